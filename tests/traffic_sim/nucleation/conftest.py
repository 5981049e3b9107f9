import runpy
from pathlib import Path

import pytest

_HEADLESS = runpy.run_path(str(Path(__file__).parents[1] / "headless" / "conftest.py"))
command, inline = _HEADLESS["command"], _HEADLESS["inline"]


@pytest.fixture
def cli(command, inline):
    """Run a command line, and its workers, in this process: status, stdout and stderr."""
    return lambda line, *paths: command(*line.split(), *paths)
