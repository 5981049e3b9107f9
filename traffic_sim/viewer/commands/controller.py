"""What commands act on, and the moves that several of them share."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Protocol

from pygame import Surface

from traffic_sim.scenario import Parameters, Scenario, Step, load_scenario
from traffic_sim.viewer.playback.frame import Frame
from traffic_sim.viewer.playback.player import Player
from traffic_sim.viewer.playback.session import Session
from traffic_sim.viewer.state.situation import ROADS, Situation
from traffic_sim.viewer.state.sliders import Slider, plant_size
from traffic_sim.viewer.state.view import ViewState
from traffic_sim.viewer.tools import Tap, Tool


class Screen(Protocol):
    """What commands need to know of the last picture."""

    @property
    def shown(self) -> Situation: ...

    def picture(self) -> Surface: ...

    def car_at(self, place: float, frame: Frame) -> int | None:
        """The label of the car that a tap at this place means."""

    def aimed_place(self) -> float:
        """The place in the lab's close-up, or where the keyboard points on the stage."""

    def next_plot(self) -> str | None: ...


@dataclass
class Controller:
    """Files go into `folder`. The menu has the scenarios `on_offer`, by default those bundled."""

    session: Session
    view: ViewState
    screen: Screen
    folder: Path
    on_offer: list[Scenario] = field(default_factory=list)
    running: bool = True

    @property
    def frame(self) -> Frame:
        """The frame that the user sees, and so means. Of two roads, it is the one aimed at."""
        shown = self.screen.shown
        return shown.pair.sides[self.view.navigation.road].frame if shown.pair else shown.frame

    def aim_at(self, road: Hashable) -> None:
        """Let the tools and sliders change this one of `ROADS`, if two are on show."""
        if self.screen.shown.pair and road in ROADS:
            self.view.navigation.road = ROADS.index(road)

    def _ask_of_road(self, request: Callable[[Player], object], key: str | None = None) -> None:
        road = self.view.navigation.road

        def aimed(player: Player) -> None:
            player.aimed = road
            request(player)

        self.session.ask(aimed, key)

    def open(self, source: Scenario | Path) -> None:
        self.view.navigation.sheet = None
        self.session.open(partial(load_scenario, source))

    def intervene(self, step: Step, key: str | None = None) -> None:
        """Change the road. The step takes the place of a waiting one with the same `key`."""
        self.close_futures()
        self._ask_of_road(lambda player: player.intervene(step), key)

    def travel(self, request: Callable[[Player], object]) -> None:
        """Ask the player to go to another time."""

        def go(player: Player) -> None:
            request(player)
            player.tick(0.0)  # most journeys end here, and their keyframe is never seen

        self.close_futures()
        self.session.ask(go, "travel")

    def slide(self, slider: Slider, value: float) -> None:
        if slider is Slider.SPEED:
            self.session.ask(lambda player: player.pacing.set_speed(value), slider)
        elif slider is Slider.TIMELINE:
            self.travel(lambda player: player.seek(value))
        elif slider is Slider.PLANT_SIZE:
            self.view.navigation.plant_size = round(value)
        else:
            change = {slider.value: round(value) if slider is Slider.CELLS else value}
            self.intervene(Step(set=Parameters.model_validate(change)), slider)

    def use(self, tool: Tool, place: float) -> None:
        """Tap the road with a tool, at `place` cells."""
        label = self.screen.car_at(place, self.frame) if tool.on_a_car else -1
        if label is None:
            return
        cell = math.floor(place) % self.frame.lookup.cells
        made = tool.use(Tap(self.frame, cell, label, plant_size(self.screen.shown)))
        if tool.changes_road:
            self.close_futures()
        self._ask_of_road(
            (lambda player: player.intervene(made)) if isinstance(made, Step) else made
        )

    def look_at(self, place: float) -> None:
        """Put the close-up on a place, and leave it there."""
        self.view.aim.at, self.view.aim.tracking = place / self.frame.lookup.cells % 1, False
        if self.frame.followed is not None:
            self._ask_of_road(lambda player: player.follow(None))

    def enlarge(self, plot: str | None) -> None:
        self.session.drop_futures()
        self.view.navigation.enlarged = plot

    def close_futures(self) -> None:
        if self.session.futures is not None:
            self.enlarge(None)

    def explain(self, target: Hashable, extra_seconds: float = 0) -> None:
        """Show a control's tip for as long as it takes to read."""
        notices, control = self.view.notices, self.screen.shown.control_for(target)
        notices.explained, notices.notice_until = target, 0.0
        reading = len(control.tip) / 15 if control else 0
        notices.explained_until = self.view.clock + 2 + reading + extra_seconds
