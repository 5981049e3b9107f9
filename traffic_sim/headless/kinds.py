"""The one table of the kinds of output folder, and opening or finishing a folder of any kind."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from traffic_sim.calibration.study import Fitting
from traffic_sim.comparisons.study import Comparison
from traffic_sim.helpers.text import option, shown
from traffic_sim.nucleation.curve import WaitCurve
from traffic_sim.nucleation.ensemble import Ensemble
from traffic_sim.nucleation.rare import RareWait
from traffic_sim.paper.reproduction import Reproduction
from traffic_sim.runs.instruments.observations import checked_observers
from traffic_sim.runs.study import Run
from traffic_sim.scenario.overrides import with_code
from traffic_sim.storage.files import Pathlike
from traffic_sim.storage.finished import FinishedFolder
from traffic_sim.storage.folders import Folder
from traffic_sim.study import Execution, Study
from traffic_sim.study.results import Results, results_of
from traffic_sim.sweeps.measuring import reported
from traffic_sim.sweeps.study import Sweep
from zrp_core.arguments import checked
from zrp_core.errors import InputError

_STUDIES = (Run, Sweep, Comparison, Ensemble, RareWait, WaitCurve, Fitting, Reproduction)
KINDS: dict[str, type[Study]] = {study.kind: study for study in _STUDIES}


def kind_named(name: str, path: Path) -> type[Study]:
    if name not in KINDS:
        raise InputError(
            f'{shown(path, 200)} is a "{shown(name)}" folder, which this version does not know. '
            "Upgrade zrp-traffic."
        )
    return KINDS[name]


def study_to_resume(folder: Folder, execution: Execution, time: float | str | None) -> Study:
    """The study that finishes a folder. A request that does not suit the folder is refused."""
    study = kind_named(folder.kind, folder.path).stored_in(folder)
    kind = f"{shown(folder.path, 200)} is a {folder.kind} folder"
    if not isinstance(study, Run):
        if time is not None:
            raise InputError(
                f"{kind}, and {option('time')} extends only a single run. Leave it out."
            )
        return study
    if execution.workers or execution.scheduler:
        raise InputError(
            f"{kind}, and one run has no {option('workers')} or {option('scheduler')}."
        )
    return study.extended(folder, time)


@checked
def load(folder: Pathlike) -> Results:
    """Open a finished output folder of any kind.

    A table that has lost rows or columns is refused, with the command that repairs it. One that
    another program has saved again gives a warning.

    Args:
        folder: What a command or a function wrote as its `out`.

    Returns:
        Its summary, its scenario, each of its tables, and its figures.
    """
    found = FinishedFolder(folder)
    kind = KINDS.get(found.summary["kind"])
    return results_of(found, kind.presentation if kind else None)


@checked
def resume(
    folder: Pathlike,
    *,
    drivers: Iterable[type] | type | None = None,
    observe: Mapping[str, Callable[[Any], float]] | None = None,
    time: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Results:
    """Finish interrupted work, write damaged tables anew, or extend a run.

    Args:
        folder: The folder of a run, a sweep, a comparison or a wait.
        drivers: The subclasses of `Car` that the folder names, as `[Patient]`. They must behave as
            they did when the work began, which cannot be checked.
        observe: The functions of the quantities that the work observes, under the same names.
        time: Extend a single run to this measured time.
        workers: Processes to use. By default, one for each core.
        scheduler: The address of a Dask scheduler to run on instead.

    Returns:
        The same as `load`, with the data that the work would have given without a break.
    """
    execution = Execution(workers, scheduler)
    with Folder.open(folder) as opened:
        if drivers is not None:
            classes = list(drivers) if isinstance(drivers, Iterator) else drivers
            first, second = opened.seeded_scenario, opened.second_road
            opened.scenario = with_code(first, classes, second)
            opened.second_road = second and with_code(second, classes, first)
        if observe is not None:
            opened.give_observers(checked_observers(observe))
        study_to_resume(opened, execution, time).finish_with_bar(opened, execution)
    results = load(folder)
    if opened.scenario is not None:
        results.scenario = opened.scenario  # with the code of its drivers, which no file holds
    return reported(results)
