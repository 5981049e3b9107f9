"""The stage's controls: never more than eight at once."""

from __future__ import annotations

import math
from typing import NamedTuple

from pygame import Rect

from traffic_sim.viewer.drawing import dials, theme
from traffic_sim.viewer.drawing.context import Context, Control
from traffic_sim.viewer.drawing.icons import icon
from traffic_sim.viewer.drawing.stage.layout import SMALL
from traffic_sim.viewer.tools import TOOLS

_GAP = 4  # points


class Button(NamedTuple):
    name: str
    symbol: str
    label: str
    tip: str = ""
    on: bool = False


def draw_button(context: Context, button: Button, rect: Rect) -> None:
    pen, palette = context.pen, context.pen.palette
    ground = palette.hover if context.pointing_at(rect) else palette.panel
    ink = palette.background if button.on else palette.text
    pen.box(rect, palette.accent if button.on else ground, 8)
    side = min(rect.height - pen.px(20), pen.px(18))
    top = rect.centery - (side + pen.px(15)) // 2
    pen.place(icon(button.symbol, side, ink), (rect.centerx, top), "midtop")
    at = rect.centerx, top + side + pen.px(9)
    pen.text(button.label, at, 12, ink, "center", room=rect.width - pen.px(2))
    context.controls.append(Control(button.name, rect, button.tip))


def _buttons(context: Context) -> list[Button]:
    frame, look, words = context.frame, context.look, context.words
    playing = words("Pause") if frame.moving else words("Go on" if frame.waiting else "Play")
    tip = words("The road is running.") if frame.moving else words("The road stands still for now.")
    tools = {
        name: Button(name, name, words(tool.label), words(tool.tip), look.tool == name)
        for name, tool in TOOLS.items()
    }
    back = Button("dock:home", "left", words("Back"))
    language = Button("language", "language", look.next_language.name, words.language.credit)
    lab = Button("layout", "lab", words("Lab"), words("Five plots and every control."))
    if look.dock == "tools":
        dissolve = Button("dissolve", "dissolve", words("Dissolve"), words(dials.DISSOLVE))
        return [back, *(tool for name, tool in tools.items() if name != "follow"), dissolve]
    if look.dock == "more":
        skip = words("Skip") if frame.jam_since is None else words("Replay")
        wording = words("Physics", "Plain")
        return [
            back,
            Button(
                "what_if", "futures", words("What if?"), words(dials.WHAT_IF), bool(context.futures)
            ),
            Button(
                "skip", "skip", skip, words(dials.SKIP), frame.errand == "skip" or frame.lead_up
            ),
            Button("help", "help", words("Help")),
            Button("theme", "theme", words("Colours"), words("Dark or light.")),
            Button("wording", "words", wording, words("Everyday words, or those of physics.")),
            language,
            lab,
        ]
    middle = [
        Button("dock:tools", "roadworks", words("Tools")),
        Button("dock:sliders", "sliders", words("Sliders")),
        Button("next_plot", "plot", words("Next plot")),
        language if look.kiosk else lab,
    ]
    return [
        Button("play", "pause" if frame.moving else "play", playing, tip, frame.waiting),
        Button("restart", "restart", words("Restart"), words("The same road, from the start.")),
        *(middle if frame.attempt is None else list(tools.values())[3:]),
        Button("menu", "menu", words("Scenarios")),
        Button("dock:more", "more", words("More")),
    ]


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
    if context.look.unattended:
        _draw_invitation(context, dock)
    elif context.look.dock == "sliders":
        draw_button(context, Button("dock:home", "left", context.words("Back")), slots[0])
        spans = (("density", 1, 3), ("b", 4, 5), ("speed", 6, 7))
        for name, first, last in spans:
            rect = slots[first].union(slots[last])
            pen.box(rect, pen.palette.panel, 8)
            if name == "speed":
                dials.draw_speed(context, rect.inflate(-pen.px(4), 0), SMALL)
            else:
                dials.draw_parameter(context, name, rect.inflate(-pen.px(4), 0), SMALL)
    else:
        for button, rect in zip(_buttons(context), slots, strict=True):
            draw_button(context, button, rect)


def _draw_invitation(context: Context, dock: Rect) -> None:
    pen, text = context.pen, context.words("Touch anywhere to play")
    rect = Rect(0, 0, min(pen.width(text, 18, True) + pen.px(48), dock.width), pen.px(38))
    rect.center = dock.center
    glow = round(4 + 4 * math.sin(3 * context.look.clock)) / 24
    pen.box(rect, theme.mix(theme.JAM, theme.MARK, glow), 19)
    room = rect.width - pen.px(20)
    pen.text(text, rect.center, 18, theme.DARK.background, "center", bold=True, room=room)
