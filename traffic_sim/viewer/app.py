"""From pygame events to actions, and one turn of the frame loop."""

from __future__ import annotations

import math
from dataclasses import dataclass
from pathlib import Path

import pygame
from pygame import Event, Surface

from traffic_sim.scenario import Scenario
from traffic_sim.viewer.actions import Actions
from traffic_sim.viewer.drawing.context import Control
from traffic_sim.viewer.drawing.pen import Point
from traffic_sim.viewer.drawing.scene import Scene
from traffic_sim.viewer.drawing.widgets import track_of
from traffic_sim.viewer.keyboard import Keyboard
from traffic_sim.viewer.keys import action_of
from traffic_sim.viewer.kiosk import Kiosk
from traffic_sim.viewer.look import CLOSE_UP_CELLS, Look
from traffic_sim.viewer.playback.session import Notice, Session
from traffic_sim.viewer.sliders import PARAMETERS, SLIDERS, Range, range_of
from traffic_sim.viewer.tools import TOOLS

LONGEST_FRAME = 0.05  # seconds that are played after a stall, however long it was
SLIDER_SECONDS = 0.12  # between the steps that a moving slider records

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
    """The button is down on the lab's road. It is a click unless it moves."""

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
        self._keyboard = Keyboard(self.actions)
        self._highlight = "none"
        self._scenario: Scenario | None = None
        if kiosk is not None:
            self.actions.on_offer = list(kiosk.playlist)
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
        if session.frame is not None and session.frame.cues.highlight != self._highlight:
            self._highlight = session.frame.cues.highlight
            self.actions.follow_highlight(self._highlight)
        if session.notices:
            notice = look.notice = session.notices.pop()
            session.notices.clear()
            look.notice_until = look.clock + 2.5 + len(notice.text + notice.detail) / 18
        elif session.frame and session.busy_seconds > 1.5 and look.clock > look.notice_until:
            look.notice, look.notice_until = Notice("Working…"), look.clock + 0.1

    def _begin(self, scenario: Scenario) -> None:
        look = self.look
        look.close_up_at = look.tracking = look.plant_size = look.enlarged = None
        look.close_up_cells = CLOSE_UP_CELLS
        self._scenario, self._drag, self._highlight = scenario, None, "none"
        look.dock, look.tool = "home", "roadworks" if scenario.challenge else "brake"
        look.held.clear()

    def handle(self, event: Event) -> None:
        action = action_of(event) if event.type == pygame.KEYDOWN else ""
        if event.type == pygame.QUIT or action == "quit":
            self.running = False
            return
        if event.type in _NEW_SURFACE:
            self.scene.forget()
        if self.scene.context is None:
            return
        moving = event.type == pygame.MOUSEMOTION and not self.look.unattended
        if self._kiosk is not None and (event.type in _TOUCHES or moving):
            self._kiosk.touch(self.look)
        match event.type:
            case pygame.KEYDOWN:
                self._keyboard.press(event, action)
            case pygame.KEYUP:
                self._keyboard.release(event)
            case pygame.MOUSEMOTION:
                self._move(self._point(event))
            case pygame.MOUSEBUTTONDOWN if event.button == pygame.BUTTON_LEFT:
                self._press(self._point(event), touch=getattr(event, "touch", False))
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

    def _wheel(self, notches: float) -> None:
        look = self.look
        if look.overlay:
            look.scroll -= 40 * notches
        elif look.layout == "lab":
            share = self.scene.lab.road.ring.share_at(look.pointer) if look.pointer else None
            if share is not None:
                self.actions.look_at(share * self.actions.frame.lookup.cells)
            self.actions.zoom(notches)

    def _press(self, point: Point, *, touch: bool) -> None:
        self._release()
        control, frame, look = self.scene.control_at(point), self.actions.frame, self.look
        look.pointer_since, look.focus = math.inf, None  # no tip from resting on what was used
        if control is None:
            return
        if control.name == "road":
            self._press_road(point)
            return
        if control.name in SLIDERS:
            self._drag = _Slide(control, range_of(control.name, frame))
            if control.name == "timeline":
                self._drag.resume = not frame.paused
                self.session.ask(lambda player: setattr(player, "paused", True))
            self._move(point)
        # Those who cannot hover, or would not think of it, get the tip with the tap.
        if touch or look.words(frame.scenario).plain or look.layout == "stage":
            self.actions.explain(control.name)
        if control.name not in SLIDERS:
            self.actions.do(control.name)

    def _press_road(self, point: Point) -> None:
        """The stage's cars move on, so it acts at once. The lab waits to see if this is a drag."""
        place = self.scene.layout.place_at(point, self.actions.frame.lookup.cells)
        road = self.scene.lab.road
        if place is not None and self.scene.layout is self.scene.stage:
            self.look.ripple = point, self.look.clock
            self.actions.use_tool(place)
        elif place is not None:
            on_ring = road.ring.share_at(point) is not None
            self._drag = _Press(point, place, on_ring, road.close_up.centre)

    def _move(self, point: Point) -> None:
        drag, road = self._drag, self.scene.lab.road
        assert self.scene.context is not None
        pen = self.scene.context.pen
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
        cells = self.actions.frame.lookup.cells
        if press.on_ring:
            self.actions.look_at(press.place)
        self.look.ripple = press.point, self.look.clock
        # Where cars are too small to be picked, a click on the ring only brings them closer.
        tiny = press.on_ring and 2 * math.pi * self.scene.lab.road.ring.radius / cells < 0.5
        if not (tiny and TOOLS[self.look.tool].on_a_car):
            self.actions.use_tool(press.place)
