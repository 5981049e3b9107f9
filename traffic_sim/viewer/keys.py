"""Which action a key stands for, on any keyboard."""

from __future__ import annotations

import string

import pygame
from pygame import Event

_ACTIONS = {
    pygame.K_SPACE: "play", pygame.K_PAGEDOWN: "play", pygame.K_PAGEUP: "previous_stage",
    pygame.K_RETURN: "enter", pygame.K_KP_ENTER: "enter", pygame.K_TAB: "tab",
    pygame.K_UP: "faster", pygame.K_DOWN: "slower", pygame.K_LEFT: "earlier",
    pygame.K_RIGHT: "later",
    pygame.K_PERIOD: "hop", pygame.K_r: "restart", pygame.K_j: "skip", pygame.K_b: "birth",
    pygame.K_n: "new_future", pygame.K_i: "what_if",
    pygame.K_1: "brake", pygame.K_2: "follow", pygame.K_3: "plant", pygame.K_4: "roadworks",
    pygame.K_5: "light", pygame.K_6: "lorry", pygame.K_7: "attentive",
    pygame.K_p: "plant_now", pygame.K_d: "dissolve", pygame.K_t: "track",
    pygame.K_PLUS: "add_cars", pygame.K_EQUALS: "add_cars", pygame.K_KP_PLUS: "add_cars",
    pygame.K_MINUS: "remove_cars", pygame.K_KP_MINUS: "remove_cars",
    pygame.K_RIGHTBRACKET: "zoom_in", pygame.K_LEFTBRACKET: "zoom_out",
    pygame.K_m: "menu", pygame.K_w: "wording", pygame.K_v: "next_plot", pygame.K_l: "layout",
    pygame.K_k: "theme", pygame.K_g: "language", pygame.K_c: "hide_controls",
    pygame.K_ESCAPE: "close", pygame.K_h: "help", pygame.K_F1: "help", pygame.K_QUESTION: "help",
    pygame.K_F11: "full_screen", pygame.K_f: "full_screen", pygame.K_F12: "screenshot",
}  # fmt: skip
_COMMANDS = {pygame.K_q: "quit", pygame.K_s: "save", pygame.K_f: "full_screen"}
# What each place has on a US keyboard.
_PLACES = {
    **{pygame.KSCAN_A + index: ord(letter) for index, letter in enumerate(string.ascii_lowercase)},
    pygame.KSCAN_PERIOD: pygame.K_PERIOD,
    pygame.KSCAN_LEFTBRACKET: pygame.K_LEFTBRACKET,
    pygame.KSCAN_RIGHTBRACKET: pygame.K_RIGHTBRACKET,
}
_OTHER_SCRIPTS = range(0x370, 0x110000)  # Greek, Cyrillic and all that follow


def _latin_key(event: Event) -> int:
    """A keyboard with no Latin letters goes by the places of its keys. The Greek one has its
    question mark, which is a semicolon, in the place of Q."""
    place = getattr(event, "scancode", 0)
    greek_q = event.key == pygame.K_SEMICOLON and place == pygame.KSCAN_Q
    if greek_q or not event.key or event.key in _OTHER_SCRIPTS:
        return _PLACES.get(place, event.key)
    return event.key


def action_of(event: Event) -> str:
    """For a key that went down. Empty if there is none."""
    key, typed = _latin_key(event), getattr(event, "unicode", "").lower()
    character = ord(typed) if len(typed) == 1 else -1
    if event.mod & (pygame.KMOD_ALT | pygame.KMOD_MODE):
        # Option and AltGr, which Windows reports with Ctrl, count only by what they type.
        return _ACTIONS.get(character, "") if character != key else ""
    if event.mod & (pygame.KMOD_CTRL | pygame.KMOD_GUI):
        return _COMMANDS.get(key, "")
    # By the character typed, so that + and [ are found wherever they are.
    return _ACTIONS.get(character) or _ACTIONS.get(key, "")
