"""Ctrl-C and SIGTERM as a request to save and stop."""

from __future__ import annotations

import signal
import sys
import threading
import time
from typing import Any, NoReturn, Self

from traffic_sim.errors import Failure
from traffic_sim.headless.folders import Folder

_ECHO_SECONDS = 1.0  # `timeout` and job schedulers send one signal twice, to process and group


class Interruption:
    """Within `with`, a signal stops the work at once until `patient` is set, since there is nothing
    to save. From then on it only sets `requested`, unless the user insists with another."""

    def __init__(self, folder: Folder) -> None:
        self.patient = False
        self._folder = folder
        self._signal: int | None = None
        self._since = 0.0
        self._before: dict[int, Any] = {}

    @property
    def requested(self) -> bool:
        return self._signal is not None

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                self._before[number] = signal.signal(number, self._receive)
        return self

    def __exit__(self, kind: type[BaseException] | None, *trouble: object) -> None:
        for number, handler in self._before.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
        # A library that is interrupted while it loads or compiles may raise anything instead.
        if self.requested and kind is not Failure:
            if not self._folder.finished:
                print(f"Stopped. Go on with: {self._folder.resume_command}", file=sys.stderr)
            self.stop()

    def _receive(self, number: int, frame: object) -> None:
        if self._signal is None:
            self._signal, self._since = number, time.monotonic()
            if not self.patient:
                self.stop()
        elif time.monotonic() - self._since > _ECHO_SECONDS:
            self.stop()

    def acknowledge(self) -> None:
        """Answer a request at once, since saving a huge ring takes seconds."""
        if self.requested:
            print("Saving a checkpoint.", file=sys.stderr, flush=True)

    def stop(self) -> NoReturn:
        if self._signal == signal.SIGTERM:
            raise SystemExit(128 + signal.SIGTERM)
        raise KeyboardInterrupt
