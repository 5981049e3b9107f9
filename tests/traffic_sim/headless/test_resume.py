import errno
import itertools
import json
import os
import shutil
import signal
import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import traffic_sim
from traffic_sim.errors import Failure
from traffic_sim.runs.study import Run
from traffic_sim.storage.checkpoints import read_saved, write_saved
from traffic_sim.storage.folders import Folder
from traffic_sim.study import Execution
from zrp_core import statistics
from zrp_core.errors import InputError

FORMAT_1 = Path(__file__).parent / "format-1"
SCENARIO = """
seed = 11
[road]
cells = 80
density = 0.6
[run]
warmup = 10
time = 100
sample_every = 7
[measure]
snapshot_every = 13
trajectory_every = 17
detectors = [0, 70]
detector_every = 11
[[step]]
at = 30
ramp = { cells = 60 }
over = 20
[[step]]
when = "jam"
caption = "Stau, пробка"
hold = 5
cell = 3
"""


@pytest.fixture
def scenario(tmp_path):
    path = tmp_path / "scenario-file.toml"
    path.write_text(SCENARIO, "utf-8")
    return path


def interrupt(path, scenario, at, **overrides):
    """Leave a folder as a crash at the time `at` does, with a checkpoint after every advance."""

    def crash(reached, end):
        if reached >= at:
            raise RuntimeError

    chosen = traffic_sim.load_scenario(scenario, **overrides).resolved()
    with Run(chosen).create(path, Execution()) as folder, pytest.raises(RuntimeError):
        Run.stored_in(folder).finish(folder, Execution(checkpoint_every=1e-9), crash)


@pytest.mark.parametrize(
    ("engine", "at"), [("kernel", 0), ("kernel", 5), ("kernel", 109), ("agents", 41)]
)
def test_a_resumed_run_has_the_same_bytes(command, tmp_path, scenario, data_of, engine, at):
    command("run", scenario, "--engine", engine, "--out", tmp_path / "whole", "--no-plot")
    interrupt(tmp_path / "cut", scenario, at, engine=engine)
    with (tmp_path / "cut" / "series.csv").open("a") as file:
        file.write("1,2,a torn row")
    assert command("resume", tmp_path / "cut", "--no-plot")[0] == 0
    assert data_of(tmp_path / "cut") == data_of(tmp_path / "whole")


@pytest.mark.parametrize("engine", ["kernel", "agents"])
@pytest.mark.parametrize("at", [5, 15, 25])
def test_a_mixed_road_resumes_on_the_engine_that_it_names(command, tmp_path, data_of, engine, at):
    mixed = Path(__file__).parents[1] / "scenario" / "format-2.toml"
    flags = "--engine", engine, "--time", 30, "--sample-every", 1, "--no-plot"
    command("run", mixed, *flags, "--out", tmp_path / "whole")
    interrupt(tmp_path / "cut", mixed, at, engine=engine, time=30, sample_every=1)
    assert command("resume", tmp_path / "cut", "--no-plot")[0] == 0
    assert data_of(tmp_path / "cut") == data_of(tmp_path / "whole")
    assert traffic_sim.load(tmp_path / "cut").summary["engine"] == engine


@pytest.mark.parametrize("first", [0, 3.3, 45])
def test_an_extended_run_is_the_longer_run(command, tmp_path, scenario, data_of, first):
    command("run", scenario, "--out", tmp_path / "whole", "--no-plot")
    command("run", scenario, "--time", first, "--out", tmp_path / "cut", "--no-plot")
    assert command("resume", tmp_path / "cut", "--time", 100, "--no-plot")[0] == 0
    assert data_of(tmp_path / "cut") == data_of(tmp_path / "whole")
    status, _, err = command("resume", tmp_path / "cut", "--time", 50)
    assert status == 2 and "--time 150" in err


def test_a_crash_at_any_write_can_be_resumed(command, tmp_path, scenario, data_of, monkeypatch):
    """Each renaming in a run and in its extension fails in turn, as on a full disk."""
    command("run", scenario, "--time", 8, "--out", tmp_path / "whole", "--no-plot")
    replace = os.replace
    for failing in itertools.count(1):
        calls, folder = itertools.count(), tmp_path / str(failing)

        def failing_replace(*names, calls=calls, failing=failing):
            if next(calls) == failing:
                raise OSError(errno.ENOSPC, "No space left on device")
            replace(*names)

        with monkeypatch.context() as patch:
            patch.setattr(os, "replace", failing_replace)
            status, _, err = command("run", scenario, "--time", 4, "--out", folder, "--no-plot")
            if status == 0:
                status, _, err = command("resume", folder, "--time", 8, "--no-plot")
        if status == 0:
            break
        assert status == 1 and "no space left" in err and "zrp-traffic resume" in err
        assert command("resume", folder, "--time", 8, "--no-plot")[0] == 0
        assert data_of(folder) == data_of(tmp_path / "whole")
    assert failing == 10


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no limit on a file's size to set")
def test_a_write_that_fails_half_way_leaves_the_checkpoint(command, tmp_path, scenario, data_of):
    import resource

    command("run", scenario, "--out", tmp_path / "whole", "--no-plot")
    interrupt(tmp_path / "cut", scenario, 41)
    checkpoint = tmp_path / "cut" / "checkpoint.npz"
    before, limits = checkpoint.read_bytes(), resource.getrlimit(resource.RLIMIT_FSIZE)
    for most in (1000, len(before) + 100):  # in a table, then in the checkpoint
        with Folder.open(tmp_path / "cut") as folder, pytest.raises(Failure, match="too large"):
            try:
                resource.setrlimit(resource.RLIMIT_FSIZE, (most, limits[1]))
                Run.stored_in(folder).finish(folder, Execution())
            finally:
                resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        assert checkpoint.read_bytes() == before
    command("resume", tmp_path / "cut", "--no-plot")
    assert data_of(tmp_path / "cut") == data_of(tmp_path / "whole")


@pytest.mark.skipif(sys.platform == "win32", reason="Windows sends no signal to one process")
def test_real_signals_lose_nothing(command, start_halted, tmp_path, data_of):
    flags = ("--cells", 1000, "--density", 0.3, "--time", 20_000, "--seed", 1, "--no-plot")
    flags += ("--detector", 5, "--snapshot-every", 200)
    command("run", *flags, "--out", tmp_path / "whole")
    folder = tmp_path / "cut"
    checkpoint, append = (
        folder / "checkpoint.npz",
        "traffic_sim.runs.instruments.sinks:FileSink._append",
    )
    words = ("run", *flags, "--out", folder)
    for number, every, status in (
        (signal.SIGKILL, 1e-9, -9),
        (signal.SIGINT, 60, 130),
    ):
        saved = checkpoint.read_bytes() if checkpoint.exists() else b""
        process = start_halted(append, 40, *words, "--checkpoint-every", every)
        os.killpg(process.pid, number)
        message = process.communicate()[1]
        assert process.returncode == status and "Traceback" not in message
        assert number == signal.SIGKILL or "zrp-traffic resume" in message
        assert checkpoint.read_bytes() != saved and not (folder / "summary.json").exists()
        words = ("resume", folder, "--no-plot")
    assert command(*words)[0] == 0
    assert data_of(folder) == data_of(tmp_path / "whole")


def test_sigterm_saves_before_it_stops(tmp_path, scenario):
    def terminate(reached, end):
        if reached > 40:
            signal.raise_signal(signal.SIGTERM)

    with Run(traffic_sim.load_scenario(scenario)).create(tmp_path / "cut", Execution()) as folder:
        with pytest.raises(SystemExit, match="143"):
            Run.stored_in(folder).finish(folder, Execution(), terminate)
        path = folder.path / "checkpoint.npz"
        assert 40 <= read_saved(path, path, "")[0]["simulation"]["time"] < 110


def test_damage_anywhere_in_a_checkpoint_is_refused_or_harmless(tmp_path):
    path, values, arrays = tmp_path / "saved.npz", {"a": 1.5}, {"b": np.arange(9)}
    with path.open("wb") as file:
        write_saved(file, values, arrays)
    good, refused = path.read_bytes(), 0
    for place in range(len(good)):
        path.write_bytes(good[:place] + bytes([good[place] ^ 5]) + good[place + 1 :])
        try:
            found = read_saved(path, path, "")
            assert found[0] == values and found[1]["b"].tolist() == list(range(9))
        except InputError:
            refused += 1
    assert refused > len(good) / 2


def cut_short(path):
    path.write_bytes(path.read_bytes()[:-9])


def newer(path):
    text = path.read_text("utf-8")
    path.write_text(
        text.replace('"format": 1', '"format": 9').replace("format = 1", "format = 9"), "utf-8"
    )


def pickled(path):
    with (
        zipfile.ZipFile(path, "a") as archive,
        pytest.warns(UserWarning),
        archive.open("due.npy", "w") as member,
    ):
        np.save(member, np.array([print], object), allow_pickle=True)


@pytest.mark.parametrize(
    ("name", "harm", "words"),
    [
        ("checkpoint.npz", cut_short, "checkpoint.npz is damaged"),
        ("checkpoint.npz", lambda path: path.write_bytes(b""), "checkpoint.npz is damaged"),
        ("checkpoint.npz", pickled, "checkpoint.npz is damaged"),
        ("checkpoint.npz", lambda p: shutil.copy(FORMAT_1 / "run" / p.name, p), "another run"),
        ("series.csv", lambda path: path.write_text("time\n"), "series.csv is damaged"),
        ("events.csv", Path.unlink, "events.csv is damaged"),
        ("plan.json", cut_short, "plan.json is damaged"),
        ("plan.json", newer, "Upgrade"),
        ("scenario.toml", newer, "Upgrade"),
        ("scenario.toml", lambda path: path.write_text("seed = 3"), "was edited"),
    ],
)
def test_a_damaged_folder_is_refused_as_it_is(
    command, tmp_path, scenario, data_of, name, harm, words
):
    interrupt(tmp_path / "cut", scenario, 12)
    harm(tmp_path / "cut" / name)
    before = data_of(tmp_path / "cut")
    status, _, err = command("resume", tmp_path / "cut", "--no-plot")
    assert status == 2 and words in err
    assert data_of(tmp_path / "cut") == before


@pytest.mark.parametrize("verb", ["plot", "resume"])
def test_a_newer_summary_is_refused(command, tmp_path, verb):
    folder = shutil.copytree(FORMAT_1 / "run", tmp_path / "run")
    newer(folder / "summary.json")
    status, _, err = command(verb, folder)
    assert status == 2 and "format 9" in err


def factor_of_format_1(freedom):
    """The stored errors were widened by this series for Student's factor, which is 1% off."""
    return np.polyval([0.810953, 1.304029, 1.440076, 1.210365, 1], 1 / freedom)


@pytest.mark.parametrize("kind", ["run", "sweep"])
def test_stored_folders_of_format_1_still_open(command, tmp_path, inline, monkeypatch, kind):
    """These folders are never made anew: every later version must read, draw and finish them."""
    monkeypatch.setattr(statistics, "student_factor", factor_of_format_1)
    stored = traffic_sim.load(shutil.copytree(FORMAT_1 / kind, tmp_path / "stored"))
    assert command("plot", stored.path)[0] == 0
    folder = shutil.copytree(FORMAT_1 / f"interrupted-{kind}", tmp_path / "cut")
    status, out, _ = command("resume", folder, "--no-plot", "--json")
    assert status == 0 and stored.summary.keys() <= json.loads(out).keys()
    assert json.loads(out).get("state_sha256") == stored.summary.get("state_sha256")
    for name, table in stored.items():
        table = table.drop(columns=["too_short", "drifting"], errors="ignore")  # judged anew
        # The theory's last digits depend on the processor.
        resumed = traffic_sim.load(folder)[name][table.columns]
        pd.testing.assert_frame_equal(resumed, table, rtol=1e-9)
    numbers = {key: value for key, value in stored.summary.items() if isinstance(value, float)}
    assert {key: json.loads(out)[key] for key in numbers} == pytest.approx(numbers, 1e-9)
