import pytest

from traffic_sim import Scenario, load_scenario
from traffic_sim.batch import Turn
from traffic_sim.batch.packed_scenario import pack_scenario
from traffic_sim.nucleation.bundle import work_at_once
from traffic_sim.nucleation.replica import Goal, Task, work


def batch(scenario, **goal):
    tasks = [Task({"seed": seed}, Goal(**{"threshold": 62} | goal)) for seed in range(9)]
    return pack_scenario(scenario), tasks


@pytest.mark.parametrize("name", [None, "phantom-jam"])
@pytest.mark.parametrize("start", ["random", "metastable", "jam"])
def test_the_rows_are_those_of_one_replica_at_a_time(name, start):
    shared, tasks = batch(load_scenario(name, start=start, time=350))
    rows = work_at_once(shared, tasks)
    assert rows == [work(shared, task, Turn()) for task in tasks]
    assert start == "jam" or 0 < sum(row["nucleated"] for row in rows) < 9


@pytest.mark.parametrize(
    ("tables", "goal"),
    [
        ({}, {"step": 1.0}),
        ({}, {"falling": True}),
        ({"steps": [{"at": 5, "reseed": 0}]}, {}),
        ({"steps": [{"at": 5, "hold": 3, "car": 0}]}, {}),
        ({"lights": [{"cell": 0, "green": 1, "red": 1}]}, {}),
        ({"run": {"engine": "agents"}}, {}),
        ({"road": {"cells": 20_000}}, {}),
    ],
)
def test_all_else_is_left_to_the_workers(tables, goal):
    assert work_at_once(*batch(Scenario(**tables), **goal)) == [None] * 9
