"""Text as cached pictures. It is shown as typed: there is no markup."""

from __future__ import annotations

import unicodedata
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import pygame

from traffic_sim.viewer.drawing.theme import Colour

_FONTS = Path(__file__).resolve().parents[1] / "fonts"


@lru_cache(maxsize=64)
def _font(size: int, bold: bool, spare: bool = False) -> pygame.font.Font:
    pygame.font.init()
    path = _FONTS / f"Inter-{'SemiBold' if bold else 'Regular'}.otf"
    if spare and (matplotlib := find_spec("matplotlib")) and matplotlib.origin:
        name = f"DejaVuSans{'-Bold' if bold else ''}.ttf"
        wider = Path(matplotlib.origin).parent / "mpl-data" / "fonts" / "ttf" / name
        path = wider if wider.is_file() else path
    return pygame.font.Font(path, max(size, 1))


@lru_cache(maxsize=4096)
def _lacks(character: str) -> bool:
    own, missing = _font(64, False).metrics(character + "\u0378")[:2]  # which is unassigned
    return own is None or own == missing


@lru_cache(maxsize=2048)
def _runs(text: str) -> tuple[tuple[str, bool], ...]:
    """Pieces of the text, and whether each needs the spare font, which has more symbols."""
    text = "".join(" " if unicodedata.category(c) in ("Cc", "Cs") else c for c in text)
    runs: list[tuple[str, bool]] = []
    for character in unicodedata.normalize("NFC", text):
        spare = not character.isascii() and _lacks(character)
        if runs and runs[-1][1] == spare:
            runs[-1] = runs[-1][0] + character, spare
        else:
            runs.append((character, spare))
    return tuple(runs)


@lru_cache(maxsize=4096)
def width(text: str, size: int, bold: bool = False) -> int:
    return sum(_font(size, bold, spare).size(run)[0] for run, spare in _runs(text))


@lru_cache(maxsize=768)
def picture(text: str, size: int, colour: Colour, bold: bool = False) -> pygame.Surface:
    main = _font(size, bold)
    surface = pygame.Surface((width(text, size, bold), main.get_height()), pygame.SRCALPHA)
    x = 0
    for run, spare in _runs(text):
        font = _font(size, bold, spare)
        if advance := font.size(run)[0]:
            surface.blit(font.render(run, True, colour), (x, main.get_ascent() - font.get_ascent()))
        x += advance
    return surface


@lru_cache(maxsize=16)
def _counter(text: str, size: int, colour: Colour) -> pygame.Surface:
    """A changing number. Every digit is equally wide, so that it does not jitter."""
    widths = [width("0" if character.isdigit() else character, size, True) for character in text]
    surface = pygame.Surface((sum(widths), _font(size, True).get_height()), pygame.SRCALPHA)
    for index, character in enumerate(text):
        glyph = picture(character, size, colour, True)
        surface.blit(glyph, (sum(widths[:index]) + (widths[index] - glyph.get_width()) // 2, 0))
    return surface


class Line(NamedTuple):
    """`size` is in pixels."""

    text: str
    size: int
    colour: Colour
    bold: bool = False
    upright: bool = False
    steady: bool = False  # all digits are equally wide

    def picture(self) -> pygame.Surface:
        if self.steady:
            return _counter(self.text, self.size, self.colour)
        level = picture(self.text, self.size, self.colour, self.bold)
        return pygame.transform.rotate(level, 90) if self.upright else level


def _fitting(text: str, size: int, room: int, bold: bool) -> int:
    """How many characters fit in `room` pixels."""
    low, high = 0, min(len(text), max(room, 0))
    while low < high:
        middle = (low + high + 1) // 2
        low, high = (
            (middle, high) if width(text[:middle], size, bold) <= room else (low, middle - 1)
        )
    return low


@lru_cache(maxsize=256)
def shortened(text: str, size: int, room: int, bold: bool = False) -> str:
    if _fitting(text, size, room, bold) == len(text):
        return text
    return text[: _fitting(text, size, room - size, bold)].rstrip() + "…"


@lru_cache(maxsize=256)
def wrapped(text: str, size: int, room: int, bold: bool = False) -> tuple[str, ...]:
    """Lines no wider than `room`, broken between words where that is possible."""
    lines = []
    for rest in text.strip().split("\n"):
        while (count := max(_fitting(rest, size, room, bold), 1)) < len(rest):
            space = rest.rfind(" ", 1, count + 1)
            count = space if space > 0 else count
            lines.append(rest[:count])
            rest = rest[count:].lstrip(" ")
        lines.append(rest)
    return tuple(lines)
