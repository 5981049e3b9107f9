import re
from pathlib import Path

import numpy as np
import pytest

import traffic_sim
from traffic_sim.scenario import Driver, Light, Scenario, Step, Stretch, load_scenario, numeric_keys
from traffic_sim.scenario.features import FEATURES
from zrp_core import InputError, RateLaw

HERE = Path(__file__).parent
LORRY = {"count": 1, "factor": 0.5}
LIGHT = {"cell": 7, "green": 10, "red": 5}


def test_plain_defaults():
    scenario = load_scenario()
    assert (scenario.cells, scenario.cars, scenario.start) == (400, 240, "random")
    assert scenario.rate_law == RateLaw(w1=5, w_inf=1, b=3, sigma=0.5)
    assert scenario.seed is None and not scenario.steps


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ({"density": "1.01"}, "^density must be between 0 and 1"),
        ({"density": -0.1}, "between 0 and 1"),
        ({"density": "nan"}, "finite"),
        ({"time": float("inf")}, "finite"),
        ({"time": "1e999"}, "finite"),
        ({"cells": True}, "whole number, not true"),
        ({"cells": "1.5"}, "whole number"),
        ({"cells": 0}, "at least 1"),
        ({"cells": "1000000001"}, "at most 1,000,000,000"),
        ({"cells": 10**5000}, "at most"),
        ({"vacancies": "1e9"}, "2,500,000,000 cells"),
        ({"vacancies": 0, "cars": 0}, "0 cells"),
        ({"vacancies": 5, "density": 1}, "no vacancies"),
        ({"cells": 5, "vacancies": 5}, "contradict"),
        ({"cars": 5, "density": 0.5}, "contradict"),
        ({"cars": 401}, "^With cars = 401: .* do not fit"),
        ({"w1": 0}, "w1 must be positive"),
        ({"w_inf": "-1"}, "w_inf must be positive"),
        ({"b": -2}, "positive"),
        ({"sigma": -1}, "zero or more"),
        ({"seed": -1}, "at least 0"),
        ({"seed": 2**63}, "at most"),
        ({"start": "evne"}, 'Did you mean "even"'),
        ({"threads": 0}, "at least 1"),
        ({"time": 2.1e11}, "limit is 2e\\+11"),
        ({"sample_every": 0}, "positive"),
        ({"sample_every": 1e-4}, "rows of the series.*Use 0.000301 or more"),
        ({"engine": "agents", "cells": 200_001}, '`engine="kernel"`'),
        ({"start": "metastable", "density": 0.1}, "no metastable state"),
        ({"pattern": "##o."}, "character 3"),
        ({"pattern": "#.", "cars": 1}, "contradict"),
        ({"table": []}, "empty"),
        ({"table": [1, 0]}, "entry 2 of rates.table must be positive"),
        ({"densty": 1}, 'Did you mean "density"'),
        ({"cell_metres": 1}, 'Did you mean "units.cell_metres"'),
        ({"driver.0.factor": 1}, "add share or count"),
        ({"driver.1.factor": 1}, "does not exist"),
        ({"step.0.at": 1}, "does not exist"),
        ({"light": "0,5,5"}, "Give each, as light.0.cell"),
        ({"stretch": [5]}, "stretch"),
        ({"stretch": [{"start": 0, "length": 2}]}, "factor is missing"),
        ({"stretch": [], "stretches": []}, "same key"),
        ({"profile": True, "cells": 10**7 + 1}, "a row for each cell"),
        ({"b": 1, "rates.b": 2}, "same key"),
    ],
    ids=lambda value: "-".join(value) if isinstance(value, dict) else "",
)
def test_bad_flags(flags, message):
    with pytest.raises(InputError, match=message):
        load_scenario(**flags)


@pytest.mark.parametrize(
    ("flags", "cells", "cars"),
    [
        ({"cells": 1, "density": 0, "time": 0}, 1, 0),
        ({"cells": "1e9", "density": 1}, 10**9, 10**9),
        ({"vacancies": 0, "cars": 3}, 3, 3),
        ({"vacancies": np.int64(100), "density": np.float32(0.5)}, 200, 100),
        ({"warmup": 1e9, "time": 1e-300, "cars": None}, 400, 240),
        ({"start": "metastable", "density": 0.47}, 400, 188),
        ({"pattern": "#…\n.#"}, 6, 2),
    ],
)
def test_edge_cases_that_are_fine(flags, cells, cars):
    scenario = load_scenario(**flags)
    assert (scenario.cells, scenario.cars) == (cells, cars)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"run": {"engine": "agents"}, "steps": [{"set": {"cells": 10**6}}]}, "at most 200,000"),
        ({"drivers": [LORRY | {"b": 0}]}, "factor and b contradict"),
        ({"drivers": [{"count": 1}]}, "factor is missing"),
        ({"drivers": [{"count": 1, "b": -2}]}, "positive"),
        ({"drivers": [{"count": 1, "w1": 1e12}]}, "too long"),
        ({"drivers": [{"count": 1, "b": 0}], "rates": {"table": [1]}}, "give all of"),
        ({"drivers": [{"count": 1, "sigma": 0.1}], "rates": {"b": -1.2}}, "positive"),
        ({"lights": [LIGHT | {"cell": 400}]}, "0 to 399"),
        ({"lights": [LIGHT | {"green": 0, "red": 0}]}, "cycle has no length"),
        ({"lights": [LIGHT | {"red": -1}]}, "red must be"),
        ({"lights": [LIGHT | {"green": 1e-13}]}, "green must be 0, or at least"),
        ({"lights": [LIGHT, LIGHT]}, "has a light already"),
        ({"drivers": [{"factor": 1}]}, "share or count"),
        ({"drivers": [LORRY | {"share": 0.1}]}, "contradict"),
        ({"drivers": [LORRY | {"factor": 0}]}, "factor must be positive"),
        ({"drivers": [{"share": 0.6, "factor": 1}] * 2}, "add up to 1.2"),
        ({"drivers": [LORRY | {"count": 241}]}, "road has 240"),
        ({"drivers": [LORRY | {"factor": 1e6}], "run": {"time": 1e6}}, "too long"),
        ({"stretches": [{"start": 400, "length": 1, "factor": 1}]}, "0 to 399"),
        ({"stretches": [{"start": 0, "length": 401, "factor": 1}]}, "Shorten"),
        ({"measure": {"detectors": [400]}}, "0 to 399"),
        ({"measure": {"detectors": [4, 4]}}, "twice"),
        ({"measure": {"detector_every": 4}}, "needs detectors"),
        ({"measure": {"snapshot_every": 0.01}}, "snapshots"),
        ({"measure": {"trajectory_every": 0.01}}, "trajectory rows"),
        ({"rates": {"table": [1], "b": 1}}, "contradict"),
        ({"rates": {"table": [1]}, "steps": [{"set": {"b": 1}}]}, "are a table"),
        ({"steps": [{}] * 10_001}, "limit is 10,000"),
    ],
)
def test_tables_that_do_not_go_together(tables, message):
    with pytest.raises(InputError, match=message):
        Scenario(**tables)


@pytest.mark.parametrize(
    ("step", "message"),
    [
        ({"at": 1, "when": "jam"}, "contradict"),
        ({"at": 1, "after": 1}, "contradict"),
        ({"ramp": {"b": 1}}, "needs over"),
        ({"over": 1}, "needs ramp"),
        ({"size": 5, "when": "jam"}, 'needs when = "cluster"'),
        ({"when": "cluster"}, "Add size"),
        ({"set": {"density": 0.5, "cars": 5}}, "contradict"),
        ({"set": {"cars": 401}}, "do not fit"),
        ({"set": {"b": -2}}, "positive"),
        ({"set": {"w1": 1e12}}, "too long"),
        ({"hold": 1}, "needs car or cell"),
        ({"hold": 1, "car": 240}, "240 cars"),
        ({"hold": 1, "cell": 400}, "0 to 399"),
        ({"cell": 1}, "needs hold, becomes, plant or dissolve"),
        ({"light": LIGHT | {"cell": 400}}, "0 to 399"),
        ({"stretch": {"start": 0, "length": 401, "factor": 2}}, "Shorten"),
        ({"driver": {"count": 1, "b": -2}}, "positive"),
        ({"remove": "lorry"}, "none of that name"),
        ({"becomes": "lorry", "car": 0}, "Choose from ordinary"),
        ({"becomes": "ordinary"}, "needs car or cell"),
        ({"plant": 241}, "road has 240"),
        ({"caption": "x" * 5001}, "Shorten"),
        ({"wait": 1}, "true or false"),
    ],
)
def test_bad_steps(step, message):
    with pytest.raises(InputError, match=message):
        Scenario(steps=[{}, step])


def test_rates_are_checked_in_the_order_of_the_script():
    steep = {"set": {"sigma": 2, "b": -3}}  # valid together, but b is not with sigma = 0.5
    back = {"at": 9, "set": {"sigma": 0.5, "b": 3}}
    assert len(Scenario(steps=[{"at": 1} | steep, back]).steps) == 2
    with pytest.raises(InputError, match="number 2"):
        Scenario(steps=[{"at": 1} | steep, {"at": 9, "set": {"sigma": 0.5}}])
    with pytest.raises(InputError, match="positive"):
        Scenario(steps=[{"when": "jam", "ramp": steep["set"], "over": 9}])


def test_an_unchecked_copy_is_checked_on_loading():
    with pytest.raises(InputError, match="0 to 399"):
        load_scenario(Scenario().model_copy(update={"steps": (Step(dissolve=True, cell=400),)}))


@pytest.mark.parametrize(
    ("road", "flags", "cells", "cars"),
    [
        ({"cells": 100, "density": 0.3}, {"cells": "1e3"}, 1000, 300),
        ({"cells": 100, "density": 0.3}, {"cars": "7"}, 100, 7),
        ({"cells": 100, "density": 0.3}, {"vacancies": 7}, 10, 3),
        ({"cells": 100, "cars": 30}, {"cells": 1000}, 1000, 30),
        ({"cells": 100, "cars": 30}, {"density": "0.5"}, 100, 50),
        ({"vacancies": 100, "density": 0.5}, {"density": 0.75}, 400, 300),
        ({"vacancies": 100, "density": 0.5}, {"cells": 10}, 10, 5),
        ({"pattern": "###..#."}, {"start": "even"}, 7, 4),
        ({"pattern": "###..#."}, {"start": "even", "cells": 70}, 70, 40),
        ({"pattern": "###..#."}, {"cars": 5, "cells": 70}, 70, 5),
    ],
)
def test_a_flag_replaces_its_counterpart_in_a_file_and_in_its_resolved_copy(
    road, flags, cells, cars
):
    for source in (Scenario(road=road), Scenario(road=road).resolved()):
        scenario = load_scenario(source, **flags)
        assert (scenario.cells, scenario.cars) == (cells, cars)


def test_flags_against_a_pattern_or_a_table():
    with pytest.raises(InputError, match=r"pattern.*`start`"):
        load_scenario(HERE / "format-1-pattern.toml", cells=100)
    table = load_scenario(HERE / "format-1-counts.toml")
    with pytest.raises(InputError, match="give all of"):
        load_scenario(table, b=1)
    law = {"w1": 2, "w_inf": 1, "b": 1, "sigma": 1}
    assert load_scenario(table, **law).rate_law == RateLaw(**law)
    assert load_scenario(table, **{"rates.table.1": "4"}).rates.table == (5, 4, 2.7)


def test_the_numbers_of_a_steps_feature_are_keys_only_where_it_has_one():
    full = load_scenario(HERE / "format-2.toml")
    keys = numeric_keys(full)
    assert {"light.0.red", "driver.0.b", "step.0.light.green"} <= set(keys)
    assert "step.1.light.green" not in keys
    assert load_scenario(full, **{"step.0.light.green": 9}).steps[0].light.green == 9


def test_dotted_keys():
    full = load_scenario(HERE / "format-1.toml")
    changes = {"driver.0.share": "0.2", "Units.Cell-Metres": 6, "steps.2.set.cars": 9}
    changed = load_scenario(full, **changes)
    assert (changed.drivers[0].share, changed.drivers[0].count) == (0.2, None)
    assert (changed.steps[2].set.cars, changed.steps[2].set.density) == (9, None)
    assert changed.units.cell_metres == 6 and changed.drivers[1] == full.drivers[1]
    keys = numeric_keys(full)
    assert {"density", "seed", "driver.1.factor", "measure.detectors.1"} <= set(keys)
    assert not {"start", "format", "driver.2.factor", "step.0.wait"} & set(keys)
    for key in keys:
        with pytest.raises(InputError, match=f"^{key} must be a (whole )?number"):
            load_scenario(full, **{key: "many"})


@pytest.mark.parametrize(
    ("key", "kind", "table"),
    [
        ("driver", Driver, {"share": 0.1, "factor": 0.5}),
        ("stretch", Stretch, {"start": 0, "length": 2, "factor": 0.5}),
        ("light", Light, {"cell": 3, "green": 2, "red": 1}),
    ],
)
def test_a_feature_can_be_given_in_every_way(key, kind, table):
    expected = Scenario(**{key: [table]})
    dotted = {f"{key}.0.{name}": str(value) for name, value in table.items()}
    for overrides in (
        *({key: value} for value in ([table], [kind(**table)], table, kind(**table))),
        {FEATURES[key]: [table]},
        dotted,
    ):
        assert load_scenario(**overrides) == expected
    assert load_scenario(expected, **{key: []}).uniform


def test_dotted_keys_add_features_in_any_order_and_change_those_of_a_keyword():
    keys = {f"light.{k}.{key}": k + 1 for k in (2, 1) for key in ("cell", "green", "red")}
    scenario = load_scenario(
        **keys, **{"light.0.red": 9}, light=[{"cell": 7, "green": 1, "red": 1}]
    )
    assert [(light.cell, light.red) for light in scenario.lights] == [(7, 9), (2, 2), (3, 3)]


def test_a_profile_needs_a_ring_of_one_length():
    with pytest.raises(InputError, match="a step changes it"):
        load_scenario(Scenario(step=[{"at": 5, "set": {"cells": 300}}]), profile=True)


def test_only_stretches_that_overlap_multiply_their_factors():
    def fastest(starts, steps=()):
        stretches = [{"start": start, "length": 5, "factor": 10} for start in starts]
        with pytest.raises(InputError, match="too long") as refusal:
            Scenario(road={"cells": 200}, run={"time": 1e12}, stretch=stretches, step=steps)
        return float(re.search(r"fastest rate of (\S+)", str(refusal.value))[1])

    apart = range(0, 200, 20)
    assert fastest(apart) == 50
    assert fastest([0, 4, 8]) == fastest([198, 2]) == 500
    assert fastest([0], [{"at": 1, "stretch": {"start": 3, "length": 1, "factor": 2}}]) == 100
    assert fastest([0, 100], [{"at": 1, "set": {"cells": 100}}]) == 500  # then they meet
    stretches = [{"start": start, "length": 5, "factor": 10} for start in apart]
    found = traffic_sim.run(cells=200, stretch=stretches, time=1000, seed=1)
    assert found.summary["hops"] > 10_000
