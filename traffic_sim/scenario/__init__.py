"""The one validated description of a run, and reading and writing it."""

from traffic_sim.scenario.features import Driver, Light, Stretch
from traffic_sim.scenario.model import Scenario
from traffic_sim.scenario.overrides import numeric_keys
from traffic_sim.scenario.reading import (
    bundled_scenarios,
    bundled_text,
    load_scenario,
    parse_scenario,
)
from traffic_sim.scenario.steps import Parameters, Step
from traffic_sim.scenario.tables import FORMAT
from traffic_sim.scenario.writing import scenario_text

__all__ = [
    "FORMAT",
    "Driver",
    "Light",
    "Parameters",
    "Scenario",
    "Step",
    "Stretch",
    "bundled_scenarios",
    "bundled_text",
    "load_scenario",
    "numeric_keys",
    "parse_scenario",
    "scenario_text",
]
