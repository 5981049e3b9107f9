"""The window and its frame loop."""

from __future__ import annotations

import gc
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import pygame

from traffic_sim.scenario import Scenario
from traffic_sim.viewer.drawing import theme
from traffic_sim.viewer.drawing.vehicles import Vehicle, turned
from traffic_sim.viewer.input.kiosk import Kiosk
from traffic_sim.viewer.playback.session import Session
from traffic_sim.viewer.state.view import ViewState
from traffic_sim.viewer.window.app import App
from traffic_sim.viewer.window.display import LEAST_SIZE

FRAME_SECONDS = 1 / 60
BUDGET = 0.011  # seconds of simulation for each frame
# Python lets another thread run every 5 ms, and a frame would wait that long many times over.
_SWITCH_SECONDS = 1e-4


def new_app(
    scenario: Scenario, view: ViewState, kiosk: Kiosk | None = None, folder: Path = Path()
) -> App:
    """The app, with its road being built in the background. It saves files in `folder`."""
    session = Session(threaded=True, budget=BUDGET)
    if kiosk is None:
        session.open(lambda: scenario)
    return App(session, view, folder=folder.absolute(), kiosk=kiosk)


def _default_size() -> tuple[int, int]:
    """1280×720, but the same share of a finer screen as of a full-HD one, and never too large."""
    width, height = pygame.display.get_desktop_sizes()[0]
    scale = min(max(min(width / 1920, height / 1080), 1), width / 1280, height / 720)
    return round(1280 * scale), round(720 * scale)


def show(
    app: App, size: tuple[int, int] | None, on_frame: Callable[[float], object] | None = None
) -> None:
    """Run until the window is closed. `on_frame` is told the wall time spent on each frame."""
    full = app.view.settings.full_screen
    size = size or (pygame.display.get_desktop_sizes()[0] if full else _default_size())
    window = pygame.Window(
        "zrp-traffic", size, resizable=True, allow_high_dpi=True, fullscreen_desktop=full
    )
    window.minimum_size = LEAST_SIZE
    window.set_icon(turned(Vehicle(56, theme.JAM), 45))
    pygame.key.set_repeat(350, 70)
    switch = sys.getswitchinterval()
    sys.setswitchinterval(_SWITCH_SECONDS)
    try:
        _loop(app, window, on_frame)
    finally:
        sys.setswitchinterval(switch)
        gc.unfreeze()
        window.destroy()


def _loop(app: App, window: pygame.Window, on_frame: Callable[[float], object] | None) -> None:
    full, shown = app.view.settings.full_screen, None
    last = due = time.perf_counter()
    while app.controller.running:
        began = time.perf_counter()
        seconds, last = began - last, began
        for event in pygame.event.get():
            app.handle(event)
        if app.view.settings.full_screen != full:
            full = app.view.settings.full_screen
            (partial(window.set_fullscreen, desktop=True) if full else window.set_windowed)()
            app.scene.forget()
        surface = window.get_surface()
        app.pixel_ratio = surface.get_width() / window.size[0]
        app.draw(surface, seconds)
        window.flip()
        app.update(seconds)  # last, so that the road is worked on while this thread sleeps
        frame = app.session.frame
        if frame is not None and frame.scenario is not shown:
            if shown is None:  # a full collection among numba's objects would drop several frames
                gc.freeze()
            shown = frame.scenario
            title = "".join(
                c for c in app.view.settings.language.of_scenario(shown.title) if c.isprintable()
            )
            window.title = f"{title} – zrp-traffic" if title else "zrp-traffic"
        now = time.perf_counter()
        if on_frame is not None:
            on_frame(now - began)
        due = max(due + FRAME_SECONDS * (1 if frame else 4), now + 1e-3)
        time.sleep(due - now)
