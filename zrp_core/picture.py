"""A road as a few lines of SVG, which is how a notebook shows it."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

_MOST_MARKS = 600
_RADIUS = 118
_FREE, _QUEUED = np.array([0, 114, 178]), np.array([213, 94, 0])  # blue and red, as in the figures


def ring_svg(sizes: NDArray[np.int32], fronts: NDArray[np.int64], cells: int) -> str:
    """For clusters of `sizes` that end before the cells `fronts`. Cell 0 is at the top, and cars
    drive clockwise. On a long ring a mark stands for several cells, and is pale if few are full."""
    marks, cars, largest = min(cells, _MOST_MARKS), int(sizes.sum()), int(sizes.max(initial=0))
    order = np.argsort(fronts)
    sizes, fronts = sizes[order].astype(np.float64), fronts[order]
    # Running totals along the ring, which rise within a cluster. The first may wrap round.
    knots = np.append(np.column_stack([fronts - sizes, fronts]), cells + fronts[0] - sizes[0])
    knots, sizes = np.append(knots, cells + fronts[0]), np.append(sizes, sizes[0])
    edges = np.arange(marks + 1) * cells // marks
    counts, squares = (
        np.diff(np.interp(edges, knots, np.append(0, np.cumsum(each)).repeat(2)[1:-1]))
        for each in (sizes, sizes**2)
    )
    width, lines = 2 * math.pi * _RADIUS / marks, []
    for mark in np.flatnonzero(counts > 1e-6).tolist():
        heat = min(math.log(squares[mark] / counts[mark]) / math.log(max(min(cars, 60), 2)), 1)
        red, green, blue = np.rint(_FREE + heat * (_QUEUED - _FREE)).astype(int).tolist()
        fullness = counts[mark] / (edges[mark + 1] - edges[mark])
        lines.append(
            f'<rect x="{-min(width, 40) / 2:.2f}" y="{-_RADIUS - 8}" height="16" '
            f'width="{min(width, 40) * (0.8 if marks <= 150 else 1.1):.2f}" '
            f'fill="rgb({red},{green},{blue})" opacity="{fullness:.2f}" '
            f'transform="rotate({360 * (mark + 0.5) / marks:.2f})"/>'
        )
    return (
        '<svg xmlns="http://www.w3.org/2000/svg" width="280" height="280" '
        'viewBox="-140 -140 280 280" font-family="sans-serif" font-size="13" text-anchor="middle">'
        f'<circle r="136" fill="white"/><circle r="{_RADIUS}" fill="none" stroke="#E8E8E8" '
        f'stroke-width="24"/>{"".join(lines)}<text y="-12">{cars:,} cars on {cells:,} cells</text>'
        f'<text y="8">largest cluster {largest:,}</text>'
        '<text y="28" fill="#777777">driving clockwise</text></svg>'
    )
