"""The kernel against its twin, bit for bit. `.ci/run` repeats this file with bounds checks on."""

import hashlib
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from zrp_core import (
    InputError,
    Probes,
    ProcessState,
    RateLaw,
    RateTable,
    Road,
    ZeroRangeProcess,
    passages,
    starting_road,
)
from zrp_core.kernel import tables, window
from zrp_core.mixture import PLAIN, Kind, Light, Mixture, Stretch
from zrp_core.recording import TIME_UNIT, Recording
from zrp_core.state import STREAM_VERSION
from zrp_core.twin import PlainProcess

LAW = RateLaw()
ordinary = st.floats(0.2, 8)
laws = st.one_of(
    st.builds(RateLaw, w1=ordinary, w_inf=ordinary, b=st.floats(-0.9, 6), sigma=st.floats(0, 2)),
    st.builds(RateTable, st.lists(ordinary, min_size=1, max_size=5).map(tuple)),
)


@pytest.fixture(autouse=True, scope="module", params=[10**9, 12], ids=["one lane", "four lanes"])
def lanes(request):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("zrp_core.process._BOXES_FOR_LANES", request.param)
        patch.setattr("zrp_core.process.plain_share", lambda *_: 1)  # for mixed roads too
        yield


def begin(cells, cars, start="random", seed=1, **more):
    road = starting_road(start, cells=cells, cars=cars, rates=LAW, seed=seed)
    return ProcessState(road, seed, **more)


@st.composite
def states(draw):
    vacancies = draw(st.one_of(st.integers(0, 5), st.integers(40, 220)))
    cars = draw(st.integers(not vacancies, 3 * vacancies + 4))
    start = draw(st.sampled_from(["even", "random", "poisson", "jam"]))
    held = draw(st.sets(st.integers(0, cars - 1), max_size=2)) if cars else ()
    seed = draw(st.integers(0, 2**63 - 1))
    time = draw(st.sampled_from([0.0, 12.3, 1e9]))
    return begin(vacancies + cars, cars, start, seed, time=time, epoch=cars % 3, held=tuple(held))


def assert_same_state(one, other):
    assert (one.time, one.hops, one.largest_cluster) == (
        other.time, other.hops, other.largest_cluster,
    )  # fmt: skip
    assert one.next_hop_time() == other.next_hop_time()
    one, other = one.state(), other.state()
    assert one.road.shift == other.road.shift
    assert np.array_equal(one.road.boxes, other.road.boxes)
    assert np.array_equal(one.departures, other.departures)
    assert one.due.tobytes() == other.due.tobytes()


def assert_same_recording(one, other):
    assert np.array_equal(one.samples, other.samples)
    assert np.array_equal(one.passages, other.passages)
    assert np.array_equal(one.turns, other.turns)
    assert one.box_time == other.box_time
    assert np.array_equal(one.occupied_time, other.occupied_time)


def assert_matches_twin(state, rates, until, probes=Probes(), threads=1, mixture=PLAIN, **options):
    kernel = ZeroRangeProcess(state, rates, threads=threads, _mixture=mixture)
    twin = PlainProcess(state, rates, mixture)
    assert_same_recording(
        kernel.advance(until, probes, **options), twin.advance(until, probes, **options)
    )
    assert_same_state(kernel, twin)
    return kernel


@given(states(), laws, st.integers(1, 3), st.sampled_from([None, 0.013, 0.4, 30.0]))
def test_the_kernel_matches_the_twin(state, rates, threads, every):
    probes = Probes(every and every * 5 / rates.fastest, 0.3, (0, state.road.cells // 2))
    probes = replace(probes, profile=threads != 2)
    assert_matches_twin(state, rates, state.time + 90 / rates.fastest, probes, threads)


@settings(max_examples=30)
@given(states(), st.integers(1, 6), st.integers(1, 2))
def test_it_stops_at_the_very_hop_that_reaches_a_size(state, more, threads):
    size = state.road.largest_cluster + more
    kernel = assert_matches_twin(
        state, LAW, state.time + 25, Probes(0.5), threads, stop_at_size=size
    )
    assert kernel.largest_cluster == size or kernel.time == state.time + 25


@settings(max_examples=30)
@given(states(), st.integers(1, 6), st.integers(1, 2))
def test_it_stops_at_the_very_hop_with_which_the_largest_has_fallen(state, less, threads):
    size = max(state.road.largest_cluster - less, 1)
    if state.road.vacancies and state.road.largest_cluster > size:
        until = state.time + 25
        kernel = assert_matches_twin(state, LAW, until, Probes(0.5), threads, fall_to_size=size)
        assert kernel.largest_cluster == size or kernel.time == until


@settings(max_examples=40)
@given(states(), st.integers(2, 14), st.integers(0, 5), st.integers(1, 3))
def test_each_turn_of_the_largest_cluster_is_noted_at_its_hop(state, low, width, threads):
    assert_matches_twin(state, LAW, state.time + 25, Probes(band=(low, low + width)), threads)


def test_many_turns_fit_in_one_window_or_shorten_it(monkeypatch):
    state, probes = begin(200, 100), Probes(band=(8, 10))
    expected = PlainProcess(state, LAW).advance(500, probes)
    assert expected.turns.size > 30
    assert_same_recording(ZeroRangeProcess(state, LAW).advance(500, probes), expected)
    monkeypatch.setattr(window, "_MOST_CROSSINGS", 10)
    assert_same_recording(ZeroRangeProcess(state, LAW).advance(500, probes), expected)


@st.composite
def mixed_states(draw):
    state = draw(states())
    cells, factors, spans = (
        st.integers(0, state.road.cells - 1),
        st.floats(0.2, 3),
        st.floats(0.1, 4),
    )
    kinds = draw(st.lists(st.builds(Kind, st.none() | laws, factors), min_size=1, max_size=3))
    chosen = np.random.default_rng(state.seed).integers(0, len(kinds), state.road.cars, np.int8)
    stretches = st.builds(Stretch, cells, cells.map(lambda cell: cell + 1), factors)
    lights = st.builds(Light, cells, spans | st.just(0.0), spans, st.floats(-9, 9))
    return state, Mixture(
        tuple(kinds),
        chosen,
        tuple(draw(st.lists(stretches, max_size=2))),
        tuple(draw(st.lists(lights, max_size=3, unique_by=lambda light: light.cell))),
    )


@given(mixed_states(), laws, st.integers(1, 3))
def test_the_kernel_matches_the_twin_on_mixed_roads(road, rates, threads):
    state, mixture = road
    probes = Probes(0.7, 0.3, (state.road.cells // 2,), (4, 7), profile=threads != 2)
    assert_matches_twin(state, rates, state.time + 8, probes, threads, mixture)


@settings(max_examples=25)
@given(states(), st.floats(0.05, 9), st.integers(0, 999), st.integers(0, 999), st.integers(1, 2))
def test_boxes_that_meet_no_feature_take_the_plain_loops(state, factor, car, cell, threads):
    chosen = np.arange(state.road.cars) == car % max(state.road.cars, 1)
    mixture = Mixture(
        (Kind(), Kind(factor=factor)),
        chosen.astype(np.int8),
        (Stretch(cell, 3, factor),),
        (Light(cell + 100, 2.0, 1.0),),
    )
    assert_matches_twin(state, LAW, state.time + 25, Probes(0.7), threads, mixture)


def test_a_road_with_too_many_kinds_of_rate_to_tabulate(monkeypatch):
    monkeypatch.setattr(tables, "_MOST_STEPS", 100)
    mixture = Mixture(stretches=(Stretch(10, 30, 0.5), Stretch(200, 5, 2.0)))
    assert_matches_twin(begin(300, 120), LAW, 40, mixture=mixture)


def test_cars_leave_a_light_only_while_it_is_green():
    mixture = Mixture(lights=(Light(cell=30, green=3.0, red=2.0, offset=1.0),))
    process = ZeroRangeProcess(begin(100, 40), LAW, _mixture=mixture)
    log = process.advance(5000, Probes(detectors=(30,))).passages
    phases = (log["time"][~log["enters"]] - 1) % 5
    assert phases.size > 1000 and phases.min() < 0.01 and 2.98 < phases.max() <= 3


@pytest.mark.parametrize("threads", [1, 2])
def test_a_light_that_is_red_for_ever_gathers_every_car_and_then_costs_nothing(threads):
    mixture = Mixture(lights=(Light(cell=299, green=0.0, red=1.0),))
    process = ZeroRangeProcess(begin(300, 100), LAW, threads=threads, _mixture=mixture)
    process.advance(1e11)
    assert process.road.pattern() == "." * 200 + "#" * 100
    assert process.next_hop_time() == math.inf


@settings(max_examples=25)
@given(st.integers(1, 60), st.integers(1, 90), laws, st.integers(1, 12), st.integers(1, 11))
def test_rings_side_by_side_reach_a_size_when_each_would_alone(boxes, cars, rates, size, count):
    starts = [begin(boxes + cars, cars, seed=seed) for seed in range(count)]
    roads = [state.road for state in starts]
    found = passages.first_passages(roads, range(count), rates, size, 20.0, 10**7)
    for state, time in zip(starts, found, strict=True):
        alone = ZeroRangeProcess(state, rates)
        alone.advance(20, stop_at_size=size)
        assert time == (alone.time if alone.largest_cluster >= size else math.inf)


def test_rings_side_by_side_say_when_their_hops_ran_out():
    roads = [begin(400, 240, seed=seed).road for seed in range(40)]
    whole, cut = (
        passages.first_passages(roads, range(40), LAW, 62, 1e4, n) for n in (10**8, 10**5)
    )
    told = ~np.isnan(cut)
    assert 5 < told.sum() < 35 and np.array_equal(cut[told], whole[told])
    assert whole[told].mean() < whole[~told].mean() < math.inf


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize(
    ("rates", "until"),
    [
        (RateLaw(w1=1e9, b=0), 30),
        (RateLaw(w1=1e-9), 40),
        (RateLaw(w1=1e-12, w_inf=1e-12), 1e13),
        (RateLaw(w1=1e12, w_inf=1e11, b=1), 1e-10),
        (RateLaw(w_inf=1e-9, b=1e9, sigma=9), 1e5),
        (RateLaw(b=-1.4142), 30),
        (RateTable((1, 1, 1, 1, 1, 1, 1, 1, 1, 1e9)), 20),
        (RateTable((1e-6, 1e6, 1e-6, 1e6)), 1e6),
    ],
)
def test_extreme_rates(rates, until, threads):
    kernel = assert_matches_twin(begin(200, 90), rates, until, Probes(until / 7), threads)
    assert kernel.hops > 100


@pytest.mark.parametrize("boxes", [[16_400] + [0] * 59, [16_383, 16_385, 70_000], [16_370] * 50])
@pytest.mark.parametrize("rates", [LAW, RateLaw(b=-1), RateTable((2, 1))])
def test_boxes_beyond_the_table_of_rates(boxes, rates):
    assert_matches_twin(ProcessState(Road.from_boxes(boxes), 4), rates, 60, Probes(7.0))


def test_full_lists_and_logs_only_shorten_the_window(monkeypatch):
    monkeypatch.setattr(window, "LIST_CAPACITY", 12)
    monkeypatch.setattr(window, "_MOST_PASSAGES", 9)
    assert_matches_twin(begin(300, 150), LAW, 80, Probes(1.0, 0.0, (5, 6, 200)), threads=2)


def test_a_dilute_ring_and_long_lists():
    assert_matches_twin(begin(600, 1), LAW, 1500, Probes(100.0, 0.0, (17,)))
    assert_matches_twin(begin(700, 420), RateLaw(b=1), 150, Probes(60.0))


@pytest.mark.parametrize("pattern", ["....", "####", "#", "."])
def test_nothing_moves_on_an_empty_or_a_full_road(pattern):
    process = ZeroRangeProcess(ProcessState(Road.from_pattern(pattern), 1), LAW)
    samples = process.advance(10, Probes(2.5)).samples
    assert (process.road.pattern(), process.hops, process.time) == (pattern, 0, 10)
    assert samples["largest"].tolist() == [pattern.count("#")] * 4
    assert process.next_hop_time() == math.inf


@settings(max_examples=12)
@given(st.lists(st.floats(0, 300), max_size=6), st.integers(1, 5))
def test_cuts_threads_and_restarts_change_neither_state_nor_measurements(cuts, threads):
    state, probes = begin(12_000, 7_200), Probes(3.7, 1.0, (9,), profile=True)
    whole = ZeroRangeProcess(state, LAW, threads=1)
    expected = whole.advance(300, probes)
    parts = []
    for until in [*sorted(cuts), 300]:
        process = ZeroRangeProcess(state, LAW, threads=threads)
        parts.append(process.advance(until, probes))
        state = process.state()
    assert_same_state(process, whole)
    assert_same_recording(Recording.joined(parts), expected)
    assert sum(expected.box_time.values()) * TIME_UNIT == 4800 * 300
    assert expected.occupied_time.sum() == 7200 * 300


def test_sampling_does_not_touch_the_trajectory():
    plain, sampled = (ZeroRangeProcess(begin(2000, 1200), LAW) for _ in range(2))
    plain.advance(100)
    assert sampled.advance(100, Probes(0.01)).samples.size == 10_000
    assert_same_state(plain, sampled)


def test_one_hop_at_a_time():
    state = begin(150, 90)
    stepped, whole = ZeroRangeProcess(state, LAW), ZeroRangeProcess(state, LAW)
    for hops in range(1, 200):
        stepped.advance(stepped.next_hop_time())
        assert stepped.hops == hops
    whole.advance(stepped.time)
    assert_same_state(stepped, whole)


@pytest.mark.parametrize("threads", [1, 2])
def test_an_interruption_leaves_a_state_on_the_same_trajectory(threads, monkeypatch):
    monkeypatch.setattr(window, "_BUDGET", 1000)
    state = begin(25_000, 15_000)
    process, whole = (ZeroRangeProcess(state, LAW, threads=threads) for _ in range(2))

    def control_c(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        process.advance(500, poll=control_c)
    process.advance(500, poll=lambda _: True)
    assert process.time == 0
    process.advance(500, seconds=0)
    assert 0 < process.time < 500
    process.advance(500)
    whole.advance(500)
    assert_same_state(process, whole)


def test_a_held_car_stands_still_and_those_ahead_drive_on():
    process = ZeroRangeProcess(ProcessState(Road.from_pattern("####....."), 1, held=(1,)), LAW)
    process.advance(1000)
    assert process.road.car_positions().tolist() == [0, 1, 7, 8]


def test_neighbouring_seeds_are_unrelated_at_every_shift():
    departures = []
    for seed in (7, 8):
        process = ZeroRangeProcess(replace(begin(20_000, 10_000, "even"), seed=seed), LAW)
        process.advance(0.2)
        counts = process.state().departures
        departures.append((counts - counts.mean()) / counts.std())
    spectra = np.fft.rfft(departures)
    correlations = np.fft.irfft(spectra[0] * spectra[1].conj()) / 10_000
    assert np.abs(correlations).max() < 5.5 / math.sqrt(10_000)  # the largest of 10,000 normals


def test_the_stream_is_pinned():
    """Stored runs replay through these very numbers. A change needs a new stream version."""
    digest = hashlib.sha256()
    for start in ("even", "random", "poisson", "jam", "metastable"):
        process = ZeroRangeProcess(begin(1000, 600, start, seed=2026), LAW)
        process.advance(200)
        digest.update(f"{process.hops} {process.road.sha256()}".encode())
    assert (STREAM_VERSION, digest.hexdigest()[:16]) == (1, "f8a37c2738faf668")


def test_impossible_requests_are_refused():
    process = ZeroRangeProcess(begin(10, 3, "jam"), LAW)
    state = process.state()
    with pytest.raises(InputError, match="go back"):
        process.advance(-1)
    with pytest.raises(InputError, match="resolved only"):
        process.advance(1e12)
    for due in (np.ones(7), state.due[:-1], state.due * math.nan, -state.due):
        with pytest.raises(InputError, match="damaged"):
            ZeroRangeProcess(replace(state, due=due), LAW)


@pytest.mark.parametrize("instant", [5e-324, 1e-300, 1e-9])
def test_a_tiny_advance_does_not_slow_the_next(instant):
    stepped, whole = (ZeroRangeProcess(begin(30, 18), LAW) for _ in range(2))
    stepped.advance(instant)
    stepped.advance(10, seconds=0)  # one window at most
    whole.advance(10)
    assert_same_state(stepped, whole)


def test_a_window_that_grew_while_the_road_crawled_is_given_up_when_it_gets_going(monkeypatch):
    monkeypatch.setattr("zrp_core.process._OVERRUN", 3)
    kinds, light = (Kind(), Kind(factor=0.5)), Light(0, 1e7, 1e7, 1e7)
    mixture = Mixture(kinds, np.array([0, 0, 1], np.int8), lights=(light,))
    state = ProcessState(Road.from_pattern("###......."), 1)
    hurried, calm = (ZeroRangeProcess(state, RateLaw(), _mixture=mixture) for _ in range(2))
    hurried._window = 1e8
    while hurried.hops < 1000:
        hurried.advance(2e7, seconds=0)
    assert hurried.hops < 6e6  # and not the 3e7 of the whole green
    calm.advance(hurried.time)
    assert (calm.hops, calm.road.pattern()) == (hurried.hops, hurried.road.pattern())
