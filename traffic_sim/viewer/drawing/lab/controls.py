"""The header, the tools under the ring, the transport with its timeline, and the sliders."""

from __future__ import annotations

import math

import numpy as np
import pygame
from pygame import Rect

from traffic_sim.viewer.commands import hands_on, playing, showing
from traffic_sim.viewer.commands.command import Action
from traffic_sim.viewer.commands.navigating import (
    PickTool,
    ShowDock,
)
from traffic_sim.viewer.drawing import dials, theme
from traffic_sim.viewer.drawing.buttons import Row, Style, button, button_width
from traffic_sim.viewer.drawing.context import Context
from traffic_sim.viewer.drawing.pen import canvas
from traffic_sim.viewer.drawing.widgets import slider, track_of
from traffic_sim.viewer.playback.gauges import JAMMED, LARGEST, TIME
from traffic_sim.viewer.sentences import guide
from traffic_sim.viewer.state.situation import Control
from traffic_sim.viewer.state.sliders import PARAMETERS, Slider, plant_size, range_of
from traffic_sim.viewer.state.view import Dock
from traffic_sim.viewer.tools import TOOLS, follow, plant

_NARROW = 1150  # points, below which some buttons lose their labels


def draw_header(context: Context, rect: Rect) -> None:
    pen, view, words = context.pen, context.view, context.words
    row = Row(context, rect.inflate(0, -pen.px(10)))
    if view.settings.controls:
        row.button(showing.menu, gap=12)
        files = showing.full_screen, showing.screenshot, showing.save
        for command in (showing.show_help, *files, showing.theme, showing.language):
            if command.allowed(context):
                row.button(command, Style.QUIET, right=True, gap=0)
        row.take(0, right=True, gap=6)
        for command, gap in ((showing.physics, 2), (showing.plain, 8), (showing.layout, 12)):
            row.button(command, right=True, gap=gap)
    title = guide.title(context.frame.scenario, words)
    if view.unattended:
        title, palette = words("Touch anywhere to play"), pen.palette
        area = Rect(row.rest.topleft, (pen.width(title, 15, True) + pen.px(28), row.rest.height))
        pen.box(
            area, theme.mix(palette.jam, palette.text, 0.2 + 0.2 * math.sin(3 * view.clock)), 15
        )
        pen.text(title, area.center, 15, palette.background, "center", bold=True)
        row.take(area.width, gap=12)
        title = guide.title(context.frame.scenario, words) * (rect.width >= pen.px(_NARROW))
    pen.text(title, row.rest.midleft, 19, bold=True, room=row.rest.width)


def tools_state(context: Context) -> object:
    """All that `draw_tools` shows."""
    view, frame = context.view, context.frame
    sizes = view.navigation.plant_size, view.navigation.tool is plant and context.critical_size
    road = frame.followed is None, frame.jam_size, frame.lookup.cars
    return (
        view.navigation.tool,
        view.navigation.dock,
        sizes,
        road,
        Slider.PLANT_SIZE in view.pointer.held,
    )


def _tool_actions(context: Context) -> list[Action]:
    """The lasting tools have a page of their own, which is the only one in a challenge."""
    lasting: list[Action] = [PickTool(tool) for tool in TOOLS if tool.lasting]
    if context.frame.attempt is not None:
        return lasting
    if context.view.navigation.dock is Dock.TOOLS:
        return [*lasting, ShowDock(Dock.HOME)]
    others = (PickTool(tool) for tool in TOOLS if not tool.lasting)
    cars = hands_on.dissolve, hands_on.remove_cars, hands_on.add_cars
    return [*others, *cars, ShowDock(Dock.TOOLS)]


def draw_tools(context: Context, rect: Rect) -> None:
    pen, tool, frame, words = (
        context.pen,
        context.view.navigation.tool,
        context.frame,
        context.words,
    )
    actions, height = _tool_actions(context), pen.px(30)
    row = Row(context, Rect(rect.left, rect.bottom - height, rect.width, height))
    widths = [button_width(pen, words.of(action.face(context).label)) for action in actions]
    stretch = (rect.width - pen.px(3) * (len(actions) - 1)) / sum(widths)
    for action, width in zip(actions, widths, strict=True):
        button(context, action, row.take(int(width * stretch), gap=3))
    above = Rect(rect.left, rect.top, rect.width, rect.height - height - pen.px(3))
    if tool is not plant:
        hint = words(tool.tip)
        if tool is follow and frame.followed is not None:
            hint = words("Tap another car, or Follow again to stop.")
        at = above.centerx, above.centery + pen.px(5)
        pen.text(hint, at, 13, pen.palette.muted, "center", room=rect.width)
        return
    critical, sizes = context.critical_size, range_of(Slider.PLANT_SIZE, frame)
    size = plant_size(context)
    value = words.cars(size)
    if critical is not None and critical <= sizes.high:
        value += f"  ({words('tipping point: {size}', 'critical size: {size}', size=critical)})"
    mark = None if critical is None else sizes.share(critical)
    label = words("Pick a size, then tap the road")
    slider(context, Slider.PLANT_SIZE, above, label, value, sizes.share(size), mark=mark)


def transport_state(context: Context) -> object:
    """All that `draw_transport` shows."""
    frame = context.frame
    buttons = frame.mode, frame.lead_up, frame.status, frame.jam_in_sight
    speed = (
        frame.speed,
        frame.rates.limit,
        context.view.pointer.held.get(Slider.SPEED),
        dials.speed_text(context),
    )
    return buttons, speed, context.futures is None


def draw_transport(context: Context, rect: Rect) -> None:
    """Draw the buttons that move through time. The room between them is the timeline's control."""
    pen, words = context.pen, context.words
    row, narrow = Row(context, rect.inflate(0, -pen.px(2))), rect.width < pen.px(_NARROW)
    row.button(playing.restart)
    button(context, playing.play, row.take(pen.px(48)))
    row.button(playing.hop, gap=8)
    dials.draw_slider(context, Slider.SPEED, row.take(pen.px(186), gap=8))
    row.button(playing.new_future, right=True, labelled=not narrow)
    row.button(playing.futures, right=True)
    row.button(playing.birth, right=True, labelled=not narrow)
    widest = max(map(words, playing.SKIP_LABELS), key=lambda label: pen.width(label, 13))
    row.button(playing.skip, right=True, gap=8, as_wide_as=widest)
    tip = words("Drag to rewind. The same future follows, unless you change something (← →)")
    context.controls.append(Control(Slider.TIMELINE, row.rest, tip))


def draw_timeline(context: Context, rect: Rect) -> None:
    """The largest cluster over the whole run, amber where there is a jam."""
    pen, frame, outline = context.pen, context.frame, context.frame.outline
    pen.box(rect, pen.palette.panel)
    left, length = track_of(pen, rect)
    height = rect.height - pen.px(8)
    time = context.view.pointer.held.get(Slider.TIMELINE, frame.time)
    times = np.arange(length) * (frame.extent / length)
    known = outline[
        np.searchsorted(outline[:, TIME], times[times <= outline[-1, TIME]], "right") - 1
    ]
    top = max(outline[:, LARGEST].max(), frame.colour_top)
    tops = height - 2 - known[:, LARGEST] / top * (height - 2)
    colours = (
        np.where(known[:, JAMMED, None] > 0, pen.palette.jam, theme.SCALE[0]) - pen.palette.panel
    )
    strength = np.where(times[: len(known)] <= time, 0.9, 0.35)[:, None]
    inks = theme.packed(pen.palette.panel + colours * strength)
    picture = canvas((len(known), height))
    ground = theme.packed(np.array(pen.palette.panel))
    pygame.surfarray.blit_array(
        picture, np.where(np.arange(height) >= tops[:, None], inks[:, None], ground)
    )
    pen.fill((left, rect.bottom - pen.px(4) - 2, length, 2), pen.palette.raised)
    pen.place(picture, (left, rect.bottom - pen.px(4)), "bottomleft")
    for x in {int(change / frame.extent * length) for change in frame.changes}:
        pen.fill((left + x, rect.top + pen.px(2), pen.thin(2), pen.px(5)), pen.palette.exact)
    x = left + round(min(time / frame.extent, 1) * length)
    pen.box(Rect(x - pen.px(2), rect.top, pen.thin(4), rect.height), pen.palette.text, 2)


def draw_sliders(context: Context, rect: Rect) -> None:
    row, gap = Row(context, rect), 14
    width = (rect.width - context.pen.px(gap) * (len(PARAMETERS) - 1)) // len(PARAMETERS)
    for parameter in PARAMETERS:
        dials.draw_slider(context, parameter, row.take(width, gap=gap))
