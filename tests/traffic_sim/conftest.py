import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

from traffic_sim.batch import runner
from traffic_sim.batch.tasks import take_turn
from traffic_sim.cli import main
from traffic_sim.figures import style

ROOT = Path(__file__).parents[2]


@pytest.fixture
def command(capsys, monkeypatch):
    """Run the command line in this process. Returns the exit status, stdout and stderr."""
    monkeypatch.delenv("ZRP_TRAFFIC_DEBUG", raising=False)
    monkeypatch.setenv("COLUMNS", "200")

    def run(*words):
        with pytest.raises(SystemExit) as stop:
            main([str(word) for word in words])
        return stop.value.code, *capsys.readouterr()

    return run


@pytest.fixture
def start():
    """Start Python in a process group of its own. It is killed when the test ends."""
    started = []

    def popen(*words, **options):
        process = subprocess.Popen(
            [sys.executable, *map(str, words)],
            env={
                **os.environ,
                "PYTHONPATH": os.pathsep.join([str(ROOT), str(ROOT / "tests" / "support")]),
            },
            start_new_session=True,
            **{"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True, **options},
        )
        started.append(process)
        return process

    yield popen
    for process in started:
        with process:
            process.kill()


@pytest.fixture
def start_command(start):
    return lambda *words: start(ROOT / "main.py", *words)


@pytest.fixture
def wait_for():
    def wait(condition, process=None):
        deadline = time.perf_counter() + 240  # the engine may have to be compiled first
        while not condition():
            assert process is None or process.poll() is None, process.communicate()[1]
            assert time.perf_counter() < deadline
            time.sleep(0.005)

    return wait


@pytest.fixture
def start_halted(start):
    """Start a command, and return once it stands still after so many calls of a function."""

    def halted(function, calls, *words):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        process = start("-m", "halting", function, calls, *words, **pipes)
        assert process.stdout.readline() == "halted\n", process.communicate()[1]
        return process

    return halted


@pytest.fixture
def data_of():
    """The bytes of every file of a folder that must not depend on interruptions."""

    def read(folder):
        kinds = (".csv", ".json", ".toml", ".parquet", ".npz")
        return {path.name: path.read_bytes() for path in folder.iterdir() if path.suffix in kinds}

    return read


class InlineWorkers:
    """Three workers in this process, of which the last to get an order answers first."""

    def __init__(self, batch):
        self.batch, self.orders = batch, []

    def room(self):
        return 3 - len(self.orders)

    def send(self, order):
        self.orders.append(order)

    def replies(self, seconds):
        return [take_turn(self.batch.work, self.batch.shared, self.orders.pop())]

    def ask_to_pause(self):
        return False

    def close(self):
        pass


@pytest.fixture
def inline(monkeypatch):
    """Spare a test the seconds that worker processes take to start. `inline.undo()` ends that."""
    with monkeypatch.context() as patch:
        patch.setattr(
            runner, "_start_workers", lambda folder, batch, execution: InlineWorkers(batch)
        )
        yield patch


@pytest.fixture
def cli(command, inline):
    """Run a command line, and its workers, in this process: status, stdout and stderr."""
    return lambda line, *paths: command(*line.split(), *paths)


@pytest.fixture
def figures(monkeypatch):
    """The figures that are saved from now on, by the name of their file. None is rendered."""
    saved = {}

    def keep(figure, path, **options):
        saved[path.name] = figure
        path.touch()

    monkeypatch.setattr(style, "save", keep)
    return saved
