"""What lies over the panels: the caption, the scenario menu, the help, notices and tips."""

from __future__ import annotations

import math

from pygame import Rect

from traffic_sim.scenario import Scenario
from traffic_sim.viewer.drawing import theme
from traffic_sim.viewer.drawing.pen import Pen
from traffic_sim.viewer.drawing.stage import Control, Stage
from traffic_sim.viewer.drawing.widgets import button, button_width, tag

_TIP_DELAY = 0.5
_HELP = (
    ("Play", (
        ("Space", "play, pause, or go on"),
        (".", "a single hop"),
        ("↑ ↓", "faster, slower"),
        ("← →", "back, forward in time"),
        ("R", "start again"),
        ("J", "skip to the jam"),
        ("B", "birth of this jam"),
        ("N", "a new future"),
        ("I", "what if? 100 futures"),
    )),
    ("Hands on", (
        ("1 2 3", "brake, follow, plant"),
        ("Click", "use that on the road"),
        ("P", "plant a jam now"),
        ("D", "dissolve the jam"),
        ("+ −", "add, remove cars"),
        ("Drag", "move the close-up"),
        ("Wheel", "zoom the close-up"),
        ("T", "close-up on the jam"),
        ("Point", "light a cluster's box"),
    )),
    ("Show", (
        ("M", "scenarios"),
        ("W", "plain or physics wording"),
        ("Tab", "enlarge each plot in turn"),
        ("C", "hide the controls"),
        ("F11", "full screen"),
        ("F12", "screenshot"),
        ("Ctrl+S", "save what you did"),
        ("Drop", "open a scenario file"),
        ("Ctrl+Q", "quit"),
    )),
)  # fmt: skip
_NOT_IN_A_KIOSK = {"F11", "F12", "Ctrl+S", "Drop", "Ctrl+Q", "C"}
_ABOUT = (
    "Cars hop clockwise round a ring, at random moments. Only the front car of a queue can move, "
    "and how soon it gets away depends on the length of that queue."
)


def caption_text(stage: Stage) -> str:
    cues = stage.frame.cues
    return stage.words(cues.caption, cues.physics_caption)


def most_caption_lines(scenario: Scenario, pen: Pen, width: int) -> int:
    """The lines that the script's longest caption needs, so that the panels can leave it room."""
    captions = [
        text for step in scenario.steps for text in (step.caption, step.physics_caption) if text
    ]
    captions.sort(key=lambda text: len(text) + 80 * text.count("\n"))
    room = width - pen.px(120 if any(step.wait for step in scenario.steps) else 32)
    return max((len(pen.wrap(text, 14, room)) for text in captions[-4:]), default=0)


def draw_caption(stage: Stage, rect: Rect, floor: int) -> None:
    """A long caption is set smaller, and then grows downwards over the panels as far as `floor`."""
    pen, frame = stage.pen, stage.frame
    text, label = caption_text(stage), "Go on"
    asks = frame.waiting and stage.look.controls
    room = rect.width - pen.px(32) - asks * (button_width(pen, label, "play") + pen.px(8))
    ink = theme.TEXT if text else theme.MUTED
    text = text or frame.scenario.description.strip().split("\n\n")[0].replace("\n", " ") or _ABOUT
    tallest = (floor - rect.top) // 2
    for size, height in ((19, rect.height), (16, rect.height), (14, tallest), (11, 0)):
        size = size if ink == theme.TEXT else 14
        lines = pen.wrap(text, size, room)
        if len(lines) * pen.px(size * 1.25) + pen.px(5) <= height:
            break
    leading = pen.px(size * 1.25)
    most = (floor - rect.top - pen.px(8)) // leading if ink == theme.TEXT else 2
    if len(lines) > most:
        lines = (*lines[: most - 1], lines[most - 1] + " …")
    box = Rect(rect.topleft, (rect.width, max(rect.height, leading * len(lines) + pen.px(6))))
    pen.box(box, theme.RAISED if ink == theme.TEXT else theme.PANEL, 10)
    for index, line in enumerate(lines):
        y = box.centery + leading * (index - (len(lines) - 1) / 2)
        pen.text(line, (box.left + pen.px(16), y), size, ink)
    if asks:
        area = Rect(0, 0, button_width(pen, label, "play"), pen.px(32))
        area.midright = rect.right - pen.px(8), rect.centery
        button(stage, "play", area, label, "play", tip="Go on (Space)", on=True)


def _sheet(stage: Stage, width: float, height: float, title: str) -> Rect:
    """Dim the window and lay a card over it. Returns the room below the card's title."""
    pen, window = stage.pen, stage.pen.surface.get_rect()
    pen.veil(window, theme.BACKGROUND, 0.78)
    rect = Rect(0, 0, pen.px(width), pen.px(height))
    rect.center = window.center
    rect = rect.clip(window.inflate(-pen.px(24), -pen.px(24)))
    pen.box(rect, theme.PANEL, 12)
    pen.box(rect, theme.HOVER, 12, 1)
    stage.controls[:] = [Control("close", window), Control("", rect)]
    pen.text(title, (rect.left + pen.px(24), rect.top + pen.px(32)), 19, bold=True)
    close = Rect(rect.right - pen.px(48), rect.top + pen.px(16), pen.px(32), pen.px(32))
    button(stage, "close", close, symbol="close", quiet=True)
    inside = rect.inflate(-pen.px(48), -pen.px(80))
    return inside.move(0, pen.px(20))


def _paragraph(
    pen: Pen, text: str, area: Rect, y: int, size: float, ink: theme.Colour, bold: bool = False
) -> int:
    for line in pen.wrap(text, size, area.width, bold):
        if area.top - pen.px(2 * size) < y < area.bottom:
            pen.text(line, (area.left, y), size, ink, "topleft", bold=bold)
        y += pen.px(size * 1.4)
    return y


def draw_help(stage: Stage) -> None:
    pen, area = stage.pen, _sheet(stage, 860, 430, "How it works")
    top = _paragraph(pen, _ABOUT, area, area.top, 15, theme.TEXT) + pen.px(28)
    for column, (heading, entries) in enumerate(_HELP):
        left = area.left + column * area.width // len(_HELP)
        pen.text(heading, (left, top), 14, theme.ACCENT, bold=True)
        shown = [each for each in entries if not (stage.look.kiosk and each[0] in _NOT_IN_A_KIOSK)]
        indent = max(_draw_keys(pen, keys, None) for keys, _ in shown) + pen.px(8)
        for row, (keys, meaning) in enumerate(shown, start=1):
            y = top + pen.px(3 + 28 * row)
            _draw_keys(pen, keys, (left, y))
            pen.text(meaning, (left + indent, y), 13, theme.MUTED)


def _draw_keys(pen: Pen, keys: str, at: tuple[int, int] | None) -> int:
    """A cap for each of the keys, if there is a place for them. Returns their width."""
    used = 0
    for key in keys.split():
        width = max(pen.width(key, 12, True) + pen.px(12), pen.px(22))
        if at is not None:
            cap = Rect(at[0] + used, at[1] - pen.px(11), width, pen.px(22))
            pen.box(cap, theme.RAISED, 5)
            pen.text(key, cap.center, 12, theme.TEXT, "center", bold=True)
        used += width + pen.px(3)
    return used


def draw_menu(stage: Stage) -> None:
    pen, look, area = stage.pen, stage.look, _sheet(stage, 1020, 560, "Scenarios")
    if not look.menu:
        return
    names = Rect(area.topleft, (area.width * 0.34, area.height))
    fitting = names.height // pen.px(27)
    first = min(max(look.chosen - fitting // 2, 0), max(len(look.menu) - fitting, 0))
    height = min(names.height // min(len(look.menu), fitting), pen.px(42))
    for index, scenario in list(enumerate(look.menu))[first : first + fitting]:
        row = Rect(
            names.left, names.top + (index - first) * height, names.width, height - pen.px(3)
        )
        chosen = index == look.chosen
        if chosen or stage.pointing_at(row):
            pen.box(row, theme.HOVER if chosen else theme.RAISED)
        at, room = (row.left + pen.px(12), row.centery), row.width - pen.px(20)
        pen.text(
            scenario.title or "Untitled", at, 14, theme.TEXT if chosen else theme.MUTED, room=room
        )
        stage.controls.append(Control(f"choose:{index}", row))
    left = names.right + pen.px(28)
    page = Rect(left, area.top, area.right - left, area.height - pen.px(52))
    start = Rect(area.right - pen.px(190), area.bottom - pen.px(38), pen.px(190), pen.px(38))
    button(stage, "start", start, "Start this scenario", "play", on=True)
    with pen.clipped(page):
        # Smaller type for a longer text, before the reader has to scroll.
        size = next(
            (
                size
                for size in (16, 15, 14, 13, 12)
                if _page(stage, page, size, 10**6) <= page.height
            ),
            12,
        )
        hidden = max(_page(stage, page, size, 10**6) - page.height, 0)
        look.scroll = min(max(look.scroll, 0), hidden / pen.scale)
        _page(stage, page, size, page.top - pen.px(look.scroll))
    if hidden:
        pen.text("Scroll for more", (page.left, start.centery), 12, theme.FAINT)


def _page(stage: Stage, page: Rect, size: float, top: int) -> int:
    """Write about the chosen scenario from `top` down, and return the height of that."""
    pen, scenario = stage.pen, stage.look.menu[stage.look.chosen]
    y = _paragraph(pen, scenario.title or "Untitled", page, top, size + 6, theme.TEXT, True)
    for paragraph in scenario.description.strip().split("\n\n"):
        y = _paragraph(pen, paragraph.replace("\n", " "), page, y + pen.px(6), size, theme.MUTED)
    indented = Rect(page.left + pen.px(16), page.top, page.width - pen.px(16), page.height)
    for heading, notes in (
        ("Things to notice", scenario.things_to_notice),
        ("Things to try", scenario.things_to_try),
    ):
        if notes:
            y = _paragraph(pen, heading, page, y + pen.px(14), size, theme.ACCENT, True)
        for note in notes:
            y += pen.px(4)
            pen.dot((page.left + pen.px(5), y + pen.px(size * 0.62)), 2, theme.MUTED)
            y = _paragraph(pen, note, indented, y, size, theme.TEXT)
    return y - top


def draw_messages(stage: Stage, floor: int) -> None:
    """A notice, the ripple of a click, and the tip of the control that the pointer rests on."""
    pen, look = stage.pen, stage.look
    window = pen.surface.get_rect().inflate(-pen.px(12), -pen.px(12))
    if look.ripple is not None and (age := (look.clock - look.ripple[1]) / 0.4) < 1:
        step = round(age * 12) / 12
        pen.dot(look.ripple[0], 8 + 16 * step, theme.mix(theme.TEXT, theme.PANEL, step), 2)
    if look.notice is not None and look.clock < look.notice_until:
        tag(
            pen, look.notice.text, (window.centerx, floor - pen.px(56)), window,
            size=15, widest=760, anchor="midbottom", ink=theme.BACKGROUND,
            ground=theme.TROUBLE if look.notice.trouble else theme.TEXT,
        )  # fmt: skip
    if look.held or look.clock - look.pointer_since < _TIP_DELAY:
        return
    control = next(
        (each for each in reversed(stage.controls) if stage.pointing_at(each.rect)), None
    )
    if control is not None and control.tip:
        rect = control.rect
        if rect.top > window.centery:
            tag(pen, control.tip, (rect.centerx, rect.top - pen.px(6)), window, anchor="midbottom")
        else:
            tag(pen, control.tip, (rect.centerx, rect.bottom + pen.px(6)), window, anchor="midtop")


def draw_splash(pen: Pen, seconds: float) -> None:
    """What is shown until the first road is ready."""
    x, y = pen.surface.get_rect().center
    pen.surface.fill(theme.BACKGROUND)
    for car in range(24):
        angle = 2 * math.pi * car / 24 + seconds
        angle += 0.55 * math.sin(angle + 0.6 * seconds)
        at = x + pen.px(64) * math.sin(angle), y - pen.px(50) - pen.px(64) * math.cos(angle)
        level = round((1 - math.cos(angle + 0.6 * seconds)) / 2 * (theme.LEVELS - 1))
        pen.dot(at, 3.5, theme.SCALE_COLOURS[level])
    pen.text("Building the road…", (x, y + pen.px(52)), 19, theme.TEXT, "center", bold=True)
    if seconds > 3:
        text = "The first start compiles the engine for this machine. Later starts are quick."
        pen.text(text, (x, y + pen.px(82)), 14, theme.MUTED, "center")
