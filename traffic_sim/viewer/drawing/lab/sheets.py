"""The scenario menu and the help, which lie over the lab."""

from __future__ import annotations

from pygame import Rect

from traffic_sim.viewer.commands import showing
from traffic_sim.viewer.drawing.buttons import Style, button
from traffic_sim.viewer.drawing.context import Context
from traffic_sim.viewer.drawing.menu import draw_about, draw_entries
from traffic_sim.viewer.drawing.pen import Pen
from traffic_sim.viewer.drawing.widgets import paragraph
from traffic_sim.viewer.sentences import guide, narration
from traffic_sim.viewer.state.situation import Control, Region


def _sheet(context: Context, width: float, height: float, title: str) -> Rect:
    """Dim the window and lay a card over it. Returns the room below the card's title."""
    pen, window = context.pen, context.pen.surface.get_rect()
    pen.veil(window, pen.palette.background, 0.78)
    rect = Rect(0, 0, pen.px(width), pen.px(height))
    rect.center = window.center
    rect = rect.clip(window.inflate(-pen.px(24), -pen.px(24)))
    pen.box(rect, pen.palette.panel, 12)
    pen.box(rect, pen.palette.hover, 12, 1)
    context.controls[:] = [Control(showing.close, window), Control(Region.SHEET, rect)]
    pen.text(title, (rect.left + pen.px(24), rect.top + pen.px(32)), 19, bold=True)
    close = Rect(rect.right - pen.px(48), rect.top + pen.px(16), pen.px(32), pen.px(32))
    button(context, showing.close, close, Style.QUIET)
    inside = rect.inflate(-pen.px(48), -pen.px(80))
    return inside.move(0, pen.px(20))


def draw_help(context: Context) -> None:
    pen, words = context.pen, context.words
    area = _sheet(context, 900, 470, words("Help"))
    top = paragraph(pen, words(narration.ABOUT), area, area.top, 14, pen.palette.text) + pen.px(20)
    columns = guide.keys(context)
    width = area.width // len(columns)
    for column, (heading, entries) in enumerate(columns):
        left = area.left + column * width
        pen.text(heading, (left, top), 14, pen.palette.accent, bold=True)
        indent = max(_draw_keys(pen, keys, None) for keys, _ in entries) + pen.px(8)
        for row, (keys, meaning) in enumerate(entries, start=1):
            y = top + pen.px(3 + 27 * row)
            _draw_keys(pen, keys, (left, y))
            pen.text(
                meaning, (left + indent, y), 13, pen.palette.muted, room=width - indent - pen.px(8)
            )
    pen.text(words.language.credit, area.bottomleft, 12, pen.palette.muted, room=area.width)


def _draw_keys(pen: Pen, keys: str, at: tuple[int, int] | None) -> int:
    """A cap for each of the keys, if there is a place for them. Returns their width."""
    used = 0
    for key in keys.split():
        width = max(pen.width(key, 12, True) + pen.px(12), pen.px(22))
        if at is not None:
            cap = Rect(at[0] + used, at[1] - pen.px(11), width, pen.px(22))
            pen.box(cap, pen.palette.raised, 5)
            pen.text(key, cap.center, 12, pen.palette.text, "center", bold=True)
        used += width + pen.px(3)
    return used


def draw_menu(context: Context) -> None:
    pen, navigation, words = context.pen, context.view.navigation, context.words
    area, count = _sheet(context, 1100, 680, words("Scenarios")), len(navigation.menu)
    names = Rect(area.topleft, (area.width * 0.42, area.height))
    fitting = names.height // pen.px(35)
    first = min(max(navigation.chosen - fitting // 2, 0), max(count - fitting, 0))
    pitch = min(names.height // min(count, fitting), pen.px(46))
    row = Rect(names.topleft, (names.width, pitch - pen.px(3)))
    draw_entries(context, row, pitch, range(first, first + fitting), Style.QUIET)
    left = names.right + pen.px(28)
    start = Rect(area.right - pen.px(190), area.bottom - pen.px(38), pen.px(190), pen.px(38))
    button(context, showing.start, start)
    if draw_about(context, Rect(left, area.top, area.right - left, area.height - pen.px(52))):
        pen.text(words("Scroll for more"), (left, start.centery), 12, pen.palette.faint)
