"""The scenario menu: its list, and the text about one scenario."""

from __future__ import annotations

from collections.abc import Sequence

from pygame import Rect

from traffic_sim.viewer.commands.navigating import MenuEntry
from traffic_sim.viewer.drawing.buttons import Style
from traffic_sim.viewer.drawing.context import Context
from traffic_sim.viewer.drawing.theme import Colour
from traffic_sim.viewer.drawing.thumbnails import thumbnail
from traffic_sim.viewer.drawing.widgets import paragraph
from traffic_sim.viewer.sentences import guide
from traffic_sim.viewer.state.situation import Control


def draw_entries(context: Context, first_row: Rect, pitch: int, shown: range, style: Style) -> None:
    """List the `shown` entries of the menu, each `pitch` pixels below the one before."""
    pen, palette, menu = context.pen, context.pen.palette, context.view.navigation.menu
    for place, index in enumerate(range(shown.start, min(shown.stop, len(menu)))):
        entry, row = MenuEntry(index), first_row.move(0, place * pitch)
        chosen, hover = entry.face(context).on, context.pointing_at(row)
        if style is Style.TILE:
            pen.box(row, palette.accent if chosen else palette.hover if hover else palette.panel, 8)
        elif chosen or hover:
            pen.box(row, palette.hover if chosen else palette.raised)
        lit = chosen and style is Style.TILE
        inks = (palette.background,) * 2 if lit else (palette.text, palette.muted)
        _draw_entry(context, index, row, (17, 13) if style is Style.TILE else (13, 11), inks)
        context.controls.append(Control(entry, row))


def _draw_entry(
    context: Context, index: int, row: Rect, sizes: Sequence[float], inks: Sequence[Colour]
) -> None:
    """Its picture, and beside that its title and its one line, each with a size and an ink."""
    pen, navigation, words = context.pen, context.view.navigation, context.words
    margin = max(row.height // 16, 1)
    height = min(row.height - 2 * margin, row.width // 7)
    picture = Rect(row.left + margin, row.centery - height // 2, round(1.75 * height), height)
    if index < len(navigation.previews):
        pen.place(thumbnail(navigation.previews[index], picture.size), picture.center)
    left, scenario = picture.right + pen.px(10), navigation.menu[index]
    room = row.right - left - pen.px(6)
    texts = guide.title(scenario, words), guide.one_line(scenario, words)
    # A narrow row takes smaller type, and more lines of it.
    if any(pen.width(text, size) > 1.15 * room for text, size in zip(texts, sizes, strict=True)):
        sizes = [max(0.75 * size, 11) for size in sizes]
    most = max(row.height // pen.px(1.2 * sizes[1]), 2)
    lines = [
        (line, size, ink, text is texts[0])
        for text, size, ink in zip(texts, sizes, inks, strict=True)
        for line in (pen.wrap(text, size, room, text is texts[0]) if most > 2 else [text])
    ][:most]
    y = row.centery - sum(pen.px(1.2 * size) for _, size, _, _ in lines) / 2
    for line, size, ink, bold in lines:
        pen.text(line, (left, y + pen.px(0.6 * size)), size, ink, bold=bold, room=room)
        y += pen.px(1.2 * size)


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
