"""The mathematics of the ring road: rates, the mapping to boxes, the engine and the theory.

The names below and those of `zrp_core.theory` are the public ones. They load on first use, so that
`--help` does not wait for numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from zrp_core.errors import InputError
    from zrp_core.process import ZeroRangeProcess
    from zrp_core.rates import RateLaw, Rates, RateTable
    from zrp_core.recording import Probes
    from zrp_core.road import Road
    from zrp_core.starts import starting_road
    from zrp_core.state import ProcessState

__all__ = [
    "InputError",
    "Probes",
    "ProcessState",
    "RateLaw",
    "RateTable",
    "Rates",
    "Road",
    "ZeroRangeProcess",
    "starting_road",
]

_HOMES = {
    "InputError": "errors",
    "Probes": "recording",
    "ProcessState": "state",
    "RateLaw": "rates",
    "RateTable": "rates",
    "Rates": "rates",
    "Road": "road",
    "ZeroRangeProcess": "process",
    "starting_road": "starts",
}


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


if not TYPE_CHECKING:  # or a type checker would accept any name

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
