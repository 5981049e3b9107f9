"""The frame loop's handle on the simulation, the theory, the surveyor and the futures."""

from __future__ import annotations

import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

from traffic_sim.figures.curves import RingTheory, ring_theory
from traffic_sim.scenario import Scenario
from traffic_sim.scenario.two_roads import roads_of
from traffic_sim.viewer.playback.changes import Fate, Queue
from traffic_sim.viewer.playback.frame import Frame
from traffic_sim.viewer.playback.futures import Futures
from traffic_sim.viewer.playback.player import Player
from traffic_sim.viewer.playback.previews import Preview, preview_of
from traffic_sim.viewer.playback.stand_in import compile_kernel
from traffic_sim.viewer.playback.surveyor import Surveyor
from traffic_sim.viewer.playback.worker import Worker
from zrp_core.errors import InputError
from zrp_core.rates import Rates
from zrp_core.theory.landscape import Landscape, landscape

MOST_CELLS = 2_000_000
_LONGEST_TICK = 0.3
_OUTLOOK = 60  # seconds of play for which the futures look ahead
_THEORY_REST = 0.1  # seconds between two theories, or a moving slider would leave no time to draw


class Notice(NamedTuple):
    """`text` is translated when it is shown, and `detail` then takes the place of {detail}."""

    text: str
    trouble: bool = False
    detail: str = ""


def check_viewable(scenario: Scenario) -> None:
    roads = roads_of(scenario)
    steps = [step for road in roads for step in road.steps]
    changes = [change for step in steps for change in (step.set, step.ramp) if change]
    cells = max([*(road.cells for road in roads), *(change.cells or 0 for change in changes)])
    if cells > MOST_CELLS:
        raise InputError(
            f"A ring of at most {MOST_CELLS:,} cells can be drawn, not {cells:,}. "
            "Use fewer cells, or the run command."
        )


class Session:
    """`frame`, `theory` and `futures` are the latest that are ready, or None.

    Unless it is `threaded`, every request is carried out before it returns. `budget` is the wall
    time that a tick may take, and None lets it take as long as it needs.
    """

    def __init__(self, *, threaded: bool, budget: float | None) -> None:
        self.frame: Frame | None = None
        self.theory: RingTheory | None = None
        self.futures: Futures | None = None
        self.notices: deque[Notice] = deque(maxlen=8)
        self._budget = budget
        self._threaded = threaded
        self._stand_in = threaded  # until the kernel is compiled
        self._player: Player | None = None
        self._asked: object = None
        self._landscape_asked: object = None
        self._landscape: Landscape | None = None
        self._clock = self._played = 0.0
        self._undisturbed = threading.Event()
        self._undisturbed.set()
        self._road_worker, self._theory_worker, self._futures_worker = self._workers = tuple(
            Worker(name, threaded=threaded) for name in ("road", "theory", "futures")
        )
        self.surveyor = Surveyor(threaded=threaded, give_way=self._give_way)
        self._workers += (self.surveyor.worker,)

    @property
    def busy_seconds(self) -> float:
        return self._road_worker.busy_seconds

    @contextmanager
    def right_of_way(self) -> Iterator[None]:
        """While a frame is drawn, the workers leave the interpreter to it."""
        self._undisturbed.clear()
        try:
            yield
        finally:
            self._undisturbed.set()

    def _give_way(self) -> None:
        """Wait while a frame is drawn. Without threads, the caller may be that very drawing."""
        if self._threaded:
            self._undisturbed.wait()

    def open(self, load: Callable[[], Scenario]) -> None:
        """Start a scenario. If it is refused, the one that is running goes on."""

        def job() -> None:
            first = self._player is None
            try:
                scenario = load()
                check_viewable(scenario)
                self._player = Player(
                    scenario,
                    budget=self._budget,
                    give_way=self._give_way,
                    stand_in=self._stand_in,
                )
            except InputError as error:
                if self._player is None:
                    raise
                self.notices.append(Notice(str(error), trouble=True))
                return
            self.drop_futures()
            self._played = self._clock
            self._publish(self._player)
            if first and self._threaded:
                self._futures_worker.submit(self._bring_in_kernel, "kernel")

        self._road_worker.submit(job, "open")

    def _bring_in_kernel(self) -> None:
        """Compile the kernel, and have it take over from the twin."""

        def take_over(player: Player) -> None:
            self._stand_in = False
            for head in player.heads:
                head.recorder.hand_over_to_kernel()

        compile_kernel(with_extras=False)
        self.ask(take_over)
        compile_kernel(with_extras=True)  # or the first traffic light would stop the road

    def ask(self, request: Callable[[Player], object], key: str | None = None) -> None:
        """Have something done to the player. A refusal becomes a notice."""

        def job() -> None:
            if self._player is None:
                return
            try:
                request(self._player)
            except InputError as error:
                self.notices.append(Notice(str(error), trouble=True))
            self._publish(self._player)

        self._road_worker.submit(job, key)

    def tick(self, seconds: float) -> None:
        """Let time pass, and raise whatever went wrong in the background."""
        for worker in self._workers:
            worker.check()
        self._clock += seconds
        self.ask(self._play, "tick")

    def _play(self, player: Player) -> None:
        now = self._clock
        seconds, self._played = now - self._played, now
        player.tick(seconds if self._budget is None else min(seconds, _LONGEST_TICK))

    def run_futures(self) -> None:
        def start(player: Player) -> None:
            if player.beside:
                raise InputError("That needs one road. Go back to one first.")
            self.drop_futures()
            player.transport.pause()
            # While a new queue's fate is open, that is the question. A later jam would blur it.
            change = player.head.change
            open_queue = isinstance(change, Queue) and change.fate is Fate.OPEN
            outlook = 0.0 if open_queue else _OUTLOOK * player.head.cues.speed
            self.futures = Futures(player.simulation, outlook)
            self._futures_worker.submit(partial(self.futures.run, self._give_way), "futures")

        self.ask(start)

    def landscape(self, frame: Frame) -> Landscape | None:
        """The landscape of the frame's ring, or the last one while that is worked out. It can
        take seconds, so it is computed only for those who ask."""
        ring = frame.rates, frame.lookup.cells, frame.lookup.cars
        if ring != self._landscape_asked:
            self._landscape_asked = ring

            def job() -> None:
                self._give_way()
                self._landscape = landscape(*ring)

            self._theory_worker.submit(job, "landscape")
        return self._landscape

    def previews(self, scenarios: Sequence[Scenario]) -> list[Preview]:
        """A list that fills with theirs in the background."""
        ready: list[Preview] = []

        def job() -> None:
            for scenario in scenarios:
                self._give_way()
                ready.append(preview_of(scenario))

        self._futures_worker.submit(job, "previews")
        return ready

    def in_background(self, job: Callable[[], object]) -> None:
        """Do something slow that does not touch the player."""
        self._theory_worker.submit(job)

    def drop_futures(self) -> None:
        futures, self.futures = self.futures, None
        if futures is not None:
            futures.cancelled = True

    def wait(self) -> None:
        """Block until all that was asked of the player is done. The frame loop never does."""
        done = threading.Event()
        self._road_worker.submit(done.set)
        done.wait()

    def close(self) -> bool:
        """Stop the workers. False if one is in the middle of something long, such as compiling."""
        self.drop_futures()
        self.surveyor.watch(None)
        stopped = [worker.close(patience=0.25) for worker in self._workers]
        return all(stopped)

    def _publish(self, player: Player) -> None:
        frame = player.frame()
        self.surveyor.watch(frame.roster.ring)
        self.frame = frame
        ring = frame.rates, frame.lookup.cells, frame.lookup.cars
        if ring != self._asked:
            self._asked = ring
            self._theory_worker.submit(partial(self._compute_theory, *ring), "theory")

    def _compute_theory(self, rates: Rates, cells: int, cars: int) -> None:
        self.theory = ring_theory(rates, cells, cars, self._give_way)
        time.sleep(_THEORY_REST * self._threaded)
