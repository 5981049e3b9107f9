"""Rows and columns that are parts of others, and what is and is not a station."""

import numpy as np
import pandas as pd
import pytest
from readings import DENSITY, FLOW, SPEED, assert_right, csv, times

from zrp_core import InputError


def stacked(heading, shares, when="ent", order="by time", **more):
    """A block of rows for each code, with that share of the traffic."""
    clock = {"ent": {"ent": range(1, 61)}, "time": {"time": times(60)}, None: {}}[when]
    table = pd.concat(
        pd.DataFrame(
            {"did": 1, **more, heading: code, **clock}
            | {"flow": FLOW * share, "speed": SPEED, "density": DENSITY * share}
        )
        for code, share in shares.items()
    )
    return table if order == "blocks" else table.sort_index(kind="stable")


@pytest.mark.parametrize("order", ["blocks", "by time"])
@pytest.mark.parametrize("when", ["ent", "time", None])
@pytest.mark.parametrize(
    ("heading", "shares"),
    [
        ("sid", {0: 1, 1: 0.7, 2: 0.3}),
        ("kod", {"b": 0.5, "c": 0.4, "a": 0.1, "z": 1}),
        ("sid", {0: 1, 1: 1}),
        ("laji", {"Car": 0.8, "Total": 1}),
        ("veh_type", {"1": 0.8, "ALL": 1}),
    ],
)
def test_totals_are_taken_and_their_parts_are_not(read, heading, shares, when, order):
    data = read(csv(stacked(heading, shares, when, order)))
    assert_right(data)
    notes = " ".join(data.notes)
    assert f'by column "{heading}"' in notes and "Pooled" not in notes


def test_rounded_and_missing_parts_at_several_detectors(read):
    table = pd.concat(
        stacked("sid", {0: k, 1: 0.67 * k, 2: 0.33 * k}, oid=oid) for oid, k in ((11, 0.8), (12, 1))
    )
    table = table[(table.sid < 2) | (table.flow > 150)].round({"flow": 0})
    assert read(csv(table)).flow == pytest.approx(np.append(0.8 * FLOW, FLOW), abs=0.5)
    assert read(csv(table), station="oid=12").flow == pytest.approx(FLOW, abs=0.5)
    assert read(csv(table.assign(date="2030-01-01"))).flow.size == 120


def test_a_total_over_lanes_asks_for_them(read):
    text = csv(stacked("lane", {0: 2, 1: 1.2, 2: 0.8}))
    with pytest.raises(InputError, match=r"for the whole road.*`lanes=2`"):
        read(text)
    assert_right(read(text, lanes=2))


@pytest.mark.parametrize(
    ("heading", "shares", "when"),
    [
        ("laji", {"car": 0.7, "truck": 0.3}, None),
        ("sid", {0: 1, 2: 0.3}, "ent"),
        ("kod", {0: 1, 1: 0.5, 3: 0.1}, "time"),
        ("class", {1: 0.7, 2: 0.3}, "time"),
        ("detector", {"D1": 1, "D1 left": 0.6, "D1 right": 0.4}, "time"),
    ],
)
def test_parts_that_cannot_be_resolved_name_their_column(read, heading, shares, when):
    text = csv(stacked(heading, shares, when))
    with pytest.raises(InputError, match=f'column "{heading}" .* cannot be pooled') as refusal:
        read(text)
    code, share = next(iter(shares.items()))
    flag = (
        str(refusal.value).partition('station="')[2].partition('"')[0].replace("VALUE", str(code))
    )
    assert read(text, station=flag).flow == pytest.approx(FLOW * share)


def test_stations_that_only_look_like_a_sum_are_pooled(read):
    table = stacked("asema", {"x": 1, "y": 0.5, "z": 0.5}, "time", "blocks")
    table.iloc[60:, 3:] = table.iloc[60:, 3:].to_numpy()[::-1]  # the same totals, at other times
    for rows in (table, stacked("asema", {"x": 1, "y": 0.99}, "time")):
        data = read(csv(rows))
        assert data.flow.size == len(rows) and "stations (x, y" in " ".join(data.notes)


def test_a_total_coded_0_is_seen_among_gaps_detectors_and_other_readings(read):
    table = pd.concat(stacked("sid", {0: 1, 2: 0.3}, oid=oid) for oid in (11, 12))
    table = table.assign(stops=table.flow // 300).reset_index(drop=True).drop(index=[4, 9])
    table.loc[[0, 20], "flow"] = [np.nan, -1]
    with pytest.raises(InputError, match=r'column "sid" .* coded 0'):
        read(csv(table))


def test_a_code_0_is_pooled_if_it_is_a_station_or_others_exceed_it(read):
    crossing = stacked("asema", {0: 1, 1: 0.9}, "time", "blocks")
    crossing.iloc[60:, 3:] = crossing.iloc[60:, 3:].to_numpy()[::-1]
    for rows in (crossing, *(stacked(each, {0: 1, 1: 0.7}) for each in ("station", "lane"))):
        assert read(csv(rows)).flow.size == 120


@pytest.mark.parametrize("when", ["time", "day", None])
@pytest.mark.parametrize("limit", [1000, np.median(FLOW)])
def test_a_flag_of_0_or_1_is_no_total(read, when, limit):
    table = stacked("station", dict.fromkeys("abcdef", 1), "time")
    table["low"] = (table.flow < limit).astype(int)
    if when != "time":
        days = table.pop("time").str[:10]
        table = table.assign(date=days) if when else table
    assert read(csv(table), interval="1h").flow.size == len(table)


@pytest.mark.parametrize(
    "columns",
    [
        {"error": ["none", "timeout"] * 30},
        {"virhe": ["", "timeout"] * 30},
        {"time_period": ["AM", "midday", "PM"] * 20},
        {"date": times(60, "%Y-%m-%d"), "time_period": ["AM", "midday", "PM"] * 20},
        {"time": times(60), "type": ["workday", "holiday"] * 30},
    ],
    ids=range(5),
)
def test_such_a_column_is_no_station(read, columns):
    data = read(csv(columns | {"flow (veh/h)": FLOW, "speed": SPEED}))
    assert_right(data)
    assert "Pooled" not in " ".join(data.notes)


def test_of_detectors_side_by_side_none_is_taken_in_silence(read):
    twice = csv({"flow": FLOW / 2, "speed": SPEED, "flow.1": FLOW, "speed.1": SPEED})
    assert_right(read(twice, columns="flow=flow.1,speed=speed.1"))
    with pytest.raises(InputError, match=r'2 columns called "flow" \(1, 3\)'):
        read(twice.replace(".1", "", 2), columns="flow=flow,speed=2")
    data = read(csv({"flow": FLOW, "flow_1": FLOW * 0.6, "flow_2": FLOW * 0.4, "speed": SPEED}))
    assert_right(data)
    assert "Passed over other columns (flow_1, flow_2)" in " ".join(data.notes)


def test_a_shift_that_carries_half_the_days_traffic_is_no_total(read):
    table = stacked("station", dict.fromkeys("abcdef", 1), "time", "blocks")
    table["shift"] = np.tile(["early", "day", "late", "day"], 90)
    assert table.flow[table["shift"] == "day"].sum() == pytest.approx(table.flow.sum() / 2, 0.01)
    assert read(csv(table), interval="1h").flow.size == len(table)
