"""All that stands still on the stage: fields, trees, houses, the road and its roadworks."""

from __future__ import annotations

import math
import random
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pygame
from pygame import Rect, Surface

from traffic_sim.scenario import Stretch
from traffic_sim.viewer.drawing import theme
from traffic_sim.viewer.drawing.pen import Pen, canvas, smooth
from traffic_sim.viewer.drawing.stage.layout import Layout
from traffic_sim.viewer.drawing.stage.track import SHOULDER, Track
from traffic_sim.viewer.drawing.theme import Colour, Palette, mix
from traffic_sim.viewer.playback.lookup import Floats

_PAINT = (226, 230, 236)
_FEW_CELLS = 60  # up to which each cell is marked on the road


class _Land(NamedTuple):
    grass: tuple[Colour, Colour]
    leaves: tuple[Colour, ...]
    roofs: tuple[Colour, ...]
    verge: Colour


_NIGHT = _Land(
    ((15, 35, 34), (24, 52, 42)),
    ((30, 74, 56), (36, 84, 70), (44, 86, 52)),
    ((104, 66, 62), (70, 80, 104), (98, 86, 74)),
    (70, 76, 86),
)
_DAY = _Land(
    ((150, 194, 120), (184, 214, 140)),
    ((74, 140, 78), (60, 128, 92), (104, 156, 70)),
    ((198, 104, 80), (120, 134, 158), (176, 130, 96)),
    (208, 206, 196),
)


@lru_cache(maxsize=64)
def _tree(diameter: int, leaves: Colour, variety: int) -> Surface:
    """A crown of round boughs, lit from the top left, over its shadow."""

    def paint(large: Surface) -> None:
        unit, dice = large.get_width() / 2.5, random.Random(variety)
        turns = [2 * math.pi * (k + dice.random() * 0.6) / 7 for k in range(7)]
        boughs = [(0.0, 0.0), *((0.52 * math.cos(a), 0.52 * math.sin(a)) for a in turns)]
        for colour, shift, spread, radius in (
            ((0, 0, 0, 70), 0.2, 1.0, 0.46),
            (mix(leaves, (0, 0, 0), 0.18), 0.0, 1.0, 0.46),
            (leaves, -0.08, 0.85, 0.38),
            (mix(leaves, (235, 255, 190), 0.13), -0.2, 0.5, 0.24),
        ):
            for x, y in boughs:
                at = (1.1 + shift + spread * x) * unit, (1.1 + shift + spread * y) * unit
                pygame.draw.circle(large, colour, at, radius * unit)

    return smooth((diameter, diameter), (0, 0, 0), paint)


def _house(width: int, roof: Colour, night: bool) -> Surface:
    def paint(large: Surface) -> None:
        unit = large.get_width() / 10
        for colour, *rect in (
            ((0, 0, 0, 70), 1.6, 3.0, 8.0, 5.8),
            (roof, 0.8, 2.2, 8.0, 2.9),
            (mix(roof, (0, 0, 0), 0.25), 0.8, 5.0, 8.0, 2.9),
            (mix(roof, (0, 0, 0), 0.5), 6.6, 2.9, 1.1, 1.1),
            ((255, 216, 130) if night else (206, 228, 244), 2.2, 5.8, 1.5, 1.2),
        ):
            pygame.draw.rect(large, colour, [value * unit for value in rect])

    return smooth((width, width), (0, 0, 0), paint)


def _plant(pen: Pen, layout: Layout, land: _Land) -> None:
    """Trees and houses, wherever they are clear of the road, the infield and each other."""
    dice, window = random.Random(4), pen.surface.get_rect()
    taken: list[tuple[tuple[int, int], float]] = []
    for size, house, tries in (
        (30, True, 70),
        (34, False, 260),
        (22, False, 300),
        (12, False, 260),
    ):
        side = pen.px(size)
        for _ in range(tries):
            at = dice.randrange(window.width), dice.randrange(window.height)
            radius, rect = side * (0.6 if house else 0.38), Rect(at, (0, 0)).inflate(side, side)
            around = [each for each in layout.courses if Rect(each.track.area).collidepoint(at)]
            if not around:
                continue
            track, infield = around[0]
            if (
                rect.inflate(-side // 5, -side // 5).colliderect(infield)
                or any(math.dist(at, other) < radius + reach for other, reach in taken)
                or track.nearest(at)[1] < radius + track.width * (0.5 + SHOULDER)
            ):
                continue
            taken.append((at, radius))
            if house:
                picture = _house(side, dice.choice(land.roofs), pen.palette.night)
                pen.place(pygame.transform.rotozoom(picture, dice.uniform(-35, 35), 1), at)
            else:
                pen.place(_tree(side, dice.choice(land.leaves), dice.randrange(4)), at)


def _within(distance: Floats, limit: float) -> Floats:
    """How much of each pixel lies within a limit, as a column."""
    return np.clip(limit + 0.5 - distance, 0, 1)[:, None]


def _from_marks(along: Floats, spacing: float) -> Floats:
    return np.abs((along + spacing / 2) % spacing - spacing / 2)


def _lay(surface: Surface, track: Track, layers: list[tuple[Colour, Floats]]) -> None:
    """Paint the road's pixels with one colour after another, each as far as it covers them."""
    pixels, picture = track.pixels, pygame.surfarray.pixels3d(surface)
    colours = picture[pixels.x, pixels.y].astype(np.float32)
    for colour, cover in layers:
        touched = np.flatnonzero(cover[:, 0])
        colours[touched] += cover[touched] * (np.array(colour) - colours[touched])
    picture[pixels.x, pixels.y] = colours + 0.5


@lru_cache(maxsize=2)
def _landscape(size: tuple[int, int], scale: float, layout: Layout, palette: Palette) -> Surface:
    land = _NIGHT if palette.night else _DAY
    patches = canvas((14, 9))
    shares = np.random.default_rng(1).random((14, 9, 1))
    dull, lush = np.array(land.grass)
    pygame.surfarray.blit_array(patches, theme.packed(dull + shares * (lush - dull)))
    pen = Pen(pygame.transform.smoothscale(patches, size), scale, palette)
    _plant(pen, layout, land)
    for course in layout.courses:
        _pave(pen.surface, course.track, land)
        pen.box(course.infield, palette.panel, 12)
    return pen.surface


def _pave(surface: Surface, track: Track, land: _Land) -> None:
    along, off, width = track.pixels.along, np.abs(track.pixels.across), track.width
    spacing = track.length / max(round(track.length / (9 * width)), 1)
    arrows = _within(_from_marks(along + off, spacing), 0.05 * width) * _within(off, 0.2 * width)
    _lay(surface, track, [
        (land.verge, _within(off, width * (0.5 + 0.6 * SHOULDER))),
        (theme.ASPHALT, _within(off, width / 2)),
        (_PAINT, 0.75 * _within(np.abs(off - 0.43 * width), 0.018 * width)),
        (_PAINT, 0.16 * arrows),
    ])  # fmt: skip


class Roadside(NamedTuple):
    """All that the scenery shows of one road."""

    cells: int
    stretches: tuple[Stretch, ...]


def scenery(pen: Pen, layout: Layout, roads: Sequence[Roadside]) -> Surface:
    """A new picture of the window's size."""
    surface = _landscape(pen.surface.get_size(), pen.scale, layout, pen.palette).copy()
    for course, road in zip(layout.courses, roads, strict=True):
        _mark(surface, course.track, *road)
    return surface


def _mark(surface: Surface, track: Track, cells: int, stretches: tuple[Stretch, ...]) -> None:
    """Paint the cells of a short road, and the roadworks."""
    along, across, width = track.pixels.along, track.pixels.across, track.width
    off, pitch, layers = np.abs(across), track.length / cells, []
    if cells <= _FEW_CELLS:
        lines = _within(_from_marks(along, pitch), 0.015 * width) * _within(off, 0.43 * width)
        layers.append((_PAINT, 0.4 * lines))
    if stretches:
        site = np.zeros((along.size, 1))
        for stretch in stretches:
            middle = (stretch.start + stretch.length / 2) * pitch
            half = max(stretch.length * pitch / 2, width / 2)
            site = np.maximum(site, _within(_from_marks(along - middle, track.length), half))
        barrier = site * _within(np.abs(off - 0.53 * width), 0.13 * width)
        stripes = _within(_from_marks(along + across, 0.6 * width), 0.15 * width)
        hatching = 0.25 * site * stripes * _within(off, width / 2)
        layers += [
            (theme.ROADWORKS, hatching),
            (theme.MARK, barrier),
            (theme.ROADWORKS, barrier * stripes),
        ]
    if layers:
        _lay(surface, track, layers)
