"""Caches, variables, file systems and limits that are not as on a developer's machine."""

import errno
import importlib
import os
import pickle
import subprocess
import sys
from pathlib import Path

import cloudpickle
import numpy as np
import pytest

import traffic_sim
from traffic_sim.batch.axes import axis_of
from traffic_sim.batch.packed_scenario import pack_scenario
from traffic_sim.storage import locks
from zrp_core import InputError, cores

ROOT = Path(__file__).parents[2]
TINY = {"cells": 20, "time": 5, "seed": 1}


def python(code, cwd, *given, **variables):
    environment = {**os.environ, "PYTHONPATH": str(ROOT), **variables}
    words = [sys.executable, *(["-c", code] if code else []), *map(str, given)]
    return subprocess.run(words, cwd=cwd, env=environment, capture_output=True, text=True)


def test_a_figure_needs_no_back_end_and_a_valid_one_is_kept(tmp_path):
    code = """
from pathlib import Path
from traffic_sim.figures import style
style.save(style.new_figure(), Path("a.png"))
import matplotlib
print(matplotlib.rcParams._get("backend"))
"""
    assert python(code, tmp_path, MPLBACKEND="elsewhere").returncode == 0
    assert (tmp_path / "a.png").exists()
    assert python(code, tmp_path, MPLBACKEND="svg").stdout.strip() == "svg"


def test_a_run_writes_its_report_under_a_notebooks_back_end(tmp_path):
    words = ROOT / "main.py", "run", "--cells", 20, "--time", 5, "--out", "elsewhere"
    assert python("", tmp_path, *words, MPLBACKEND="elsewhere").returncode == 0
    assert (tmp_path / "elsewhere" / "report.png").exists()


def test_variables_that_stop_the_work_are_named(tmp_path, cli, monkeypatch):
    done = python("", tmp_path, ROOT / "main.py", "run", NUMBA_DISABLE_JIT="1")
    assert done.returncode == 2 and "NUMBA_DISABLE_JIT is set" in done.stderr
    monkeypatch.setenv("IMAGEIO_FFMPEG_EXE", str(tmp_path / "nowhere"))
    status, _, said = cli("video first-jam --seconds 1 --out", tmp_path / "a.mp4")
    assert status == 2 and "IMAGEIO_FFMPEG_EXE is" in said and not (tmp_path / "a.mp4").exists()


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no flock")
def test_work_goes_on_without_locks_and_says_so_once(tmp_path, monkeypatch, capsys, figures):
    def no_locks(*given):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("fcntl.flock", no_locks)
    locks._say_unguarded.cache_clear()
    first = traffic_sim.run(out=tmp_path, **TINY)
    assert first.summary["hops"] < traffic_sim.resume(tmp_path, time=10).summary["hops"]
    assert capsys.readouterr().err.count("has no locks") == 1
    with pytest.raises(InputError, match="already used"):
        traffic_sim.run(out=tmp_path, **TINY)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no flock")
@pytest.mark.filterwarnings("ignore:flock not supported")
def test_the_mark_of_a_job_killed_on_another_node_comes_with_the_way_on(
    tmp_path, monkeypatch, figures
):
    def not_supported(*given):
        raise OSError(errno.ENOSYS, "Function not implemented")

    first = traffic_sim.run(out=tmp_path, **TINY)
    monkeypatch.setattr("fcntl.flock", not_supported)
    (tmp_path / ".lock").write_text("4242\nanother-node\n")
    with pytest.raises(InputError, match=r"no job on any machine.*Then delete .*\.lock"):
        traffic_sim.resume(tmp_path, time=10)
    (tmp_path / ".lock").unlink()
    assert traffic_sim.resume(tmp_path, time=10).summary["hops"] > first.summary["hops"]


def test_a_sweep_runs_inside_a_pool(tmp_path, inline):
    (tmp_path / "pooled.py").write_text(
        "import multiprocessing, traffic_sim\n"
        f"def fluxes(): return traffic_sim.sweep(replicas=3, **{TINY}).results.flux.tolist()\n"
        "if __name__ == '__main__':\n"
        "    with multiprocessing.get_context('spawn').Pool(1) as pool: print(pool.apply(fluxes))\n"
    )
    expected = traffic_sim.sweep(replicas=3, **TINY).results.flux.tolist()
    assert python("", tmp_path, "pooled.py").stdout.strip() == str(expected)


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        (
            "0::/job/step",
            {
                "job/cpu.max": "150000 100000",
                "job/step/cpu.max": "max 100000",
                "job/memory.max": "1000000000",
                "job/memory.current": "900000000",
                "job/memory.stat": "anon 5\ninactive_file 100000000",
                "job/step/memory.max": "max",
                "job/step/memory.current": "7",
            },
        ),
        (
            "4:memory:/docker/abc\n3:cpu,cpuacct:/docker/abc",
            {
                "cpu,cpuacct/cpu.cfs_quota_us": "200000",
                "cpu,cpuacct/cpu.cfs_period_us": "100000",
                "memory/memory.limit_in_bytes": "300000000",
                "memory/memory.usage_in_bytes": "100000000",
            },
        ),
    ],
)
def test_the_limits_of_a_container_or_a_job_hold(tmp_path, monkeypatch, membership, files):
    for name, text in {"self": membership, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    monkeypatch.setattr(cores, "_MEMBERSHIP", tmp_path / "self")
    monkeypatch.setattr(cores, "_GROUPS", tmp_path)
    monkeypatch.setattr(cores, "_core_quota", cores._core_quota.__wrapped__)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    assert (cores.usable_cores(), cores.memory_left_by_limits()) == (2, 2e8)
    with pytest.raises(InputError, match=r"0\.2 GB are free"):
        traffic_sim.run(vacancies=10**7, density=0.1, time=1)


def test_a_class_travels_with_its_code_as_it_is_now(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "my_habits.py").write_text("def haste():\n    return 0.25\n")
    (tmp_path / "my_drivers.py").write_text(
        "from my_habits import haste\nfrom traffic_sim.agents import Car\n"
        "class Mine(Car):\n    def rate(self):\n        return haste()\n"
    )
    mine = importlib.import_module("my_drivers").Mine
    (tmp_path / "away").mkdir()
    sent = tmp_path / "away" / "sent"
    sent.write_bytes(pack_scenario(traffic_sim.load_scenario(cells=9, drivers={mine: 1})).code)
    code = "import pickle; print(pickle.load(open('sent', 'rb'))[0].rate(None))"
    assert python(code, sent.parent).stdout.strip() == "0.25"
    assert not cloudpickle.list_registry_pickle_by_value()
    assert pickle.loads(pickle.dumps(mine)) is mine


@pytest.mark.parametrize(
    ("key", "values", "typed"),
    [
        ("density", np.arange(0.1, 0.35, 0.1), "0.1:0.3:3"),
        ("density", [0.1 * k for k in (1, 2, 3)], "0.1:0.3:3"),
        ("density", np.linspace(0, 1, 4), "0:1:4"),
        ("density", np.linspace(0.1, 0.4, 4, dtype=np.float32), "0.1:0.4:4"),
        ("b", np.arange(-0.3, 0.15, 0.1), "-0.3:0.1:5"),
        ("b", np.geomspace(1, 10, 4), "1:10:4:log"),
        ("cells", np.geomspace(8, 64, 4), "8:64:4:log"),
        ("cells", np.geomspace(10, 1000, 5), "10:1000:5:log"),
        ("b", np.array(2.5), "2.5"),
        ("b", [1 / 3], "0.3333333333333333"),
    ],
)
def test_an_array_gives_the_values_of_a_typed_range(key, values, typed):
    assert repr(axis_of(key, values)) == repr(axis_of(key, typed))


def test_a_plain_run_loads_only_what_it_needs(tmp_path):
    code = """
import sys, traffic_sim
from zrp_core.kernel import window
extras, run_lanes = set(), window.run_lanes
window.run_lanes = lambda *given: extras.add(given[-1]) or run_lanes(*given)
traffic_sim.run(cells=100, time=50, out=sys.argv[1])
print([name for name in ("mesa", "pandas", "pygame") if name in sys.modules], extras)
"""
    assert python(code, tmp_path, "run").stdout.strip() == "[] {None}"
