"""Roads keep their shared luck through a script, or the user is told that they do not."""

import json

import numpy as np
import pytest

import traffic_sim
from traffic_sim import Simulation, load_scenario
from traffic_sim.simulation.pairing import paired
from zrp_core import InputError

ROAD = load_scenario(cells=60, density=0.25, time=100, seed=1)
WORKS = {"at": 5, "stretch": {"start": 0, "length": 3, "factor": 0.9}}
SCRIPTS = {
    "stretch": [WORKS],
    "twice at once": [WORKS, {"set": {"b": 3.1}}, {"after": 7, "set": {"b": 3}}],
    "no change": [{"at": 5, "set": {"b": 3}}],
    "hold": [{"at": 5, "hold": 1, "car": 1}],
}


def scripted(steps):
    return load_scenario(ROAD, step=steps)


def correlation(results):
    return np.corrcoef(results["flux"].to_numpy().reshape(2, -1))[0, 1]


@pytest.mark.parametrize("name", SCRIPTS)
def test_a_step_on_one_road_keeps_the_pairing(name):
    found = traffic_sim.compare(ROAD, scripted(SCRIPTS[name]), replicas=40, workers=1)
    assert correlation(found.results) > 0.6  # separate luck gives 0 ± 0.16
    assert not any("luck" in warning for warning in found.summary["warnings"])


def test_so_does_a_paired_sweep_over_the_time_of_a_step():
    vary = {"step.0.at": [5, 50]}
    found = traffic_sim.sweep(scripted([WORKS]), vary=vary, paired=True, replicas=40, workers=1)
    assert correlation(found.results) > 0.8


def test_a_ramp_too_small_to_matter_leaves_both_roads_with_the_same_hops():
    ramp = scripted([{"at": 5, "ramp": {"b": 3 + 1e-9}, "over": 50}, {"when": "jam"}])
    first, second = (Simulation(road) for road in paired([ROAD, ramp]))
    assert first.advance(100).hops == second.advance(100).hops
    assert first.road.pattern() == second.road.pattern()


def test_the_road_with_the_step_keeps_its_trajectory_however_it_is_advanced():
    road = scripted(SCRIPTS["twice at once"])
    other, padded = paired([ROAD, road])
    assert Simulation(padded).advance(40).hops == Simulation(road).advance(40).hops
    hopping = Simulation(other)
    while hopping.time < 20:
        hopping.hop()
        hopping = Simulation.restore(hopping.snapshot())
    assert hopping.hops == Simulation(other).advance(hopping.time).hops


@pytest.mark.parametrize(
    ("step", "cause"),
    [
        ({"when": "cluster", "size": 3, "set": {"b": 3.1}}, "waits for an event"),
        ({"at": 1, "reseed": 5}, "another seed"),
        ({"at": 1, "plant": 8}, "move cars"),
    ],
)
def test_where_the_pairing_is_lost_it_says_so(step, cause):
    found = traffic_sim.compare(ROAD, scripted([step]), replicas=40, workers=1)
    assert cause in found.summary["warnings"][0] and not correlation(found.results) > 0.6


def test_a_comparison_that_was_begun_without_padding_goes_on_without(tmp_path):
    out = tmp_path / "pair"
    traffic_sim.compare(ROAD, scripted([WORKS]), replicas=2, workers=1, out=out)
    plan = json.loads((out / "plan.json").read_text(encoding="utf-8"))
    del plan["settings"]["padded"]
    older = tmp_path / "older"
    older.mkdir()
    (older / "plan.json").write_text(json.dumps(plan), encoding="utf-8")
    row = traffic_sim.resume(older, workers=1).results.iloc[0]
    assert row["flux"] == traffic_sim.run(ROAD, seed=int(row["seed"])).summary["flux"]


def test_one_file_with_both_roads_is_enough():
    summary = traffic_sim.compare("one-driver", workers=1).summary
    assert summary["names"] == ["Ordinary drivers", "One attentive driver"]
    assert summary["difference"]["flux"] > 3 * summary["difference"]["flux_error"]
    assert not any("luck" in warning for warning in summary["warnings"])
    with pytest.raises(InputError, match="holds one road"):
        traffic_sim.compare("first-jam")
