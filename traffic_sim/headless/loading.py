"""Opening a folder, with the figures of runs and sweeps."""

from __future__ import annotations

from traffic_sim.headless.runs import RUN
from traffic_sim.headless.sweeps import Sweep
from traffic_sim.results import Results, results_of
from traffic_sim.storage.files import Pathlike
from traffic_sim.storage.finished import FinishedFolder
from zrp_core.arguments import checked

PRESENTATIONS = {"run": RUN, Sweep.kind: Sweep.presentation}


@checked
def load(folder: Pathlike) -> Results:
    """As `traffic_sim.load`, but it can draw only runs and sweeps.

    Args:
        folder: A finished output folder of any kind.

    Returns:
        Its summary, its scenario and each of its tables.
    """
    found = FinishedFolder(folder)
    return results_of(found, PRESENTATIONS.get(found.summary["kind"]))
