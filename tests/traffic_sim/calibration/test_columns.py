"""Each column of a fit's tables, against a value that is worked out another way."""

import independent as plain
import numpy as np
import pandas as pd
import pytest
from replay import assert_columns

import traffic_sim


def zero_range(density, w_inf, cell_metres, w1, b, sigma):
    w, shares = plain.rates(w1 / w_inf, 1, b, sigma), density * cell_metres / 1000
    return np.array([w_inf * (1 - share) * plain.mean_rate(w, share) for share in shares])


def test_the_tables_of_a_fit(cli, figures, tmp_path):
    levels = np.array([2, 4, 6, 9, 12, 16, 22, 30, 45, 60, 80, 100.0])
    density, truth = np.tile(levels, 25), np.tile(zero_range(levels, 2000, 7.5, 14_000, 4, 0.5), 25)
    flow = (truth * np.random.default_rng(1).normal(1, 0.02, 300)).round(1)
    readings = {"density_veh_km": density, "flow_veh_h": flow}
    pd.DataFrame(readings).to_csv(tmp_path / "road.csv", index=False)
    assert cli("fit --resamples 40 --out", tmp_path / "fit", tmp_path / "road.csv")[0] == 0
    found = traffic_sim.load(tmp_path / "fit")
    assert_columns(found.points, readings)

    summary, table = found.summary, found.parameters
    law = {key: summary[key] for key in ("w_inf", "cell_metres", "w1", "b", "sigma")}
    w_inf, kilometres = law["w_inf"], law["cell_metres"] / 1000
    critical = plain.density_at(plain.rates(law["w1"] / w_inf, 1, law["b"]), 1.0)
    rows = [
        ("cell_metres", law["cell_metres"], "m"),
        ("w_inf", w_inf, "per hour"),
        ("w1", law["w1"], "per hour"),
        ("b", law["b"], None),
        ("sigma", 0.5, None),
        ("free_speed", law["w1"] * kilometres, "km/h"),
        ("capacity", w_inf * (1 - critical), "veh/h"),  # these rates peak at the critical density
        ("density_at_capacity", critical / kilometres, "veh/km"),
        ("critical_density", critical / kilometres, "veh/km"),
        ("jam_density", 1 / kilometres, "veh/km"),
        ("wave_speed", w_inf * kilometres, "km/h"),
    ]
    expected = dict(zip(("quantity", "value", "unit"), zip(*rows, strict=True), strict=True))
    ends = [summary["intervals"][name] or (np.nan, np.nan) for name in expected["quantity"]]
    expected |= dict(zip(("low", "high"), np.transpose(ends), strict=True))
    pinned = [True, True, True, False, None, *[True] * 6]  # b trades off against the held sigma
    assert_columns(table, expected | {"pinned_down": pinned}, 1e-3)
    assert ((table.low < table.value) & (table.value < table.high)).sum() == 10

    _, triangle, parabola = (model["values"] for model in summary["models"])
    peak = triangle["peak_density"]
    corners = [0, peak, peak + triangle["congested_span"]], [0, triangle["capacity"], 0]
    curves = (
        np.tile(zero_range(levels, **law), 25),
        np.interp(density, *corners),
        parabola["free_speed"] * density * (1 - density / parabola["jam_density"]),
    )
    errors = [np.sqrt(np.mean((curve - flow) ** 2)) for curve in curves]
    table = found.models.copy()
    # With 300 rows and a few parameters, rows held out are missed by a few per cent more.
    assert (table.pop("held_out_rmse") / errors).tolist() == pytest.approx([1.03] * 3, abs=0.03)
    names = ["zero_range", "triangular", "greenshields"]
    assert_columns(table, {"name": names, "parameters": [4, 3, 2], "rmse": errors}, 1e-3)
