"""Which column holds what: by its heading, or as --columns says."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from traffic_sim.calibration.reading.cells import to_number
from traffic_sim.calibration.reading.headings import QUANTITIES, Heading, read_heading, words_of
from traffic_sim.calibration.reading.layout import Layout
from traffic_sim.helpers.text import shown
from traffic_sim.scenario.values import closest
from zrp_core.errors import InputError

Columns = dict[int, Heading]
ANY_TWO = "two of flow, speed, and density or occupancy"
_HOW = "--columns says which holds what: each quantity, then =, then a heading or a number."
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
    raise InputError(f"{layout.name} {cause}. It may hold no detector readings. {_HOW}")


def _as_told(layout: Layout, columns: str) -> Columns:
    entries = [entry.strip() for entry in columns.split(",")]
    asked = {i: h for i, entry in enumerate(entries) if (h := read_heading(entry.split("=")[0]))}
    quantities = [heading.quantity for heading in asked.values()]
    by_place, known = "=" not in columns, layout.headings
    for i, entry in enumerate(entries):
        if i not in asked and (guess := closest(entry.partition("=")[0].lower(), QUANTITIES)):
            raise InputError(f'--columns: "{shown(entry)}" is no quantity. Did you mean "{guess}"?')
    if len(set(quantities)) != len(quantities) or (by_place and len(quantities) < 2):
        raise InputError(f'--columns "{shown(columns, 80)}" must name {ANY_TWO}, each once.')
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
        raise InputError(
            f"{layout.name} has {layout.width} columns{listed(layout.names)}, which "
            f'"{shown(columns, 80)}" does not match. Give each quantity its heading or its number.',
        )
    return chosen


def _merged(given: Heading, layout: Layout, place: int) -> Heading:
    """What --columns says about a column, together with what the file says."""
    own = layout.headings.get(place)
    if own and own.source != "header" and own.quantity != given.quantity:
        raise InputError(
            f'{layout.name}: in files of {own.source}, "{shown(own.text)}" is {own.quantity}, not '
            f"{given.quantity}.",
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
    return whole, layout.has_readings(place), *rest


def _by_name(layout: Layout, wanted: Sequence[str], taken: Columns) -> Columns:
    chosen: Columns = {}
    for quantity in (each for each in wanted if each not in _quantities(taken)):
        rivals = [place for place in _rivals(layout, quantity) if place not in taken]
        if not rivals:
            continue
        best = layout.headings[rivals[0]]
        ranks = [_rank(layout, place) for place in rivals]
        spare = suffice(_quantities(taken | chosen if quantity == "occupancy" else taken))
        if len(rivals) == 1 or (
            ranks[0] > ranks[1] and best.whole and not _is_first(layout, rivals)
        ):
            chosen |= {} if spare and best.doubtful else {rivals[0]: best}
        elif not spare:
            raise InputError(
                f"{layout.name} has several columns for {quantity}"
                f"{listed([layout.names[place] for place in sorted(rivals)])}. Choose one. "
                f"{_HOW}",
            )
    return chosen


def _is_first(layout: Layout, rivals: list[int]) -> bool:
    """Whether the best flow is only the first of several detectors, as in flow, flow.1, flow.2.
    It is not if it is their sum, or is called a total."""
    best, *others = (layout.headings[place] for place in rivals)
    twins = [k for k, each in zip(rivals[1:], others, strict=True) if each.rest.isdecimal()]
    if best.quantity != "flow" or not twins or best.marks & {"total", "all_lanes"}:
        return False
    own, *parts = (
        sum(value for cell in layout.cells(k) if (value := to_number(cell, ".")) > 0)
        for k in (rivals[0], *twins)
    )
    return len(parts) < 2 or abs(sum(parts) - own) > 0.03 * own


def unread_rivals(layout: Layout, chosen: Columns) -> list[str]:
    """A note on the other columns that name a quantity which is read."""
    others = [
        layout.names[place]
        for place, heading in layout.headings.items()
        if place not in chosen and heading.quantity in _quantities(chosen)
    ]
    return [f"Passed over other columns{listed(others)}. --columns picks others."] * bool(others)


def column_called(wanted: str, layout: Layout, flag: str) -> int:
    """The place of the column with this heading, or with this number counted from 1."""
    wanted = wanted.strip()
    for same in (str.strip, str.casefold, words_of):
        places = [k for k, cell in enumerate(layout.names) if same(cell) == same(wanted) != ""]
        if len(places) > 1:
            raise InputError(
                f'{flag}: {layout.name} has {len(places)} columns called "{shown(wanted)}"'
                f"{listed([str(place + 1) for place in places])}. Give the number of one."
            )
        if places:
            return places[0]
    if re.fullmatch(r"[1-9]\d{0,5}", wanted) and int(wanted) <= layout.width:
        return int(wanted) - 1
    raise InputError(
        f'{flag}: {layout.name} has no column "{shown(wanted)}". Name one of its {layout.width} '
        f"columns{listed(layout.names)}, or give its number."
    )


def listed(names: Sequence[str]) -> str:
    return f" ({shown(', '.join(names), 160)})" if names else ""


def as_flag(layout: Layout, places: Mapping[str, int]) -> str:
    """--columns for these places, in a form that no shell needs quoted."""

    def called(place: int) -> str:
        name = layout.names[place] if layout.names else ""
        plain = re.fullmatch(r"[a-zA-Z]\w{0,50}", name, re.ASCII) and layout.names.count(name) == 1
        return name if plain else str(place + 1)

    return "--columns " + ",".join(f"{key}={called(place)}" for key, place in places.items())
