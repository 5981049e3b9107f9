import hashlib

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from zrp_core import InputError, Road, road

patterns = st.text("#.", min_size=1, max_size=30)


def test_a_box_holds_the_cars_behind_its_vacancy():
    ring = Road.from_pattern("#..###.#")
    assert ring.boxes.tolist() == [2, 0, 3]
    assert ring.vacancy_cells().tolist() == [1, 2, 6]
    assert ring.car_cluster_sizes().tolist() == [2, 3, 3, 3, 2]
    assert (ring.largest_cluster, ring.clusters, ring.density) == (3, 2, 5 / 8)


@given(patterns)
@example("....")
@example("####")
@example("#...")
@example("##.#")
def test_round_trip(pattern):
    ring = Road.from_pattern(pattern)
    assert ring.pattern() == pattern
    assert ring.car_positions().tolist() == [i for i, mark in enumerate(pattern) if mark == "#"]


@given(st.lists(st.integers(0, 6), min_size=1, max_size=12))
def test_round_trip_from_boxes(boxes):
    assert Road.from_cells(Road.from_boxes(boxes).occupied()).boxes.tolist() == boxes


@given(patterns, st.lists(st.integers(0, 1000), max_size=120))
@example(".#", [0] * 9)
@example("##.#", [0] * 30)
def test_a_hop_on_the_road_is_a_hop_between_boxes(pattern, choices):
    ring, cells = Road.from_pattern(pattern), len(pattern)
    positions = [i for i, mark in enumerate(pattern) if mark == "#"]
    for choice in choices:
        taken = {position % cells for position in positions}
        free = [car for car, at in enumerate(positions) if (at + 1) % cells not in taken]
        if not free:
            break
        car = free[choice % len(free)]
        box, ahead = ring.place_of(car)
        assert (box, ahead) == (ring.car_boxes()[car], 0)
        positions[car] += 1
        ring = ring.hop(box)
        assert ring.car_positions().tolist() == positions
        assert set(np.flatnonzero(ring.occupied())) == {at % cells for at in positions}


@given(patterns, st.integers(0, 100))
def test_the_hash_is_that_of_one_byte_a_cell(pattern, shift):
    start = Road.from_pattern(pattern)
    ring = Road(start.boxes, start.cars, shift)
    expected = hashlib.sha256(ring.occupied().astype(np.uint8).tobytes()).hexdigest()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(road, "_PIECE", 1)
        assert ring.sha256() == expected
    assert ring.sha256() == expected


@pytest.mark.parametrize(
    "make",
    [
        lambda: Road.from_pattern(""),
        lambda: Road.from_pattern("#x"),
        lambda: Road.from_boxes([2, -1]),
        lambda: Road.from_boxes([0.5, 0.5]),
        lambda: Road(np.array([1, 2]), 4),
        lambda: Road.from_pattern("#..").hop(1),
    ],
)
def test_impossible_roads_and_hops_are_refused(make):
    with pytest.raises(InputError):
        make()
