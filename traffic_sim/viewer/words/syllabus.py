"""The bundled scenarios in the order in which they teach, each with one line about it."""

from __future__ import annotations

from functools import cache

from traffic_sim.scenario import Scenario, bundled_scenarios, load_scenario
from traffic_sim.schema.choices import Layout
from traffic_sim.viewer.words.wording import Phrase

LESSONS = {
    "first-jam": Phrase("Watch a jam make itself, and see why."),
    "one-driver": Phrase("The same jam twice, but for one driver."),
    "roadworks-or-not": Phrase("The same traffic twice. Your turn with the tools."),
    "free-flow": Phrase("In light traffic, even a breakdown leaves no trace."),
    "never-jam": Phrase("Take one habit away, and the jam goes too."),
    "planted-jam": Phrase("A short queue clears. A long one grows."),
    "hysteresis": Phrase("The jam outlasts the traffic that made it."),
    "roadworks": Phrase("A jam with a cause stays where the cause is."),
    "slow-lorry": Phrase("With no overtaking, the slowest sets the pace."),
    "traffic-light": Phrase("Red for half of the time, and hardly slower."),
    "attentive-drivers": Phrase("How many does it take to dissolve a jam?"),
    "clear-the-jam": Phrase("Your turn: four tools, and 90 seconds."),
    "sugiyama-ring": Phrase("A famous experiment, imitated."),
    "road-to-boxes": Phrase("The trick that lets theory solve this road."),
    "phantom-jam": Phrase("The first jam again, on a longer ring."),
    "coarsening": Phrase("Jams compete for cars, and one wins."),
    "paper-run": Phrase("The large simulation of the original paper."),
}


def in_teaching_order() -> list[Scenario]:
    return list(map(load_scenario, LESSONS))


def for_the_public() -> list[Scenario]:
    """Those that are made for the stage."""
    return [scenario for scenario in in_teaching_order() if scenario.view.layout == Layout.STAGE]


@cache
def lines_by_title() -> dict[str, Phrase]:
    return {title: LESSONS[name] for name, title in bundled_scenarios().items()}
