"""The header, the tools under the ring, the transport with its timeline, and the sliders."""

from __future__ import annotations

import math

import numpy as np
import pygame
from pygame import Rect

from traffic_sim.viewer import guide
from traffic_sim.viewer.drawing import dials, theme
from traffic_sim.viewer.drawing.context import Context, Control
from traffic_sim.viewer.drawing.pen import canvas
from traffic_sim.viewer.drawing.widgets import Row, button, button_width, slider, track_of
from traffic_sim.viewer.playback.gauges import JAMMED, LARGEST, TIME
from traffic_sim.viewer.sliders import PARAMETERS, plant_size, range_of
from traffic_sim.viewer.tools import TOOLS

_NARROW = 1150  # points, below which some buttons lose their labels


def draw_header(context: Context, rect: Rect) -> None:
    pen, look, words = context.pen, context.look, context.words
    row = Row(context, rect.inflate(0, -pen.px(10)))
    if look.controls:
        tip = words("Pick a scenario; things to notice and try (M)")
        row.button("menu", words("Scenarios"), "menu", tip=tip, gap=12)
        icons = [
            ("help", "help", words("Help (H)")),
            ("full_screen", "full", words("Full screen (F11)")),
            ("screenshot", "camera", words("Save a screenshot (F12)")),
            ("save", "save", words("Save this run, with all that you did (Ctrl+S)")),
        ][: 1 if look.kiosk else None]
        icons.append(("theme", "theme", words("Dark or light colours (K)")))
        icons.append(("language", "language", f"{look.next_language.name} (G)"))
        for name, symbol, tip in icons:
            row.button(name, symbol=symbol, tip=tip, right=True, quiet=True, gap=0)
        row.take(0, right=True, gap=6)
        tip = words("Wording: km/h and minutes, or the model's own symbols (W)")
        row.button("physics", words("Physics"), tip=tip, right=True, on=not words.plain, gap=2)
        row.button("plain", words("Plain"), tip=tip, right=True, on=words.plain, gap=8)
        tip = words("A large road and one plot, for an audience (L)")
        row.button("layout", words("Stage"), tip=tip, right=True, gap=12)
    title = guide.title(context.frame.scenario, words)
    if look.unattended:
        title, palette = words("Touch anywhere to play"), pen.palette
        area = Rect(row.rest.topleft, (pen.width(title, 15, True) + pen.px(28), row.rest.height))
        pen.box(
            area, theme.mix(palette.jam, palette.text, 0.2 + 0.2 * math.sin(3 * look.clock)), 15
        )
        pen.text(title, area.center, 15, palette.background, "center", bold=True)
        row.take(area.width, gap=12)
        title = guide.title(context.frame.scenario, words) * (rect.width >= pen.px(_NARROW))
    pen.text(title, row.rest.midleft, 19, bold=True, room=row.rest.width)


def tools_state(context: Context) -> object:
    """All that `draw_tools` shows."""
    look, frame = context.look, context.frame
    sizes = look.plant_size, look.tool == "plant" and context.critical_size
    road = frame.followed is None, frame.jam_size, frame.lookup.cars
    return look.tool, look.dock, sizes, road, "plant_size" in look.held


def _tool_buttons(context: Context) -> list[tuple[str, str, str]]:
    words, challenge = context.words, context.frame.attempt is not None
    others = challenge or context.look.dock == "tools"
    names = list(TOOLS)[3:] if others else list(TOOLS)[:3]
    buttons = [(name, words(TOOLS[name].label), words(TOOLS[name].tip)) for name in names]
    if not others:
        buttons += [
            ("dissolve", words("Dissolve"), words(dials.DISSOLVE)),
            ("remove_cars", words("− Cars"), words("Take cars off the road (−)")),
            ("add_cars", words("+ Cars"), words("Put cars on the road (+)")),
        ]
    more = "dock:home" if others else "dock:tools", "", words("More tools")
    return buttons if challenge else [*buttons, more]


def draw_tools(context: Context, rect: Rect) -> None:
    pen, look, frame, words = context.pen, context.look, context.frame, context.words
    buttons, height = _tool_buttons(context), pen.px(30)
    row = Row(context, Rect(rect.left, rect.bottom - height, rect.width, height))
    widths = [button_width(pen, label) for _, label, _ in buttons]
    stretch = (rect.width - pen.px(3) * (len(buttons) - 1)) / sum(widths)
    for (name, label, tip), width in zip(buttons, widths, strict=True):
        area = row.take(int(width * stretch), gap=3)
        on = look.tool == name  # and then its tip stands above it anyway
        button(context, name, area, label, "" if label else "more", tip="" if on else tip, on=on)
    above = Rect(rect.left, rect.top, rect.width, rect.height - height - pen.px(3))
    if look.tool != "plant":
        hint = words(TOOLS[look.tool].tip)
        if look.tool == "follow" and frame.followed is not None:
            hint = words("Tap another car, or Follow again to stop.")
        at = above.centerx, above.centery + pen.px(5)
        pen.text(hint, at, 13, pen.palette.muted, "center", room=rect.width)
        return
    critical, sizes = context.critical_size, range_of("plant_size", frame)
    size = plant_size(look.plant_size, critical, frame)
    value = words.cars(size)
    if critical is not None and critical <= sizes.high:
        value += f"  ({words('tipping point: {size}', 'critical size: {size}', size=critical)})"
    mark = None if critical is None else sizes.share(critical)
    label = words("Pick a size, then tap the road")
    slider(context, "plant_size", above, label, value, sizes.share(size), mark=mark)


def transport_state(context: Context) -> object:
    """All that `draw_transport` shows."""
    frame = context.frame
    buttons = frame.moving, frame.errand, frame.lead_up, frame.status, frame.jam_in_sight
    speed = (
        frame.speed,
        frame.rates.limit,
        context.look.held.get("speed"),
        dials.speed_text(context),
    )
    return buttons, speed, context.futures is None


def draw_transport(context: Context, rect: Rect) -> None:
    """It leaves room for the timeline, as the control of that name."""
    pen, frame, words = context.pen, context.frame, context.words
    row, narrow = Row(context, rect.inflate(0, -pen.px(2))), rect.width < pen.px(_NARROW)
    row.button("restart", symbol="restart", tip=words("Start again (R)"))
    symbol, tip = "pause" if frame.moving else "play", words("Play or pause (Space)")
    button(context, "play", row.take(pen.px(48)), symbol=symbol, tip=tip, on=True)
    row.button("hop", symbol="hop", tip=words("A single hop (.)"), gap=8)
    dials.draw_speed(context, row.take(pen.px(186), gap=8))
    row.button(
        "new_future", "" if narrow else words("New future"), "dice", right=True,
        tip=words("New future: go on from here with other luck (N)"),
    )  # fmt: skip
    row.button(
        "what_if", words("What if?"), "futures", right=True, on=context.futures is not None,
        tip=words(dials.WHAT_IF),
    )  # fmt: skip
    row.button(
        "birth", "" if narrow else words("Birth of this jam"), "birth", right=True,
        enabled=frame.jam_in_sight, tip=words("Go to the birth of this jam (B)"),
    )  # fmt: skip
    labels = words("Skip to the jam"), words("Replay the lead-up"), words("Stop that")
    busy = frame.errand == "skip" or frame.lead_up
    state = 2 if busy else int(frame.jam_since is not None)
    row.button(
        "skip", labels[state], ("skip", "back", "close")[state], right=True, gap=8, on=busy,
        as_wide_as=max(labels, key=lambda label: pen.width(label, 13)), tip=words(dials.SKIP),
    )  # fmt: skip
    tip = words("Drag to rewind. The same future follows, unless you change something (← →)")
    context.controls.append(Control("timeline", row.rest, tip))


def draw_timeline(context: Context, rect: Rect) -> None:
    """The largest cluster over the whole run, amber where there is a jam."""
    pen, frame, outline = context.pen, context.frame, context.frame.outline
    pen.box(rect, pen.palette.panel)
    left, length = track_of(pen, rect)
    height = rect.height - pen.px(8)
    time = context.look.held.get("timeline", frame.time)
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
    for name in PARAMETERS:
        dials.draw_parameter(context, name, row.take(width, gap=gap))
