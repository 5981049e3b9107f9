"""A session as a scenario file."""

from __future__ import annotations

from traffic_sim.scenario import Scenario, parse_scenario, scenario_text
from traffic_sim.scenario.two_roads import side_by_side
from traffic_sim.viewer.playback.player import Player
from zrp_core.errors import InputError


def session_text(player: Player) -> str:
    """The file that repeats all that has happened, on both roads if there are two."""
    first, *others = (head.simulation.scenario for head in player.heads)
    first = first.model_copy(update={"title": player.scenario.title})
    pair = player.frame().pair
    if pair is not None:
        # A road that the user has changed no longer deserves its name.
        a, b = ("" if side.moves else side.name for side in pair.sides)
        first = side_by_side(first, others[0], (a, b))
    return replay_text(first, player.time)


def replay_text(scenario: Scenario, time: float) -> str:
    """The file of a scenario that `run` plays up to exactly `time`."""
    warmup = scenario.run.warmup
    if not (warmup < time and warmup + (time - warmup) == time):
        warmup = 0.0
    run = scenario.run.model_copy(
        update={"warmup": warmup, "time": time - warmup, "sample_every": None, "sample_log": None}
    )
    scenario = scenario.model_copy(update={"run": run})
    try:
        parse_scenario(text := scenario_text(scenario))
    except InputError:  # the session has outgrown the limits of the scenario's own measurements
        bare = scenario.model_copy(update={"measure": type(scenario.measure)()})
        parse_scenario(text := scenario_text(bare), "The saved scenario")
    return text
