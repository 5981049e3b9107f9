"""One telling moment of a scenario, for its picture in the menu."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

from traffic_sim.scenario import Scenario
from traffic_sim.scenario.features import Features
from traffic_sim.scenario.two_roads import roads_of
from traffic_sim.simulation import Simulation
from traffic_sim.viewer.playback.lookup import Ints, RoadLookup
from zrp_core.recording import Probes

_MOMENT = 0.4  # of the run, by when most stories have their jam
_MOST_HOPS = {"kernel": 1e7, "agents": 1e4}


@dataclass(frozen=True, eq=False)
class Preview:
    lookup: RoadLookup
    kinds: Ints  # of each car, by its label
    features: Features
    jam_size: int
    challenge: bool


@lru_cache(maxsize=32)
def preview_of(scenario: Scenario) -> Preview:
    """A long run is shown as far as a moment's work takes it."""
    simulation = Simulation(roads_of(scenario)[-1])
    simulation.probes = Probes()
    affordable = _MOST_HOPS[scenario.engine] / (scenario.cells * scenario.rate_law.fastest)
    simulation.advance(min(_MOMENT * scenario.end_time, affordable))
    return Preview(
        RoadLookup(simulation.road),
        simulation.cars().kind,
        simulation.features,
        simulation.jam_size,
        scenario.challenge is not None,
    )
