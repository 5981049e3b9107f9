"""What the window's plots draw, read back from pixels into the units of their axes."""

from collections import Counter

import independent as plain
import numpy as np
import pygame
import pytest

from traffic_sim.scenario import Step, load_scenario
from traffic_sim.simulation import Report, Simulation
from traffic_sim.viewer.drawing import theme
from traffic_sim.viewer.drawing.pen import Pen
from traffic_sim.viewer.drawing.plots.axes import Axes
from traffic_sim.viewer.playback.futures import Futures
from traffic_sim.viewer.playback.gauges import SIZE_EDGES, Gauges
from traffic_sim.viewer.state.view import RoadData
from zrp_core.recording import TIME_UNIT, Recording

KINDS = {
    theme.DARK.stationary: "stationary",
    theme.DARK.exact: "finite_ring",
    theme.DARK.metastable: "metastable",
}


def values_of(axis, shares):
    if axis.kind == "log":
        return axis.low * (axis.high / axis.low) ** shares
    return axis.low + shares * (axis.high - axis.low)


@pytest.fixture
def plotted(desk, monkeypatch):
    """The window at time 600, and for each plot its marks as (colour, x, y), by its y label."""
    user, plots, marks = desk(cells=100, jam_size=35, **{"view.wording": "physics"}), {}, []
    user.go_to(600)
    paint = Axes.paint

    def note_axes(axes, **options):
        paint(axes, **options)
        plots[axes.y.label] = axes

    monkeypatch.setattr(Axes, "paint", note_axes)
    monkeypatch.setattr(Pen, "line", lambda _, path, colour, *more: marks.append((colour, path)))
    monkeypatch.setattr(Pen, "dotted", lambda _, path, colour: marks.append((colour, path)))
    monkeypatch.setattr(Pen, "dashed", lambda _, a, b, colour: marks.append((colour, [a, b])))
    monkeypatch.setattr(Pen, "dot", lambda _, at, r, colour, *more: marks.append((colour, [at])))
    type(user.scene)().draw(user.surface, user.session, user.view, 0)

    def read(label):
        axes = plots[label]
        area = axes.area
        for colour, path in marks:
            path = np.reshape(path, (-1, 2))
            if any(area.inflate(2, 2).collidepoint(*point) for point in path):
                across = (path[:, 0] - area.left) / (area.width - 1)
                up = (area.bottom - 1 - path[:, 1]) / (area.height - 1)
                yield colour, values_of(axes.x, across), values_of(axes.y, up)

    return user, lambda label: list(read(label))


def theory_of(marks):
    return {KINDS[colour]: (x, y) for colour, x, y in marks if colour in KINDS and x.size > 2}


def test_the_flux_plot(plotted):
    user, read = plotted
    marks = read("flux j")
    plain.assert_flux_curves(theory_of(marks), 100)
    (critical,) = (x[0] for colour, x, _ in marks if colour == theme.DARK.muted)
    assert critical == pytest.approx(plain.density_at(plain.rates(), 1.0))
    _, x, y = marks[-1]
    assert (x[0], y[0]) == pytest.approx((0.6, user.frame.gauges.flux))
    assert y[0] == pytest.approx(user.frame.hops / 100 / 600, 0.1)  # it averages the recent past


def test_a_detector_reading_lies_at_its_density_and_flux(desk, monkeypatch):
    user = desk(**{"view.wording": "physics", "units.cell_metres": 8, "units.time_seconds": 3})
    user.view.settings.data = RoadData(np.full(3, 100.0), np.full(3, 900.0))
    plots, paint = {}, Axes.paint
    monkeypatch.setattr(
        Axes,
        "paint",
        lambda axes, **options: paint(plots.setdefault(axes.y.label, axes), **options),
    )
    type(user.scene)().draw(user.surface, user.session, user.view, 0)
    axes = plots["flux j"]
    pixels = pygame.surfarray.array3d(user.surface.subsurface(axes.area))
    spot = np.argwhere((pixels == theme.DARK.detector).all(axis=-1)).mean(axis=0)
    # 100 cars a km are 0.8 a cell of 8 m, and 900 an hour are 0.75 in 3 s.
    assert spot + axes.area.topleft == pytest.approx(axes.point(0.8, 0.75), abs=2)


def test_the_sizes_plot(plotted):
    _, read = plotted
    marks = read("P(n)")
    plain.assert_size_curves(theory_of(marks), 100, 60)
    dots = [(x[0], y[0]) for colour, x, y in marks if colour == theme.DARK.measured]
    exact = plain.ring_shares(plain.rates(), 100, 60)
    # About 20,000 independent boxes know the shares of the first three sizes to 3%.
    assert np.array(dots[:3]) == pytest.approx(np.column_stack([[1, 2, 3], exact[1:4]]), 0.12)


def test_the_largest_cluster_plot(plotted):
    user, read = plotted
    critical, jam, (_, times, sizes), _ = [mark for mark in read("cars") if mark[2].max() > 3][-4:]
    assert (critical[2][0], jam[2][0]) == pytest.approx((31, 35))
    assert (times[-1], sizes[-1]) == pytest.approx((600, user.road.largest_cluster))


def test_a_dot_for_many_sizes_shows_the_share_of_each():
    gauges, every_size = (
        Gauges(headline=None),
        Counter(dict.fromkeys(range(1, 200), int(1 / TIME_UNIT))),
    )
    gauges.average(Report(0, 1, box_time=199, recording=Recording(box_time=every_size)), 10, 10)
    assert gauges.size_shares()[SIZE_EDGES[1:] < 200] == pytest.approx(1 / 199)


def test_each_future_is_a_run_with_another_seed():
    simulation = Simulation(load_scenario(cells=150, density=0.68, seed=1, jam_size=30))
    simulation.advance(5)
    futures = Futures(simulation)
    futures.run()
    kinds = set()
    for number, future in enumerate(futures.done[:40]):
        alone = Simulation.restore(simulation.snapshot())
        alone.intervene(Step(reseed=2 + number))
        alone.advance(5 + futures.horizon)
        jammed = alone.status == "jammed"
        assert future.jammed == jammed
        assert future.largest[-1] == alone.largest_cluster
        kinds.add(future.jammed)
    assert kinds == {False, True}
