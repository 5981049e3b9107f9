"""What a run tells its user: warnings, phases and words."""

import pytest

import traffic_sim


@pytest.mark.parametrize("name", ["roadworks", "slow-lorry"])
def test_a_standing_queue_gives_no_warning(name):
    runs = [traffic_sim.run(name, warmup=500, time=5000, seed=k).summary for k in range(10)]
    assert not any(run["warnings"] for run in runs)


def test_a_run_that_has_missed_the_jam_warns_and_says_what_to_type():
    summary = traffic_sim.run(cells=3000, density=0.42, warmup=100, time=500, seed=1).summary
    exact = summary["theory"]["finite_ring"]["flux"]
    assert abs(summary["flux"] - exact) > 5 * summary["flux_error"]
    (warning,) = summary["warnings"]
    assert summary["too_short"] and "time=5000" in warning and "precision=0.01" in warning


def test_phases_part_the_run_at_its_steps():
    steps = [{"at": 10, "set": {"cars": 30}, "caption": "More"}, {"at": 25, "plant": 20}]
    result = traffic_sim.run(cells=50, cars=10, time=40, sample_every=5, step=steps, seed=1)
    phases, hops = result.summary["phases"], result.series.set_index("time").hops
    assert [(each["start"], each["end"], each["cars"]) for each in phases] == [
        (0, 10, 10),
        (10, 25, 30),
        (25, 40, 30),
    ]
    assert phases[1]["caption"] == "More"
    assert phases[1]["flux"] == pytest.approx((hops[25] - hops[10]) / 15 / 50)
    assert phases[1]["mean_speed"] == pytest.approx((hops[25] - hops[10]) / 15 / 30)


@pytest.mark.parametrize(
    ("name", "takes_hold"),
    [("first-jam", True), ("free-flow", False), ("never-jam", False), ("road-to-boxes", False)],
)
def test_a_story_is_told_in_phases_and_only_a_lasting_jam_takes_hold(
    name, takes_hold, cli, tmp_path
):
    status, out, err = cli(f"run {name} --no-plot --out", tmp_path)
    assert status == 0 and ("took hold" in out) == takes_hold
    assert "Too short" not in err and "Drifting" not in err and "e-324" not in out + err
