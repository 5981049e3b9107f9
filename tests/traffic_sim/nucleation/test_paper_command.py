import json

import numpy as np
import pytest

import traffic_sim
from traffic_sim.batch import Execution
from traffic_sim.figures import style
from traffic_sim.paper import claims
from traffic_sim.paper.plan import Plan
from traffic_sim.paper.reproduction import Reproduction

TINY = Plan(False, 7, 20_000, 2000, 0.76, 2, 1000, (0.55, 0.6), 3)


def test_an_interrupted_reproduction_is_finished_by_the_same_command(cli, tmp_path, monkeypatch):
    save = style.save

    def save_quickly(figure, path, dpi):
        figure.set_layout_engine("none")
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
