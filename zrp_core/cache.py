"""Keeping numba's cache on disk from ever handing out the wrong code.

Numba keeps an index for each function, and a numbered data file for each signature and processor.
It picks those numbers without a lock. So two processes that compile at once can leave the index
naming the other one's code, and an array job on a cluster starts in just that way.

Here all that decides the code is in an entry's *name*. An index then has one data file, and whoever
writes it writes the same program. A *seal* shows that the files are still as they were written.
"""

from __future__ import annotations

import hashlib
import os
import secrets
from functools import cache
from pathlib import Path

import llvmlite
import numba
from llvmlite import binding
from platformdirs import user_cache_dir

# The settings with which numba makes other code from the same source.
_SETTINGS = "BOUNDSCHECK", "CPU_NAME", "CPU_FEATURES", "ENABLE_AVX", "OPT"


def entry_name(function: str, signature: object) -> str:
    """The name under which a function is cached for this signature, source and machine."""
    return f"{function}_{_digest(_surroundings(), str(signature).encode())}"


def writable_place(source: str) -> str | None:
    """The value of numba's CACHE_DIR with which the functions of a file can be cached, if any.

    Numba would look by itself, but with `tempfile`. On Windows, that tries two billion names in a
    folder that the user may not write to.
    """
    chosen = numba.config.CACHE_DIR  # type: ignore[attr-defined]
    if chosen and _can_write(chosen):
        return chosen
    if _can_write(Path(source).with_name("__pycache__")):
        return ""  # which means beside the source
    users_own = user_cache_dir("zrp-traffic", appauthor=False)
    return users_own if _can_write(users_own) else None


def _can_write(folder: str | Path) -> bool:
    trial = Path(folder, f"{secrets.token_hex(4)}.tmp")
    try:
        os.makedirs(folder, exist_ok=True)
        trial.touch()
        trial.unlink()
    except OSError:
        return False
    return True


class CacheEntry:
    """The files of one name in a folder of the cache."""

    def __init__(self, folder: str, name: str) -> None:
        self._folder, self._name = Path(folder), name

    def seal(self) -> None:
        """Vouch for the files as they are now."""
        self._seal_path().touch()

    def discard_unless_sealed(self) -> None:
        """Remove files that were damaged, exchanged or left half-written. Numba writes new ones."""
        if not self._seal_path().exists():
            for file in self._files():
                file.unlink(missing_ok=True)

    def _files(self) -> list[Path]:
        return sorted(self._folder.glob(f"*.{self._name}-*.nb[ic]"))

    def _seal_path(self) -> Path:
        """A seal is an empty file with a checksum in its name, so that it is never half-written."""
        contents = []
        for file in self._files():
            try:
                contents.append(file.read_bytes())
            except FileNotFoundError:  # another process has just discarded it
                continue
        return self._folder / f"{self._name}.{_digest(*contents)}.seal"


@cache
def _surroundings() -> bytes:
    """All but the signature that the machine code depends on.

    That includes every source file of this package, since numba notices edits only to a function's
    own file. It includes the processor, since the nodes of a cluster share a home folder.
    """
    sources = [file.read_bytes() for file in sorted(Path(__file__).parent.rglob("*.py"))]
    settings = [getattr(numba.config, name) for name in _SETTINGS]
    machine = binding.get_process_triple(), binding.get_host_cpu_name(), _processor_features()
    described = repr([numba.__version__, llvmlite.__version__, settings, machine])
    return _digest(*sources, described.encode()).encode()


def _processor_features() -> str:
    try:
        return binding.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot tell them on every system
        return ""


def _digest(*parts: bytes) -> str:
    """A short checksum, since Windows limits the length of a path."""
    return hashlib.blake2b(b"".join(parts), digest_size=6).hexdigest()
