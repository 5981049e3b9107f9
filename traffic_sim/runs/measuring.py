"""`run`: the command of that name, for Python."""

from __future__ import annotations

import os
from functools import partial
from typing import Any

from traffic_sim.helpers.bars import late_bar
from traffic_sim.runs.instruments.sinks import MemorySink
from traffic_sim.runs.measurement import Measurement
from traffic_sim.runs.study import Run
from traffic_sim.runs.summary import conclude
from traffic_sim.scenario import Scenario, load_scenario
from traffic_sim.storage.files import Pathlike
from traffic_sim.storage.folders import stamped
from traffic_sim.study import Execution, Results
from zrp_core.arguments import checked


@checked
def run(
    scenario: str | os.PathLike[str] | Scenario | None = None,
    out: Pathlike | None = None,
    **overrides: Any,
) -> Results:
    """Run one scenario without a window.

    Args:
        scenario: As for `load_scenario`.
        out: A new or empty folder, to write as `zrp-traffic run` does. Without one, nothing is
            written.
        **overrides: As for `load_scenario`, such as `density=0.5`, `detectors=[0]`,
            `rates=lambda n: 1 + 5 / n` or `drivers={Patient: 0.2}`.

    Returns:
        The tables `series`, `clusters` and `events`, the summary and the theory's values.

    Examples:
        >>> result = run(cells=100, density=0.3, time=500, seed=1)
        >>> len(result.series), result.summary["status"]
        (1000, 'free flow')
    """
    chosen = load_scenario(scenario, **overrides).resolved()
    if out is not None:
        return Run(chosen).results(out, Execution())
    sink = MemorySink()
    measurement = Measurement(chosen, sink)
    with late_bar("Running") as bar:
        measurement.advance(lambda reached: bool(bar(reached, chosen.end_time)))
        bar(1, 1)
    summary = stamped("run", conclude(measurement, sink))
    readers = {name: partial(sink.frame, name) for name in sink.parts}
    return Results(summary, chosen, readers, _presentation=Run.presentation)
