"""The scenario menu and the help, a page at a time in the stage's large type."""

from __future__ import annotations

import math

from pygame import Rect

from traffic_sim.viewer import guide, narration
from traffic_sim.viewer.drawing.context import Context, Control
from traffic_sim.viewer.drawing.stage.dock import Button, draw_button
from traffic_sim.viewer.drawing.theme import Colour

MENU_ROWS = 5  # with three buttons, eight controls
_TEXT = 14  # points


def _sheet(context: Context, title: str, page: int, pages: int) -> Rect:
    """Cover the window. Returns the room between the title and the buttons."""
    pen, words, window = context.pen, context.words, context.pen.surface.get_rect()
    pen.fill(window, pen.palette.background)
    area = window.inflate(-pen.px(20), -pen.px(16))
    area = area.inflate(min(pen.px(620) - area.width, 0), 0)
    y = area.top + pen.px(16)
    pen.text(title, (area.left, y), 22, bold=True)
    pen.text(f"{page + 1} / {pages}", (area.right, y), 13, pen.palette.muted, "midright")
    buttons = (
        Button("page:-1", "left", words("Back")),
        Button("close", "close", words("Close")),
        Button("page:1", "right", words("Next")),
    )
    width, height = (area.width + pen.px(5)) // 3, pen.px(42)
    for index, button in enumerate(buttons):
        if pages > 1 or button.name == "close":
            rect = Rect(area.left + index * width, area.bottom - height, width - pen.px(5), height)
            draw_button(context, button, rect)
    return Rect(area.left, area.top + pen.px(40), area.width, area.height - height - pen.px(48))


def draw_menu(context: Context) -> None:
    pen, look, words, palette = context.pen, context.look, context.words, context.pen.palette
    page = look.chosen // MENU_ROWS
    area = _sheet(context, words("Scenarios"), page, math.ceil(len(look.menu) / MENU_ROWS))
    height = area.height // MENU_ROWS
    for index in range(page * MENU_ROWS, min((page + 1) * MENU_ROWS, len(look.menu))):
        row = Rect(area.left, area.top + index % MENU_ROWS * height, area.width, height - pen.px(5))
        chosen = index == look.chosen
        ground = palette.hover if context.pointing_at(row) else palette.panel
        pen.box(row, palette.accent if chosen else ground, 8)
        room = row.width - pen.px(28)
        title = guide.title(look.menu[index], words)
        lines = pen.wrap(title, 18, room)
        if len(lines) > 2:
            lines = lines[0], " ".join(lines[1:])
        for number, line in enumerate(lines):
            at = row.left + pen.px(14), row.centery + pen.px(22) * (number - (len(lines) - 1) / 2)
            pen.text(line, at, 18, palette.background if chosen else palette.text, room=room)
        context.controls.append(Control(f"start:{index}", row))


def _help_lines(context: Context, room: int) -> list[tuple[str, Colour, bool]]:
    """Each with its ink and whether it is a heading. An empty one parts two paragraphs."""
    pen, words, scenario = context.pen, context.words, context.frame.scenario
    sections = [
        (guide.title(scenario, words), guide.description(scenario, words)),
        *guide.notes(scenario, words),
        (words("How it works"), [words(narration.ABOUT), words.language.credit]),
    ]
    if not context.look.kiosk:
        for heading, keys in guide.keys(words, kiosk=False):
            sections.append((heading, ["\n".join(f"{key} – {does}" for key, does in keys)]))
    lines = []
    for heading, texts in sections:
        lines += [(line, pen.palette.accent, True) for line in pen.wrap(heading, _TEXT, room, True)]
        for text in filter(None, texts):
            lines += [
                (line, pen.palette.text, False) for line in (*pen.wrap(text, _TEXT, room), "")
            ]
    return lines


def draw_help(context: Context) -> None:
    pen, window = context.pen, context.pen.surface.get_rect()
    room, tallest = min(window.width - pen.px(20), pen.px(620)), window.height - pen.px(106)
    pages: list[list[tuple[str, Colour, bool, int]]] = [[]]
    y = 0
    for line, ink, heading in _help_lines(context, room):
        if line and y + pen.px(19) * (3 if heading else 1) > tallest:
            pages.append([])
            y = 0
        pages[-1].append((line, ink, heading, y))
        y += pen.px(19 if line else 8)
    page = context.look.page % len(pages)
    area = _sheet(context, context.words("Help"), page, len(pages))
    for line, ink, heading, y in pages[page]:
        pen.text(line, (area.left, area.top + y), _TEXT, ink, "topleft", bold=heading)
