"""Two roads on the stage: the card inside each, the score, and the marks on cars that differ."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache

import numpy as np
import pygame
from pygame import Rect, Surface

from traffic_sim.viewer.drawing import theme
from traffic_sim.viewer.drawing.context import Context, Steady
from traffic_sim.viewer.drawing.icons import icon
from traffic_sim.viewer.drawing.pen import disc
from traffic_sim.viewer.drawing.stage.layout import SMALL, Layout
from traffic_sim.viewer.drawing.stage.track import Track
from traffic_sim.viewer.playback.frame import Pair, Side
from traffic_sim.viewer.playback.lookup import Floats, Ints
from traffic_sim.viewer.sentences import narration, two_roads
from traffic_sim.viewer.state.view import Dock

_ARROWS = {1: ("ahead", (110, 240, 170)), -1: ("behind", (255, 130, 150))}
_ROOMY = 150  # points of height, from which a card has all its lines


@lru_cache(maxsize=512)
def _arrow(lead: int, size: int, angle: int = 0) -> Surface:
    """On a disc, so that it shows on the grass of either theme."""
    name, colour = _ARROWS[lead]
    picture = disc(size, colour).copy()
    arrow = icon(name, round(0.66 * size), theme.DARK.background)
    arrow = pygame.transform.rotozoom(arrow, angle, 1)
    picture.blit(arrow, arrow.get_rect(center=picture.get_rect().center))
    return picture


def draw_leads(context: Context, track: Track, leads: Ints, shown: tuple[Ints, Floats]) -> None:
    """An arrow beside each car that differs. It points forwards if the car is ahead."""
    pen, (labels, places) = context.pen, shown
    differing = leads[labels] != 0
    size, cells = round(0.7 * track.width), context.frame.lookup.cells
    points, headings = track.places(places[differing] / cells, 0.55 * track.width + size / 2)
    angles = np.rint(headings / 6).astype(int) % 60 * 6
    signs = leads[labels[differing]]
    for (x, y), angle, lead in zip(points.tolist(), angles.tolist(), signs.tolist(), strict=True):
        pen.place(_arrow(lead, size, angle), (x, y))


class Score:
    def __init__(self) -> None:
        self._steady = Steady(0.25)

    def draw(self, context: Context, layout: Layout) -> None:
        """Draw the card of each road, and below them who is ahead and what the long run holds."""
        context = self._steady.context(context)
        pair = context.pair
        assert pair is not None
        for road, course in enumerate(layout.courses):
            _draw_card(replace(context, frame=pair.sides[road].frame), pair, road, course.infield)
        _draw_verdict(context, pair, layout.status, wide=layout.wide)


def _draw_card(context: Context, pair: Pair, road: int, infield: Rect) -> None:
    pen, words, palette = context.pen, context.words, context.pen.palette
    side, navigation = pair.sides[road], context.view.navigation
    if navigation.dock is Dock.SLIDERS and navigation.road == road:
        pen.box(infield, palette.accent, 12, 2)
    roomy = infield.height >= pen.px(_ROOMY)
    area = infield.inflate(-pen.px(24 if roomy else 12), -pen.px(16 if roomy else 4))
    _draw_name(context, pair, road, Rect(area.topleft, (area.width, pen.px(42 if roomy else 24))))
    distance = words.distance(side.driven)
    frame = side.frame
    headline, ink = narration.status(frame, words)[0], context.ink_of(frame)
    if not roomy:
        y = area.bottom - (area.height - pen.px(24)) / 2
        room = pen.counter(distance, (area.right, y), 18, "midright").left - area.left - pen.px(6)
        pen.text(headline, (area.left, y), 14, ink, bold=True, room=room)
        return
    pen.counter(distance, (area.centerx, area.centery - pen.px(2)), 36)
    what = words("driven by each car, on average")
    at = area.centerx, area.centery + pen.px(26)
    pen.text(what, at, 12, palette.muted, "center", room=area.width)
    foot = Rect(area.left, area.bottom - pen.px(20), area.width, pen.px(20))
    if side is pair.marked and side.leads is not None and side.leads.any():
        _draw_legend(context, side, foot.move(0, -pen.px(22)))
    speed = f"{words.kilometres_an_hour(frame.mean_speed)} km/h"
    room = pen.counter(speed, foot.midright, 15, "midright").left - foot.left - pen.px(6)
    pen.text(headline, foot.midleft, 15, ink, bold=True, room=room)


def _draw_name(context: Context, pair: Pair, road: int, rect: Rect) -> None:
    """The road's letter, which is lit while it is ahead, and its name on up to two lines."""
    pen, words, palette = context.pen, context.words, context.pen.palette
    radius = min(pen.px(15), rect.height // 2 - 1)
    centre = rect.left + radius, rect.centery
    ahead = two_roads.leader(pair, words) == road
    pen.dot(centre, radius / pen.scale, palette.accent if ahead else palette.hover)
    ink = palette.background if ahead else palette.text
    pen.text(two_roads.LETTERS[road], centre, 1.2 * radius / pen.scale, ink, "center", bold=True)
    left = rect.left + 2 * radius + pen.px(8)
    room, name = rect.right - left, two_roads.name(pair, road, words)
    for size in (18, 15, 13, SMALL):
        lines, leading = pen.wrap(name, size, room, True), pen.px(1.15 * size)
        if len(lines) * leading <= rect.height:
            pen.lines(lines, (left, rect.centery), size, leading, bold=True)
            return
    if pair.sides[road].moves:
        name = words("Several changes")
    pen.text(name, (left, rect.centery), 15, bold=True, room=room)


def _draw_legend(context: Context, side: Side, rect: Rect) -> None:
    pen, entries = context.pen, two_roads.marks(side, context.words)
    size = pen.px(14)
    for place, (lead, text) in enumerate(entries.items()):
        x = rect.left + place * rect.width // 2
        pen.place(_arrow(lead, size), (x, rect.centery), "midleft")
        at, room = (x + size + pen.px(4), rect.centery), rect.width // 2 - size - pen.px(6)
        pen.text(text, at, 13, room=room)


def _draw_verdict(context: Context, pair: Pair, rect: Rect, *, wide: bool) -> None:
    pen = context.pen
    pen.box(rect, pen.palette.panel, 10)
    score, verdict = rect.inflate(-pen.px(24), 0), rect.inflate(-pen.px(24), 0)
    if wide:
        score.width = round(0.4 * rect.width)
        verdict.width -= score.width
    else:
        score.height = pen.px(26)
        verdict.height -= score.height
    verdict.bottomright = rect.right - pen.px(12), rect.bottom
    text = two_roads.score(pair, context.words)
    pen.text(text, score.midleft, 26 if wide else 18, bold=True, room=score.width - pen.px(8))
    text = two_roads.long_run(context, pair)
    for size in (16, 13, SMALL):
        lines = pen.wrap(text, size, verdict.width)
        if len(lines) * pen.px(1.2 * size) <= verdict.height:
            break
    pen.lines(lines, verdict.midleft, size, pen.px(1.2 * size))
