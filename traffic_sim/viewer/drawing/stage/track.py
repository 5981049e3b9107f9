"""The shape of the stage's road: an oval, whose ends wind to and fro where the ring is long."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pygame import Rect

from traffic_sim.viewer.drawing.pen import Point
from traffic_sim.viewer.playback.lookup import Floats

SPACING = 1.6  # from one pass of a winding road to the next, in widths of the road
SHOULDER = 0.2  # on each side, in widths of the road


class _Piece(NamedTuple):
    """A straight, or a quarter circle. Points are complex numbers, and a right turn bends > 0."""

    start: complex
    way: complex
    length: float
    bend: float  # 1 / radius

    def at(self, along: Floats) -> tuple[NDArray[np.complex128], NDArray[np.complex128]]:
        """Points and directions."""
        turn = np.exp(1j * self.bend * along)
        run = (turn - 1) / (1j * self.bend) if self.bend else along
        return self.start + self.way * run, self.way * turn

    def project(self, points: NDArray[np.complex128]) -> tuple[Floats, Floats]:
        """How far along it points lie, and how far to its right."""
        local = (points - self.start) / self.way
        if not self.bend:
            return local.real, local.imag
        turn = 1 + 1j * self.bend * local
        return np.angle(turn) / self.bend, (1 - np.abs(turn)) / self.bend


class Pixels(NamedTuple):
    """Those of the road and its shoulders, with how far along it and to its right each lies."""

    x: NDArray[np.intp]
    y: NDArray[np.intp]
    along: Floats
    across: Floats


@dataclass(frozen=True)
class Track:
    """It fills `area`, clockwise. Each of the `folds` adds two passes at both ends of the area's
    longer side. `radius` is that of the corners of a road with no folds. All in pixels."""

    area: tuple[int, int, int, int]
    width: float
    folds: int
    radius: float

    @property
    def _upright(self) -> bool:
        return self.area[3] > self.area[2]

    @property
    def _reach(self) -> tuple[float, float]:
        """From the centre to the middle of the road, the longer way and the shorter."""
        edge = self.width * (0.5 + SHOULDER)
        return max(self.area[2:]) / 2 - edge, min(self.area[2:]) / 2 - edge

    def _corners(self) -> list[tuple[complex, float]]:
        (far, near), gap = self._reach, SPACING * self.width
        radius = 1.5 * gap if self.folds else min(self.radius, near)
        right = [(complex(far, -near), radius)]
        for fold in range(self.folds):
            x = far - 2 * fold * gap
            turns = (x, near), (x - gap, near), (x - gap, gap - near), (x - 2 * gap, gap - near)
            right += [(complex(*turn), gap / 2) for turn in turns]
        right.append((complex(far - 2 * self.folds * gap, near), gap if self.folds else radius))
        return right + [(-point.conjugate(), radius) for point, radius in reversed(right)]

    @cached_property
    def _pieces(self) -> list[_Piece]:
        x, y, width, height = self.area
        centre, turn = complex(x + width / 2, y + height / 2), 1j if self._upright else 1
        first = centre - 1j * turn * self._reach[1]
        corners = [(centre + turn * point, radius) for point, radius in self._corners()]
        pieces, here = [], first
        for index, (corner, radius) in enumerate(corners):
            following = corners[index + 1][0] if index + 1 < len(corners) else first
            way, onward = ((b - a) / abs(b - a) for a, b in ((here, corner), (corner, following)))
            pieces.append(_Piece(here, way, max(abs(corner - here) - radius, 0), 0))
            bend = (onward / way).imag / radius
            pieces.append(_Piece(corner - radius * way, way, radius * math.pi / 2, bend))
            here = corner + radius * onward
        return [*pieces, _Piece(here, turn, abs(first - here), 0)]

    @cached_property
    def length(self) -> float:
        return sum(piece.length for piece in self._pieces)

    @cached_property
    def _samples(self) -> tuple[Floats, NDArray[np.complex128], NDArray[np.complex128]]:
        parts, start = [], 0.0
        for piece in self._pieces:
            along = np.linspace(0, piece.length, math.ceil(piece.length / 2) + 1)
            parts.append(((start + along) / self.length, *piece.at(along)))
            start += piece.length
        shares, points, ways = map(np.concatenate, zip(*parts, strict=True))
        return shares, points, ways

    def places(self, shares: ArrayLike, across: float = 0.0) -> tuple[Floats, Floats]:
        """Points, one to a row, and headings in degrees anticlockwise. `across` is to the right."""
        known, points, ways = self._samples
        shares = np.asarray(shares) % 1
        way = np.interp(shares, known, ways)
        point = np.interp(shares, known, points) + 1j * way * across
        return np.stack([point.real, point.imag], -1), -np.angle(way, deg=True)

    def point(self, share: float, across: float = 0.0) -> Point:
        x, y = self.places(share, across)[0]
        return float(x), float(y)

    def nearest(self, point: Point) -> tuple[float, float]:
        """The share of the ring that is closest to a point, and how far away that is."""
        known, points, _ = self._samples
        away = np.abs(points - complex(*point))
        return float(known[away.argmin()]) % 1, float(away.min())

    @cached_property
    def pixels(self) -> Pixels:
        half, parts, start = self.width * (0.5 + SHOULDER), [], 0.0
        for piece in self._pieces:
            ends = piece.at(np.array([0, piece.length]))[0]
            xs, ys = (
                np.arange(int(v.min() - half), int(v.max() + half) + 1)
                for v in (ends.real, ends.imag)
            )
            along, across = piece.project((xs[:, None] + 0.5) + 1j * (ys + 0.5))
            on = (np.abs(across) <= half) & (along >= -1e-6) & (along < piece.length + 1e-6)
            column, row = np.nonzero(on)
            parts.append((xs[column], ys[row], start + along[on], across[on]))
            start += piece.length
        return Pixels(*map(np.concatenate, zip(*parts, strict=True)))

    def infield(self, margin: float) -> Rect:
        """A rectangle inside the road, with `margin` to spare along the longer sides."""
        (far, near), edge = self._reach, self.width * (0.5 + SHOULDER)
        corner = (SPACING * self.width if self.folds else min(self.radius, near)) - edge
        rise = max(corner - margin, 0)
        inset = corner - math.sqrt(max(corner**2 - rise**2, 0)) if rise else 0
        far -= 2 * self.folds * SPACING * self.width + edge + max(inset + margin / 2, margin)
        size = round(2 * far), round(2 * (near - edge - margin))
        rect = Rect((0, 0), size[::-1] if self._upright else size)
        rect.center = Rect(self.area).center
        return rect
