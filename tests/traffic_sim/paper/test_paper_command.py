import json

import independent as plain
import numpy as np
import pytest

import traffic_sim
from traffic_sim.batch import Execution
from traffic_sim.figures import style
from traffic_sim.paper import claims
from traffic_sim.paper.plan import Plan
from traffic_sim.paper.reproduction import Reproduction
from zrp_core import RateLaw, theory

TINY = Plan(False, 7, 20_000, 2000, 0.76, 2, 1000, (0.55, 0.6), 3)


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
        assert [file.stem for file in files] == [f"figure-{n:02}" for n in range(1, 15)]
        assert all(file.read_bytes().startswith(start) for file in files)

    results, found = traffic_sim.load(out), json.loads(printed)["claims"]
    assert [row["computed"] for row in found[3:6]] == [48, 35, 329]
    assert all(row["holds"] for row in found[:9])
    assert all("smaller ring" in row["note"] for row in found[9:])
    assert results.claims.holds.tolist() == [row["holds"] for row in found]
    runs = results.replicas[results.replicas.cells == 2500]
    assert results["figure-14"].simulated[1] == pytest.approx(runs.time.mean())
    assert results["figure-11"].simulated[1] == pytest.approx(runs.criterion_size.mean())
    assert cli("paper --seed 7 --out", out)[0] == 2  # a finished folder is never reused
    assert "smaller rings" in cli("resume", out)[1]
    check_theory_tables(results)
    check_ring_tables(results)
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
    ratios = (small.simulated / small.predicted)[:21]
    sizes, times = (results[name].eval("simulated / paper") for name in ("figure-11", "figure-12"))
    assert results.claims.computed[9:].tolist() == pytest.approx(
        [
            np.mean(peaks),
            results.replicas.criterion_size[:2].mean(),
            np.mean(ends) / wait,
            ratios[(ratios - 1).abs().idxmax()],
            sizes.median(),
            times.min(),
        ],
        1e-5,
    )


def check_drawing(results, drawn):
    """Each line holds a column of its figure's table against another."""
    across = {2: "sigma", 3: "b", 6: "time", 9: "time", 10: "size"}
    up = {1: "mean_rate", 2: "critical_density", 3: "critical_density", 4: "critical_size"}
    up |= {5: "critical_size", 6: "simulated exponential exact", 7: "nucleation_time"}
    up |= {8: "nucleation_time", 9: "largest_cluster", 10: "simulated predicted", 13: "flux"}
    up |= {11: "simulated paper", 12: "simulated paper", 14: "simulated predicted mean_field paper"}
    for number, columns in up.items():
        name = f"figure-{number:02}"
        points = {tuple(point) for line in drawn[name] for point in line.tolist()}
        for column in columns.split():
            table = results[name][[across.get(number, "density"), column]].dropna()
            table[column] *= 1e4 if number == 6 else 1
            assert set(table.itertuples(index=False)) <= points


def test_a_history_takes_off_when_it_last_leaves_the_critical_size():
    trace = [[0, 2], [10, 14], [20, 9], [30, 12], [40, 10], [50, 11], [60, 30]]
    assert claims.take_off(trace, 10) == (40, 14)


def test_the_full_plan_has_the_papers_sizes():
    plan = Plan.of(full=True, seed=1)
    tasks = [task["changes"] for task in plan.tasks()]
    assert {task["cells"] - task["cars"] for task in tasks} == {100_000}
    assert [task["b"] for task in tasks] == [1] * 3 + [3] * 10 * len(plan.densities)
    assert tasks[0]["cars"] / tasks[0]["cells"] == pytest.approx(0.66, abs=1e-5)
    assert len({task["seed"] for task in tasks}) == len(tasks)


def test_verdicts_can_come_out_false():
    paper = np.array([10.0, 20.0])
    sizes, times = ({"simulated": factor * paper, "paper": paper} for factor in (1.3, 0.9))
    found = claims.density_claims(TINY, sizes, times)
    assert [claim.holds for claim in found] == [False, False]
    assert [claim.holds for claim in claims.density_claims(TINY, times, sizes)] == [True, True]
    assert not claims.Claim("never measured", "1", None, 0, 2).holds
