"""One look for every figure. No pyplot, so no display and no global list of figures.

with styled():
    figure = new_figure(7, 4.5)
    axes = figure.add_subplot()
    ...
    save(figure, folder / "report.png")
"""

from __future__ import annotations

import os
import textwrap
import unicodedata
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from traffic_sim.text import shown
from zrp_core.errors import InputError

# The Okabe–Ito colours, which stay apart for colour-blind readers.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
)
INK, GREY = "#222222", "#777777"
PALETTE = (BLUE, RED, GREEN, ORANGE, PURPLE, SKY, INK)
MEASURED, STATIONARY, METASTABLE, FINITE_RING = RED, INK, BLUE, GREEN

# Without dates, the same data gives the same file.
_METADATA: dict[str, dict[str, Any] | None] = {
    ".png": None,
    ".pdf": {"CreationDate": None},
    ".svg": {"Date": None},
    ".jpg": None,
    ".jpeg": None,
}
_STYLE: dict[Any, Any] = {
    "font.size": 10,
    "axes.titlesize": 11,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.prop_cycle": f"cycler(color={list(PALETTE)})",
    "grid.color": "#E8E8E8",
    "grid.linewidth": 0.6,
    "lines.linewidth": 1.7,
    "lines.markersize": 5,
    "errorbar.capsize": 2,
    "legend.fontsize": 9,
    "legend.edgecolor": "none",
    "legend.framealpha": 0.85,
    "image.cmap": "cividis",
    "savefig.dpi": 130,
    "pdf.fonttype": 42,
    "svg.hashsalt": "zrp-traffic",
}


@contextmanager
def styled() -> Iterator[None]:
    """Draw and save inside this. It also sets aside the user's own matplotlibrc."""
    with mpl.rc_context(), warnings.catch_warnings():
        mpl.rcdefaults()
        mpl.rcParams.update(_STYLE)
        # A title in a script that the font lacks is no reason for a warning per letter.
        warnings.filterwarnings("ignore", message="Glyph .* missing from|Matplotlib currently does")
        yield


def new_figure(width: float = 7.0, height: float = 4.6, *, layout: bool = True) -> Figure:
    """A figure of this size in inches. Without `layout` it is drawn once instead of twice."""
    return Figure(figsize=(width, height), layout="constrained" if layout else None)


def literal(text: str, width: int = 80, lines: int = 2) -> str:
    """A user's text for a title, label or legend: wrapped, shortened, never read as a formula."""
    plain = "".join(" " if unicodedata.category(c) in ("Cc", "Cs") else c for c in text[:2000])
    wrapped = textwrap.wrap(" ".join(plain.split()), width, max_lines=lines, placeholder=" …")
    # A legend drops a label that begins with an underscore.
    return "\n".join(wrapped).replace("$", r"\$").replace("_", "\u200b_", plain.startswith("_"))


def note(axes: Axes, text: str) -> None:
    """Say in the middle of a plot why it is empty."""
    axes.text(0.5, 0.5, text, ha="center", va="center", color=GREY, transform=axes.transAxes)


def check_picture_path(path: Path) -> None:
    """Refuse a name that cannot be written, before any work is spent on the picture."""
    name = shown(path, 200)
    if path.suffix.lower() not in _METADATA:
        raise InputError(f"Cannot draw {name}: end the name in .png, .pdf, .svg or .jpg.")
    if os.path.isdir(path) or not os.path.isdir(path.parent):
        raise InputError(f"Cannot write {name}: name a file in a folder that exists.")
    if not os.access(path.parent, os.W_OK):
        raise InputError(f"Cannot write {name}: use a folder that you may write to.")


def save(figure: Figure, path: Path | str, *, dpi: float | None = None) -> None:
    """Write the figure, in the format of its suffix. The file appears whole or not at all."""
    path = Path(path)
    check_picture_path(path)
    suffix = path.suffix.lower()
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        with styled():
            figure.savefig(partial, format=suffix[1:], dpi=dpi, metadata=_METADATA[suffix])
        os.replace(partial, path)
    finally:
        partial.unlink(missing_ok=True)
