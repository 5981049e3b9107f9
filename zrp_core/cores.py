"""How many cores this process may use."""

import os


def usable_cores() -> int:
    """Under Slurm or `taskset`, this is fewer than the machine has."""
    allowed = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else ()
    return len(allowed) or os.cpu_count() or 1
