"""The commands that change the road, aim the close-up, and work the controls by keyboard."""

from __future__ import annotations

import math

from traffic_sim.scenario import Step
from traffic_sim.viewer import tools
from traffic_sim.viewer.commands.command import Action, Command, Face, Group
from traffic_sim.viewer.commands.controller import Controller
from traffic_sim.viewer.commands.navigating import PickTool
from traffic_sim.viewer.commands.playing import play
from traffic_sim.viewer.playback.frame import Frame
from traffic_sim.viewer.state.situation import ROADS, Region, Situation
from traffic_sim.viewer.state.view import Dock
from traffic_sim.viewer.words.wording import Phrase

GROUP = Group(Phrase("Hands on"), [])
_FEWEST_CELLS = 6  # in the close-up

for _tool in tools.TOOLS:
    Command(GROUP, (_tool.key,), _tool.help)(PickTool(_tool).run)


def _what_if_face(shown: Situation) -> Face:
    if shown.pair:
        return Face("join", Phrase("One road"), Phrase("Go on with road A alone."))
    return Face("split", Phrase("What if?"), Phrase("Split the road in two, and change one."))


@Command(GROUP, ("S",), Phrase("what if? two roads"), _what_if_face)
def what_if(controller: Controller) -> None:
    navigation = controller.view.navigation
    controller.close_futures()
    controller.session.ask(lambda player: player.join() if player.beside else player.split())
    if controller.frame.attempt is None:
        navigation.dock, navigation.dock_page, navigation.road = Dock.HOME, 0, 1
        navigation.tool = tools.brake
    controller.explain(PickTool(tools.brake), extra_seconds=2)  # the button's own tip is outdated


@Command(GROUP, ("P",), Phrase("add a jam, dissolve it"))
def plant_now(controller: Controller) -> None:
    controller.use(tools.plant, controller.screen.aimed_place())


def _dissolve_face(shown: Situation) -> Face:
    tip = Phrase(
        "Spread the longest queue round the ring.", "Spread the largest cluster round the ring."
    )
    return Face("dissolve" if shown.on_stage else "", Phrase("Dissolve"), tip)


@Command(GROUP, ("D",), plant_now.help, _dissolve_face)
def dissolve(controller: Controller) -> None:
    controller.intervene(Step(dissolve=True))


@Command(
    GROUP,
    ("+", "=", "Keypad +"),
    Phrase("add, remove cars"),
    Face("", Phrase("+ Cars"), Phrase("Put cars on the road (+)")),
    repeats=True,
)
def add_cars(controller: Controller) -> None:
    controller.intervene(Step(add_cars=_handful(controller.frame)))


@Command(
    GROUP,
    ("−", "Keypad −"),
    add_cars.help,
    Face("", Phrase("− Cars"), Phrase("Take cars off the road (−)")),
    repeats=True,
)
def remove_cars(controller: Controller) -> None:
    controller.intervene(Step(remove_cars=_handful(controller.frame)))


def _handful(frame: Frame) -> int:
    return max(frame.lookup.cells // 40, 1)


@Command(
    GROUP,
    ("[",),
    Phrase("zoom the close-up"),
    Face("minus", tip=Phrase("Zoom out (mouse wheel, or [)")),
    repeats=True,
)
def zoom_out(controller: Controller) -> None:
    zoom(controller, -1)


@Command(
    GROUP,
    ("]",),
    zoom_out.help,
    Face("plus", tip=Phrase("Zoom in (mouse wheel, or ])")),
    repeats=True,
)
def zoom_in(controller: Controller) -> None:
    zoom(controller, 1)


def zoom(controller: Controller, notches: float) -> None:
    aim, cells = controller.view.aim, controller.frame.lookup.cells
    wanted = min(aim.cells, cells) * 1.6 ** -min(max(notches, -9), 9)
    aim.cells = max(min(round(wanted), cells), _FEWEST_CELLS)


def _track_face(shown: Situation) -> Face:
    tip = Phrase("Keep the close-up on the jam (T)")
    return Face("follow", tip=tip, on=shown.view.aim.tracks_jam(shown.frame))


@Command(GROUP, ("T",), Phrase("close-up on the jam"), _track_face)
def track(controller: Controller) -> None:
    tracking = controller.view.aim.tracks_jam(controller.frame)
    controller.look_at(controller.screen.aimed_place())
    controller.view.aim.tracking = not tracking


@Command(GROUP, ("Tab",), Phrase("go to the next control"), repeats=True, over_a_sheet=True)
def next_control(controller: Controller) -> None:
    _move_focus(controller, 1)


@Command(GROUP, ("Shift+Tab",), repeats=True, over_a_sheet=True)
def previous_control(controller: Controller) -> None:
    _move_focus(controller, -1)


def _move_focus(controller: Controller, way: int) -> None:
    pointer, controls = controller.view.pointer, controller.screen.shown.controls
    targets = list(dict.fromkeys(c.target for c in controls if c.target is not Region.SHEET))
    place = targets.index(pointer.focus) + way if pointer.focus in targets else min(way, 0)
    pointer.focus = targets[place % len(targets)] if targets else None
    controller.aim_at(pointer.focus)
    controller.view.notices.explained = None


@Command(GROUP, ("Enter", "Keypad Enter"), Phrase("use that control"), over_a_sheet=True)
def use_control(controller: Controller) -> None:
    """With no control in focus, it does what the space bar does."""
    view, focus = controller.view, controller.screen.shown.focus
    if focus is None:
        play.run(controller)
    elif focus in ROADS:
        cell = math.floor(view.pointer.cursor * controller.frame.lookup.cells)
        controller.use(view.navigation.tool, cell + 0.5)
    elif isinstance(focus, Action):
        focus.run(controller)
