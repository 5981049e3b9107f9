"""The folder that `fit` writes."""

from __future__ import annotations

import numpy as np

from traffic_sim.calibration.figure import fit_pictures
from traffic_sim.calibration.fitting import Fit
from traffic_sim.calibration.ring import curve_of, law_of
from traffic_sim.calibration.verdicts import QUANTITIES, figures
from traffic_sim.figures.pictures import save_pictures
from traffic_sim.scenario import Scenario, scenario_text
from traffic_sim.schema.columns import types_of
from traffic_sim.schema.fits import ModelRow, ParameterRow
from traffic_sim.storage.finished import FinishedFolder
from traffic_sim.storage.folders import Folder
from traffic_sim.text import shown

_TIME = 20_000  # long enough for a run's own scatter to add little to the ring's error
_PAST_THE_PEAK = 0.15  # the density at which the ring starts, above that of its highest flow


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
    """Write the scenario, the tables, the summary and the figure."""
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
    folder.finish(fit.summary())
    save_pictures(fit_pictures(FinishedFolder(folder.path)), folder.path)
