"""What the figures draw, against the plain theory and against the tables that they come from."""

import independent as plain
import numpy as np
import pytest

import traffic_sim
from traffic_sim.calibration import Detectors
from traffic_sim.calibration.study import Fitting
from traffic_sim.study import Execution
from zrp_core import RateLaw, theory

W = plain.rates()


def test_a_runs_report(figures, tmp_path):
    measure = {"snapshot_every": 100, "trajectory_every": 100, "detectors": [4]}
    result = traffic_sim.run(out=tmp_path, cells=100, time=2000, seed=6, jam_size=35, **measure)
    summary, series = result.summary, result.series
    history, diagram, largest, sizes = figures["report.png"].axes
    levels = {kind: y[0] for kind, (_, y) in plain.lines_of(history).items() if " " not in kind}
    rate = plain.metastable_rate(W, 0.6, 31)
    expected = {
        "stationary": 0.4,
        "finite_ring": plain.ring_flux(W, 100, 60),
        "metastable": 0.4 * rate,
    }
    assert levels == pytest.approx(expected)
    steps = history.patches[0].get_data()
    assert steps.values == pytest.approx(series.flux.to_numpy().reshape(250, 4).mean(axis=1))
    assert steps.edges == pytest.approx(np.linspace(0, 2000, 251))

    lines = plain.lines_of(diagram)
    plain.assert_flux_curves(lines, 100)
    assert lines["critical density 0.269"][0, 0] == pytest.approx(plain.density_at(W, 1.0))
    assert diagram.containers[0].lines[0].get_xydata().tolist() == [[0.6, summary["flux"]]]
    assert plain.error_bars(diagram) == pytest.approx([summary["flux_error"]])

    drawn, critical, first = (line.get_xydata() for line in largest.lines)
    assert drawn.tolist() == series[["time", "largest_cluster"]].values.tolist()
    assert first[0, 0] == summary["first_jam_time"]
    assert critical[0, 1] == 31
    exact, measured = (line.get_xydata() for line in largest.child_axes[0].lines)
    assert np.exp(-exact[:, 0]) == pytest.approx(plain.largest_shares(W, 100, 60), abs=1e-12)
    seen = series.largest_cluster.value_counts(normalize=True).sort_index()
    assert measured == pytest.approx(np.column_stack([-np.log(seen), seen.index]))
    lines = plain.lines_of(sizes)
    plain.assert_size_curves(lines, 100, 60)
    assert lines["measured"].T.tolist() == result.clusters[["size", "probability"]].values.tolist()
    assert sizes.get_yscale() == "log"

    image = figures["snapshots.png"].axes[0].images[0].get_array()
    assert np.array_equal(image[::10].T, result.spacetime())
    car = result.trajectories.query("car == 0")
    track = figures["trajectories.png"].axes[0].lines[0].get_ydata()
    assert track.tolist() == (car.cell.iloc[0] + car.distance).tolist()
    history, diagram = figures["detectors.png"].axes
    rows = int(40 / result.detectors["count"].mean())  # they hold about 40 cars together
    joined = result.detectors.groupby(np.arange(1000) // rows)
    means = joined[["occupancy", "flux"]].mean().assign(time=joined.time.max())[: 1000 // rows]
    for line, names in (
        (history.lines[0], ["time", "occupancy"]),
        (diagram.lines[-1], ["occupancy", "flux"]),
    ):  # the means are summed in another order, so they agree to rounding only
        np.testing.assert_allclose(line.get_xydata(), means[names], rtol=1e-12)


def test_a_row_of_many_sizes_is_drawn_as_the_share_of_each(figures, tmp_path):
    table = traffic_sim.run(out=tmp_path, cells=20_100, cars=20_000, start="jam", time=1).clusters
    assert table.last_size.iloc[-1] - table["size"].iloc[-1] == 31
    drawn = plain.lines_of(figures["report.png"].axes[3])["measured"]
    assert drawn[1, -1] == pytest.approx(table.probability.iloc[-1] / 32)


def test_the_theorys_picture(cli, figures, tmp_path):
    assert cli("theory --cells 150 --plot", tmp_path / "a.png")[0] == 0
    diagram, sizes, chance, landscape = figures["a.png"].axes
    (drawn, heights), shares = landscape.lines[0].get_data(), plain.largest_shares(W, 150, 90)
    assert np.exp(-heights) == pytest.approx(shares[drawn], abs=1e-12)
    assert list(landscape.lines[1].get_xdata()) == [shares.argmax()]
    plain.assert_flux_curves(plain.lines_of(diagram), 150)
    plain.assert_size_curves(plain.lines_of(sizes), 150, 90)
    ring, infinite = (line.get_xydata() for line in chance.lines[:2])
    assert ring[:, 1].tolist() == [
        theory.jam_chance(RateLaw(), 0.6, n, cells=150) for n in ring[:, 0]
    ]
    # Gambler's ruin, with the ratio of loss to gain at each size.
    ruin = np.cumsum(np.cumprod([1, *W[1:2000] / plain.metastable_rate(W, 0.6, 31)]))
    assert infinite[1:, 1] == pytest.approx(ruin[infinite[1:, 0].astype(int) - 1] / ruin[-1])


@pytest.mark.parametrize(("vary", "across"), [("density=0.2,0.6", "density"), ("b=2,3", "b")])
def test_a_sweeps_figure(cli, figures, tmp_path, vary, across):
    assert cli(f"sweep --vary {vary} --cells 50 --time 1 --seed 1 --out", tmp_path)[0] == 0
    points = traffic_sim.load(tmp_path).points
    flux, largest = figures["report.png"].axes
    lines = plain.lines_of(flux)
    if across == "density":
        plain.assert_flux_curves(lines, 50)
    else:
        exact = [plain.ring_flux(plain.rates(b=b), 50, 30) for b in (2, 3)]
        assert lines["finite_ring"][1] == pytest.approx(exact)
        assert lines["stationary"][1] == pytest.approx([0.4, 0.4])
        assert lines["metastable"][1].tolist() == points.metastable_flux.tolist()
    assert np.array_equal(lines["measured, but too short or drifting"].T, points[[across, "flux"]])
    assert plain.error_bars(flux) == pytest.approx(points.flux_error.tolist())
    shares = largest.containers[0].lines[0].get_ydata()
    assert shares.tolist() == pytest.approx((points.mean_largest_cluster / points.cars).tolist())
    errors = points.mean_largest_cluster_error / points.cars
    assert plain.error_bars(largest) == pytest.approx(errors.tolist())


def test_an_ensembles_tables_and_figure(cli, figures, tmp_path):
    line = "nucleation --cells 200 --threshold 40 --replicas 12 --time 1e4 --seed 1 --step 0.1"
    assert cli(f"{line} --out", tmp_path)[0] == 0
    result = traffic_sim.load(tmp_path)
    summary, table, replicas = result.summary, result.survival, result.replicas
    for found, key, column in (
        (summary, "mean_time", "time"),
        (summary["paper_criterion"], "mean_time", "criterion_time"),
        (summary["paper_criterion"], "critical_size", "criterion_size"),
    ):
        values = replicas[column]
        assert (found[key], found[f"{key}_error"]) == pytest.approx((values.mean(), values.sem()))
    waiting = np.array([(replicas.time > time).mean() for time in table.time])
    assert table.survival.tolist() == pytest.approx(waiting)
    assert table.survival_error.tolist() == pytest.approx(np.sqrt(waiting * (1 - waiting) / 12))
    paper_time = plain.passage_time(W, plain.metastable_rate(W, 0.6, 31), 32) / 80
    assert table.paper.tolist() == pytest.approx(np.exp(-table.time / paper_time), abs=1e-6)
    for column, correlated in (("predicted", True), ("mean_field", False)):
        wait = theory.waiting_time(RateLaw(), 200, 120, threshold=40, correlated=correlated)
        assert table[column].tolist() == pytest.approx(wait.survival(table.time), abs=1e-6)
        assert summary[f"{column}_time"] == pytest.approx(wait.mean, 1e-4)
    for axes in figures["report.png"].axes:
        for line, column in zip(
            axes.lines, ("survival", "predicted", "mean_field", "paper"), strict=True
        ):
            assert np.array_equal(line.get_xydata(), table[["time", column]])


def test_a_fits_tables_and_figure(figures, tmp_path):
    density = np.linspace(2, 110, 120)
    flow = 1800 * np.array([(1 - k / 125) * plain.mean_rate(W, k / 125) for k in density])
    study = Fitting(Detectors(density, flow), sigma=0.5, resamples=20, seed=0)
    with study.create(tmp_path, Execution()) as folder:
        study.finish(folder, Execution())
    fit = study.fit
    result = traffic_sim.load(tmp_path)
    assert result.points.to_numpy() == pytest.approx(np.column_stack([density, flow]))
    critical = plain.density_at(W, 1.0)
    expected = {"w1": 9000, "w_inf": 1800, "b": 3, "sigma": 0.5, "cell_metres": 8, "free_speed": 72}
    expected |= {"capacity": 1800 * (1 - critical), "jam_density": 125, "wave_speed": 14.4}
    expected |= dict.fromkeys(("critical_density", "density_at_capacity"), 125 * critical)
    table = result.parameters.set_index("quantity")
    assert table.value.to_dict() == pytest.approx(expected, 0.01)  # the fit's lattice allows 1%
    assert tuple(table.loc["b", ["low", "high"]]) == fit.intervals["b"]

    flows, speeds, _ = figures["fit.png"].axes
    points, model, branch, ring, *rivals = (line.get_xydata().T for line in flows.lines)
    assert points == pytest.approx(np.array([density, flow]))
    assert speeds.lines[0].get_ydata() == pytest.approx(flow / density)
    errors = *result.models.rmse, fit.ring["rmse"]
    for curve, rmse in zip((model, *rivals, ring), errors, strict=True):
        drawn = np.sqrt(np.mean((np.interp(density, *curve) - flow) ** 2))
        assert drawn == pytest.approx(rmse, abs=0.5)
    assert np.interp(75, *branch) == pytest.approx(720 * plain.metastable_rate(W, 0.6, 31), 0.01)
    assert np.interp(60, *speeds.lines[1].get_data()) == pytest.approx(1800 * 0.52 / 60, 0.01)
