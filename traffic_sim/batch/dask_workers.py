"""Workers of a Dask cluster. They get their tasks and return their rows through the scheduler.

Any call to a frozen scheduler waits for ever. So threads of their own make those calls, and the
coordinator, which has to answer signals, only listens to them.
"""

from __future__ import annotations

import asyncio
import logging
import platform
import queue
import threading
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import distributed
from distributed.comm import get_address_host_port

from traffic_sim.batch.tasks import Batch, Order, Reply, take_turn
from traffic_sim.errors import Failure
from traffic_sim.helpers.text import say, shown
from traffic_sim.storage.folders import Folder
from traffic_sim.version import __version__
from zrp_core.errors import InputError

_VERSION = distributed.versions.get_versions()["packages"]["distributed"]
_CONNECT_SECONDS = 5
_SILENT_SECONDS = 20  # after which a scheduler counts as frozen
_LOOK_SECONDS = 2.0  # between looks at how many workers there are
_ORDERS_A_THREAD = 3  # enough that no worker waits for the network


def connect(address: str) -> Any:
    """A client of the scheduler at `address`."""
    try:
        host, port = get_address_host_port(address)
    except (ValueError, RuntimeError, NotImplementedError, ImportError):
        host, port = "", 0
    if not host or not 0 < port < 65536:
        raise InputError(
            f'"{shown(address, 100)}" is not the address of a scheduler. Write it as '
            "tcp://HOST:8786, as `dask scheduler` prints it."
        )
    for name in list(logging.root.manager.loggerDict):  # their errors come as tracebacks
        if name.partition(".")[0] in ("distributed", "tornado"):
            logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    warnings.filterwarnings("ignore", category=distributed.versions.VersionMismatchWarning)
    answer: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=lambda: answer.put(_client_or_trouble(address)), daemon=True).start()
    with suppress(queue.Empty):
        if isinstance(found := answer.get(timeout=_CONNECT_SECONDS), Failure):
            raise found
        if found is not None:
            return found
    raise Failure(
        f"Cannot reach a Dask scheduler at {shown(address, 100)}: no answer within "
        f"{_CONNECT_SECONDS} s. Check the address, and that `dask scheduler` is running there."
    )


def _client_or_trouble(address: str) -> Any:
    """The version is asked for first, since a client of another one may fail in any way."""

    async def versions() -> Any:
        security = distributed.Security().get_connection_args("client")
        async with distributed.rpc(
            address, timeout=_CONNECT_SECONDS, connection_args=security
        ) as ask:
            return await ask.versions()

    with suppress(Exception):
        mismatch = _mismatch("The scheduler", asyncio.run(versions()))
        return mismatch or distributed.Client(address, set_as_default=False)
    return None


def _mismatch(who: str, versions: Mapping[str, Mapping[str, str]]) -> Failure | None:
    if (theirs := versions["packages"]["distributed"]) == _VERSION:
        return None
    return Failure(
        f"{who} has version {shown(theirs)} of distributed, and this machine has "
        f"{_VERSION}. Dask needs the same one everywhere: "
        f'pip install "distributed=={_VERSION}"'
    )


def check_cluster(address: str, *, sends_code: bool) -> None:
    """Refuse a cluster that does not answer, or whose present workers could not run the work."""
    client = connect(address)
    try:
        if sends_code:
            with suppress(OSError):  # a worker that does not answer now is checked by its first job
                pythons = client.run(platform.python_version, callback_timeout=_CONNECT_SECONDS)
                for theirs in pythons.values():
                    _check_python(platform.python_version(), theirs)
    finally:
        client.close(timeout=1)


class OtherPython(Failure):
    """A class travels as bytecode, which would crash another release of Python."""


def _check_python(ours: str, theirs: str) -> None:
    our_release, their_release = (version.split(".")[:2] for version in (ours, theirs))
    if our_release != their_release:
        raise OtherPython(
            f"A worker of the cluster has Python {shown(theirs)}, and this machine has {ours}. "
            "Drivers and functions of your own run only on the same release. Start the workers "
            f"with Python {'.'.join(our_release)}, or leave out the scheduler."
        )


class DaskWorkers:
    """Dask itself gives the task of a lost worker to another. Workers may come and go."""

    def __init__(self, batch: Batch, address: str, most: int | None, folder: Folder) -> None:
        self._batch, self._address, self._most = batch, address, most
        self._resume, self._sends_code = (
            folder.resume_command,
            bool(folder.class_names or folder.observe),
        )
        self._client = connect(address)
        self._out = 0  # orders that await their reply
        self._threads: dict[str, int] | None = None  # of each worker
        self._compared: set[str] = set()
        self._silence = 0.0
        self._finished: queue.SimpleQueue[tuple[int, Any] | None] = queue.SimpleQueue()
        self._news: queue.SimpleQueue[Reply | Failure] = queue.SimpleQueue()
        self._closed = threading.Event()
        self._repeat(self._collect, 0)
        self._repeat(self._count_workers, _LOOK_SECONDS)
        self._repeat(self._compare_versions, _LOOK_SECONDS / 10)

    def _repeat(self, look: Callable[[], None], pause: float) -> None:
        def loop() -> None:
            try:
                while not self._closed.is_set():
                    look()
                    self._closed.wait(pause)
            except Exception as error:
                self._news.put(error if isinstance(error, Failure) else self._lost())

        threading.Thread(target=loop, daemon=True).start()

    def _count_workers(self) -> None:
        threads = self._client.nthreads()
        if not threads and self._threads != {}:
            say(f"The scheduler has no workers. Waiting for: dask worker {self._address}")
        self._threads, self._silence = threads, 0.0

    def _compare_versions(self) -> None:
        if new := list((self._threads or {}).keys() - self._compared):
            ask = {"msg": {"op": "versions"}, "workers": new, "on_error": "ignore"}
            for name, found in self._client.sync(self._client.scheduler.broadcast, **ask).items():
                if mismatch := _mismatch(f"The worker {shown(name, 100)}", found):
                    raise mismatch
            self._compared.update(new)

    def _collect(self) -> None:
        if (finished := self._finished.get()) is None:
            return
        number, future = finished
        if future.status == "cancelled":
            raise self._lost()
        try:
            self._news.put(future.result(timeout=_LOOK_SECONDS * 5))
        except (distributed.KilledWorker, TimeoutError):  # a result can go down with its worker
            self._news.put(Reply(number, "lost", "The cluster's log may say why."))
        except OtherPython:
            raise
        except Exception as error:
            self._count_workers()  # the client may not have noticed yet that its scheduler is gone
            self._compare_versions()
            raise Failure(
                f"The cluster cannot run zrp-traffic: {shown(error, 300)}. Install version "
                f"{__version__} for the scheduler and every worker, then: {self._resume}"
            ) from None
        future.release()

    def _lost(self, cause: str = "") -> Failure:
        return Failure(
            f"Lost the Dask scheduler at {shown(self._address, 100)}{cause}. What is done so far "
            f"is saved. Go on with: {self._resume} [--scheduler ADDRESS]"
        )

    def room(self) -> int:
        threads = sum((self._threads or {}).values())
        return (self._most or _ORDERS_A_THREAD * (threads or 1)) - self._out

    def send(self, order: Order) -> None:
        job = _Job(
            self._batch.work,
            self._batch.shared,
            order._replace(threads=1),
            sends_code=self._sends_code,
        )
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")  # a paused ring
                future = self._client.submit(job, pure=False)
        except Exception:
            raise self._lost() from None
        self._out += 1
        future.add_done_callback(lambda _: self._finished.put((order.number, future)))

    def replies(self, seconds: float) -> list[Reply]:
        try:
            news = self._news.get(timeout=seconds)
        except queue.Empty:
            if self._client.status != "running":
                raise self._lost() from None
            self._silence += seconds  # not by the clock, which runs on while a job is suspended
            if self._silence > _SILENT_SECONDS:
                raise self._lost(f": it has not answered for {_SILENT_SECONDS} s") from None
            return []
        if isinstance(news, Failure):
            raise news
        self._out -= 1
        return [news]

    def ask_to_pause(self) -> bool:
        return False

    def close(self) -> None:
        self._closed.set()
        self._finished.put(None)
        with suppress(Exception):
            self._client.close(timeout=0.5)


class _Job:
    """A call with its arguments hidden from Dask, which would search them for its own keys."""

    __name__ = "zrp-traffic"

    def __init__(self, *arguments: Any, sends_code: bool) -> None:
        self._version, self._arguments = __version__, arguments
        self._python = platform.python_version() if sends_code else None

    def __call__(self) -> Reply:
        if self._version != __version__:
            raise Failure(f"it has zrp-traffic {__version__}, and this machine has {self._version}")
        if self._python:
            _check_python(self._python, platform.python_version())
        return take_turn(*self._arguments)
