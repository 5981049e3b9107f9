"""The commands that move through time."""

from __future__ import annotations

import math
import secrets
from functools import partial

from traffic_sim.scenario import Step
from traffic_sim.viewer.commands.command import Command, Face, Group
from traffic_sim.viewer.commands.controller import Controller
from traffic_sim.viewer.playback.modes import Mode
from traffic_sim.viewer.playback.player import Player
from traffic_sim.viewer.playback.session import Notice
from traffic_sim.viewer.state.situation import Situation
from traffic_sim.viewer.state.sliders import Slider, range_of
from traffic_sim.viewer.words.wording import Phrase

GROUP = Group(Phrase("Time"), [])
SKIP_LABELS = Phrase("Skip to the jam"), Phrase("Replay the lead-up"), Phrase("Stop that")


def _play_face(shown: Situation) -> Face:
    frame, icon = shown.frame, "pause" if shown.frame.moving else "play"
    if not shown.on_stage:
        return Face(icon, tip=Phrase("Play or pause (Space)"), on=True)
    if frame.moving:
        return Face(icon, Phrase("Pause"), Phrase("The road is running."))
    label = Phrase("Go on" if frame.waiting else "Play")
    return Face(icon, label, Phrase("The road stands still for now."), frame.waiting)


@Command(GROUP, ("Space", "PgDn"), Phrase("play, pause, or go on"), _play_face)
def play(controller: Controller) -> None:
    controller.session.ask(lambda player: player.transport.toggle())


@Command(
    GROUP, (".",), Phrase("a single hop"), Face("hop", tip=Phrase("A single hop (.)")), repeats=True
)
def hop(controller: Controller) -> None:
    controller.session.ask(Player.hop)


@Command(GROUP, ("↑",), Phrase("faster, slower"))
def faster(controller: Controller) -> None:
    controller.session.ask(partial(_change_speed, 2.0))


@Command(GROUP, ("↓",), faster.help)
def slower(controller: Controller) -> None:
    controller.session.ask(partial(_change_speed, 0.5))


def _change_speed(factor: float, player: Player) -> None:
    speeds = range_of(Slider.SPEED, player.frame())
    speed = factor * min(player.pacing.speed, 2 * speeds.high)
    player.pacing.set_speed(math.inf if speed > speeds.high else max(speed, speeds.low))


@Command(GROUP, ("←",), Phrase("back, forward in time"), repeats=True)
def earlier(controller: Controller) -> None:
    leap = controller.frame.span / 3
    controller.travel(lambda player: player.seek(player.time - leap))


@Command(GROUP, ("→",), earlier.help, repeats=True)
def later(controller: Controller) -> None:
    leap = controller.frame.span / 3
    if controller.frame.waiting:  # a presenter's clicker sends arrow keys
        play.run(controller)
    else:
        controller.travel(lambda player: player.seek(player.time + leap))


@Command(GROUP, ("PgUp",), Phrase("back one stage"))
def previous_stage(controller: Controller) -> None:
    controller.travel(Player.previous_stage)


@Command(
    GROUP,
    ("R",),
    Phrase("start again"),
    Face("restart", tip=Phrase("Start again (R)")),
    Face("restart", Phrase("Restart"), Phrase("The same road, from the start.")),
)
def restart(controller: Controller) -> None:
    controller.open(controller.frame.scenario)


def _skip_face(shown: Situation) -> Face:
    frame, tip = shown.frame, Phrase("Rush to the birth of a jam, and watch it slowly.")
    busy, jammed = frame.mode is Mode.SKIPPING or frame.lead_up, frame.jam_since is not None
    if shown.on_stage:
        return Face("skip", Phrase("Replay" if jammed else "Skip"), tip, busy)
    state = 2 if busy else int(jammed)
    return Face(("skip", "back", "close")[state], SKIP_LABELS[state], tip, busy)


@Command(GROUP, ("J",), Phrase("skip to the jam"), _skip_face)
def skip(controller: Controller) -> None:
    if controller.frame.mode is Mode.SKIPPING:
        play.run(controller)
    elif controller.frame.lead_up:
        controller.session.ask(lambda player: player.pacing.end_lead_up())
    else:
        controller.travel(Player.skip_to_jam)


def _birth_face(shown: Situation) -> Face:
    tip = Phrase("Go to the birth of this jam (B)")
    return Face("birth", Phrase("Birth of this jam"), tip, enabled=shown.frame.jam_in_sight)


@Command(GROUP, ("B",), Phrase("birth of this jam"), _birth_face)
def birth(controller: Controller) -> None:
    controller.travel(Player.go_to_birth)


@Command(
    GROUP,
    ("N",),
    Phrase("a new future"),
    Face("dice", Phrase("New future"), Phrase("New future: go on from here with other luck (N)")),
)
def new_future(controller: Controller) -> None:
    controller.intervene(Step(reseed=secrets.randbits(48)))
    controller.session.notices.append(Notice("From here on, the drivers have other luck."))


def _futures_face(shown: Situation) -> Face:
    tip = Phrase("Run 100 futures of this moment, and count the jams.")
    return Face("futures", Phrase("100 futures"), tip, shown.futures is not None)


@Command(GROUP, ("I",), Phrase("100 futures"), _futures_face)
def futures(controller: Controller) -> None:
    if controller.session.futures is None:
        controller.session.run_futures()
        controller.view.navigation.enlarged = "largest"
    else:
        controller.close_futures()
