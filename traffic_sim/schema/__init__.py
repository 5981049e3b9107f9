"""The records that pass from part to part and into files: summaries, and the rows of tables.

Each is a TypedDict, and so a plain dict when the program runs. A row lists its table's columns in
their order. A new column comes last, so that the others keep their places.
"""

from traffic_sim.schema import fits, paper, runs, sweeps, waits
from traffic_sim.schema.columns import FreeText, marked, types_of

_WITH_WORDS = (
    *runs.TABLES.values(),
    *(sweeps.Varied, sweeps.RunRow, waits.CurvePoint),
    *(fits.ParameterRow, fits.ModelRow, paper.ClaimRow, paper.FigureLabels),
)
# Any column of another name holds numbers.
WORD_COLUMNS = {name for row in _WITH_WORDS for name, kind in types_of(row).items() if kind is str}
FREE_TEXT_COLUMNS = {name for row in _WITH_WORDS for name in marked(row, FreeText)}
