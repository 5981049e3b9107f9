import pytest

from traffic_sim.cli import main


@pytest.fixture
def command(capsys, monkeypatch):
    """Run the command line in this process, in a wide terminal: status, stdout and stderr."""
    monkeypatch.setenv("COLUMNS", "160")
    monkeypatch.delenv("ZRP_TRAFFIC_DEBUG", raising=False)

    def run(line, *paths):
        with pytest.raises(SystemExit) as stop:
            main([*line.split(), *map(str, paths)])
        output = capsys.readouterr()
        return stop.value.code, output.out, output.err

    return run
