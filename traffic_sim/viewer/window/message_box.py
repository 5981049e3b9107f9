"""A message in a small window of its own.

SDL's message box needs fonts or a program that many Linux desktops lack.
"""

from __future__ import annotations

import pygame

from traffic_sim.viewer.drawing import text
from traffic_sim.viewer.drawing.theme import LIGHT
from traffic_sim.viewer.window.display import has_display

_WIDTH, _MARGIN, _TEXT_SIZE, _LINE_HEIGHT = 640, 24, 18, 26  # pixels
_BUTTON = 96, 36
_DISMISSING = pygame.KEYDOWN, pygame.MOUSEBUTTONUP, pygame.WINDOWCLOSE, pygame.QUIT


def show_message(title: str, message: str) -> None:
    """Show a message until a key is pressed or the mouse is clicked, if there is a display."""
    if not has_display():
        return
    picture = _picture_of(message)
    window = pygame.Window(title, picture.get_size(), always_on_top=True)
    try:
        while pygame.event.wait(100).type not in _DISMISSING:
            window.get_surface().blit(picture)
            window.flip()
    finally:
        window.destroy()
        pygame.event.clear()  # closing the box must not close the window that follows


def _picture_of(message: str) -> pygame.Surface:
    lines = text.wrapped(message, _TEXT_SIZE, _WIDTH - 2 * _MARGIN)
    height = len(lines) * _LINE_HEIGHT + _BUTTON[1] + 3 * _MARGIN
    picture = pygame.Surface((_WIDTH, height))
    picture.fill(LIGHT.panel)
    for row, line in enumerate(lines):
        place = _MARGIN, _MARGIN + row * _LINE_HEIGHT
        picture.blit(text.picture(line, _TEXT_SIZE, LIGHT.text), place)
    button = pygame.Rect((0, 0), _BUTTON).move_to(right=_WIDTH - _MARGIN, bottom=height - _MARGIN)
    pygame.draw.rect(picture, LIGHT.accent, button, border_radius=6)
    label = text.picture("OK", _TEXT_SIZE, LIGHT.panel, bold=True)
    picture.blit(label, label.get_rect(center=button.center))
    return picture
