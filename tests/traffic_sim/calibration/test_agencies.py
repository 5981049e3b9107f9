"""Files in the layouts of road agencies, and the advice for those that leave a doubt."""

import itertools
import json
import re
import shlex
import sys

import numpy as np
import pandas as pd
import pytest
from readings import (
    DENSITY,
    FLOW,
    LENGTH,
    MILE,
    OCCUPANCY,
    SPEED,
    assert_right,
    csv,
    sumo_xml,
    times,
)

import traffic_sim
from traffic_sim.calibration import read_detectors
from traffic_sim.helpers.text import naming_flags
from zrp_core import InputError

NOTHING = np.full(FLOW.size, np.nan)
CLASSES = {
    "Flow less than 5.2m": FLOW * 0.6,
    "Flow 5.21m - 6.6m": FLOW / 9,
    "Flow > 12m": FLOW / 20,
}
LANES = {
    f"Lane {lane} {name}": values
    for lane in (1, 2)
    for name, values in (("Flow (Veh/5 Minutes)", FLOW / 12), ("Speed (mph)", SPEED / MILE))
}
NDW = pd.concat(
    pd.DataFrame(
        {
            "start_meetperiode": times(1),
            "waarnemingen_intensiteit": 1,
            "gem_intensiteit": FLOW * share,
            "gem_snelheid": SPEED,
            "gewogen_gem_snelheid": -1,
            "voertuigcategorie": kind,
        }
    )
    for kind, share in (("greaterThan 12.20", 0.1), ("anyVehicle", 1))
)
PLAIN = {
    "SUMO": sumo_xml(),
    "SUMO as CSV": csv({"interval_flow": FLOW, "interval_speed": SPEED / 3.6}, ";"),
    "Berlin": csv(
        {"q_lkw_det_hr": FLOW / 9, "q_kfz_det_hr": FLOW, "v_pkw_det_hr": 9, "v_kfz_det_hr": SPEED},
        ";",
    ),
    "Berlin, retyped": csv({"Q Kfz Det Hr": FLOW, "V Kfz Det Hr": SPEED}),
    "NDW": csv(NDW),
    "Madrid": csv(
        {"id": 1001, "fecha": times(15), "tipo_elem": "M30"}
        | {"intensidad": FLOW, "ocupacion": OCCUPANCY, "carga": 7, "vmed": SPEED},
        ";",
    ),
    "Dutch": csv({"Intensiteit": FLOW, "Snelheid": SPEED}, ";", decimal=","),
    "Spanish": csv({"intensidad": FLOW, "ocupación": OCCUPANCY, "velocidad": SPEED}),
    "French": csv({"Débit": FLOW, "Densité": DENSITY, "Vitesse moyenne": NOTHING}, ";"),
    "a total among classes": csv({**CLASSES, "Total Flow": FLOW, "Speed": SPEED}),
    "a total beside cars": csv({"Flow cars (veh/h)": FLOW / 2, "Flow": FLOW, "Speed": SPEED}),
    "letters that agree": csv({"q": FLOW, "k": DENSITY, "v": SPEED}),
    "letters with units": csv({"q [veh/h]": FLOW, "k [veh/km]": DENSITY}),
    "a fraction": csv({"flow": FLOW, "occ": OCCUPANCY / 100, "speed": SPEED}),
    "an occupancy of noise": csv({"flow": FLOW, "occ": OCCUPANCY[::-1], "speed": SPEED}),
    "an empty occupancy": csv({"flow": FLOW, "occupancy": NOTHING, "speed": SPEED}),
    "hourly rows": csv({"time": times(60), "flow": FLOW, "speed": SPEED}),
    "rows too close for counts": csv({"time": times(1), "flow": FLOW, "speed": SPEED}),
}
# Each with the flags that give the right road.
DOUBTFUL = {
    "Paris": (
        csv({"iu_ac": 1, "t_1h": times(60), "q": FLOW, "k": OCCUPANCY}),
        "--columns flow=q,occupancy=k --vehicle-length 6.5",
    ),
    "Paris, in words": (
        csv({"Identifiant arc": 1, "Débit horaire": FLOW, "Taux d'occupation": OCCUPANCY}, ";"),
        "--columns flow=debit_horaire,occupancy=taux_d_occupation --vehicle-length 6.5",
    ),
    "MIDAS": (
        "Site,Name\n1,M1\n\n"
        + csv(
            {"Local Date": "01/01/2030", "Local Time": times(15, "%H:%M:%S")}
            | {"Total Carriageway Flow": FLOW * 3 / 4, **CLASSES, "Speed Value": SPEED}
        ),
        "--interval 15min --lanes 3",
    ),
    "PeMS": (
        csv({**LANES, "Flow (Veh/5 Minutes)": FLOW / 6, "Speed (mph)": SPEED / MILE}),
        "--lanes 2",
    ),
    "lanes with no total": (
        csv(LANES),
        "--columns flow=lane_1_flow_veh_per_5_minutes,speed=lane_1_speed_mph",
    ),
    "counts that pass for an hour's": (
        csv({"when": times(15), "flow": FLOW * 3 / 4, "speed": SPEED}),
        "--interval 15min --lanes 3",
    ),
    "counts beside an occupancy": (
        csv({"t": times(15), "flow": FLOW * 3 / 4, "speed": SPEED, "occupancy": OCCUPANCY}),
        "--interval 15min --lanes 3",
    ),
    "PeMS stations": (
        csv(
            {
                "Timestamp": times(5),
                "Station Length": 0.4,
                "Total Flow": FLOW / 3,
                "Avg Occupancy": OCCUPANCY / 100,
                "Avg Speed": SPEED / MILE,
            }
        ),
        "--interval 5min --lanes 4",
    ),
    "PeMS stations, as downloaded": (
        csv(
            dict(
                enumerate(
                    [times(5, "%m/%d/%Y %H:%M:%S"), "715,898", 7, 5, "S", "ml", 0.43, 40, 100]
                )
            )
            | {"q": FLOW / 3, "o": OCCUPANCY / 100, "v": SPEED / MILE}
            | {"samples 1": 10, "q 1": FLOW / 12, "o 1": OCCUPANCY / 100, "q 8": NOTHING},
            header=False,
        ),
        "--interval 5min --lanes 4",
    ),
    "WebTRIS": (
        csv(
            {"Site Name": "M1/2A", "Time Period Ending": times(15, "%H:%M:%S")}
            | {"0 - 520 cm": FLOW / 2, "51 - 55 mph": FLOW / 9}
            | {"Avg mph": SPEED / MILE, "Total Volume": FLOW * 3 / 4}
        ),
        "--interval 15min --lanes 3",
    ),
    "rows of whole roads among those of lanes": (
        csv(
            {"rijstrook_rijbaan": ["lane1", "allLanesCompleteCarriageway"] * 30}
            | {"gem_intensiteit": FLOW * ([1, 2] * 30), "gem_snelheid": SPEED}
        ),
        "--lanes 2",
    ),
    "seconds for a clock": (
        csv({"time": 300 * np.arange(60), "flow": FLOW / 12, "speed": SPEED}),
        "--interval 5min",
    ),
    "two letters": (csv({"q": FLOW, "v": SPEED}), "--columns flow=q,speed=v"),
    "a k that is occupancy": (
        csv({"q": FLOW, "k": OCCUPANCY, "v": SPEED}),
        "--columns flow=q,occupancy=k,speed=v",
    ),
    "metres a second": (
        csv({"flow": FLOW, "speed": SPEED / 3.6}),
        "--columns flow=flow,speed_m_per_s=speed",
    ),
    "metres a second, with occupancy": (
        csv({"flow": FLOW, "speed": SPEED / 3.6, "occupancy": OCCUPANCY}),
        "--columns flow=flow,speed_m_per_s=speed,occupancy=occupancy",
    ),
    "miles among kilometres": (
        csv({"flow": FLOW, "density": DENSITY, "speed": SPEED / MILE}),
        "--columns flow=flow,density_per_km=density,speed_mph=speed",
    ),
    "an empty speed": (
        csv({"flow": FLOW, "speed": NOTHING, "occupancy": OCCUPANCY}),
        "--columns flow=flow,occupancy=occupancy --vehicle-length 6.5",
    ),
    "unknown headings": (
        csv({"nr": range(60), "nopeus": SPEED, "määrä, $x": FLOW, "tila": 1, "vuosi": 2030}),
        "--columns flow=maara_x,speed=nopeus",
    ),
    "no headings": (
        csv({"a": range(60), "b": OCCUPANCY / 100, "c": FLOW}, " ", header=False),
        "--columns flow=3,occupancy=2 --vehicle-length 6.5",
    ),
}


@pytest.mark.parametrize("name", PLAIN)
def test_an_ordinary_file_needs_no_flag(read, name):
    data = read(PLAIN[name])
    assert_right(data)
    assert all(
        f'column "{column["heading"]}" as {key} in {column["unit"]}' in data.notes[0]
        for key, column in data.columns.items()
    )


def flags_of(text):
    words = shlex.split(text)
    return {
        key[2:].replace("-", "_"): value for key, value in zip(words[::2], words[1::2], strict=True)
    }


def offered(message):
    return str(message).partition("The file suggests: ")[2].strip()


# What the file itself shows: the time between its rows, its lanes, or the ratio of its columns.
EVIDENT = {
    "MIDAS": "--interval 15min",
    "PeMS": "--lanes 2",
    "counts that pass for an hour's": "--interval 15min",
    "counts beside an occupancy": "--interval 15min",
    "PeMS stations": "--interval 5min",
    "PeMS stations, as downloaded": "--interval 5min",
    "WebTRIS": "--interval 15min",
    "seconds for a clock": "--interval 5min",
    "two letters": "--columns flow=q,speed=v",
    "a k that is occupancy": "--columns flow=q,occupancy=k,speed=v",
    "metres a second": "--columns flow=flow,speed_m_per_s=speed",
    "miles among kilometres": "--columns flow=flow,density_per_km=density,speed_mph=speed",
}


@pytest.mark.parametrize("name", DOUBTFUL)
def test_a_flag_is_offered_only_on_evidence_and_is_then_right(read, name):
    content, wanted = DOUBTFUL[name]
    with naming_flags(), pytest.raises(InputError) as question:
        read(content)
    advice = offered(question.value)
    expected = EVIDENT.get(name, "")
    if sys.platform == "win32":  # PowerShell would make a list of a,b
        expected = re.sub(r"\S+,\S+", r'"\g<0>"', expected)
    assert advice == expected and flags_of(advice).items() <= flags_of(wanted).items()
    assert any(f"--{flag.replace('_', '-')}" in str(question.value) for flag in flags_of(wanted))
    assert_right(read(content, **flags_of(wanted)))


DAYS = pd.date_range("2031-01-01", periods=60)
NO_READINGS = {
    "links": ({"Link ID": range(60), "Length (m)": FLOW / 9, "x": 4e5 + FLOW}, r"Link ID, Length"),
    "stations": ({"id": range(60), "lat": 50 + SPEED / 99, "lon": DENSITY}, r"\(id, lat, lon\)"),
    "days": ({"day": DAYS, "speed": SPEED, "volume": 12 * FLOW}, "daily totals"),
    "midnights": ({"t": DAYS.strftime("%F %T"), "occ": OCCUPANCY, "count": 12 * FLOW}, "daily"),
    "three lanes": ({"flow": 3 * FLOW, "speed": SPEED}, "give --lanes"),
    "side by side": (
        {"flow": FLOW, "speed": SPEED, "flow.1": FLOW / 2, "speed.1": SPEED},
        "flow.1",
    ),
}


@pytest.mark.parametrize("name", NO_READINGS)
def test_a_file_without_evidence_gets_its_cause_and_no_guess(read, name):
    columns, cause = NO_READINGS[name]
    with naming_flags(), pytest.raises(InputError, match=cause) as refusal:
        read(csv(columns))
    assert not re.search(r"--\w+ (\d|\w+=)", str(refusal.value))


@pytest.mark.parametrize(
    ("content", "flags", "words"),
    [
        (csv({"q": FLOW, "k": OCCUPANCY}), {}, 'density=k"` or .*occupancy=k'),
        (DOUBTFUL["Paris"][0], {"columns": "flow=q,density=k"}, '"k" is occupancy, not density'),
        (csv({"truck flow": FLOW, "speed": SPEED}), {}, "truck flow"),
        (csv({"flow": FLOW, "speed": NOTHING}), {}, 'column "speed" is empty throughout'),
        (csv({"flow": FLOW, "occ": 3 * OCCUPANCY}), {"vehicle_length": 6}, "above 100 per cent"),
        (csv({"flow": FLOW, "speed": SPEED}), {"vehicle_length": 6}, "no column is read as that"),
        (csv({"flow": FLOW, "occ": OCCUPANCY}), {"vehicle_length": "6,5"}, "decimal comma"),
        (csv({"flow": FLOW, "occ": OCCUPANCY}), {"vehicle_length": 650}, "metres"),
    ],
    ids=range(8),
)
def test_a_doubt_is_named(read, content, flags, words):
    with pytest.raises(InputError, match=words):
        read(content, **flags)


def test_a_given_length_comes_before_a_derived_one(read):
    data = read(PLAIN["SUMO"], vehicle_length="5 m")
    assert data.density == pytest.approx(DENSITY * LENGTH / 5)
    assert "imply 6.5 m" in " ".join(data.notes)
    assert_right(read(csv({"speed": SPEED, "occupancy": OCCUPANCY}), vehicle_length=LENGTH))


def test_a_given_length_needs_no_unit_of_speed(read):
    data = read(PLAIN["a fraction"], vehicle_length=LENGTH)
    assert_right(data)
    assert list(data.columns) == ["flow", "occupancy"] and "speed in" not in " ".join(data.notes)


@pytest.mark.parametrize("count", [2, 3, 4])
def test_any_columns_with_any_flags_give_readings_or_a_message(read, count):
    columns = {"flow": FLOW, "density": DENSITY, "speed": SPEED, "occupancy": OCCUPANCY}
    flags = {"vehicle_length": LENGTH, "lanes": 2, "interval": "5min", "units": "imperial"}
    subsets = [each for size in range(5) for each in itertools.combinations(flags.items(), size)]
    for chosen, given in itertools.product(itertools.combinations(columns.items(), count), subsets):
        try:
            data = read(csv(dict(chosen)), **dict(given))
        except InputError as error:
            assert "d.csv" in str(error)
        else:
            assert np.isfinite(data.density).all() and data.columns.keys() <= dict(chosen).keys()


def test_a_column_that_is_passed_over_is_named(read):
    assert (
        'Ignored the speed in column "Vitesse moyenne", which is empty.'
        in read(PLAIN["French"]).notes
    )


@pytest.mark.parametrize("order", ["blocks", "by time"])
@pytest.mark.parametrize(
    ("heading", "names", "timed"),
    [("Zählstelle", [7, 8], True), ("asema", [7, 8], True), ("asema", ["x", "y"], False)],
)
def test_pooled_stations_are_named_whatever_their_column(read, heading, names, timed, order):
    table = pd.concat(
        pd.DataFrame({"ok": 1, heading: name, "flow": FLOW * share, "speed": SPEED}).assign(
            **{"aika": times(60), "rain": np.arange(60) % 2} if timed else {}
        )
        for name, share in zip(names, (0.5, 1), strict=True)
    )
    text = csv(table if order == "blocks" else table.sort_index(kind="stable"))
    assert f'Pooled 2 stations ({names[0]}, {names[1]}), named in column "{heading}"' in " ".join(
        read(text).notes
    )
    assert_right(read(text, station=names[1]))


def test_one_station_is_not_called_several(read):
    state = np.where(SPEED > 50, "fluid", "blocked")
    data = read(csv({"time": times(60), "state": state, "flow": FLOW, "speed": SPEED}))
    assert "Pooled" not in " ".join(data.notes)


@pytest.mark.parametrize("heading", ["Stunde des Tages (Ortszeit)", "Hour of day", "tunti"])
def test_the_hours_of_a_day_are_no_stations(read, heading):
    when = {"Datum (Ortszeit)": times(60, "%Y-%m-%d"), heading: np.arange(60) % 24}
    data = read(csv(when | {"qkfz": FLOW, "vkfz": SPEED}, ";"))
    assert_right(data)
    assert "Pooled" not in " ".join(data.notes)


def test_the_products_own_detectors_are_stations(tmp_path, figures):
    result = traffic_sim.run(out=tmp_path, detectors=[0, 200], seed=1)
    assert "Pooled 2 stations (0, 200)" in " ".join(
        read_detectors(tmp_path / "detectors.csv").notes
    )
    own = result.detectors.query("cell == 0 and flow_veh_h < 5000 and speed_km_h < 250")
    assert (
        read_detectors(tmp_path / "detectors.csv", station=0).flow.tolist()
        == own.flow_veh_h.tolist()
    )


# Each file with its flags. The containers have their own tests.
WHOLE_FITS = {name: (PLAIN[name], "") for name in ("SUMO", "SUMO as CSV", "Berlin", "NDW")}
WHOLE_FITS |= {name: DOUBTFUL[name] for name in ("Paris", "MIDAS", "PeMS", "no headings")}


@pytest.mark.parametrize("name", WHOLE_FITS)
def test_an_agencys_file_is_fitted_by_the_command(cli, tmp_path, figures, name):
    content, flags = WHOLE_FITS[name]
    (tmp_path / "d.csv").write_text(content, "utf-8")
    _, out, _ = cli(
        f"fit {flags} --resamples 20 --json --out", tmp_path / "fit", tmp_path / "d.csv"
    )
    found = json.loads(out)
    # The readings lie on a triangle, whose corner the model's curve has to round off.
    assert found["rows"] == FLOW.size
    assert (found["capacity"], found["free_speed"]) == pytest.approx((2000, 100), rel=0.12)


@pytest.mark.parametrize("name", ["links", "days"])
def test_the_command_refuses_a_file_of_no_readings_and_leaves_nothing(cli, tmp_path, name):
    (tmp_path / "d.csv").write_text(csv(NO_READINGS[name][0]), "utf-8")
    status, _, said = cli("fit --out", tmp_path / "fit", tmp_path / "d.csv")
    assert status == 2 and not offered(said) and not (tmp_path / "fit").exists()
