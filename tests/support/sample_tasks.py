"""Work for the tests of the batch runner, where a worker process can import it."""

import os
import time

import numpy as np

from traffic_sim.batch import Paused
from traffic_sim.sweeps.replica import work


def square(shared, task, turn):
    if task == shared.get("raises"):
        raise ValueError("=no good")
    if task == shared.get("dies"):
        os._exit(9)
    return {"square": task * task}


def count_up(shared, task, turn):
    """Takes one step a turn, and keeps the steps in an array."""
    steps = np.zeros(0, int) if turn.saved is None else turn.saved[1]["steps"]
    if steps.size < 3:
        turn.poll(steps.size / 3)
        return Paused({}, {"steps": np.append(steps, task + steps.size)})
    return {"steps": steps}


def until_asked(shared, task, turn):
    """Goes on until it is asked to pause, and finishes once it is given that state back."""
    if turn.saved is not None:
        return turn.saved[0]
    while not turn.poll(0.5):
        time.sleep(0.01)
    return Paused({"was_paused": True})


def sweep_failing_at_half(base, task, turn):
    if (task["point"], task["replica"]) == ({"density": 0.5}, 1):
        raise ValueError("=no good")
    return work(base, task, turn)
