"""Ctrl-C and SIGTERM. Either unwinds the program, and work with something to save saves it."""

from __future__ import annotations

import os
import signal
import socket
import sys
import threading
import time
from functools import cache
from typing import Any, NoReturn, Self

from traffic_sim.errors import Failure
from traffic_sim.helpers.text import say
from traffic_sim.storage.folders import Folder
from zrp_core.compiling import main_thread_is_compiling

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_ECHO_SECONDS = 1.0  # `timeout` and job schedulers send one signal twice, to process and group
_GRACE_SECONDS = 0.4  # for Python to handle a signal in the ordinary way


class Interruption:
    """Within `with`, a signal stops the work at once until `patient` is set, since there is nothing
    to save. From then on it only sets `requested`, unless the user insists with another."""

    def __init__(self, folder: Folder | None = None) -> None:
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
            for number in STOP_SIGNALS:
                self._before[number] = signal.signal(number, self._receive)
        return self

    def __exit__(self, kind: type[BaseException] | None, *trouble: object) -> None:
        for number, handler in self._before.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
        # A library that is interrupted while it loads or compiles may raise anything instead.
        if self.requested and kind is not Failure:
            if self._folder and not self._folder.finished:
                say(f"Stopped. Go on with: {self._folder.resume_command}")
            self.stop()

    def _receive(self, number: int, frame: object) -> None:
        if self._signal is None:
            self._signal, self._since = number, time.perf_counter()
            if not self.patient:
                self.stop()
        elif time.perf_counter() - self._since > _ECHO_SECONDS:
            self.stop()

    def acknowledge(self) -> None:
        """Answer a request at once, since saving a huge ring takes seconds."""
        if self.requested:
            say("Saving a checkpoint.")

    def stop(self) -> NoReturn:
        if self._signal == signal.SIGTERM:
            raise SystemExit(128 + signal.SIGTERM)
        raise KeyboardInterrupt


def _leave(status: int) -> NoReturn:
    show_cursor = "\x1b[?25h" if os.isatty(2) else ""  # a progress bar may have hidden it
    say(f"{show_cursor}\nStopped.")
    os._exit(status)


def _watch(signals: socket.socket, _keep_open: socket.socket) -> None:
    while numbers := signals.recv(1):
        if numbers[0] in STOP_SIGNALS:
            time.sleep(_GRACE_SECONDS)
            if main_thread_is_compiling():
                _leave(128 + numbers[0])


@cache
def answer_while_compiling() -> None:
    """For a command: leave at once on a signal during compilation, when nothing is simulated yet.

    LLVM works for seconds without returning to Python, and swallows an exception raised in one of
    its callbacks. So a thread of its own watches for signals.
    """
    if threading.current_thread() is not threading.main_thread():
        return
    ends = socket.socketpair()  # on Windows, only a socket can receive signals
    ends[1].setblocking(False)
    signal.set_wakeup_fd(ends[1].fileno(), warn_on_full_buffer=False)
    threading.Thread(target=_watch, args=ends, daemon=True).start()
    report = sys.unraisablehook

    def unraisable(trouble: Any) -> None:
        if trouble.exc_type in (KeyboardInterrupt, SystemExit) and main_thread_is_compiling():
            _leave(getattr(trouble.exc_value, "code", 130))
        report(trouble)

    sys.unraisablehook = unraisable
