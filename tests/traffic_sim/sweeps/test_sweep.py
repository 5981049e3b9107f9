import json

import pandas as pd
import pytest
import sample_tasks

import traffic_sim
from traffic_sim.batch.axes import parse_axis
from traffic_sim.figures import style
from traffic_sim.storage.finished import FinishedFolder
from traffic_sim.sweeps import figure as figures
from traffic_sim.sweeps import study as sweeps

SMALL = ("--cells", 30, "--time", 40, "--seed", 8, "--no-plot")


@pytest.fixture
def sweep(command, tmp_path, inline):
    def run(*words):
        folder = tmp_path / str(len(list(tmp_path.iterdir())))
        status, _, err = command("sweep", *words, "--out", folder)
        assert status == 0, err
        return traffic_sim.load(folder)

    return run


@pytest.mark.parametrize(
    ("text", "axis"),
    [
        ("density=0.1:0.3:5", ("density", (0.1, 0.15, 0.2, 0.25, 0.3))),
        (" W-inf = 1, 2.5, ", ("w_inf", (1, 2.5))),
        ("rates.b=[−1, 1e1]", ("b", (-1, 10))),
        ("cells=10:1e3:5:log", ("cells", (10, 32, 100, 316, 1000))),
        ("b=3:1:3", ("b", (3, 2, 1))),
        ("b=2:2:1", ("b", (2,))),
        ("driver.0.factor=0.5", ("driver.0.factor", (0.5,))),
    ],
)
def test_values_are_those_that_one_would_type(text, axis):
    assert parse_axis(text) == axis


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ((), "needs --vary"),
        (("--vary", "density"), "KEY=FIRST:LAST:COUNT"),
        (("--vary", "densty=0.1"), 'Did you mean "density"'),
        (("--vary", "density=0.1:0.9:0.1"), "counts the values"),
        (("--vary", "density=0,1:0,9:5"), "with a point"),
        (("--vary", "time=1,000"), "thousands"),
        (("--vary", "density=nan"), "finite"),
        (("--vary", "b=1,1.0"), "twice"),
        (("--vary", "b=0:1:3:log"), "positive"),
        (("--vary", "b=1", "--vary", "rates.b=2"), "varied twice"),
        (("--vary", "b=1,2", "--b", 3), "both fixed"),
        (("--vary", "cars=1,2", "--density", 0.3), "contradict"),
        (("--vary", "engine=1,2"), "not a number"),
        (("--vary", "start=1,2"), "must be even"),
        (("--point", "b=1,5"), "with a point"),
        (("--point", "b=1", "--vary", "w1=2"), "contradict"),
        (("--vary", "density=0.5,0.9,1.2"), "At density = 1.2"),
        (("--vary", "density=0.4,0.1", "--start", "metastable"), "At density = 0.1"),
        (("--vary", "b=1:2:1e12"), "limit"),
        (("--vary", "b=1:2:1000", "--vary", "w1=1:2:1000"), "limits"),
        (("--replicas", 0), "1 or more"),
        (("--replicas", 2, "--workers", 0), "--workers"),
        (("--replicas", 2, "--format", "xlsx"), "csv or parquet"),
    ],
)
def test_the_whole_grid_is_checked_first(command, tmp_path, flags, words):
    status, _, err = command("sweep", *flags, "--out", tmp_path / "out")
    assert status == 2 and words in err
    assert not list(tmp_path.iterdir())


def test_any_row_can_be_repeated_alone(sweep, command, tmp_path):
    result = sweep(
        "--vary",
        "density=0.2:0.7:3",
        "--vary",
        "time=10,25",
        "--replicas",
        2,
        "--cells",
        30,
        "--no-plot",
    )
    table = result.results
    assert len(table) == table.seed.nunique() == 12
    for row in table.iloc[[0, 7, 11]].itertuples():
        flags = ("--density", row.density, "--time", row.time, "--seed", row.seed, "--json")
        out = command("run", result.path, *flags, "--no-plot", "--out", tmp_path / f"r{row.seed}")[
            1
        ]
        alone = json.loads(out)
        for key in ("state_sha256", "flux", "flux_error", "hops", "mean_largest_cluster"):
            assert alone[key] == getattr(row, key)
        assert alone["theory"]["finite_ring"]["flux"] == row.finite_ring_flux
    means = table.groupby(["density", "time"]).flux.mean()
    assert result.points.flux.tolist() == pytest.approx(means.tolist())


def test_a_point_has_the_same_runs_in_any_grid_and_engine(sweep):
    first = sweep("--vary", "density=0.2,0.5", "--replicas", 2, *SMALL).results
    other = ("--vary", "b=1,3", "--vary", "density=0.5,0.9", "--replicas", 3, "--engine", "agents")
    second = sweep(*other, *SMALL).results.query("b == 3 and density == 0.5 and replica < 2")
    assert first.state_sha256[2:].tolist() == second.state_sha256.tolist()


def test_parquet_holds_the_same_table(sweep):
    result = sweep("--vary", "density=0,0.5,1", "--format", "parquet", *SMALL)
    packed = pd.read_parquet(result.path / "results.parquet")
    assert packed.pop("error").isna().all() and packed.mean_rate.isna().sum() == 1
    assert packed.pop("precision_reached").isna().all()
    filled = result.results.drop(columns=["error", "precision_reached"])
    pd.testing.assert_frame_equal(packed, filled, check_exact=True)


def test_a_failed_run_is_reported_and_loses_no_other(
    sweep, command, tmp_path, data_of, monkeypatch
):
    words = ("--vary", "density=0.2,0.5", "--replicas", 2, *SMALL)
    whole, folder, real = sweep(*words), tmp_path / "failing", sweeps.Batch
    with monkeypatch.context() as patch:
        work = sample_tasks.sweep_failing_at_half
        patch.setattr(sweeps, "Batch", lambda _, *given, **named: real(work, *given, **named))
        status, out, err = command("sweep", *words, "--out", folder, "--json")
    assert status == 1 and "density 0.5, replica 1" in err and json.loads(out)["failed"] == 1
    result = traffic_sim.load(folder)
    assert result.results.flux.isna().tolist() == [False, False, False, True]
    assert result.results.seed.equals(whole.results.seed) and result.points.runs.tolist() == [2, 1]
    assert command("resume", folder, "--no-plot")[0] == 0
    assert data_of(folder) == data_of(whole.path)


@pytest.mark.parametrize(
    ("flags", "across", "panels", "curves"),
    [
        (("--vary", "density=0.2,0.5"), "density", 2, ["stationary", "metastable", "exact, 30"]),
        (("--vary", "b=1,2,3", "--vary", "cars=5,9"), "density", 4, ["stationary", "exact, 30"]),
        (("--vary", "b=1,2,3", "--vary", "seed=1,2"), "b", 3, ["stationary", "exact, this"]),
        (("--replicas", 3), "replica", 2, ["exact, this"]),
    ],
)
def test_the_figure_fits_the_grid(sweep, flags, across, panels, curves):
    result = sweep(*flags, *SMALL[:4], "--no-plot")
    with style.styled():
        figure = figures._figure(FinishedFolder(result.path))
    axes = figure.axes[0]
    labels = " ".join(axes.get_legend_handles_labels()[1])
    assert len(figure.axes) == panels and axes.get_xlabel().startswith(across)
    assert all(curve in labels for curve in curves)
    drawn = {y for bars in axes.containers for y in bars.lines[0].get_ydata()}
    assert drawn and drawn <= set(result.results.flux)


def test_a_sweep_that_only_begins_on_a_plain_road_does_not_claim_the_theory(inline):
    stretch = [{"start": 0, "length": 5, "factor": 1}]
    found = traffic_sim.sweep(vary={"stretch.0.factor": [1, 0.5]}, stretch=stretch, time=5)
    assert found.points.theory_applies.tolist() == [True, False]
    assert "plain road,\nexact" in found._repr_html_()
