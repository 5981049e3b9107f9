"""How many cores this process may use, and how much memory a container or a job leaves it."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

_MEMBERSHIP, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
# For control groups of version 2 and 1: the files of the limit and of the use, and the line of
# memory.stat with the cached files, which the system drops before it kills anything.
_MEMORY_FILES = (
    ("memory.max", "memory.current", "inactive_file"),
    ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
)


def _control_groups(controller: str) -> Iterator[Path]:
    """The folders of this process's group and of those above it. Any of them may set a limit."""
    with suppress(OSError, ValueError):
        for line in _MEMBERSHIP.read_text("utf-8").splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                group = Path(path.lstrip("/"))
                yield from (_GROUPS / controllers / each for each in (group, *group.parents))


def _words(folder: Path, *names: str) -> list[str]:
    return [word for name in names for word in (folder / name).read_text("ascii").split()]


@cache
def _core_quota() -> float:
    quota = math.inf
    for folder in _control_groups("cpu"):
        for names in (("cpu.max",), ("cpu.cfs_quota_us", "cpu.cfs_period_us")):
            with suppress(OSError, ValueError):  # no limit is "max", or -1
                time, period = map(int, _words(folder, *names))
                quota = min(quota, math.ceil(time / period)) if time > 0 else quota
    return quota


def usable_cores() -> int:
    """In a container, under Slurm or with `taskset`, this is fewer than the machine has."""
    allowed = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else ()
    return int(min(len(allowed) or os.cpu_count() or 1, _core_quota()))


def memory_left_by_limits() -> float:
    """The bytes that can still be used before a limit is met. It is infinite without one."""
    left = math.inf
    for folder in _control_groups("memory"):
        for *names, cached in _MEMORY_FILES:
            with suppress(OSError, ValueError):
                limit, used = map(int, _words(folder, *names))
                left = min(left, max(limit - used + _statistic(folder, cached), 0))
    return left


def _statistic(folder: Path, name: str) -> int:
    with suppress(OSError, ValueError):
        words = _words(folder, "memory.stat")
        return int(words[words.index(name) + 1])
    return 0
