"""Everything that a user can ask for, by the name of its button."""

from __future__ import annotations

import math
import secrets
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import IO, Any

import pygame

from traffic_sim.errors import Failure
from traffic_sim.scenario import Parameters, Scenario, Step, bundled_scenarios, load_scenario
from traffic_sim.storage.files import unused_path, whole_file
from traffic_sim.viewer import tools
from traffic_sim.viewer.drawing.lab.closeup import is_tracking
from traffic_sim.viewer.drawing.plots.panels import PANELS
from traffic_sim.viewer.drawing.scene import Scene
from traffic_sim.viewer.drawing.stage.scene import plot_on_show
from traffic_sim.viewer.drawing.stage.sheets import MENU_ROWS
from traffic_sim.viewer.look import Look
from traffic_sim.viewer.playback.frame import Frame
from traffic_sim.viewer.playback.player import Player
from traffic_sim.viewer.playback.session import Notice, Session
from traffic_sim.viewer.saving import replay_text
from traffic_sim.viewer.sliders import plant_size, range_of

_FEWEST_CELLS = 6  # in the close-up
_NOT_FOR_VISITORS = ("save", "screenshot", "full_screen", "hide_controls")


class Actions:
    """`do` carries out a name. Files go into `folder`."""

    def __init__(self, session: Session, scene: Scene, look: Look, folder: Path) -> None:
        self.session, self.scene, self.look, self.folder = session, scene, look, folder
        self.full_screen = look.kiosk
        self.on_offer: list[Scenario] = []  # in the menu; by default the bundled ones
        ask = session.ask
        self._table: dict[str, Callable[[], object]] = {
            "play": lambda: ask(lambda player: player.toggle()),
            "hop": lambda: ask(lambda player: player.hop()),
            "restart": lambda: self.open(self.frame.scenario),
            "faster": lambda: ask(partial(_change_speed, 2.0)),
            "slower": lambda: ask(partial(_change_speed, 0.5)),
            "earlier": partial(self._shift, -1),
            "later": partial(self._shift, 1),
            "skip": self._skip,
            "birth": lambda: self._travel(lambda player: player.go_to_birth()),
            "new_future": self._new_future,
            "what_if": self._what_if,
            "previous_stage": lambda: self._travel(lambda player: player.previous_stage()),
            **{tool: partial(self._pick, tool) for tool in tools.TOOLS},
            "plant_now": lambda: self._plant(self._centre),
            "dissolve": lambda: self.intervene(Step(dissolve=True)),
            "add_cars": lambda: self.intervene(Step(add_cars=self._handful)),
            "remove_cars": lambda: self.intervene(Step(remove_cars=self._handful)),
            "zoom_in": partial(self.zoom, 1),
            "zoom_out": partial(self.zoom, -1),
            "track": self._track,
            "plain": lambda: setattr(look, "wording", "plain"),
            "physics": lambda: setattr(look, "wording", "physics"),
            "wording": lambda: self.do(
                "physics" if look.words(self.frame.scenario).plain else "plain"
            ),
            "layout": self._switch_layout,
            "theme": lambda: setattr(look, "theme", "light" if look.theme == "dark" else "dark"),
            "language": lambda: setattr(look, "language", look.next_language),
            "swap": lambda: setattr(look, "slot", "landscape" if look.slot == "sizes" else "sizes"),
            "next_plot": self._next_plot,
            "hide_controls": self._hide_controls,
            "help": self._help,
            "menu": self._menu,
            "start": lambda: self.open(look.menu[look.chosen]),
            "close": self._close,
            "save": lambda: ask(self._save),
            "screenshot": self._screenshot,
            "full_screen": lambda: setattr(self, "full_screen", not self.full_screen),
        }

    @property
    def frame(self) -> Frame:
        """The frame that the user sees, and so means."""
        assert self.scene.context is not None
        return self.scene.context.frame

    def do(self, name: str) -> None:
        kind, _, which = name.partition(":")
        if kind == "enlarge":
            self._enlarge(None if self.look.enlarged == which else which)
        elif kind == "choose":
            self.choose(int(which))
        elif kind == "start" and which:
            self.open(self.look.menu[int(which)])
        elif kind == "page":
            self.browse(int(which), sideways=True)
        elif kind == "dock":
            self._show_dock(which)
        elif kind == "explain":
            self.explain(name)
        elif name and not (self.look.kiosk and name in _NOT_FOR_VISITORS):
            self._table[name]()

    def open(self, source: Scenario | Path) -> None:
        self.look.overlay = None
        self.session.open(partial(load_scenario, source))

    def choose(self, index: int) -> None:
        self.look.chosen, self.look.scroll = index % len(self.look.menu), 0.0

    def browse(self, way: int, *, sideways: bool) -> None:
        """Move through the menu or help. Sideways, the stage turns a page and the lab scrolls."""
        look = self.look
        if look.overlay == "help":
            look.page += way
        elif not sideways:
            self.choose(look.chosen + way)
        elif look.layout == "stage":
            pages = math.ceil(len(look.menu) / MENU_ROWS)
            self.choose((look.chosen // MENU_ROWS + way) % pages * MENU_ROWS)
        else:
            look.scroll += 80 * way

    def explain(self, name: str) -> None:
        """Show a control's tip for as long as it takes to read."""
        look, context = self.look, self.scene.context
        tips = [each.tip for each in (context.controls if context else ()) if each.name == name]
        look.explained, look.notice_until = name, 0.0
        look.explained_until = look.clock + 2 + len("".join(tips[-1:])) / 15

    def follow_highlight(self, panel: str) -> None:
        """The script now speaks of this panel, so it must be on show."""
        look = self.look
        if panel in ("sizes", "landscape"):
            look.slot = panel
        if panel in PANELS and look.enlarged != panel and self.session.futures is None:
            look.enlarged = None

    def intervene(self, step: Step, key: str | None = None) -> None:
        self._drop_futures()
        self.session.ask(lambda player: player.intervene(step), key)

    def slide(self, name: str, value: float) -> None:
        if name == "speed":
            self.session.ask(lambda player: player.set_speed(value), name)
        elif name == "timeline":
            self._travel(lambda player: player.seek(value))
        elif name == "plant_size":
            self.look.plant_size = round(value)
        else:
            change: dict[str, Any] = {name: round(value) if name == "cells" else value}
            self.intervene(Step(set=Parameters(**change)), name)

    def use_tool(self, place: float) -> None:
        """A tap on the road, at `place` cells."""
        frame, tool = self.frame, self.look.tool
        cell = math.floor(place) % frame.lookup.cells
        if tool == "plant":
            self._plant(place)
        elif tool == "roadworks":
            self.intervene(tools.roadworks_at(cell, frame))
        elif tool == "light":
            self.intervene(tools.light_at(cell, frame))
        elif (label := self.scene.layout.car_at(place, frame)) is not None:
            number = int(frame.roster.number[label])
            if tool == "follow":
                self.session.ask(lambda player: player.follow(number))
            elif tool == "brake":
                self._drop_futures()
                self.session.ask(lambda player: player.brake(number))
            else:
                self.intervene(tools.recast(tool, label, frame))

    def zoom(self, notches: float) -> None:
        cells = self.frame.lookup.cells
        wanted = min(self.look.close_up_cells, cells) * 1.6 ** -min(max(notches, -9), 9)
        self.look.close_up_cells = max(min(round(wanted), cells), _FEWEST_CELLS)

    def look_at(self, place: float) -> None:
        """Put the close-up on a place, and leave it there."""
        self.look.close_up_at, self.look.tracking = place / self.frame.lookup.cells % 1, False
        if self.frame.followed is not None:
            self.session.ask(lambda player: player.follow(None))

    @property
    def _handful(self) -> int:
        return max(self.frame.lookup.cells // 40, 1)

    def _pick(self, tool: str) -> None:
        if tool == "follow" == self.look.tool and self.frame.followed is not None:
            self.look_at(self._centre)
        self.look.tool = tool
        if self.look.layout == "lab":
            self.look.dock = "tools" if tool in list(tools.TOOLS)[3:] else "home"
        elif self.frame.attempt is None:
            self.look.dock = "tools"

    def _show_dock(self, dock: str) -> None:
        look = self.look
        look.dock = dock
        if self.frame.attempt is None:
            look.tool = "roadworks" if dock == "tools" and look.layout == "lab" else "brake"
        if look.focus is not None:  # the button that had it has gone
            look.focus = "dock:tools" if dock == "home" else "dock:home"

    def _switch_layout(self) -> None:
        look = self.look
        look.layout, look.dock = "lab" if look.layout == "stage" else "stage", "home"
        if self.session.futures is None:
            look.enlarged = None

    def _help(self) -> None:
        self.look.overlay, self.look.page = None if self.look.overlay == "help" else "help", 0

    @property
    def _centre(self) -> float:
        """The place that the lab's close-up shows, or where the keyboard points on the stage."""
        if self.look.layout == "stage":
            return self.look.cursor * self.frame.lookup.cells
        return self.scene.lab.road.close_up.centre

    def _track(self) -> None:
        tracking = is_tracking(self.look, self.frame) and self.frame.followed is None
        self.look_at(self._centre)
        self.look.tracking = not tracking

    def _plant(self, place: float) -> None:
        assert self.scene.context is not None
        size = plant_size(self.look.plant_size, self.scene.context.critical_size, self.frame)
        self.intervene(Step(plant=size, cell=math.floor(place) % self.frame.lookup.cells))

    def _travel(self, request: Callable[[Player], object]) -> None:
        def go(player: Player) -> None:
            request(player)
            player.tick(0.0)  # most journeys end here, and their keyframe is never seen

        self._drop_futures()
        self.session.ask(go, "travel")

    def _shift(self, way: int) -> None:
        if way > 0 and self.frame.waiting:  # a presenter's clicker sends arrow keys
            self.do("play")
        else:
            leap = way * self.frame.span / 3
            self._travel(lambda player: player.seek(player.time + leap))

    def _skip(self) -> None:
        if self.frame.errand == "skip":
            self.do("play")
        elif self.frame.lead_up:
            self.session.ask(lambda player: player.end_lead_up())
        else:
            self._travel(lambda player: player.skip_to_jam())

    def _new_future(self) -> None:
        self.intervene(Step(reseed=secrets.randbits(48)))
        self.session.notices.append(Notice("From here on, the drivers have other luck."))

    def _what_if(self) -> None:
        if self.session.futures is None:
            self.session.what_if()
            self.look.enlarged = "largest"
        else:
            self._drop_futures()

    def _drop_futures(self) -> None:
        if self.session.futures is not None:
            self._enlarge(None)

    def _enlarge(self, panel: str | None) -> None:
        self.session.drop_futures()
        self.look.enlarged = panel

    def _hide_controls(self) -> None:
        self.look.controls = not self.look.controls
        if not self.look.controls:
            self.session.notices.append(Notice("C brings the controls back."))

    def _next_plot(self) -> None:
        look = self.look
        if look.layout == "stage":
            names = list(PANELS)
            self._enlarge(names[(names.index(plot_on_show(look, self.frame)) + 1) % len(names)])
            self.explain("explain:plot")
            look.explained_until += 6
        else:
            order = [None, *PANELS, None]
            self._enlarge(order[order.index(look.enlarged) + 1])

    def _close(self) -> None:
        look = self.look
        if look.overlay:
            look.overlay = None
        elif look.enlarged:
            self._enlarge(None)
        elif look.dock != "home":
            self._show_dock("home")
        elif not look.kiosk:
            self.full_screen, look.controls = False, True

    def _menu(self) -> None:
        look, running = self.look, self.frame.scenario
        if look.overlay == "menu":
            look.overlay = None
            return
        self.on_offer = self.on_offer or [load_scenario(name) for name in bundled_scenarios()]
        titles = [scenario.title for scenario in self.on_offer]
        known = running.title in titles
        look.menu, look.overlay = self.on_offer if known else [running, *self.on_offer], "menu"
        self.choose(titles.index(running.title) if known else 0)

    def _save(self, player: Player) -> None:
        text = replay_text(player.simulation.scenario, player.time)
        self._write("zrp-session-1.toml", lambda file: file.write(text.encode()))

    def _screenshot(self) -> None:
        assert self.scene.context is not None
        picture = self.scene.context.pen.surface.copy()
        name = "zrp-screenshot-1.png"
        self.session.chore(lambda: self._write(name, lambda f: pygame.image.save(picture, f, name)))

    def _write(self, name: str, write: Callable[[IO[bytes]], object]) -> None:
        path = unused_path(self.folder / name)
        try:
            with whole_file(path) as scratch, scratch.open("wb") as file:
                write(file)
        except (Failure, pygame.error) as error:
            self.session.notices.append(Notice("Not saved. {detail}", True, str(error)))
        else:
            self.session.notices.append(Notice("Saved {detail}", detail=str(path)))


def _change_speed(factor: float, player: Player) -> None:
    frame = player.frame()
    speeds = range_of("speed", frame)
    speed = factor * min(player.speed, 2 * speeds.high)
    player.set_speed(math.inf if speed > speeds.high else max(speed, speeds.low))
