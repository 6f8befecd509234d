"""Gives each process a working Go runtime.

A fork copies the memory of the runtime but none of its threads, and a second one cannot be loaded
beside it. So a process that was forked after the library had been loaded runs it in a helper process.
"""

import contextlib
import json
import os
import subprocess
import sys
import threading
import uuid
from typing import Any

from snblend import _library
from snblend._errors import SnblendError


class Helper:
    """The Go library, in a fresh interpreter that ends when this process does."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._process = subprocess.Popen(
            [sys.executable, "-I", "-S", _library.__file__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,  # Ctrl-C is for the caller, who then cancels the job
        )

    def alive(self) -> bool:
        return self._process.poll() is None

    def call(self, request: bytes) -> bytes:
        requests, replies = self._process.stdin, self._process.stdout
        assert requests is not None and replies is not None
        label = uuid.uuid4().hex.encode() + b" "
        with self._lock:
            try:
                requests.write(label + request + b"\n")
                requests.flush()
            except BrokenPipeError:
                pass  # reported below
            for line in replies:
                # A line with another label answers a call that was interrupted.
                if line.startswith(label) and line.endswith(b"\n"):
                    return line[len(label) :]
        raise RuntimeError(f"snblend's helper process ended with status {self._process.wait()}; is memory short?")


class Engine:
    """Speaks the protocol of the Go package internal/offline/binding, for the process that made it."""

    def __init__(self, runtime: _library.Library | Helper) -> None:
        self._runtime = runtime
        self._pid = os.getpid()
        self._forgotten: list[str] = []

    def usable(self) -> bool:
        if self._pid != os.getpid():
            return False
        return isinstance(self._runtime, _library.Library) or self._runtime.alive()

    def call(self, operation: str, **arguments: object) -> dict[str, Any]:
        with contextlib.suppress(IndexError):
            self.release(fitter=self._forgotten.pop())
        request = json.dumps({"operation": operation, **arguments})
        reply: dict[str, Any] = json.loads(self._runtime.call(request.encode()))
        if "error" in reply:
            raise SnblendError(reply["error"])
        return reply

    def release(self, **name: str) -> None:
        if self.usable():
            self.call("release", **name)

    def forget(self, fitter: str) -> None:
        """Release a fitter, for the garbage collector."""
        if isinstance(self._runtime, _library.Library):
            self.release(fitter=fitter)
        else:
            # The collector may have broken into a call to the helper, so this waits for the next.
            self._forgotten.append(fitter)


_lock = threading.Lock()
_loaded = False  # whether this process or an ancestor has loaded the library
# Those that a fork has made useless are kept, since closing their pipes could wait for a thread that is gone.
_engines: list[Engine] = []


def engine() -> Engine:
    """Return this process's engine. The first call loads the library, so a mere import leaves forks free to."""
    global _loaded
    with _lock:
        if not _engines or not _engines[-1].usable():
            runtime = Helper if _loaded else _library.Library
            _loaded = True
            _engines.append(Engine(runtime()))
        return _engines[-1]


def _renew_lock() -> None:
    global _lock
    _lock = threading.Lock()


os.register_at_fork(after_in_child=_renew_lock)
