"""The stage's picture. It is drawn whole every time, over scenery that is kept."""

from __future__ import annotations

from pygame import Surface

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
from traffic_sim.viewer.drawing.stage.scenery import scenery
from traffic_sim.viewer.drawing.stage.status import Status
from traffic_sim.viewer.drawing.stage.traffic import Traffic
from traffic_sim.viewer.drawing.widgets import draw_playback, draw_pointing
from traffic_sim.viewer.playback.frame import Frame
from traffic_sim.viewer.state.situation import Control, Region
from traffic_sim.viewer.state.view import Sheet, ViewState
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
    def __init__(self, *, live: bool) -> None:
        self._panels = {name: panel.painter() for name, panel in PANELS.items()}
        self._traffic, self._status, self._plot = Traffic(), Status(), Layer()
        self._scenery: tuple[object, Surface] = None, canvas((1, 1))
        self._live, self._turn = live, 0
        self.layout = arrange((640, 400), False, 100)

    def pen_for(self, surface: Surface, view: ViewState) -> Pen:
        return Pen(surface, scale_of(surface.get_size()), theme.THEMES[view.settings.theme], SMALL)

    def point_of(self, share: float) -> Point:
        return self.layout.track.point(share)

    def place_at(self, point: Point, cells: int) -> float | None:
        share, away = self.layout.track.nearest(point)
        return share * cells if away <= 1.3 * self.layout.track.width else None

    def car_at(self, place: float, frame: Frame) -> int | None:
        track = self.layout.track
        reach = _FINGER * track.width / track.length * frame.lookup.cells
        return self._traffic.car_at(place, frame, max(reach, 1))

    def aimed_place(self, context: Context) -> float:
        return context.view.pointer.cursor * context.frame.lookup.cells

    def next_plot(self, context: Context) -> str:
        names = list(PANELS)
        return names[(names.index(plot_on_show(context.view, context.frame)) + 1) % len(names)]

    def draw(self, context: Context) -> None:
        pen, frame, view = context.pen, context.frame, context.view
        layout = self.layout = arrange(
            pen.surface.get_size(), view.settings.controls, frame.lookup.cells
        )
        if view.navigation.sheet:
            (sheets.draw_menu if view.navigation.sheet is Sheet.MENU else sheets.draw_help)(context)
        else:
            self._draw_road(context, layout)
            self._draw_plot(context, layout)
            self._traffic.draw(context, layout.track)
            if plot_on_show(view, frame) == "boxes":
                draw_gap_numbers(context, layout.track)
            draw_names(context, layout, self._traffic.place_of)
            badge = layout.infield.move(0, pen.px(6 if layout.wide else 0)).midtop
            draw_playback(context, badge, "midbottom")
            self._status.draw_caption(context, layout)
            if layout.dock is not None:
                draw_dock(context, layout.dock, layout.wide)
            self._status.draw(context, layout)
        draw_pointing(context, self.point_of)

    def _draw_road(self, context: Context, layout: Layout) -> None:
        pen, frame = context.pen, context.frame
        stretches = frame.roster.features.stretches
        if self._scenery[0] != (key := (layout, pen.palette, stretches)):
            self._scenery = key, scenery(pen, layout, frame.lookup.cells, stretches)
        self._traffic.paint_band(frame, layout.track, self._scenery[1])
        pen.surface.blit(self._scenery[1])
        tip = context.words(context.view.navigation.tool.tip)
        context.controls.append(
            Control(Region.ROAD, pen.surface.get_rect().clip(layout.track.area), tip)
        )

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
