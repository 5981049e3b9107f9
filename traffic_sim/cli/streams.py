"""Standard output and error that cannot stop the work, whatever becomes of their reader."""

from __future__ import annotations

import errno
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TextIO

_READER_GONE = (errno.EPIPE, errno.ECONNRESET, errno.EINVAL, errno.EIO)  # pipes, and terminals


class _Forgiving:
    """After a failed write, the rest goes nowhere. `error` is kept unless the reader just left."""

    def __init__(self, stream: TextIO) -> None:
        self.error: OSError | None = None
        self._stream = stream
        if hasattr(stream, "reconfigure"):  # a legacy code page must not turn σ into a crash
            stream.reconfigure(errors="backslashreplace")

    def write(self, text: str) -> int:
        self._try(lambda: self._stream.write(text))
        return len(text)

    def flush(self) -> None:
        self._try(self._stream.flush)

    def _try(self, write: Callable[[], object]) -> None:
        try:
            write()
        except OSError as error:
            self.error = self.error if error.errno in _READER_GONE else error
            with suppress(OSError), open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


@contextmanager
def forgiving_streams() -> Iterator[_Forgiving]:
    """Yields standard output. A stream that was closed from the start goes nowhere."""
    before = sys.stdout, sys.stderr
    # Opening fills the lowest free descriptor, which a data file would otherwise get.
    while (spare := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(spare, True)
    with open(spare, "w", encoding="utf-8") as nowhere:
        out, err = (_Forgiving(stream or nowhere) for stream in before)
        sys.stdout, sys.stderr = out, err
        try:
            yield out
        finally:
            out.flush()
            err.flush()
            sys.stdout, sys.stderr = before
