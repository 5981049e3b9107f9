"""What the plots of measurement over theory share."""

from __future__ import annotations

from pygame import Rect

from traffic_sim.figures.curves import LINES, Curve
from traffic_sim.viewer.drawing.context import Context
from traffic_sim.viewer.drawing.plots.axes import Axes, Key
from traffic_sim.viewer.drawing.theme import Colour, Palette, mix
from traffic_sim.viewer.drawing.widgets import card
from traffic_sim.viewer.words.wording import Phrase

_NAMES = {
    "finite_ring": Phrase("theory: the long run", "exact, this ring"),
    "stationary": Phrase("endless road", "stationary, infinite"),
    "metastable": Phrase("until it jams", "metastable"),
}
_SHORT_NAMES = _NAMES | {
    "finite_ring": Phrase("theory", "exact"),
    "stationary": Phrase("endless", "stationary"),
}
_PLAIN_ROAD = "plain road"  # a kind of curve, beside those of LINES
_FEWEST_CELLS_FOR_CALM = 300  # a shorter ring does not follow the endless road's metastable curve


def _colour(kind: str, palette: Palette) -> Colour:
    return palette.exact if kind == "finite_ring" else getattr(palette, kind)


def plain_road_key(context: Context) -> Key:
    """On a mixed road, the theory is drawn faintly under this name."""
    label = context.words("plain road, in theory", "theory, plain road")
    return Key("line", faint_colour(context.pen.palette), label)


def faint_colour(palette: Palette) -> Colour:
    return mix(palette.well, palette.faint, 0.8)


def why_unmeasured(context: Context) -> str:
    """Why a mixed road has no curve or no landscape of its own."""
    ring, words = context.frame.roster.mixed, context.words
    if ring and any(driver.class_name for driver in ring.features.drivers):
        return words("Drivers written in Python are too slow to measure.")
    return words("This ring is too long to measure.")


def on_show(context: Context, curves: dict[str, Curve]) -> dict[str, Curve]:
    """In plain words, the stage leaves out the infinite ring's where it has this ring's own. A
    mixed road has only the best of the plain road's."""
    if curves and not context.frame.roster.uniform:
        return {_PLAIN_ROAD: curves.get("finite_ring", curves["stationary"])}
    if not (context.on_stage and context.words.plain and "finite_ring" in curves):
        return curves
    short = context.frame.lookup.cells < _FEWEST_CELLS_FOR_CALM
    kinds = ("finite_ring",) if short else ("finite_ring", "metastable")
    return {kind: curve for kind, curve in curves.items() if kind in kinds}


def keys_for(context: Context, curves: dict[str, Curve], *, short: bool = False) -> list[Key]:
    """Those of the theory's curves."""
    palette, words = context.pen.palette, context.words
    if _PLAIN_ROAD in curves:
        return [plain_road_key(context)]
    return [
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
        points, palette = axes.points(*curve), axes.pen.palette
        if kind == _PLAIN_ROAD:
            axes.pen.line(points, faint_colour(palette), 1.5)
        elif LINES[kind].dotted:
            axes.pen.dotted(points, _colour(kind, palette))
        else:
            axes.pen.line(points, _colour(kind, palette), 2.4 * LINES[kind].width)
