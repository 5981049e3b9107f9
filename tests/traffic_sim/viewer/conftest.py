import pygame
import pytest

from traffic_sim.scenario import Scenario, load_scenario
from traffic_sim.viewer.app import App
from traffic_sim.viewer.drawing.pen import canvas
from traffic_sim.viewer.drawing.widgets import track_of
from traffic_sim.viewer.look import Look
from traffic_sim.viewer.playback.session import Session

RING = Scenario(
    title="Test ring",
    seed=3,
    road={"cells": 400, "density": 0.6, "start": "even"},
    view={"speed": 80},
)


class User:
    """A user at the window. Events go through pygame's own queue; the road runs in step."""

    def __init__(self, scenario, folder, size, look, kiosk):
        pygame.display.init()
        pygame.event.clear()
        self.session = Session(threaded=False, budget=None)
        if kiosk is None:
            self.session.open(lambda: scenario)
        self.app = App(self.session, look, folder=folder, kiosk=kiosk)
        self.look, self.scene, self.surface = look, self.app.scene, canvas(size)
        self.turn(0)

    @property
    def frame(self):
        return self.session.frame

    @property
    def road(self):
        return self.frame.lookup.road

    def turn(self, seconds=0.0):
        for event in pygame.event.get():
            self.app.handle(event)
        self.app.update(seconds)
        self.app.draw(self.surface, seconds)

    def wait(self, seconds, step=0.05):
        for _ in range(round(seconds / step)):
            self.app.update(step)
        self.turn()

    def go_to(self, time):
        self.session.ask(lambda player: player.seek(time))
        self.turn()

    def post(self, kind, **details):
        pygame.event.post(pygame.Event(kind, **details))
        self.turn()

    def key(self, key, mod=0, unicode=""):
        pygame.event.post(pygame.Event(pygame.KEYDOWN, key=key, mod=mod, unicode=unicode))
        self.post(pygame.KEYUP, key=key, mod=mod)

    def rect(self, name):
        return next(
            each.rect for each in reversed(self.scene.context.controls) if each.name == name
        )

    def point_at(self, point):
        self.post(pygame.MOUSEMOTION, pos=point)

    def drag(self, *points):
        self.post(pygame.MOUSEBUTTONDOWN, pos=points[0], button=1)
        for point in points[1:]:
            pygame.event.post(pygame.Event(pygame.MOUSEMOTION, pos=point))
            self.turn(1 / 60)
        self.post(pygame.MOUSEBUTTONUP, pos=points[-1], button=1)

    def click(self, target):
        self.drag(self.rect(target).center if isinstance(target, str) else target)

    def slide(self, name, *shares):
        rect = self.rect(name)
        left, length = track_of(self.scene.context.pen, rect)
        self.drag(*((left + length * share, rect.centery) for share in shares))

    def on_ring(self, cell):
        return self.scene.lab.road.ring.point((cell + 0.5) / self.road.cells)


@pytest.fixture
def desk(tmp_path):
    def open_desk(scenario=RING, *, size=(1280, 720), look=None, kiosk=None, **overrides):
        return User(load_scenario(scenario, **overrides), tmp_path, size, look or Look(), kiosk)

    return open_desk


@pytest.fixture
def ring():
    return RING


@pytest.fixture
def written(monkeypatch):
    """Every line of text that is drawn from now on: its words, its ink and its clip."""
    from traffic_sim.viewer.drawing import text
    from traffic_sim.viewer.drawing.pen import Pen

    lines, draw = [], Pen.text

    def record(pen, words, at, size, *more, **options):
        rect = draw(pen, words, at, size, *more, **options)
        bold = options.get("bold", False)
        if options.get("room") is not None:
            words = text.shortened(words, pen.px(size), options["room"], bold)
        picture = text.picture(words, pen.px(size), (255, 255, 255), bold)
        if options.get("upright"):
            picture = pygame.transform.rotate(picture, 90)
        if words.strip():
            ink = picture.get_bounding_rect(96).move(rect.topleft)
            lines.append((words, ink, pen.surface.get_clip()))
        return rect

    monkeypatch.setattr(Pen, "text", record)
    return lines
