"""What the eye makes of the road, from its speed and its longest queue. It does not flicker."""

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

_SHORTEST_LONG_QUEUE = 6
_CRAWL, _CRAWL_ENDS = 0.25, 0.32  # shares of the speed of a car on its own
# In seconds on the screen.
_MEMORY = 2.0  # of the queue's length, against which it grows or melts
_PATIENCE = 0.5  # for which the road must look otherwise, before the headline follows
_LEAST_STAY = 1.5  # of a headline that is still true
_BLINK = 1.0  # a headline that turns false sooner than this gives way to CHANGING


class Sight(Enum):
    FLOWING = auto()
    CRAWLING = auto()
    QUEUE = auto()  # a long one, which is no jam
    GROWING = auto()
    MELTING = auto()
    JAMMED = auto()
    HELD = auto()  # a car has been stopped
    CHANGING = auto()  # queues come and go too quickly for any other word to stay true

    @property
    def has_queue(self) -> bool:
        return self not in (Sight.FLOWING, Sight.CRAWLING)


class Glance(NamedTuple):
    """The road at one moment. `speed` is a share of a lone car's, or NaN if it is not known yet."""

    cars: int
    queue: int  # the longest
    jam_size: int
    jammed: bool
    held: bool
    speed: float

    @property
    def long(self) -> float:
        """The length from which a queue stands out."""
        return max(min(self.jam_size, self.cars / 4), _SHORTEST_LONG_QUEUE)


@dataclass(frozen=True)
class Headline:
    """`recent` is the longest queue's running average, and `due` what the road looks like now."""

    sight: Sight
    recent: float
    due: Sight
    age: float = math.inf  # seconds, as is the next
    due_for: float = 0.0

    @classmethod
    def of(cls, glance: Glance) -> Headline:
        """With no past, as after the road was changed at a stroke."""
        sight = _looks(glance, glance.queue, Sight.FLOWING)
        return cls(sight, glance.queue, sight)

    def after(self, glance: Glance, seconds: float) -> Headline:
        recent = glance.queue + (self.recent - glance.queue) * math.exp(-seconds / _MEMORY)
        due, age = _looks(glance, recent, self.sight), self.age + seconds
        due_for = self.due_for + seconds if due is self.due else 0.0
        patience = _LEAST_STAY if self.sight is Sight.CHANGING else _PATIENCE
        if not _is_true(self.sight, glance, recent):
            sight = due if age >= _BLINK else Sight.CHANGING
        else:
            sight = due if age >= _LEAST_STAY and due_for >= patience else self.sight
        return Headline(sight, recent, due, age if sight is self.sight else 0.0, due_for)


def _looks(glance: Glance, recent: float, shown: Sight) -> Sight:
    """What is `shown` already needs less evidence than anything else."""
    if glance.held and not glance.jammed:
        return Sight.HELD
    queue, queued = glance.queue, shown.has_queue and shown not in (Sight.HELD, Sight.CHANGING)
    crawls = glance.speed < (_CRAWL_ENDS if shown in (Sight.CRAWLING, Sight.JAMMED) else _CRAWL)
    if not glance.jammed and queue < glance.long * (0.7 if queued else 1):
        return Sight.CRAWLING if crawls else Sight.FLOWING
    # A queue that has only broken in two crawls on.
    if queue < recent * (0.9 if shown is Sight.MELTING else 0.75) - 1 and not crawls:
        return Sight.MELTING
    if glance.jammed:
        return Sight.JAMMED
    if queue > recent * (1.1 if shown is Sight.GROWING else 1.25) + 1:
        return Sight.GROWING
    return Sight.CRAWLING if crawls else Sight.QUEUE


def _is_true(sight: Sight, glance: Glance, recent: float) -> bool:
    """False if anybody would see that it is wrong. Then it goes at once."""
    queue, long, jammed = glance.queue, glance.long, glance.jammed
    match sight:
        case Sight.FLOWING:
            glaring = max(long, min(1.5 * long, 0.375 * glance.cars))
            return not (jammed or queue >= glaring or glance.speed < 0.15)
        case Sight.CRAWLING:
            return not (jammed or glance.speed > 0.45)
        case Sight.GROWING:
            return queue >= max(long / 2, 0.8 * recent)
        case Sight.MELTING:
            return 2 <= queue <= 1.25 * recent
        case Sight.QUEUE:
            return queue >= long / 2
        case Sight.HELD:
            return glance.held
        case Sight.JAMMED:
            return jammed
    return True
