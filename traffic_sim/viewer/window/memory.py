"""Giving back the memory of shows that are over, so that a kiosk can run for months.

In `benchmarks/kiosk_soak.py`, a kiosk without this takes half as much memory again after 16 hours,
and is still growing. With the caches left full it takes a fifth more, and grows too.
"""

from __future__ import annotations

import ctypes
import gc
import inspect
import sys
from collections.abc import Iterator
from typing import Any

_PACKAGES = ("traffic_sim.viewer.drawing", "traffic_sim.settling", "zrp_core")
_M_MMAP_THRESHOLD, _LARGE_BLOCK = -3, 1 << 18  # for glibc's `mallopt`


def _caches() -> Iterator[Any]:
    """The cached functions of those packages, also where a decorator stands above the cache."""
    for name, module in list(sys.modules.items()):
        if name.startswith(_PACKAGES):
            for thing in filter(callable, list(vars(module).values())):
                found = inspect.unwrap(thing, stop=lambda each: hasattr(each, "cache_clear"))
                if hasattr(found, "cache_clear") and found.__module__ == name:
                    yield found


def release_memory() -> None:
    """Drop what past shows drew, worked out and played, and hand its pages back to the system."""
    # Each cache has a limit, but visitors' rare roads, words and colours take days to reach it.
    for cache in _caches():
        cache.cache_clear()
    # A player and its parts refer to each other, and Python seldom looks for old circles.
    gc.collect()
    # glibc keeps the gaps between lasting blocks, and these spread as large ones come and go. So
    # large ones get pages of their own, and the gaps' pages are returned.
    if sys.platform == "linux" and hasattr(libc := ctypes.CDLL(None), "malloc_trim"):
        libc.mallopt(_M_MMAP_THRESHOLD, _LARGE_BLOCK)
        libc.malloc_trim(0)
