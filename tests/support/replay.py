"""A run followed hop by hop as a row of cells, and all that can be counted from that alone."""

import re

import numpy as np

from traffic_sim import Simulation


def clusters(road):
    """The sizes of the strings of cars in a pattern such as "##.#.", whose ends join."""
    gap = road.index(".")
    return [len(cars) for cars in re.findall("#+", road[gap:] + road[:gap])]


def cluster_at(road, cell):
    return len(re.match("#*", road[cell:] + road)[0]) + len(re.search("#*$", road + road[:cell])[0])


class Replay:
    """`roads[k]` is the road from `times[k]` on, after k hops. No step may move a car."""

    def __init__(self, scenario, end):
        simulation = Simulation(scenario)
        times, self.roads = [0.0], [simulation.road.pattern()]
        while simulation.time <= end:
            if simulation.hop().hops:
                times.append(simulation.time)
                self.roads.append(simulation.road.pattern())
        self.times, self.cells = np.array(times), len(self.roads[0])
        self.cars = self.roads[0].count("#")
        self.full = np.array([[mark == "#" for mark in road] for road in self.roads])
        self.left = np.argmax(self.full[:-1] & ~self.full[1:], axis=1)  # the cell of each hop
        self.largest = np.array([max(clusters(road)) for road in self.roads])

    def hops(self, time):
        return np.searchsorted(self.times, time, side="right") - 1

    def road(self, time):
        return self.roads[self.hops(time)]

    def mean(self, values, start, end):
        """The average over this time of what has one value for each of `roads`."""
        return np.diff(np.clip(self.times, start, end)) @ np.asarray(values)[:-1] / (end - start)

    def jammed(self, size):
        """For each of `roads`: from when a cluster has this size, until all are below half."""
        states = [False]
        for largest in self.largest:
            states.append(largest >= size or (states[-1] and 2 * largest >= size))
        return np.array(states[1:])

    def distances(self, first_cells, time):
        """The cell of each car at that time and its hops, given the cells in which they began."""
        cells, hops = np.array(first_cells), np.zeros(len(first_cells), int)
        for cell in self.left[: self.hops(time)]:
            car = cells == cell
            cells[car], hops[car] = (cell + 1) % self.cells, hops[car] + 1
        return cells, hops


def assert_columns(table, expected, rel=1e-9):
    """Every column of a table, or key of a record, has its expected values, and none is missing."""
    assert sorted(table.keys()) == sorted(expected)
    for name, values in expected.items():
        found = np.asarray(table[name])
        if found.dtype.kind in "fiub":
            wanted = np.broadcast_to(np.asarray(values, float), found.shape)
            np.testing.assert_allclose(found.astype(float), wanted, rel, 1e-12, err_msg=name)
        else:
            cells = [None if cell != cell else cell for cell in found.ravel().tolist()]
            wanted = np.broadcast_to(np.asarray(values, object), found.shape).ravel().tolist()
            assert cells == wanted, name
