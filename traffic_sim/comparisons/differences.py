"""What a difference between two roads comes to, in words."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

from traffic_sim.helpers.text import number, option
from traffic_sim.schema.sweeps import Compared
from zrp_core.statistics import clear_sign


def sentence(a: Compared, b: Compared, difference: Compared) -> str:
    """Which road lets more cars through, if that is clear."""
    change, error = difference["flux"], difference["flux_error"]
    if change is None or a["flux"] is None or b["flux"] is None:
        return "The difference is unclear, since no pair of runs measured a flux."
    if error is None:
        return f"The difference is unclear, since it has no error bar: raise {option('replicas')}."
    if not change and not error:
        return "Any difference is unclear: both roads had the very same flux in every run."
    amount = number(change, error)
    if not (sign := clear_sign(change, error)):
        return f"The difference is unclear: B's flux less A's is {amount}, which may be luck."
    share = f"{float(f'{abs(100 * change / a_flux):.2g}'):,g}% " if (a_flux := a["flux"]) else ""
    word = "more" if sign > 0 else "less"
    return f"B carries {share}{word} traffic than A: its flux differs by {amount}."


def tally(differences: Iterable[Compared]) -> str:
    """At how many points each road lets more cars through."""
    signs = Counter(clear_sign(each["flux"], each["flux_error"]) for each in differences)
    return (
        f"Of {signs.total():,} points, B carries more traffic than A at {signs[1]:,} and less at "
        f"{signs[-1]:,}, and the difference is unclear at {signs[0]:,}."
    )


def jam_size_remarks(a: int | None, b: int | None) -> list[str]:
    if a is None or b is None or a == b:
        return []
    return [
        f"A counts a jam from {a:,} cars and B from {b:,}. To compare their jammed shares, give "
        f"both one {option('jam_size')}."
    ]
