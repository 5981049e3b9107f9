"""The time between the rows of a table."""

from __future__ import annotations

import re
from collections import Counter
from itertools import pairwise

from traffic_sim.calibration.reading.cells import is_number, to_number
from traffic_sim.calibration.reading.layout import CLOCK, DATE

_DAY = 86400


def is_daily(cells: list[str]) -> bool:
    """Whether these cells of times have several dates, and never two times of day."""
    dates = {found[0] for cell in cells if (found := DATE.search(cell))}
    others = {DATE.sub("", cell) for cell in cells}
    return len(dates) > 1 and len(others) == 1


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
