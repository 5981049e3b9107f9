"""The coordinator of a batch: it hands out turns and writes down what comes back."""

from __future__ import annotations

import multiprocessing
import time
from collections import Counter, deque
from contextlib import closing
from itertools import takewhile
from types import ModuleType

from traffic_sim.batch.bundles import bundled_rows
from traffic_sim.batch.journal import Journal, Outcomes
from traffic_sim.batch.local_workers import LocalWorkers, OwnProcess
from traffic_sim.batch.tasks import Batch, Order, Reply, Workers
from traffic_sim.errors import Failure, require_extra
from traffic_sim.helpers.progress import Progress, unwatched
from traffic_sim.helpers.text import option
from traffic_sim.storage.folders import Folder
from traffic_sim.storage.records import json_text
from traffic_sim.storage.signals import Interruption
from traffic_sim.study.execution import MOST_WORKERS, Execution
from zrp_core.compiling import UNCACHED
from zrp_core.cores import usable_cores

_ATTEMPTS = 3  # a task that has lost this many workers is taken to be the cause
_PAUSE_SECONDS = 5.0  # how long tasks get to hand in their state after a signal


def check_scheduler(execution: Execution, *, sends_code: bool = False) -> None:
    """Find out whether a cluster can do the work, before a folder is made."""
    if execution.scheduler is not None:
        _dask().check_cluster(execution.scheduler, sends_code=sends_code)


def _dask() -> ModuleType:
    require_extra("cluster", "distributed", option("scheduler"))
    from traffic_sim.batch import dask_workers  # the one place that loads Dask

    return dask_workers


def run_batch(
    folder: Folder, batch: Batch, execution: Execution, progress: Progress = unwatched
) -> Outcomes:
    """Run the tasks that the folder does not hold yet, those that failed before included."""
    with Interruption(folder) as interruption, closing(Journal(folder, batch)) as journal:
        if not journal.done.all():
            folder.reopen()
            if batch.at_once and execution.scheduler is None:
                _run_bundles(batch, execution, journal, interruption, progress)
        if not journal.done.all() and not interruption.requested:
            coordinator = _Coordinator(batch, execution, journal)
            if execution.scheduler or not multiprocessing.current_process().daemon:
                workers = _start_workers(folder, batch, execution)
            else:
                workers = OwnProcess(batch, lambda: interruption.requested)
            with closing(workers):
                interruption.patient = True
                coordinator.run(workers, interruption, progress)
            journal.sync()
        if interruption.requested:
            interruption.stop()
        progress(batch.count, batch.count)
        return journal.outcomes()


def _run_bundles(
    batch: Batch,
    execution: Execution,
    journal: Journal,
    interruption: Interruption,
    progress: Progress,
) -> None:
    fresh = (n for n in range(batch.count) if not journal.done[n] and n not in journal.shares)
    wanted = takewhile(lambda _: not interruption.requested, fresh)
    done, synced = int(journal.done.sum()), time.perf_counter()
    for rows in bundled_rows(batch, wanted, min(execution.workers or MOST_WORKERS, usable_cores())):
        interruption.patient = True
        for number, row in rows.items():
            if row is not None:
                journal.succeed(number, json_text(row, None))
                done += 1
        if time.perf_counter() - synced > execution.checkpoint_every:
            journal.sync()
            synced = time.perf_counter()
        progress(done + sum(journal.shares.values()), batch.count)
    interruption.acknowledge()
    journal.sync()
    interruption.patient = False


def _start_workers(folder: Folder, batch: Batch, execution: Execution) -> Workers:
    if execution.scheduler is not None:
        return _dask().DaskWorkers(batch, execution.scheduler, execution.workers, folder)
    return LocalWorkers(batch, execution.workers or usable_cores())


class _Coordinator:
    def __init__(self, batch: Batch, execution: Execution, journal: Journal) -> None:
        self._batch, self._execution, self._journal = batch, execution, journal
        self._done_before = self._settled = int(journal.done.sum())
        self._fresh = (number for number in range(batch.count) if not journal.done[number])
        self._again: deque[int] = deque()
        self._running: dict[int, float] = {}  # the share done of each task that is out
        self._heard: set[int] = set()  # those that have moved, and so have something to save
        self._losses: Counter[int] = Counter()
        self._alive = False

    def run(self, workers: Workers, interruption: Interruption, progress: Progress) -> None:
        synced = time.perf_counter()
        while self._settled < self._batch.count and not interruption.requested:
            self._hand_out(workers)
            for reply in workers.replies(0.1):
                self._take(reply)
            if time.perf_counter() - synced > self._execution.checkpoint_every:
                self._journal.sync()
                synced = time.perf_counter()
            shares = self._journal.shares | self._running
            progress(self._settled + sum(shares.values()), self._batch.count)
        interruption.acknowledge()
        if interruption.requested and workers.ask_to_pause():
            deadline = time.perf_counter() + _PAUSE_SECONDS
            while self._heard and time.perf_counter() < deadline:
                for reply in workers.replies(0.05):
                    self._take(reply)

    def _hand_out(self, workers: Workers) -> None:
        # The cores of workers that have no task left go to the tasks that remain.
        cores = min(self._execution.workers or MOST_WORKERS, usable_cores())
        threads = max(cores // (self._batch.count - self._settled), 1)
        for _ in range(workers.room()):
            number = self._again.popleft() if self._again else next(self._fresh, None)
            if number is None:
                return
            self._running[number] = self._journal.shares.get(number, 0.0)
            task, state = self._batch.task(number), self._journal.state_of(number)
            workers.send(Order(number, task, state, self._execution.checkpoint_every, threads))

    def _take(self, reply: Reply) -> None:
        number = reply.number
        self._alive |= reply.kind != "lost"
        if reply.uncached:
            UNCACHED.report(reply.uncached)
        if reply.kind == "working":
            self._running[number] = reply.share
            if reply.share > self._journal.shares.get(number, 0.0):
                self._heard.add(number)
            return
        del self._running[number]
        self._heard.discard(number)
        if reply.kind == "paused":
            self._journal.pause(number, reply.content, reply.share)
            self._losses.pop(number, None)
            self._again.append(number)
        elif reply.kind == "lost":
            self._lose(number, reply.content)
        else:
            record = self._journal.succeed if reply.kind == "done" else self._journal.fail
            record(number, reply.content)
            self._settled += 1

    def _lose(self, number: int, cause: str) -> None:
        self._losses[number] += 1
        if self._losses[number] < _ATTEMPTS:
            self._again.append(number)
            return
        self._journal.fail(number, f"Its worker died each time. {cause}")
        self._settled += 1
        if not self._alive and self._settled - self._done_before >= _ATTEMPTS:
            raise Failure(f"Every worker dies before it has done anything. {cause}")
