import functools
import random

import pygame
import pytest
from controls import name_of, view_with

from traffic_sim.scenario import Scenario, load_scenario
from traffic_sim.settling.efforts import Effort
from traffic_sim.settling.outcome import measured_outcome
from traffic_sim.viewer.drawing.pen import Pen, canvas
from traffic_sim.viewer.drawing.scene import Scene
from traffic_sim.viewer.drawing.widgets import track_of
from traffic_sim.viewer.playback import surveyor
from traffic_sim.viewer.playback.session import Session
from traffic_sim.viewer.sentences import narration
from traffic_sim.viewer.window.app import App
from traffic_sim.viewer.words import languages

RING = Scenario(
    title="Test ring",
    seed=3,
    road={"cells": 400, "density": 0.6, "start": "even"},
    view={"speed": 80},
)


class User:
    """A user at the window. Events go through pygame's own queue; the road runs in step."""

    def __init__(self, scenario, folder, size, view, kiosk):
        pygame.display.init()
        pygame.event.clear()
        self.session = Session(threaded=False, budget=None)
        if kiosk is None:
            self.session.open(lambda: scenario)
        self.app = App(self.session, view, folder=folder, kiosk=kiosk)
        self.view, self.scene, self.surface = view, self.app.scene, canvas(size)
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

    def key(self, key, mod=0, unicode="", scancode=0):
        details = {"key": key, "mod": mod, "unicode": unicode, "scancode": scancode}
        pygame.event.post(pygame.Event(pygame.KEYDOWN, **details))
        self.post(pygame.KEYUP, key=key, mod=mod)

    def rect(self, name):
        return next(
            each.rect
            for each in reversed(self.scene.context.controls)
            if name_of(each.target) == name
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
        return self.scene.layout.point_of((cell + 0.5) / self.road.cells)

    @property
    def names(self):
        return [name_of(control.target) for control in self.scene.context.controls]

    @property
    def caption(self):
        return narration.caption(self.scene.context).text

    def afresh(self, written):
        """Draw with nothing kept from earlier frames, so that all text is `written` again."""
        written.clear()
        Scene().draw(canvas(self.surface.get_size()), self.session, self.view, 99)
        return written


@pytest.fixture(autouse=True)
def seeded_futures(monkeypatch):
    """The window draws each new future's seed from the system."""
    monkeypatch.setattr("secrets.randbits", random.Random(0).getrandbits)


@pytest.fixture(autouse=True)
def quick_surveys(monkeypatch, request):
    """A mixed road takes seconds to measure. Only the tests of that wait for all its hops."""
    if request.path.stem not in ("test_surveys", "test_verdicts"):
        monkeypatch.setattr(surveyor, "measured_outcome", _quick_outcome)


@functools.cache
def _quick_outcome(ring, hops, pause):
    return measured_outcome(ring, Effort.in_all(ring, 20_000), pause=pause or (lambda: None))


@pytest.fixture
def desk(tmp_path):
    def open_desk(scenario=RING, *, size=(1280, 720), view=None, kiosk=None, **overrides):
        return User(
            load_scenario(scenario, **overrides), tmp_path, size, view or view_with(), kiosk
        )

    return open_desk


@pytest.fixture
def stage(desk):
    def open_stage(scenario="first-jam", *, size=(1280, 720), view=None, **more):
        known = tuple(map(languages.language, languages.codes()))
        chosen = view_with(**{"layout": "stage", "languages": known, **(view or {})})
        return desk(scenario, size=size, view=chosen, **more)

    return open_stage


@pytest.fixture
def ring():
    return RING


class Written(list):
    """The lines of text that can be seen, as (words, ink, clip). `lines` has their details, and
    `covered` the words that something was laid over."""

    def __init__(self):
        self.lines, self.covered = [], []

    def clear(self):
        super().clear()
        self.__init__()

    def cover(self, rect):
        self.covered += [words for words, ink, _ in self if ink.colliderect(rect)]
        self[:] = [line for line in self if not line[1].colliderect(rect)]

    @property
    def text(self):
        return " ".join(words for words, _, _ in self)

    def assert_tidy(self):
        inks = [ink for _, ink, _ in self]
        for index, (words, ink, clip) in enumerate(self):
            assert clip.contains(ink), f"{words!r} is clipped"
            assert "…" not in words, f"{words!r} is cut short"
            other = ink.collidelist(inks[:index])
            assert other < 0, f"{words!r} overlaps {self[other][0]!r}"


@pytest.fixture
def written(monkeypatch):
    """Every line of text that is drawn from now on."""
    seen, write, box, veil = Written(), Pen.write, Pen.box, Pen.veil

    def record(pen, line, at, anchor):
        picture = line.picture()
        place = picture.get_rect(**{anchor: (round(at[0]), round(at[1]))})
        ink = picture.get_bounding_rect(96).move(place.topleft)
        if line.text.strip():
            seen.append((line.text, ink, pen.surface.get_clip()))
            seen.lines.append((line, pygame.transform.average_color(pen.surface, ink)[:3]))
        return write(pen, line, at, anchor)

    def record_box(pen, rect, colour, radius=6, line=0):
        if not line:
            seen.cover(rect.clip(pen.surface.get_clip()))
        box(pen, rect, colour, radius, line)

    def record_veil(pen, rect, colour, opacity):
        if opacity > 0.5:
            seen.cover(rect)
        veil(pen, rect, colour, opacity)

    monkeypatch.setattr(Pen, "write", record)
    monkeypatch.setattr(Pen, "box", record_box)
    monkeypatch.setattr(Pen, "veil", record_veil)
    return seen


@pytest.fixture(autouse=True)
def in_english(monkeypatch):
    monkeypatch.setenv("LANGUAGE", "en")
