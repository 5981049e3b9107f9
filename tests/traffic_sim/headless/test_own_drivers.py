import subprocess
import threading

import pytest

import traffic_sim
from traffic_sim.agents import Car, RingRoad
from traffic_sim.errors import Failure
from traffic_sim.runs.study import Run
from traffic_sim.scenario import Step
from traffic_sim.study import Execution
from zrp_core import InputError

ROAD = {"cells": 40, "time": 20, "seed": 3}


class Tiring(Car):
    """Its rate depends on its neighbour, its own past and a habit."""

    def __init__(self, model, cell):
        super().__init__(model, cell)
        self.zeal = model.random.uniform(0.5, 1.5)

    def rate(self):
        return super().rate() * self.zeal / (self.leader.cluster_size + self.distance / 10)


class Lorry(Car):
    factor = 0.1


class Broken(Car):
    def rate(self):
        return 1 / 0


def test_a_run_is_that_of_the_mesa_model():
    drivers = {Tiring: 0.5, Lorry: 1}
    result = traffic_sim.run(drivers=drivers, trajectory_every=20, **ROAD)
    model = RingRoad(cells=40, drivers=drivers, rng=3)
    model.advance_to(20)
    summary = result.summary
    assert (summary["state_sha256"], summary["hops"]) == (model.road.sha256(), model.hops)
    assert summary["driver_classes"] == ["Tiring", "Lorry"] and not summary["theory"]["applies"]
    assert result.trajectories.kind.value_counts().to_dict() == {1: 24, 0: 22, 2: 2}
    assert traffic_sim.run(result.scenario).summary == summary


def test_a_class_with_a_factor_equals_that_kind_on_the_kernel():
    steps = [Step(at=5, add_cars=2), Step(at=8, hold=2, car=1), Step(at=9, remove="Lorry")]
    kind = {"name": "Lorry", "share": 0.3, "factor": 0.1}
    kernel = traffic_sim.run(traffic_sim.Scenario(driver=[kind], step=steps), **ROAD)
    own = traffic_sim.run(kernel.scenario, drivers={Lorry: 0.3})
    assert own.summary["engine"] == "agents" and own.series.equals(kernel.series)


def test_a_folder_names_the_class_and_is_resumed_with_it(cli, tmp_path, data_of, figures):
    def crash(reached, end):
        if reached > 12:
            raise RuntimeError

    script = traffic_sim.Scenario(step=[Step(at=5, light={"cell": 1, "green": 2, "red": 1})])
    whole = traffic_sim.run(script, tmp_path / "whole", drivers={Tiring: 0.5}, **ROAD)
    cut = tmp_path / "cut"
    with Run(whole.scenario).create(cut, Execution()) as folder, pytest.raises(RuntimeError):
        Run.stored_in(folder).finish(folder, Execution(checkpoint_every=1e-9), crash)
    before = data_of(cut)
    status, _, err = cli("resume", cut)
    assert status == 2 and f"traffic_sim.resume({str(cut)!r}, drivers=[Tiring])" in err
    assert "drivers=[Tiring]" in cli("run", whole.path, "--out", tmp_path / "again")[2]
    with pytest.raises(InputError, match="no class Lorry"):
        traffic_sim.resume(cut, drivers=[Lorry])
    assert data_of(cut) == before and not (tmp_path / "again").exists()
    traffic_sim.resume(cut, drivers=[Tiring])
    assert data_of(cut) == data_of(whole.path) and cli("plot", cut)[0] == 0
    assert traffic_sim.run(cut, drivers=[Tiring]).summary == whole.summary


def test_workers_get_a_class_that_a_script_defines(start, tmp_path):
    (tmp_path / "script.py").write_text("""
import traffic_sim
from traffic_sim.agents import Car
FACTOR = 0.2
class Slow(Car):
    def rate(self):
        return FACTOR * super().rate()
road = dict(drivers=Slow, cells=30, time=20)
found = traffic_sim.sweep(vary={"driver.0.share": [0.2, 1]}, workers=1, **road)
alone = traffic_sim.run(**road, seed=int(found.results.seed[1]))
print(alone.summary["hops"] == found.results.hops[1])
""")
    assert start("script.py", cwd=tmp_path, stdout=subprocess.PIPE).communicate()[0] == "True\n"


def test_a_fault_in_the_class_reaches_its_author(inline, monkeypatch):
    with pytest.raises(ZeroDivisionError):
        traffic_sim.run(drivers=Broken, **ROAD)
    with pytest.raises(Failure, match="2 of 2 runs failed, the first with: ZeroDivisionError"):
        traffic_sim.sweep(drivers=Broken, replicas=2, **ROAD)
    with pytest.warns(UserWarning, match="1 of 2 runs failed"):
        traffic_sim.sweep(drivers=Broken, vary={"driver.0.share": [0, 1]}, **ROAD)
    locked = type("Locked", (Car,), {"lock": threading.Lock()})
    with pytest.raises(InputError, match="cannot be sent to the workers"):
        traffic_sim.sweep(drivers=locked, **ROAD)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"drivers": {int: 1}}, "subclasses of Car"),
        ({"drivers": {Lorry: 1.5}}, "between 0 and 1"),
        ({"drivers": Lorry, "engine": "kernel"}, "only on the agents engine"),
        ({"drivers": Lorry, "cells": 10**6}, "200,000 cells"),
    ],
)
def test_bad_drivers_get_a_message(given, words):
    with pytest.raises(InputError, match=words):
        traffic_sim.run(**given)


def test_a_wait_is_measured_with_them(inline):
    asked = {"threshold": 12, "replicas": 4, **ROAD}
    own = traffic_sim.measure_nucleation(drivers={Lorry: 1}, **asked)
    kind = traffic_sim.Scenario(driver=[{"count": 1, "factor": 0.1}])
    assert own.replicas.equals(traffic_sim.measure_nucleation(kind, **asked).replicas)


def test_the_window_shows_them(tmp_path):
    for name, drivers in (("own.png", {Tiring: 0.5}), ("plain.png", None)):
        traffic_sim.view(drivers=drivers, screenshot=tmp_path / name, size="640x400", **ROAD)
    assert (tmp_path / "own.png").read_bytes() != (tmp_path / "plain.png").read_bytes()
