"""The scenario menu and the help, which lie over the lab."""

from __future__ import annotations

from pygame import Rect

from traffic_sim.viewer import guide, narration
from traffic_sim.viewer.drawing.context import Context, Control
from traffic_sim.viewer.drawing.pen import Pen
from traffic_sim.viewer.drawing.widgets import button, paragraph


def _sheet(context: Context, width: float, height: float, title: str) -> Rect:
    """Dim the window and lay a card over it. Returns the room below the card's title."""
    pen, window = context.pen, context.pen.surface.get_rect()
    pen.veil(window, pen.palette.background, 0.78)
    rect = Rect(0, 0, pen.px(width), pen.px(height))
    rect.center = window.center
    rect = rect.clip(window.inflate(-pen.px(24), -pen.px(24)))
    pen.box(rect, pen.palette.panel, 12)
    pen.box(rect, pen.palette.hover, 12, 1)
    context.controls[:] = [Control("close", window), Control("", rect)]
    pen.text(title, (rect.left + pen.px(24), rect.top + pen.px(32)), 19, bold=True)
    close = Rect(rect.right - pen.px(48), rect.top + pen.px(16), pen.px(32), pen.px(32))
    button(context, "close", close, symbol="close", quiet=True)
    inside = rect.inflate(-pen.px(48), -pen.px(80))
    return inside.move(0, pen.px(20))


def draw_help(context: Context) -> None:
    pen, words = context.pen, context.words
    area = _sheet(context, 900, 470, words("Help"))
    top = paragraph(pen, words(narration.ABOUT), area, area.top, 14, pen.palette.text) + pen.px(20)
    columns = guide.keys(words, kiosk=context.look.kiosk)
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
    pen, look, words = context.pen, context.look, context.words
    area = _sheet(context, 1020, 560, words("Scenarios"))
    if not look.menu:
        return
    names = Rect(area.topleft, (area.width * 0.34, area.height))
    fitting = names.height // pen.px(27)
    first = min(max(look.chosen - fitting // 2, 0), max(len(look.menu) - fitting, 0))
    height = min(names.height // min(len(look.menu), fitting), pen.px(42))
    for index, scenario in list(enumerate(look.menu))[first : first + fitting]:
        row = Rect(
            names.left, names.top + (index - first) * height, names.width, height - pen.px(3)
        )
        chosen = index == look.chosen
        if chosen or context.pointing_at(row):
            pen.box(row, pen.palette.hover if chosen else pen.palette.raised)
        at, room = (row.left + pen.px(12), row.centery), row.width - pen.px(20)
        pen.text(
            guide.title(scenario, words),
            at,
            14,
            pen.palette.text if chosen else pen.palette.muted,
            room=room,
        )
        context.controls.append(Control(f"choose:{index}", row))
    left = names.right + pen.px(28)
    page = Rect(left, area.top, area.right - left, area.height - pen.px(52))
    start = Rect(area.right - pen.px(190), area.bottom - pen.px(38), pen.px(190), pen.px(38))
    button(context, "start", start, words("Start this scenario"), "play", on=True)
    with pen.clipped(page):
        # Smaller type for a longer text, before the reader has to scroll.
        size = next(
            (
                size
                for size in (16, 15, 14, 13, 12)
                if _page(context, page, size, 10**6) <= page.height
            ),
            12,
        )
        hidden = max(_page(context, page, size, 10**6) - page.height, 0)
        look.scroll = min(max(look.scroll, 0), hidden / pen.scale)
        _page(context, page, size, page.top - pen.px(look.scroll))
    if hidden:
        pen.text(words("Scroll for more"), (page.left, start.centery), 12, pen.palette.faint)


def _page(context: Context, page: Rect, size: float, top: int) -> int:
    """Write about the chosen scenario from `top` down, and return the height of that."""
    pen, words, scenario = context.pen, context.words, context.look.menu[context.look.chosen]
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
