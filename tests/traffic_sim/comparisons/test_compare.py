"""`compare` and `sweep --paired`."""

import json

import independent as plain
import numpy as np
import pytest
import sample_tasks
from scipy import stats

import traffic_sim
from traffic_sim import load_scenario
from traffic_sim.agents import Car
from traffic_sim.helpers.text import number
from traffic_sim.scenario import scenario_text
from traffic_sim.sweeps import study as sweeps
from zrp_core import InputError

pytestmark = pytest.mark.usefixtures("inline")
QUICK = {"time": 60, "seed": 2, "replicas": 5}


class Dawdler(Car):
    factor = 0.3


def bottleneck(factor, cells=8, cars=4, **more):
    stretch = {"start": 2, "length": 2, "factor": factor}
    return load_scenario(cells=cells, cars=cars, stretch=stretch, **more)


def exact_flux(factor, cells=8, cars=4):
    factors = [factor if cell in (2, 3) else 1 for cell in range(cells)]
    return plain.mixed_ring(plain.rates(), cells, [1] * cars, factors)[0]


@pytest.fixture
def files(tmp_path):
    paths = tmp_path / "a.toml", tmp_path / "b.toml"
    for path, factor in zip(paths, (0.3, 0.6), strict=True):
        path.write_text(scenario_text(bottleneck(factor, title=f"$x^{factor}")), "utf-8")
    return paths


@pytest.mark.parametrize("other", [(0.55, 8, 4), (0.5, 9, 3)])
def test_the_error_covers_the_exact_difference_between_tiny_rings(other):
    roads = bottleneck(0.5), bottleneck(*other)
    found = traffic_sim.compare(*roads, vary={"seed": range(40)}, replicas=4, warmup=9, time=60)
    points = found.points[found.points.road == "B"]
    misses = (points.flux_difference - exact_flux(*other) + exact_flux(0.5)).abs()
    errors = points.flux_difference_error
    # At a true 95%, fewer than 34 of 40 are covered three times in a thousand.
    assert (misses < 1.96 * errors).sum() >= 34 and errors.mean() < 3 * misses.mean()


def test_pairing_makes_the_error_of_a_bottleneck_three_times_smaller():
    roads = (bottleneck(factor, 200, 60) for factor in (0.5, 0.52))
    summary = traffic_sim.compare(*roads, warmup=300, time=1000, seed=1).summary
    unpaired = np.hypot(summary["a"]["flux_error"], summary["b"]["flux_error"])
    assert 0 < 3 * summary["difference"]["flux_error"] < unpaired


def test_each_value_follows_from_the_runs():
    roads = bottleneck(0.3), bottleneck(0.6, 10, 4)
    found = traffic_sim.compare(*roads, **QUICK | {"replicas": 9}, jam_size=3)
    a, b = (found.results[found.results.road == name].reset_index() for name in "AB")
    assert a.seed.equals(b.seed) and a.seed.is_unique and (a.cells[0], b.cells[0]) == (8, 10)
    alone = traffic_sim.run(roads[1], time=60, seed=int(b.seed[3]), jam_size=3).summary
    assert alone["flux"] == b.flux[3]
    widened = stats.t.ppf(0.975, 8) / stats.norm.ppf(0.975)
    for name in ("flux", "mean_speed", "jammed_share"):
        for key, values in (("a", a[name]), ("b", b[name]), ("difference", b[name] - a[name])):
            measured = [found.summary[key][name + end] for end in ("", "_error")]
            assert measured == pytest.approx([values.mean(), values.sem() * widened])
            assert values.sem() > 0


def test_a_paired_sweep_is_the_same_mechanism():
    vary = {"stretch.0.factor": [0.3, 0.6, 0.9]}
    points = traffic_sim.sweep(bottleneck(0.3), vary=vary, paired=True, **QUICK).points
    difference = traffic_sim.compare(bottleneck(0.3), bottleneck(0.9), **QUICK).summary[
        "difference"
    ]
    assert points.flux_difference.tolist() == pytest.approx((points.flux - points.flux[0]).tolist())
    assert points.flux_difference_error[0] == 0
    assert points.flux_difference_error[2] == difference["flux_error"]
    apart = traffic_sim.sweep(bottleneck(0.3), vary=vary, **QUICK)
    assert apart.results.seed.is_unique and "flux_difference" not in apart.points


@pytest.mark.parametrize(
    ("factors", "more", "words"),
    [
        ((0.3, 0.6), {}, "B carries {share}% more traffic"),
        ((0.6, 0.3), {}, "B carries {share}% less traffic"),
        ((0.3, 0.6), {"replicas": 1}, "B carries {share}% more traffic"),
        ((0.3, 0.3001), {"replicas": 2}, "is unclear"),
        ((0.3, 0.3), {}, "unclear: both roads had the very same flux"),
        ((0.3, 0.6), {"time": 0}, "no pair of runs measured"),
    ],
)
def test_the_sentence_says_what_the_numbers_do(factors, more, words):
    found = traffic_sim.compare(*map(bottleneck, factors), **QUICK | more)
    a, b = (found.summary[key]["flux"] or 1 for key in "ab")
    assert words.format(share=f"{abs(100 * b / a - 100):.2g}") in found.summary["sentence"]
    assert found._repr_html_()


@pytest.mark.parametrize("vary", [{"cars": [0, 3, 4]}, [{"cars": n, "b": n} for n in (0, 3, 4)]])
def test_each_point_of_a_grid_is_compared_with_a_at_that_point(vary):
    roads = bottleneck(0.3), bottleneck(0.6)
    found = traffic_sim.compare(*roads, vary=vary, series=True, profile=True, **QUICK)
    points = found.points
    assert "".join(points.road) == "ABABAB" and points.cars.tolist() == [0, 0, 3, 3, 4, 4]
    expected = np.diff(points.flux)[::2]
    assert points.flux_difference[1::2].tolist() == pytest.approx(expected.tolist())
    assert (
        "than A at 2 and less at 0, and the difference is unclear at 1" in found.summary["sentence"]
    )
    assert found.summary["difference"] is None and found.plot("series") and found.plot("profile")
    axes = found.plot("report").axes[-1]
    assert list(axes.containers[0][0].get_ydata()) == pytest.approx(expected)
    assert plain.error_bars(axes) == pytest.approx(points.flux_difference_error[1::2].tolist())


def test_the_figure_shows_both_roads_and_their_difference():
    found = traffic_sim.compare(bottleneck(0.3), bottleneck(0.6), **QUICK, jam_size=3)
    axes, summary = found.plot().axes, found.summary
    for place, name in enumerate(("flux", "mean_speed", "jammed_share")):
        heights = [bar.get_height() for bar in axes[place].patches]
        assert heights == [summary["a"][name], summary["b"][name]]
        assert axes[3 + place].containers[0][0].get_xdata()[0] == summary["difference"][name]


def test_the_command_prints_json_and_draws(command, files, tmp_path):
    words = "compare", *files, "--time", 60, "--seed", 2, "--replicas", 5
    status, out, _ = command(*words, "--json", "--out", tmp_path / "json")
    expected = traffic_sim.compare(*files, **QUICK).summary
    assert status == 0 and json.loads(out) == expected and (tmp_path / "json/report.png").exists()
    out = command(*words, "--no-plot", "--out", tmp_path / "table")[1]
    difference = expected["difference"]
    assert expected["sentence"] in out
    assert number(difference["mean_speed"], difference["mean_speed_error"]) in out


def test_unlike_roads_get_a_message():
    with pytest.raises(InputError, match=r"different \[units\]: time_seconds is 2 in A and 3 in B"):
        traffic_sim.compare(bottleneck(1), bottleneck(1, **{"units.time_seconds": 3}))
    with pytest.raises(InputError, match=r"^Road B: "):
        traffic_sim.compare("roadworks", "no-such-road")
    found = traffic_sim.compare(*(bottleneck(0.3, jam_size=n) for n in (3, 4)), **QUICK)
    assert "A counts a jam from 3 cars and B from 4" in found.summary["remarks"][0]


def test_a_failed_run_takes_its_partner_out_of_the_difference(monkeypatch):
    real, work = sweeps.Batch, sample_tasks.sweep_failing_at_half
    monkeypatch.setattr(sweeps, "Batch", lambda _, *given, **named: real(work, *given, **named))
    with pytest.warns(UserWarning, match="1 of 10 runs failed"):
        found = traffic_sim.sweep(vary={"density": [0.2, 0.5]}, cells=30, paired=True, **QUICK)
    fluxes = found.results.flux.to_numpy().reshape(2, 5)
    assert found.points.flux_difference[1] == pytest.approx(np.nanmean(fluxes[1] - fluxes[0]))


def test_it_resumes_after_a_kill(command, start_halted, files, tmp_path, data_of):
    words = "compare", *files, "--time", 60, "--seed", 2, "--no-plot", "--checkpoint-every", 0.001
    command(*words, "--out", tmp_path / "whole")
    cut = tmp_path / "cut"
    process = start_halted("traffic_sim.batch.journal:Journal.succeed", 7, *words, "--out", cut)
    process.kill()
    process.wait()
    copy = cut / "scenario-b.toml"
    copy.write_text(copy.read_text("utf-8").replace("0.6", "0.7"), "utf-8")
    status, _, err = command("resume", cut)
    assert status == 2 and "scenario-b.toml was edited" in err
    copy.unlink()
    assert command("resume", cut, "--no-plot")[0] == 0
    assert data_of(cut) == data_of(tmp_path / "whole")


def test_only_b_may_have_drivers_of_a_class(tmp_path, data_of):
    roads = load_scenario(cells=20), load_scenario(cells=20, drivers={Dawdler: 0.5})
    found = traffic_sim.compare(*roads, **QUICK | {"time": 20}, out=tmp_path)
    assert "less traffic" in found.summary["sentence"]
    whole = data_of(tmp_path)
    (tmp_path / "summary.json").unlink()
    with pytest.raises(InputError, match=r"drivers=\[Dawdler\]"):
        traffic_sim.resume(tmp_path)
    traffic_sim.resume(tmp_path, drivers=[Dawdler])
    assert data_of(tmp_path) == whole
