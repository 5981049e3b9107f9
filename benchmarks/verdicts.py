"""How true the stage's verdicts are, and which moves win its challenge.

    python benchmarks/verdicts.py

The counts do not depend on the machine. It takes a few minutes.
"""

from __future__ import annotations

import random

import traffic_sim
from traffic_sim.headless import Results
from traffic_sim.settling.outcome import measured_outcome
from traffic_sim.settling.speeds import speeds_of
from traffic_sim.viewer import tools
from traffic_sim.viewer.playback.attempt import Verdict
from traffic_sim.viewer.playback.player import Player
from traffic_sim.viewer.words import syllabus

SEEDS = 60
MOVES = (
    *((tools.attentive, count) for count in (1, 5, 10, 14, 20)),
    (tools.lorry, 5),
    (tools.light, 1),
    (tools.roadworks, 1),
)


def use(tool: tools.Tool, player: Player, cell: int, label: int) -> None:
    player.intervene(tool.use(tools.Tap(player.frame(), cell, label, 1)))


def long_run_of(player: Player, time: float) -> Results:
    scenario = player.simulation.scenario
    return traffic_sim.run(scenario, warmup=time / 20, time=time, sample_every=time / 1000)


def speeds() -> None:
    """Each lasting tool on the first road of each public scenario, against a long run."""
    misses, two_states, unknown = [], 0, 0
    for scenario in syllabus.for_the_public():
        km_h = 3.6 * scenario.units.cell_metres / scenario.units.time_seconds
        for tool in (each for each in tools.TOOLS if each.lasting):
            player = Player(scenario.model_copy(update={"steps": (), "challenge": None}))
            use(tool, player, scenario.cells // 2, 0)
            said = speeds_of(player.frame().roster.ring, measured_outcome).values
            two_states, unknown = two_states + (len(said) == 2), unknown + (not said)
            if len(said) == 1:
                time = 2e7 / (said[0] * scenario.cars)
                run = long_run_of(player, time)
                true, error = (
                    km_h * run.summary[key] for key in ("mean_speed", "mean_speed_error")
                )
                misses.append((abs(km_h * said[0] - true), true, error, scenario.title, tool.name))
    print(f"{len(misses)} speeds, {two_states} roads with two states, {unknown} with no verdict")
    for miss, true, error, title, name in sorted(misses)[-3:]:
        print(f"  {miss:.1f} km/h off {true:.1f} ± {error:.1f}: {title}, {name}", flush=True)


def challenge() -> None:
    """All moves are made at the start, on cars and places picked at random."""
    print(f"moves            wins of {SEEDS}  worst miss of the jammed share that the end goes by")
    for tool, count in MOVES:
        wins, worst = 0, 0.0
        for seed in range(SEEDS):
            dice, player = (
                random.Random(seed),
                Player(traffic_sim.load_scenario("clear-the-jam", seed=seed)),
            )
            for label in dice.sample(range(player.scenario.cars), count):
                use(tool, player, dice.randrange(player.scenario.cells), label)
            while not (attempt := player.frame().attempt).verdict:
                player.play_to(player.time + 5, 100)
            wins += attempt.verdict is Verdict.WON
            if seed < 5:
                run = long_run_of(player, 3e4)
                worst = max(worst, abs(attempt.jammed_share - run.summary["jammed_share"]))
        print(f"{count:>2} {tool.name:<14}{wins:<12}{worst:.2f}", flush=True)


if __name__ == "__main__":
    speeds()
    challenge()
