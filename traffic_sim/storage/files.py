"""Naming a file to write, and writing it whole or not at all."""

from __future__ import annotations

import errno
import itertools
import os
import secrets
import shlex
import sys
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from traffic_sim.errors import Failure
from traffic_sim.helpers.text import option, shown
from zrp_core.errors import InputError

Pathlike = str | os.PathLike[str]
SCRATCH_FILES = ".*.partial"
_PAUSES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.4)


def user_path(path: Pathlike) -> Path:
    """A path as it was typed. Quoted, or on Windows, no shell has expanded its ~."""
    if not os.fspath(path).strip():
        raise InputError("The name of the file or folder is empty. Give one.")
    return Path(os.path.expanduser(path))


def shell_word(path: Pathlike) -> str:
    """A path for a command that the user may paste. Windows' cmd knows no single quotes."""
    return f'"{path}"' if sys.platform == "win32" else shlex.quote(str(path))


def unused_path(first: Path) -> Path:
    """`first`, or else the same name numbered 2, 3, and so on."""
    stem = first.stem.removesuffix("-1")
    later = (first.with_stem(f"{stem}-{number}") for number in itertools.count(2))
    return next(path for path in itertools.chain([first], later) if not os.path.lexists(path))


def target_file(name: Pathlike, suffixes: Collection[str], *, overwrite: bool) -> Path:
    """The file that a user named, refused before any work is spent on it if it cannot be had."""
    path = user_path(name)
    place = shown(path, 200)
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{place} must end in {' or '.join(suffixes)}.")
    if os.path.isdir(path):
        raise InputError(f"{place} is a folder. Name a file.")
    if os.path.lexists(path) and not overwrite:
        raise InputError(
            f"{place} exists already. Choose another name, or add {option('overwrite')}."
        )
    try:
        scratch = _scratch_in(next(filter(os.path.lexists, path.absolute().parents)))
        scratch.touch()
        scratch.unlink()
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot write {place}: {reason(error)}. Choose another folder.") from None
    return path


def _scratch_in(folder: Path) -> Path:
    return folder / SCRATCH_FILES.replace("*", secrets.token_hex(4))


@contextmanager
def whole_file(path: Path, advice: str = "Put that right, and try again.") -> Iterator[Path]:
    """A scratch file, which takes the name `path` only once it is complete and on the disk."""
    scratch = _scratch_in(path.parent)
    with reporting(path, advice):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            _sync(scratch, os.O_RDWR)
            patiently(os.replace, scratch, path)
        finally:
            scratch.unlink(missing_ok=True)
    with suppress(OSError):  # the new name outlives a power cut, where a folder can be opened
        _sync(path.parent, os.O_RDONLY)


def patiently(change: Callable[..., object], *paths: Path) -> None:
    """Windows refuses to rename or remove a file that is open, as a virus scanner or a preview has
    it for a moment. So try again for about a second."""
    for pause in _PAUSES:
        with suppress(PermissionError):
            change(*paths)
            return
        time.sleep(pause)
    change(*paths)


def _sync(path: Path, mode: int) -> None:
    handle = os.open(path, mode)
    try:
        os.fsync(handle)
    finally:
        os.close(handle)


@contextmanager
def reporting(path: Path, advice: str) -> Iterator[None]:
    """Turn a failed write of `path` into a message."""
    try:
        yield
    except OSError as error:
        held = isinstance(error, PermissionError) and os.path.exists(path)
        hint = "If another program has it open, close it there. " * held
        raise Failure(f"Cannot write {shown(path, 200)}: {reason(error)}. {hint}{advice}") from None


def reason(error: Exception) -> str:
    if getattr(error, "errno", None) in (errno.ENOTDIR, errno.EEXIST):
        return "part of that path is not a folder"
    return (getattr(error, "strerror", None) or str(error)).lower()
