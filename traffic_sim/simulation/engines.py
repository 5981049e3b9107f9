"""Choosing and building the engine of a scenario."""

from __future__ import annotations

import psutil

from traffic_sim.scenario import Scenario
from traffic_sim.scenario.fleet import Fleet
from traffic_sim.scenario.limits import MOST_AGENT_CELLS, MOST_CELLS
from zrp_core.cores import memory_left_by_limits
from zrp_core.engine import Engine
from zrp_core.errors import InputError
from zrp_core.mixture import Mixture
from zrp_core.process import ZeroRangeProcess
from zrp_core.rates import Rates
from zrp_core.state import ProcessState

_BYTES_A_VACANCY = 56
_BYTES_A_MIXED_CELL = 28
_BYTES_A_PROFILED_CELL = 600  # 15 blocks, and their copies while errors or a checkpoint are made
_BYTES_AN_EDITED_CELL = 120  # edits and lists of cars spell the ring out, cell by cell


def build_engine(
    scenario: Scenario, state: ProcessState, rates: Rates, mixture: Mixture, fleet: Fleet
) -> Engine:
    if scenario.engine == "kernel":
        return ZeroRangeProcess(state, rates, threads=scenario.run.threads, _mixture=mixture)
    from traffic_sim.agents.engine import AgentEngine  # the one place that loads Mesa

    return AgentEngine(state, rates, mixture, fleet)


def free_memory() -> float:
    """The bytes that the machine has free, as far as a container or a job may use them."""
    return min(psutil.virtual_memory().available, memory_left_by_limits())


def check_size(scenario: Scenario, cells: int, cars: int, *, edited: bool = False) -> None:
    """Refuse a ring that the engine, or this machine's memory, cannot hold, or that lacks code."""
    for name in scenario.class_names:
        name.needed()
    most = MOST_CELLS if scenario.engine == "kernel" else MOST_AGENT_CELLS
    if not 1 <= cells <= most:
        raise InputError(f"The {scenario.engine} engine takes 1 to {most:,} cells, not {cells:,}.")
    needed = _BYTES_A_VACANCY * (cells - cars) + edited * _BYTES_AN_EDITED_CELL * cells
    needed += (not scenario.uniform) * _BYTES_A_MIXED_CELL * cells
    needed += scenario.measure.profile * _BYTES_A_PROFILED_CELL * cells
    if needed > 10**8 and needed > (free := free_memory()):
        raise InputError(
            f"A ring of {cells:,} cells needs about {needed / 1e9:.1f} GB of memory, and "
            f"{free / 1e9:.1f} GB are free. Use fewer cells."
        )
