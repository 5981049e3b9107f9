"""The window while the kernel is still being compiled."""

import threading

import pytest

from traffic_sim import Simulation, load_scenario
from traffic_sim.scenario import Step
from traffic_sim.viewer.playback import session as sessions
from zrp_core import Probes, ProcessState, RateLaw, Road, ZeroRangeProcess
from zrp_core.twin import PlainProcess


@pytest.mark.parametrize("name", ["first-jam", "traffic-light"])
def test_cars_move_at_once_and_the_kernel_goes_on_with_the_same_hops(monkeypatch, name):
    compiled, handed_over = threading.Event(), threading.Event()

    def compile_kernel(*, with_extras):
        handed_over.set() if with_extras else compiled.wait()

    def play():
        session.ask(lambda player: player.play_to(player.time + 2, 1))
        session.ask(lambda player: engines.append(type(player.simulation._engine)))
        session.wait()

    monkeypatch.setattr(sessions, "compile_kernel", compile_kernel)
    session, engines = sessions.Session(threaded=True, budget=0.01), []
    session.open(lambda: load_scenario(name))
    play()
    early = session.frame.hops
    session.ask(lambda player: player.intervene(Step(plant=5)))
    play()
    compiled.set()
    handed_over.wait()
    play()
    session.tick(0)  # raises what went wrong in the background
    session.wait()
    session.close()
    assert engines == [PlainProcess, PlainProcess, ZeroRangeProcess] and early > 0

    kernel = Simulation(load_scenario(name))
    kernel.advance(2)
    kernel.intervene(Step(plant=5))
    kernel.advance(6)
    assert (session.frame.hops, session.frame.lookup.road.pattern()) == (
        kernel.hops,
        kernel.road.pattern(),
    )


def test_the_landscape_says_that_it_is_on_its_way(stage, written, monkeypatch):
    user = stage()
    assert "Working out" not in user.afresh(written).text
    monkeypatch.setattr(sessions.Session, "landscape", lambda session, frame: None)
    assert "Working out the hills and valleys" in user.afresh(written).text


def test_the_twin_can_be_hurried_without_changing_its_hops():
    state = ProcessState(Road.from_pattern("##.#..#."), 1)
    hurried, calm = (PlainProcess(state, RateLaw()) for _ in range(2))
    hurried.advance(20, Probes(), seconds=0)
    assert hurried.hops == 1
    for twin in (hurried, calm):
        twin.advance(20)
    assert (hurried.hops, hurried.road.pattern()) == (calm.hops, calm.road.pattern())
