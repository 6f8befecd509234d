"""Prints the CPU microseconds that fastavro takes for an alert, its schema parsed beforehand.

    python decode.py SCHEMA_DIR FILE...

A file is an Avro container of one alert, or a message in the Confluent wire format.
"""

import io
import json
import sys
import time
from pathlib import Path

import fastavro


def split(data: bytes, schema_dir: str) -> tuple[str, bytes]:
    if data.startswith(b"Obj\x01"):
        blocks = fastavro.block_reader(io.BytesIO(data))
        body = next(iter(blocks)).bytes_  # type: ignore[attr-defined]  # fastavro's stubs leave it out
        return blocks.metadata["avro.schema"], body.getvalue()
    return next(Path(schema_dir).glob(f"{int.from_bytes(data[1:5], 'big')}.*")).read_text(), data[5:]


def without_defaults(node: dict[str, object]) -> dict[str, object]:
    """ZTF's schemas have defaults that do not match their types."""
    return {key: value for key, value in node.items() if key != "default"}


texts = [split(Path(path).read_bytes(), sys.argv[1]) for path in sys.argv[2:]]
parsed = {text: fastavro.parse_schema(json.loads(text, object_hook=without_defaults)) for text in dict(texts)}
packets = [(parsed[text], body) for text, body in texts]
alerts, start = 0, time.process_time()
while time.process_time() - start < 1:
    for schema, body in packets:
        fastavro.schemaless_reader(io.BytesIO(body), schema)
    alerts += len(packets)
print((time.process_time() - start) / alerts * 1e6)
