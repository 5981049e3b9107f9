"""Sliders, cards and blocks of text. Drawing a control is what makes it clickable."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from pygame import Rect

from traffic_sim.viewer.commands.navigating import Explain
from traffic_sim.viewer.drawing import theme
from traffic_sim.viewer.drawing.context import Context
from traffic_sim.viewer.drawing.icons import icon
from traffic_sim.viewer.drawing.pen import Pen, Point
from traffic_sim.viewer.drawing.theme import Colour
from traffic_sim.viewer.sentences import narration
from traffic_sim.viewer.sentences.verdicts import Bar
from traffic_sim.viewer.state.situation import ROADS, Control
from traffic_sim.viewer.state.sliders import Slider

KNOB = 7


def track_of(pen: Pen, rect: Rect) -> tuple[int, int]:
    """The left end and the length of the line along which a slider's knob moves."""
    return rect.left + pen.px(KNOB), max(rect.width - 2 * pen.px(KNOB), 1)


def slider(
    context: Context,
    target: Slider,
    rect: Rect,
    label: str,
    value: str,
    share: float | None,
    *,
    tip: str = "",
    mark: float | None = None,
    size: float = 12,
) -> None:
    """A label and its value above a track. Without a `share` it is switched off."""
    pen = context.pen
    left, length = track_of(pen, rect)
    top, y, thick = rect.centery - pen.px(9), rect.centery + pen.px(9), pen.thin(4)
    ink = pen.palette.faint if share is None else pen.palette.text
    room = length - pen.width(value, size, True) - pen.px(5)
    if both := pen.width(label, min(size, pen.least + 1)) <= room:
        pen.text(label, (left, top), size, pen.palette.muted, room=room)
    if (
        both or target in context.view.pointer.held
    ):  # without room, the value shows while it changes
        pen.text(value, (left + length, top), size, ink, "midright", bold=True, room=length)
    else:
        pen.text(label, (left, top), size, pen.palette.muted, room=length)
    pen.box(Rect(left, y - thick // 2, length, thick), pen.palette.hover, 2)
    context.controls.append(Control(Explain(target) if share is None else target, rect, tip))
    if share is None:
        return
    x = left + round(length * min(max(share, 0), 1))
    pen.box(Rect(left, y - thick // 2, x - left, thick), pen.palette.accent, 2)
    if mark is not None and 0 <= mark <= 1:
        pen.fill(
            (left + length * mark - 1, y - pen.px(7), pen.thin(2), pen.px(14)),
            pen.palette.metastable,
        )
    active = context.pointing_at(rect) or target in context.view.pointer.held
    pen.dot((x, y), KNOB if active else KNOB - 1, pen.palette.text)


def tag(
    pen: Pen,
    text: str,
    at: Point,
    within: Rect,
    *,
    size: float = 12,
    ink: Colour | None = None,
    ground: Colour | None = None,
    anchor: str = "center",
    bold: bool = False,
    widest: float = 420,
) -> Rect:
    """Text on a small card, which is kept inside `within`."""
    pad, leading = pen.px(size * 0.7), pen.px(size * 1.35)
    lines = pen.wrap(text, size, min(within.width - 2 * pad, pen.px(widest)), bold)
    width = max(pen.width(line, size, bold) for line in lines)
    rect = Rect(0, 0, width + 2 * pad, leading * len(lines) + pad)
    setattr(rect, anchor, at)
    rect.clamp_ip(within)
    pen.box(rect, ground or pen.palette.hover)
    pen.lines(lines, (rect.left + pad, rect.top + rect.height / 2), size, leading, ink, bold=bold)
    return rect


def draw_bars(pen: Pen, bars: Sequence[Bar], rect: Rect) -> None:
    """Before and after, each with its label and value on it. The last one stands out."""
    palette, pitch = pen.palette, rect.height // len(bars)
    for place, bar in enumerate(bars):
        row = Rect(rect.left, rect.top + place * pitch, rect.width, pitch - pen.thin(2))
        colour = palette.accent if place == len(bars) - 1 else palette.faint
        pen.box(row, palette.well, 4)
        for share, strength in ((bar.shares[0], 0.2), (bar.shares[-1], 0.45)):
            filled = Rect(row.topleft, (round(share * row.width), row.height))
            pen.box(filled, theme.mix(palette.well, colour, strength), 4)
        end = pen.text(
            bar.value, (row.right - pen.px(5), row.centery), 12, None, "midright", bold=True
        )
        room = end.left - row.left - pen.px(9)
        pen.text(bar.label, (row.left + pen.px(5), row.centery), 11, room=room)


def draw_playback(context: Context, at: Point, anchor: str) -> None:
    """A badge while the road is paused, rewound, replayed or rushed."""
    if (found := narration.playback(context)) is None:
        return
    pen, (symbol, text) = context.pen, found
    rect = Rect(0, 0, pen.width(text, 13, True) + pen.px(38), pen.px(20))
    setattr(rect, anchor, at)
    ink = pen.palette.background
    pen.box(rect, pen.palette.text, 10)
    pen.place(icon(symbol, pen.px(12), ink), (rect.left + pen.px(16), rect.centery))
    pen.text(text, (rect.left + pen.px(27), rect.centery), 13, ink, bold=True)


def card(context: Context, rect: Rect, title: str, aside: str = "") -> None:
    """The ground of a plot, with its title and a remark beside that."""
    pen, buttons = context.pen, 0
    if context.on_stage:  # it lies on a card already
        pen.fill(rect, pen.palette.panel)
    else:
        pen.fill(rect, pen.palette.background)
        pen.box(rect, pen.palette.panel, 10)
        buttons = 48 * context.view.settings.controls
    y, end = rect.top + pen.px(16), rect.right - pen.px(6 + buttons)
    left = rect.left + pen.px(12)
    left = pen.text(title, (left, y), 13, bold=True, room=end - left).right + pen.px(8)
    if pen.width(aside, 11) <= end - left:
        pen.text(aside, (left, y + pen.px(1)), 11, pen.palette.muted)


def paragraph(
    pen: Pen, text: str, area: Rect, y: int, size: float, ink: Colour, bold: bool = False
) -> int:
    """Write from `y` down, as far as that is within the area, and return where it ends."""
    for line in pen.wrap(text, size, area.width, bold):
        if area.top - pen.px(2 * size) < y < area.bottom:
            pen.text(line, (area.left, y), size, ink, "topleft", bold=bold)
        y += pen.px(size * 1.4)
    return y


def draw_pointing(context: Context, road_point: Callable[[float], Point]) -> None:
    """The ripple of a tap on the road, and the keyboard's focus."""
    pen, view = context.pen, context.view
    if view.notices.ripple is not None and (age := (view.clock - view.notices.ripple[1]) / 0.4) < 1:
        step = round(age * 12) / 12
        pen.dot(view.notices.ripple[0], 8 + 16 * step, theme.mix(theme.MARK, theme.KERB, step), 2)
    if (control := context.control_for(view.pointer.focus)) is None:
        return
    for colour, grown, line in ((pen.palette.background, 6, 5), (pen.palette.text, 4, 2.5)):
        if control.target in ROADS:
            pen.dot(road_point(view.pointer.cursor), 14 + grown / 2, colour, line)
        else:
            pen.box(control.rect.inflate(pen.px(grown), pen.px(grown)), colour, 8, line)
