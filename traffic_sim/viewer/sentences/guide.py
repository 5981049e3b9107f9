"""What Help says: the keys, and what a scenario has to tell about itself."""

from __future__ import annotations

import re

from traffic_sim.scenario import Scenario
from traffic_sim.viewer.commands import GROUPS
from traffic_sim.viewer.state.situation import Situation
from traffic_sim.viewer.words.syllabus import lines_by_title
from traffic_sim.viewer.words.wording import Phrase, Words

_TRANSLATED_KEYS = {name.plain: name for name in (Phrase("Space"), Phrase("PgUp"), Phrase("Enter"))}


def keys(shown: Situation) -> list[tuple[str, list[tuple[str, str]]]]:
    """Under each heading, keys and what they do."""
    words, columns = shown.words, []
    for heading, commands in GROUPS:
        lines: dict[Phrase, list[str]] = {}
        for each in commands:
            if each.help and each.allowed(shown):
                key = words.of(_TRANSLATED_KEYS.get(each.keys[0], each.keys[0]))
                lines.setdefault(each.help, []).append(key)
        columns.append((words(heading), [(" ".join(k), words(does)) for does, k in lines.items()]))
    return columns


def title(scenario: Scenario, words: Words) -> str:
    return words.language.of_scenario(scenario.title) or words("Traffic on a ring road")


def description(scenario: Scenario, words: Words) -> list[str]:
    """The paragraphs of the scenario's description."""
    text = words.language.of_scenario(scenario.description).strip()
    return [paragraph.replace("\n", " ") for paragraph in text.split("\n\n") if paragraph]


def one_line(scenario: Scenario, words: Words) -> str:
    """What a bundled scenario teaches, or else the first sentence of the description."""
    if line := lines_by_title().get(scenario.title):
        return words(line)
    return re.split(r"(?<=[.!?])\s", next(iter(description(scenario, words)), ""))[0]


def notes(scenario: Scenario, words: Words) -> list[tuple[str, list[str]]]:
    """The scenario's things to notice and to try, each list under a heading."""
    lists = (
        (words("Things to notice"), scenario.things_to_notice),
        (words("Things to try"), scenario.things_to_try),
    )
    return [(name, list(map(words.language.of_scenario, items))) for name, items in lists if items]
