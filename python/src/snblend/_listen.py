"""Reads the output topic through ``snblend watch``, and applies the rules for repeats and order."""

import json
import logging
import os
import shutil
import sqlite3
import subprocess
import threading
from collections import deque
from collections.abc import Generator, Sequence
from contextlib import closing
from importlib.metadata import files
from typing import IO, Any

from snblend._errors import SnblendError
from snblend._settings import Setting, flags

_log = logging.getLogger("snblend")


def listen(
    brokers: str | Sequence[str],
    topic: str | None = None,
    *,
    memory: str | os.PathLike[str] | None = None,
    only_new: bool = False,
    follow: bool = True,
    **output: Setting,
) -> Generator[dict[str, Any], None, None]:
    """Yield a topic's events, each once, and never one that a later event of its object has overtaken.

    Args:
        brokers: The cluster, as HOST:PORT.
        topic: By default snblend-candidates.
        memory: A file in which to remember what was yielded, so that a program that starts again goes on where it
            stopped. An event is remembered when the next is asked for, so one whose handling failed comes again.
        only_new: Leave out the events that are there already.
        follow: Wait for more at the end of the topic. If false, return there.
        **output: The other settings of the cluster, such as ``username`` and ``password_file``.

    Raises:
        SnblendError: If the cluster or the topic cannot be read at the start. Later outages are logged and waited out.
    """
    settings: dict[str, Setting] = {"output": {"brokers": brokers, "topic": topic, **output}, "only_new": only_new, "exit": not follow}
    with closing(_Seen(memory)) as seen, closing(_watch(flags(settings))) as events:
        for event in events:
            if seen.is_news(event):
                yield event
                seen.add(event)


class _Seen:
    """Each object's highest sequence number, with the ids that came under it."""

    def __init__(self, path: str | os.PathLike[str] | None) -> None:
        # A generator runs in one thread at a time, though not always the same one.
        self._db = sqlite3.connect(":memory:" if path is None else path, check_same_thread=False)
        self._db.execute("CREATE TABLE IF NOT EXISTS seen (survey, object, sequence, id, PRIMARY KEY (survey, object, sequence, id))")

    def is_news(self, event: dict[str, Any]) -> bool:
        query = """SELECT 1 FROM seen WHERE survey = :survey AND object = :object
                   AND (sequence > :sequence OR sequence = :sequence AND id = :id)"""
        return self._db.execute(query, event).fetchone() is None

    def add(self, event: dict[str, Any]) -> None:
        with self._db:
            self._db.execute("DELETE FROM seen WHERE survey = :survey AND object = :object AND sequence < :sequence", event)
            self._db.execute("INSERT OR IGNORE INTO seen VALUES (:survey, :object, :sequence, :id)", event)

    def close(self) -> None:
        self._db.close()


def _watch(arguments: list[str]) -> Generator[dict[str, Any], None, None]:
    with subprocess.Popen(
        [command(), "watch", "--json", *arguments],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        errors="replace",
    ) as process:
        assert process.stdout is not None
        failure: deque[str] = deque(maxlen=1)
        logger = threading.Thread(target=_pass_on, args=(process.stderr, failure), daemon=True)
        logger.start()
        try:
            for line in process.stdout:
                if line.endswith("\n"):  # or else the command was killed as it wrote
                    yield json.loads(line)
            status = process.wait()
        finally:
            process.kill()
            logger.join()
    if status != 0:
        raise SnblendError(failure[0] if failure else f"snblend watch ended with status {status}")


def _pass_on(messages: IO[str], failure: deque[str]) -> None:
    """Log the command's warnings, and keep its error."""
    for line in messages:
        if line.startswith("snblend: "):
            failure.append(line.removeprefix("snblend: ").rstrip())
        else:
            _log.warning("%s", line.rstrip())


def command() -> str:
    """Return the path of the command that was installed with this package, which need not be on the PATH."""
    installed = [str(file.locate()) for file in files("snblend") or [] if file.name == "snblend"]
    for path in [*installed, shutil.which("snblend")]:
        if path is not None and os.path.isfile(path):
            return os.path.abspath(path)
    raise FileNotFoundError("the command snblend is missing; install the package again")
