"""Roads in real units, and files that hold two roads."""

import tomllib
from pathlib import Path

import pytest

import traffic_sim
from traffic_sim.scenario import Scenario, load_scenario, parse_scenario, scenario_text
from traffic_sim.scenario.two_roads import roads_of, side_by_side
from zrp_core import InputError

STORED = Path(__file__).parent / "format-4.toml"


def test_the_stored_file_opens_whole_and_is_written_back():
    scenario = load_scenario(STORED)
    first, second = roads_of(scenario)
    assert (first.title, first.cells, first.cars, len(first.stretches)) == (
        "With roadworks", 120, 30, 1,
    )  # fmt: skip
    assert (second.title, second.cells, second.cars, second.stretches) == ("Without", 120, 60, ())
    assert (second.rate_law.w1, second.rate_law.b, second.steps[0].plant) == (10, 3, 9)
    assert first.units.time_seconds == second.units.time_seconds == 2.7
    for each in (scenario, scenario.resolved()):
        assert parse_scenario(scenario_text(each)) == each


@pytest.mark.parametrize(
    ("tables", "version"),
    [
        ({"road": {"length": "900 m"}}, 4),
        ({"units": {"free_speed": "30 mph"}}, 4),
        ({"second": {}}, 4),
        ({"road": {"cells": 120}, "units": {"time_seconds": 3}}, 1),
    ],
)
def test_only_a_new_key_needs_format_4(tables, version):
    text = scenario_text(Scenario(**tables))
    assert tomllib.loads(text)["format"] == version and parse_scenario(text) == Scenario(**tables)


@pytest.mark.parametrize(
    ("length", "cells"),
    [("900 m", 120), ("900m", 120), (" 0.9\xa0KM", 120), ("1 mile", 215), ("2.5 miles", 536)],
)
def test_a_length_is_counted_in_cells(length, cells):
    assert load_scenario(length=length).cells == cells
    assert load_scenario("first-jam", length=length).cells == cells
    assert load_scenario(load_scenario(length=length), cells=50).cells == 50


@pytest.mark.parametrize(("speed", "kmh"), [("50 km/h", 50), ("30 MPH", 48.28), ("10 m/s", 36)])
@pytest.mark.parametrize("later", [{}, {"w1": 9}, {"units.cell_metres": 5}])
def test_a_lone_car_drives_at_the_free_speed(speed, kmh, later):
    road = load_scenario(load_scenario("first-jam", free_speed=speed, step=[]), **later)
    summary = traffic_sim.run(road, cars=1, time=10_000, seed=1).summary
    measured = summary["mean_speed"] * 3.6 * road.units.cell_metres / road.units.time_seconds
    assert measured == pytest.approx(kmh, rel=0.01)  # three errors of 90,000 hops


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[road]\nlength = 900", 'line 2: .*Write length = "900 m", or else cells = 900'),
        ("[road]\nlength = 900 m", 'needs quotes, as in length = "900 m"'),
        ('[road]\nlength = "9 furlongs"', r"its unit \(m, km or miles\)"),
        ('[road]\nlength = "1,5 km"', "decimal comma"),
        ('[road]\nlength = "1.500 m"', "Write 1500 or 1.5"),
        ('[road]\nlength = "-5 m"', "must be positive"),
        ('[road]\nlength = "1 m"', "makes 0 cells of 7.5 m"),
        ('[road]\ncells = "900 m"', 'write length = "900 m"'),
        ('[road]\ncells = 9\nlength = "900 m"', "contradict"),
        ('[rates]\nw1 = "50 km/h"', r'free_speed = "50 km/h" under \[units\]'),
        ("[rates]\nw1 = 50 km/h", r'free_speed = "50 km/h" under \[units\]'),
        ("[units]\nfree_speed = 50", r"its unit \(km/h, mph or m/s\)"),
        ('[units]\nfree_speed = "50 km/h"\ntime_seconds = 2', "contradict"),
        ('[road]\nfree_speed = "50 km/h"', r"belongs under \[units\]"),
        ("[second]\ncars = 3", r"line 2: .*belongs under \[second.road\]"),
        ("[second.road]\ncars = 401", "On the second road: .*401 cars do not fit"),
        ("[[second.step]]\n[[second.steps]]\nat = -1", r"line 3: \[\[second.step\]\] number 2"),
        ("[second]\n[challenge]\ntime = 1\ncalm = 1", "A challenge has one road"),
        ("[[epoch]]\nat = 2\nnumber = 2\n[[epoch]]\nat = 1\nnumber = 3", "Put them in order"),
    ],
)
def test_a_mistake_gets_its_remedy(text, message):
    with pytest.raises(InputError, match=message):
        parse_scenario(text)


def test_a_rate_that_was_meant_as_a_speed_is_pointed_out(tmp_path, recwarn):
    road = load_scenario(cells=40, w1=50, time=1, **{"units.cell_metres": 7.5})
    with pytest.warns(UserWarning, match='675 km/h.*free_speed = "50 km/h"'):
        traffic_sim.run(road)
    with pytest.warns(UserWarning, match="675 km/h"):
        traffic_sim.view(road, layout="stage", screenshot=tmp_path / "a.png")
    traffic_sim.run(road, free_speed="50 km/h")
    traffic_sim.run(cells=40, w1=50, time=1)  # which shows no km/h
    assert not recwarn.list


def test_any_two_scenarios_fit_into_one_file():
    table = load_scenario(pattern="##..#...", table=[3, 2, 1], jam_size=3)
    mixed = load_scenario("roadworks", **{"units.time_seconds": 2})
    for roads in ((table, mixed), (mixed, table), (mixed, Scenario())):
        stored = parse_scenario(scenario_text(side_by_side(*roads, ("a", "b"))))
        for road, found in zip(roads, roads_of(stored), strict=True):
            for key in ("cells", "cars", "start", "rate_law", "features", "steps"):
                assert getattr(found, key) == getattr(road, key)
            assert found.run.jam_size == road.run.jam_size


def test_work_on_one_road_says_that_it_leaves_the_second_out():
    with pytest.warns(UserWarning, match="holds two roads"):
        found = traffic_sim.run(STORED, time=5, seed=1)
    assert found.summary["cars"] == 30
