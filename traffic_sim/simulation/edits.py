"""Interventions as changes to a grid that holds, for each cell, its car's label.

Cars are taken from the rear of a cluster and added where they join no two clusters, as long as
that is possible. So a slider changes the density without cutting up a jam or making one.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from traffic_sim.scenario.fleet import NEW_CAR, VACANT, Grid
from zrp_core.road import Road
from zrp_core.streams import uniforms


def grid_of(road: Road) -> Grid:
    grid = np.full(road.cells, VACANT)
    grid[road.car_positions() % road.cells] = np.arange(road.cars)
    return grid


def _lowest(scores: NDArray[np.float64], count: int) -> NDArray[np.intp]:
    return np.argsort(scores, kind="stable")[:count]


def _insert(grid: Grid, cars: Grid, key: int) -> None:
    vacant = grid == VACANT
    cells = np.flatnonzero(vacant)
    separates = ~np.roll(vacant, -1)[cells]
    grid[cells[_lowest(uniforms(key, cells.size) + separates, cars.size)]] = cars


def _take(grid: Grid, count: int, key: int, spared: Grid) -> Grid:
    """Lift cars off the road and return their labels. Those in `spared` go last."""
    vacancies = np.flatnonzero(grid == VACANT)
    cells = np.flatnonzero(grid != VACANT)
    rear = (vacancies[-1] + 1) % grid.size if vacancies.size else 0
    cells = np.roll(cells, -int(np.searchsorted(cells, rear)))
    clusters = np.searchsorted(vacancies, cells) % max(vacancies.size, 1)
    scores = uniforms(key, cells.size)
    scores = scores[np.lexsort((scores, clusters))]  # within a cluster, rising from the rear
    chosen = cells[_lowest(scores + np.isin(grid[cells], spared), count)]
    cars = grid[chosen]
    grid[chosen] = VACANT
    return cars


def set_cars(grid: Grid, cars: int, key: int, spared: Grid) -> None:
    surplus = int(np.count_nonzero(grid != VACANT)) - min(max(cars, 0), grid.size)
    if surplus > 0:
        _take(grid, surplus, key, spared)
    elif surplus < 0:
        _insert(grid, np.full(-surplus, NEW_CAR), key)


def resized(grid: Grid, cells: int, cars: int) -> Grid:
    """Splice in evenly spaced traffic, or cut out the stretch opposite the largest cluster."""
    extra = cells - grid.size
    if extra > 0:
        vacancies = np.flatnonzero(grid == VACANT)
        wanted = min(max(cars - (grid.size - vacancies.size), 0), extra)
        filled = np.diff(-(-np.arange(extra + 1) * wanted // extra)) > 0
        splice = vacancies[-1] + 1 if vacancies.size else grid.size
        return np.insert(grid, splice, np.where(filled, NEW_CAR, VACANT))
    cluster = cluster_cells(grid, None)
    middle = cluster[cluster.size // 2] if cluster.size else 0
    return np.delete(grid, (middle + (cells + 1) // 2 + np.arange(-extra)) % grid.size)


def cluster_cells(grid: Grid, cell: int | None) -> NDArray[np.int64]:
    """The cells of the cluster at or just behind `cell`, or of the largest, from the rear."""
    road = Road.from_cells(grid != VACANT)
    if not road.vacancies:
        return np.arange(road.cells)
    fronts = road.vacancy_cells()
    box = np.argmax(road.boxes) if cell is None else np.argmin((fronts - cell) % road.cells)
    return (fronts[box] + np.arange(-road.boxes[box], 0)) % road.cells


def dissolve(grid: Grid, cell: int | None, key: int) -> None:
    cells = cluster_cells(grid, cell)
    cars = grid[cells]
    grid[cells] = VACANT
    _insert(grid, cars, key)


def plant(grid: Grid, size: int, front: int, key: int, spared: Grid) -> None:
    """Gather `size` of the ring's own cars, or all it has, into a cluster ending at `front`."""
    cars = int(np.count_nonzero(grid != VACANT))
    size = min(size, cars)
    if grid.size - cars < 2 or size < 1:  # the cars are one cluster already
        return
    turn = size - front % grid.size
    ring = np.roll(grid, turn)
    inside, outside = ring[1 : size + 1], ring[size + 2 :]
    edges = ring[[0, size + 1]]
    ring[[0, size + 1]] = VACANT
    pool = edges[edges != VACANT]
    gaps = np.flatnonzero(inside == VACANT)
    if gaps.size > pool.size:
        pool = np.concatenate([pool, _take(outside, gaps.size - pool.size, key, spared)])
    inside[gaps] = pool[: gaps.size]
    _insert(outside, pool[gaps.size :], key)
    grid[:] = np.roll(ring, -turn)
