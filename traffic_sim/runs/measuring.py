"""`run`: the command of that name, for Python."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from traffic_sim.helpers.bars import late_bar
from traffic_sim.runs.instruments.sinks import MemorySink
from traffic_sim.runs.study import Run
from traffic_sim.scenario import Scenario
from traffic_sim.storage.files import Pathlike
from traffic_sim.storage.folders import stamped
from traffic_sim.study import Execution, Results
from zrp_core.arguments import checked


@checked
def run(
    scenario: str | os.PathLike[str] | Scenario | None = None,
    out: Pathlike | None = None,
    *,
    precision: float | None = None,
    observe: Mapping[str, Callable[[Any], float]] | None = None,
    **overrides: Any,
) -> Results:
    """Run one scenario without a window.

    Args:
        scenario: As for `load_scenario`.
        out: A new or empty folder, to write as `zrp-traffic run` does. Without one, nothing is
            written.
        precision: The relative standard error of the flux to reach, as 0.01 for 1%. The run then
            chooses its own warm-up and length, and a `time` is the most to spend.
        observe: Quantities of your own, each with a function that takes the `Simulation` and
            returns a number. Each gets a column of `series`, and its mean and error under
            `summary["observed"]`.
        **overrides: As for `load_scenario`, such as `density=0.5`, `detectors=[0]`,
            `rates=lambda n: 1 + 5 / n` or `drivers={Patient: 0.2}`.

    Returns:
        The tables `series`, `clusters` and `events`, the summary and the theory's values.

    Examples:
        >>> result = run(cells=100, density=0.3, time=500, seed=1)
        >>> len(result.series), result.summary["status"]
        (1000, 'free flow')
    """
    study = Run.of(scenario, overrides, precision, observe)
    if out is not None:
        return study.results(out, Execution())
    sink = MemorySink()
    pursuit = study.pursuit(sink)
    with late_bar("Running") as bar:
        pursuit.advance(lambda reached: bool(bar(reached, pursuit.expected_end)))
        bar(1, 1)
    summary = stamped("run", pursuit.conclude(sink))
    readers = {name: partial(sink.frame, name) for name in sink.parts}
    return Results(summary, pursuit.measurement.scenario, readers, _presentation=Run.presentation)
