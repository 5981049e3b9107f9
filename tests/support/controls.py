"""Short names for the window's controls, and a view from its settings."""

from enum import Enum

from traffic_sim.viewer import tools
from traffic_sim.viewer.commands.command import Command
from traffic_sim.viewer.playback.surveyor import Surveyor
from traffic_sim.viewer.sentences import narration
from traffic_sim.viewer.state.situation import Situation
from traffic_sim.viewer.state.view import Settings, ViewState


def name_of(target):
    """As "hop", "lorry", "density", "ShowDock:tools" or "Explain:plot"."""
    if isinstance(target, Command):
        return target.does.__name__
    if isinstance(target, Enum):
        return target.name.lower()
    if hasattr(target, "tool"):
        return target.tool.use.__name__
    if hasattr(target, "run"):
        (argument,) = vars(target).values()
        return f"{type(target).__name__}:{name_of(argument)}"
    return str(target)


def view_with(**settings):
    return ViewState(Settings(**settings))


def tap(tool, frame, *, cell=0, label=0):
    """The step that a tool makes."""
    return tool.use(tools.Tap(frame, cell, label, 1))


def caption_of(frame, words, surveyor=None):
    """The caption of a frame, with no window."""
    surveyor = surveyor or Surveyor(threaded=False, give_way=lambda: None)
    shown = Situation(frame, None, None, surveyor, None, ViewState(), words, pair=frame.pair)
    return narration.caption(shown)
