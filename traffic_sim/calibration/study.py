"""A fit as a study, and the folder that it writes."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from traffic_sim.calibration.figure import fit_pictures
from traffic_sim.calibration.fitting import Fit, fit_detectors
from traffic_sim.calibration.reading.detectors import Detectors
from traffic_sim.calibration.ring import curve_of, law_of
from traffic_sim.calibration.verdicts import QUANTITIES, figures
from traffic_sim.helpers.bars import progress_bar
from traffic_sim.helpers.progress import Progress
from traffic_sim.helpers.text import shown
from traffic_sim.scenario import Scenario, scenario_text
from traffic_sim.schema.columns import types_of
from traffic_sim.schema.fits import ModelRow, ParameterRow
from traffic_sim.storage.folders import Folder
from traffic_sim.study import Execution, Presentation, Study
from zrp_core.errors import InputError

_TIME = 20_000  # long enough for a run's own scatter to add little to the ring's error
_PAST_THE_PEAK = 0.15  # the density at which the ring starts, above that of its highest flow


@dataclass
class Fitting(Study):
    """The fit of one file's readings."""

    data: Detectors
    sigma: float | None
    resamples: int
    seed: int
    fit: Fit = field(init=False)  # once it has been carried out

    kind = "fit"
    presentation = Presentation(fit_pictures)
    picture = "fit.png"

    def plan(self) -> tuple[None, dict[str, object]]:
        return None, {}

    @classmethod
    def from_plan(cls, folder: Folder) -> Self:
        raise InputError(
            f"{shown(folder.path, 200)} is a fit folder, which cannot be resumed. Repeat its "
            "command in a new folder."
        )

    def bar(self) -> AbstractContextManager[Progress]:
        return progress_bar("Fitting")

    def carry_out(
        self, folder: Folder, execution: Execution, progress: Progress
    ) -> Mapping[str, object]:
        self.fit = fit_detectors(
            self.data, sigma=self.sigma, resamples=self.resamples, seed=self.seed, progress=progress
        )
        write_fit(self.fit, folder)
        return self.fit.summary()


def fitted_scenario(fit: Fit) -> Scenario:
    """The fitted ring, congested and in its stationary state."""
    ring = fit.ring
    assert ring is not None
    densities, flows = curve_of(ring)
    peak = densities[flows.argmax()] * ring["cell_metres"] / 1000
    tables: dict[str, object] = {
        "road": {
            "cells": ring["cells"],
            "density": round(min(float(peak) + _PAST_THE_PEAK, 0.8), 2),
            "start": "stationary",
        },
        "rates": vars(law_of(ring)),
        "run": {"time": _TIME},
        "view": {"wording": "plain"},
        "units": {"cell_metres": ring["cell_metres"], "time_seconds": ring["time_seconds"]},
    }
    jams = (
        "A jam can last on this ring."
        if ring["lasting_jams"]
        else "Queues come and go on this ring, but no jam lasts. That is what the readings support."
    )
    return Scenario(
        title=f"Fitted to {shown(fit.data.name, 100)}",
        description=(
            f"A one-lane ring of {ring['cells'] * ring['cell_metres'] / 1000:.1f} km, fitted to "
            f"{fit.data.flow.size:,} detector readings. It carries up to "
            f"{figures(ring['capacity'])} cars an hour, and typically misses a reading by "
            f"{figures(ring['rmse'])}."
        ),
        things_to_notice=(jams,),
        things_to_try=("Move the density slider, and compare the flow with the measured points.",),
        **tables,
    )


def write_fit(fit: Fit, folder: Folder) -> None:
    """Write the scenario and the tables."""
    with folder.writing("scenario.toml") as file:
        file.write(scenario_text(fitted_scenario(fit)).encode())
    with folder.writing("points.csv") as file:
        rows = np.column_stack([fit.data.density, fit.data.flow])
        np.savetxt(file, rows, "%.8g", ",", header="density_veh_km,flow_veh_h", comments="")
    folder.write_table(
        "parameters.csv",
        list(types_of(ParameterRow)),
        [
            {"quantity": key, "value": fit.values[key], "unit": unit}
            | dict(zip(("low", "high"), fit.intervals[key] or (None, None), strict=True))
            | {"pinned_down": key not in fit.unpinned if fit.intervals[key] else None}
            for key, (_, unit) in QUANTITIES.items()
        ],
    )
    folder.write_table("models.csv", list(types_of(ModelRow)), map(vars, fit.models))
