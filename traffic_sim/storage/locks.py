"""Keeping a second process out of a folder, on file systems with locks and without."""

from __future__ import annotations

import errno
import sys
from functools import cache
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from traffic_sim.helpers.text import say, shown
from zrp_core.errors import InputError

if sys.platform != "win32":
    import fcntl

LOCK = ".lock"
_NO_LOCKS = errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP  # as on some clusters' file systems


def lock_folder(path: Path) -> BaseFileLock:
    """Take a folder's lock, or refuse because another process has it.

    Where the file system has no locks, the lock file itself may mark the folder as taken. Where
    even that fails, the work goes on unguarded, and says so. Other trouble is an OSError.
    """
    lock = FileLock(path / LOCK, timeout=0)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(_why_taken(path)) from None
    except NotImplementedError:
        _say_unguarded()
    except OSError as error:
        if error.errno not in _NO_LOCKS:
            raise
        _say_unguarded()
    return lock


def _why_taken(path: Path) -> str:
    if _has_locks(path / LOCK):
        return (
            f"{shown(path, 200)} is in use by another zrp-traffic process. "
            "Wait for that to end, or stop it first."
        )
    return (
        f"{shown(path, 200)} is marked as in use, but this file system has no locks, so the mark "
        "may be that of a job that was killed. Make sure that no job on any machine still works "
        f"on the folder. Then delete {shown(path / LOCK, 1000)}, and try again. No data is lost."
    )


def _has_locks(file: Path) -> bool:
    """Whether the system keeps locks on this file, and so drops that of a process that dies."""
    if sys.platform == "win32":
        return True
    try:
        with file.open("rb") as opened:
            fcntl.flock(opened, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno not in _NO_LOCKS
    return True


@cache
def _say_unguarded() -> None:
    say(
        "This file system has no locks, so nothing keeps a second process out of a folder that is "
        "in use. Do not resume a folder while something is still working on it."
    )
