"""Workers on this machine.

Each has a pipe of its own. So when one dies, unlike in a `ProcessPoolExecutor`, the others go on
and it is known which task it had.
"""

from __future__ import annotations

import logging
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection, wait
from types import ModuleType
from typing import Any

from traffic_sim.batch.tasks import Batch, Order, Reply, take_turn
from traffic_sim.storage.signals import STOP_SIGNALS

_REPORT_SECONDS = 0.25
_MOST_AT_ONCE = 60  # pipes that Windows can wait for in one call
# A worker has one core, and numpy's linear algebra would start a thread for each.
_ONE_THREAD = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")


@dataclass
class _Worker:
    process: Any
    pipe: Any
    task: int | None = None


class LocalWorkers:
    def __init__(self, batch: Batch, count: int) -> None:
        self._batch, self._count = batch, count
        self._workers: list[_Worker] = []

    def room(self) -> int:
        return self._count - sum(worker.task is not None for worker in self._workers)

    def send(self, order: Order) -> None:
        worker = next((each for each in self._workers if each.task is None), None) or self._start()
        worker.task = order.number
        with suppress(OSError):  # it has died, which `replies` will find
            worker.pipe.send(order)

    def _start(self) -> _Worker:
        context = multiprocessing.get_context("spawn")
        ours, theirs = context.Pipe()
        process = context.Process(target=_serve, args=(theirs,), daemon=True)
        with _worker_environment():
            process.start()
            self._workers.append(_Worker(process, ours))
        theirs.close()
        with suppress(OSError):
            ours.send((self._batch.work, self._batch.shared))
        return self._workers[-1]

    def replies(self, seconds: float) -> list[Reply]:
        ready = _ready([worker.pipe for worker in self._workers], seconds)
        replies = []
        for worker in [each for each in self._workers if each.pipe in ready]:
            try:
                reply = worker.pipe.recv()
            except (EOFError, OSError):
                worker.process.join(1)
                self._dismiss(worker)
                if worker.task is not None:
                    replies.append(Reply(worker.task, "lost", _cause(worker.process.exitcode)))
                continue
            replies.append(reply)
            if reply.kind != "working":
                worker.task = None
        return replies

    def ask_to_pause(self) -> bool:
        for worker in self._workers:
            if worker.task is not None:
                with suppress(OSError):
                    worker.pipe.send(None)
        return True

    def _dismiss(self, worker: _Worker) -> None:
        worker.process.kill()
        worker.process.join()
        worker.pipe.close()
        self._workers.remove(worker)

    def close(self) -> None:
        for worker in self._workers:
            worker.process.kill()
        for worker in list(self._workers):
            self._dismiss(worker)


class OwnProcess:
    """The one worker of a process that may not start others, such as a `multiprocessing.Pool`'s.

    A task pauses as soon as it is `interrupted`.
    """

    def __init__(self, batch: Batch, interrupted: Callable[[], bool]) -> None:
        self._batch, self._interrupted = batch, interrupted
        self._orders: list[Order] = []

    def room(self) -> int:
        return 1 - len(self._orders)

    def send(self, order: Order) -> None:
        self._orders.append(order._replace(threads=1))

    def replies(self, seconds: float) -> list[Reply]:
        batch, orders, self._orders = self._batch, self._orders, []
        return [
            take_turn(batch.work, batch.shared, order, lambda share: self._interrupted())
            for order in orders
        ]

    def ask_to_pause(self) -> bool:
        return False

    def close(self) -> None:
        pass


def _ready(pipes: list[Any], seconds: float) -> list[Any]:
    """`wait`, for any number of pipes."""
    if len(pipes) <= _MOST_AT_ONCE:
        return wait(pipes, seconds)
    groups = [pipes[first : first + _MOST_AT_ONCE] for first in range(0, len(pipes), _MOST_AT_ONCE)]
    deadline = time.perf_counter() + seconds
    while True:
        ready = [pipe for group in groups for pipe in wait(group, 0)]
        if ready or time.perf_counter() >= deadline:
            return ready
        time.sleep(0.001)


def _cause(status: int) -> str:
    if status == -9:
        return "It was killed, as happens when memory runs out. If so, use fewer workers."
    return f"It ended with the status {status}."


@contextmanager
def _worker_environment() -> Iterator[None]:
    """A process started within this has one thread and ignores the terminal's Ctrl-C. It gets no
    main script, which it would otherwise run again from the top."""
    script, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
    added = [name for name in _ONE_THREAD if name not in os.environ]
    os.environ.update(dict.fromkeys(added, "1"))
    masking = hasattr(signal, "pthread_sigmask")
    if masking:
        resource_tracker.ensure_running()  # starting it would lift the mask
        before = signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
    try:
        yield
    finally:
        sys.modules["__main__"] = script
        for name in added:
            del os.environ[name]
        if masking:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve(pipe: Connection) -> None:
    """The life of a worker. Signals are the coordinator's business, who asks for a pause."""
    for number in STOP_SIGNALS:
        signal.signal(number, signal.SIG_IGN)
    # The coordinator speaks for all workers, so that a warning is given once.
    logging.getLogger("zrp_core").addHandler(logging.NullHandler())
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        work, shared = pipe.recv()
        while True:
            if (order := pipe.recv()) is not None:
                pipe.send(take_turn(work, shared, order, _Reporter(pipe, order.number)))


class _Reporter:
    def __init__(self, pipe: Connection, number: int) -> None:
        self._pipe, self._number = pipe, number
        self._next = time.perf_counter()

    def __call__(self, share: float) -> bool:
        if time.perf_counter() >= self._next:
            self._next = time.perf_counter() + _REPORT_SECONDS
            self._pipe.send(Reply(self._number, "working", share=share))
        return self._pipe.poll()  # during a turn, only a request to pause can arrive


def _end_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)
