from zrp_core.rates import Rates
from zrp_core.state import ProcessState
from zrp_core.twin import PlainProcess


class ZeroRangeProcess(PlainProcess):
    def __init__(self, state: ProcessState, rates: Rates, *, threads: int | None = None) -> None:
        super().__init__(state, rates)
