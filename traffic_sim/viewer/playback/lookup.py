"""Looking up any stretch of a road, at a cost that does not grow with the ring."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from zrp_core.road import Road

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]


class RoadLookup:
    """An index of one road. Cell numbers may lie outside the ring: they wrap round."""

    def __init__(self, road: Road) -> None:
        self.road = road
        self.cells, self.cars = road.cells, road.cars
        self._ends = np.cumsum(road.boxes + 1, dtype=np.int64)
        self.largest_box = int(road.boxes.argmax()) if road.vacancies else None
        self.largest = self.cars if self.largest_box is None else int(road.boxes[self.largest_box])

    def _vacancies_before(self, cells: Ints) -> Ints:
        laps, places = np.divmod(cells + self.road.shift, self.cells)
        return np.searchsorted(self._ends, places, side="right") + laps * self.road.vacancies

    def box_at(self, cell: int) -> int | None:
        """The box that a cell's car or vacancy belongs to. A full road has no boxes."""
        if not self.road.vacancies:
            return None
        return int(self._vacancies_before(np.array(cell)) % self.road.vacancies)

    def cluster(self, box: int | None) -> tuple[int, int]:
        """The cell of a box's vacancy, and the number of cars behind it."""
        if box is None:
            return 0, self.cars
        return int(self._ends[box] - 1 - self.road.shift) % self.cells, int(self.road.boxes[box])

    def longest(self, size: int, most: int) -> list[tuple[int, int]]:
        """As `cluster`: the largest, and all others of at least `size` if they are few enough."""
        boxes = np.flatnonzero(self.road.boxes >= size)
        found = {*(boxes.tolist() if boxes.size <= most else ()), self.largest_box}
        return list(map(self.cluster, found))

    def cell_of(self, label: int) -> int:
        """It may lie a lap below the ring's own numbers."""
        if not self.road.vacancies:
            return label
        box, ahead = self.road.place_of(label)
        return self.cluster(box)[0] - 1 - ahead

    def cars_in(self, first: int, count: int) -> tuple[Ints, Ints, Ints]:
        """The label, cell (from `first` on, not wrapped) and cluster size of a stretch's cars."""
        cells = np.arange(first, first + count)
        road = self.road
        if not road.vacancies:
            return cells % self.cells, cells, np.full(count, self.cars)
        before = self._vacancies_before(np.arange(first, first + count + 1))
        occupied = before[1:] == before[:-1]
        cells, before = cells[occupied], before[:-1][occupied]
        sizes = road.boxes[before % road.vacancies].astype(np.int64)
        return (cells - before) % max(self.cars, 1), cells, sizes

    def profile(self, first: int, count: int, bins: int) -> tuple[Floats, Floats]:
        """For each of `bins` equal parts of a stretch, the density, and the size of the cluster in
        which a car finds itself on average. One jam among a thousand free cars stands out in it."""
        road = self.road
        if not road.vacancies:
            return np.ones(bins), np.full(bins, float(self.cars))
        if count < bins:
            density, typical = self.profile(first, count, count)
            cell = (2 * np.arange(bins) + 1) * count // (2 * bins)
            return density[cell], typical[cell]
        edges = first + np.arange(bins + 1) * count // bins
        before = self._vacancies_before(edges)
        density = 1 - np.diff(before) / np.diff(edges)
        start, boxes = int(before[0] % road.vacancies), int(before[-1] - before[0]) + 1
        sizes = road.boxes[start : start + boxes]
        while sizes.size < boxes:
            sizes = np.concatenate([sizes, road.boxes[: boxes - sizes.size]])
        before -= before[0]
        # A bin has the clusters whose vacancy it holds, and the one that reaches out of its end.
        cars, squares = (
            np.add.reduceat(each, before)[:-1] + each[before[1:]]
            for each in (sizes, np.square(sizes, dtype=np.float64))
        )
        return density, squares / np.maximum(cars, 1)

    def nearest_car(self, place: float, reach: int) -> int | None:
        """The label of the car closest to a point on the road, within `reach` cells."""
        labels, cells, _ = self.cars_in(int(place // 1) - reach, 2 * reach + 1)
        return int(labels[np.abs(cells + 0.5 - place).argmin()]) if labels.size else None
