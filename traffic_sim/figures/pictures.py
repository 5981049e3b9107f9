"""The figures of a piece of work, each drawn only when it is wanted."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from traffic_sim.figures import style

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Picture(NamedTuple):
    draw: Callable[[], Figure]
    dpi: float | None = None
    suffixes: tuple[str, ...] = (".png",)


Pictures = Mapping[str, Picture]  # by the stem of their files, with the main one first


def save_pictures(pictures: Pictures, folder: Path, last: str = "report") -> list[Path]:
    """The files of `last` are written last, so that they mark the drawing as done."""
    paths = {
        name: [folder / f"{name}{s}" for s in each.suffixes] for name, each in pictures.items()
    }
    for name in sorted(pictures, key=lambda name: name == last):
        with style.styled():
            figure = pictures[name].draw()
            for path in paths[name]:
                style.save(figure, path, dpi=pictures[name].dpi)
    return [path for files in paths.values() for path in files]
