"""The stage's words: the caption, the status with the mean speed, and hints."""

from __future__ import annotations

import math
import re

from pygame import Rect

from traffic_sim.viewer.drawing.context import Context, Steady
from traffic_sim.viewer.drawing.pen import Pen
from traffic_sim.viewer.drawing.stage.layout import CAPTION, LEADING, SMALL, Layout
from traffic_sim.viewer.drawing.widgets import draw_bars, paragraph
from traffic_sim.viewer.playback.attempt import Verdict
from traffic_sim.viewer.playback.frame import Frame
from traffic_sim.viewer.sentences import guide, narration

_LETTERS_A_SECOND = 15


class Status:
    def __init__(self) -> None:
        self._steady = Steady(0.25)
        self._caption: tuple[object, float] = None, 0.0  # what it is about, and since when

    def draw_caption(self, context: Context, layout: Layout) -> None:
        """Draw the caption, a page at a time if it is too long for its place."""
        pen, rect, count = context.pen, layout.caption, layout.caption_lines
        text, bars, countdown = narration.caption(self._steady.context(context))
        pen.box(rect, pen.palette.panel, 10)
        if bars:
            picture, rect, count = _room_for_bars(pen, layout)
            draw_bars(pen, bars, picture)
        if countdown:
            rect = _draw_countdown(pen, countdown, rect, wide=layout.wide)
        lines = pen.wrap(text, CAPTION, rect.width - pen.px(24 if layout.wide else 10))
        if self._caption[0] != (subject := re.sub(r"\d+", "", text)):  # a new count is no new text
            self._caption = subject, context.view.clock
        pages = math.ceil(len(lines) / count)
        seconds = 1 + len(subject) / pages / _LETTERS_A_SECOND
        page = int((context.view.clock - self._caption[1]) / seconds) % pages
        lines = lines[page * count : (page + 1) * count]
        pen.lines(lines, rect.center, CAPTION, pen.px(CAPTION * LEADING), anchor="center")
        if pages > 1:
            length = (rect.width - pen.px(20)) // pages
            mark = rect.left + pen.px(10) + page * length, rect.bottom - pen.px(3)
            pen.fill((*mark, length, pen.thin(2)), pen.palette.accent)

    def draw(self, context: Context, layout: Layout) -> None:
        """Draw the status. This comes after the controls, since it shows their tips."""
        pen, frame = context.pen, self._steady.frame(context)
        hint, trouble = _hint(context)
        below = None
        if layout.wide and not context.pair:
            area = layout.status.inflate(-pen.px(18), -pen.px(14))
            below = _draw_column(context, frame, area)
            if not hint:
                _draw_footnotes(context, frame, area, below)
        elif context.futures is None and not context.pair:
            _draw_row(context, frame, layout.status.inflate(-pen.px(12), 0))
        if hint:
            _draw_hint(context, layout, hint, trouble, below)


def _draw_countdown(pen: Pen, text: str, rect: Rect, *, wide: bool) -> Rect:
    """Draw it at the left end of a rectangle, and return what is left of that."""
    width = pen.px(104 if wide else 62)
    box = Rect(rect.topleft, (width, rect.height)).inflate(-pen.px(8), -pen.px(8))
    pen.box(box, pen.palette.jam, 8)
    size, ink = 32 if wide else 20, pen.palette.background
    pen.text(text, box.center, size, ink, "center", bold=True, room=box.width - pen.px(6))
    return Rect(rect.left + width, rect.top, rect.width - width, rect.height)


def draw_result(context: Context, rect: Rect) -> None:
    """Lay the end of a challenge over the plot, for as long as the road waits there."""
    pen, attempt = context.pen, context.frame.attempt
    if attempt is None or attempt.ended != context.frame.time:
        return
    won = attempt.verdict is Verdict.WON
    text = context.words("You won!" if won else "Time is up")
    banner = Rect(rect.topleft, (rect.width, min(pen.px(64), rect.height)))
    pen.box(banner, pen.palette.exact if won else pen.palette.trouble, 12)
    ink, room = pen.palette.background, banner.width - pen.px(16)
    pen.text(text, banner.center, 40, ink, "center", bold=True, room=room)


def _room_for_bars(pen: Pen, layout: Layout) -> tuple[Rect, Rect, int]:
    """Their place in the caption's, what is left for the text, and the lines that fit there."""
    bars, text = layout.caption.inflate(-pen.px(12), -pen.px(8)), layout.caption.copy()
    if layout.wide:
        width = min(round(0.33 * bars.width), pen.px(240))
        text.width -= width
        return Rect(bars.right - width, bars.top, width, bars.height), text, layout.caption_lines
    height = pen.px(32 if layout.caption_lines > 3 else 30)
    text.height -= height
    lines = max(round(text.height / pen.px(CAPTION * LEADING) - 0.4), 1)
    return Rect(bars.left, bars.bottom - height + pen.px(3), bars.width, height), text, lines


def _hint(context: Context) -> tuple[str, bool]:
    """A notice, or the tip of the control that was tapped. And whether it is about trouble."""
    if notice := context.view.notice:
        return context.words(notice.text, detail=notice.detail), notice.trouble
    return (context.explained.tip if context.explained else ""), False


def _draw_hint(context: Context, layout: Layout, text: str, trouble: bool, top: int | None) -> None:
    """Under the status, from `top` down, if it fits there. Else over the foot of the plot."""
    pen, palette, pad = context.pen, context.pen.palette, context.pen.px(5)
    places = [layout.plot]
    if context.pair:  # the score stays clear
        places = [layout.courses[0].infield]
    if top is not None:
        places.insert(
            0, Rect(layout.status.left, top, layout.status.width, layout.status.bottom - top)
        )
    for place in places:
        lines = pen.wrap(text, SMALL, place.width - 3 * pad)
        height = len(lines) * pen.px(1.3 * SMALL) + 2 * pad
        if height <= place.height:
            break
    rect = Rect(place.left, place.bottom - height, place.width, height)
    pen.box(rect, palette.trouble if trouble else palette.accent, 10)
    middle = rect.left + 1.5 * pad, rect.top + height / 2
    pen.lines(lines, middle, SMALL, pen.px(1.3 * SMALL), palette.background)


def _draw_column(context: Context, frame: Frame, area: Rect) -> int:
    """Draw the status above the mean speed, and return where that ends."""
    pen, words, palette = context.pen, context.words, context.pen.palette
    title, detail = narration.status(frame, words)
    x, y = area.topleft
    pen.text(title, (x, y + pen.px(16)), 27, context.ink_of(frame), bold=True, room=area.width)
    pen.text(detail, (x, y + pen.px(42)), 13, palette.muted, room=area.width)
    number = pen.counter(
        words.kilometres_an_hour(frame.mean_speed), (x, y + pen.px(82)), 46, "midleft"
    )
    unit = number.right + pen.px(5), y + pen.px(92)
    pen.text("km/h", unit, 16, palette.muted, room=area.right - unit[0])
    bar = Rect(x, y + pen.px(110), area.width, pen.px(6))
    pen.box(bar, palette.hover, 3)
    if (share := frame.mean_speed / frame.rates.rate(1)) > 0:
        bar.width = max(round(min(share, 1) * bar.width), bar.height)
        pen.box(bar, context.ink_of(frame), 3)
    pen.text(words("average speed"), (x, y + pen.px(127)), 12, palette.muted, room=area.width)
    return y + pen.px(136)


def _draw_footnotes(context: Context, frame: Frame, area: Rect, top: int) -> None:
    """As many of them as there is room for, at the foot of the column."""
    pen, words, view, palette = context.pen, context.words, context.view, context.pen.palette
    notes = [(guide.title(frame.scenario, words), palette.text, True)]
    car = frame.followed
    fact = narration.fleet(frame, words) if car is None else narration.followed(car, words)
    notes.append((fact, palette.muted, False))
    if view.settings.controls and not view.unattended:
        notes.append((words(view.navigation.tool.tip), palette.accent, False))
    heights = [
        pen.px(1.4 * SMALL) * len(pen.wrap(text, SMALL, area.width, bold)) + pen.px(3)
        for text, _, bold in notes
    ]
    while sum(heights) > area.bottom + pen.px(6) - top - pen.px(4):
        del notes[-1], heights[-1]
    y = area.bottom + pen.px(6) - sum(heights)
    for text, ink, bold in notes:
        y = paragraph(pen, text, area, y, SMALL, ink, bold) + pen.px(3)


def _draw_row(context: Context, frame: Frame, area: Rect) -> None:
    pen, words, palette = context.pen, context.words, context.pen.palette
    title, detail = narration.status(frame, words)
    upper, lower = area.top + pen.px(15), area.top + pen.px(35)
    speed = words.kilometres_an_hour(frame.mean_speed)
    number = pen.counter(speed, (area.right, upper), 24, "midright")
    unit = pen.text("km/h", (area.right, lower), SMALL, palette.muted, "midright")
    room = number.left - area.left - pen.px(6)
    pen.text(title, (area.left, upper), 20, context.ink_of(frame), bold=True, room=room)
    pen.text(
        detail, (area.left, lower), SMALL, palette.muted, room=unit.left - area.left - pen.px(4)
    )
