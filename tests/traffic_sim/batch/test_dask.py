"""Studies on a Dask cluster that each test starts on this machine."""

import importlib
import json
import platform
import signal
import socket
import sys

import pytest
import sample_tasks

import traffic_sim
from traffic_sim import compare, load_scenario, sweep
from traffic_sim.agents import Car
from traffic_sim.batch import Batch, runner
from traffic_sim.batch.grid import Grid
from traffic_sim.batch.runner import check_scheduler, run_batch
from traffic_sim.errors import Failure
from traffic_sim.nucleation import measure_nucleation
from traffic_sim.storage.folders import Folder
from traffic_sim.study import Execution
from traffic_sim.sweeps.study import Asked, Sweep

pytest.importorskip("distributed")
SWEEP = ("sweep", "--vary", "density=0.2,0.3", "--cells", 2000, "--time", 500, "--seed", 4)
SWEEP += ("--replicas", 8, "--no-plot")
LOCAL = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
PATIENCE = 240  # seconds. A new scheduler on a busy machine is slow to answer its first call
START_WORKERS = runner._start_workers  # the real ones, which `inline` replaces
SQUARES = Batch(sample_tasks.square, 500, lambda index: index, {})


@pytest.fixture
def cluster(start, wait_for, tmp_path, monkeypatch):
    """A scheduler's process, its address, and a function that adds a worker."""
    monkeypatch.setattr("traffic_sim.batch.dask_workers._CONNECT_SECONDS", PATIENCE)
    notice = tmp_path / "scheduler.json"
    with (tmp_path / "dask.log").open("w") as log:
        options = {"stderr": log, "cwd": tmp_path}
        words = "--port", 0, "--scheduler-file", notice
        scheduler = start("-m", "distributed.cli.dask_scheduler", *LOCAL, *words, **options)
        wait_for(lambda: notice.exists() and notice.read_text().rstrip().endswith("}"), scheduler)
        address = json.loads(notice.read_text())["address"]

        def add_worker(*more):
            words = address, *LOCAL, "--nthreads", 1, "--no-nanny", *more
            return start("-m", "distributed.cli.dask_worker", *words, **options)

        yield scheduler, address, add_worker


def test_dask_gives_the_same_tables_though_a_worker_is_killed(
    command, cluster, tmp_path, data_of, inline, figures
):
    scheduler, address, add_worker = cluster
    workers = [add_worker()]
    road, ensemble = load_scenario(cells=40, time=50, seed=1), {"replicas": 9, "threshold": 9}
    command(*SWEEP, "--out", tmp_path / "local")
    measure_nucleation(road, tmp_path / "local-waits", **ensemble)
    pair = road, load_scenario(road, b=1)
    compare(*pair, replicas=3, out=tmp_path / "local-pair")
    inline.undo()

    def kill_one_and_add_one(done, total):
        if done >= 3 and len(workers) == 1:
            workers[0].kill()
            workers.append(add_worker())

    execution = Execution(scheduler=address, checkpoint_every=0.002)
    grid, flags = Grid.of(["density=0.2,0.3"], 8), {"cells": 2000, "time": 500, "seed": 4}
    with Sweep.checked(None, flags, grid, Asked()).create(tmp_path / "dask", execution) as folder:
        Sweep.stored_in(folder).finish(folder, execution, kill_one_and_add_one, figure=False)
    assert workers[0].wait() != 0
    assert data_of(tmp_path / "dask") == data_of(tmp_path / "local")
    measure_nucleation(road, tmp_path / "dask-waits", scheduler=address, **ensemble)
    assert data_of(tmp_path / "dask-waits") == data_of(tmp_path / "local-waits")
    compare(*pair, replicas=3, out=tmp_path / "dask-pair", scheduler=address)
    assert data_of(tmp_path / "dask-pair") == data_of(tmp_path / "local-pair")
    with (
        Folder.create(tmp_path / "lost", "test") as folder,
        pytest.raises(Failure, match="Lost the Dask scheduler"),
    ):
        run_batch(folder, SQUARES, execution, lambda *_: scheduler.kill())


def test_a_worker_runs_a_class_as_it_is_now_and_needs_no_file(
    cluster, tmp_path_factory, monkeypatch, inline
):
    _, address, add_worker = cluster
    add_worker()
    monkeypatch.syspath_prepend(folder := tmp_path_factory.mktemp("own"))
    fluxes = []
    for rate in ("1.0", "0.125"):
        (folder / "edited_driver.py").write_text(
            f"from traffic_sim.agents import Car\nclass Mine(Car):\n    rate = lambda _: {rate}\n"
        )
        mine = importlib.reload(importlib.import_module("edited_driver")).Mine
        given = {"drivers": {mine: 1.0}, "replicas": 2, "cells": 20, "time": 20, "seed": 1}
        fluxes.append(sweep(**given).results.flux.tolist())
        with monkeypatch.context() as patch:
            patch.setattr(runner, "_start_workers", START_WORKERS)
            assert sweep(scheduler=address, **given).results.flux.tolist() == fluxes[-1]
    assert min(fluxes[0]) > 4 * max(fluxes[1])


def test_a_lost_scheduler_gets_one_message(start, cluster, tmp_path):
    scheduler, address, _ = cluster
    patient = (
        f"from traffic_sim.batch import dask_workers; dask_workers._CONNECT_SECONDS = {PATIENCE}\n"
        "from traffic_sim.cli import main; main()"
    )
    sweep = start("-c", patient, *SWEEP, "--out", tmp_path / "out", "--scheduler", address)
    assert "no workers" in sweep.stderr.readline()
    scheduler.kill()
    bar, message = sweep.communicate()[1].splitlines()
    assert (
        sweep.returncode == 1
        and bar.startswith("Sweep")
        and message.startswith("Error: Lost the Dask")
    )


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no SIGSTOP")
def test_a_frozen_scheduler_is_given_up_and_does_not_hold_up_a_signal(
    cluster, tmp_path, monkeypatch
):
    scheduler, address, _ = cluster
    turns = []

    def freeze(done, total):
        scheduler.send_signal(signal.SIGSTOP)

    def freeze_and_terminate(done, total):
        turns.append(freeze(done, total))
        if len(turns) == 25:  # by now, a look at the scheduler is waiting for its answer
            signal.raise_signal(signal.SIGTERM)

    with Folder.create(tmp_path / "out", "test") as folder:
        with pytest.raises(SystemExit, match="143"):
            run_batch(folder, SQUARES, Execution(scheduler=address), freeze_and_terminate)
        scheduler.send_signal(signal.SIGCONT)
        # Longer than from one look to the next, or a sound scheduler would be given up too.
        monkeypatch.setattr("traffic_sim.batch.dask_workers._SILENT_SECONDS", 3)
        with pytest.raises(Failure, match="has not answered for 3 s"):
            run_batch(folder, SQUARES, Execution(scheduler=address), freeze)
    monkeypatch.setattr("traffic_sim.batch.dask_workers._CONNECT_SECONDS", 0.3)
    with pytest.raises(Failure, match="Cannot reach"):
        check_scheduler(Execution(scheduler=address))


def test_another_version_of_dask_is_named(cluster, tmp_path, monkeypatch):
    _, address, add_worker = cluster
    check_scheduler(Execution(scheduler=address))  # it now remembers its version
    record = tmp_path / "distributed-1999.1.0.dist-info"  # the worker looks here first
    record.mkdir()
    (record / "METADATA").write_text("Name: distributed\nVersion: 1999.1.0\n")
    add_worker()
    long = Batch(sample_tasks.square, 10_000, lambda index: index, {})
    with (
        Folder.create(tmp_path / "out", "test") as folder,
        pytest.raises(Failure, match=r"The worker .* has version 1999\.1\.0 of distributed"),
    ):
        run_batch(folder, long, Execution(scheduler=address))
    monkeypatch.setattr("traffic_sim.batch.dask_workers._VERSION", "1999.1.0")
    with pytest.raises(Failure, match=r"The scheduler has version .* this machine has 1999"):
        check_scheduler(Execution(scheduler=address))


def test_a_driver_of_ones_own_is_not_sent_to_another_python(cluster, tmp_path, figures):
    class Mine(Car):
        factor = 0.5

    _, address, add_worker = cluster
    # With this module, a worker claims to be another release.
    (tmp_path / "other.py").write_text(
        "import platform\nplatform.python_version = lambda: '3.99.1'"
    )
    road = {"cells": 20, "time": 2, "replicas": 2, "scheduler": address}
    words = rf"has Python 3\.99\.1, and this machine has {platform.python_version()}"
    with Sweep.checked(None, {"drivers": {Mine: 1}, "time": 2}, Grid((), 2), Asked()).create(
        tmp_path / "late", Execution(scheduler=address)
    ):
        add_worker("--preload", tmp_path / "other.py")  # it joins only after the start
    with pytest.raises(Failure, match=words):
        traffic_sim.resume(tmp_path / "late", drivers=[Mine], scheduler=address)
    with pytest.raises(Failure, match=words):
        traffic_sim.sweep(drivers={Mine: 1}, out=tmp_path / "refused", **road)
    assert not (tmp_path / "refused").exists()
    assert traffic_sim.sweep(**road).summary["failed"] == 0  # with no code, any Python will do


def test_an_unreachable_scheduler_leaves_no_folder(command, tmp_path, monkeypatch):
    monkeypatch.setattr("traffic_sim.batch.dask_workers._CONNECT_SECONDS", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        status, _, err = command(*SWEEP, "--out", tmp_path / "out", "--scheduler", address)
    assert status == 1 and f"Cannot reach a Dask scheduler at {address}" in err
    status, _, err = command(*SWEEP, "--out", tmp_path / "out", "--scheduler", "no port")
    assert status == 2 and "tcp://HOST:8786" in err
    assert not list(tmp_path.iterdir())
