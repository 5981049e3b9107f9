"""Where work runs, and how often it is saved."""

from __future__ import annotations

from dataclasses import dataclass

from traffic_sim.helpers.text import option
from traffic_sim.storage import CHECKPOINT_EVERY
from traffic_sim.storage.checkpoints import check_interval
from zrp_core.errors import InputError

MOST_WORKERS = 1024


@dataclass(frozen=True)
class Execution:
    """Where and how a study is carried out. None of it changes the results.

    `workers` defaults to all cores, or with a `scheduler` to all of the cluster.
    """

    workers: int | None = None
    scheduler: str | None = None
    checkpoint_every: float = CHECKPOINT_EVERY

    def __post_init__(self) -> None:
        check_interval(self.checkpoint_every)
        if self.workers is not None and not 1 <= self.workers <= MOST_WORKERS:
            raise InputError(
                f"{option('workers')} must be 1 to {MOST_WORKERS:,}, not {self.workers}."
            )
