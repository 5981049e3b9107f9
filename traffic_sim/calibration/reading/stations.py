"""What the columns beside the readings tell: the station of a row, and the time between rows."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable
from itertools import pairwise

from traffic_sim.calibration.reading.cells import is_number, to_number
from traffic_sim.calibration.reading.layout import CLOCK, Layout

_TIMES_PROBED, _ROWS_PROBED = 100, 5000
_DAY = 86400


def unnamed_station(layout: Layout, rows: Iterable[list[str]], lines: int) -> list[int]:
    """The column that tells rows of one time apart, whatever it is called. In a file with no
    times, it is one of a few names that each have many rows."""
    spare = [k for k in range(layout.width) if k not in layout.headings and k not in layout.times]
    if not spare:
        return []
    probed: dict[tuple[str, ...], list[list[str]]] = {}
    for count, row in enumerate(rows):
        time = tuple(row[place] for place in layout.times)
        if (time in probed or len(probed) < _TIMES_PROBED) and (
            time or not count % (lines // _ROWS_PROBED + 1 | 1)
        ):
            group = probed.setdefault(time, [])
            group += [row] * (len(group) < _ROWS_PROBED)
    most, scores = max(map(len, probed.values()), default=0), {}
    for place in spare:
        values = {row[place] for group in probed.values() for row in group}
        score = sum(len({row[place] for row in group}) - 1 for group in probed.values())
        if layout.times:
            fits = len(values) <= 1.5 * most and 2 * score >= len(probed)
            fits = fits and not (_only_dates(probed) and _number_a_day(values))
        else:
            fits = 10 * len(values) <= most and not any(map(is_number, values))
        if fits and score:
            scores[place] = score
    return [max(scores, key=scores.__getitem__)] if scores else []


def _only_dates(times: Iterable[tuple[str, ...]]) -> bool:
    return all(len(time) == 1 and not CLOCK.search(time[0]) for time in times)


def _number_a_day(values: set[str]) -> bool:
    """Whether these count the hours of a day, or its shorter intervals."""
    numbers = {to_number(value, ".") for value in values}
    return any(numbers == {*range(k, k + n)} for n in (24, 48, 96, 144, 288) for k in (0, 1))


def spacing(heading: str, cells: list[str]) -> float | None:
    """The usual number of seconds between the rows, if this column of times shows it."""
    clocks = [found for cell in cells if (found := CLOCK.search(cell))]
    times: list[float] = [3600 * int(c[1]) + 60 * int(c[2]) + int(c[3] or 0) for c in clocks]
    hourly = re.search(r"hour|stunde|uur|heure|hora", heading, re.I)
    days = not hourly and re.search(r"da[yt]|tag|dag|jour|fecha|dia", heading, re.I)
    numeric = not times and not days
    if numeric:
        times = [to_number(cell, ".") for cell in cells if is_number(cell)]
    # Rows may come in any order, and several stations may share each time.
    for order in (times, sorted(set(times))):
        gaps = Counter(abs(b - a) for a, b in pairwise(order) if abs(b - a) > 0)
        if gaps and 2 * (usual := gaps.most_common(1)[0])[1] > gaps.total():
            break
    else:
        return None
    gap = usual[0]
    if numeric and hourly:
        gap *= 3600
    elif numeric and (re.search("min", heading, re.I) or 1 < gap < 20):  # too short for seconds
        gap *= 60
    return round(gap) if 10 <= gap <= _DAY else None
