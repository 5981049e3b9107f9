"""Which command a key stands for, on any keyboard."""

from __future__ import annotations

import string

import pygame
from pygame import Event

from traffic_sim.viewer.commands import GROUPS
from traffic_sim.viewer.commands.command import Command

# The keys that are not named by their character.
_NAMES = {
    pygame.K_SPACE: "Space", pygame.K_PAGEDOWN: "PgDn", pygame.K_PAGEUP: "PgUp",
    pygame.K_RETURN: "Enter", pygame.K_TAB: "Tab", pygame.K_ESCAPE: "Esc", pygame.K_MINUS: "−",
    pygame.K_UP: "↑", pygame.K_DOWN: "↓", pygame.K_LEFT: "←", pygame.K_RIGHT: "→",
    pygame.K_KP_ENTER: "Keypad Enter", pygame.K_KP_PLUS: "Keypad +", pygame.K_KP_MINUS: "Keypad −",
    **{getattr(pygame, f"K_F{number}"): f"F{number}" for number in range(1, 13)},
}  # fmt: skip
_COMMANDS = {key: each for group in GROUPS for each in group.commands for key in each.keys}
# What each place has on a US keyboard.
_PLACES = {
    **{pygame.KSCAN_A + index: ord(letter) for index, letter in enumerate(string.ascii_lowercase)},
    pygame.KSCAN_PERIOD: pygame.K_PERIOD,
    pygame.KSCAN_LEFTBRACKET: pygame.K_LEFTBRACKET,
    pygame.KSCAN_RIGHTBRACKET: pygame.K_RIGHTBRACKET,
}
_OTHER_SCRIPTS = range(0x370, 0x110000)  # Greek, Cyrillic and all that follow


def _latin_key(event: Event) -> int:
    """The key's code. On a keyboard with no Latin letters, it is that of the key's place. The
    Greek one has its question mark, which is a semicolon, in the place of Q."""
    place = getattr(event, "scancode", 0)
    greek_q = event.key == pygame.K_SEMICOLON and place == pygame.KSCAN_Q
    if greek_q or not event.key or event.key in _OTHER_SCRIPTS:
        return _PLACES.get(place, event.key)
    return event.key


def _name(key: int) -> str:
    return _NAMES.get(key) or (chr(key).upper() if 0 < key < 128 else "")


def command_of(event: Event) -> Command | None:
    """The command of a key that went down, if it has one."""
    key, typed = _latin_key(event), getattr(event, "unicode", "").lower()
    character = ord(typed) if len(typed) == 1 else -1
    if event.mod & (pygame.KMOD_ALT | pygame.KMOD_MODE):
        # Option and AltGr, which Windows reports with Ctrl, count only by what they type.
        names = [_name(character)] if character != key else []
    elif event.mod & (pygame.KMOD_CTRL | pygame.KMOD_GUI):
        names = [f"Ctrl+{_name(key)}"]
    else:  # first by the character typed, so that + and [ are found wherever they are
        names = [f"Shift+{_name(key)}"] if event.mod & pygame.KMOD_SHIFT else []
        names += [_name(character), _name(key)]
    return next((_COMMANDS[name] for name in names if name in _COMMANDS), None)
