"""From a bundled name, a file or text to a checked scenario."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from traffic_sim.helpers.decoding import read_text
from traffic_sim.helpers.text import shown
from traffic_sim.scenario.limits import MOST_FILE_BYTES, MOST_SEED
from traffic_sim.scenario.model import Scenario
from traffic_sim.scenario.overrides import with_overrides
from traffic_sim.scenario.syntax import Document
from traffic_sim.scenario.tables import FORMAT
from traffic_sim.scenario.two_roads import roads_of
from traffic_sim.scenario.values import Problem, closest, whole_number
from zrp_core.arguments import checked
from zrp_core.errors import InputError

DEFAULT_SCENARIO = "first-jam"


@checked
def load_scenario(
    source: str | os.PathLike[str] | Scenario | None = None, **overrides: Any
) -> Scenario:
    """A checked scenario, with any keys replaced. All bad input raises `InputError`.

    Args:
        source: A bundled name, a file, an output folder or a scenario. By default, the plain ring
            of 400 cells.
        **overrides: Any key of [road], [rates], [run] or [measure], as `density=0.5`, or a dotted
            key, as `**{"driver.0.factor": 0.4}`. Each also replaces its counterpart: `cars`
            replaces `density`. None is left out. `rates` takes a `RateLaw`, a `RateTable` or a
            function of the cluster size. `drivers` takes subclasses of `Car`, each with a count or
            a share, or one class for all cars. `driver`, `stretch` and `light` each replace a
            whole list, with dicts or features. A dotted key can add the next one of a list.

    Returns:
        The scenario. It has no seed unless one was given.

    Examples:
        >>> load_scenario(rates=lambda n: 1 + 5 / n).rate_law
        RateLaw(w1=6.0, w_inf=1.0, b=5.0, sigma=1.0)
    """
    if source is None:
        source = Scenario()
    elif not isinstance(source, Scenario):
        path = scenario_path(source)
        name = path.stem if path.parent == _bundle() else shown(path, 200)
        source = parse_scenario(_read(path), name)
    return with_overrides(source, overrides)


@checked
def parse_scenario(text: str, name: str = "scenario") -> Scenario:
    """Read the text of a scenario file.

    Args:
        text: TOML.
        name: What messages call the file.

    Returns:
        The checked scenario.

    Examples:
        >>> parse_scenario("[road]\\ncells = 50").cars
        30
    """
    if len(text) > MOST_FILE_BYTES:
        raise InputError(f"{name} is too large: it is over the limit of 1 MB. Shorten it.")
    document = Document(text, name)
    tables = document.parse()
    if not tables:
        raise document.error(
            None, "The file is empty. `zrp-traffic scenarios phantom-jam` prints one to start from."
        )
    try:
        _check_format(tables)
        scenario = Scenario(**tables)
        roads_of(scenario)  # which checks the second
        return scenario
    except Problem as problem:
        raise document.error(document.line_of(problem.keys), str(problem)) from None


def _check_format(tables: dict[str, object]) -> None:
    """Each format only adds to the one before, so all older ones are read as they are."""
    try:
        version = whole_number(tables.get("format", 1), 1, MOST_SEED)
    except Problem as problem:
        raise Problem(problem.cause, ("format",)) from None
    if version > FORMAT:
        raise Problem(
            f"The file is in format {version}, which is newer than this version of zrp-traffic "
            f"reads (format {FORMAT}). Upgrade zrp-traffic.",
            ("format",),
        )


def bundled_scenarios() -> dict[str, str]:
    """List the scenarios that come with zrp-traffic.

    Returns:
        The title of each by its name, with the default scenario first.
    """
    return {
        name: Document(_read(path), name).parse().get("title", name)
        for name, path in _bundled_paths().items()
    }


@checked
def bundled_text(name: str) -> str:
    """Fetch a bundled scenario to copy.

    Args:
        name: Its name.

    Returns:
        Its file, comments included.
    """
    path = _bundled_path(name)
    if path is None:
        raise InputError(f'No bundled scenario is called "{shown(name)}". {_advice(name)}')
    return _read(path)


def scenario_path(source: str | os.PathLike[str]) -> Path:
    """The file that a SCENARIO argument stands for. A bundled name comes before a path."""
    if isinstance(source, str) and (bundled := _bundled_path(source)):
        return bundled
    path = Path(os.path.expanduser(source))
    if source != "" and os.path.isfile(path / "scenario.toml"):
        return path / "scenario.toml"
    if source != "" and os.path.exists(path):
        return path
    advice = _advice(path.stem)
    if os.path.isfile(f"{path}.toml"):
        advice = f'Did you mean "{shown(path, 200)}.toml"?'
    raise InputError(
        f'Unknown scenario "{shown(os.fspath(source), 200)}": it is neither a file nor a bundled '
        f"name. {advice}"
    )


def _read(path: Path) -> str:
    advice = "A scenario is a short TOML file: check that this is the right one."
    return read_text(path, most_bytes=MOST_FILE_BYTES, too_large=advice)


def _bundle() -> Path:
    package = Path(__file__).resolve().parents[1]
    checkout = package.parent
    if (checkout / "pyproject.toml").is_file() and (checkout / "scenarios").is_dir():
        return checkout / "scenarios"
    return package / "scenarios"


def _bundled_paths() -> dict[str, Path]:
    paths = sorted(_bundle().glob("*.toml"), key=lambda p: (p.stem != DEFAULT_SCENARIO, p.stem))
    return {path.stem: path for path in paths}


def _bundled_path(name: str) -> Path | None:
    return _bundled_paths().get(name.strip().lower().replace("_", "-"))


def _advice(name: str) -> str:
    names = list(_bundled_paths())
    guess = closest(name.lower(), names)
    return f'Did you mean "{guess}"?' if guess else f"The bundled ones are {', '.join(names)}."
