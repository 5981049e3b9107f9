"""`compare`: the command of that name, for Python."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from traffic_sim.batch.grid import MOST_RUNS, Grid
from traffic_sim.comparisons.study import Comparison
from traffic_sim.scenario import Scenario
from traffic_sim.scenario.values import count_of
from traffic_sim.schema.choices import COMPARED_REPLICAS
from traffic_sim.storage.files import Pathlike
from traffic_sim.study import Execution, Results
from traffic_sim.sweeps.measuring import reported
from traffic_sim.sweeps.study import Asked
from zrp_core.arguments import checked


@checked
def compare(
    a: Scenario | Pathlike,
    b: Scenario | Pathlike | None = None,
    *,
    replicas: int = COMPARED_REPLICAS,
    vary: Mapping[str, Any] | Iterable[Mapping[str, Any]] | str | None = None,
    series: bool = False,
    clusters: bool = False,
    precision: float | None = None,
    observe: Mapping[str, Callable[[Any], float]] | None = None,
    out: Pathlike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    **overrides: Any,
) -> Results:
    """Measure what changes from road A to road B. Each replica runs both with the same luck.

    Args:
        a: A scenario, a bundled name or a file. Its seed serves both roads.
        b: Another, with the same `[units]`. Leave it out if `a` holds both roads.
        replicas: Runs of each road.
        vary: As for `sweep`. The roads are then compared at each point.
        series: As for `sweep`.
        clusters: As for `sweep`.
        precision: The standard error of the difference in flux to reach, as a share of A's flux.
            The lengths are then chosen, and pairs of runs are added as needed.
        observe: As for `sweep`.
        out: A new or empty folder.
        workers: Processes to use.
        scheduler: The address of a Dask scheduler.
        **overrides: As for `load_scenario`. They apply to both roads.

    Returns:
        The tables of a paired sweep. The summary has `a`, `b`, their `difference` and a `sentence`.

    Examples:
        >>> slow, quick = (Scenario(road={"cells": 30}, rates={"w_inf": w}) for w in (1, 2))
        >>> compare(slow, quick, replicas=4, time=200).summary["difference"]["flux"] > 0
        True
    """
    given = {key: value for key, value in overrides.items() if value is not None}
    grid = Grid.of(vary, count_of("replicas", replicas, MOST_RUNS))
    asked = Asked(series=series, clusters=clusters, precision=precision, observe=observe)
    study = Comparison.of((a, b), given, grid, asked)
    return reported(study.results(out, Execution(workers, scheduler)))
