"""Virtual loop detectors: in each interval, how many cars left a cell and how long it was full."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from traffic_sim.runs.instruments.series import Floats, falls_short, ratio, tidy
from traffic_sim.runs.instruments.sinks import Sink
from traffic_sim.scenario import Scenario
from traffic_sim.storage.checkpoints import Saved
from zrp_core.recording import PASSAGE, Probes
from zrp_core.road import Road

_PASSAGES_AT_A_TIME = 1 << 17


class LoopDetectors:
    """Running totals for each detector. They are summed passage by passage, in order of time, so
    that no bit depends on how the run was cut up."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._cells = np.array(scenario.measure.detectors)
        self._every = scenario.measure.detector_every or scenario.sample_every
        self._grid = Probes(self._every, scenario.run.warmup)
        self._row_time = 0.0
        self._state = np.zeros(self._cells.size, _STATE)

    def longest_advance(self, fastest_rate: float) -> float:
        """How far to advance at a time, so that the raw passages stay a few megabytes."""
        return _PASSAGES_AT_A_TIME / self._cells.size * min(self._every, 0.5 / fastest_rate)

    def look(self, road: Road, time: float) -> None:
        """Take note of a road that was just laid out. Cars put down or lifted do not count."""
        state = self._state
        state["present"] = self._cells < road.cells
        state["gap"] |= ~state["present"]
        state["covered"] += state["occupied"] * (time - state["since"])
        state["since"] = time
        state["occupied"] = state["present"] & road.occupied()[self._cells % road.cells]

    def add(self, passages: NDArray[np.void], start: float, end: float, sink: Sink) -> None:
        times = self._grid.sample_times(start, end)
        self._take(passages, times[times > self._every * 1e-6], sink)

    def finish(self, end: float, sink: Sink) -> None:
        """Close the last interval, if the run ended within one."""
        times = [end] if falls_short(self._row_time, end) else []
        self._take(np.zeros(0, PASSAGE), np.array(times), sink)

    def _take(self, passages: NDArray[np.void], times: Floats, sink: Sink) -> None:
        passages = passages[np.argsort(passages["cell"], kind="stable")]
        firsts, lasts = (
            np.searchsorted(passages["cell"], self._cells, side) for side in ("left", "right")
        )
        counts, covered = np.empty((2, times.size, self._cells.size))
        for index, (first, last) in enumerate(zip(firsts, lasts, strict=True)):
            counts[:, index], covered[:, index] = _follow(
                self._state[index], passages[first:last], times
            )
        durations = np.diff(times, prepend=self._row_time).repeat(self._cells.size)
        self._row_time = times[-1].item() if times.size else self._row_time
        flux = ratio(counts.ravel(), durations)
        occupancy = np.clip(ratio(covered.ravel(), durations), 0, 1)
        units = self._scenario.units
        flow, density = flux * 3600 / units.time_seconds, occupancy * 1000 / units.cell_metres
        count = counts.ravel()
        sink.add(
            "detectors",
            {
                "time": tidy(times).repeat(self._cells.size),
                "duration": durations,
                "cell": np.tile(self._cells, times.size),
                "count": np.where(np.isnan(count), None, np.nan_to_num(count).astype(int)),  # type: ignore[call-overload]
                "flux": flux,
                "occupancy": occupancy,
                "flow_veh_h": flow,
                "density_veh_km": density,
                "speed_km_h": ratio(flow, density),
                "measured": (times > self._scenario.run.warmup).repeat(self._cells.size),
            },
        )

    def save(self) -> dict[str, object]:
        return {"row_time": self._row_time, "state": self._state.tolist()}

    def restore(self, saved: Saved) -> None:
        values = saved[0]["detectors"]
        self._row_time = values["row_time"]
        self._state[:] = np.array([tuple(each) for each in values["state"]], _STATE)


_STATE = np.dtype(
    [
        ("occupied", "?"),
        ("since", "f8"),  # the time of the last passage
        ("covered", "f8"),  # the time for which the cell was occupied, up to then
        ("count", "i8"),
        ("row_covered", "f8"),  # the two totals at the end of the last interval
        ("row_count", "i8"),
        ("present", "?"),  # false while the ring is too short to have this cell
        ("gap", "?"),  # it was absent at some time in this interval
    ]
)


def _follow(state: np.void, passages: NDArray[np.void], times: Floats) -> tuple[Floats, Floats]:
    """Move one detector's state past its passages. Return its count and covered time for the
    intervals that end at `times`."""
    since = np.concatenate([[state["since"]], passages["time"]])
    change = np.where(passages["enters"], 1, -1)
    occupied = np.cumsum(np.concatenate([[int(state["occupied"])], change]))
    covered = np.cumsum(np.concatenate([[state["covered"]], np.diff(since) * occupied[:-1]]))
    count = np.cumsum(np.concatenate([[state["count"]], change < 0]))
    state["occupied"], state["since"] = occupied[-1], since[-1]
    state["covered"], state["count"] = covered[-1], count[-1]
    if not times.size:
        return times, times
    last = np.searchsorted(since[1:], times, side="right")
    totals = np.stack([count[last], covered[last] + occupied[last] * (times - since[last])])
    amounts = np.diff(totals, prepend=[[state["row_count"]], [state["row_covered"]]])
    state["row_count"], state["row_covered"] = totals[:, -1]
    if state["gap"]:
        amounts[:, : 1 if state["present"] else None] = np.nan
    state["gap"] = not state["present"]
    return amounts[0], amounts[1]
