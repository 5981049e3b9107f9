"""`sweep`: the command of that name, for Python."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

from traffic_sim.batch.grid import (
    MOST_RUNS,
    Grid,
)
from traffic_sim.errors import Failure
from traffic_sim.scenario import Scenario
from traffic_sim.scenario.values import count_of
from traffic_sim.storage.files import Pathlike
from traffic_sim.study import Execution, Results
from traffic_sim.sweeps.study import Asked, Sweep
from zrp_core.arguments import checked


@checked
def sweep(
    scenario: Scenario | Pathlike | None = None,
    *,
    vary: Mapping[str, Any] | Iterable[Mapping[str, Any]] | str | None = None,
    replicas: int = 1,
    paired: bool = False,
    series: bool = False,
    clusters: bool = False,
    precision: float | None = None,
    observe: Mapping[str, Callable[[Any], float]] | None = None,
    out: Pathlike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    **overrides: Any,
) -> Results:
    """Run a scenario at many points, with replicas, on all cores.

    If it is interrupted, it says how to `resume` it. The result does not depend on that, nor on the
    number of workers.

    Args:
        scenario: As for `load_scenario`.
        vary: Values by key, as `{"density": [0.2, 0.4], "b": "1:5:9"}`, for every combination of
            them. Or a list of points, as `[{"density": 0.2, "b": 1}, {"density": 0.4, "b": 3}]`.
            The rows of a DataFrame are points too. A key is any number of the scenario, `start`,
            `rates`, or an attribute of your own class of driver, as `"driver.0.patience"`.
        replicas: Runs at each point.
        paired: Give replica k the same seed at every point. `points` then has the differences from
            the first point, whose errors are far smaller than those of separate runs.
        series: Also keep the mean history of each point over its replicas.
        clusters: Also keep the cluster sizes of each point.
        precision: As for `run`: each run takes the time that it needs. If a script changes the
            road, replicas are added instead, until each point has that precision.
        observe: As for `run`. Each quantity gets a column of `results` and `points`, and so does
            its error.
        out: A new or empty folder to write. Without one, the result is kept in memory.
        workers: Processes to use. By default, one for each core.
        scheduler: The address of a Dask scheduler to run on instead.
        **overrides: As for `load_scenario`, such as `profile=True`.

    Returns:
        The tables `results` (a row for each run) and `points`. If asked for, also `series`,
        `clusters` and `profile`.

    Examples:
        >>> found = sweep(vary={"density": [0.1, 0.2]}, replicas=3, cells=100, time=200)
        >>> found.points["runs"].tolist()
        [3, 3]
    """
    given = {key: value for key, value in overrides.items() if value is not None}
    grid = replace(Grid.of(vary, count_of("replicas", replicas, MOST_RUNS)), paired=bool(paired))
    asked = Asked(series=series, clusters=clusters, precision=precision, observe=observe)
    study = Sweep.checked(scenario, given, grid, asked)
    return reported(study.results(out, Execution(workers, scheduler)))


def reported(results: Results) -> Results:
    """Pass results on, with a warning if some runs failed, or an error if all did."""
    summary = results.summary
    if failed := summary.get("failed"):
        message = (
            f"{failed:,} of {summary['runs']:,} runs failed, the first with: "
            f"{summary['failures'][0]['error']}"
        )
        if failed == summary["runs"]:
            raise Failure(message)
        warnings.warn(f"{message} The tables hold the others.", stacklevel=4)
    return results
