"""`measure_nucleation`: the `nucleation` command, for Python."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from traffic_sim.nucleation.choosing import Request
from traffic_sim.scenario import Scenario
from traffic_sim.storage.files import Pathlike
from traffic_sim.study import Execution, Results
from zrp_core.arguments import checked


class WaitResults(dict[str, Any], Results):  # type: ignore[misc]
    """`Results` that are also their summary, as a dict.

    So iterating gives the summary's keys, and `["replicas"]` is its count while `.replicas` is the
    table. A name that the summary lacks gives the table either way.
    """

    def __init__(self, results: Results) -> None:
        super().__init__(results.summary)
        vars(self).update(vars(results))

    def __missing__(self, name: str) -> Any:
        if name not in self._readers:
            raise KeyError(name)
        return self._table(name)

    def __reduce__(self) -> tuple[Any, ...]:
        return dict.__new__, (type(self),), self.__getstate__(), None, iter(self.items())


@checked
def measure_nucleation(
    scenario: Scenario | Pathlike | None = None,
    out: Pathlike | None = None,
    *,
    replicas: int = 100,
    threshold: int | None = None,
    step: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    method: str | None = None,
    until: str = "jam",
    precision: float = 0.05,
    vary: str | Mapping[str, Iterable[float]] | None = None,
    **overrides: Any,
) -> WaitResults:
    """Measure the wait for a jam to form, or to clear.

    Args:
        scenario: As for `load_scenario`. Its `time` caps each replica. If the road is given by
            overrides alone, and those have no `time`, the cap follows from the predicted wait.
        out: A new or empty folder to write. Without one, the result is kept in memory.
        replicas: How many roads the direct method runs.
        threshold: The size of the largest cluster that ends the wait. By default it is twice the
            critical size, and for "clear" where the status changes. A mixed road has the plain
            road's default, if there is one.
        step: Also measure the paper's criterion, in steps of this length.
        workers: Processes to use. By default, one for each core.
        scheduler: The address of a Dask scheduler to run on instead.
        method: "direct" sits through the wait, and "rare" shoots from the ridge.
        until: "jam" or "clear".
        precision: The relative error that the rare method reaches.
        vary: One key with its values, as `{"density": [0.5, 0.55]}` or "density=0.4:0.6:11".
            Both waits are then measured at each value.
        **overrides: As for `load_scenario`.

    Returns:
        `Results`, with the summary, the tables and `plot`. They are also the summary as a dict.

    Examples:
        >>> wait = measure_nucleation(cells=100, density=0.6, threshold=30, replicas=50, seed=1)
        >>> wait["nucleated"], len(wait.replicas)
        (50, 50)
    """
    given = {key: value for key, value in overrides.items() if value is not None}
    capped = scenario is not None or not given or "time" in given
    execution = Execution(workers, scheduler)
    request = Request(method, until, threshold, replicas, precision, step, capped)
    study = request.study(scenario, given, vary)
    return WaitResults(study.results(out, execution, *request.notices))
