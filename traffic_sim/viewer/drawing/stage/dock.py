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
from traffic_sim.viewer.tools import TOOLS, brake

_GAP = 4  # points


def _actions(context: Context) -> list[Action]:
    """Those of the dock that is open. A challenge and two roads have their tools at hand."""
    back, dock = ShowDock(Dock.HOME), context.view.navigation.dock
    tools = [PickTool(tool) for tool in TOOLS if tool.on_stage]
    lasting = [each for each in tools if each.tool.lasting]
    sliders, more = ShowDock(Dock.SLIDERS), ShowDock(Dock.MORE)
    looks = showing.show_help, showing.theme, showing.wording
    if dock is Dock.TOOLS:
        return [back, *tools, hands_on.dissolve]
    if context.pair and dock is Dock.MORE:
        return [back, playing.restart, sliders, showing.menu, *looks, showing.language]
    if context.pair:
        return [playing.play, hands_on.what_if, PickTool(brake), *lasting, more]
    near, far = showing.layout, showing.language
    if context.view.settings.kiosk:
        near, far = far, near
    if context.frame.attempt is not None:
        middle: list[Action] = [*lasting]
        further = [near, far]
    else:
        middle = [hands_on.what_if, ShowDock(Dock.TOOLS), sliders, near]
        further = [showing.next_plot, far]
    if dock is Dock.MORE:
        return [back, playing.futures, playing.skip, *looks, *further]
    return [playing.play, playing.restart, *middle, showing.menu, more]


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
    """On two roads, what a tool does is plain to see. So that is where visitors are asked to."""
    pen = context.pen
    text = context.words("Touch to try the tools" if context.pair else "Touch anywhere to play")
    rect = Rect(0, 0, min(pen.width(text, 18, True) + pen.px(48), dock.width), pen.px(38))
    rect.center = dock.center
    glow = round(4 + 4 * math.sin(3 * context.view.clock)) / 24
    pen.box(rect, theme.mix(theme.JAM, theme.MARK, glow), 19)
    room = rect.width - pen.px(20)
    pen.text(text, rect.center, 18, theme.DARK.background, "center", bold=True, room=room)
