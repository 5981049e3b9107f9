"""The stage's picture. It is drawn whole every time, over scenery that is kept."""

from __future__ import annotations

from dataclasses import replace

from pygame import Rect, Surface

from traffic_sim.settling.efforts import looks_for_landscape
from traffic_sim.viewer.commands.navigating import (
    Explain,
)
from traffic_sim.viewer.drawing import theme
from traffic_sim.viewer.drawing.context import Context
from traffic_sim.viewer.drawing.pen import Layer, Pen, Point, canvas
from traffic_sim.viewer.drawing.plots.panels import PANELS
from traffic_sim.viewer.drawing.stage import sheets
from traffic_sim.viewer.drawing.stage.dock import draw_dock
from traffic_sim.viewer.drawing.stage.labels import draw_gap_numbers, draw_names
from traffic_sim.viewer.drawing.stage.layout import SMALL, Layout, arrange, scale_of
from traffic_sim.viewer.drawing.stage.scenery import Roadside, scenery
from traffic_sim.viewer.drawing.stage.score import Score, draw_leads
from traffic_sim.viewer.drawing.stage.status import Status, draw_result
from traffic_sim.viewer.drawing.stage.track import Track
from traffic_sim.viewer.drawing.stage.traffic import Traffic
from traffic_sim.viewer.drawing.widgets import draw_playback, draw_pointing
from traffic_sim.viewer.playback.frame import Frame, Pair
from traffic_sim.viewer.state.situation import ROADS, Control, Region
from traffic_sim.viewer.state.view import Navigation, Sheet, ViewState
from zrp_core.theory import LARGEST_EXACT_RING

_FINGER = 2.0  # widths of the road within which a tap means a car


def plot_on_show(view: ViewState, frame: Frame) -> str:
    """The visitor's choice, or else the script's, or else the one that has most to say."""
    wanted = frame.cues.plot or ("landscape" if view.settings.data is None else "flux")
    mixed = frame.roster.mixed
    known = looks_for_landscape(mixed) if mixed else frame.lookup.cells <= LARGEST_EXACT_RING
    return view.navigation.enlarged or (
        "largest" if wanted == "landscape" and not known else wanted
    )


class Stage:
    """It shows one road, or two. Its questions about places concern the one that is aimed at."""

    def __init__(self, *, live: bool) -> None:
        self._panels = {name: panel.painter() for name, panel in PANELS.items()}
        self._traffic, self._status, self._plot = (Traffic(), Traffic()), Status(), Layer()
        self._score = Score()
        self._scenery: tuple[object, Surface] = None, canvas((1, 1))
        self._live, self._turn = live, 0
        self._navigation = Navigation()
        self.layout = arrange((640, 400), False, (100,))

    @property
    def _aimed(self) -> int:
        return self._navigation.road if len(self.layout.courses) > 1 else 0

    @property
    def track(self) -> Track:
        return self.layout.courses[self._aimed].track

    def pen_for(self, surface: Surface, view: ViewState) -> Pen:
        return Pen(surface, scale_of(surface.get_size()), theme.THEMES[view.settings.theme], SMALL)

    def point_of(self, share: float) -> Point:
        return self.track.point(share)

    def place_at(self, point: Point, cells: int) -> float | None:
        share, away = self.track.nearest(point)
        return share * cells if away <= 1.3 * self.track.width else None

    def car_at(self, place: float, frame: Frame) -> int | None:
        reach = _FINGER * self.track.width / self.track.length * frame.lookup.cells
        return self._traffic[self._aimed].car_at(place, frame, max(reach, 1))

    def aimed_place(self, context: Context) -> float:
        return context.view.pointer.cursor * context.frame.lookup.cells

    def next_plot(self, context: Context) -> str:
        names = list(PANELS)
        return names[(names.index(plot_on_show(context.view, context.frame)) + 1) % len(names)]

    def draw(self, context: Context) -> None:
        pen, view, pair = context.pen, context.view, context.pair
        roads = [replace(context, frame=side.frame) for side in pair.sides] if pair else [context]
        cells = tuple(road.frame.lookup.cells for road in roads)
        layout = self.layout = arrange(pen.surface.get_size(), view.settings.controls, cells)
        self._navigation = view.navigation
        if view.navigation.sheet:
            (sheets.draw_menu if view.navigation.sheet is Sheet.MENU else sheets.draw_help)(context)
        else:
            self._draw_scenery(roads, layout)
            if pair:
                self._draw_two(roads, pair, layout)
            else:
                self._draw_one(context, layout)
            self._status.draw_caption(context, layout)
            if layout.dock is not None:
                draw_dock(context, layout.dock, layout.wide)
            self._status.draw(context, layout)
        draw_pointing(context, self.point_of)

    def _draw_one(self, context: Context, layout: Layout) -> None:
        (track, infield), traffic = layout.courses[0], self._traffic[0]
        self._draw_plot(context, layout)
        traffic.draw(context, track)
        if plot_on_show(context.view, context.frame) == "boxes":
            draw_gap_numbers(context, track)
        draw_names(context, track, traffic.place_of, wide=layout.wide)
        draw_result(context, layout.plot)
        badge = infield.move(0, context.pen.px(6 if layout.wide else 0)).midtop
        draw_playback(context, badge, "midbottom")

    def _draw_two(self, roads: list[Context], pair: Pair, layout: Layout) -> None:
        self._score.draw(roads[0], layout)
        for road, side, course, traffic in zip(
            roads, pair.sides, layout.courses, self._traffic, strict=True
        ):
            traffic.draw(road, course.track)
            if side is pair.marked and side.leads is not None:
                draw_leads(road, course.track, side.leads, traffic.places(road.frame))
            draw_names(road, course.track, traffic.place_of, wide=layout.wide)
        first, second = (Rect(course.track.area) for course in layout.courses)
        both, anchor = first.union(second), "midtop" if first.top == second.top else "center"
        draw_playback(roads[0], getattr(both, anchor), anchor)

    def _draw_scenery(self, roads: list[Context], layout: Layout) -> None:
        context, pen = roads[0], roads[0].pen
        frames = [road.frame for road in roads]
        sides = [Roadside(frame.lookup.cells, frame.roster.features.stretches) for frame in frames]
        if self._scenery[0] != (key := (layout, pen.palette, sides)):
            self._scenery = key, scenery(pen, layout, sides)
        tip = context.words(context.view.navigation.tool.tip)
        for road, (frame, (track, _)) in enumerate(zip(frames, layout.courses, strict=True)):
            self._traffic[road].paint_band(frame, track, self._scenery[1])
            area = pen.surface.get_rect().clip(track.area)
            context.controls.append(Control(ROADS[road], area, tip))
        pen.surface.blit(self._scenery[1])

    def _draw_plot(self, context: Context, layout: Layout) -> None:
        """A live window redraws it in every other picture, unless a ball rolls on it."""
        name, self._turn = plot_on_show(context.view, context.frame), self._turn + 1
        panel, rect = self._panels[name], layout.plot
        if context.futures is not None and not layout.wide:  # they need the status's room too
            rect = rect.union(layout.status)
        if self._live and name != "landscape":
            key = name, self._turn // 2, context.words, context.futures, context.frame.roster
            self._plot.show(context.pen, rect, key, lambda: panel.draw(context, rect))
        else:
            with context.pen.clipped(rect):
                panel.draw(context, rect)
        context.controls.append(
            Control(Explain(Region.PLOT), rect, context.words(PANELS[name].tip))
        )
