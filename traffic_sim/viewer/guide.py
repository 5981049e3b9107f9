"""What Help says: the keys, and what a scenario has to tell about itself."""

from __future__ import annotations

from traffic_sim.scenario import Scenario
from traffic_sim.viewer.wording import Phrase, Words

_KEYS = (
    (Phrase("Time"), (
        (Phrase("Space"), Phrase("play, pause, or go on")),
        (".", Phrase("a single hop")),
        ("↑ ↓", Phrase("faster, slower")),
        ("← →", Phrase("back, forward in time")),
        (Phrase("PgUp"), Phrase("back one stage")),
        ("R", Phrase("start again")),
        ("J", Phrase("skip to the jam")),
        ("B", Phrase("birth of this jam")),
        ("N", Phrase("a new future")),
        ("I", Phrase("what if? 100 futures")),
    )),
    (Phrase("Hands on"), (
        ("1 2 3", Phrase("brake, follow, add a jam")),
        ("4 5", Phrase("roadworks, light")),
        ("6 7", Phrase("lorry, attentive driver")),
        ("P D", Phrase("add a jam, dissolve it")),
        ("+ −", Phrase("add, remove cars")),
        ("[ ]", Phrase("zoom the close-up")),
        ("T", Phrase("close-up on the jam")),
        ("Tab", Phrase("go to the next control")),
        (Phrase("Enter"), Phrase("use that control")),
    )),
    (Phrase("Show"), (
        ("M", Phrase("scenarios")),
        ("L", Phrase("stage or lab")),
        ("V", Phrase("next plot")),
        ("W", Phrase("plain or physics wording")),
        ("K G", Phrase("colours, language")),
        ("C", Phrase("hide the controls")),
        ("F11", Phrase("full screen")),
        ("F12", Phrase("screenshot")),
        ("Ctrl+S", Phrase("save what you did")),
        ("Ctrl+Q", Phrase("quit")),
    )),
)  # fmt: skip
_NOT_IN_A_KIOSK = {"F11", "F12", "Ctrl+S", "Ctrl+Q", "C"}


def keys(words: Words, *, kiosk: bool) -> list[tuple[str, list[tuple[str, str]]]]:
    """Under each heading, keys and what they do."""
    return [
        (
            words(heading),
            [
                (key if isinstance(key, str) else words(key), words(meaning))
                for key, meaning in entries
                if not (kiosk and key in _NOT_IN_A_KIOSK)
            ],
        )
        for heading, entries in _KEYS
    ]


def title(scenario: Scenario, words: Words) -> str:
    return words.language.of_scenario(scenario.title) or words("Traffic on a ring road")


def description(scenario: Scenario, words: Words) -> list[str]:
    """Its paragraphs."""
    text = words.language.of_scenario(scenario.description).strip()
    return [paragraph.replace("\n", " ") for paragraph in text.split("\n\n") if paragraph]


def notes(scenario: Scenario, words: Words) -> list[tuple[str, list[str]]]:
    """Its lists, each under a heading."""
    lists = (
        (words("Things to notice"), scenario.things_to_notice),
        (words("Things to try"), scenario.things_to_try),
    )
    return [(name, list(map(words.language.of_scenario, items))) for name, items in lists if items]
