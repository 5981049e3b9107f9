"""From pygame events to actions, and one turn of the frame loop."""

from __future__ import annotations

import math
from dataclasses import dataclass
from pathlib import Path

import pygame
from pygame import Event, Surface

from traffic_sim.scenario import Scenario
from traffic_sim.viewer.actions import Actions
from traffic_sim.viewer.drawing.pen import Point
from traffic_sim.viewer.drawing.scene import Scene
from traffic_sim.viewer.drawing.stage import CLOSE_UP_CELLS, Control, Look
from traffic_sim.viewer.drawing.widgets import track_of
from traffic_sim.viewer.kiosk import Kiosk
from traffic_sim.viewer.playback.session import Notice, Session
from traffic_sim.viewer.sliders import PARAMETERS, Range, range_of

LONGEST_FRAME = 0.05  # seconds that are played after a stall, however long it was
SLIDER_SECONDS = 0.12  # between the steps that a moving slider records

_SLIDERS = (*PARAMETERS, "speed", "timeline", "plant_size")
_KEYS = {
    pygame.K_SPACE: "play", pygame.K_PAGEDOWN: "play", pygame.K_RETURN: "play",
    pygame.K_UP: "faster", pygame.K_DOWN: "slower",
    pygame.K_LEFT: "earlier", pygame.K_PAGEUP: "earlier", pygame.K_RIGHT: "later",
    pygame.K_PERIOD: "hop", pygame.K_r: "restart", pygame.K_j: "skip", pygame.K_b: "birth",
    pygame.K_n: "new_future", pygame.K_i: "what_if",
    pygame.K_1: "brake", pygame.K_2: "follow", pygame.K_3: "plant",
    pygame.K_p: "plant_now", pygame.K_d: "dissolve", pygame.K_t: "track",
    pygame.K_PLUS: "add_cars", pygame.K_EQUALS: "add_cars", pygame.K_KP_PLUS: "add_cars",
    pygame.K_MINUS: "remove_cars", pygame.K_KP_MINUS: "remove_cars",
    pygame.K_RIGHTBRACKET: "zoom_in", pygame.K_LEFTBRACKET: "zoom_out",
    pygame.K_m: "menu", pygame.K_w: "wording", pygame.K_TAB: "next_plot",
    pygame.K_c: "hide_controls", pygame.K_ESCAPE: "close",
    pygame.K_h: "help", pygame.K_F1: "help", pygame.K_QUESTION: "help",
    pygame.K_F11: "full_screen", pygame.K_f: "full_screen", pygame.K_F12: "screenshot",
}  # fmt: skip
_REPEATING = ("hop", "earlier", "later", "add_cars", "remove_cars", "zoom_in", "zoom_out")
_OVER_AN_OVERLAY = ("close", "help", "menu", "full_screen", "screenshot")
_NEW_SURFACE = (pygame.WINDOWSIZECHANGED, pygame.WINDOWEXPOSED, pygame.WINDOWDISPLAYCHANGED)
_TOUCHES = (pygame.KEYDOWN, pygame.MOUSEBUTTONDOWN, pygame.MOUSEWHEEL, pygame.FINGERDOWN)


@dataclass
class _Slide:
    control: Control
    values: Range
    value: float = math.nan
    sent: float = math.nan
    sent_at: float = -math.inf
    resume: bool = False


@dataclass
class _Press:
    """The button is down on the road. It is a click unless it moves."""

    point: Point
    place: float
    on_ring: bool
    centre: float
    moved: bool = False


class App:
    def __init__(
        self, session: Session, look: Look, *, folder: Path, kiosk: Kiosk | None = None
    ) -> None:
        self.session, self.look, self.scene = session, look, Scene(live=True)
        self.actions = Actions(session, self.scene, look, folder)
        self.running = True
        self.pixel_ratio = 1.0  # pixels for each of the window's own units
        self._kiosk = kiosk
        self._drag: _Slide | _Press | None = None
        self._down: dict[int, float] = {}  # when each key that is down last repeated
        self._scenario: Scenario | None = None
        if kiosk is not None:
            kiosk.start(session, look)

    def draw(self, surface: Surface, seconds: float) -> None:
        with self.session.right_of_way():
            self.scene.draw(surface, self.session, self.look, seconds)

    def update(self, seconds: float) -> None:
        """Let `seconds` of wall time pass."""
        session, look = self.session, self.look
        look.clock += seconds
        if self._kiosk is not None:
            self._kiosk.update(session, look, seconds)
        if isinstance(self._drag, _Slide) and look.clock - self._drag.sent_at >= SLIDER_SECONDS:
            self._send(self._drag)
        session.tick(0.0 if look.overlay else min(seconds, LONGEST_FRAME))
        if session.frame is not None and session.frame.scenario is not self._scenario:
            self._begin(session.frame.scenario)
        if session.notices:
            notice = look.notice = session.notices.pop()
            session.notices.clear()
            look.notice_until = look.clock + 2.5 + len(notice.text) / 18
        elif session.frame and session.busy_seconds > 1.5 and look.clock > look.notice_until:
            look.notice, look.notice_until = Notice("Working…"), look.clock + 0.1

    def _begin(self, scenario: Scenario) -> None:
        look = self.look
        look.close_up_at = look.tracking = look.plant_size = look.enlarged = None
        look.close_up_cells = CLOSE_UP_CELLS
        self._scenario, self._drag = scenario, None
        look.held.clear()

    def handle(self, event: Event) -> None:
        command = event.type == pygame.KEYDOWN and event.mod & (pygame.KMOD_CTRL | pygame.KMOD_META)
        if event.type == pygame.QUIT or (command and event.key == pygame.K_q):
            self.running = False
        if event.type in _NEW_SURFACE:
            self.scene.forget()
        if self.scene.stage is None:
            return
        moving = event.type == pygame.MOUSEMOTION and not self.look.unattended
        if self._kiosk is not None and (event.type in _TOUCHES or moving):
            self._kiosk.touch(self.look)
        match event.type:
            case pygame.KEYDOWN if command and not event.mod & pygame.KMOD_ALT:
                self.actions.do("save" if event.key == pygame.K_s else "")
            case pygame.KEYDOWN:
                self._key(event)
            case pygame.KEYUP:
                self._down.pop(event.key, None)
            case pygame.MOUSEMOTION:
                self._move(self._point(event))
            case pygame.MOUSEBUTTONDOWN if event.button == pygame.BUTTON_LEFT:
                self._press(self._point(event))
            case pygame.MOUSEBUTTONUP if event.button == pygame.BUTTON_LEFT:
                self._move(self._point(event))
                self._release()
                if getattr(event, "touch", False):  # a lifted finger points at nothing
                    self.look.pointer = None
            case pygame.MOUSEWHEEL:
                self._wheel(event.y)
            case pygame.WINDOWLEAVE:
                self.look.pointer = None
            case pygame.DROPFILE if not self.look.kiosk:
                self.actions.open(Path(event.file))

    def _point(self, event: Event) -> Point:
        point = event.pos[0] * self.pixel_ratio, event.pos[1] * self.pixel_ratio
        self.look.pointer, self.look.pointer_since = point, self.look.clock
        return point

    def _key(self, event: Event) -> None:
        look, actions = self.look, self.actions
        # By the character typed, so that + and [ are found on any keyboard.
        typed = getattr(event, "unicode", "").lower()
        name = _KEYS.get(ord(typed) if len(typed) == 1 else -1) or _KEYS.get(event.key, "")
        repeated = look.clock - self._down.get(event.key, -math.inf) < 0.5
        self._down[event.key] = look.clock
        if look.overlay == "menu" and name in ("faster", "slower"):
            actions.choose(look.chosen + (1 if name == "slower" else -1))
        elif (repeated and name not in _REPEATING) or event.mod & pygame.KMOD_LALT:
            return
        elif look.overlay and name == "play":
            actions.do("start" if look.overlay == "menu" else "close")
        elif not look.overlay or name in _OVER_AN_OVERLAY:
            actions.do(name)

    def _wheel(self, notches: float) -> None:
        look, road = self.look, self.scene.road
        if look.overlay:
            look.scroll -= 40 * notches
            return
        share = road.ring.share_at(look.pointer) if look.pointer else None
        if share is not None:
            self.actions.look_at(share * self.actions.frame.lookup.cells)
        self.actions.zoom(notches)

    def _press(self, point: Point) -> None:
        self._release()
        control, frame, road = self.scene.control_at(point), self.actions.frame, self.scene.road
        self.look.pointer_since = math.inf  # no tip for what has just been used
        if control is None:
            return
        if control.name in _SLIDERS:
            self._drag = _Slide(control, range_of(control.name, frame))
            if control.name == "timeline":
                self._drag.resume = not frame.paused
                self.session.ask(lambda player: setattr(player, "paused", True))
            self._move(point)
        elif control.name != "road":
            self.actions.do(control.name)
        elif (place := road.place_at(point, frame.lookup.cells)) is not None:
            on_ring = road.ring.share_at(point) is not None
            self._drag = _Press(point, place, on_ring, road.close_up.centre)

    def _move(self, point: Point) -> None:
        drag, road = self._drag, self.scene.road
        assert self.scene.stage is not None
        pen = self.scene.stage.pen
        if isinstance(drag, _Slide):
            left, length = track_of(pen, drag.control.rect)
            drag.value = drag.values.value((point[0] - left) / length)
            self.look.held[drag.control.name] = drag.value
            if drag.control.name not in PARAMETERS:  # these leave no step in the record
                self._send(drag)
        elif drag is not None and (drag.moved or math.dist(point, drag.point) > pen.px(8)):
            drag.moved = True
            if drag.on_ring:
                share = road.ring.share_at(point, anywhere=True) or 0.0
                self.actions.look_at(share * self.actions.frame.lookup.cells)
            else:
                pulled = (point[0] - drag.point[0]) / road.close_up.area.width
                self.actions.look_at(drag.centre - pulled * road.close_up.count)

    def _send(self, slide: _Slide) -> None:
        if slide.value != slide.sent:
            slide.sent, slide.sent_at = slide.value, self.look.clock
            self.actions.slide(slide.control.name, slide.value)

    def _release(self) -> None:
        drag, self._drag = self._drag, None
        if isinstance(drag, _Slide):
            self._send(drag)
            self.look.pointer_since = math.inf
            # The knob stays where it was left until the road has caught up.
            self.session.ask(lambda _: self.look.held.pop(drag.control.name, None))
            if drag.resume:
                self.session.ask(lambda player: setattr(player, "paused", False))
        elif drag is not None and not drag.moved:
            self._click_road(drag)

    def _click_road(self, press: _Press) -> None:
        road, cells = self.scene.road, self.actions.frame.lookup.cells
        pitch = road.close_up.area.width / road.close_up.count
        if press.on_ring:
            pitch = 2 * math.pi * road.ring.radius / cells
            self.actions.look_at(press.place)
        self.look.ripple = press.point, self.look.clock
        # Where cars are too small to be picked, a click on the ring only brings them closer.
        if pitch >= 0.5 or not press.on_ring or self.look.tool == "plant":
            self.actions.use_tool(press.place, math.ceil(road.ring.width / 2 / pitch))
