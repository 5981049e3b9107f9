import gzip

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from traffic_sim.calibration import read_detectors
from traffic_sim.calibration.reading import containers
from traffic_sim.calibration.reading.headings import read_heading
from zrp_core import InputError

MILE = 1.609344
DENSITY = np.arange(2.5, 80, 2.5)
SPEED = np.round(np.minimum(110, 2000 / DENSITY - 16), 1)
FLOW = DENSITY * SPEED
ALL = (FLOW, DENSITY, SPEED)


def text_of(header, columns=ALL, separator=",", style="{:.10g}", marks=None):
    def cell(value):
        return style.format(value).translate(marks or {}) if isinstance(value, float) else value

    rows = [separator.join(map(cell, row)) for row in zip(*columns, strict=True)]
    return "\n".join([header, *rows]) + "\n"


CLEAN = text_of("flow,density,speed")
ROWS = CLEAN.partition("\n")[2]
SWAP = str.maketrans(",.", ".,")
STAMPS = [f"2024-01-02 10:{minute:02d}" for minute in range(FLOW.size)]


UNTIDY = {
    "clean": (CLEAN, {}),
    "gzip": (gzip.compress(CLEAN.encode("utf-8-sig")), {}),
    "utf-16": (CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"), {}),
    "german": (
        text_of("Verkehrsstärke;Dichte;Geschwindigkeit", ALL, ";", marks=SWAP).encode("cp1252"),
        {},
    ),
    "spaces": (CLEAN.replace(",", "   ").upper(), {}),
    "spaces and commas": (text_of("q k v", ALL, " ", marks=SWAP), {}),
    "spaces and units": (text_of("Time Flow (veh/h) Speed [km/h]", (STAMPS, FLOW, SPEED), " "), {}),
    "aligned": (text_of("Total Flow   Avg Speed", (FLOW, SPEED), "  "), {}),
    "row names": (text_of('"flow" "speed"', ([f'"{i}"' for i in range(31)], FLOW, SPEED), " "), {}),
    "title": (
        "Flow, density and speed, 2024\nStation 4, 12, 3\n\n" + CLEAN.replace("\n", "\n,,\n\n"),
        {},
    ),
    "commented header": ("# exported\n# " + CLEAN + "# end\n", {}),
    "line of units": (text_of("flow,speed\nveh/h,mph", (FLOW, SPEED / MILE)), {}),
    "units twice": (text_of("flow (veh/h),speed\n[veh/h],[-]", (FLOW, SPEED)), {}),
    "header over two lines": (text_of('"Flow\n(veh/h)","Speed\n(m/s)"', (FLOW, SPEED / 3.6)), {}),
    "joined": (
        CLEAN[: CLEAN.index("\n", 99) + 1] + "flow,density,speed" + CLEAN[CLEAN.index("\n", 99) :],
        {},
    ),
    "totals": (
        text_of("time,flow,speed", (STAMPS, FLOW, SPEED)) + "Average,1200,55\nEnd of report\n",
        {},
    ),
    "exponents": (text_of("flow,density,speed", style="{:.6e}").replace("e+0", "e+00"), {}),
    "thousands": (text_of("flow,density,speed", style='"{:,.2f}"'), {}),
    "continental": (text_of("flow;density;speed", ALL, ";", "{:,.2f}", SWAP), {}),
    "trailing commas": (CLEAN.replace("\n", ",\n").replace("speed,", "speed"), {}),
    "no flow": (text_of("speed_mph,Density (veh/km)", (SPEED / MILE, DENSITY)), {}),
    "extra": (text_of("speed limit,truck flow,AvgSpeed,flow", (FLOW, SPEED, SPEED, FLOW)), {}),
    "run's detectors": (
        text_of("count,flux,flow_veh_h,density_veh_km", (SPEED, SPEED, FLOW, DENSITY)),
        {},
    ),
    "empty third": (text_of("flow,density,speed", (FLOW, DENSITY, FLOW * np.nan)), {}),
    "imperial": (text_of("flow,density", (FLOW, DENSITY * MILE)), {"units": "Imperial"}),
    "one unit stated": (
        text_of("flow,density,speed_mph", (FLOW, DENSITY * MILE, SPEED / MILE)),
        {},
    ),
    "no header": (ROWS, {"columns": "flow,density,speed"}),
    "no header, title": (
        text_of("A road", (STAMPS, SPEED, FLOW), ";", marks=SWAP),
        {"columns": "_,speed,flow"},
    ),
    "other header": ("a,b,c\n" + ROWS, {"columns": "flow,_,speed"}),
    "by heading": ("a,b,speed\n" + ROWS, {"columns": "flow=A"}),
    "header wins": (CLEAN, {"columns": "speed,flow,density"}),
    "counts": (text_of("count,speed", (FLOW / 12, SPEED)), {"interval": "5min"}),
    "counts in header": (text_of("Flow (Veh/5 Minutes),speed", (FLOW / 12, SPEED)), {}),
    "lanes": (text_of("flow,density,speed", (FLOW * 3, DENSITY * 3, SPEED)), {"lanes": "3"}),
    "lanes, flow only": (text_of("flow,density,speed", (FLOW * 3, DENSITY, SPEED)), {"lanes": 3}),
    "station": (
        text_of("Station ID,flow,speed", (["A", "b"] * 31, *np.repeat([FLOW, SPEED], 2, axis=1))),
        {"station": "B"},
    ),
}


@pytest.mark.parametrize("name", UNTIDY)
def test_an_untidy_file_gives_the_clean_result(read, name):
    content, flags = UNTIDY[name]
    data = read(content, **flags)
    assert data.flow == pytest.approx(FLOW) and data.density == pytest.approx(DENSITY)
    assert not any(data.dropped.values())


@pytest.mark.parametrize(
    ("text", "quantity", "factor"),
    [
        ("Flow (veh/h)", "flow", 1),
        ("flow_vphpl", "flow", 1),
        ("FLOW [1/h]", "flow", 1),
        ("flow (veh h-1)", "flow", 1),
        ("flow_5min", "flow", 12),
        ("5-min flow (veh/hr/ln)", "flow", 1),
        ("volume (veh/30s)", "flow", 120),
        ("flow veh/min", "flow", 60),
        ("SpeedMPH", "speed", MILE),
        ("speed (mi/h)", "speed", MILE),
        ("v_km_h", "speed", 1),
        ("Vitesse (m/s)", "speed", 3.6),
        ("density (veh/mile/lane)", "density", 1 / MILE),
        ("density_vpmpl", "density", 1 / MILE),
        ("Densité (véh/km)", "density", 1),
        ("flow_15m", "flow", 4),
        ("flow per 2 h", "flow", 0.5),
        ("Verkehrsstärke [Kfz/Std]", "flow", 1),
        ("Belegungsgrad (%)", "occupancy", 0.01),
        ("Intensiteit (vtg/uur)", "flow", 1),
        ("Gem. snelheid (km/u)", "speed", 1),
        ("Débit horaire", "flow", 1),
        ("Débit (véh/6 min)", "flow", 10),
        ("Taux d'occupation (%)", "occupancy", 0.01),
        ("Intensidad (veh/hora)", "flow", 1),
        ("Velocidad media (km/h)", "speed", 1),
        ("Avg mph", "speed", MILE),
    ],
)
def test_units_in_headings(text, quantity, factor):
    heading = read_heading(text)
    assert (heading.quantity, heading.unit.factor) == (quantity, pytest.approx(factor))


def test_headings_of_something_else():
    for text in ("speed limit", "free flow speed", "speed_std", "Flow %", "k factor", "time"):
        assert read_heading(text) is None


def test_what_was_assumed_is_said(read):
    notes = " ".join(read(CLEAN).notes)
    assert "Assumed flow in veh/h, density in veh/km, speed in km/h" in notes
    assert '`units="imperial"`' in notes and "one lane" in notes
    stated = read(text_of("flow (veh/h/lane),speed_kmh", (FLOW, SPEED)))
    assert "Assumed" not in " ".join(stated.notes)
    assert "Pooled 2 stations" in " ".join(read(UNTIDY["station"][0]).notes)


def test_bad_rows_are_counted_and_reported(read):
    bad = "NA,50\n,50\n900\n900,#N/A\n-1,50\n900,-1\n0,0\n65535,80\n"
    data = read(text_of("flow,speed", (FLOW, SPEED)) + bad)
    assert data.flow == pytest.approx(FLOW)
    assert data.dropped == {"missing": 4, "negative": 2, "zero_speed": 1, "impossible": 1}
    assert "Left out 2 rows with a negative value (first at line 37)." in data.notes


def test_a_note_in_quotes_may_run_over_lines_and_an_open_quote_swallows_no_rows(read):
    notes = ['"wet,\n""very""\nwet"', '"never closed', *["dry"] * (FLOW.size - 2)]
    data = read(text_of("flow,speed,note", (FLOW, SPEED, notes)) + '-1,50,"dry"\n')
    assert data.flow == pytest.approx(FLOW)
    assert "Left out 1 row with a negative value (line 35)." in data.notes


def test_a_lone_comma_is_read_by_its_neighbours_or_asked_about(read):
    assert read('flow,speed\n"1,680",60.7\n').flow.tolist() == [1680]
    assert read("flow;speed\n1.680;60,7\n").flow.tolist() == [1680]
    with pytest.raises(InputError, match=r'"1,680".*`decimal="point"`'):
        read("flow;speed\n1,680;60\n")
    assert read("flow;speed\n1,680;60\n", decimal="point").flow.tolist() == [1680]


@pytest.mark.parametrize(
    ("content", "flags", "message"),
    [
        ("", {}, "no rows of numbers"),
        (ROWS, {}, "no header.*`columns`"),
        (ROWS, {"columns": "flow,speed"}, "3 columns"),
        (ROWS, {"columns": "flow,flow,speed"}, "each once"),
        (ROWS, {"columns": "flow,densty,speed"}, 'Did you mean "density"'),
        (ROWS, {"columns": "density,flow,speed"}, "contradict"),
        ("flow,occupancy,time\n" + ROWS, {}, "holds occupancy.*`vehicle_length"),
        ("flow 1,flow 2,speed\n" + ROWS, {}, "several columns for flow"),
        (CLEAN + "flow,speed,density\n" + ROWS, {}, "another header"),
        (CLEAN + "speed,flow,density\n" + ROWS, {}, "another header"),
        (text_of("flow,density,speed", marks=SWAP), {}, "line 2: .*commas"),
        (text_of("flow,speed", (FLOW, SPEED), style="{} x"), {}, "no rows of numbers"),
        (text_of("flow,density,speed", (FLOW, DENSITY, SPEED / MILE)), {}, "Miles and kilometres"),
        (text_of("flow,density,speed", (FLOW / 12, DENSITY, SPEED)), {}, '`interval="5min"`'),
        (text_of("flow,density,speed", (FLOW * 3, DENSITY, SPEED)), {}, "`lanes=3`"),
        (text_of("flow,speed", (FLOW * 4, SPEED)), {}, "implausible.*`lanes`"),
        (text_of("flow,speed", (FLOW / 4, SPEED)), {}, "implausibly low.*`interval`"),
        (text_of("flow,density", (FLOW, DENSITY / 100)), {}, "implausible"),
        (text_of("count,speed", (FLOW, SPEED)), {}, "holds counts"),
        (text_of("flow,speed", (-FLOW, SPEED)), {}, "no usable rows"),
        (text_of("flow,speed_mph", (FLOW, SPEED)), {"units": "metric"}, "says mph"),
        (text_of("flow_vph,speed", (FLOW, SPEED)), {"interval": 300}, "says veh/h"),
        (text_of("flow_vphpl,speed", (FLOW, SPEED)), {"lanes": 2}, "per lane"),
        (CLEAN, {"units": "miles"}, "`units` must be metric or imperial"),
        (CLEAN, {"lanes": "0"}, "`lanes` must be at least 1"),
        (CLEAN, {"interval": "soon"}, "`interval` must be"),
        (CLEAN, {"station": "7"}, '`station="COLUMN=7"`'),
        (UNTIDY["station"][0], {"station": "C"}, "Choose one of A, b"),
        (CLEAN + "9" * 30_000, {}, "line 33: .*characters"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_a_doubtful_file_gets_a_question(read, content, flags, message):
    with pytest.raises(InputError, match=message):
        read(content, **flags)


def test_size_limits(read, monkeypatch):
    monkeypatch.setattr(containers, "MOST_LINES", 30)
    with pytest.raises(InputError, match="limit of 30 lines"):
        read(CLEAN)
    monkeypatch.setattr(containers, "MOST_BYTES", 1000)
    with pytest.raises(InputError, match="once unpacked"):
        read(gzip.compress(CLEAN.encode() * 9))


@settings(max_examples=100)
@given(
    st.sampled_from(sorted(UNTIDY)),
    st.integers(0, 120),
    st.binary(max_size=2) | st.sampled_from([b'"', b"\n", b";", b",", b" "]),
)
def test_a_damaged_file_never_crashes(tmp_path_factory, name, place, typed):
    content, flags = UNTIDY[name]
    content = content.encode() if isinstance(content, str) else content
    path = tmp_path_factory.getbasetemp() / "damaged.csv"
    path.write_bytes(content[:place] + typed + content[place + 1 :])
    try:
        data = read_detectors(path, **flags)
    except InputError as error:
        assert "\n" not in str(error)
    else:
        assert np.isfinite(data.flow).all() and np.isfinite(data.density).all()


def test_cells_stay_text_until_their_column_is_understood(read):
    text = "station;flow;speed\n" + "007;1.680;60\n7;1.200;60\n" * 3
    assert read(text, station="007", decimal="comma").flow.tolist() == [1680] * 3
