"""The caption, notices and tips."""

from __future__ import annotations

from pygame import Rect

from traffic_sim.viewer.commands import playing
from traffic_sim.viewer.commands.command import Face
from traffic_sim.viewer.commands.navigating import (
    Explain,
)
from traffic_sim.viewer.drawing.buttons import button, button_width
from traffic_sim.viewer.drawing.context import Context
from traffic_sim.viewer.drawing.widgets import draw_bars, tag
from traffic_sim.viewer.sentences import guide, narration
from traffic_sim.viewer.sentences.verdicts import Caption

_TIP_DELAY = 0.5


def most_caption_lines(context: Context, width: int) -> int:
    """The lines that the script's longest caption needs, so that the panels can leave it room."""
    pen, steps = context.pen, context.frame.scenario.steps
    texts = (text for step in steps for text in (step.caption, step.physics_caption) if text)
    captions = list(map(context.words.language.of_scenario, texts))
    captions.sort(key=lambda text: len(text) + 80 * text.count("\n"))
    room = width - pen.px(120 if any(step.wait for step in steps) else 32)
    return max((len(pen.wrap(text, 14, room)) for text in captions[-4:]), default=0)


def _introduction(context: Context) -> str:
    """What stands in the caption's place for as long as nothing has been said or done."""
    frame, words = context.frame, context.words
    if frame.cues.stages or frame.cues.changed_at is not None or frame.cues.commentary:
        return ""
    return next(iter(guide.description(frame.scenario, words)), words(narration.ABOUT))


def draw_caption(context: Context, rect: Rect, floor: int) -> Rect:
    """A long caption is set smaller, and then grows downwards over the panels as far as `floor`."""
    pen, frame, words, palette = context.pen, context.frame, context.words, context.pen.palette
    quiet, label = _introduction(context), words("Go on")
    text, bars, countdown = Caption(quiet) if quiet else narration.caption(context)
    if countdown:
        text = f"{countdown} · {text}"
    picture = Rect(0, 0, min(pen.px(250), rect.width // 3) * bool(bars), pen.px(40))
    asks = frame.waiting and context.view.settings.controls
    kept = asks * (button_width(pen, label, "play") + pen.px(8))  # for the button
    room = rect.width - picture.width - kept - pen.px(32)
    tallest = (floor - rect.top) // 2
    for size, height in ((19, rect.height), (16, rect.height), (14, tallest), (11, 0)):
        size = 14 if quiet else size
        lines = pen.wrap(text, size, room)
        if len(lines) * pen.px(size * 1.25) + pen.px(5) <= height:
            break
    leading = pen.px(size * 1.25)
    most = 2 if quiet else (floor - rect.top - pen.px(8)) // leading
    if len(lines) > most:
        lines = (*lines[: most - 1], lines[most - 1] + " …")
    box = Rect(rect.topleft, (rect.width, max(rect.height, leading * len(lines) + pen.px(6))))
    pen.box(box, palette.panel if quiet else palette.raised, 10)
    ink = palette.muted if quiet else palette.text
    pen.lines(lines, (box.left + pen.px(16), box.centery), size, leading, ink)
    if asks:
        area = Rect(0, 0, button_width(pen, label, "play"), pen.px(32))
        area.midright = rect.right - pen.px(8), rect.centery
        button(context, playing.play, area, face=Face("play", label, words("Go on (Space)"), True))
    if bars:
        picture.midright = rect.right - pen.px(6) - kept, rect.centery + pen.px(1)
        draw_bars(pen, bars, picture)
    return box


def _within(context: Context) -> Rect:
    return context.pen.surface.get_rect().inflate(-context.pen.px(12), -context.pen.px(12))


def draw_notice(context: Context, floor: int) -> None:
    pen, window = context.pen, _within(context)
    if notice := context.view.notice:
        tag(
            pen, context.words(notice.text, detail=notice.detail),
            (window.centerx, floor - pen.px(56)), window,
            size=15, widest=760, anchor="midbottom", ink=pen.palette.background,
            ground=pen.palette.trouble if notice.trouble else pen.palette.text,
        )  # fmt: skip


def draw_tip(context: Context, caption: Rect) -> None:
    """Draw the tip of the control that was tapped or is rested on, clear of the caption."""
    pen, view, window = context.pen, context.view, _within(context)
    control = context.explained
    if control is None and not view.pointer.held and view.clock - view.pointer.since >= _TIP_DELAY:
        under = (each for each in reversed(context.controls) if context.pointing_at(each.rect))
        control = next(under, None)
        if control is not None and isinstance(control.target, Explain):
            return  # it would cover what the user is looking at
    if control is None or not control.tip:
        return
    rect = control.rect
    below = Rect(
        window.left, caption.bottom + pen.px(4), window.width, window.bottom - caption.bottom
    )
    if rect.height > pen.px(60):
        tag(pen, control.tip, rect.center, rect.clip(below), size=13)
    elif rect.top > window.centery:
        tag(pen, control.tip, (rect.centerx, rect.top - pen.px(6)), below, anchor="midbottom")
    else:
        tag(pen, control.tip, (rect.centerx, rect.bottom + pen.px(6)), below, anchor="midtop")
