"""What the plots of measurement over theory share."""

from __future__ import annotations

from pygame import Rect

from traffic_sim.figures.curves import LINES, Curve
from traffic_sim.viewer.drawing.context import Context
from traffic_sim.viewer.drawing.plots.axes import Axes, Key
from traffic_sim.viewer.drawing.theme import Colour, Palette
from traffic_sim.viewer.drawing.widgets import card
from traffic_sim.viewer.wording import Phrase

_NAMES = {
    "finite_ring": Phrase("theory: this ring", "exact, this ring"),
    "stationary": Phrase("endless road", "stationary, infinite"),
    "metastable": Phrase("until it jams", "metastable"),
}
_SHORT_NAMES = _NAMES | {
    "finite_ring": Phrase("theory", "exact"),
    "stationary": Phrase("endless", "stationary"),
}
_FEWEST_CELLS_FOR_CALM = 300  # a shorter ring does not follow the endless road's metastable curve


def _colour(kind: str, palette: Palette) -> Colour:
    return palette.exact if kind == "finite_ring" else getattr(palette, kind)


def theory_caveat(context: Context) -> str:
    """Why the curves need not fit this road, if there is a reason."""
    if context.frame.roster.uniform:
        return ""
    return context.words("Theory: identical drivers, plain road.")


def on_show(context: Context, curves: dict[str, Curve]) -> dict[str, Curve]:
    """In plain words, the stage leaves out the infinite ring's where it has this ring's own."""
    if not (context.on_stage and context.words.plain and "finite_ring" in curves):
        return curves
    short = context.frame.lookup.cells < _FEWEST_CELLS_FOR_CALM
    kinds = ("finite_ring",) if short else ("finite_ring", "metastable")
    return {kind: curve for kind, curve in curves.items() if kind in kinds}


def keys_for(context: Context, curves: dict[str, Curve], *, short: bool = False) -> list[Key]:
    palette, words = context.pen.palette, context.words
    return [Key("dot", palette.measured, words("measured"))] + [
        Key("dotted" if LINES[kind].dotted else "line", _colour(kind, palette), words(name))
        for kind, name in (_SHORT_NAMES if short else _NAMES).items()
        if kind in curves
    ]


def paint_paper(context: Context, axes: Axes, rect: Rect, title: str) -> None:
    """What stays the same when the theory changes."""
    card(context, rect, title)
    axes.paint()


def draw_curves(axes: Axes, curves: dict[str, Curve]) -> None:
    for kind, curve in curves.items():
        colour = _colour(kind, axes.pen.palette)
        if LINES[kind].dotted:
            axes.pen.dotted(axes.points(*curve), colour)
        else:
            axes.pen.line(axes.points(*curve), colour, 2.4 * LINES[kind].width)
