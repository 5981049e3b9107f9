"""A scenario's small picture: its road at one moment, round a sign of what is special about it."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
import pygame
from pygame import Surface

from traffic_sim.viewer.drawing import theme, vehicles
from traffic_sim.viewer.drawing.icons import icon
from traffic_sim.viewer.drawing.pen import FINE, smooth
from traffic_sim.viewer.drawing.stage.track import Track
from traffic_sim.viewer.playback.frame import colour_top
from traffic_sim.viewer.playback.previews import Preview

_GRASS = (24, 58, 46)
_MARKS = 240  # round the ring; a longer one is shaded in so many pieces


def _sign(preview: Preview) -> str:
    """The name of an icon, if the road has anything but ordinary cars."""
    features = preview.features
    if preview.challenge:
        return "help"
    if features.lights or features.stretches:
        return "light" if features.lights else "roadworks"
    if not preview.kinds.any():
        return ""
    return "lorry" if vehicles.shape_of(preview.kinds.max(), features) == "lorry" else "attentive"


def _marks(preview: Preview) -> list[tuple[float, theme.Colour]]:
    """The place, as a share of the ring, and the colour of each car or piece."""
    lookup, top = preview.lookup, colour_top(preview.jam_size, preview.lookup.cars)
    if lookup.cells > _MARKS:
        densities, sizes = lookup.profile(0, lookup.cells, _MARKS)
        pieces = enumerate(zip(densities, theme.level_of(sizes, top), strict=True))
        return [
            (place / _MARKS, theme.mix(theme.ASPHALT, theme.SCALE_COLOURS[level], density))
            for place, (density, level) in pieces
        ]
    labels, cells, lengths = lookup.cars_in(0, lookup.cells)
    cars = zip(cells, preview.kinds[labels], theme.level_of(lengths, top), strict=True)
    return [
        (cell / lookup.cells, vehicles.driver_colour(kind) if kind else theme.SCALE_COLOURS[level])
        for cell, kind, level in cars
    ]


@lru_cache(maxsize=64)
def thumbnail(preview: Preview, size: tuple[int, int]) -> Surface:
    def paint(large: Surface) -> None:
        whole, cells = large.get_rect(), preview.lookup.cells
        pygame.draw.rect(large, _GRASS, whole, border_radius=whole.height // 8)
        area, width = whole.inflate(-FINE * 2, -FINE * 2), 0.17 * whole.height
        track = Track((area.x, area.y, area.width, area.height), width, 0, area.height / 2)
        bands = [(np.linspace(0, 1, _MARKS), theme.KERB, 0.58)]
        for stretch in preview.features.stretches:
            ends = stretch.start / cells, (stretch.start + stretch.length) / cells
            bands.append((np.linspace(*ends, _MARKS), theme.ROADWORKS, 0.72))
        for shares, colour, radius in (*bands, (bands[0][0], theme.ASPHALT, 0.5)):
            for point in track.places(shares)[0].tolist():
                pygame.draw.circle(large, colour, point, radius * width)
        for share, colour in _marks(preview):
            pygame.draw.circle(large, colour, track.point(share), 0.3 * width)

    picture = smooth(size, _GRASS, paint)
    if sign := _sign(preview):
        drawn = icon(sign, round(0.36 * size[1]), theme.MARK)
        picture.blit(drawn, drawn.get_rect(center=picture.get_rect().center))
    return picture
