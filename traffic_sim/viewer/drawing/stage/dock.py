"""The stage's controls: never more than eight at once."""

from __future__ import annotations

import math

from pygame import Rect

from traffic_sim.viewer.commands import hands_on, playing, showing
from traffic_sim.viewer.commands.command import Action
from traffic_sim.viewer.commands.navigating import (
    PickTool,
    ShowDock,
    TurnPage,
)
from traffic_sim.viewer.drawing import dials, theme
from traffic_sim.viewer.drawing.buttons import Style, button
from traffic_sim.viewer.drawing.context import Context
from traffic_sim.viewer.drawing.stage.layout import SMALL
from traffic_sim.viewer.state.sliders import Slider
from traffic_sim.viewer.state.view import Dock
from traffic_sim.viewer.tools import TOOLS

_GAP = 4  # points


def _actions(context: Context) -> list[Action]:
    """Those of the dock that is open. A challenge has its tools at hand, and no dock of them."""
    back, dock = ShowDock(Dock.HOME), context.view.navigation.dock
    tools = [PickTool(tool) for tool in TOOLS if tool.on_stage]
    if dock is Dock.TOOLS:
        return [back, *tools, hands_on.dissolve]
    if dock is Dock.MORE:
        looks = showing.theme, showing.wording, showing.language, showing.layout
        return [back, playing.what_if, playing.skip, showing.show_help, *looks]
    last = showing.language if context.view.settings.kiosk else showing.layout
    middle: list[Action] = [ShowDock(Dock.TOOLS), ShowDock(Dock.SLIDERS), showing.next_plot, last]
    if context.frame.attempt is not None:
        middle = [each for each in tools if each.tool.lasting]
    return [playing.play, playing.restart, *middle, showing.menu, ShowDock(Dock.MORE)]


def _page(actions: list[Action], places: int, page: int) -> list[Action]:
    """The actions, if they fit. Otherwise the first, a page of the others, and Next."""
    if len(actions) <= places:
        return actions
    pages = [actions[start : start + places - 2] for start in range(1, len(actions), places - 2)]
    return [actions[0], *pages[page % len(pages)], TurnPage(1)]


def _slots(context: Context, dock: Rect, wide: bool) -> list[Rect]:
    columns, rows, gap = 8 if wide else 4, 1 if wide else 2, context.pen.px(_GAP if wide else 3)
    width, height = (dock.width + gap) / columns, (dock.height + gap) / rows
    return [
        Rect(dock.left + column * width, dock.top + row * height, width - gap, height - gap)
        for row in range(rows)
        for column in range(columns)
    ]


def draw_dock(context: Context, dock: Rect, wide: bool) -> None:
    pen, slots = context.pen, _slots(context, dock, wide)
    if context.view.unattended:
        _draw_invitation(context, dock)
    elif context.view.navigation.dock is Dock.SLIDERS:
        button(context, ShowDock(Dock.HOME), slots[0], Style.TILE)
        for slider, first, last in ((Slider.DENSITY, 1, 3), (Slider.B, 4, 5), (Slider.SPEED, 6, 7)):
            rect = slots[first].union(slots[last])
            pen.box(rect, pen.palette.panel, 8)
            dials.draw_slider(context, slider, rect.inflate(-pen.px(4), 0), SMALL)
    else:
        actions = _page(_actions(context), len(slots), context.view.navigation.dock_page)
        for action, rect in zip(actions, slots, strict=False):
            button(context, action, rect, Style.TILE)


def _draw_invitation(context: Context, dock: Rect) -> None:
    pen, text = context.pen, context.words("Touch anywhere to play")
    rect = Rect(0, 0, min(pen.width(text, 18, True) + pen.px(48), dock.width), pen.px(38))
    rect.center = dock.center
    glow = round(4 + 4 * math.sin(3 * context.view.clock)) / 24
    pen.box(rect, theme.mix(theme.JAM, theme.MARK, glow), 19)
    room = rect.width - pen.px(20)
    pen.text(text, rect.center, 18, theme.DARK.background, "center", bold=True, room=room)
