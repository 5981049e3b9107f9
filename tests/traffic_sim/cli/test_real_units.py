"""With [units], commands also print km/h, vehicles an hour and vehicles a km."""

import json
import re

import independent as plain
import pytest

from traffic_sim.helpers.text import number

ROAD = "seed = 1\n[road]\ncells = 40\ncars = 10\n[run]\ntime = 200\n"
UNITS = "[units]\ncell_metres = 6\ntime_seconds = 1.5\n"  # 2,400 veh/h and 14.4 km/h


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    texts = {"bare": ROAD, "real": ROAD + UNITS, "usual": ROAD + "[units]\ntime_seconds = 2\n"}
    for name, text in (texts | {"other": ROAD.replace("10", "20") + UNITS}).items():
        (tmp_path / f"{name}.toml").write_text(text)


def row(out, name):
    cells = re.split(r"\s{3,}", re.search(f"{name} +(.*)", out)[1].strip())
    return [float(cell.partition(" ±")[0].replace(",", "")) for cell in cells if cell != "-"]


def test_run_and_theory(cli, files):
    exact = plain.ring_flux(plain.rates(), 40, 10)
    flux = json.loads(cli("run real.toml --no-plot --json")[1])["flux"]
    out = cli("run real.toml --no-plot")[1]
    assert row(out, "flow, veh/h")[:2] == pytest.approx([2400 * flux, 2400 * exact], rel=1e-3)
    assert row(out, "speed, km/h")[:2] == pytest.approx([57.6 * flux, 57.6 * exact], rel=1e-3)
    theory = cli("theory real.toml")[1]
    assert row(theory, "in the long run") == pytest.approx([2400 * exact, 57.6 * exact], rel=1e-3)
    assert "41.67 veh/km" in out and "41.67 veh/km" in theory


def test_compare(cli, files):
    line = "compare real.toml other.toml --replicas 3 --no-plot"
    found, out = json.loads(cli(f"{line} --json")[1]), cli(line)[1]
    for name, key, factor in (("flow, veh/h", "flux", 2400), ("speed, km/h", "mean_speed", 14.4)):
        expected = [
            number(factor * found[road][key], factor * found[road][f"{key}_error"])
            for road in ("a", "b", "difference")
        ]
        assert re.split(r"\s{3,}", re.search(f"{name} +(.*)", out)[1].strip()) == expected
    assert re.search("41.67 veh/km +83.33 veh/km", out)


@pytest.mark.parametrize(("name", "shown"), [("bare", False), ("usual", True)])
def test_only_a_scenario_that_states_units_gets_them_also_from_its_folder(cli, files, name, shown):
    lines = f"run {name}.toml --no-plot --out one", "resume one --no-plot", "theory one"
    assert [("km/h" in cli(line)[1]) for line in lines] == [shown] * 3
