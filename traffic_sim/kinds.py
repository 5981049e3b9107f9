"""The one table of the kinds of output folder, and opening or finishing a folder of any kind."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from traffic_sim.batch import Execution, Study
from traffic_sim.calibration.figure import fit_pictures
from traffic_sim.headless.comparisons import Comparison
from traffic_sim.headless.runs import RUN, finished_run
from traffic_sim.headless.sweeps import Sweep, reported
from traffic_sim.nucleation.curve import WaitCurve
from traffic_sim.nucleation.ensemble import Ensemble
from traffic_sim.nucleation.rare import RareWait
from traffic_sim.paper.reproduction import Reproduction
from traffic_sim.results import Presentation, Results, results_of
from traffic_sim.scenario.overrides import with_code
from traffic_sim.storage.files import Pathlike
from traffic_sim.storage.finished import FinishedFolder
from traffic_sim.storage.folders import Folder
from traffic_sim.text import option, shown
from zrp_core.arguments import checked
from zrp_core.errors import InputError


class Kind(NamedTuple):
    presentation: Presentation
    study: type[Study] | None = None


_STUDIES: tuple[type[Study], ...] = (Sweep, Comparison, Ensemble, RareWait, WaitCurve, Reproduction)
KINDS = {
    "run": Kind(RUN),
    "fit": Kind(Presentation(fit_pictures)),
    **{study.kind: Kind(study.presentation, study) for study in _STUDIES},
}


def kind_named(name: str, path: Path) -> Kind:
    if name not in KINDS:
        raise InputError(
            f'{shown(path, 200)} is a "{shown(name)}" folder, which this version does not know. '
            "Upgrade zrp-traffic."
        )
    return KINDS[name]


def study_to_resume(folder: Folder, execution: Execution, time: object) -> type[Study] | None:
    """None for a single run. A request that does not suit the folder is refused."""
    study = kind_named(folder.kind, folder.path).study
    kind = f"{shown(folder.path, 200)} is a {folder.kind} folder"
    if study is None and folder.kind != "run":
        raise InputError(f"{kind}, which cannot be resumed. Repeat its command in a new folder.")
    if study is None and (execution.workers or execution.scheduler):
        raise InputError(
            f"{kind}, and one run has no {option('workers')} or {option('scheduler')}."
        )
    if study and time is not None:
        raise InputError(f"{kind}, and {option('time')} extends only a single run. Leave it out.")
    return study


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
    return results_of(found, kind and kind.presentation)


@checked
def resume(
    folder: Pathlike,
    *,
    drivers: Iterable[type] | type | None = None,
    time: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Results:
    """Finish interrupted work, write damaged tables anew, or extend a run.

    Args:
        folder: The folder of a run, a sweep, a comparison or a wait.
        drivers: The subclasses of `Car` that the folder names, as `[Patient]`. They must behave as
            they did when the work began, which cannot be checked.
        time: Extend a single run to this measured time.
        workers: Processes to use. By default, one for each core.
        scheduler: The address of a Dask scheduler to run on instead.

    Returns:
        The same as `load`, with the data that the work would have given without a break.
    """
    execution = Execution(workers, scheduler)
    with Folder.open(folder) as opened:
        study = study_to_resume(opened, execution, time)
        if drivers is not None:
            classes = list(drivers) if isinstance(drivers, Iterator) else drivers
            first, second = opened.seeded_scenario, opened.second_road
            opened.scenario = with_code(first, classes, second)
            opened.second_road = second and with_code(second, classes, first)
        if study is None:
            return finished_run(opened, time)
        study.finish_with_bar(opened, execution)
    return reported(load(folder))
