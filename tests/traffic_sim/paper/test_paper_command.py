import json

import independent as plain
import numpy as np
import pytest
from replay import assert_columns
from scipy import stats

import traffic_sim
from traffic_sim.figures import style
from traffic_sim.paper import claims
from traffic_sim.paper.plan import Plan
from traffic_sim.paper.reproduction import Reproduction
from traffic_sim.study import Execution
from zrp_core import RateLaw, theory

TINY = Plan(False, 7, 20_000, 2000, 0.76, 2, 1000, (0.55, 0.6), 3, 400, (0.4, 0.45), 0.2)


def test_an_interrupted_reproduction_is_finished_by_the_same_command(cli, tmp_path, monkeypatch):
    save, drawn = style.save, {}

    def save_quickly(figure, path, dpi):
        figure.set_layout_engine("none")
        if path.suffix == ".png":
            drawn[path.stem] = [line.get_xydata() for axes in figure.axes for line in axes.lines]
        if path.suffix == ".pdf" and path.stem != "figure-14":
            figure.clear()  # it has just been drawn as a PNG
        save(figure, path, dpi=30)

    monkeypatch.setattr(style, "save", save_quickly)
    out = tmp_path / "paper"
    Reproduction(TINY).create(out, Execution()).close()
    assert cli("paper --full --seed 7 --out", out)[0] == 2
    status, printed, _ = cli("paper --seed 7 --json --out", out)
    assert status == 0
    for suffix, start in ((".png", b"\x89PNG"), (".pdf", b"%PDF"), (".csv", b"")):
        files = sorted(out.glob(f"figure-*{suffix}"))
        assert [file.stem for file in files] == [f"figure-{n:02}" for n in range(1, 17)]
        assert all(file.read_bytes().startswith(start) for file in files)

    results, found = traffic_sim.load(out), json.loads(printed)["claims"]
    assert [row["computed"] for row in found[3:6]] == [48, 35, 329]
    assert all(row["holds"] for row in found[:9])
    assert all("smaller ring" in row["note"] for row in found[9:])
    words = {True: "true", False: "false", None: "open"}
    assert results.claims.verdict.tolist() == [words[row["holds"]] for row in found]
    runs = results.replicas[results.replicas.cells == 2500]
    assert results["figure-14"].simulated[1] == pytest.approx(runs.time.mean())
    assert results["figure-11"].simulated[1] == pytest.approx(runs.criterion_size.mean())
    assert cli("paper --seed 7 --out", out)[0] == 2  # a finished folder is never reused
    assert "smaller rings" in cli("resume", out)[1]
    check_theory_tables(results)
    check_ring_tables(results)
    check_long_waits_and_tails(results)
    check_labels(results)
    check_claims(results)
    check_drawing(results, drawn)

    table = (out / "figure-09.csv").read_bytes()
    (out / "tables.json").unlink()  # as in a folder from before the tables were listed
    assert list(traffic_sim.load(out)) == list(results)
    (out / "figure-09.csv").write_bytes(table[:-3])
    assert "figure-09.csv is damaged" in cli("plot", out)[2]


def law_of(row):
    return plain.rates(b=row.b, sigma=row.sigma)


def check_theory_tables(results):
    for row in results["figure-01"].query("0 < density < 0.5").iloc[::25].itertuples():
        assert row.mean_rate == pytest.approx(plain.mean_rate(law_of(row), row.density), 1e-5)
    for name in ("figure-02", "figure-03"):
        for row in results[name].query("b >= 1 and sigma <= 0.5").iloc[::9].itertuples():
            assert row.critical_density == pytest.approx(plain.density_at(law_of(row), 1.0), 1e-5)
    for sizes, times in (("figure-04", "figure-07"), ("figure-05", "figure-08")):
        table = results[sizes].assign(time=results[times].nucleation_time)
        for row in table.iloc[30:100:20].itertuples():
            w, size = law_of(row), row.critical_size
            rate = plain.metastable_rate(w, row.density, size)
            assert w[size + 1] < rate <= w[size]
            assert row.time == pytest.approx(plain.passage_time(w, rate, size + 1) / 1e6, 1e-4)
    for (_, size), rows in results["figure-06"].groupby(["panel", "sigma"]):
        first = rows.iloc[0]
        w, size = law_of(first), {0.5: 48, 1: 35}[size]
        mean = plain.passage_time(w, plain.metastable_rate(w, first.density, size), size + 1)
        assert rows.exponential.tolist() == pytest.approx(np.exp(-rows.time / mean) / mean, 1e-5)
        counted = rows.simulated * 20_000 * (rows.time.iloc[1] - first.time)
        assert (rows.simulated_error * np.sqrt(counted)).tolist() == pytest.approx(
            rows.simulated.tolist()
        )
        gap, error = (rows.simulated - rows.exact).sum(), np.linalg.norm(rows.simulated_error)
        assert abs(gap) < 4 * error < rows.exact.sum() / 2
    strong = dict(list(results["figure-13"].query("b == 3").groupby("branch")))
    curves = {kind: rows[["density", "flux"]].to_numpy().T for kind, rows in strong.items()}
    plain.assert_flux_curves(curves | {"finite_ring": np.zeros((2, 0))}, 0)


def check_ring_tables(results):
    runs, w = results.replicas[results.replicas.cells == 2500], plain.rates()
    wait = plain.passage_time(w, plain.metastable_rate(w, 0.6, 31), 32) / 1000
    for name, column, paper in (
        ("figure-11", "criterion_size", 31),
        ("figure-12", "criterion_time", wait),
        ("figure-14", "time", wait),
    ):
        row = results[name].loc[1, ["simulated", "simulated_error", "paper"]].tolist()
        assert row == pytest.approx([runs[column].mean(), runs[column].sem(), paper])
    for column, correlated in (("predicted", True), ("mean_field", False)):
        expected = theory.waiting_time(RateLaw(), 2500, 1500, correlated=correlated).mean
        assert results["figure-14"][column][1] == pytest.approx(expected, 1e-4)
    histories, small = results["figure-09"], results["figure-10"]
    size, w = histories.critical_size[0], plain.rates(b=1)
    assert small.predicted.tolist() == pytest.approx(plain.shares(w, w[size], size)[:61])
    assert small.simulated[:5].tolist() == pytest.approx(small.predicted[:5].tolist(), 0.05)
    each = [rows for _, rows in histories.groupby("history")]
    ends = [rows.time[rows.largest_cluster <= size].max() for rows in each]
    peaks = [
        rows.largest_cluster[rows.time <= end].max() for rows, end in zip(each, ends, strict=True)
    ]
    density = results.replicas.cars[0] / results.replicas.cells[0]
    wait = plain.passage_time(w, plain.metastable_rate(w, density, size), size + 1) / 2000
    reach = stats.t.ppf(0.975, small.histories[0] - 1) * small.simulated_error
    worst = (((small.simulated - small.predicted).abs() + reach) / small.predicted)[:21].idxmax()
    expected = [
        [np.mean(values), *stats.t.interval(0.95, 1, np.mean(values), stats.sem(values))]
        for values in (peaks, np.array(ends) / wait)
    ]
    expected.append([((small.simulated + k * reach) / small.predicted)[worst] for k in (0, -1, 1)])
    for name, over_densities in (("figure-11", np.median), ("figure-12", np.min)):
        table = results[name]
        reach = stats.t.ppf(0.975, 2) * table.simulated_error
        ends = [(table.simulated + k * reach) / table.paper for k in (0, -1, 1)]
        expected.append([over_densities(each) for each in ends])
    found = results.claims[["computed", "low", "high"]][9:].to_numpy()
    assert found == pytest.approx(np.array(expected), 1e-5)


def check_long_waits_and_tails(results):
    w = plain.rates()
    for row in results["figure-15"].itertuples():
        rate = plain.metastable_rate(w, row.density, row.threshold - 1)
        assert w[row.threshold] < rate <= w[row.threshold - 1]
        boxes = 400 * (1 - row.density)
        assert row.paper == pytest.approx(plain.passage_time(w, rate, row.threshold) / boxes, 1e-6)
        assert abs(row.simulated - row.predicted) < 3 * row.simulated_error <= 0.6 * row.simulated
    for sigma, rows in results["figure-16"].query("size <= 40_000").groupby("sigma"):
        logs = -np.cumsum(np.log(plain.rates(b=1, sigma=sigma)[1:]))[rows["size"] - 1]
        assert rows.exact.tolist() == pytest.approx(logs)
        # The first neglected term, which is of order n^(-0.2) at most, bounds what is left.
        assert np.ptp((rows.exact - rows.all_terms)[rows["size"] > 4000]) < 4000**-0.2
        assert (np.ptp((rows.exact - rows.first_term)[rows["size"] > 4000]) > 1) == (sigma <= 0.5)


def check_labels(results):
    """The columns that say what a row is about, and those that count."""
    runs, weak = results.replicas, plain.density_at(plain.rates(b=1), 1.0)
    critical = {(0.5, 1): weak, (0.5, 3): plain.density_at(plain.rates(), 1.0)}
    critical[1, 3] = plain.density_at(plain.rates(sigma=1), 1.0)
    for number in (4, 5, 7, 8, 13):
        table = results[f"figure-{number:02}"]
        expected = [critical[law] for law in zip(table.sigma, table.b, strict=True)]
        assert table.critical_density.tolist() == pytest.approx(expected, 1e-3)
    assert {*results["figure-07"].boxes, *results["figure-08"].boxes} == {10**6}
    for law, rows in results["figure-06"].query("panel == 'short'").groupby(["sigma", "b"]):
        height = rows.exact / (rows.exponential * np.exp(rows.time * rows.exponential.max()))
        assert np.interp(rows.lag.max(), rows.time, height) == pytest.approx(0.01, abs=0.003)
        scales = theory.passage_timescales(RateLaw(sigma=law[0], b=law[1]), rows.density.max())
        assert rows.equilibration_time.tolist() == pytest.approx([scales.equilibration_time] * 100)
    for name in ("figure-09", "figure-10"):
        assert {*zip(results[name].boxes, results[name].density, strict=True)} == {(2000, 0.76)}
    assert {*results["figure-09"].history} == {1, 2} and {*results["figure-10"].histories} == {2}
    sizes = results["figure-11"].paper.to_numpy()
    shared = {"boxes": 1000, "density": [0.55, 0.6], "replicas": 3}
    for name, own in (
        ("figure-11", {"step": 1, "ended": 3}),
        ("figure-12", {"step": 1, "ended": 3}),
        ("figure-14", {"threshold": 2 * sizes, "nucleated": 3}),
    ):
        assert_columns(results[name][[*shared, *own]], shared | own)
    assert_columns(
        results["figure-15"][["cells", "density"]], {"cells": 400, "density": [0.4, 0.45]}
    )

    size, histories = results["figure-09"].critical_size[0], results["figure-09"].groupby("history")
    ends = [rows.time[rows.largest_cluster <= size].max() for _, rows in histories]
    peaks = [rows.largest_cluster[rows.time <= ends[k - 1]].max() for k, rows in histories]
    expected = {
        "cells": np.repeat([8333, 2222, 2500], [2, 3, 3]),
        "w1": 5,
        "w_inf": 1,
        "sigma": 0.5,
    }
    expected |= {"cars": np.repeat([6333, 1222, 1500], [2, 3, 3]), "b": [1, 1] + [3] * 6}
    expected |= {"threshold": np.repeat([round(2.5 * size), *2 * sizes], [2, 3, 3])}
    expected |= {"take_off_time": ends + [np.nan] * 6, "highest_fall_back": peaks + [np.nan] * 6}
    expected |= {"nucleated": True, "time": []}
    for run in runs.to_dict("records"):
        keys = ("cells", "cars", "b", "seed")
        alone = traffic_sim.Simulation(traffic_sim.load_scenario(**{key: run[key] for key in keys}))
        expected["time"].append(alone.advance(1e6, stop_at_size=run["threshold"]).end)
    assert_columns(runs.drop(columns=["seed", "criterion_time", "criterion_size"]), expected)


def check_claims(results):
    """The range that each claim's wording accepts, and the verdict that follows from it."""
    table, size = results.claims, 400 / 330 * results["figure-09"].critical_size[0]
    third = plain.density_at(plain.rates(sigma=1), 1.0)
    accepted = [(0.555, 0.565), (0.265, 0.275), (third, third), (48, 48), (35, 35)]
    accepted += [(0.8 * value, 1.2 * value) for value in (330, 60, 500, 30, size)]
    accepted += [(10**0.5, 10**1.5), (0.8, 1.2), (0.8, 1.2), (1, np.nan)]
    np.testing.assert_allclose(table[["lowest", "highest"]], accepted, 1e-3)
    errors = (table.high - table.computed)[9:11] / stats.t.ppf(0.975, 1)
    np.testing.assert_allclose(table.error, [np.nan] * 9 + [*errors] + [np.nan] * 3, 1e-4)
    low, high = table.low.fillna(table.computed), table.high.fillna(table.computed)
    inside = (table.lowest <= low) & ~(high > table.highest)
    outside = (high < table.lowest) | (low > table.highest)
    assert (
        table.verdict.tolist() == np.select([inside, outside], ["true", "false"], "open").tolist()
    )
    assert table.holds.map({True: "true", False: "false"}).fillna("open").tolist() == [
        *table.verdict
    ]


def check_drawing(results, drawn):
    """Each line holds a column of its figure's table against another."""
    across = {2: "sigma", 3: "b", 6: "time", 9: "time", 10: "size", 16: "size"}
    up = {1: "mean_rate", 2: "critical_density", 3: "critical_density", 4: "critical_size"}
    up |= {5: "critical_size", 6: "simulated exponential exact", 7: "nucleation_time"}
    up |= {8: "nucleation_time", 9: "largest_cluster", 10: "simulated predicted", 13: "flux"}
    up |= {11: "simulated paper", 12: "simulated paper", 14: "simulated predicted mean_field paper"}
    up |= {15: "simulated predicted paper", 16: "exact"}
    for number, columns in up.items():
        name = f"figure-{number:02}"
        points = {tuple(point) for line in drawn[name] for point in line.tolist()}
        for column in columns.split():
            table = results[name][[across.get(number, "density"), column]].dropna()
            table[column] *= {6: 1e4, 16: -1}.get(number, 1)
            assert set(table.itertuples(index=False)) <= points


def test_a_history_takes_off_when_it_last_leaves_the_critical_size():
    trace = [[0, 2], [10, 14], [20, 9], [30, 12], [40, 10], [50, 11], [60, 30]]
    assert claims.take_off(trace, 10) == (40, 14)


def test_the_full_plan_has_the_papers_sizes():
    plan = Plan.of(full=True, seed=1)
    tasks = [task.changes for task in plan.tasks()]
    assert {task["cells"] - task["cars"] for task in tasks} == {100_000}
    assert [task["b"] for task in tasks] == [1] * plan.histories + [3] * 10 * len(plan.densities)
    assert tasks[0]["cars"] / tasks[0]["cells"] == pytest.approx(0.66, abs=1e-5)
    assert len({task["seed"] for task in tasks}) == len(tasks)


@pytest.mark.parametrize(
    ("size", "time", "error", "verdicts"),
    [
        (1.3, 0.9, 0.01, [False, False]),
        (0.9, 1.3, 0.01, [True, True]),
        (1.15, 1.05, 0.05, [None] * 2),
    ],
)
def test_a_verdict_is_open_unless_the_interval_decides_it(size, time, error, verdicts):
    paper = np.array([10.0, 20.0])
    sizes, times = (
        {"simulated": factor * paper, "simulated_error": error * paper, "paper": paper, "ended": 10}
        for factor in (size, time)
    )
    assert [claim.holds for claim in claims.density_claims(TINY, sizes, times)] == verdicts
    assert not claims.Claim("never measured", "1", None, 0, 2).holds


def test_a_plan_from_before_the_long_waits_keeps_its_tasks():
    stored = Plan(False, 7, 20_000, 2000, 0.76, 2, 1000, (0.55, 0.6), 3)
    assert Reproduction(stored).batch().count == 2 + 2 * 3
