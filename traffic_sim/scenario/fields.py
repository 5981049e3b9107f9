"""The kinds of value that the tables of a scenario hold."""

from typing import Annotated

from pydantic import BeforeValidator

from traffic_sim.scenario import limits
from traffic_sim.scenario.limits import MOST_CELLS
from traffic_sim.scenario.translations import translatable
from traffic_sim.scenario.values import real, several, text, truth, whole
from zrp_core.rates import FASTEST_RATE, SLOWEST_RATE

Count = Annotated[int, whole(0, MOST_CELLS)]
Size = Annotated[int, whole(1, MOST_CELLS)]
Seed = Annotated[int, whole(0, limits.MOST_SEED)]
Density = Annotated[float, real(0, 1, must="between 0 and 1 (cars per cell)")]
Rate = Annotated[float, real(SLOWEST_RATE, FASTEST_RATE)]
Number = Annotated[float, real()]
NotNegative = Annotated[float, real(0, 1e300, must="zero or more, and finite")]
Positive = Annotated[float, real(1e-300, 1e300)]
Factor = Annotated[float, real(1e-6, 1e6)]
Name = Annotated[str, text(limits.LONGEST_NAME)]
Title = Annotated[str, translatable(limits.LONGEST_NAME)]
Description = Annotated[str, translatable(limits.LONGEST_DESCRIPTION)]
Caption = Annotated[str, translatable(limits.LONGEST_CAPTION)]
Notes = Annotated[tuple[Caption, ...], several(limits.MOST_NOTES)]
Switch = Annotated[bool, BeforeValidator(truth)]
