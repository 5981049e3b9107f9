"""Which column holds what: by its heading, as --columns says, or as a guess to offer."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from traffic_sim.calibration.reading.headings import QUANTITIES, Heading, read_heading, words_of
from traffic_sim.calibration.reading.layout import Layout
from traffic_sim.calibration.reading.questions import Flags, Question
from traffic_sim.scenario.values import closest
from traffic_sim.text import shown
from zrp_core.errors import InputError

Columns = dict[int, Heading]
ANY_TWO = "two of flow, speed, and density or occupancy"
_SKIP = ("", "_", "-", "skip", "ignore")


def suffice(quantities: set[str]) -> bool:
    return len({"density" if each == "occupancy" else each for each in quantities}) >= 2


def _quantities(columns: Columns) -> set[str]:
    return {heading.quantity for heading in columns.values()}


def choose_columns(layout: Layout, columns: str | None) -> Columns:
    chosen = _by_name(layout, QUANTITIES, {}) if columns is None else _as_told(layout, columns)
    if suffice(_quantities(chosen)):
        return chosen
    cause = f"has no header that names {ANY_TWO}"
    if layout.names:
        found = " and ".join(f"only {each}" for each in _quantities(chosen)) or "none of them"
        cause = f"needs {ANY_TWO}, but its header{listed(layout.names)} names {found}"
    raise Question(
        f"{layout.name} {cause}. Say which column holds what, by its heading or its number.",
        guesses(layout),
    )


def _as_told(layout: Layout, columns: str) -> Columns:
    entries = [entry.strip() for entry in columns.split(",")]
    asked = {i: h for i, entry in enumerate(entries) if (h := read_heading(entry.split("=")[0]))}
    quantities = [heading.quantity for heading in asked.values()]
    by_place, known = "=" not in columns, layout.headings
    for i, entry in enumerate(entries):
        if i not in asked and (guess := closest(entry.partition("=")[0].lower(), QUANTITIES)):
            raise InputError(f'--columns: "{shown(entry)}" is no quantity. Did you mean "{guess}"?')
    if len(set(quantities)) != len(quantities) or (by_place and len(quantities) < 2):
        raise Question(
            f'--columns "{shown(columns, 80)}" must name {ANY_TWO}, each once.', guesses(layout)
        )
    named = {i: heading.quantity for i, heading in known.items() if not heading.doubtful}
    agrees = all(named.get(i, heading.quantity) == heading.quantity for i, heading in asked.items())
    if by_place and agrees and len(entries) == layout.width:
        return {i: _merged(heading, layout, i) for i, heading in asked.items()}
    chosen: Columns = {}
    for i, entry in enumerate(entries):
        if i not in asked and entry.lower() not in _SKIP and (not by_place or known):
            raise InputError(f'--columns: "{shown(entry)}" is none of {", ".join(QUANTITIES)}.')
        if i in asked and "=" in entry:
            place = column_called(entry.partition("=")[2], layout, "--columns")
            if place in chosen:
                raise InputError(f"--columns uses column {place + 1} twice. Name two columns.")
            chosen[place] = _merged(asked[i], layout, place)
    wanted = quantities if by_place else [*QUANTITIES[:3]]
    if not by_place and not suffice(set(quantities)):
        wanted.append("occupancy")
    if "occupancy" in quantities and "density" not in quantities:
        wanted = [each for each in wanted if each != "density"]
    for place, heading in _by_name(layout, wanted, chosen).items():
        given = next((each for each in asked.values() if each.quantity == heading.quantity), None)
        chosen[place] = _merged(given, layout, place) if given else heading
    if not _quantities(chosen).issuperset(quantities):
        raise Question(
            f"{layout.name} has {layout.width} columns{listed(layout.names)}, which "
            f'"{shown(columns, 80)}" does not match. Give each quantity its heading or its number.',
            guesses(layout),
        )
    return chosen


def _merged(given: Heading, layout: Layout, place: int) -> Heading:
    """What --columns says about a column, together with what the file says."""
    own = layout.headings.get(place)
    if own and own.source != "header" and own.quantity != given.quantity:
        raise Question(
            f'{layout.name}: in files of {own.source}, "{shown(own.text)}" is {own.quantity}, not '
            f"{given.quantity}.",
            guesses(layout),
        )
    if own is None or own.source == "header":
        own = read_heading(layout.names[place] if layout.names else "", given.quantity)
    assert own is not None
    source = "--columns" if given.unit else own.source
    return replace(own, unit=given.unit or own.unit, marks=given.marks | own.marks, source=source)


def _rivals(layout: Layout, quantity: str) -> list[int]:
    """The columns that name it, the best first. Those that begin empty come last."""
    places = (place for place, each in layout.headings.items() if each.quantity == quantity)
    return sorted(places, key=lambda place: _rank(layout, place), reverse=True)


def _rank(layout: Layout, place: int) -> tuple[bool, ...]:
    whole, *rest = layout.headings[place].rank
    return whole, bool((layout.sample(place) > 0).any()), *rest


def _by_name(layout: Layout, wanted: Sequence[str], taken: Columns) -> Columns:
    chosen: Columns = {}
    for quantity in (each for each in wanted if each not in _quantities(taken)):
        rivals = [place for place in _rivals(layout, quantity) if place not in taken]
        if not rivals:
            continue
        best = layout.headings[rivals[0]]
        ranks = [_rank(layout, place) for place in rivals]
        spare = suffice(_quantities(taken | chosen if quantity == "occupancy" else taken))
        if len(rivals) == 1 or (ranks[0] > ranks[1] and best.whole):
            chosen |= {} if spare and best.doubtful else {rivals[0]: best}
        elif not spare:
            raise Question(
                f"{layout.name} has several columns for {quantity}"
                f"{listed([layout.names[place] for place in sorted(rivals)])}. Choose one.",
                guesses(layout),
            )
    return chosen


def column_called(wanted: str, layout: Layout, flag: str) -> int:
    """The place of the column with this heading, or with this number counted from 1."""
    wanted = wanted.strip()
    for same in (str.strip, str.casefold, words_of):
        for place, cell in enumerate(layout.names):
            if same(wanted) and same(cell) == same(wanted):
                return place
    if re.fullmatch(r"[1-9]\d{0,5}", wanted) and int(wanted) <= layout.width:
        return int(wanted) - 1
    raise InputError(
        f'{flag}: {layout.name} has no column "{shown(wanted)}". Name one of its {layout.width} '
        f"columns{listed(layout.names)}, or give its number."
    )


def listed(names: Sequence[str]) -> str:
    return f" ({shown(', '.join(names), 160)})" if names else ""


def as_flag(layout: Layout, places: Mapping[str, int]) -> Flags:
    """--columns for these places, in a form that no shell needs quoted."""

    def called(place: int) -> str:
        name = layout.names[place] if layout.names else ""
        for word in (name, words_of(name).replace(" ", "_")):
            plain = re.fullmatch(r"[a-zA-Z]\w{0,50}", word, re.ASCII)
            if plain and column_called(word, layout, "") == place:
                return word
        return str(place + 1)

    return {"columns": ",".join(f"{key}={called(place)}" for key, place in places.items())}


def guesses(layout: Layout) -> Iterator[Flags]:
    """Likely values of --columns. Headings come first, and the numbers decide where those fail."""
    named = {each: rivals for each in QUANTITIES if (rivals := _rivals(layout, each))}
    for each, rivals in named.items():  # trucks alone are no road
        named[each] = [k for k in rivals if "classes" not in layout.headings[k].marks] or rivals
    if "density" in named or ("flow" in named and "speed" in named):
        named.pop("occupancy", None)
    if suffice(set(named)):
        for turn in range(min(max(map(len, named.values())), 3)):  # lane 1 with lane 1, and so on
            yield as_flag(layout, {k: v[min(turn, len(v) - 1)] for k, v in named.items()})
    spare = [place for place in range(layout.width) if _varies(layout.sample(place))]
    spare = [place for place in spare if place not in layout.headings and place not in layout.times]
    spare.sort(key=lambda place: -np.nanmedian(layout.sample(place)))
    for flow in named.get("flow", spare)[:2]:
        others = {k: v[0] for k, v in named.items() if k != "flow"}
        if others:
            yield as_flag(layout, {"flow": flow} | others)
            continue
        kinds = [(_looks_like(layout, flow, place), place) for place in spare if place != flow]
        for count in (2, 1):
            for some in itertools.combinations(kinds[:3], count):
                if len(dict(some)) == count:
                    yield as_flag(layout, dict([("flow", flow), *sorted(some)]))


def _varies(values: np.ndarray) -> bool:
    """Whether these could be readings, and not a constant, a flag or a counter."""
    values = values[values > 0]
    counter = values.size > 2 and np.ptp(np.diff(values)) == 0 and np.diff(values)[0] == 1
    return np.unique(values).size >= 5 and not counter and np.median(values) < 2e4


def _looks_like(layout: Layout, flow: int, place: int) -> str:
    """Speed levels off in free flow. For a density, it is flow / density that does."""
    flows, values = layout.sample(flow), layout.sample(place)
    moving = (flows > 0) & (values > 0)
    if not moving.any() or values[moving].max() <= 1:
        return "occupancy"
    own, ratios = (
        np.quantile(each[moving], [0.85, 0.99])
        for each in (values, flows / np.where(moving, values, 1))
    )
    return "speed" if own[1] / own[0] < ratios[1] / ratios[0] else "density"
