"""What a key does, given the sheet that is open and the control that has the focus."""

from __future__ import annotations

import math

from pygame import Event

from traffic_sim.viewer.commands import hands_on, playing, showing
from traffic_sim.viewer.commands.command import Command
from traffic_sim.viewer.commands.controller import Controller
from traffic_sim.viewer.commands.navigating import TurnPage
from traffic_sim.viewer.state.situation import ROADS
from traffic_sim.viewer.state.sliders import Slider, range_of, value_of
from traffic_sim.viewer.state.view import Sheet

_SIDEWAYS = {playing.earlier: -1, playing.later: 1}
_ARROWS = _SIDEWAYS | {playing.faster: -1, playing.slower: 1}  # their ways through a list
_NOTCHES = 40  # of a slider
_MOST_ROAD_STEPS = 120


class Keyboard:
    def __init__(self, controller: Controller) -> None:
        self._controller, self._view = controller, controller.view
        self._down: dict[int, float] = {}  # when each key that is down last repeated

    def release(self, event: Event) -> None:
        self._down.pop(event.key, None)

    def press(self, event: Event, command: Command) -> None:
        view, controller = self._view, self._controller
        repeated = view.clock - self._down.get(event.key, -math.inf) < 0.5
        self._down[event.key] = view.clock
        sheet, focus = view.navigation.sheet, controller.screen.shown.focus
        confirms = command is playing.play or (command is hands_on.use_control and focus is None)
        if sheet and command in _ARROWS:
            self._browse(command)
        elif repeated and not command.repeats:
            return
        elif focus and command is showing.close and not sheet:
            view.pointer.focus = None
        elif focus in ROADS and command in _SIDEWAYS:
            self._move_cursor(_SIDEWAYS[command])
        elif isinstance(focus, Slider) and command in _SIDEWAYS:
            self._nudge(focus, _SIDEWAYS[command])
        elif sheet and confirms:
            (showing.start if sheet is Sheet.MENU else showing.close).run(controller)
        elif not sheet or command.over_a_sheet:
            command.run(controller)

    def _browse(self, arrow: Command) -> None:
        navigation, self._view.pointer.focus = self._view.navigation, None
        if navigation.sheet is Sheet.HELP or arrow in _SIDEWAYS:
            TurnPage(_ARROWS[arrow]).run(self._controller)
        else:
            navigation.choose(navigation.chosen + _ARROWS[arrow])

    def _move_cursor(self, way: int) -> None:
        pointer, cells = self._view.pointer, self._controller.frame.lookup.cells
        steps = min(cells, _MOST_ROAD_STEPS)
        pointer.cursor = (math.floor(pointer.cursor * steps) + way + 0.5) / steps % 1
        if not self._view.settings.on_stage:
            self._controller.look_at(pointer.cursor * cells)

    def _nudge(self, slider: Slider, way: int) -> None:
        """Move a slider by a notch, or by as many as it takes to reach another value."""
        shown = self._controller.screen.shown
        values, now = range_of(slider, shown.frame), value_of(slider, shown) or 0.0
        shares = (values.share(now) + way * notches / _NOTCHES for notches in range(1, _NOTCHES))
        least = {Slider.CELLS: 1, Slider.DENSITY: 1 / shown.frame.lookup.cells}.get(slider, 0)
        goals = (goal for goal in map(values.value, shares) if (goal - now) * way > least * 0.99)
        if (goal := next(goals, None)) is not None:
            self._controller.slide(slider, goal)
