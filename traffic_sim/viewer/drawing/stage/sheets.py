"""The scenario menu and the help, a page at a time in the stage's large type."""

from __future__ import annotations

import math

from pygame import Rect

from traffic_sim.viewer.commands import showing
from traffic_sim.viewer.commands.command import Action
from traffic_sim.viewer.commands.navigating import (
    STAGE_MENU_ROWS,
    TurnPage,
)
from traffic_sim.viewer.drawing.buttons import Style, button
from traffic_sim.viewer.drawing.context import Context
from traffic_sim.viewer.drawing.menu import draw_entries
from traffic_sim.viewer.drawing.theme import Colour
from traffic_sim.viewer.sentences import guide, narration

_TEXT = 14  # points


def _sheet(context: Context, title: str, page: int, pages: int) -> Rect:
    """Cover the window. Returns the room between the title and the buttons."""
    pen, window = context.pen, context.pen.surface.get_rect()
    pen.fill(window, pen.palette.background)
    area = window.inflate(-pen.px(20), -pen.px(16))
    area = area.inflate(min(pen.px(620) - area.width, 0), 0)
    y = area.top + pen.px(16)
    pen.text(title, (area.left, y), 22, bold=True)
    pen.text(f"{page + 1} / {pages}", (area.right, y), 13, pen.palette.muted, "midright")
    actions: tuple[Action, ...] = TurnPage(-1), showing.close, TurnPage(1)
    width, height = (area.width + pen.px(5)) // 3, pen.px(42)
    for index, action in enumerate(actions):
        if pages > 1 or action is showing.close:
            rect = Rect(area.left + index * width, area.bottom - height, width - pen.px(5), height)
            button(context, action, rect, Style.TILE)
    return Rect(area.left, area.top + pen.px(40), area.width, area.height - height - pen.px(48))


def draw_menu(context: Context) -> None:
    navigation, rows = context.view.navigation, STAGE_MENU_ROWS
    page = navigation.chosen // rows
    area = _sheet(context, context.words("Scenarios"), page, math.ceil(len(navigation.menu) / rows))
    pitch = area.height // rows
    row = Rect(area.topleft, (area.width, pitch - context.pen.px(5)))
    draw_entries(context, row, pitch, range(page * rows, (page + 1) * rows), Style.TILE)


def _help_lines(context: Context, room: int) -> list[tuple[str, Colour, bool]]:
    """The lines of Help, each with its ink and whether it is a heading. Paragraphs
    are parted by an empty one."""
    pen, words, scenario = context.pen, context.words, context.frame.scenario
    sections = [
        (guide.title(scenario, words), guide.description(scenario, words)),
        *guide.notes(scenario, words),
        (words("How it works"), [words(narration.ABOUT), words.language.credit]),
    ]
    if not context.view.settings.kiosk:
        for heading, keys in guide.keys(context):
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
    page = context.view.navigation.help_page % len(pages)
    area = _sheet(context, context.words("Help"), page, len(pages))
    for line, ink, heading, y in pages[page]:
        pen.text(line, (area.left, area.top + y), _TEXT, ink, "topleft", bold=heading)
