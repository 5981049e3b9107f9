import bz2
import gzip
import io
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyarrow
import pyarrow.parquet
import pytest
from hypothesis import given
from hypothesis import strategies as st
from readings import FLOW, SPEED, assert_right, csv, sumo_xml, times

from traffic_sim.calibration import read_detectors, read_detectors_for
from traffic_sim.calibration.reading import containers
from zrp_core import InputError

TABLE = pd.DataFrame({"time": pd.to_datetime(times(60)), "Flow": FLOW, "Speed": SPEED})
HALF = TABLE.assign(Flow=FLOW / 2)
ABOUT = pd.DataFrame({"key": ["year", "road"], "value": [2030, 7], "page": [1, 2]})


def workbook(**sheets):
    with pd.ExcelWriter(file := io.BytesIO(), engine="openpyxl") as writer:
        for name, table in sheets.items():
            table.to_excel(writer, sheet_name=name, index=False, startrow=2, startcol=1)
    return file.getvalue()


def archive(members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(file := io.BytesIO(), "w", method) as packed:
        for name, content in members.items():
            packed.writestr(name, content)
    return file.getvalue()


def parquet(table):
    pyarrow.parquet.write_table(pyarrow.table(table), file := io.BytesIO(), compression="zstd")
    return file.getvalue()


FILES = {
    "workbook": workbook(About=ABOUT, Data=TABLE),
    "old workbook": (Path(__file__).parent / "readings.xls").read_bytes(),
    "zip": archive({"a/Data.csv": csv(TABLE), "__MACOSX/._Data.csv": b"\0", "x.pdf": "%PDF-1"}),
    "zipped workbook": archive({"notes.txt": "Flow and speed", "w.xlsx": workbook(Data=TABLE)}),
    "zipped gzip": archive({"d.csv.gz": gzip.compress(csv(TABLE).encode())}),
    "Parquet": parquet(TABLE.assign(site="A\tB", lanes=[[1, 2]] * 60)),
    "XML": sumo_xml().encode(),
    "gzipped XML": gzip.compress(sumo_xml().encode("utf-8-sig")),
}


@pytest.mark.parametrize("name", FILES)
def test_a_container_gives_the_clean_result(read, name):
    assert_right(read(FILES[name]))


@pytest.mark.parametrize(
    "content",
    [workbook(North=HALF, South=TABLE), archive({"North.csv": csv(HALF), "South": csv(TABLE)})],
    ids=["workbook", "zip"],
)
def test_one_of_several_tables_is_asked_for(read, content):
    with pytest.raises(InputError, match=r"several tables .*South\). .*`sheet`"):
        read(content)
    for sheet in ("South", "south", 2):
        assert_right(read(content, sheet=sheet))
    with pytest.raises(InputError, match=r'no sheet "West".*North'):
        read(content, sheet="West")


def test_one_of_hundreds_of_files_is_named_with_or_without_its_folder(read):
    content = archive({f"june/{k}.csv": csv(HALF if k else TABLE) for k in range(201)})
    with pytest.raises(InputError, match=r'over 200 tables.*"june/0\.csv"'):
        read(content)
    for sheet in ("june/0.csv", "0.csv"):
        assert_right(read(content, sheet=sheet))


def test_the_window_reads_a_workbook_as_its_fit_did(cli, tmp_path, figures):
    (file := tmp_path / "w.xlsx").write_bytes(workbook(North=HALF, South=TABLE))
    assert cli("fit --sheet South --resamples 20 --out", tmp_path / "fit", file)[0] == 0
    assert_right(read_detectors_for(tmp_path / "fit", file))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (sumo_xml('<!DOCTYPE d [<!ENTITY a "1">]>'), "never expanded"),
        (sumo_xml()[:-50], "cut-off XML"),
        ("<?xml version='1.0'?><net><edge/></net>", "not that of SUMO"),
        (FILES["workbook"][:2000], "cannot be read"),
        (FILES["Parquet"][:-9], "cannot be read"),
        (gzip.compress(tarfile.TarInfo("d.csv").tobuf()), "a tar archive. Unpack it"),
        (bz2.compress(b"1,2", 1), "a bzip2 archive. Unpack it"),
        (archive({"a.zip": FILES["zip"]}), "no kind of table"),
        (archive({"mimetype": "spreadsheet", "content.xml": "<a/>"}), r"Save it as \.xlsx"),
        (archive({"d.csv": csv(TABLE)}, zipfile.ZIP_BZIP2), "Unpack it first"),
        (archive({"d.csv": ""}), "holds no table"),
    ],
    ids=range(11),
)
def test_what_cannot_be_read_gets_a_message(read, content, words):
    with pytest.raises(InputError, match=words):
        read(content)


@pytest.mark.parametrize("name", FILES)
def test_the_limits_hold_for_each_container(read, monkeypatch, name):
    for limit, value, words in (("MOST_LINES", 50, "50 lines"), ("MOST_BYTES", 2000, "0.002 MB")):
        with monkeypatch.context() as patch, pytest.raises(InputError, match=f"limit of {words}"):
            patch.setattr(containers, limit, value)
            read(FILES[name])


@given(st.sampled_from(sorted(FILES)), st.floats(0, 1), st.binary(max_size=3))
def test_a_damaged_container_never_crashes(tmp_path_factory, name, share, typed):
    content, path = FILES[name], tmp_path_factory.getbasetemp() / "damaged"
    place = int(share * len(content))
    path.write_bytes(content[:place] + typed + content[place + len(typed) :])
    try:
        assert np.isfinite(read_detectors(path).flow).all()
    except InputError as error:
        assert "\n" not in str(error)


def with_sheet(rows):
    """A workbook whose one sheet has this XML for its rows."""
    openpyxl.Workbook().save(file := io.BytesIO())
    with zipfile.ZipFile(file) as book:
        parts = {name: book.read(name).decode() for name in book.namelist()}
    name = "xl/worksheets/sheet1.xml"
    before, after = (
        parts[name].replace("<sheetData/>", "<sheetData></sheetData>").split("</sheetData>")
    )
    return archive(parts | {name: f"{before}{rows}</sheetData>{after}"})


def bombs():
    cell = '<row r="{0}"><c r="XFD{0}"><v>1</v></c></row>'
    yield "far-row.xlsx", with_sheet('<row r="999999999"><c><v>1</v></c></row>')
    yield "far-columns.xlsx", with_sheet("".join(map(cell.format, range(1, 20_000))))
    yield "one-row.xlsx", with_sheet(f"<row>{'<c/>' * 5_000_000}</row>")
    yield "deep.xml.gz", gzip.compress(b"<?xml version='1.0'?>" + b"<a>" * 30_000_000, 1)
    yield "large.zip", archive({"d.csv": b"1,2\n" * 26_000_000})
    yield "many.zip", archive({f"{k}.gz": gzip.compress(b"1" * 60_000_000, 1) for k in range(2)})
    yield "wide.csv", b"flow,speed" + b",x" * 5000 + b"\n" + b"900,50\n" * 1_000_000
    yield "long.parquet", parquet({"flow": np.zeros(2_000_001, np.int8)})
    texts = pyarrow.DictionaryArray.from_arrays(np.zeros(1_000_000, np.int8), ["x" * 5_000_000])
    yield "repeats.parquet", parquet({"a": texts})


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has this cap on memory")
def test_small_files_that_unpack_to_huge_ones_are_refused_under_a_cap(start, tmp_path):
    paths = [tmp_path / name for name, content in bombs() if (tmp_path / name).write_bytes(content)]
    code = """
import resource, sys
from traffic_sim.calibration import read_detectors
resource.setrlimit(resource.RLIMIT_DATA, (1_500_000_000,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (120,) * 2)
for path in sys.argv[1:]:
    try:
        read_detectors(path)
    except ValueError as error:
        print(error)
"""
    out, err = start("-c", code, *paths, stdout=subprocess.PIPE).communicate()
    assert out.count("is too large") == len(paths), out + err
