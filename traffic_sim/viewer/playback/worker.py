"""Work that must not hold up the frame loop."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable

Job = Callable[[], object]

# Seconds for which an engine advances without a break. Only the kernel lets other threads run.
SPELL = {"kernel": 0.2, "agents": 0.003}


class Worker:
    """Runs jobs in order on a thread of its own, or at once if it is not `threaded`."""

    def __init__(self, name: str, *, threaded: bool) -> None:
        self._jobs: dict[object, Job] = {}
        self._changed = threading.Condition()
        self._began: float | None = None
        self._error: BaseException | None = None
        self._closed = False
        self._thread = None
        if threaded:
            self._thread = threading.Thread(target=self._work, name=name, daemon=True)
            self._thread.start()

    def submit(self, job: Job, key: str | None = None) -> None:
        """A job takes the place of a waiting one with the same key, so no backlog builds up."""
        if self._thread is None:
            job()
            return
        with self._changed:
            self._jobs[key or object()] = job
            self._changed.notify()

    @property
    def busy_seconds(self) -> float:
        """How long the present job has been running."""
        began = self._began
        return 0.0 if began is None else time.perf_counter() - began

    def check(self) -> None:
        """Raise what a job raised."""
        if self._error is not None:
            raise self._error

    def close(self, patience: float) -> bool:
        """Finish the jobs that have no key, and say whether that took less than `patience`."""
        with self._changed:
            self._jobs = {key: job for key, job in self._jobs.items() if not isinstance(key, str)}
            self._closed = True
            self._changed.notify()
        if self._thread is not None:
            self._thread.join(patience)
        return self._thread is None or not self._thread.is_alive()

    def _work(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._jobs or self._closed)
                if not self._jobs:
                    return
                job = self._jobs.pop(next(iter(self._jobs)))
            self._began = time.perf_counter()
            try:
                job()
            except BaseException as error:
                self._error = error
            self._began = None
