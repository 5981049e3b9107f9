"""The exact mapping between a ring road of cells and the boxes of a zero-range process."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from zrp_core.arguments import WrongType
from zrp_core.errors import InputError
from zrp_core.picture import ring_svg

_PIECE = 1 << 18  # boxes handled at a time, so that a huge ring is never spelled out whole


@dataclass(frozen=True, eq=False)
class Road:
    """One arrangement of cars. They drive towards higher cell numbers. A notebook draws it.

    Cars never overtake. So they are labelled 0 to `cars - 1` in driving order, keep their labels as
    they hop, and `shift` says which car is where.

    Attributes:
        boxes: `boxes[i]` counts the cars directly behind vacancy i. A full road has no boxes.
        cars: The number of cars.
        shift: How many cells the last vacancy lies behind the last cell. It falls back by one
            whenever a car passes from the last box to the first.

    Examples:
        >>> Road.from_pattern("##..###.#.").boxes.tolist()
        [2, 0, 3, 1]
    """

    boxes: NDArray[np.int32]
    cars: int
    shift: int = 0

    def __post_init__(self) -> None:
        boxes = np.asarray(self.boxes)
        if boxes.ndim != 1 or (boxes.size and boxes.dtype.kind not in "iu"):
            raise InputError("The boxes of a road must be a list of whole numbers.")
        if boxes.size and (boxes.min() < 0 or boxes.sum(dtype=np.int64) != self.cars):
            raise InputError(f"The boxes must hold {self.cars:,} cars, and none fewer than 0.")
        if not 1 <= boxes.size + self.cars < 2**31:
            raise InputError("A road needs at least one cell, and fewer than 2^31.")
        object.__setattr__(self, "boxes", np.ascontiguousarray(boxes, dtype=np.int32))

    @classmethod
    def from_boxes(cls, boxes: ArrayLike) -> Road:
        """Build a road from its boxes.

        Args:
            boxes: The cars behind each vacancy.

        Returns:
            The road whose first box starts at cell 0.
        """
        sizes = np.asarray(boxes)
        return cls(sizes, int(sizes.sum()))

    @classmethod
    def from_cells(cls, occupied: ArrayLike) -> Road:
        """Build a road from its cells.

        Args:
            occupied: For each cell, whether a car is in it.

        Returns:
            The road, on which car 0 is the one in the lowest cell.
        """
        cells = np.asarray(occupied)
        if cells.ndim != 1 or cells.dtype.kind in "SU":
            raise WrongType("occupied", "a list of True and False", occupied)
        cells = cells.astype(bool, copy=False)
        vacancies = np.flatnonzero(~cells)
        if not vacancies.size:
            return cls(np.zeros(0, np.int32), cells.size)
        boxes = np.diff(vacancies, prepend=vacancies[-1] - cells.size) - 1
        return cls(boxes, cells.size - vacancies.size, int(cells.size - 1 - vacancies[-1]))

    @classmethod
    def from_pattern(cls, pattern: str) -> Road:
        """Build a road from a drawing.

        Args:
            pattern: '#' for each car and '.' for each vacancy.

        Returns:
            That road.
        """
        if set(pattern) - set("#."):
            raise InputError("A pattern may hold only '#' for a car and '.' for a vacancy.")
        return cls.from_cells([mark == "#" for mark in pattern])

    @property
    def vacancies(self) -> int:
        """The number of empty cells, and so of boxes."""
        return self.boxes.size

    @property
    def cells(self) -> int:
        """The length of the ring."""
        return self.vacancies + self.cars

    @property
    def density(self) -> float:
        """Cars per cell."""
        return self.cars / self.cells

    @property
    def largest_cluster(self) -> int:
        """The cars in the largest cluster."""
        return int(self.boxes.max()) if self.vacancies else self.cars

    @property
    def clusters(self) -> int:
        """The number of clusters. A lone car is one."""
        return int(np.count_nonzero(self.boxes)) if self.vacancies else 1

    def vacancy_cells(self) -> NDArray[np.int64]:
        """The cell of each box's vacancy. The box's front car is in the cell before it."""
        cells = np.cumsum(self.boxes + 1, dtype=np.int64)
        cells -= 1 + self.shift
        cells %= self.cells
        return cells

    def occupied(self) -> NDArray[np.bool_]:
        """For each cell, whether a car is in it."""
        cells = np.ones(self.cells, dtype=bool)
        cells[self.vacancy_cells()] = False
        return cells

    def pattern(self) -> str:
        """The road drawn with '#' for a car and '.' for a vacancy."""
        return "".join(".#"[int(car)] for car in self.occupied())

    def car_boxes(self) -> NDArray[np.int64]:
        """The box of each car, by label; -1 on a full road."""
        if not self.vacancies:
            return np.full(self.cars, -1)
        return np.roll(np.repeat(np.arange(self.vacancies), self.boxes), -self.shift)

    def car_positions(self) -> NDArray[np.int64]:
        """Each car's position, by label. It grows by one at each hop; modulo `cells`, the cell."""
        labels = np.arange(self.cars)
        if not self.vacancies or not self.cars:
            return labels
        return labels + self.car_boxes() + (labels + self.shift) // self.cars * self.vacancies

    def car_cluster_sizes(self) -> NDArray[np.int32]:
        """The size of each car's cluster, by label."""
        if not self.vacancies:
            return np.full(self.cars, self.cars, dtype=np.int32)
        return np.roll(np.repeat(self.boxes, self.boxes), -self.shift)

    def place_of(self, car: int) -> tuple[int, int]:
        """Find a car.

        Args:
            car: Its label.

        Returns:
            Its box, and how many cars of that box are ahead of it.
        """
        ends = np.cumsum(self.boxes, dtype=np.int64)
        slot = (car + self.shift) % self.cars
        box = int(np.searchsorted(ends, slot, side="right"))
        return box, int(ends[box] - 1 - slot)

    def hop(self, box: int) -> Road:
        """Move one car.

        Args:
            box: The box whose front car hops.

        Returns:
            The road after that. This one does not change.
        """
        if not 0 <= box < self.vacancies or not self.boxes[box]:
            raise InputError(f"Box {box} holds no car that could hop.")
        boxes = self.boxes.copy()
        boxes[box] -= 1
        boxes[(box + 1) % self.vacancies] += 1
        return Road(boxes, self.cars, self.shift + (box == self.vacancies - 1))

    def sha256(self) -> str:
        """The hash of the cells in order, one byte each: 1 for a car, 0 for a vacancy."""
        digest = hashlib.sha256()
        seam = self.shift % self.cells
        for first, last in ((seam, self.cells), (0, seam)):
            for piece in self._unrolled(first, last):
                digest.update(piece.data)
        return digest.hexdigest()

    def _repr_svg_(self) -> str:
        if not self.vacancies:
            return ring_svg(np.array([self.cars], np.int32), np.array([self.cells]), self.cells)
        return ring_svg(self.boxes, self.vacancy_cells(), self.cells)

    def _unrolled(self, first: int, last: int) -> Iterator[NDArray[np.uint8]]:
        """Cells `first` to `last - 1`, counted from the rear of box 0, in pieces."""
        begin = 0
        for box in range(0, max(self.vacancies, 1), _PIECE):
            gaps = begin - 1 + np.cumsum(self.boxes[box : box + _PIECE] + 1, dtype=np.int64)
            end = int(gaps[-1]) + 1 if gaps.size else self.cars
            for low in range(max(begin, first), min(end, last), 8 * _PIECE):
                high = min(low + 8 * _PIECE, end, last)
                piece = np.ones(high - low, dtype=np.uint8)
                piece[gaps[np.searchsorted(gaps, low) : np.searchsorted(gaps, high)] - low] = 0
                yield piece
            begin = end
