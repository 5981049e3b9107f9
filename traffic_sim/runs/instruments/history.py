"""What happened in a run, as far as its summary needs it: jams, and how long they lasted."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import NamedTuple, TypedDict

from zrp_core.statistics import FEWEST_VALUES, student_factor

# For jammed and for calm spells: the key of their mean length, and of the count of their ends.
SPELLS = {True: ("mean_jam_lifetime", "jams_cleared"), False: ("mean_calm_spell", "jams_formed")}


class Spells(NamedTuple):
    """Each spell is its mean length and the error of that. None is what was not measured."""

    jammed_share: float | None = None
    jam: tuple[float | None, float | None] = None, None
    calm: tuple[float | None, float | None] = None, None


class Turn(TypedDict):
    """A moment at which a phase begins, with the run's totals so far."""

    time: float
    caption: str
    cars: int
    hops: int
    cell_time: float
    box_time: float
    largest: int  # before the step


@dataclass
class History:
    first_jam_time: float | None = None
    # The rest covers the measured time only.
    jams_formed: int = 0
    jams_cleared: int = 0
    last_switch: float | None = None  # when a jam last formed or cleared
    changed: bool = False  # the script changed the cells, the cars or the rates
    # Of the calm and of the jammed spells that have ended: the sum of their lengths, and of their
    # squares. None if the run comes from a checkpoint without them.
    spells: list[list[float]] | None = field(default_factory=lambda: [[0.0, 0.0], [0.0, 0.0]])
    caption: str = ""  # the latest, warm-up included
    turns: list[Turn] = field(default_factory=list)

    def turn(self, new: Turn) -> None:
        """Begin a phase. Steps that all but coincide begin only one, with the last caption."""
        if self.turns and math.isclose(new["time"], self.turns[-1]["time"], abs_tol=1e-300):
            self.turns[-1] |= {"caption": new["caption"], "cars": new["cars"]}
        else:
            self.turns.append(new)

    def switch(self, time: float, *, jams: bool, warmup: float) -> None:
        length, self.last_switch = time - (self.last_switch or warmup), time
        self.jams_formed += jams
        self.jams_cleared += not jams
        if self.spells:
            total, squares = self.spells[not jams]
            self.spells[not jams] = [total + length, squares + length**2]

    def summary(self, warmup: float, time: float, *, jammed: bool) -> Spells:
        """How much of the measured `time` was jammed, and how long each state lasted.

        A mean spell is the time spent in a state, over the number of times that it ended.
        The mean of whole spells alone would be too low, since the long ones are cut off.
        """
        if not (self.spells and time):
            return Spells()
        unfinished = warmup + time - (self.last_switch or warmup)
        in_calm, in_jams = (
            self.spells[state][0] + unfinished * (state == jammed) for state in (0, 1)
        )
        return Spells(
            min(in_jams / time, 1.0),
            _mean_spell(in_jams, self.jams_cleared, *self.spells[1]),
            _mean_spell(in_calm, self.jams_formed, *self.spells[0]),
        )


def _mean_spell(
    spent: float, ends: int, total: float, squares: float
) -> tuple[float | None, float | None]:
    """The mean and its error. `total` and `squares` are the sums over the spells that ended."""
    if ends < 2:
        return spent if ends else None, None
    mean, spread = spent / ends, math.sqrt(max(squares - total**2 / ends, 0) / (ends - 1))
    # A few spells may be alike by chance. Most scatter as much as their mean.
    spread = max(spread, mean) if ends < FEWEST_VALUES else spread
    return mean, spread / math.sqrt(ends) * student_factor(max(ends - 1, 4))
