"""The one button. Its action says what is on it, and a layout says where it is and its style."""

from __future__ import annotations

from enum import Enum, auto

from pygame import Rect

from traffic_sim.viewer.commands.command import Action, Face
from traffic_sim.viewer.commands.navigating import Explain
from traffic_sim.viewer.drawing import theme
from traffic_sim.viewer.drawing.context import Context
from traffic_sim.viewer.drawing.icons import icon
from traffic_sim.viewer.drawing.pen import Pen
from traffic_sim.viewer.state.situation import Control


class Style(Enum):
    RAISED = auto()
    QUIET = auto()  # it has no ground until it is pointed at
    TILE = auto()  # large enough for a finger, with the icon above the label


def button_width(pen: Pen, label: str, symbol: str = "") -> int:
    if not label:
        return pen.px(32)
    return pen.width(label, 13) + pen.px(40 if symbol else 20)


def button(
    context: Context,
    action: Action,
    rect: Rect,
    style: Style = Style.RAISED,
    face: Face | None = None,
) -> None:
    """Draw the action's button, with its own face unless another is given."""
    pen, palette, face = context.pen, context.pen.palette, face or action.face(context)
    label, hover = context.words.of(face.label), face.enabled and context.pointing_at(rect)
    tile = style is Style.TILE
    ink = palette.background if face.on else palette.text if face.enabled else palette.faint
    ground = palette.raised if face.enabled and not tile else palette.panel
    if face.on:
        ground = theme.mix(palette.accent, palette.text, 0.3 * (hover and not tile))
    elif hover:
        ground = palette.hover
    if style is Style.QUIET and not (face.on or hover):
        ink = palette.muted
    else:
        pen.box(rect, ground, 8 if tile else 6)
    (_icon_above if tile else _icon_beside)(pen, rect, face.icon, label, ink)
    target = action if face.enabled else Explain(action)
    context.controls.append(Control(target, rect, context.words.of(face.tip)))


def _icon_above(pen: Pen, rect: Rect, symbol: str, label: str, ink: theme.Colour) -> None:
    side = min(rect.height - pen.px(20), pen.px(18))
    top = rect.centery - (side + pen.px(15)) // 2
    pen.place(icon(symbol, side, ink), (rect.centerx, top), "midtop")
    at = rect.centerx, top + side + pen.px(9)
    pen.text(label, at, 12, ink, "center", room=rect.width - pen.px(2))


def _icon_beside(pen: Pen, rect: Rect, symbol: str, label: str, ink: theme.Colour) -> None:
    shift = pen.px(10) if symbol and label else 0
    room = rect.width - 2 * shift - pen.px(6)
    text = pen.text(label, (rect.centerx + shift, rect.centery), 13, ink, "center", room=room)
    if symbol:
        x = text.left - pen.px(13) if label else rect.centerx
        pen.place(icon(symbol, pen.thin(14), ink), (x, rect.centery))


class Row:
    """Hands out the room in a strip, from either end."""

    def __init__(self, context: Context, rect: Rect) -> None:
        self._context, self.rest = context, rect.copy()

    def take(self, width: int, *, right: bool = False, gap: float = 5) -> Rect:
        rest = self.rest
        taken = Rect(rest.right - width if right else rest.left, rest.top, width, rest.height)
        used = width + self._context.pen.px(gap)
        rest.width -= used
        rest.left += 0 if right else used
        return taken

    def button(
        self,
        action: Action,
        style: Style = Style.RAISED,
        *,
        right: bool = False,
        gap: float = 5,
        labelled: bool = True,
        as_wide_as: str = "",
    ) -> None:
        context, face = self._context, action.face(self._context)
        face = face if labelled else face._replace(label="")
        width = button_width(context.pen, as_wide_as or context.words.of(face.label), face.icon)
        button(context, action, self.take(width, right=right, gap=gap), style, face)
