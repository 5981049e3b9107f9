"""Output folders of any kind, without a window: run one, open one, or finish one."""

from traffic_sim.headless.kinds import load
from traffic_sim.runs import run
from traffic_sim.study import Results

__all__ = ["Results", "load", "run"]
