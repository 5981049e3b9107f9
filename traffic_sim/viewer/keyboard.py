"""Shortcuts, and the focus by which every control works without a mouse."""

from __future__ import annotations

import math

import pygame
from pygame import Event

from traffic_sim.viewer.actions import Actions
from traffic_sim.viewer.sliders import SLIDERS, plant_size, range_of, value_of

_REPEATING = ("hop", "earlier", "later", "add_cars", "remove_cars", "zoom_in", "zoom_out", "tab")
_OVER_AN_OVERLAY = ("close", "help", "menu", "full_screen", "screenshot", "theme", "language")
_WAYS = {"earlier": -1, "later": 1, "slower": 1, "faster": -1}  # of the arrows, through a list
_NOTCHES = 40  # of a slider
_MOST_ROAD_STEPS = 120


class Keyboard:
    def __init__(self, actions: Actions) -> None:
        self._actions, self._look = actions, actions.look
        self._down: dict[int, float] = {}  # when each key that is down last repeated

    def release(self, event: Event) -> None:
        self._down.pop(event.key, None)

    def press(self, event: Event, name: str) -> None:
        """`name` is the key's action."""
        look, actions = self._look, self._actions
        repeated = look.clock - self._down.get(event.key, -math.inf) < 0.5
        self._down[event.key] = look.clock
        focus = look.focus if look.focus in self._names() else None
        if look.overlay and name in _WAYS:
            look.focus = None
            actions.browse(_WAYS[name], sideways=name in ("earlier", "later"))
        elif repeated and name not in _REPEATING:
            return
        elif name == "tab":
            self._move_focus(-1 if event.mod & pygame.KMOD_SHIFT else 1)
        elif focus and name == "close" and not look.overlay:
            look.focus = None
        elif focus and name == "enter":
            self._use(focus)
        elif focus in (*SLIDERS, "road") and name in ("earlier", "later"):
            self._nudge(focus, _WAYS[name])
        elif name in ("play", "enter"):
            actions.do({None: "play", "menu": "start"}.get(look.overlay, "close"))
        elif not look.overlay or name in _OVER_AN_OVERLAY:
            actions.do(name)

    def _names(self) -> list[str]:
        context = self._actions.scene.context
        return list(dict.fromkeys(c.name for c in (context.controls if context else ()) if c.name))

    def _move_focus(self, way: int) -> None:
        names, look = self._names(), self._look
        place = names.index(look.focus) + way if look.focus in names else min(way, 0)
        look.focus, look.explained = names[place % len(names)] if names else None, None

    def _use(self, name: str) -> None:
        actions = self._actions
        if name == "road":
            cells = actions.frame.lookup.cells
            actions.use_tool(math.floor(self._look.cursor * cells) + 0.5)
        elif name not in SLIDERS:
            actions.do(name)

    def _nudge(self, name: str, way: int) -> None:
        actions, look, frame = self._actions, self._look, self._actions.frame
        if name == "road":
            steps = min(frame.lookup.cells, _MOST_ROAD_STEPS)
            look.cursor = (math.floor(look.cursor * steps) + way + 0.5) / steps % 1
            if look.layout == "lab":
                actions.look_at(look.cursor * frame.lookup.cells)
            return
        values, now = range_of(name, frame), self._value(name)
        # Far enough to reach another value, where the slider's own steps are coarse.
        shares = (values.share(now) + way * notches / _NOTCHES for notches in range(1, _NOTCHES))
        least = {"cells": 1, "density": 1 / frame.lookup.cells}.get(name, 0) * 0.99
        goals = (goal for goal in map(values.value, shares) if (goal - now) * way > least)
        if (goal := next(goals, None)) is not None:
            actions.slide(name, goal)

    def _value(self, name: str) -> float:
        frame, context = self._actions.frame, self._actions.scene.context
        if name == "plant_size":
            return plant_size(
                self._look.plant_size, context.critical_size if context else None, frame
            )
        if name in ("speed", "timeline"):
            return frame.speed if name == "speed" else frame.time
        return value_of(name, frame) or 0.0
