"""The commands that change what is shown, and those that write a file."""

from __future__ import annotations

from collections.abc import Callable
from typing import IO

import pygame

from traffic_sim.errors import Failure
from traffic_sim.schema.choices import Layout, Theme, Wording
from traffic_sim.storage.files import unused_path, whole_file
from traffic_sim.viewer.commands.command import Command, Face, Group
from traffic_sim.viewer.commands.controller import Controller
from traffic_sim.viewer.commands.navigating import Explain, ShowDock
from traffic_sim.viewer.playback.player import Player
from traffic_sim.viewer.playback.saving import session_text
from traffic_sim.viewer.playback.session import Notice
from traffic_sim.viewer.state.situation import Region, Situation
from traffic_sim.viewer.state.view import SHARING_A_PLACE, Dock, Sheet
from traffic_sim.viewer.words.syllabus import in_teaching_order
from traffic_sim.viewer.words.wording import Phrase

GROUP = Group(Phrase("Show"), [])
_WORDING_TIP = Phrase("Wording: km/h and minutes, or the model's own symbols (W)")


@Command(
    GROUP,
    ("M",),
    Phrase("scenarios"),
    Face("menu", Phrase("Scenarios"), Phrase("Pick a scenario; things to notice and try (M)")),
    Face("menu", Phrase("Scenarios")),
    over_a_sheet=True,
)
def menu(controller: Controller) -> None:
    navigation, running = controller.view.navigation, controller.frame.scenario
    if navigation.sheet is Sheet.MENU:
        navigation.sheet = None
        return
    offer = controller.on_offer = controller.on_offer or in_teaching_order()
    titles = [scenario.title for scenario in offer]
    known = running.title in titles
    navigation.menu, navigation.sheet = offer if known else [running, *offer], Sheet.MENU
    navigation.choose(titles.index(running.title) if known else 0)
    navigation.previews = controller.session.previews(navigation.menu)


@Command(GROUP, button=Face("play", Phrase("Start this scenario"), on=True))
def start(controller: Controller) -> None:
    navigation = controller.view.navigation
    controller.open(navigation.menu[navigation.chosen])


@Command(
    GROUP,
    ("H", "F1", "?"),
    button=Face("help", tip=Phrase("Help (H)")),
    on_stage=Face("help", Phrase("Help")),
    over_a_sheet=True,
)
def show_help(controller: Controller) -> None:
    navigation = controller.view.navigation
    navigation.sheet = None if navigation.sheet is Sheet.HELP else Sheet.HELP
    navigation.help_page = 0


@Command(GROUP, ("Esc",), None, Face("close"), Face("close", Phrase("Close")), over_a_sheet=True)
def close(controller: Controller) -> None:
    """Close whatever lies on top: a sheet, an enlarged plot, a dock, or the full screen."""
    navigation, settings = controller.view.navigation, controller.view.settings
    if navigation.sheet:
        navigation.sheet = None
    elif navigation.enlarged:
        controller.enlarge(None)
    elif navigation.dock is not Dock.HOME:
        ShowDock(Dock.HOME).run(controller)
    elif not settings.kiosk:
        settings.full_screen, settings.controls = False, True


@Command(
    GROUP,
    ("L",),
    Phrase("stage or lab"),
    Face("", Phrase("Stage"), Phrase("A large road and one plot, for an audience (L)")),
    Face("lab", Phrase("Lab"), Phrase("Five plots and every control.")),
)
def layout(controller: Controller) -> None:
    settings, navigation = controller.view.settings, controller.view.navigation
    if settings.two_roads:
        controller.session.notices.append(Notice("That needs one road. Go back to one first."))
        return
    settings.layout, navigation.dock = Layout.LAB if settings.on_stage else Layout.STAGE, Dock.HOME
    if controller.session.futures is None:
        navigation.enlarged = None


@Command(GROUP, ("V",), Phrase("next plot"), Face("plot", Phrase("Next plot")))
def next_plot(controller: Controller) -> None:
    controller.enlarge(controller.screen.next_plot())
    if controller.view.settings.on_stage:
        controller.explain(Explain(Region.PLOT), extra_seconds=6)


@Command(
    GROUP,
    button=Face("swap", tip=Phrase("Show another plot here")),
)
def swap(controller: Controller) -> None:
    settings = controller.view.settings
    following = SHARING_A_PLACE.index(settings.shared_plot) + 1
    settings.shared_plot = SHARING_A_PLACE[following % len(SHARING_A_PLACE)]


@Command(
    GROUP,
    ("W",),
    Phrase("plain or physics wording"),
    Face("words", Phrase("Physics", "Plain"), Phrase("Everyday words, or those of physics.")),
)
def wording(controller: Controller) -> None:
    now = controller.view.settings.words(controller.frame.scenario)
    (physics if now.plain else plain).run(controller)


@Command(GROUP, button=lambda shown: Face("", Phrase("Plain"), _WORDING_TIP, shown.words.plain))
def plain(controller: Controller) -> None:
    controller.view.settings.wording = Wording.PLAIN


@Command(
    GROUP, button=lambda shown: Face("", Phrase("Physics"), _WORDING_TIP, not shown.words.plain)
)
def physics(controller: Controller) -> None:
    controller.view.settings.wording = Wording.PHYSICS


@Command(
    GROUP,
    ("K",),
    Phrase("colours, language"),
    Face("theme", tip=Phrase("Dark or light colours (K)")),
    Face("theme", Phrase("Colours"), Phrase("Dark or light.")),
    over_a_sheet=True,
)
def theme(controller: Controller) -> None:
    settings = controller.view.settings
    settings.theme = Theme.LIGHT if settings.theme == Theme.DARK else Theme.DARK


def _language_face(shown: Situation) -> Face:
    name = shown.view.settings.next_language.name
    if shown.on_stage:
        return Face("language", name, shown.words.language.credit)
    return Face("language", tip=f"{name} (G)")


@Command(GROUP, ("G",), theme.help, _language_face, over_a_sheet=True)
def language(controller: Controller) -> None:
    controller.view.settings.language = controller.view.settings.next_language


@Command(GROUP, ("C",), Phrase("hide the controls"), in_kiosk=False)
def hide_controls(controller: Controller) -> None:
    settings = controller.view.settings
    settings.controls = not settings.controls
    if not settings.controls:
        controller.session.notices.append(Notice("C brings the controls back."))


@Command(
    GROUP,
    ("F11", "F", "Ctrl+F"),
    Phrase("full screen"),
    Face("full", tip=Phrase("Full screen (F11)")),
    over_a_sheet=True,
    in_kiosk=False,
)
def full_screen(controller: Controller) -> None:
    controller.view.settings.full_screen = not controller.view.settings.full_screen


@Command(
    GROUP,
    ("F12",),
    Phrase("screenshot"),
    Face("camera", tip=Phrase("Save a screenshot (F12)")),
    over_a_sheet=True,
    in_kiosk=False,
)
def screenshot(controller: Controller) -> None:
    picture, name = controller.screen.picture(), "zrp-screenshot-1.png"
    controller.session.in_background(
        lambda: _write(controller, name, lambda file: pygame.image.save(picture, file, name))
    )


@Command(
    GROUP,
    ("Ctrl+S",),
    Phrase("save what you did"),
    Face("save", tip=Phrase("Save this run, with all that you did (Ctrl+S)")),
    in_kiosk=False,
)
def save(controller: Controller) -> None:
    def write(player: Player) -> None:
        text = session_text(player)
        _write(controller, "zrp-session-1.toml", lambda file: file.write(text.encode()))

    controller.session.ask(write)


def _write(controller: Controller, name: str, write: Callable[[IO[bytes]], object]) -> None:
    """Write a new file of this name, or of the next free number, and say so in a notice."""
    path, notices = unused_path(controller.folder / name), controller.session.notices
    try:
        with whole_file(path) as scratch, scratch.open("wb") as file:
            write(file)
    except (Failure, pygame.error) as error:
        notices.append(Notice("Not saved. {detail}", True, str(error)))
    else:
        notices.append(Notice("Saved {detail}", detail=str(path)))


@Command(GROUP, ("Ctrl+Q",), Phrase("quit"), in_kiosk=False)
def leave(controller: Controller) -> None:
    """`App` does this at any time, so staff can end a kiosk, whose Help does not name the key."""
    controller.running = False
