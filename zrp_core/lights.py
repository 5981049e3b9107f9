"""Traffic lights. While one is red, the work of the car that stands at it does not drain.

Every engine calls these two functions, compiled or as plain Python, so all round alike.
"""

from __future__ import annotations

import math

import numpy as np

from zrp_core.compiling import inner


@inner
def after_green(time: float, wait: float, green: float, red: float, offset: float) -> float:
    """The moment at which the light has been green for `wait` since `time`."""
    if green == 0 or wait == math.inf:
        return math.inf
    phase = (time - offset) % (green + red)
    if wait < green - phase:
        return time + wait
    rest = wait - max(green - phase, 0.0)
    cycles = float(np.floor(rest / green))
    return time + (green + red - phase) + (rest + cycles * red)


@inner
def green_between(time: float, later: float, green: float, red: float, offset: float) -> float:
    """For how long the light is green between two moments: the inverse of `after_green`."""
    if later == math.inf:
        return math.inf
    phase = (time - offset) % (green + red)
    if later - time < green - phase:
        return later - time
    beyond = max(later - time - (green + red - phase), 0.0)  # the start of the next green
    cycles = float(np.floor(beyond / (green + red)))
    return max(green - phase, 0.0) + min(beyond - cycles * red, (cycles + 1) * green)
