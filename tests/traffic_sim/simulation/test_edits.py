import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from traffic_sim.simulation import edits
from zrp_core import Road

patterns = st.text("#.", min_size=1, max_size=40)
keys = st.integers(0, 2**40)
NOBODY = np.zeros(0, dtype=np.int64)


def grid_for(pattern):
    return edits.grid_of(Road.from_pattern(pattern))


def road_of(grid):
    return Road.from_cells(grid != edits.VACANT)


def old_cars(grid):
    return sorted(grid[grid >= 0])


@given(patterns, st.integers(1, 60), st.floats(0, 1), keys)
def test_resizing_reaches_the_exact_counts_and_copies_no_car(pattern, cells, density, key):
    cars = round(cells * density)
    grid = edits.resized(grid_for(pattern), cells, cars)
    edits.set_cars(grid, cars, key, NOBODY)
    assert (road_of(grid).cells, road_of(grid).cars) == (cells, cars)
    assert len(set(old_cars(grid))) == len(old_cars(grid))


@given(patterns, st.integers(0, 40), keys)
def test_removing_cars_splits_no_cluster(pattern, cars, key):
    grid = grid_for(pattern)
    edits.set_cars(grid, min(cars, pattern.count("#")), key, NOBODY)
    assert road_of(grid).clusters <= Road.from_pattern(pattern).clusters


@given(keys)
def test_adding_cars_joins_no_clusters_while_there_is_room(key):
    grid = grid_for("####.####......")
    edits.set_cars(grid, 13, key, NOBODY)
    assert road_of(grid).pattern() == "####.#########."


def test_shrinking_keeps_the_largest_cluster():
    assert road_of(edits.resized(grid_for("###.#..#.#..#..#####"), 11, 8)).largest_cluster == 8


@given(patterns, st.integers(1, 45), st.integers(0, 100), keys)
def test_planting_gathers_the_rings_own_cars(pattern, size, front, key):
    grid, cars = grid_for(pattern), pattern.count("#")
    edits.plant(grid, size, front, key, NOBODY)
    assert old_cars(grid) == list(range(cars))
    if cars and pattern.count(".") >= 2:
        cells = edits.cluster_cells(grid, front % grid.size)
        assert (cells.size, cells[-1]) == (min(size, cars), front % grid.size)


@given(keys)
def test_dissolving_keeps_every_car_and_leaves_no_jam(key):
    grid = grid_for("#" * 150 + "#.." * 80)
    edits.dissolve(grid, None, key)
    assert old_cars(grid) == list(range(230))
    assert road_of(grid).largest_cluster < 25
