"""What a row of the table of commands holds."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol, runtime_checkable

from traffic_sim.viewer.commands.controller import Controller
from traffic_sim.viewer.state.situation import Situation
from traffic_sim.viewer.words.wording import Phrase


class Face(NamedTuple):
    """How a button looks. A text that is no `Phrase` is in the user's language already."""

    icon: str = ""
    label: Phrase | str = ""
    tip: Phrase | str = ""
    on: bool = False
    enabled: bool = True


@runtime_checkable
class Action(Hashable, Protocol):
    """A `Command`, or a small dataclass for one that takes an argument."""

    def run(self, controller: Controller) -> None: ...

    def face(self, shown: Situation) -> Face: ...


class Group(NamedTuple):
    """The commands under one heading of Help."""

    heading: Phrase
    commands: list[Command]


@dataclass(eq=False)
class Command:
    """A row of the table. As a decorator, it takes the function that it runs and joins its group.

    A challenge needs no mark here: the player refuses each step that is against its rules.
    """

    group: Group = field(repr=False)
    keys: tuple[str, ...] = ()  # as `keys.py` names them. Help shows the first
    help: Phrase | None = None  # its line of Help, which several commands may share
    button: Face | Callable[[Situation], Face] | None = None
    on_stage: Face | Callable[[Situation], Face] | None = None  # if it looks otherwise there
    repeats: bool = False  # while its key is held down
    over_a_sheet: bool = False  # its key works while the menu or Help is open
    in_kiosk: bool = True

    def __call__(self, does: Callable[[Controller], object]) -> Command:
        self.does = does
        self.group.commands.append(self)
        return self

    def allowed(self, shown: Situation) -> bool:
        return self.in_kiosk or not shown.view.settings.kiosk

    def run(self, controller: Controller) -> None:
        if self.allowed(controller.screen.shown):
            self.does(controller)

    def face(self, shown: Situation) -> Face:
        face = (shown.on_stage and self.on_stage) or self.button or Face()
        return face if isinstance(face, Face) else face(shown)
