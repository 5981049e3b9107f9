import itertools
import json

import numpy as np
import pytest

from traffic_sim import Simulation, load_scenario
from traffic_sim.batch import Paused, Turn
from traffic_sim.batch.packed_scenario import pack_scenario
from traffic_sim.nucleation.replica import Goal, Task, criterion_met, work
from zrp_core.recording import Probes

ROAD = load_scenario(None, cells=20_000, density=0.52, time=5000, seed=3)
SHARED = pack_scenario(ROAD)
GOAL = {"threshold": 100, "step": 1.0, "trace_every": 10, "settled": 100.0}


def test_the_time_is_that_of_the_very_hop():
    road = load_scenario(None, cells=40, cars=24, start="even", seed=8)
    task = Task({}, Goal(9))
    row = work(pack_scenario(road), task, Turn())
    simulation = Simulation(road)
    while simulation.largest_cluster < 9:
        simulation.hop()
    assert (row["nucleated"], row["time"]) == (True, simulation.time)


def test_the_criterion_needs_fifty_steps_in_a_row():
    hops, boxes = 15 * np.arange(200), np.full(200, 10)  # a mean rate of 1.5
    escape = np.full(200, 1.6)
    escape[20:69] = 1.4
    assert criterion_met(escape, hops, boxes, 1.0) is None
    escape[100:] = 1.4
    assert criterion_met(escape, hops, boxes, 1.0) == 149
    assert criterion_met(escape, hops, boxes, 2.0) is None


def test_the_criterion_equals_a_plain_reading_of_the_series():
    row = work(SHARED, Task({}, Goal(**GOAL)), Turn())
    simulation = Simulation(ROAD)
    simulation.probes = Probes(1.0)
    samples = simulation.advance(1000).recording.samples
    for end in range(50, samples.size):
        mean_rate = (samples["hops"][end] - samples["hops"][end - 50]) / (50 * 9600)
        if all(ROAD.rate_law.rate(n) < mean_rate for n in samples["largest"][end - 49 : end + 1]):
            break
    assert (row["criterion_time"], row["criterion_size"]) == samples[["time", "largest"]][
        end
    ].item()
    assert row["trace"][1:4] == [[10.0 * k, samples["largest"][10 * k - 1]] for k in (1, 2, 3)]
    sizes, times = np.array(row["box_time"]).T
    assert sizes @ times / times.sum() == pytest.approx(10_400 / 9600)


def test_a_history_is_averaged_until_it_takes_off():
    road = load_scenario(None, cells=10_000, density=0.46, time=9000, seed=1)
    goal = GOAL | {"threshold": 200, "calm_size": 62}
    row = work(pack_scenario(road), Task({}, Goal(**goal)), Turn())
    calm = max(time for time, size in row["trace"] if time % 200 == 0 and size <= 62)
    assert 200 < calm < row["time"]
    assert sum(time for _, time in row["box_time"]) == pytest.approx(5400 * (calm - 200))


@pytest.mark.parametrize("goal", [GOAL, {"threshold": 100}, {"threshold": 30, "step": 0.2}])
def test_pauses_change_nothing(goal):
    task = Task({}, Goal(**goal))
    whole, saved = work(SHARED, task, Turn()), None
    for turns in itertools.count():  # noqa: B007
        result = work(SHARED, task, Turn(saved, seconds=0.0))
        if not isinstance(result, Paused):
            break
        saved = json.loads(json.dumps(result.values)), result.arrays
    assert turns > 0
    assert json.dumps(result) == json.dumps(whole)
