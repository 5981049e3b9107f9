"""Workers of a Dask cluster. They get their tasks and return their rows through the scheduler."""

from __future__ import annotations

import logging
import queue
import time
import warnings
from contextlib import suppress
from typing import Any

from traffic_sim import __version__
from traffic_sim.cli.output import say
from traffic_sim.errors import Failure
from traffic_sim.headless.batch.tasks import Batch, Order, Reply, take_turn
from traffic_sim.text import shown
from zrp_core.errors import InputError

_CONNECT_SECONDS = 3
_LOOK_SECONDS = 2.0  # between looks at how many workers there are
_ORDERS_A_THREAD = 3  # enough that no worker waits for the network


def connect(address: str) -> Any:
    """A client of the scheduler at `address`."""
    try:
        from distributed import Client
        from distributed.comm import get_address_host_port
    except ImportError:
        raise InputError(
            "--scheduler needs Dask, which is the extra `cluster`. In the zrp-traffic folder, "
            'run: pip install ".[cluster]"'
        ) from None
    try:
        host, port = get_address_host_port(address)
    except (ValueError, RuntimeError, NotImplementedError, ImportError):
        host, port = "", 0
    if not host or not 0 < port < 65536:
        raise InputError(
            f'"{shown(address, 100)}" is not the address of a scheduler. Write it as '
            "tcp://HOST:8786, as `dask scheduler` prints it."
        )
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # its errors come as tracebacks
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except Exception:
        raise Failure(
            f"Cannot reach a Dask scheduler at {shown(address, 100)}: no answer within "
            f"{_CONNECT_SECONDS} s. Check the address, and that `dask scheduler` is running there."
        ) from None


def _take_turn(version: str, work: str, shared: Any, order: Order) -> Reply:
    if version != __version__:
        raise Failure(f"it has zrp-traffic {__version__}, and this machine has {version}")
    return take_turn(work, shared, order)


class ClusterWorkers:
    """Dask itself gives the task of a lost worker to another. Workers may come and go."""

    def __init__(self, batch: Batch, address: str, most: int | None, resume_command: str) -> None:
        self._batch, self._address, self._most = batch, address, most
        self._resume = resume_command
        self._client = connect(address)
        self._pending: dict[Any, int] = {}
        self._finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._threads: int | None = None
        self._next_look = 0.0

    def room(self) -> int:
        if time.monotonic() >= self._next_look:
            self._look()
        return (self._most or _ORDERS_A_THREAD * (self._threads or 1)) - len(self._pending)

    def _look(self) -> None:
        try:
            threads = sum(self._client.nthreads().values())
        except Exception:
            raise self._scheduler_lost() from None
        if not threads and self._threads != 0:
            say(f"The scheduler has no workers. Waiting for: dask worker {self._address}")
        self._threads, self._next_look = threads, time.monotonic() + _LOOK_SECONDS

    def send(self, order: Order) -> None:
        job = _Job(__version__, self._batch.work, self._batch.shared, order._replace(threads=1))
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")  # a paused ring
                future = self._client.submit(job, pure=False)
        except Exception:
            raise self._scheduler_lost() from None
        self._pending[future] = order.number
        future.add_done_callback(self._finished.put)

    def replies(self, seconds: float) -> list[Reply]:
        from distributed import KilledWorker

        if self._client.status != "running":
            raise self._scheduler_lost()
        try:
            future = self._finished.get(timeout=seconds)
        except queue.Empty:
            return []
        number = self._pending.pop(future)
        if future.status == "cancelled":
            raise self._scheduler_lost()
        try:
            return [future.result(timeout=_LOOK_SECONDS * 5)]
        except (KilledWorker, TimeoutError):  # a result can go down with its worker, too
            return [Reply(number, "lost")]
        except Exception as error:
            self._look()  # the client may not have noticed yet that its scheduler is gone
            raise Failure(
                f"The cluster cannot run zrp-traffic: {shown(error, 300)}. Install version "
                f"{__version__} for the scheduler and every worker, then: {self._resume}"
            ) from None
        finally:
            future.release()

    def _scheduler_lost(self) -> Failure:
        return Failure(
            f"Lost the Dask scheduler at {shown(self._address, 100)}. What is done so far is "
            f"saved. Go on with: {self._resume} [--scheduler ADDRESS]"
        )

    def ask_to_pause(self) -> bool:
        return False

    def close(self) -> None:
        with suppress(Exception):
            self._client.close(timeout=0.5)


class _Job:
    """A call with its arguments hidden from Dask, which would search them for its own keys."""

    __name__ = "zrp-traffic"

    def __init__(self, *arguments: Any) -> None:
        self._arguments = arguments

    def __call__(self) -> Reply:
        return _take_turn(*self._arguments)
