"""Loads the Go library. Run as a script, it serves the library on standard input and output.

It imports nothing but the standard library, so that the script starts at once.
"""

import ctypes
import os
import sys


class Library:
    """The Go library, in this process."""

    def __init__(self) -> None:
        library = ctypes.CDLL(os.path.join(os.path.dirname(__file__), "libsnblend.so"))
        self._call = library.SnblendCall
        self._call.argtypes = [ctypes.c_char_p]
        self._call.restype = ctypes.c_void_p
        self._free = library.SnblendFree
        self._free.argtypes = [ctypes.c_void_p]
        self._free.restype = None

    def call(self, request: bytes) -> bytes:
        """Return the reply to a request. Other Python threads run meanwhile."""
        reply = self._call(request)
        try:
            return ctypes.string_at(reply)
        finally:
            self._free(reply)


def serve() -> None:
    """Answer each line, a label and a request, with a line of that label and the reply."""
    library = Library()
    for line in sys.stdin.buffer:
        label, _, request = line.partition(b" ")
        sys.stdout.buffer.write(label + b" " + library.call(request) + b"\n")
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    serve()
