"""The docstrings from which the reference is built."""

import doctest
import inspect
import re
from importlib import import_module
from pathlib import Path

import pytest

PACKAGES = ["traffic_sim", "zrp_core", "zrp_core.theory"]
PACKAGES += [
    f"traffic_sim.{name}"
    for name in ("scenario", "simulation", "headless", "nucleation", "calibration", "agents")
]
NAMES = {
    f"{package}.{name}": getattr(import_module(package), name)
    for package in PACKAGES
    for name in import_module(package).__all__
}
NAMES["traffic_sim.predictions.predictions"] = import_module("traffic_sim.predictions").predictions
THINGS = {name: thing for name, thing in NAMES.items() if getattr(thing, "__qualname__", None)}


def test_the_reference_lists_every_public_name():
    pages = (Path(__file__).parents[2] / "docs").glob("reference*.md")
    listed = re.findall(r"^::: (\S+)", "".join(p.read_text("utf-8") for p in pages), re.M)
    assert {id(NAMES[name]) for name in listed} == set(map(id, NAMES.values()))


@pytest.mark.parametrize("name", THINGS)
def test_a_public_name_explains_its_parameters_and_its_result(name):
    thing = THINGS[name]
    text = inspect.getdoc(thing)
    assert text and not text.startswith(f"{thing.__name__}(")  # a dataclass makes up its own
    if inspect.isfunction(thing) or "Args:" in text:
        for parameter in inspect.signature(thing).parameters:
            assert parameter[0] == "_" or re.search(rf"^ +\**{parameter}: ", text, re.M), parameter
    if inspect.isfunction(thing) and inspect.signature(thing).return_annotation != "None":
        assert "Returns:" in text


@pytest.mark.parametrize("name", [name for name in THINGS if ">>>" in THINGS[name].__doc__])
def test_an_example_gives_what_it_shows(name, inline):
    names = {name.rpartition(".")[2]: thing for name, thing in NAMES.items()}
    example = doctest.DocTestParser().get_doctest(THINGS[name].__doc__, names, name, None, 0)
    assert doctest.DocTestRunner().run(example).failed == 0
