import signal
import sys

import psutil
import pytest
import sample_tasks

from traffic_sim.batch import Batch
from traffic_sim.batch.runner import run_batch
from traffic_sim.storage.folders import Folder
from traffic_sim.study import Execution
from zrp_core.errors import InputError


def batch(work, count, **shared):
    return Batch(getattr(sample_tasks, work), count, lambda index: index, shared)


def test_an_error_or_a_dying_worker_fails_one_task_and_a_resume_retries_it(tmp_path, monkeypatch):
    monkeypatch.setattr("traffic_sim.batch.runner._ATTEMPTS", 2)
    with Folder.create(tmp_path, "test") as folder:
        outcomes = run_batch(folder, batch("square", 40, raises=3, dies=20), Execution(workers=2))
        errors = {each.index: each.error for each in outcomes if each.row is None}
        assert outcomes.failed == 2 and errors[3] == "ValueError: =no good"
        assert errors[20] == "Its worker died each time. It ended with the status 9."
        again = run_batch(folder, batch("square", 40, raises=4), Execution(workers=1))
        assert [each.row["square"] for each in again] == [n * n for n in range(40)]


def test_a_long_task_is_saved_between_turns(tmp_path, inline):
    def crash(done, total):
        if done > 0.3:
            raise RuntimeError

    with Folder.create(tmp_path, "test") as folder:
        with pytest.raises(RuntimeError):
            run_batch(folder, batch("count_up", 2), Execution(), crash)
        (state,) = tmp_path.glob("checkpoint.*.npz")
        good = state.read_bytes()
        state.write_bytes(good[:-5])
        with pytest.raises(InputError, match="damaged"):
            run_batch(folder, batch("count_up", 2), Execution())
        state.write_bytes(good)
        turns = []
        outcomes = run_batch(folder, batch("count_up", 2), Execution(), lambda *a: turns.append(a))
    assert [each.row["steps"] for each in outcomes] == [[0, 1, 2], [1, 2, 3]]
    assert len(turns) == 8 - 2 + 1 and not state.exists()


def test_ctrl_c_makes_running_tasks_hand_in_their_state(tmp_path, monkeypatch):
    monkeypatch.setattr("traffic_sim.batch.runner._PAUSE_SECONDS", 240)  # however busy the machine

    def press(done, total):
        if done > 0:
            signal.raise_signal(signal.SIGINT)

    with Folder.create(tmp_path, "test") as folder:
        with pytest.raises(KeyboardInterrupt):
            run_batch(folder, batch("until_asked", 1), Execution(), press)
        assert (tmp_path / "checkpoint.0.npz").exists()
        (outcome,) = run_batch(folder, batch("until_asked", 1), Execution())
    assert outcome.row == {"was_paused": True}


def test_a_torn_last_line_is_dropped_and_other_damage_is_refused(tmp_path, inline):
    log = tmp_path / "checkpoint.log"
    with Folder.create(tmp_path, "test") as folder:
        run_batch(folder, batch("square", 5), Execution())
        good = log.read_bytes()
        for cut in range(1, 50, 6):
            log.write_bytes(good[:-cut])
            outcomes = run_batch(folder, batch("square", 5), Execution())
            assert [each.row["square"] for each in outcomes] == [0, 1, 4, 9, 16]
        for harmed, words in (
            (good.replace(b": 9}", b": 8}"), "line 3 fails"),
            (b"", "first line"),
            (good[::-1], "first line"),
        ):
            log.write_bytes(harmed)
            with pytest.raises(InputError, match=words):
                run_batch(folder, batch("square", 5), Execution())
        log.write_bytes(good)
        with pytest.raises(InputError, match="another plan"):
            run_batch(folder, batch("square", 6), Execution())


SWEEP = ("sweep", "--vary", "density=0.2,0.3", "--cells", 2000, "--time", 500, "--seed", 4)
SWEEP += ("--replicas", 8, "--no-plot")


def test_a_killed_sweep_leaves_no_worker_and_resumes_to_the_same_bytes(
    command, start_halted, tmp_path, data_of, inline
):
    command(*SWEEP, "--out", tmp_path / "whole")
    folder = tmp_path / "cut"
    words = *SWEEP, "--out", folder, "--workers", 2, "--checkpoint-every", 0.001
    process = start_halted("traffic_sim.batch.journal:Journal.succeed", 3, *words)
    workers = psutil.Process(process.pid).children()
    process.kill()
    process.communicate()  # its stderr closes once the workers, which share it, have gone too
    assert len(workers) >= 2 and not (folder / "results.csv").exists()
    assert command("resume", folder, "--no-plot")[0] == 0
    assert data_of(folder) == data_of(tmp_path / "whole")


def test_a_missing_extra_is_named(command, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    status, _, err = command(*SWEEP, "--out", tmp_path / "out", "--scheduler", "anywhere")
    assert status == 2 and ".[cluster]" in err and not list(tmp_path.iterdir())


def bundled(count, too_long):
    asked = []

    def at_once(shared, tasks):
        asked.extend(tasks)
        return [None if too_long(n) else {"square": n * n, "bundled": True} for n in tasks]

    return Batch(sample_tasks.square, count, lambda index: index, {}, at_once), asked


@pytest.mark.parametrize(("too_long", "offered"), [(lambda n: n % 50 == 9, 500), (bool, 4)])
def test_workers_get_what_bundles_leave(tmp_path, inline, too_long, offered):
    tasks, asked = bundled(500, too_long)
    with Folder.create(tmp_path, "test") as folder:
        rows = run_batch(folder, tasks, Execution(workers=2)).all_rows()
    assert [row["square"] for row in rows] == [n * n for n in range(500)]
    assert sorted(asked) == list(range(offered))
    assert ["bundled" in row for row in rows] == [
        n < offered and not too_long(n) for n in range(500)
    ]


def test_ctrl_c_keeps_the_bundles_that_are_done(tmp_path):
    tasks, asked = bundled(5000, lambda n: False)

    def press(done, total):
        if done > 100:
            signal.raise_signal(signal.SIGINT)

    with Folder.create(tmp_path, "test") as folder:
        with pytest.raises(KeyboardInterrupt):
            run_batch(folder, tasks, Execution(workers=1), press)
        assert 100 < len(asked) < 1000
        run_batch(folder, tasks, Execution(workers=1))
    assert sorted(asked) == list(range(5000))
