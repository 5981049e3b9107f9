"""What a task is, and how a worker gives it one turn.

A long task pauses after each turn and hands back its state. The coordinator saves that and sends
it out again, so workers need no disk, and a lost worker costs one turn at most.
"""

from __future__ import annotations

import hashlib
import io
import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, NamedTuple, Protocol

from numpy.typing import NDArray

from traffic_sim.errors import Failure
from traffic_sim.helpers.text import shown
from traffic_sim.storage.checkpoints import Saved, read_saved, write_saved
from traffic_sim.storage.records import json_text
from zrp_core.compiling import UNCACHED
from zrp_core.errors import InputError

Row = Mapping[str, object]  # what a task found: any record that fits in JSON
Work = Callable[[Any, Any, "Turn"], "Row | Paused"]


@dataclass(frozen=True)
class Batch:
    """`count` tasks for `work(shared, task(i), turn)`, which returns a row or `Paused`.

    `work` stands at the top level of its module, where a worker finds it. Rows are JSON values,
    tasks and `shared` are never stored, and a row may depend on nothing else. `at_once(shared,
    tasks)` may offer the same rows more cheaply, with None for each that it cannot; see `bundles`.
    """

    work: Work
    count: int
    task: Callable[[int], Any]
    shared: Any = None
    at_once: Callable[[Any, list[Any]], Sequence[Row | None]] | None = None
    growing: bool = False  # whether a later round may add tasks at the end


@dataclass(frozen=True)
class Turn:
    """A task should pause after `seconds`, or as soon as `poll(share done)` returns True.
    `saved` is what it last paused with."""

    saved: Saved | None = None
    seconds: float | None = None
    threads: int | None = 1
    poll: Callable[[float], bool] = lambda share: False


@dataclass(frozen=True)
class Paused:
    """The state of an unfinished task: a JSON value and numeric arrays."""

    values: Mapping[str, Any]
    arrays: Mapping[str, NDArray[Any]] = field(default_factory=dict)


class Order(NamedTuple):
    """One turn of one task, on its way to a worker."""

    number: int
    task: Any
    state: bytes | None
    seconds: float
    threads: int | None


class Reply(NamedTuple):
    """`content` is the row as JSON if done, the state if paused, and otherwise a message."""

    number: int
    kind: Literal["done", "failed", "paused", "working", "lost"]
    content: Any = None
    share: float = 0.0
    uncached: str | None = None  # why the worker cannot save its compiled code


class Workers(Protocol):
    """Local processes or a cluster."""

    def room(self) -> int:
        """How many more orders it can take now."""

    def send(self, order: Order) -> None: ...

    def replies(self, seconds: float) -> list[Reply]:
        """Wait at most this long for news."""

    def ask_to_pause(self) -> bool:
        """Ask all tasks to pause now. False if they cannot hear it."""

    def close(self) -> None: ...


def derived_seed(seed: int, *values: Any) -> int:
    """A seed that depends on these JSON values alone. It has 48 bits, which a spreadsheet keeps."""
    text = json.dumps([seed, *values], sort_keys=True)
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:6], "big")


def take_turn(
    work: Work, shared: Any, order: Order, poll: Callable[[float], bool] | None = None
) -> Reply:
    """Run in a worker. Whatever goes wrong in the task fails that task alone."""
    reply = _reply_to(work, shared, order, poll)
    return reply._replace(uncached=UNCACHED.reason)


def _reply_to(work: Work, shared: Any, order: Order, poll: Callable[[float], bool] | None) -> Reply:
    reached = 0.0

    def note(share: float) -> bool:
        nonlocal reached
        reached = share
        return poll is not None and poll(share)

    try:
        saved = None
        if order.state is not None:
            values, arrays = read_saved(io.BytesIO(order.state), Path("The saved task"), "")
            saved = values["task"], arrays
        result = work(shared, order.task, Turn(saved, order.seconds, order.threads, note))
        if not isinstance(result, Paused):
            return Reply(order.number, "done", json_text(result, None))
        state = io.BytesIO()
        write_saved(state, {"task": result.values, "share": reached}, result.arrays)
        return Reply(order.number, "paused", state.getvalue(), reached)
    except MemoryError:
        return Reply(order.number, "failed", "Out of memory. Use fewer workers.")
    except Exception as error:
        kind = "" if isinstance(error, InputError | Failure) else f"{type(error).__name__}: "
        return Reply(order.number, "failed", shown(f"{kind}{error}", 500))
