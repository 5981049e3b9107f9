"""What a sweep needs of the disk and the memory, worked out before it starts."""

from __future__ import annotations

import warnings
from collections.abc import Sequence

from traffic_sim.batch.grid import Grid, road_at
from traffic_sim.batch.packed_scenario import pack_scenario
from traffic_sim.helpers.text import at_command_line, option
from traffic_sim.runs.study import check_memory
from traffic_sim.scenario import Scenario
from traffic_sim.scenario.overrides import warn_if_cut_off
from traffic_sim.simulation.engines import free_memory
from traffic_sim.sweeps import profile as sweep_profile
from traffic_sim.sweeps import series as sweep_series

# A worker's interpreter, and its ring while a checkpoint of it is on its way to the coordinator.
_BYTES_A_WORKER, _BYTES_A_VACANCY = 2.5e8, 130


def checked_journal_bytes(
    roads: Sequence[Scenario], grid: Grid, rates: object, *, series: bool
) -> float:
    """Check each point, and count what one replica of all adds to the journal.

    `rates` are as the user gave them.
    """
    rows, cells, fullest = [], 0, roads[0]
    for scenario in (road_at(roads, point) for point in grid):
        rows.append(sweep_series.rows_of(scenario))
        cells += scenario.cells * scenario.measure.profile
        fullest = max(fullest, scenario, key=lambda each: each.cars)
    warn_if_cut_off(rates, fullest)
    if series:
        sweep_series.check_rows(rows)
    sweep_profile.check_rows(cells)
    for road in roads:
        pack_scenario(road)
        _warn_of_dropped(road, series=series)
    return series * sum(rows) * sweep_series.BYTES_A_ROW + cells * sweep_profile.BYTES_A_CELL


def workers_that_fit(roads: Sequence[Scenario], grid: Grid) -> int:
    """How many of the largest ring the memory holds. A ring that cannot fit at all is refused."""
    # Sizes are monotonic in each value, so the extremes of each axis are enough.
    if not grid.listed and "rates" not in grid.keys:
        grid = Grid(tuple((key, tuple({min(v), max(v)})) for key, v in grid.axes), 1)
    rings = (road_at(roads, point) for point in grid)
    largest = max(rings, key=lambda ring: ring.cells - ring.cars)
    check_memory(largest)
    each = _BYTES_A_WORKER + _BYTES_A_VACANCY * (largest.cells - largest.cars)
    return int(free_memory() / each)


def _warn_of_dropped(scenario: Scenario, *, series: bool) -> None:
    if keys := scenario.measure.histories:
        warnings.warn(
            f"A sweep leaves out the measurements of {' and '.join(keys)}. For those, run a point "
            "by itself, with its seed from the results.",
            stacklevel=7,  # the caller of `sweep`
        )
    if scenario.run.sample_log and not series:
        advice = f"Add {option('series') if at_command_line() else option('series', True)}."
        warnings.warn(
            f"A sweep keeps no series for sample_log unless asked. {advice}", stacklevel=7
        )
