"""The scenario menu: its list, and the text about one scenario."""

from __future__ import annotations

from pygame import Rect

from traffic_sim.viewer import guide
from traffic_sim.viewer.commands.navigating import MenuEntry
from traffic_sim.viewer.drawing.buttons import Style
from traffic_sim.viewer.drawing.context import Context
from traffic_sim.viewer.drawing.widgets import paragraph
from traffic_sim.viewer.situation import Control


def draw_entries(context: Context, first_row: Rect, pitch: int, shown: range, style: Style) -> None:
    """List the `shown` entries of the menu, each `pitch` pixels below the one before."""
    pen, palette, menu = context.pen, context.pen.palette, context.view.navigation.menu
    for place, index in enumerate(range(shown.start, min(shown.stop, len(menu)))):
        entry, row = MenuEntry(index), first_row.move(0, place * pitch)
        chosen, hover = entry.face(context).on, context.pointing_at(row)
        title = guide.title(menu[index], context.words)
        if style is Style.TILE:
            pen.box(row, palette.accent if chosen else palette.hover if hover else palette.panel, 8)
            ink, room = palette.background if chosen else palette.text, row.width - pen.px(28)
            lines = pen.wrap(title, 18, room)
            lines = lines if len(lines) <= 2 else (lines[0], " ".join(lines[1:]))
            pen.lines(lines, (row.left + pen.px(14), row.centery), 18, pen.px(22), ink, room=room)
        else:
            if chosen or hover:
                pen.box(row, palette.hover if chosen else palette.raised)
            ink, room = palette.text if chosen else palette.muted, row.width - pen.px(20)
            pen.text(title, (row.left + pen.px(12), row.centery), 14, ink, room=room)
        context.controls.append(Control(entry, row))


def draw_about(context: Context, page: Rect) -> bool:
    """Write about the chosen scenario, and return whether some of that is scrolled out of sight."""
    pen, navigation, unseen = context.pen, context.view.navigation, 10**6
    with pen.clipped(page):
        # Smaller type for a longer text, before the reader has to scroll.
        sizes = (s for s in range(16, 11, -1) if _write(context, page, s, unseen) <= page.height)
        size = next(sizes, 12)
        hidden = max(_write(context, page, size, unseen) - page.height, 0)
        navigation.scroll = min(max(navigation.scroll, 0), hidden / pen.scale)
        _write(context, page, size, page.top - pen.px(navigation.scroll))
    return hidden > 0


def _write(context: Context, page: Rect, size: float, top: int) -> int:
    """Write about the chosen scenario from `top` down, and return the height of that."""
    pen, words, scenario = (
        context.pen,
        context.words,
        context.view.navigation.menu[context.view.navigation.chosen],
    )
    y = paragraph(pen, guide.title(scenario, words), page, top, size + 6, pen.palette.text, True)
    for text in guide.description(scenario, words):
        y = paragraph(pen, text, page, y + pen.px(6), size, pen.palette.muted)
    indented = Rect(page.left + pen.px(16), page.top, page.width - pen.px(16), page.height)
    for heading, notes in guide.notes(scenario, words):
        y = paragraph(pen, heading, page, y + pen.px(14), size, pen.palette.accent, True)
        for note in notes:
            y += pen.px(4)
            pen.dot((page.left + pen.px(5), y + pen.px(size * 0.62)), 2, pen.palette.muted)
            y = paragraph(pen, note, indented, y, size, pen.palette.text)
    return y - top
