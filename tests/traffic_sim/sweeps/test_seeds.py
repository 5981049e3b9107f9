import json

import pytest

import traffic_sim
from traffic_sim import Scenario
from traffic_sim.sweeps.seeds import Seeding, replica_seed


def story(name="works", caption="Look", factor=0.5, delay=2, more=()):
    stretch = {"start": 0, "length": 3, "factor": factor}
    return Scenario(
        seed=1,
        road={"cells": 20},
        run={"time": 9},
        driver=[{"name": f"{name} van", "count": 1, "factor": 0.5}],
        stretch=[{"name": name, **stretch}],
        step=[
            *more,
            {"at": delay, "caption": caption},
            {"after": 1, "remove": name, "caption": caption, "speed": len(caption)},
            {"at": 5, "stretch": {"name": name, **stretch}, "becomes": f"{name} van", "car": 0},
        ],
    )


def seed_of(scenario):
    return replica_seed(scenario, 0, Seeding.ROAD)


@pytest.mark.parametrize(
    "edit", [{"name": "bridge"}, {"caption": "See here"}, {"more": [{"at": 1, "caption": "New"}]}]
)
def test_words_do_not_change_a_sweeps_seeds(edit):
    assert seed_of(story(**edit)) == seed_of(story())


@pytest.mark.parametrize("edit", [{"factor": 0.6}, {"delay": 3}, {"more": [{"at": 1, "plant": 3}]}])
def test_what_affects_the_road_does(edit):
    assert seed_of(story(**edit)) != seed_of(story())


def test_a_sweep_from_flags_alone_has_the_seeds_of_version_0_3(cli, tmp_path):
    cli("sweep --vary density=0.2,0.3 --cells 30 --time 5 --seed 3 --no-plot --out", tmp_path)
    assert traffic_sim.load(tmp_path).results.seed.tolist() == [214254164213588, 30900045046096]


def test_a_folder_of_version_0_3_resumes_with_the_seeds_that_it_began_with(
    tmp_path, inline, figures
):
    new = traffic_sim.sweep(story(), replicas=2, out=tmp_path / "new")
    assert new.results.seed[0] == seed_of(new.scenario)
    plan = json.loads((tmp_path / "new" / "plan.json").read_text("utf-8"))
    del plan["settings"]["seeded_by"]
    (tmp_path / "old").mkdir()
    (tmp_path / "old" / "plan.json").write_text(json.dumps(plan), "utf-8")
    assert traffic_sim.resume(tmp_path / "old").results.seed.tolist() == [
        184602849822161,
        102703667389825,
    ]
