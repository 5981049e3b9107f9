import json
import re
import subprocess
from pathlib import Path

import pytest

import traffic_sim

MAIN = Path(__file__).parents[3] / "main.py"
DATA = ("replicas.csv", "survival.csv", "summary.json", "scenario.toml")


def test_an_ensemble_reports_censored_replicas_beside_the_predictions(cli, tmp_path):
    out = tmp_path / "out"
    line = "nucleation --seed 4 --replicas 100 --time 500 --paper-criterion --json"
    status, printed, said = cli(f"{line} --out", out)
    summary, results = json.loads(printed), traffic_sim.load(out)
    assert status == 0 and "censored" in said
    assert (summary["threshold"], summary["replicas"]) == (62, 100)
    assert summary["paper_time"] == pytest.approx(13798.76 / 160)
    replicas = results.replicas
    assert 0 < summary["nucleated"] == replicas.nucleated.sum() < len(replicas) == 100
    assert (replicas.time[~replicas.nucleated] == 500).all()
    assert summary["mean_time"] > summary["restricted_mean_time"] == replicas.time.mean()
    assert abs(summary["mean_time"] - summary["predicted_time"]) < 4 * summary["mean_time_error"]
    assert results.survival.survival.iloc[-1] == pytest.approx(summary["censored"] / 100)
    assert 31 < summary["paper_criterion"]["critical_size"] < 62

    first = replicas[replicas.nucleated].iloc[0]
    alone = traffic_sim.Simulation(traffic_sim.load_scenario(out, seed=int(first.seed)))
    assert alone.advance(500, stop_at_size=62).end == first.time

    picture = (out / "report.png").read_bytes()
    (out / "report.png").unlink()
    assert cli("plot", out)[0] == 0
    assert (out / "report.png").read_bytes() == picture
    assert "master equation alone" in cli("resume", out)[1]


def test_a_hopeless_wait_with_a_cap_is_announced_and_has_no_mean(cli, tmp_path):
    line = "nucleation --density 0.1 --threshold 30 --time 5 --replicas 2 --json --out"
    status, printed, said = cli(line, tmp_path / "out")
    summary = json.loads(printed)
    assert status == 0 and "below the critical density" in said and "out of reach" in said
    assert (summary["nucleated"], summary["mean_time"], summary["paper_time"]) == (0, None, None)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--density 0.2", "below the critical density"),
        ("--density 0.9", "past the end"),
        ("--b 0", "no critical density"),
        ("--density 0.3 --method direct", "--method rare measures it"),
        ("--density 0.3 --paper-criterion", "out of reach"),
        ("--density 0.38 --cells 3000 --method direct", "out of reach"),
        ("--density 0.33 --cells 20000", "at most 10,000 cells"),
        ("--method rare", "no well below 62"),
        ("--method rare --until clear --density 0.4", "no well above"),
        (
            "--method rare --cells 1500 --cars 190 --b 40 --sigma 1 --w1 25 --threshold 160",
            "caught in the well",
        ),
        ("roadworks --method rare --threshold 9", "plain road"),
        ("hysteresis --method rare --threshold 60", "no step changes"),
        ("--method slow", "direct or rare"),
        ("--until never", "jam or clear"),
        ("--precision 5", "0.05 for 5%"),
        ("--until clear --start even", "no jam to clear"),
        ("--until clear --threshold 1", "from 2 to 239"),
        ("--until clear --paper-criterion", "Leave it out"),
        ("--vary density=0.5,0.6 --vary b=2,3", "one --vary"),
        ("--vary time=1,2", "does not depend"),
        ("--vary density=0.1,0.2", "below the critical density"),
        ("--density 1", "full road"),
        ("--threshold 241", "cannot form"),
        ("--threshold 0", "--threshold"),
        ("--replicas 0", "--replicas"),
        ("--replicas 1e9", "--replicas"),
        ("--step nan", "--step"),
        ("--time 0", "time"),
    ],
)
def test_what_cannot_work_is_refused_before_a_folder_is_made(cli, tmp_path, flags, cause):
    status, _, said = cli(f"nucleation {flags} --out", tmp_path / "out")
    assert status == 2 and cause in said
    assert not (tmp_path / "out").exists()


def test_an_ensemble_that_was_killed_resumes_to_the_same_bytes(cli, start_halted, tmp_path):
    line = "nucleation --cells 3e4 --density 0.5 --threshold 35 --replicas 12 --seed 1 --step 0.5"
    whole, killed = tmp_path / "whole", tmp_path / "killed"
    assert cli(f"{line} --out", whole)[0] == 0
    words = [*line.split(), "--workers", "1", "--checkpoint-every", "1e-9", "--out", killed]
    process = start_halted("traffic_sim.batch.journal:Journal.pause", 3, *words)
    process.kill()
    process.communicate()  # its worker shares the pipes, and so has gone too
    assert list(killed.glob("checkpoint.*.npz"))
    assert not (killed / "summary.json").exists()
    assert cli("resume", killed)[0] == 0
    assert [(killed / name).read_bytes() for name in DATA] == [
        (whole / name).read_bytes() for name in DATA
    ]


def test_a_script_needs_no_main_guard(start, tmp_path):
    (tmp_path / "script.py").write_text(
        "import traffic_sim, traffic_sim.nucleation\n"
        "print('started')\n"
        "road = traffic_sim.load_scenario(cells=40, time=50)\n"
        "found = traffic_sim.nucleation.measure_nucleation(road, 'out', replicas=3, threshold=6)\n"
        "print(found['nucleated'])\n"
    )
    script = start("script.py", cwd=tmp_path, stdout=subprocess.PIPE)
    out, err = script.communicate()
    assert out == "started\n3\n" and re.fullmatch(
        r"Predicted wait .*\nNucleation .* 100% .*\n", err
    )
