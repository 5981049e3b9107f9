"""What the mouse, or a finger, does: taps, drags and the wheel."""

from __future__ import annotations

import math
from dataclasses import dataclass

from traffic_sim.viewer.commands.command import Action
from traffic_sim.viewer.commands.controller import Controller
from traffic_sim.viewer.commands.hands_on import zoom
from traffic_sim.viewer.drawing.pen import Point
from traffic_sim.viewer.drawing.scene import Scene
from traffic_sim.viewer.drawing.widgets import track_of
from traffic_sim.viewer.state.situation import ROADS
from traffic_sim.viewer.state.sliders import PARAMETERS, Range, Slider, range_of

SLIDER_SECONDS = 0.12  # between the steps that a moving slider records


@dataclass
class _Slide:
    """The button is down on a slider."""

    slider: Slider
    track: tuple[int, int]  # its left end and its length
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


class Mouse:
    def __init__(self, controller: Controller, scene: Scene) -> None:
        self._controller, self._view, self._scene = controller, controller.view, scene
        self._drag: _Slide | _Press | None = None

    def let_go(self) -> None:
        """Forget a drag without acting on it."""
        self._drag = None
        self._view.pointer.held.clear()

    def update(self) -> None:
        drag = self._drag
        if isinstance(drag, _Slide) and self._view.clock - drag.sent_at >= SLIDER_SECONDS:
            self._send(drag)

    def wheel(self, notches: float) -> None:
        view, controller = self._view, self._controller
        if view.navigation.sheet:
            view.navigation.scroll -= 40 * notches
        elif not view.settings.on_stage:
            share = self._scene.lab.road.ring.share_at(view.pointer.at) if view.pointer.at else None
            if share is not None:
                controller.look_at(share * controller.frame.lookup.cells)
            zoom(controller, notches)

    def press(self, point: Point, *, touch: bool) -> None:
        self.release()
        controller, view, frame = self._controller, self._view, self._controller.frame
        view.pointer.at, view.pointer.focus = point, None
        view.pointer.since = math.inf  # no tip from resting on what was used
        if (control := self._scene.control_at(point)) is None:
            return
        target = control.target
        if target in ROADS:
            controller.aim_at(target)
            self._press_road(point)
            return
        if isinstance(target, Slider):
            track = track_of(self._scene.shown.pen, control.rect)
            self._drag = _Slide(target, track, range_of(target, frame))
            if target is Slider.TIMELINE:
                self._drag.resume = not frame.paused
                controller.session.ask(lambda player: player.transport.set_paused(True))
            self._drag_to(point)
        # Those who cannot hover, or would not think of it, get the tip with the tap.
        if touch or view.settings.words(frame.scenario).plain or view.settings.on_stage:
            controller.explain(target)
        if isinstance(target, Action):
            target.run(controller)

    def _press_road(self, point: Point) -> None:
        """Use the tool at once on the stage, whose cars move on. In the lab it may be a drag."""
        place = self._scene.layout.place_at(point, self._controller.frame.lookup.cells)
        road = self._scene.lab.road
        if place is not None and self._scene.layout is self._scene.stage:
            self._view.notices.ripple = point, self._view.clock
            self._controller.use(self._view.navigation.tool, place)
        elif place is not None:
            on_ring = road.ring.share_at(point) is not None
            self._drag = _Press(point, place, on_ring, road.close_up.centre)

    def move(self, point: Point) -> None:
        self._view.pointer.at, self._view.pointer.since = point, self._view.clock
        self._drag_to(point)

    def _drag_to(self, point: Point) -> None:
        drag, road, controller = self._drag, self._scene.lab.road, self._controller
        if isinstance(drag, _Slide):
            left, length = drag.track
            drag.value = drag.values.value((point[0] - left) / length)
            self._view.pointer.held[drag.slider] = drag.value
            if drag.slider not in PARAMETERS:  # the others leave no step in the record
                self._send(drag)
        elif drag and (drag.moved or math.dist(point, drag.point) > self._scene.shown.pen.px(8)):
            drag.moved = True
            if drag.on_ring:
                share = road.ring.share_at(point, anywhere=True) or 0.0
                controller.look_at(share * controller.frame.lookup.cells)
            else:
                pulled = (point[0] - drag.point[0]) / road.close_up.area.width
                controller.look_at(drag.centre - pulled * road.close_up.count)

    def _send(self, slide: _Slide) -> None:
        if slide.value != slide.sent:
            slide.sent, slide.sent_at = slide.value, self._view.clock
            self._controller.slide(slide.slider, slide.value)

    def release(self) -> None:
        drag, self._drag = self._drag, None
        ask, pointer = self._controller.session.ask, self._view.pointer
        if isinstance(drag, _Slide):
            self._send(drag)
            pointer.since = math.inf
            # The knob stays where it was left until the road has caught up.
            ask(lambda _: pointer.held.pop(drag.slider, None))
            if drag.resume:
                ask(lambda player: player.transport.set_paused(False))
        elif drag is not None and not drag.moved:
            self._click_road(drag)

    def _click_road(self, press: _Press) -> None:
        tool, cells = self._view.navigation.tool, self._controller.frame.lookup.cells
        if press.on_ring:
            self._controller.look_at(press.place)
        self._view.notices.ripple = press.point, self._view.clock
        # Where cars are too small to be picked, a click on the ring only brings them closer.
        tiny = press.on_ring and 2 * math.pi * self._scene.lab.road.ring.radius / cells < 0.5
        if not (tiny and tool.on_a_car):
            self._controller.use(tool, press.place)
