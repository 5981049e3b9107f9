"""One look for every figure. No pyplot, so no display and no global list of figures.

with styled():
    figure = new_figure(7, 4.5)
    axes = figure.add_subplot()
    ...
    save(figure, folder / "report.png")
"""

from __future__ import annotations

import io
import os
import sys
import textwrap
import unicodedata
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

from traffic_sim.storage.files import whole_file

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# The Okabe–Ito colours, which stay apart for colour-blind readers.
BLUE, ORANGE, GREEN = "#0072B2", "#E69F00", "#009E73"
RED, PURPLE, SKY = "#D55E00", "#CC79A7", "#56B4E9"
INK, GREY = "#222222", "#777777"
PALETTE = (BLUE, RED, GREEN, ORANGE, PURPLE, SKY, INK)
MEASURED = RED

# Each suffix, with its metadata. Without dates, the same data gives the same file.
FORMATS: dict[str, dict[str, Any] | None] = {
    ".png": None,
    ".pdf": {"CreationDate": None},
    ".svg": {"Date": None},
    ".jpg": None,
    ".jpeg": None,
}
# Many journals refuse the Type 3 fonts that matplotlib would embed.
_TRUETYPE: dict[Any, Any] = {"pdf.fonttype": 42, "ps.fonttype": 42}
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
    **_TRUETYPE,
    "svg.hashsalt": "zrp-traffic",
}


def _matplotlib() -> ModuleType:
    """The one place that loads it, so that work without a figure does not wait for it.

    Files need no back end. A notebook may have named one that this environment lacks, which would
    stop the import. Any other is still set, for the user's own plots.
    """
    backend = None if "matplotlib" in sys.modules else os.environ.pop("MPLBACKEND", None)
    try:
        import matplotlib.figure
    finally:
        if backend is not None:
            os.environ["MPLBACKEND"] = backend
    if backend:
        with suppress(ValueError):
            matplotlib.rcParams["backend"] = backend
    return matplotlib


@contextmanager
def styled() -> Iterator[None]:
    """Draw and save inside this. It also sets aside the user's own matplotlibrc."""
    mpl = _matplotlib()
    with mpl.rc_context(), warnings.catch_warnings():
        mpl.rcdefaults()
        mpl.rcParams.update(_STYLE)
        # A title in a script that the font lacks is no reason for a warning per letter.
        warnings.filterwarnings("ignore", message="Glyph .* missing from|Matplotlib currently does")
        yield


def new_figure(
    width: float = 7.0, height: float = 4.6, layout: str | None = "constrained"
) -> Figure:
    """A figure of this size in inches."""
    return _matplotlib().figure.Figure(figsize=(width, height), layout=layout)


def literal(text: str, width: int = 80, lines: int = 2) -> str:
    """A user's text for a title, label or legend: wrapped, shortened, never read as a formula."""
    plain = "".join(" " if unicodedata.category(c) in ("Cc", "Cs") else c for c in text[:2000])
    wrapped = textwrap.wrap(" ".join(plain.split()), width, max_lines=lines, placeholder=" …")
    # A legend drops a label that begins with an underscore.
    return "\n".join(wrapped).replace("$", r"\$").replace("_", "\u200b_", plain.startswith("_"))


def note(axes: Axes, text: str) -> None:
    """Say in the middle of a plot why it is empty."""
    axes.text(0.5, 0.5, text, ha="center", va="center", color=GREY, transform=axes.transAxes)


def png(figure: Figure) -> bytes:
    """The figure at a size for a notebook."""
    with styled(), io.BytesIO() as file:
        figure.savefig(file, format="png", dpi=90)
        return file.getvalue()


def savefig(figure: Figure, fname: Any, **options: Any) -> None:
    """Save a figure that a user holds, as `Figure.savefig` does, but with TrueType fonts."""
    # `PdfPages` embeds its fonts later, when it is closed, and they must be of the pages' kind.
    is_page = type(fname).__name__ == "PdfPages"
    with _matplotlib().rc_context({} if is_page else _TRUETYPE):
        type(figure).savefig(figure, fname, **options)


def save(figure: Figure, path: Path, *, dpi: float | None = None) -> None:
    """Write the figure, in the format of its suffix."""
    suffix = path.suffix.lower()
    with styled(), whole_file(path) as scratch:
        figure.savefig(scratch, format=suffix[1:], dpi=dpi, metadata=FORMATS[suffix])
