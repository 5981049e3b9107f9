"""Giving back the memory of shows that are over, so that a kiosk can run for months."""

from __future__ import annotations

import ctypes
import gc
import sys

from traffic_sim.viewer.drawing import text, vehicles


def release_memory() -> None:
    """Drop the pictures and the players of past shows, and hand their pages back to the system."""
    # Rare words and colours would go on filling these for a day.
    for pictures in (text.picture, vehicles.picture, vehicles.turned):
        pictures.cache_clear()
    # A player and its parts refer to each other, and Python seldom looks for old circles.
    gc.collect()
    # glibc keeps the gaps between lasting blocks, and these spread as large ones come and go.
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
