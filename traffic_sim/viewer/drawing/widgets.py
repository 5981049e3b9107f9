"""Buttons, sliders and labels. Drawing one is what makes it clickable."""

from __future__ import annotations

from pygame import Rect

from traffic_sim.viewer.drawing import theme
from traffic_sim.viewer.drawing.icons import icon
from traffic_sim.viewer.drawing.pen import Pen, Point
from traffic_sim.viewer.drawing.stage import Control, Stage
from traffic_sim.viewer.drawing.theme import Colour

KNOB = 7


def button_width(pen: Pen, label: str, symbol: str = "") -> int:
    if not label:
        return pen.px(32)
    return pen.width(label, 13) + pen.px(40 if symbol else 20)


def button(
    stage: Stage,
    name: str,
    rect: Rect,
    label: str = "",
    symbol: str = "",
    *,
    tip: str = "",
    on: bool = False,
    enabled: bool = True,
    quiet: bool = False,
) -> None:
    pen, hover = stage.pen, enabled and stage.pointing_at(rect)
    ink = theme.BACKGROUND if on else theme.TEXT if enabled else theme.FAINT
    if on:
        pen.box(rect, theme.mix(theme.ACCENT, theme.TEXT, 0.3 * hover))
    elif hover or not quiet:
        pen.box(rect, theme.HOVER if hover else theme.RAISED if enabled else theme.PANEL)
    else:
        ink = theme.MUTED
    shift = pen.px(10) if symbol and label else 0
    text = pen.text(label, (rect.centerx + shift, rect.centery), 13, ink, "center")
    if symbol:
        x = text.left - pen.px(13) if label else rect.centerx
        pen.place(icon(symbol, pen.thin(14), ink), (x, rect.centery))
    stage.controls.append(Control(name if enabled else "", rect, tip))


class Row:
    """Hands out the room in a strip, from either end."""

    def __init__(self, stage: Stage, rect: Rect) -> None:
        self._stage, self.rest = stage, rect.copy()

    def take(self, width: int, *, right: bool = False, gap: float = 5) -> Rect:
        rest = self.rest
        taken = Rect(rest.right - width if right else rest.left, rest.top, width, rest.height)
        used = width + self._stage.pen.px(gap)
        rest.width -= used
        rest.left += 0 if right else used
        return taken

    def button(
        self,
        name: str,
        label: str = "",
        symbol: str = "",
        *,
        tip: str,
        right: bool = False,
        gap: float = 5,
        on: bool = False,
        enabled: bool = True,
        quiet: bool = False,
        as_wide_as: str = "",
    ) -> None:
        width = button_width(self._stage.pen, as_wide_as or label, symbol)
        rect = self.take(width, right=right, gap=gap)
        button(self._stage, name, rect, label, symbol, tip=tip, on=on, enabled=enabled, quiet=quiet)


def track_of(pen: Pen, rect: Rect) -> tuple[int, int]:
    """The left end and the length of the line along which a slider's knob moves."""
    return rect.left + pen.px(KNOB), max(rect.width - 2 * pen.px(KNOB), 1)


def slider(
    stage: Stage,
    name: str,
    rect: Rect,
    label: str,
    value: str,
    share: float | None,
    *,
    tip: str = "",
    mark: float | None = None,
) -> None:
    """A label and its value above a track. Without a `share` it is switched off."""
    pen = stage.pen
    left, length = track_of(pen, rect)
    top, y, thick = rect.centery - pen.px(9), rect.centery + pen.px(9), pen.thin(4)
    ink = theme.FAINT if share is None else theme.TEXT
    shown = pen.text(value, (left + length, top), 12, ink, "midright", bold=True)
    pen.text(label, (left, top), 12, theme.MUTED, room=shown.left - left - pen.px(5))
    pen.box(Rect(left, y - thick // 2, length, thick), theme.RAISED, 2)
    stage.controls.append(Control("" if share is None else name, rect, tip))
    if share is None:
        return
    x = left + round(length * min(max(share, 0), 1))
    pen.box(Rect(left, y - thick // 2, x - left, thick), theme.ACCENT, 2)
    if mark is not None and 0 <= mark <= 1:
        pen.fill(
            (left + length * mark - 1, y - pen.px(7), pen.thin(2), pen.px(14)), theme.METASTABLE
        )
    active = stage.pointing_at(rect) or name in stage.look.held
    pen.dot((x, y), KNOB if active else KNOB - 1, theme.TEXT)


def tag(
    pen: Pen,
    text: str,
    at: Point,
    within: Rect,
    *,
    size: float = 12,
    ink: Colour = theme.TEXT,
    ground: Colour = theme.HOVER,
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
    pen.box(rect, ground)
    for index, line in enumerate(lines):
        y = rect.top + pad / 2 + leading * (index + 0.5)
        pen.text(line, (rect.left + pad, y), size, ink, bold=bold)
    return rect


def card(pen: Pen, rect: Rect, title: str, aside: str = "") -> None:
    """The ground of a panel, with its title and a remark beside that."""
    pen.fill(rect, theme.BACKGROUND)
    pen.box(rect, theme.PANEL, 10)
    y, end = rect.top + pen.px(16), rect.right - pen.px(30)
    left = rect.left + pen.px(12)
    left = pen.text(title, (left, y), 13, bold=True, room=end - left).right + pen.px(8)
    if pen.width(aside, 11) <= end - left:
        pen.text(aside, (left, y + pen.px(1)), 11, theme.MUTED)
