"""Ctrl-C during the first compilation.

LLVM works for seconds without returning to Python, and swallows a KeyboardInterrupt raised in one
of its callbacks. Nothing has been simulated yet, so the process can simply leave.
"""

from __future__ import annotations

import os
import signal
import socket
import sys
import threading
import time
from functools import cache
from typing import Any, NoReturn

_GRACE_SECONDS = 0.4  # for Python to handle the signal in the ordinary way


def _leave(status: int) -> NoReturn:
    show_cursor = "\x1b[?25h" if os.isatty(2) else ""  # a progress bar may have hidden it
    os.write(2, f"{show_cursor}\nStopped.\n".encode())
    os._exit(status)


def _compiling() -> bool:
    module = sys.modules.get("zrp_core.compiling")  # importing it would load numba
    return getattr(module, "main_thread_is_compiling", bool)()


def _watch(signals: socket.socket, _keep_open: socket.socket) -> None:
    while numbers := signals.recv(1):
        if numbers[0] in (signal.SIGINT, signal.SIGTERM):
            time.sleep(_GRACE_SECONDS)
            if _compiling():
                _leave(128 + numbers[0])


@cache
def answer_while_compiling() -> None:
    """Watch for signals from a thread of its own, which needs nothing from the main one."""
    if threading.current_thread() is not threading.main_thread():
        return
    ends = socket.socketpair()  # on Windows, only a socket can receive signals
    ends[1].setblocking(False)
    signal.set_wakeup_fd(ends[1].fileno(), warn_on_full_buffer=False)
    threading.Thread(target=_watch, args=ends, daemon=True).start()
    report = sys.unraisablehook

    def unraisable(trouble: Any) -> None:
        if trouble.exc_type is KeyboardInterrupt and _compiling():
            _leave(130)
        report(trouble)

    sys.unraisablehook = unraisable
