"""The range of each slider, and its value on a given road."""

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import StrEnum, auto

from traffic_sim.viewer.playback.frame import Frame
from traffic_sim.viewer.state.situation import Situation
from zrp_core.rates import rate_keys


class Slider(StrEnum):
    DENSITY = auto()
    CELLS = auto()
    B = auto()
    SIGMA = auto()
    W1 = auto()
    SPEED = auto()
    TIMELINE = auto()
    PLANT_SIZE = auto()


# Those that set a key of the road or of its rates, which has their name.
PARAMETERS = (Slider.DENSITY, Slider.CELLS, Slider.B, Slider.SIGMA, Slider.W1)
_MOST_CELLS = {"kernel": 1_000_000, "agents": 20_000}
_FLAT_OUT = 0.96  # the end of the speed slider stands for as fast as the machine goes


@dataclass(frozen=True)
class Range:
    """A range moves in multiples of `step`. Without one it is logarithmic, in two digits.
    A `power` above 1 gives the low values more of the track."""

    low: float
    high: float
    step: float | None = None
    open_ended: bool = False
    power: float = 1

    def share(self, value: float) -> float:
        if math.isinf(value):
            return 1.0
        if self.step is not None:
            return max((value - self.low) / (self.high - self.low), 0) ** (1 / self.power)
        share = math.log(value / self.low) / math.log(self.high / self.low)
        return min(share, 1) * _FLAT_OUT if self.open_ended else share

    def value(self, share: float) -> float:
        share = min(max(share, 0.0), 1.0)
        if self.step is not None:
            value = self.low + share**self.power * (self.high - self.low)
            return round(round(value / self.step) * self.step, 9)
        if self.open_ended and share > (1 + _FLAT_OUT) / 2:
            return math.inf
        share = min(share / _FLAT_OUT, 1) if self.open_ended else share
        return float(f"{self.low * (self.high / self.low) ** share:.2g}")


def range_of(slider: Slider, frame: Frame) -> Range:
    """The slider's range, which always holds the value with which the scenario starts."""
    scenario, rate = frame.scenario, frame.rates.limit
    law = rate_keys(scenario.rate_law)
    match slider:
        case Slider.SPEED:
            return Range(0.05 / rate, 10_000 / rate, open_ended=True)
        case Slider.TIMELINE:
            return Range(0, frame.extent, frame.extent * 1e-6)
        case Slider.PLANT_SIZE:
            return Range(1, max(min(frame.lookup.cars, 3 * frame.jam_size), 2), 1)
        case Slider.DENSITY:
            return Range(0, 1, 0.005)
        case Slider.CELLS:
            return Range(min(10, scenario.cells), max(_MOST_CELLS[scenario.engine], scenario.cells))
        case Slider.B:
            return Range(min(0, law.get("b", 0)), max(100, law.get("b", 0)), 0.05, power=2)
        case Slider.SIGMA:
            return Range(0, max(2, law.get("sigma", 0)), 0.01)
    w1, w_inf = law.get("w1", 5.0), law.get("w_inf", 1.0)
    return Range(min(w_inf / 2, w1), max(50 * w_inf, w1))


def value_of(slider: Slider, shown: Situation) -> float | None:
    """The slider's present value. A table of rates has only those of its tail."""
    frame = shown.frame
    match slider:
        case Slider.SPEED:
            return frame.speed
        case Slider.TIMELINE:
            return frame.time
        case Slider.PLANT_SIZE:
            return plant_size(shown)
        case Slider.DENSITY | Slider.CELLS:
            return getattr(frame.lookup.road, slider)
    return rate_keys(frame.rates).get(slider)


def plant_size(shown: Situation) -> int:
    """The cars to plant: as chosen, or else twice the critical size, as far as there are any."""
    frame, critical = shown.frame, shown.critical_size
    size = shown.view.navigation.plant_size or (2 * critical if critical else frame.jam_size)
    return max(min(size, int(range_of(Slider.PLANT_SIZE, frame).high), frame.lookup.cars), 1)
