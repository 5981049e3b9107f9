"""The actions that take an argument: a tool, a dock, a plot, a scenario or a page."""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass

from traffic_sim.viewer import tools
from traffic_sim.viewer.commands.command import Face
from traffic_sim.viewer.commands.controller import Controller
from traffic_sim.viewer.state.situation import Situation
from traffic_sim.viewer.state.view import Dock, Sheet
from traffic_sim.viewer.words.wording import Phrase

STAGE_MENU_ROWS = 5  # with three buttons, eight controls


@dataclass(frozen=True)
class Explain:
    """Only show a tip. This stands for a plot, and for a control that is switched off."""

    subject: Hashable

    def run(self, controller: Controller) -> None:
        controller.explain(self)

    def face(self, shown: Situation) -> Face:
        return Face()


@dataclass(frozen=True)
class PickTool:
    tool: tools.Tool

    def run(self, controller: Controller) -> None:
        """Picking Follow a second time lets the car go."""
        view, frame, navigation = controller.view, controller.frame, controller.view.navigation
        if self.tool is tools.follow is navigation.tool and frame.followed is not None:
            controller.look_at(controller.screen.aimed_place())
        navigation.tool = self.tool
        if not view.settings.on_stage:
            navigation.dock = Dock.TOOLS if self.tool.lasting else Dock.HOME
        elif frame.attempt is None and not view.settings.two_roads:  # those have them at hand
            navigation.dock = Dock.TOOLS

    def face(self, shown: Situation) -> Face:
        tool, picked = self.tool, shown.view.navigation.tool is self.tool
        if shown.on_stage:
            return Face(tool.icon, tool.label, tool.tip, picked)
        return Face("", tool.label, "" if picked else tool.tip, picked)  # that tip stands above it


_DOCKS = {
    Dock.HOME: Face("left", Phrase("Back")),
    Dock.TOOLS: Face("roadworks", Phrase("Tools")),
    Dock.SLIDERS: Face("sliders", Phrase("Sliders")),
    Dock.MORE: Face("more", Phrase("More")),
}


@dataclass(frozen=True)
class ShowDock:
    dock: Dock

    def run(self, controller: Controller) -> None:
        view = controller.view
        view.navigation.dock, view.navigation.dock_page = self.dock, 0
        if controller.frame.attempt is None and not view.settings.two_roads:
            lasting = self.dock is Dock.TOOLS and not view.settings.on_stage
            view.navigation.tool = tools.roadworks if lasting else tools.brake
        if view.pointer.focus is not None:  # the button that had it has gone
            home = ShowDock(Dock.MORE if view.settings.two_roads else Dock.TOOLS)
            view.pointer.focus = home if self.dock is Dock.HOME else ShowDock(Dock.HOME)

    def face(self, shown: Situation) -> Face:
        return _DOCKS[self.dock] if shown.on_stage else Face("more", tip=Phrase("More tools"))


@dataclass(frozen=True)
class Enlarge:
    """Let one plot fill the place of all, or go back from that."""

    plot: str

    def run(self, controller: Controller) -> None:
        controller.enlarge(None if controller.view.navigation.enlarged == self.plot else self.plot)

    def face(self, shown: Situation) -> Face:
        if shown.view.navigation.enlarged == self.plot:
            return Face("close", tip=Phrase("Back to all plots (Esc)"))
        return Face("enlarge", tip=Phrase("Enlarge (V)"))


@dataclass(frozen=True)
class MenuEntry:
    """The stage starts this scenario at once, and the lab first shows what it is about."""

    index: int

    def run(self, controller: Controller) -> None:
        if controller.view.settings.on_stage:
            controller.open(controller.view.navigation.menu[self.index])
        else:
            controller.view.navigation.choose(self.index)

    def face(self, shown: Situation) -> Face:
        return Face(on=shown.view.navigation.chosen == self.index)


@dataclass(frozen=True)
class TurnPage:
    """Go a page on (1) or back (-1) in Help, the menu or a full dock. The lab's menu scrolls."""

    way: int

    def run(self, controller: Controller) -> None:
        navigation = controller.view.navigation
        if navigation.sheet is None:
            navigation.dock_page += self.way
        elif navigation.sheet is Sheet.HELP:
            navigation.help_page += self.way
        elif controller.view.settings.on_stage:
            pages = math.ceil(len(navigation.menu) / STAGE_MENU_ROWS)
            page = (navigation.chosen // STAGE_MENU_ROWS + self.way) % pages
            navigation.choose(page * STAGE_MENU_ROWS)
        else:
            navigation.scroll += 80 * self.way

    def face(self, shown: Situation) -> Face:
        return Face("right", Phrase("Next")) if self.way > 0 else Face("left", Phrase("Back"))
