"""The model as a Mesa user meets it."""

import ast
import gc
import inspect
import math
import re
import weakref
from pathlib import Path

import mesa
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import traffic_sim.agents
from traffic_sim.agents import Car, RingRoad
from traffic_sim.agents.space import cell_factors
from traffic_sim.scenario import Scenario, Stretch, load_scenario
from traffic_sim.simulation import Simulation
from zrp_core import InputError

pytestmark = pytest.mark.filterwarnings("error")
DOCS = Path(__file__).parents[3] / "docs" / "mesa.md"


def positions(model):
    return [car.position for car in model.agents]


@pytest.mark.parametrize(
    "given",
    [
        {},
        {"cells": 50, "cars": 31, "start": "poisson", "w1": 2, "w_inf": 0.5, "b": 1, "sigma": 1},
        {"cells": np.int64(500), "density": np.float64(0.47), "start": "metastable"},
    ],
)
def test_rng_is_the_seed_of_a_run(given):
    model, run = RingRoad(rng=7, **given), Simulation(load_scenario(None, seed=7, **given))
    for _ in range(5):
        model.step()
    run.advance(5)
    cars = run.cars()
    assert (model.clock, model.hops, model.road.sha256()) == (5, run.hops, run.road.sha256())
    assert model.largest_cluster == run.largest_cluster
    assert positions(model) == cars.cell.tolist()
    last = model.datacollector.get_agent_vars_dataframe().loc[5]
    assert last.index.tolist() == (cars.number + 1).tolist()
    assert last["distance"].tolist() == cars.distance.tolist()
    assert last["cluster_size"].tolist() == cars.cluster_size.tolist()


class Lorry(Car):
    factor = 0.25


class Racer(Car):
    factor = 2


def test_kinds_of_driver_are_those_of_a_scenario_file():
    works = Stretch(start=35, length=10, factor=0.5)
    model = RingRoad(cells=40, drivers={Lorry: 1, Racer: 0.25}, stretches=[works], rng=3)
    kinds = [{"count": 1, "factor": 0.25}, {"share": 0.25, "factor": 2}]
    run = Simulation(Scenario(seed=3, road={"cells": 40}, driver=kinds, stretch=[works]))
    model.advance_to(20)
    run.advance(20)
    assert [len(model.agents_by_type[kind]) for kind in (Car, Lorry, Racer)] == [17, 1, 6]
    assert positions(model) == run.cars().cell.tolist()


def test_stretches_wrap_and_multiply():
    stretches = [Stretch(start=8, length=2, factor=0.5), Stretch(start=1, length=9, factor=3)]
    assert cell_factors(stretches, 3) == [1.5, 3, 1.5]


@pytest.mark.parametrize(
    "rng",
    [lambda: np.random.default_rng(1), lambda: np.random.SeedSequence(1), lambda: 2**100],
)
def test_any_rng_gives_a_seed_that_repeats_the_road(rng):
    one, other = RingRoad(cells=60, rng=rng()), RingRoad(cells=60, rng=rng())
    again = RingRoad(cells=60, rng=np.int64(one.road_seed))
    assert positions(one) == positions(other) == positions(again)
    assert RingRoad(cells=5).road_seed != RingRoad(cells=5).road_seed


def test_steps_collect_on_the_roads_own_clock():
    model = RingRoad(cells=50, step_time=0.25, collect_cars=False, rng=1)
    for _ in range(4):
        model.step()
    table = model.datacollector.get_model_vars_dataframe()
    assert table["clock"].tolist() == [0, 0.25, 0.5, 0.75, 1]
    assert table["flux"].mean() == pytest.approx(model.hops / 50)
    assert getattr(model, "time", 4) == 4
    assert not model.datacollector.agent_reporters


def test_hop_moves_one_car_into_the_empty_cell_ahead():
    model = RingRoad(pattern="#..##.#", rng=2)
    for _ in range(50):
        before = {car: (car.position, car.gap) for car in model.agents}
        mover = model.hop()
        cell, gap = before.pop(mover)
        assert gap > 0
        assert model.grid[((cell + 1) % 7,)].agents == [mover]
        assert all(car.position == cell for car, (cell, _) in before.items())


@pytest.mark.parametrize(("pattern", "largest"), [("...", 0), ("###", 3), (".", 0), ("#", 1)])
def test_empty_and_full_roads_stand_still(pattern, largest):
    model = RingRoad(pattern=pattern, rng=1)
    model.step()
    assert (model.hop(), model.road.pattern(), model.largest_cluster) == (None, pattern, largest)
    assert [car.cluster_size for car in model.agents] == [largest] * largest


class Obedient(Car):
    stopped = False

    def rate(self):
        return 0 if self.stopped else super().rate()


def test_a_wait_only_delays_the_future():
    free, waiting = (RingRoad(pattern="#....", drivers={Obedient: 1}, rng=4) for _ in range(2))
    [car] = waiting.agents
    car.stopped = True
    car.reconsider()
    assert waiting.hop() is None
    waiting.advance_to(100)
    car.stopped = False
    car.reconsider()
    assert (free.hop().position, waiting.hop().position) == (1, 1)
    assert waiting.clock == pytest.approx(100 + free.clock, abs=1e-12)


def test_a_restless_driver_does_not_fill_the_queue():
    model = RingRoad(pattern="#.#..", table=[1e-9], rng=1)
    car = next(iter(model.agents))
    for turn in range(200):
        car.factor = 1 + turn % 2
        car.reconsider()
        model.step()
    assert len(model._queue.heap) <= 12


@pytest.mark.parametrize("rate", [-1, math.nan, math.inf, None, "fast"])
def test_an_impossible_rate_is_named(rate):
    class Odd(Car):
        def rate(self):
            return rate

    with pytest.raises(InputError, match=r"Odd\.rate\(\) returned"):
        RingRoad(cells=10, drivers={Odd: 1.0})


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"density": 1.2}, "between 0 and 1"),
        ({"density": 0.5, "cars": 3}, "cars"),
        ({"cells": 10**6}, "kernel"),
        ({"w1": 0}, "w1"),
        ({"start": "evn"}, "even"),
        ({"rng": -1}, "rng"),
        ({"step_time": 0}, "step_time"),
        ({"drivers": Lorry}, "in a list"),
        ({"drivers": {"lorry": 1}}, "subclasses of Car"),
        ({"drivers": {Lorry: 1.5}}, "share"),
        ({"drivers": {Lorry: 500}}, "240"),
        ({"stretches": [Stretch(start=400, length=1, factor=1)]}, "399"),
    ],
)
def test_bad_arguments_get_a_message(given, message):
    with pytest.raises(InputError, match=message):
        RingRoad(**given)


@given(st.lists(st.integers(0, 7), max_size=12), st.integers(0, 99))
@settings(max_examples=30)
def test_cars_can_be_added_and_removed(places, seed):
    model = RingRoad(cells=8, cars=4, rng=seed)
    for place in places:
        cell = model.grid[(place,)]
        if cell.is_empty:
            assert Lorry(model, cell).cluster_size >= 1
        else:
            with pytest.raises(InputError, match="has a car already"):
                Car(model, cell)
            cell.agents[0].remove()
        model.step()
        road = model.road
        sizes = zip(road.car_positions() % 8, road.car_cluster_sizes(), strict=True)
        assert {car.position: car.cluster_size for car in model.agents} == dict(sizes)
    assert len({car.unique_id for car in model.agents}) == model.road.cars


def test_a_car_can_be_moved_by_hand():
    model = RingRoad(pattern="###...", rng=1)
    model.grid[(1,)].agents[0].move_to(model.grid[(5,)])
    model.regroup()
    assert model.road.pattern() == "#.#..#"
    assert [car.cluster_size for car in model.agents] == [2, 2, 1]


def test_other_agents_may_share_the_model():
    model, alone = RingRoad(cells=20, rng=1), RingRoad(cells=20, rng=1)
    assert mesa.Agent(model).unique_id == 13
    model.step()
    alone.step()
    assert model.road.pattern() == alone.road.pattern()


def test_a_dropped_model_is_freed():
    model = weakref.ref(RingRoad(cells=20, rng=1))
    gc.collect()
    assert model() is None


def replicates(seeds, **options):
    parameters = {"cells": 40, "density": [0.3, 0.6], "collect_cars": False}
    if "rng" in inspect.signature(mesa.batch_run).parameters:
        options["rng"] = seeds
    else:
        parameters["rng"] = seeds
    rows = mesa.batch_run(RingRoad, parameters, max_steps=20, display_progress=False, **options)
    assert {row["clock"] for row in rows} == {20}
    return {(row["density"], row["rng"]): row["hops"] for row in rows}


def test_batch_run_gives_reproducible_and_distinct_replicates():
    hops = replicates([1, 2, 3])
    assert hops == replicates([3, 2, 1])
    assert len(set(hops.values())) == 6
    run = Simulation(load_scenario(None, cells=40, density=0.3, seed=2))
    assert hops[0.3, 2] == run.advance(20).hops


def test_the_model_uses_neither_the_kernel_nor_what_mesa_4_drops():
    sources = list(Path(traffic_sim.agents.__file__).parent.glob("*.py"))
    nodes = [node for path in sources for node in ast.walk(ast.parse(path.read_text("utf-8")))]
    modules = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    attributes = {node.attr for node in nodes if isinstance(node, ast.Attribute)}
    assert {name for name in modules if name.startswith("mesa")} == {"mesa.discrete_space"}
    assert not [name for name in modules if re.match(r"zrp_core\.(process|kernel|twin)", name)]
    assert not attributes & {"pos", "steps", "space", "experimental"}


def test_the_examples_in_the_manual_run():
    examples = re.findall(r"```python\n(.*?)```", DOCS.read_text("utf-8"), re.DOTALL)
    assert sum("assert " in example for example in examples) >= 5
    names = {"__name__": "examples"}
    for example in examples:
        exec(compile(example, str(DOCS), "exec"), names)
