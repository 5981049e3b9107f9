import json

import numpy as np
import pytest
from PIL import Image

import traffic_sim
from traffic_sim.calibration import Detectors, fit_detectors, read_detectors, read_detectors_for
from traffic_sim.calibration.diagrams import stationary_flux, zero_range
from traffic_sim.calibration.fitting import _interval
from traffic_sim.calibration.solving import Bins, refit
from traffic_sim.calibration.study import fitted_scenario
from traffic_sim.calibration.verdicts import rate_law
from traffic_sim.cli import main
from traffic_sim.scenario import load_scenario
from zrp_core import InputError, RateLaw
from zrp_core.theory import critical_density, finite_ring, flux, flux_curves

TRUTH = {"w1": 14_000, "w_inf": 2000, "b": 4, "cell_metres": 7.5}


def road(rows=3000, span=(0.005, 0.7), noise=80, cell_metres=7.5, sigma=0.5, seed=1):
    random = np.random.default_rng(seed)
    curves = flux_curves(RateLaw(w1=14_000, w_inf=2000, b=4, sigma=sigma))
    density = random.uniform(*np.sqrt(span), rows) ** 2
    flow = np.interp(density, curves.densities, curves.fluxes)
    flow *= 1 + noise / 1400 * random.normal(size=rows)
    return Detectors(density * 1000 / cell_metres, flow)


@pytest.mark.parametrize(
    ("ratio", "b", "sigma"), [(8.4, 6.6, 0.5), (5, 0.05, 0.5), (1, 1, 0.1), (5, 3, 1), (5, 1, 1.5)]
)
def test_the_quick_curve_is_the_theory(ratio, b, sigma):
    densities = np.linspace(0, 1, 31)
    exact = [flux(RateLaw(w1=ratio, b=b, sigma=sigma), density) for density in densities]
    # 1e-4 of w_inf is 0.2 veh/h.
    assert stationary_flux(densities, ratio, b, sigma) == pytest.approx(exact, abs=1e-4)


def test_a_known_curve_is_recovered():
    fit = fit_detectors(road(), resamples=60)
    critical = critical_density(RateLaw(w1=7, b=4))
    derived = {
        "free_speed": 105,
        "wave_speed": 15,
        "jam_density": 1000 / 7.5,
        "critical_density": critical * 1000 / 7.5,
        "capacity": 2000 * (1 - critical),
    }
    for key, true in (TRUTH | derived).items():
        low, high = fit.intervals[key]
        # An interval is four standard errors wide. It is narrow enough to reject a 10% error.
        assert abs(fit.values[key] - true) < high - low < 0.1 * true, key
    assert fit.unpinned == ("b",)  # since it trades off against sigma
    assert not any("odd" in warning for warning in fit.warnings)
    ours, triangular, greenshields = fit.models
    assert [model.parameters for model in fit.models] == [4, 3, 2]
    assert ours.rmse < ours.held_out_rmse < triangular.held_out_rmse < greenshields.held_out_rmse


def test_intervals_match_the_scatter_between_data_sets_even_with_repeated_rows():
    sets = [road(600, seed=seed) for seed in range(30)]
    start = [np.array([2000, 7.5, 7, 4])]
    fits = [refit(zero_range(0.5), start, Bins(each.density, each.flow).means()) for each in sets]
    scatter = np.std([parameters[0] for parameters in fits], ddof=1)
    once = road(600)
    repeated = Detectors(np.repeat(once.density, 10), np.repeat(once.flow, 10))
    low, high = fit_detectors(repeated, resamples=100).intervals["w_inf"]
    # Thirty values give the scatter to 13%. Resampling single rows would give 0.32 here.
    assert 0.6 < (high - low) / 3.92 / scatter < 1.6


def test_sigma_can_be_freed():
    fit = fit_detectors(road(noise=0, sigma=0.8), sigma=None, resamples=20)
    assert fit.values["sigma"] == pytest.approx(0.8, rel=0.05)
    assert fit.models[0].parameters == 5 and fit.models[0].rmse < 1


@pytest.mark.parametrize(
    ("span", "loose", "firm", "reason"),
    [
        ((0.005, 0.12), {"cell_metres", "w_inf", "b", "capacity"}, "free_speed", "congested"),
        ((0.35, 0.8), {"w1", "b", "free_speed"}, "jam_density", "free flow"),
    ],
)
def test_one_sided_data_does_not_pin_the_other_side_down(span, loose, firm, reason):
    fit = fit_detectors(road(800, span), resamples=20)
    assert loose <= set(fit.unpinned) and firm not in fit.unpinned
    assert any("Not pinned down" in warning and reason in warning for warning in fit.warnings)


def test_a_short_cell_is_called_odd():
    warnings = fit_detectors(road(cell_metres=4, noise=5), resamples=20).warnings
    assert any(warning.startswith("Physically odd: a cell length of 4.0") for warning in warnings)


def test_an_interval_holds_the_central_95_in_100_resamples():
    assert _interval(list(range(1001))) == (25, 975)


def test_too_few_rows():
    with pytest.raises(InputError, match="too few usable rows"):
        fit_detectors(road(9))


def swept_error(fit, time=None):
    """How far the fit's scenario misses the readings, when it is simulated over their densities."""
    scenario, data = fitted_scenario(fit), fit.data
    cars = data.density * scenario.units.cell_metres  # on its 1,000 cells
    counts = np.unique(np.rint(np.linspace(1, cars.max() ** 0.5, 40) ** 2).astype(int))
    runs = (traffic_sim.run(scenario, cars=int(n), time=time, seed=int(n)) for n in counts)
    flows = np.array([run.summary["flux"] for run in runs]) * 3600 / scenario.units.time_seconds
    return np.sqrt(np.mean((np.interp(cars, counts, flows) - data.flow) ** 2))


def triangle():
    random = np.random.default_rng(1)
    density = random.uniform(1, 105, 1000)
    flow = np.minimum(100 * density, 2000 * (130 - density) / 110)
    return Detectors(density, flow * random.normal(1, 0.03, 1000))


def test_the_scenario_behaves_like_a_noisy_triangle_and_jams_as_it_says():
    fit = fit_detectors(triangle(), resamples=20)
    assert swept_error(fit) < 1.1 * fit.models[0].rmse
    assert fit.light_traffic_speed == pytest.approx(100, rel=0.02)
    assert not any("light traffic" in each or "misses" in each for each in fit.warnings)
    summary = traffic_sim.run(fitted_scenario(fit), seed=1).summary
    assert (summary["jammed_share"] > 0.5) == fit.ring["lasting_jams"]


def test_a_held_sigma_holds_for_the_ring_and_its_miss_is_told():
    fit = fit_detectors(triangle(), sigma=0.5, resamples=20)
    miss = swept_error(fit, time=1000)
    assert fit.ring["sigma"] == 0.5 and miss > 2 * fit.models[0].rmse
    assert fit.ring["rmse"] == pytest.approx(miss, rel=0.1)
    assert any(f"misses the readings by {fit.ring['rmse']:.1f}" in each for each in fit.warnings)


def test_a_free_speed_that_nobody_drove_is_not_claimed():
    density = np.random.default_rng(1).uniform(8, 90, 1000)
    fit = fit_detectors(
        Detectors(density, 1900 * (1 - np.exp(-density / 12)) * (1 - density / 140)), resamples=20
    )
    light = density < min(np.quantile(density, 0.1), fit.values["density_at_capacity"] / 2)
    assert fit.light_traffic_speed == pytest.approx(
        np.median(fit.data.flow[light] / density[light])
    )
    assert "free_speed" in fit.unpinned
    assert any(f"measured at {fit.light_traffic_speed:.3g}" in each for each in fit.warnings)


def test_b_is_not_pinned_down_where_another_sigma_fits_as_well():
    noisy = fit_detectors(road(300, noise=200), resamples=20)
    assert "b" in noisy.unpinned and "capacity" not in noisy.unpinned
    assert "b" not in fit_detectors(road(noise=5), resamples=20).unpinned


def test_a_freeway_whose_speed_is_steady_almost_up_to_its_capacity(tmp_path):
    """Real readings have this shape, which is not the model's. Most are of light traffic."""
    random = np.random.default_rng(1)
    density = np.concatenate([random.uniform(1, 17, 2250), random.uniform(17, 55, 750)])
    mean_flow = np.interp(density, [0, 11, 16, 20, 60], [0, 1250, 1550, 1600, 950])
    flow, mile = mean_flow * random.normal(1, 0.12, 3000), 1.609344
    speed = flow / density
    rows = np.column_stack([flow, speed / mile, density * mile])
    np.savetxt(tmp_path / "d.csv", rows, delimiter=",", header="Flow,Speed,Density", comments="")

    fit = fit_detectors(read_detectors(tmp_path / "d.csv", units="imperial"), resamples=20)
    assert fit.summary()["rows"] == 3000 and fit.data.density == pytest.approx(density)
    assert {"w1", "b", "critical_density", "free_speed"} <= set(fit.unpinned)
    assert "capacity" not in fit.unpinned and not fit.ring["lasting_jams"]
    assert swept_error(fit, time=3000) < 1.05 * fit.models[0].rmse
    squares = np.linalg.lstsq(np.column_stack([density, density**2]), flow)[1][0]
    zero_range, _, parabola = (model.rmse for model in fit.models)
    assert zero_range < parabola == pytest.approx(np.sqrt(squares / 3000), abs=0.05)


def run(capsys, *words):
    with pytest.raises(SystemExit) as stop:
        main(["fit", *map(str, words)])
    return stop.value.code, *capsys.readouterr()


def test_the_command_and_its_folder(tmp_path, capsys):
    data, file, out = road(500), tmp_path / "$x^$ [red].csv", tmp_path / "out"
    rows = np.column_stack([data.flow, data.density * 1.609344])
    np.savetxt(file, rows, delimiter=",", header="flow,density", footer="-1,5", comments="")
    words = file, "--out", out, "--units", "imperial", "--resamples", 20, "--json"
    status, printed, said = run(capsys, *words)
    result = json.loads(printed)
    assert status == 0 and "Left out 1 row with a negative value" in said
    assert (result["rows"], result["dropped_rows"], result["sigma"]) == (500, 1, 0.5)

    # The scenario, in its own units, is the ring whose error was reported.
    scenario, ring = load_scenario(out), result["ring"]
    units = scenario.units
    assert {
        **vars(scenario.rate_law),
        "cell_metres": units.cell_metres,
        "time_seconds": units.time_seconds,
        "cells": scenario.cells,
    }.items() <= ring.items()
    cars = np.arange(0, 800, 10)
    exact = [finite_ring(scenario.rate_law, 1000, int(count)).flux for count in cars]
    errors = np.interp(data.density * units.cell_metres, cars, exact) * 3600 / units.time_seconds
    assert np.sqrt(np.mean((errors - data.flow) ** 2)) == pytest.approx(ring["rmse"], rel=0.005)

    # The fitted values are the infinite ring whose error was reported.
    curves = flux_curves(rate_law(result))
    fluxes = np.interp(data.density * result["cell_metres"] / 1000, curves.densities, curves.fluxes)
    errors = fluxes * result["w_inf"] - data.flow
    assert np.sqrt(np.mean(errors**2)) == pytest.approx(result["rmse"], abs=0.1)

    # The window reads the same points from the file and from the folder, with no flags.
    for path in (file, out / "points.csv"):
        assert read_detectors_for(out / "scenario.toml", path).density == pytest.approx(
            data.density
        )
    assert "Assumed" in " ".join(read_detectors_for(None, file).notes)

    (out / "fit.png").unlink()
    with pytest.raises(SystemExit, match="0"):
        main(["plot", str(out)])
    with Image.open(out / "fit.png") as picture:
        assert picture.width > 1000
    before = (out / "summary.json").read_bytes()
    assert run(capsys, *words)[0] == 2 and (out / "summary.json").read_bytes() == before


def test_bad_input_leaves_no_folder(tmp_path, capsys):
    (tmp_path / "d.csv").write_text("flow,speed\n7000,100\n")
    status, printed, said = run(capsys, tmp_path / "d.csv", "--out", tmp_path / "a" / "b")
    assert (status, printed) == (2, "") and "--lanes" in said
    assert not (tmp_path / "a").exists()


def test_a_jam_density_far_beyond_the_readings_is_not_pinned_down():
    fit = fit_detectors(road(span=(0.005, 0.44)), resamples=20)
    assert {"jam_density", "cell_metres"} <= set(fit.unpinned) and "capacity" not in fit.unpinned
    assert any("extrapolated far beyond the readings, which end near 59" in w for w in fit.warnings)


def test_the_figure_names_pooled_stations_and_gives_the_data_its_room(cli, tmp_path, figures):
    data = road(400)
    rows = np.column_stack([np.arange(400) % 3, data.flow, data.density])
    np.savetxt(tmp_path / "d.csv", rows, "%g", ",", header="site,flow,density", comments="")
    assert cli("fit --sigma 0.1 --resamples 20 --out", tmp_path / "fit", tmp_path / "d.csv")[0] == 0
    figure = figures["fit.png"]
    assert "3 stations pooled" in figure.get_suptitle()
    assert 'column "density" as density in veh/km' in figure.get_supxlabel()
    assert figure.axes[0].get_ylim()[1] == pytest.approx(1.25 * data.flow.max(), rel=1e-5)
