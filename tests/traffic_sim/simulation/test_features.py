"""Drivers, stretches and lights on a running road, and when a jam begins and ends."""

from pathlib import Path

import numpy as np
import pytest

import traffic_sim
from traffic_sim import Scenario, Simulation, load_scenario
from traffic_sim.scenario import Step, parse_scenario, scenario_text
from traffic_sim.simulation import Snapshot
from zrp_core import InputError, Probes

FORMAT_2 = Path(__file__).parents[1] / "scenario" / "format-2.toml"
ATTENTIVE = {"name": "attentive", "w_inf": 5, "b": 0}


def road(cells=200, cars=100, **tables):
    return Simulation(Scenario(seed=1, road={"cells": cells, "cars": cars}, **tables))


def test_a_jam_ends_at_its_very_hop():
    result = traffic_sim.run(cells=400, density=0.5, time=6.1e4, seed=1, jam_size=76)
    ends = result.events.query("event == 'clear'")["time"]
    assert ends.iloc[3] == pytest.approx(59_778, abs=0.5)


@pytest.mark.parametrize("engine", ["kernel", "agents"])
def test_births_and_ends_are_those_seen_hop_by_hop(engine):
    scenario = load_scenario(cells=40, cars=20, seed=2, jam_size=7, engine=engine)
    events = [(each.time, each.kind) for each in Simulation(scenario).advance(400).events]
    watched, seen, jammed = Simulation(load_scenario(scenario, engine="kernel")), [], False
    while watched.time <= 400:
        if watched.largest_cluster < 4 if jammed else watched.largest_cluster >= 7:
            jammed = not jammed
            seen.append((watched.time, "jam" if jammed else "clear"))
        watched.hop()
    assert events == seen and len(seen) > 10


def test_the_script_of_the_format_2_file():
    simulation = Simulation(load_scenario(FORMAT_2))

    def kinds():
        return np.bincount(simulation.cars().kind, minlength=3).tolist()

    assert kinds() == [82, 28, 0]
    simulation.advance(10)
    assert kinds() == [80, 28, 2]
    assert [light.cell for light in simulation.features.lights] == [50, 120]
    simulation.advance(20)
    cars = simulation.cars()
    assert cars.kind[cars.number == 3] == [2]
    assert [light.cell for light in simulation.features.lights] == [120]
    stored = Snapshot.from_data(simulation.scenario, *simulation.snapshot().to_data())
    assert Simulation.restore(stored).features == simulation.features


def test_a_scenario_is_saved_in_the_oldest_format_that_holds_it():
    full = load_scenario(FORMAT_2)
    assert scenario_text(full).startswith("format = 2")
    assert parse_scenario(scenario_text(full)) == full
    assert scenario_text(load_scenario(driver={"count": 1, "factor": 0.3})).startswith("format = 1")


def test_a_new_share_changes_only_the_difference():
    simulation = road(drivers=[ATTENTIVE | {"share": 0.2}])

    def attentive():
        cars = simulation.cars()
        return set(cars.number[cars.kind == 1].tolist())

    first = attentive()
    simulation.intervene(Step(driver=ATTENTIVE | {"share": 0.5}))
    more = attentive()
    simulation.intervene(Step(driver=ATTENTIVE | {"count": 10}))
    assert first < more > attentive()
    assert (len(first), len(more), len(attentive())) == (20, 50, 10)
    simulation.intervene(Step(remove="attentive"))
    assert not attentive()


def test_drivers_with_one_law_of_their_own_are_a_plain_road_with_that_law():
    own = road(drivers=[{"share": 1, "b": 1, "w1": 4}])
    plain = road(rates={"b": 1, "w1": 4})
    for each in (own, plain):
        each.advance(200)
    assert (own.road.sha256(), own.hops) == (plain.road.sha256(), plain.hops)
    assert (own.jam_size, own.status) == (plain.jam_size, plain.status)


def test_a_mixed_road_does_not_take_its_status_from_the_plain_theory():
    plain, mixed = road(400, 240), road(400, 240, drivers=[ATTENTIVE | {"share": 0.8}])
    assert (plain.status, mixed.status) == ("metastable", "congested")
    assert not mixed.advance(20_000).events
    lit = road(400, 100, lights=[{"cell": 0, "green": 1, "red": 30}])
    lit.advance(500)
    assert lit.status == "jammed" and lit.largest_cluster >= lit.jam_size


def test_a_light_that_is_removed_lets_its_queue_go():
    simulation = road(lights=[{"name": "stop", "cell": 150, "green": 0, "red": 1}])
    simulation.probes = Probes()
    simulation.advance(1e6)
    assert simulation.road.pattern() == "." * 51 + "#" * 100 + "." * 49
    simulation.intervene(Step(remove="stop"))
    assert simulation.advance(1e6 + 50).hops > 1000
    with pytest.raises(InputError, match="nothing called"):
        simulation.intervene(Step(remove="stop"))


def test_a_run_behind_an_endless_red_ends_with_no_flow():
    scenario = Scenario(seed=1, light=[{"cell": 9, "green": 0, "red": 5}])
    result = traffic_sim.run(scenario, warmup=1e4, time=1e10)
    assert (result.summary["flux"], result.summary["status"]) == (0, "jammed")
