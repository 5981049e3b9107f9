"""Numbers in the cells of a table, with a decimal point or a decimal comma."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable

_MISSING = re.compile(r"|[-–—?.*]+|#?n/?a|nan?|nat|null|none|nil|missing|\\n|#[a-z/0]+[!?]", re.I)
_SPACED = re.compile(r"[-+]?\d{1,3}(?:[ \xa0\u202f\u2009'’]\d{3})+(?:[.,]\d+)?")
_TYPOGRAPHIC = str.maketrans("−－．，", "--.,")
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?"),
}


def tidy(cell: str) -> str:
    """A cell without padding, or the marks with which a spreadsheet keeps it as text."""
    cell = cell.strip().strip("\u200b\ufeff")
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1]
    return cell.strip("'").strip()


def is_blank(cell: str) -> bool:
    """Whether this is one of the usual ways to write a missing value."""
    return _MISSING.fullmatch(cell) is not None


def to_number(cell: str, mark: str) -> float:
    """The value of a tidy cell whose decimal mark is `mark`, or NaN."""
    other = "," if mark == "." else "."
    if not cell.isascii() or " " in cell or "'" in cell:
        cell = cell.translate(_TYPOGRAPHIC)
        if _SPACED.fullmatch(cell):
            cell = re.sub(r"[^-\d.,]", "", cell)
    if other in cell:
        if not _GROUPED[mark].fullmatch(cell):
            return math.nan
        cell = cell.replace(other, "")
    try:
        value = float(cell.replace(",", "."))
    except ValueError:
        return math.nan
    return value if math.isfinite(value) and "_" not in cell else math.nan


def is_number(cell: str) -> bool:
    return not (math.isnan(to_number(cell, ".")) and math.isnan(to_number(cell, ",")))


def marks_of(cells: Iterable[str]) -> tuple[set[str], str | None]:
    """The decimal marks that these cells prove, and a cell such as 1,680 that proves nothing."""
    proven, doubtful = set(), None
    for cell in cells:
        # Once the point is proven, only a point with three digits after it can tell more.
        if "," in cell or "." in (cell[-4:-3] if "." in proven else cell):
            fitting = [mark for mark in ".," if not math.isnan(to_number(cell, mark))]
            if len(fitting) == 1:
                proven.update(fitting)
            elif fitting:
                doubtful = doubtful or cell
    return proven, doubtful
