"""Icons, as strokes and filled shapes on a square from 0 to 16."""

from __future__ import annotations

import itertools
import math
from functools import lru_cache

import pygame

from traffic_sim.viewer.drawing.pen import FINE, Point, smooth
from traffic_sim.viewer.drawing.theme import Colour

Path = list[Point]


def _arc(x: float, y: float, radius: float, first: int = 0, last: int = 360) -> Path:
    angles = map(math.radians, range(first, last + 1, 10))
    return [(x + radius * math.cos(a), y + radius * math.sin(a)) for a in angles]


def _path(*numbers: float) -> Path:
    return list(zip(numbers[::2], numbers[1::2], strict=True))


_CORNERS = [
    _path(2, 6, 2, 2, 6, 2), _path(10, 2, 14, 2, 14, 6),
    _path(14, 10, 14, 14, 10, 14), _path(6, 14, 2, 14, 2, 10),
]  # fmt: skip
_FILLED: dict[str, list[Path]] = {
    "play": [_path(4, 2, 14, 8, 4, 14)],
    "pause": [_path(3, 2, 6.5, 2, 6.5, 14, 3, 14), _path(9.5, 2, 13, 2, 13, 14, 9.5, 14)],
    "hop": [_path(3, 3, 10.5, 8, 3, 13), _path(11, 3, 13.2, 3, 13.2, 13, 11, 13)],
    "skip": [_path(1, 3, 8, 8, 1, 13), _path(8, 3, 15, 8, 8, 13)],
    "back": [_path(15, 3, 8, 8, 15, 13), _path(8, 3, 1, 8, 8, 13)],
    "birth": [_path(4, 2, 14, 5.5, 4, 9)],
    "restart": [_path(1, 1.5, 1, 7, 6.5, 7)],
    "follow": [_arc(8, 8, 2.2)],
    "more": [_arc(x, 8, 1.7) for x in (2.5, 8, 13.5)],
    "brake": [_path(7.1, 4, 8.9, 4, 8.6, 9.2, 7.4, 9.2), _arc(8, 11.2, 1.1)],
    "roadworks": [
        _path(7, 1, 9, 1, 10.2, 5, 5.8, 5),
        _path(5.2, 7, 10.8, 7, 11.6, 9.5, 4.4, 9.5),
        _path(3.8, 11.3, 12.2, 11.3, 12.8, 13.4, 15, 13.4, 15, 15, 1, 15, 1, 13.4, 3.2, 13.4),
    ],
    "light": [_arc(8, y, 1.45) for y in (4.1, 8, 11.9)],
    "lorry": [
        _path(0, 3, 10, 3, 10, 11, 0, 11),
        _path(11, 5.5, 14, 5.5, 16, 8.5, 16, 11, 11, 11),
        _arc(3.6, 12.6, 1.9),
        _arc(12.6, 12.6, 1.9),
    ],
    "attentive": [_arc(8, 8, 2.4)],
    "plant": [_path(x, 4.5, x + 4, 4.5, x + 4, 11.5, x, 11.5) for x in (1, 6, 11)],
    "dissolve": [_path(x, 4.5, x + 4, 4.5, x + 4, 11.5, x, 11.5) for x in (0, 12)],
    "sliders": [_arc(5, 4, 2.3), _arc(11, 12, 2.3)],
    "theme": [_arc(8, 8, 6.4, 90, 270)],
    "help": [_arc(8, 13.6, 1.2)],
    "ahead": [_path(2, 1.5, 15, 8, 2, 14.5, 5.5, 8)],
    "behind": [_path(14, 1.5, 1, 8, 14, 14.5, 10.5, 8)],
    "dice": [_arc(5.5, 5.5, 1.2), _arc(8, 8, 1.2), _arc(10.5, 10.5, 1.2)],
}
_STROKED: dict[str, list[Path]] = {
    "birth": [_path(4, 2, 4, 14)],
    "restart": [_arc(8.3, 8.3, 5.7, -150, 150)],
    "follow": [_arc(8, 8, 6)],
    "dice": [_path(2, 2, 14, 2, 14, 14, 2, 14, 2, 2)],
    "menu": [_path(2, y, 14, y) for y in (3.5, 8, 12.5)],
    "close": [_path(3.5, 3.5, 12.5, 12.5), _path(12.5, 3.5, 3.5, 12.5)],
    "plus": [_path(3, 8, 13, 8), _path(8, 3, 8, 13)],
    "minus": [_path(3, 8, 13, 8)],
    "full": _CORNERS,
    "left": [_path(10.5, 2.5, 5, 8, 10.5, 13.5)],
    "right": [_path(5.5, 2.5, 11, 8, 5.5, 13.5)],
    "brake": [_arc(8, 8, 6.8)],
    "light": [_path(4.4, 1, 11.6, 1, 11.6, 15, 4.4, 15, 4.4, 1)],
    "attentive": [_arc(8, 11.5, 8, 210, 330), _arc(8, 4.5, 8, 30, 150)],
    "dissolve": [_path(6.5, 8, 9.5, 8)],
    "sliders": [_path(1, 4, 15, 4), _path(1, 12, 15, 12)],
    "plot": [_path(1.5, 1.5, 1.5, 14.5, 14.5, 14.5), _path(4.5, 11, 7.5, 6, 10.5, 9, 14, 3)],
    "language": [
        _arc(8, 8, 6.8), _path(1.5, 8, 14.5, 8), _arc(13, 8, 8, 130, 230), _arc(3, 8, 8, -50, 50),
    ],
    "theme": [_arc(8, 8, 6.8)],
    "lab": [_path(5, 1.5, 11, 1.5), _path(6.2, 1.5, 6.2, 6, 2, 14.5, 14, 14.5, 9.8, 6, 9.8, 1.5)],
    "words": [_path(2.5, 14, 8, 2, 13.5, 14), _path(4.7, 10, 11.3, 10)],
    "help": [[*_arc(8, 5.2, 3.6, -180, 70), (8, 10.2)]],
    "swap": [_path(2, 5, 14, 5, 11, 2), _path(14, 11, 2, 11, 5, 14)],
    "enlarge": [_path(9.5, 3, 13, 3, 13, 6.5), _path(3, 9.5, 3, 13, 6.5, 13), _path(3, 13, 13, 3)],
    "save": [
        _path(8, 2, 8, 10), _path(4.5, 7, 8, 10.5, 11.5, 7), _path(2, 11, 2, 14, 14, 14, 14, 11),
    ],
    "camera": [
        _path(1, 5, 4.5, 5, 6, 2.5, 10, 2.5, 11.5, 5, 15, 5, 15, 14, 1, 14, 1, 5), _arc(8, 9, 2.4),
    ],
    "split": [_arc(4, 8, 3.1), _arc(12, 8, 3.1)],
    "join": [_arc(8, 8, 5.5)],
    "futures": [_path(1, 8, 6, 8, 10, 3, 15, 2), _path(6, 8, 15, 8), _path(6, 8, 10, 13, 15, 14)],
}  # fmt: skip


@lru_cache(maxsize=128)
def icon(name: str, size: int, colour: Colour) -> pygame.Surface:
    unit = size * FINE / 16

    def paint(large: pygame.Surface) -> None:
        for path in _FILLED.get(name, []):
            pygame.draw.polygon(large, colour, [(x * unit, y * unit) for x, y in path])
        for path in _STROKED.get(name, []):
            for start, end in itertools.pairwise(pygame.Vector2(point) * unit for point in path):
                steps = math.ceil(start.distance_to(end)) + 1
                for step in range(steps + 1):
                    pygame.draw.circle(large, colour, start.lerp(end, step / steps), 0.8 * unit)

    return smooth((size, size), colour, paint)
