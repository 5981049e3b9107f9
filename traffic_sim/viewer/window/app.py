"""One turn of the frame loop: events are handed on, time passes, and a picture is drawn."""

from __future__ import annotations

from pathlib import Path

import pygame
from pygame import Event, Surface

from traffic_sim.scenario import Scenario
from traffic_sim.viewer import tools
from traffic_sim.viewer.commands.controller import Controller
from traffic_sim.viewer.commands.showing import leave
from traffic_sim.viewer.drawing.plots.panels import PANELS
from traffic_sim.viewer.drawing.scene import Scene
from traffic_sim.viewer.input.keyboard import Keyboard
from traffic_sim.viewer.input.keys import command_of
from traffic_sim.viewer.input.kiosk import Kiosk
from traffic_sim.viewer.input.mouse import Mouse
from traffic_sim.viewer.playback.session import Notice, Session
from traffic_sim.viewer.state.view import SHARING_A_PLACE, Aim, Dock, ViewState
from traffic_sim.viewer.window.memory import release_memory

LONGEST_FRAME = 0.05  # seconds that are played after a stall, however long it was

_NEW_SURFACE = (pygame.WINDOWSIZECHANGED, pygame.WINDOWEXPOSED, pygame.WINDOWDISPLAYCHANGED)
_TOUCHES = (pygame.KEYDOWN, pygame.MOUSEBUTTONDOWN, pygame.MOUSEWHEEL, pygame.FINGERDOWN)


class App:
    def __init__(
        self, session: Session, view: ViewState, *, folder: Path, kiosk: Kiosk | None = None
    ) -> None:
        self.session, self.view, self.scene = session, view, Scene(live=True)
        self.controller = Controller(session, view, self.scene, folder)
        self.pixel_ratio = 1.0  # pixels for each of the window's own units
        self._kiosk = kiosk
        self._keyboard, self._mouse = Keyboard(self.controller), Mouse(self.controller, self.scene)
        self._highlight = "none"
        self._scenario: Scenario | None = None
        view.settings.full_screen = view.settings.kiosk
        if kiosk is not None:
            self.controller.on_offer = list(kiosk.playlist)
            kiosk.start(session, view)

    def draw(self, surface: Surface, seconds: float) -> None:
        with self.session.right_of_way():
            self.scene.draw(surface, self.session, self.view, seconds)

    def update(self, seconds: float) -> None:
        """Let `seconds` of wall time pass."""
        session, view, notices = self.session, self.view, self.view.notices
        view.clock += seconds
        if self._kiosk is not None and self._kiosk.update(session, view, seconds):
            self._mouse.let_go()
            self.scene.start_afresh()
            release_memory()
        self._mouse.update()
        session.tick(0.0 if view.navigation.sheet else min(seconds, LONGEST_FRAME))
        if session.frame is not None and session.frame.scenario is not self._scenario:
            self._begin(session.frame.scenario)
        if session.frame is not None and session.frame.cues.highlight != self._highlight:
            self._show_highlighted(session.frame.cues.highlight)
        if session.notices:
            notice = notices.notice = session.notices.pop()
            session.notices.clear()
            notices.notice_until = view.clock + 2.5 + len(notice.text + notice.detail) / 18
        elif session.frame and session.busy_seconds > 1.5 and view.notice is None:
            notices.notice, notices.notice_until = Notice("Working…"), view.clock + 0.1

    def _begin(self, scenario: Scenario) -> None:
        """Set the view up for a scenario that has just been opened."""
        navigation = self.view.navigation
        self._scenario, self._highlight, self.view.aim = scenario, "none", Aim()
        navigation.plant_size = navigation.enlarged = None
        navigation.dock, navigation.dock_page, navigation.road = Dock.HOME, 0, 1
        navigation.tool = tools.roadworks if scenario.challenge else tools.brake
        self._mouse.let_go()

    def _show_highlighted(self, panel: str) -> None:
        """Bring the panel of which the script now speaks into view."""
        self._highlight, navigation = panel, self.view.navigation
        if panel in SHARING_A_PLACE:
            self.view.settings.shared_plot = panel
        if panel in PANELS and navigation.enlarged != panel and self.session.futures is None:
            navigation.enlarged = None

    def handle(self, event: Event) -> None:
        command = command_of(event) if event.type == pygame.KEYDOWN else None
        if event.type == pygame.QUIT or command is leave:
            leave.does(self.controller)
            return
        if event.type in _NEW_SURFACE:
            self.scene.forget()
        if self.scene.context is None:
            return
        moving = event.type == pygame.MOUSEMOTION and not self.view.unattended
        if self._kiosk is not None and (event.type in _TOUCHES or moving):
            self._kiosk.touch(self.view)
        touch = getattr(event, "touch", False)
        match event.type:
            case pygame.KEYDOWN if command:
                self._keyboard.press(event, command)
            case pygame.KEYUP:
                self._keyboard.release(event)
            case pygame.MOUSEMOTION:
                self._mouse.move(self._point(event))
            case pygame.MOUSEBUTTONDOWN if event.button == pygame.BUTTON_LEFT:
                self._mouse.press(self._point(event), touch=touch)
            case pygame.MOUSEBUTTONUP if event.button == pygame.BUTTON_LEFT:
                self._mouse.move(self._point(event))
                self._mouse.release()
                if touch:  # a lifted finger points at nothing
                    self.view.pointer.at = None
            case pygame.MOUSEWHEEL:
                self._mouse.wheel(event.y)
            case pygame.WINDOWLEAVE:
                self.view.pointer.at = None
            case pygame.DROPFILE if not self.view.settings.kiosk:
                self.controller.open(Path(event.file))

    def _point(self, event: Event) -> tuple[float, float]:
        return event.pos[0] * self.pixel_ratio, event.pos[1] * self.pixel_ratio
