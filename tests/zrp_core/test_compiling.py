"""The compiled cache may cost time, but never gives a wrong number and never stops a run."""

import errno
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numba
import numpy as np
import pytest
from numba.core import event

from zrp_core import cache, compiling

ROOT = Path(__file__).parents[2]
# Like the kernel, it has one version with an extra and one without.
SOURCE = """
from zrp_core.compiling import compiled

@compiled
def scaled(values, extra):
    if extra is not None:
        return 1000 * values[0]
    return 2 * values[0]
"""
RIGHT = [8, 4000]


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Load the function as a new process would. Returns its two answers and the compilations."""
    (tmp_path / "small.py").write_text(SOURCE)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(compiling.UNCACHED, "reason", None)

    def load_and_call():
        sys.modules.pop("small", None)
        scaled = __import__("small").scaled
        with event.install_recorder("numba:compile") as recorder:
            answers = [scaled(np.array([4]), extra) for extra in (None, True)]
        return answers, sum(each.is_start for _, each in recorder.buffer)

    return load_and_call


def test_a_second_start_compiles_nothing_and_each_index_has_one_data_file(start, tmp_path):
    assert [start(), start()] == [(RIGHT, 2), (RIGHT, 0)]
    indices = sorted(file.stem for file in tmp_path.rglob("*.nbi"))
    data = sorted(file.name for file in tmp_path.rglob("*.nbc"))
    assert len(indices) == 2 and data == [f"{name}.1.nbc" for name in indices]


@pytest.mark.parametrize("files", ["*.nbc", "*.nbi"])
def test_exchanged_files_give_no_wrong_number(start, tmp_path, files):
    start()
    first, second = tmp_path.rglob(files)
    contents = first.read_bytes(), second.read_bytes()
    first.write_bytes(contents[1])
    second.write_bytes(contents[0])
    assert [start(), start()] == [(RIGHT, 2), (RIGHT, 0)]


DAMAGE = {
    "emptied": lambda content: b"",
    "junk": lambda content: b"\x80\x04\x95junk",
    "one bit": lambda content: content[:99] + bytes([content[99] ^ 1]) + content[100:],
}


@pytest.mark.parametrize("files", ["*.nb?", "*.nbc"])
@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_cache_is_rebuilt(start, tmp_path, files, damage):
    start()
    for file in tmp_path.rglob(files):
        file.write_bytes(DAMAGE[damage](file.read_bytes()))
    assert [start(), start()] == [(RIGHT, 2), (RIGHT, 0)]


def test_another_processor_or_setting_has_entries_of_its_own(monkeypatch):
    monkeypatch.setattr(cache, "_surroundings", cache._surroundings.__wrapped__)
    names = [cache.entry_name("f", (numba.int64,)), cache.entry_name("f", (numba.float64,))]
    for owner, name, value in [
        (cache.binding, "get_host_cpu_name", lambda: "another node"),
        (numba.config, "BOUNDSCHECK", "changed"),
        (numba, "__version__", "0.0"),
    ]:
        monkeypatch.setattr(owner, name, value)
        names.append(cache.entry_name("f", (numba.int64,)))
    assert len(set(names)) == len(names)


def test_an_array_of_another_kind_gets_its_own_code(start):
    start()
    scaled = sys.modules["small"].scaled
    locked = np.array([3])
    locked.flags.writeable = False
    assert [scaled(values, None) for values in (np.array([0.25]), locked)] == [0.5, 6]


@pytest.mark.parametrize("refused", [".nbi", ".nbc"])
def test_a_full_disk_is_said_once_and_leaves_no_harm(start, monkeypatch, caplog, refused):
    def replace(source, target, real=os.replace):
        if str(target).endswith(refused):
            raise OSError(errno.EDQUOT, "Disk quota exceeded")
        real(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", replace)
        assert start() == (RIGHT, 2)
    assert caplog.text.count("cannot be saved (Disk quota exceeded)") == 1
    assert [start(), start()] == [(RIGHT, 2), (RIGHT, 0)]


def test_it_runs_where_no_folder_can_be_written(start, monkeypatch, caplog):
    def refuse(*given, **options):
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr(os, "makedirs", refuse)
    assert start() == (RIGHT, 2)
    assert caplog.text.count("no folder for it can be written to") == 1


@pytest.mark.parametrize("chosen", ["", "small.py/cache"])
def test_a_read_only_install_has_its_cache_in_the_users_folder(
    start, tmp_path, monkeypatch, chosen
):
    """Numba must not even try the folder beside the source. On Windows, it would never return."""

    def temporary_file(dir, real=tempfile.TemporaryFile):
        assert Path(dir).is_relative_to(tmp_path / "own")
        return real(dir=dir)

    def touch(path, real=Path.touch):
        if path.parent.name == "__pycache__":
            raise PermissionError(errno.EACCES, "Permission denied")
        real(path)

    chosen = chosen and str(tmp_path / chosen)
    monkeypatch.setattr(numba.config, "CACHE_DIR", chosen)
    monkeypatch.setenv("NUMBA_CACHE_DIR", chosen)
    monkeypatch.setattr(cache, "user_cache_dir", lambda *_, **__: str(tmp_path / "own"))
    monkeypatch.setattr(tempfile, "TemporaryFile", temporary_file)
    monkeypatch.setattr(Path, "touch", touch)
    assert [start(), start()] == [(RIGHT, 2), (RIGHT, 0)]
    assert len(list(tmp_path.glob("own/*/*.nbc"))) == 2 and chosen == numba.config.CACHE_DIR


def test_a_sweep_on_a_full_disk_says_so_once_for_all_its_workers(tmp_path):
    (tmp_path / "small.py").write_text(SOURCE)
    (tmp_path / "full.py").write_text(
        "import errno, os, numpy, small\n"
        "def refuse(*given): raise OSError(errno.EDQUOT, 'Disk quota exceeded')\n"
        "def work(shared, task, turn):\n"
        "    os.replace = refuse\n"
        "    return {'answer': small.scaled(numpy.array([task]), None)}\n"
    )
    code = """
import full
from traffic_sim.batch.runner import Batch, Execution, Folder, run_batch
with Folder.create("out", "test") as folder:
    outcomes = run_batch(folder, Batch(full.work, 4, int), Execution(workers=2))
    print([outcome.row["answer"] for outcome in outcomes])
"""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(ROOT), str(tmp_path)])}
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert done.stdout.strip() == "[0, 2, 4, 6]"
    assert done.stderr.count("cannot be saved") == 1


def test_the_kernel_is_right_after_all_data_files_of_a_full_cache_were_exchanged(tmp_path):
    """A copy of the package brings its cache along, so the first start is usually quick."""
    shutil.copytree(ROOT / "zrp_core", tmp_path / "zrp_core")
    code = """
import traffic_sim
for name in ("free-flow", "traffic-light"):
    print(traffic_sim.run(name, time=300, seed=1).summary["hops"])
"""
    environment = os.environ | {"PYTHONPATH": str(ROOT), "NUMBA_CACHE_DIR": ""}

    def hops():
        words = [sys.executable, "-c", code]
        return subprocess.check_output(words, cwd=tmp_path, env=environment, text=True)

    before = hops()
    files = sorted(tmp_path.rglob("*.nbc"))
    assert sum("run_lanes" in file.name for file in files) >= 2  # with lights and without
    assert all(file.name.endswith(".1.nbc") for file in files)
    contents = [file.read_bytes() for file in files]
    for file, content in zip(files, contents[1:] + contents[:1], strict=True):
        file.write_bytes(content)
    assert hops() == before
