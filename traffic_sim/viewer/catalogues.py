"""Start a language's catalogue, or bring it up to date with the window's texts.

python -m traffic_sim.viewer.catalogues fr.po
"""

from __future__ import annotations

import ast
import sys
from collections.abc import Iterator
from pathlib import Path

from babel.messages import Catalog
from babel.messages.pofile import PoFileError, read_po, write_po

from traffic_sim.errors import Failure
from traffic_sim.scenario import bundled_scenarios, load_scenario
from traffic_sim.scenario.two_roads import roads_of
from traffic_sim.storage.files import whole_file
from traffic_sim.version import __version__
from traffic_sim.viewer.words.languages import SCENARIO, locale_of
from zrp_core.errors import InputError

_VIEWER = Path(__file__).parent
# A visitor can also meet the refusals of a step.
_STEPS = ("simulation/interventions.py", "scenario/rates.py")
_SOURCES = [*sorted(_VIEWER.rglob("*.py")), *(_VIEWER.parent / name for name in _STEPS)]
_CALLS = ("words", "Phrase", "Notice", "InputError")


def _literals(node: ast.expr) -> Iterator[str]:
    if isinstance(node, ast.Constant) and isinstance(node.value, str) and node.value:
        yield node.value
    elif isinstance(node, ast.IfExp):
        yield from (*_literals(node.body), *_literals(node.orelse))


def template() -> Catalog:
    """Every text of the window and of the bundled scenarios, untranslated."""
    catalogue = Catalog(project="zrp-traffic", fuzzy=False)
    catalogue.add("translator-credits", auto_comments=["Shown under Help: who translated this."])
    for path in _SOURCES:
        calls = (n for n in ast.walk(ast.parse(path.read_bytes())) if isinstance(n, ast.Call))
        for call in sorted(calls, key=lambda node: node.lineno):
            name = getattr(call.func, "id", None) or getattr(call.func, "attr", None)
            texts = [text for argument in call.args[:2] for text in _literals(argument)]
            if name == "counted" and len(texts) == 2:
                catalogue.add(tuple(texts), ("", ""))
            elif name in _CALLS:
                for text in texts:
                    catalogue.add(text)
    for scenario in map(load_scenario, bundled_scenarios()):
        texts = [scenario.title, scenario.description]
        texts += [*scenario.things_to_notice, *scenario.things_to_try]
        for road in roads_of(scenario):
            texts.append(road.title)
            texts += [item.name for items in vars(road.features).values() for item in items]
            for step in road.steps:
                texts += [step.caption or "", step.physics_caption or ""]
                texts += [item.name for item in step.features.values()]
        for text in filter(None, texts):
            catalogue.add(text, context=SCENARIO)
    return catalogue


def update(path: Path) -> int:
    """Write the catalogue, and return how many of its texts wait for a translation. What is
    already translated stays; texts that the window no longer has become comments."""
    locale = locale_of(path.stem)
    catalogue = Catalog(
        locale, project="zrp-traffic", version=__version__, header_comment="", fuzzy=False,
        msgid_bugs_address="none", last_translator="none", language_team="none",
    )  # fmt: skip
    if path.exists():
        with path.open("rb") as file:
            catalogue = read_po(file, locale, abort_invalid=True)
    catalogue.update(template(), no_fuzzy_matching=True, update_creation_date=False)
    with whole_file(path) as scratch, scratch.open("wb") as out:
        write_po(out, catalogue, width=100)
    return sum(not (message.string and message.string[0]) for message in catalogue if message.id)


if __name__ == "__main__":
    if len(sys.argv) != 2 or not sys.argv[1].endswith(".po"):
        sys.exit("Name one catalogue after its language, such as fr.po.")
    try:
        print(f"{sys.argv[1]}: {update(Path(sys.argv[1]))} texts to translate")
    except (InputError, Failure, PoFileError, OSError, ValueError) as error:
        sys.exit(f"Error: {error}")
