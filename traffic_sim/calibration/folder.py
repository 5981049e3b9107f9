"""The folder that `fit` writes."""

from __future__ import annotations

import numpy as np

from traffic_sim.calibration.figure import fit_pictures
from traffic_sim.calibration.fitting import Fit
from traffic_sim.calibration.verdicts import QUANTITIES, figures, rate_law
from traffic_sim.figures.pictures import save_pictures
from traffic_sim.scenario import Scenario, scenario_text
from traffic_sim.schema.columns import types_of
from traffic_sim.schema.fits import ModelRow, ParameterRow
from traffic_sim.storage.finished import FinishedFolder
from traffic_sim.storage.folders import Folder
from traffic_sim.text import shown
from zrp_core.theory import condenses, finite_ring_curve

_CELLS = 1000


def fitted_scenario(fit: Fit) -> Scenario:
    """A ring with the fitted rates and units, at a density at which it holds a queue."""
    values = {key: value for key, value in fit.values.items() if value is not None}
    rates = rate_law(values)
    density = values["density_at_capacity"] / values["jam_density"]
    if condenses(rates) and (curve := finite_ring_curve(rates, _CELLS)):
        # A short ring stays homogeneous well past the critical density, up to its own peak.
        density = float(curve[0][curve[1].argmax()])
    length = _CELLS * values["cell_metres"] / 1000
    tables: dict[str, object] = {
        "road": {
            "cells": _CELLS,
            "density": round(min(density + 0.15, 0.8), 2),
            "start": "jam" if condenses(rates) else "random",
        },
        "rates": vars(rates),
        "view": {"wording": "plain"},
        "units": {"cell_metres": values["cell_metres"], "time_seconds": 3600 / values["w_inf"]},
    }
    return Scenario(
        title=f"Fitted to {shown(fit.data.name, 100)}",
        description=(
            f"A one-lane ring of {length:.1f} km, with rates fitted to {fit.data.flow.size:,} "
            f"detector readings: free speed {figures(values['free_speed'])} km/h, capacity "
            f"{figures(values['capacity'])} cars an hour."
        ),
        things_to_notice=(
            "The fit is for an endless road. A ring this short can carry more than the fitted "
            "curve, because small jams release cars faster than large ones.",
            *fit.warnings,
        ),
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
