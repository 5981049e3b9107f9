"""Tables that were cut, removed or saved again, in every kind of folder."""

import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import traffic_sim
from traffic_sim.errors import ChangedTableWarning
from zrp_core import InputError

FORMAT_1 = Path(__file__).parents[1] / "headless" / "format-1"
COMMANDS = {
    "run": "run --cells 30 --time 30 --sample-every 1 --seed 1 --detector 3 --snapshot-every 9 "
    "--trajectory-every 9 --set jam_size=7 --no-plot",
    "sweep": "sweep --vary cars=5,9 --replicas 2 --cells 20 --time 9 --seed 1 --no-plot",
    "nucleation": "nucleation --cells 40 --threshold 9 --replicas 4 --time 50 --seed 1 --no-plot",
}
HARMS = {
    "half": lambda data: data[: len(data) // 2],
    "last digits": lambda data: data[:-3],
    "last row": lambda data: data[: data.rindex(b"\n", 0, -1) + 1],
    "everything": lambda data: b"",
    "zeroed": lambda data: data[:30].ljust(len(data), b"\0"),
    "removed": None,
}


@pytest.fixture
def folder(cli, tmp_path, request):
    assert cli(f"{COMMANDS[request.param]} --out", tmp_path / "my data")[0] == 0
    return tmp_path / "my data"


def harm(path, how):
    path.write_bytes(how(path.read_bytes())) if how else path.unlink()


@pytest.mark.parametrize("folder", COMMANDS, indirect=True)
@pytest.mark.parametrize("how", HARMS)
def test_each_table_is_checked_and_the_advice_repairs_it(command, folder, data_of, how):
    whole = data_of(folder)
    for path in sorted(folder.glob("*.csv")):
        harm(path, HARMS[how])
        left = path.read_bytes() if path.exists() else None
        with pytest.raises(InputError, match=f"{path.name} is damaged") as refusal:
            traffic_sim.load(folder)
        assert command("plot", folder)[0] == 2
        advice = shlex.split(re.search("zrp-traffic (.*)", str(refusal.value))[1])
        assert command(*advice, "--no-plot")[0] == 0
        assert data_of(folder) == whole
        assert left is None or path.with_suffix(".csv.old").read_bytes() == left


@pytest.mark.parametrize("folder", ["run"], indirect=True)
def test_a_run_is_repaired_and_extended_without_its_checkpoint(cli, folder, tmp_path, data_of):
    whole = data_of(folder)
    harm(folder / "series.csv", HARMS["half"])
    (folder / "checkpoint.npz").unlink()
    assert cli("resume --no-plot", folder)[0] == 0 and data_of(folder) == whole
    (folder / "checkpoint.npz").unlink()
    assert cli("resume --no-plot --time 45", folder)[0] == 0
    cli(COMMANDS["run"].replace("--time 30", "--time 45") + " --out", tmp_path / "long")
    assert data_of(folder) == data_of(tmp_path / "long")


def as_excel(table, **options):
    text = table.to_csv(index=False, lineterminator="\r\n", float_format="%.9g", **options)
    return text.replace("True", "TRUE").replace("False", "FALSE")


SAVED_AGAIN = {
    "excel": lambda table: as_excel(table).encode("utf-8-sig"),
    "german": lambda table: as_excel(table, sep=";", decimal=",").encode("cp1252"),
    "unicode text": lambda table: as_excel(table, sep="\t").encode("utf-16"),
    "no last line end": lambda table: as_excel(table).rstrip().encode(),
    "with an index": lambda table: table.to_csv().encode(),
}


@pytest.mark.parametrize("folder", COMMANDS, indirect=True)
@pytest.mark.parametrize("how", SAVED_AGAIN)
def test_a_table_that_was_saved_again_loads_with_a_warning(command, folder, figures, how):
    tables = dict(traffic_sim.load(folder))
    for name, table in tables.items():
        (folder / f"{name}.csv").write_bytes(SAVED_AGAIN[how](table))
    with pytest.warns(ChangedTableWarning, match="saved again") as warned:
        again = traffic_sim.load(folder)
    assert len(warned) == len(tables) and warned[0].filename == __file__
    for name, table in tables.items():
        pd.testing.assert_frame_equal(
            again[name][table.columns], table, check_dtype=False, rtol=1e-8
        )
    status, _, said = command("plot", folder)
    assert status == 0 and said.startswith("Warning: ") and "report.png" in figures


@pytest.mark.parametrize("kind", ["run", "sweep", "nucleation"])
@pytest.mark.parametrize("how", ["half", "last digits", "removed"])
def test_stored_folders_of_format_1_are_checked_and_repaired_too(cli, tmp_path, kind, how):
    for number, source in enumerate(sorted((FORMAT_1 / kind).glob("*.csv"))):
        folder = shutil.copytree(FORMAT_1 / kind, tmp_path / str(number))
        harm(folder / source.name, HARMS[how])
        with pytest.raises(InputError, match=f"{source.name} is damaged"):
            traffic_sim.load(folder)
        assert cli("resume --no-plot", folder)[0] == 0
        assert len(traffic_sim.load(folder)[source.stem]) == len(pd.read_csv(source))


@pytest.mark.parametrize(
    "name",
    [
        "run/series",
        "run/clusters",
        "run/snapshots",
        "run/trajectories",
        "sweep/points",
        "nucleation/replicas",
    ],
)
def test_a_stored_table_that_lost_its_last_row_or_was_saved_again(tmp_path, name):
    folder = shutil.copytree((FORMAT_1 / name).parent, tmp_path / "copy")
    path = folder / f"{Path(name).name}.csv"
    table = traffic_sim.load(folder)[path.stem]
    harm(path, HARMS["last row"])
    with pytest.raises(InputError, match=r"last rows are missing|rows, and was written with"):
        traffic_sim.load(folder)
    path.write_bytes(SAVED_AGAIN["german"](table))
    with pytest.warns(ChangedTableWarning):
        assert traffic_sim.load(folder)[path.stem].shape == table.shape


def test_a_caption_of_two_lines_is_one_row(tmp_path, figures):
    scenario = traffic_sim.Scenario(step=[{"caption": 'a "b"\nc'}], run={"time": 1})
    events = traffic_sim.run(scenario, out=tmp_path).events
    (tmp_path / "events.csv").write_bytes(SAVED_AGAIN["excel"](events))
    with pytest.warns(ChangedTableWarning):
        assert traffic_sim.load(tmp_path).events.caption.tolist() == ['a "b"\nc']


def test_parquet_and_a_fit_are_checked(cli, figures, tmp_path):
    pytest.importorskip("pyarrow")
    cli(f"{COMMANDS['sweep']} --format parquet --out", tmp_path / "sweep")
    density = np.arange(1, 100)
    readings = pd.DataFrame(
        {"density": density, "flow": np.minimum(90 * density, 2400 - 18 * density)}
    )
    readings.to_csv(tmp_path / "road.csv", index=False)
    assert cli("fit --resamples 20 --out", tmp_path / "fit", tmp_path / "road.csv")[0] == 0
    for name, advice in (("sweep/results.parquet", "resume"), ("fit/points.csv", "repeat the fit")):
        harm(tmp_path / name, HARMS["half"])
        with pytest.raises(InputError, match=f"is damaged.*{advice}"):
            traffic_sim.load((tmp_path / name).parent)
