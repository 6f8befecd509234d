"""Print snblend's events: python receive.py HOST:PORT [TOPIC]"""

import io
import sys

import confluent_kafka
import fastavro

topic = sys.argv[2] if len(sys.argv) > 2 else "snblend-candidates"
consumer = confluent_kafka.Consumer(
    {"bootstrap.servers": sys.argv[1], "group.id": "mine", "auto.offset.reset": "earliest"}
)
consumer.subscribe([topic])
while True:
    message = consumer.poll(1)
    if message is None:
        continue
    if error := message.error():
        # The client carries on by itself, and reads a missing topic once it is created.
        print(f"waiting for the topic {topic}: {error.str()}", file=sys.stderr, flush=True)
        continue
    for event in fastavro.reader(io.BytesIO(message.value() or b"")):
        assert isinstance(event, dict)
        print(*(event[name] for name in ("event", "object", "ra", "dec", "score", "delay")), flush=True)
