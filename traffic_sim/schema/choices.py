"""The looks of the window, which flags, scenario files and the window itself all name."""

from enum import StrEnum, auto


class Layout(StrEnum):
    STAGE = auto()
    LAB = auto()


class Theme(StrEnum):
    DARK = auto()
    LIGHT = auto()


class Wording(StrEnum):
    PLAIN = auto()
    PHYSICS = auto()


COMPARED_REPLICAS = 20  # of each road, unless another number is given
