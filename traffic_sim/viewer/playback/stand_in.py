"""The twin as a stand-in for the kernel, which takes seconds to compile on a first start.

Both make the same hops, so nothing shows when the kernel takes over.
"""

from __future__ import annotations

from traffic_sim.scenario.fleet import Fleet
from traffic_sim.simulation import Simulation
from zrp_core.engine import Engine
from zrp_core.mixture import Mixture
from zrp_core.process import ZeroRangeProcess
from zrp_core.rates import RateLaw, Rates
from zrp_core.recording import Probes
from zrp_core.road import Road
from zrp_core.state import ProcessState
from zrp_core.twin import PlainProcess

_MOST_BOXES = 500  # the twin looks at each for every hop


class TwinSimulation(Simulation):
    """A simulation that runs a small road on the twin, which needs no compiling.

    With it, the first cars move after about a second, and not after seven.
    """

    def _build_engine(
        self, state: ProcessState, rates: Rates, mixture: Mixture, fleet: Fleet
    ) -> Engine:
        if self.scenario.engine == "kernel" and state.road.vacancies <= _MOST_BOXES:
            return PlainProcess(state, rates, mixture)
        return super()._build_engine(state, rates, mixture, fleet)


def compile_kernel(*, with_extras: bool) -> None:
    """Compile the kernel, or load it. The extras are lights, detectors and profiles."""
    process = ZeroRangeProcess(ProcessState(Road.from_pattern("#."), 0), RateLaw())
    process.advance(1, Probes(profile=with_extras))
