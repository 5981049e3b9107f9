"""One suite over both engines: the same seed gives the same hops, and the same measurements."""

import gc
import math
import weakref
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from traffic_sim.agents import engine as agent_engine
from traffic_sim.agents.engine import AgentEngine
from traffic_sim.scenario import Parameters, Scenario, Step, load_scenario
from traffic_sim.simulation import Simulation, Snapshot
from zrp_core import InputError, RateLaw, RateTable
from zrp_core.mixture import Kind, Mixture
from zrp_core.process import ZeroRangeProcess
from zrp_core.recording import Probes, Recording
from zrp_core.road import Road
from zrp_core.starts import starting_road
from zrp_core.state import ProcessState
from zrp_core.twin import PlainProcess

seeds = st.integers(0, 2**63 - 1)
rates = st.floats(0.2, 6)
laws = st.one_of(
    st.builds(RateLaw, w1=rates, w_inf=rates, b=st.floats(-0.9, 4), sigma=st.floats(0, 2)),
    st.builds(RateTable, st.lists(rates, min_size=1, max_size=5).map(tuple)),
)
both = pytest.mark.parametrize("engine", ["kernel", "agents"])


@st.composite
def states(draw):
    cells = draw(st.integers(1, 60))
    cars, seed = draw(st.integers(0, cells)), draw(seeds)
    start = draw(st.sampled_from(["even", "random", "poisson", "jam"]))
    road = starting_road(start, cells=cells, cars=cars, rates=RateLaw(), seed=seed)
    held = draw(st.lists(st.integers(0, cars - 1), max_size=2)) if cars and seed % 3 == 1 else []
    return ProcessState(road, seed, epoch=draw(st.integers(0, 3)), held=tuple(held))


def assert_same_state(one, other):
    assert (one.time, one.epoch, one.road.shift) == (other.time, other.epoch, other.road.shift)
    assert one.road.boxes.tolist() == other.road.boxes.tolist()
    assert one.departures.tolist() == other.departures.tolist()
    assert one.due.tolist() == other.due.tolist()


def assert_same_recording(one, other):
    assert one.samples.tolist() == other.samples.tolist()
    assert one.passages.tolist() == other.passages.tolist()
    assert one.box_time == other.box_time


def cells_on_the_grid(engine):
    return [car.cell.coordinate[0] for car in engine._model.agents]


@given(states(), laws)
def test_cars_on_the_grid_make_the_kernels_hops_one_by_one(state, law):
    kernel, agents = ZeroRangeProcess(state, law), AgentEngine(state, law)
    for _ in range(40):
        time = kernel.next_hop_time()
        assert agents.next_hop_time() == time
        if math.isinf(time):
            break
        kernel.advance(time, Probes())
        agents.advance(time)
        assert (
            cells_on_the_grid(agents) == (kernel.road.car_positions() % state.road.cells).tolist()
        )
    assert_same_state(agents.state(), kernel.state())


@given(states(), laws, st.lists(st.floats(0, 8), min_size=1, max_size=4), st.floats(0.1, 3))
def test_recordings_agree_however_the_run_is_cut(state, law, cuts, every):
    probes = Probes(every, 0.25, tuple({0, state.road.cells // 2}))
    kernel, agents = ZeroRangeProcess(state, law), AgentEngine(state, law)
    parts = [agents.advance(time, probes) for time in sorted(cuts)]
    assert_same_recording(Recording.joined(parts), kernel.advance(max(cuts), probes))
    assert_same_state(agents.state(), kernel.state())
    assert (agents.hops, agents.largest_cluster) == (kernel.hops, kernel.largest_cluster)


@given(states(), laws)
def test_each_engine_continues_the_other(state, law):
    whole = ZeroRangeProcess(state, law)
    whole.advance(4, Probes())
    for time, build in enumerate([AgentEngine, ZeroRangeProcess, AgentEngine, AgentEngine], 1):
        engine = build(state, law)
        engine.advance(float(time), Probes())
        state = engine.state()
    assert_same_state(state, whole.state())
    assert engine.hops == whole.hops


@pytest.mark.parametrize("pattern", ["##.#.###..#.", "###.", "#.#.", "#."])
def test_ties_are_broken_alike(pattern):
    """Far past the engines' limit, floats are so coarse that many hops fall on one instant."""
    state = ProcessState(Road.from_pattern(pattern), 5, time=2.0**48)
    twin, agents = PlainProcess(state, RateLaw()), AgentEngine(state, RateLaw())
    instants = 0
    while agents.hops < 400:
        agents._model.advance_to(agents.next_hop_time())
        instants += 1
    assert instants < agents.hops - 20
    twin.advance(agents.time)
    assert agents.state().due.tolist() == twin.state().due.tolist()
    assert agents._model.road.pattern() == twin.road.pattern()


@both
def test_a_time_too_late_to_resolve_is_refused(engine):
    with pytest.raises(InputError, match="resolved only"):
        Simulation(scripted([], 1, engine)).advance(1e13)


@given(seeds, st.integers(3, 20))
@settings(max_examples=15)
def test_both_stop_at_the_hop_that_shrinks_the_largest_cluster(seed, size):
    state = ProcessState(Road.from_pattern("#" * 24 + "." * 30), seed)
    kernel, agents = ZeroRangeProcess(state, RateLaw()), AgentEngine(state, RateLaw())
    recordings = [each.advance(1e3, Probes(0.5), fall_to_size=size) for each in (kernel, agents)]
    assert agents.largest_cluster == size
    assert_same_recording(*recordings)
    assert_same_state(agents.state(), kernel.state())


@given(seeds, st.integers(4, 9))
@settings(max_examples=15)
def test_both_stop_at_the_hop_that_makes_a_cluster(seed, size):
    state = ProcessState(Road.from_pattern("##." * 12), seed)
    kernel, agents = ZeroRangeProcess(state, RateLaw()), AgentEngine(state, RateLaw())
    recordings = [each.advance(1e3, Probes(0.5), stop_at_size=size) for each in (kernel, agents)]
    assert agents.largest_cluster == size
    assert_same_recording(*recordings)
    assert_same_state(agents.state(), kernel.state())


counts, spans = st.integers(0, 12), st.floats(0.1, 3)
cells, factors = st.integers(0, 29), st.floats(0.2, 3)
names = st.sampled_from(["a", "b"])
drivers = st.one_of(
    st.fixed_dictionaries({"name": names, "count": st.integers(0, 5), "factor": factors}),
    st.fixed_dictionaries(
        {"name": names, "share": st.floats(0, 0.45), "w_inf": rates},
        optional={"w1": rates, "b": st.floats(0, 4), "sigma": st.floats(0, 2)},
    ),
)
stretches = st.fixed_dictionaries(
    {"start": cells, "length": st.integers(1, 30), "factor": factors}, optional={"name": names}
)
lights = st.fixed_dictionaries(
    {"cell": cells, "green": spans | st.just(0), "red": spans, "offset": st.floats(-5, 5)},
    optional={"name": names},
)
features = st.fixed_dictionaries(
    {
        "driver": st.lists(drivers, max_size=2),
        "stretch": st.lists(stretches, max_size=2),
        "light": st.lists(lights, max_size=2, unique_by=lambda light: light["cell"]),
    }
)
actions = st.one_of(
    st.fixed_dictionaries({"set": st.builds(Parameters, density=st.floats(0, 1))}),
    st.fixed_dictionaries({"set": st.builds(Parameters, cells=st.integers(1, 50))}),
    st.fixed_dictionaries({"set": st.builds(Parameters, w1=rates, b=st.floats(0, 4))}),
    st.fixed_dictionaries({"add_cars": counts}),
    st.fixed_dictionaries({"remove_cars": counts}),
    st.fixed_dictionaries({"plant": st.integers(1, 8)}),
    st.fixed_dictionaries({"hold": spans, "cell": counts}),
    st.fixed_dictionaries({"hold": spans, "car": st.integers(0, 7)}),
    st.fixed_dictionaries({"reseed": seeds}),
    st.just({"dissolve": True}),
)
triggers = st.one_of(
    st.fixed_dictionaries({"at": st.floats(0, 8)}),
    st.fixed_dictionaries({"after": spans}),
    st.fixed_dictionaries({"when": st.just("cluster"), "size": st.integers(3, 9)}),
    st.fixed_dictionaries({"when": st.sampled_from(["jam", "clear"])}),
)
feature_actions = st.one_of(
    st.fixed_dictionaries({"driver": drivers}),
    st.fixed_dictionaries({"stretch": stretches}),
    st.fixed_dictionaries({"light": lights}),
    st.fixed_dictionaries({"remove": names}),
    st.fixed_dictionaries({"becomes": names | st.just("ordinary"), "cell": counts}),
)


def steps_of(what):
    return st.lists(st.builds(lambda how, what: Step(**how, **what), triggers, what), max_size=5)


scripts = steps_of(actions)
# The last steps never fire. They make both names known, whatever else is drawn.
NAMING = [Step(at=99, driver={"name": name, "count": 1, "factor": 2}) for name in "ab"]
mixed_scripts = steps_of(st.booleans().flatmap(lambda b: actions if b else feature_actions)).map(
    lambda steps: steps + NAMING
)


def scripted(steps, seed, engine, **tables):
    return Scenario(
        seed=seed,
        road={"cells": 30, "cars": 17},
        run={"time": 10, "sample_every": 0.5, "engine": engine, "jam_size": 7},
        measure={"detectors": [0, 11]},
        step=tuple(steps),
        **tables,
    )


def assert_same_simulation(one, other):
    assert_same_state(one.snapshot().state, other.snapshot().state)
    assert (one.hops, one.status, one.jam_since) == (other.hops, other.status, other.jam_since)
    for name, values in vars(one.cars()).items():
        assert values.tolist() == getattr(other.cars(), name).tolist(), name


def assert_engines_agree(scenario, until):
    kernel, agents = (Simulation(load_scenario(scenario, engine=e)) for e in ("kernel", "agents"))
    one, other = kernel.advance(until), agents.advance(until)
    assert isinstance(agents._engine, AgentEngine)
    assert one.events == other.events
    assert_same_recording(one.recording, other.recording)
    assert_same_simulation(kernel, agents)
    assert cells_on_the_grid(agents._engine) == kernel.cars().cell.tolist()
    return other


@given(scripts, seeds)
def test_scripts_play_out_alike(steps, seed):
    assert_engines_agree(scripted(steps, seed, "kernel"), 10)


@given(mixed_scripts, seeds, features)
@settings(max_examples=150)
def test_mixed_roads_play_out_alike(steps, seed, tables):
    assert_engines_agree(scripted(steps, seed, "kernel", **tables), 10)


def test_ramps_play_out_alike():
    ramp = Step(at=1, ramp=Parameters(density=0.8, cells=45, b=1), over=6)
    report = assert_engines_agree(scripted([ramp], 3, "kernel"), 10)
    assert sum(event.kind == "change" for event in report.events) == 100


def test_a_metastable_start_plays_out_alike():
    scenario = load_scenario(None, cells=1000, density=0.47, start="metastable", seed=2)
    assert assert_engines_agree(scenario, 10).hops > 3000


MIXED = {
    "driver": [{"count": 1, "factor": 0.3}, {"share": 0.3, "factor": 1.7}],
    "stretch": [{"start": 25, "length": 9, "factor": 0.6}, {"start": 2, "length": 5, "factor": 3}],
    "light": [{"cell": 12, "green": 1.5, "red": 1}],
}


@both
@pytest.mark.parametrize("tables", [{}, MIXED], ids=["plain", "mixed"])
@given(steps=scripts | mixed_scripts, seed=seeds, cut=st.floats(0, 10))
@settings(max_examples=20)
def test_a_saved_snapshot_continues_exactly(engine, tables, steps, seed, cut):
    whole, first = (Simulation(scripted(steps, seed, engine, **tables)) for _ in range(2))
    before = first.advance(cut).recording
    snapshot = first.snapshot()
    first.advance(10)  # going on must not disturb the snapshot
    second = Simulation.restore(Snapshot.from_data(snapshot.scenario, *snapshot.to_data()))
    parts = [before, second.advance(10).recording]
    assert_same_recording(Recording.joined(parts), whole.advance(10).recording)
    assert_same_simulation(second, whole)


@both
def test_live_interventions_replay_on_the_other_engine(engine):
    live = Simulation(scripted([], 8, engine))
    for step in (Step(hold=2, cell=9), Step(add_cars=3), Step(plant=8), Step(dissolve=True)):
        live.advance(live.time + 1)
        live.hop()
        live.intervene(step)
    live.advance(10)
    other = "agents" if engine == "kernel" else "kernel"
    replay = Simulation(load_scenario(live.scenario, engine=other))
    replay.advance(10)
    assert_same_simulation(replay, live)


@both
@pytest.mark.parametrize("hurry", [{"seconds": 0.0}, {"poll": lambda time: True}])
def test_a_hurried_advance_stops_on_the_trajectory(engine, hurry):
    hurried = Simulation(load_scenario(None, seed=4, engine=engine))
    hurried.probes = Probes()
    hurried.advance(1e9, **hurry)
    assert hurried.time < 1e9
    assert hurried.time > 0 or "poll" in hurry
    calm = Simulation(load_scenario(None, seed=4, engine="kernel"))
    calm.advance(hurried.time)
    assert_same_simulation(hurried, calm)


@both
def test_a_held_car_stands_and_then_drives_on(engine):
    simulation = Simulation(scripted([Step(at=0, hold=5, car=3)], 1, engine))
    simulation.advance(5)
    assert simulation.cars().distance[3] == 0 < simulation.hops
    simulation.advance(10)
    assert simulation.cars().distance[3] > 0


def test_mixed_roads_of_any_size_run_in_the_kernel_and_the_agents_refuse_a_huge_ring():
    assert load_scenario(scripted([], 1, None, **MIXED), cells=10**6).engine == "kernel"
    with pytest.raises(InputError, match=r"engine=.kernel"):
        load_scenario(None, cells=10**6, engine="agents")


def test_engines_that_are_alive_together_share_nothing():
    state, law = ProcessState(Road.from_pattern("##..#.#..."), 6), RateLaw()
    first = AgentEngine(state, law)
    first.advance(1.0)
    road = first.road
    pattern = road.pattern()
    for seed in range(3):
        AgentEngine(replace(state, seed=seed), law, Mixture((Kind(None, 0.5),))).advance(2.0)
    first.advance(3.0)
    kernel = ZeroRangeProcess(state, law)
    kernel.advance(3.0, Probes())
    assert_same_state(first.state(), kernel.state())
    assert road.pattern() == pattern


def test_interventions_reuse_the_grid_and_leave_nothing_behind():
    simulation = Simulation(scripted([], 1, "agents"))
    grids = []
    for turn in range(10):
        simulation.intervene(Step(set=Parameters(w1=1 + turn)))
        grids.append(simulation._engine._model.grid)
    assert len({id(grid) for grid in grids}) == 2
    watched = [weakref.ref(each) for each in (simulation._engine._model, grids[-1].cell_klass)]
    del simulation, grids
    agent_engine._spare.clear()
    gc.collect()
    gc.collect()
    assert [each() for each in watched] == [None, None]
