"""The screen, and sizes in pixels."""

from __future__ import annotations

import os
import re
import sys

import pygame

from traffic_sim.helpers.text import option, shown
from zrp_core.errors import InputError

LEAST_SIZE = (640, 400)
MOST_SIZE = (7680, 4320)
_UNSEEN_DRIVERS = ("dummy", "offscreen", "evdev")


def has_display() -> bool:
    """Start SDL's video. Without a screen, it silently picks a driver that shows nothing."""
    os.environ.setdefault("SDL_WINDOWS_DPI_AWARENESS", "permonitorv2")
    if sys.platform == "linux" and not {"XDG_RUNTIME_DIR", "WAYLAND_DISPLAY"} & os.environ.keys():
        os.environ.setdefault("SDL_VIDEODRIVER", "x11,kmsdrm")  # trying Wayland prints an error
    try:
        pygame.display.init()
    except pygame.error:
        return False
    if pygame.display.get_driver() == "x11":  # shared memory beats OpenGL that may be emulated
        os.environ.setdefault("SDL_FRAMEBUFFER_ACCELERATION", "0")
    return pygame.display.get_driver() not in _UNSEEN_DRIVERS


def unseen_on_purpose() -> bool:
    return os.environ.get("SDL_VIDEODRIVER", "").lower() in _UNSEEN_DRIVERS


def parse_size(text: str) -> tuple[int, int]:
    found = re.fullmatch(r"\s*([0-9]{1,9})\s*[x×X*]\s*([0-9]{1,9})\s*", text)
    if found is None:
        raise InputError(
            f'{option("size")} is "{shown(text)}". Give it in pixels, as in 1920x1080.'
        )
    size = int(found[1]), int(found[2])
    if not (320 <= min(size) <= MOST_SIZE[1] and max(size) <= MOST_SIZE[0]):
        raise InputError(
            f"{option('size')} is {size[0]}x{size[1]}, but a picture has at least 320 pixels a "
            f"side and at most {MOST_SIZE[0]}x{MOST_SIZE[1]}."
        )
    return size
