"""A simulation at one moment, for rewinding and for checkpoints."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from traffic_sim.scenario.features import Features
from traffic_sim.scenario.fleet import Fleet
from traffic_sim.scenario.model import Scenario
from traffic_sim.simulation.script import Ramp, Script
from zrp_core.errors import InputError
from zrp_core.rates import Rates, rate_keys, rates_from
from zrp_core.road import Road
from zrp_core.state import STREAM_VERSION, ProcessState


@dataclass
class SimulationState:
    """What a simulation knows besides its engine and its fleet. All of it fits in JSON."""

    seed: int
    density: float  # as last asked for, so that resizing again and again does not round it away
    epoch: int = 0
    earlier_hops: int = 0  # made in earlier epochs
    holds: list[tuple[float, int]] = field(default_factory=list)  # release time, car number
    jam_since: float | None = None
    jams: int = 0
    # The fields of a sample, taken just before the first change at the latest time with any.
    before_change: list[float] | None = None


@dataclass(frozen=True, eq=False)
class Snapshot:
    """`Simulation.restore` continues from here exactly as the original does, every time.

    Attributes:
        scenario: With every intervention so far.
        rates: The rates at that moment.
        state: The road, and the clock of each box.
    """

    scenario: Scenario
    rates: Rates
    state: ProcessState
    fleet: Fleet
    ledger: SimulationState
    script: Script
    features: Features | None = None  # None: the scenario's own

    @property
    def time(self) -> float:
        """The time at which it was taken."""
        return self.state.time

    @property
    def nbytes(self) -> int:
        """The memory that its arrays take."""
        return sum(array.nbytes for array in self._arrays().values())

    def _arrays(self) -> dict[str, NDArray[Any]]:
        arrays = {
            "boxes": self.state.road.boxes,
            "due": self.state.due,
            "departures": self.state.departures,
            "base_boxes": self.fleet.base.boxes,
            "roster": self.fleet.roster,
        }
        return {name: array for name, array in arrays.items() if array is not None}

    def to_data(self) -> tuple[dict[str, Any], dict[str, NDArray[Any]]]:
        """Everything but the scenario, as a JSON value and plain numeric arrays."""
        state = self.state
        script = asdict(self.script)
        script["armed_from"] = repr(self.script.armed_from)  # it may be infinite
        return {
            "stream_version": STREAM_VERSION,
            "time": state.time,
            "cars": state.road.cars,
            "shift": state.road.shift,
            "held": list(state.held),
            "base_shift": self.fleet.base.shift,
            "next_number": self.fleet.next_number,
            "rates": rate_keys(self.rates),
            "ledger": asdict(self.ledger),
            "script": script,
            "features": self.features and self.features.to_data(),
        }, self._arrays()

    @classmethod
    def from_data(
        cls, scenario: Scenario, values: Mapping[str, Any], arrays: Mapping[str, NDArray[Any]]
    ) -> Snapshot:
        """The inverse of `to_data`.

        Args:
            scenario: That of the snapshot.
            values: The JSON value.
            arrays: The arrays, by name.

        Returns:
            The snapshot.
        """
        try:
            version = values["stream_version"]
            if version == STREAM_VERSION:
                return cls._from_data(scenario, values, arrays)
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"The saved state is damaged ({error}). Start the run anew.") from None
        raise InputError(
            f"The saved state uses random stream version {version}, and this release knows "
            f"version {STREAM_VERSION}. Upgrade zrp-traffic."
        )

    @classmethod
    def _from_data(
        cls, scenario: Scenario, values: Mapping[str, Any], arrays: Mapping[str, NDArray[Any]]
    ) -> Snapshot:
        # Older states also say when to look for a jam's end.
        ledger = SimulationState(**{k: v for k, v in values["ledger"].items() if k != "jam_check"})
        ledger.holds = [(time, car) for time, car in ledger.holds]
        script, features = values["script"], values.get("features")
        state = ProcessState(
            Road(arrays["boxes"], values["cars"], values["shift"]),
            ledger.seed,
            values["time"],
            ledger.epoch,
            tuple(values["held"]),
            np.asarray(arrays["due"], dtype=np.float64),
            np.asarray(arrays["departures"], dtype=np.int64),
        )
        base = Road(arrays["base_boxes"], values["cars"], values["base_shift"])
        return cls(
            scenario,
            rates_from(values["rates"]),
            state,
            Fleet(base, values["next_number"], arrays.get("roster")),
            ledger,
            Script(
                [(time, index) for time, index in script["timed"]],
                list(script["waiting"]),
                [Ramp(**ramp) for ramp in script["ramps"]],
                float(script["armed_from"]),
            ),
            Features.from_data(features, scenario.class_names) if features else None,
        )
