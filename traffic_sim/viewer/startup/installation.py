"""Whether the right pygame is installed. The commands ask before they import any of it."""

from __future__ import annotations

from importlib import metadata

from traffic_sim.errors import Failure

_REPAIR = "pip uninstall -y pygame pygame-ce, and then: pip install pygame-ce"


def check_pygame() -> None:
    """pygame and pygame-ce install into the same folder, so each overwrites the other."""
    clash = Failure(
        "The package pygame is installed, and it clashes with pygame-ce, which zrp-traffic needs: "
        f"the two cannot share an environment. Run: {_REPAIR}"
    )
    try:
        import pygame
    except ImportError as error:
        if _installed("pygame"):
            raise clash from None
        raise Failure(f"pygame-ce cannot be loaded ({error}). Run: {_REPAIR}") from None
    if not getattr(pygame, "IS_CE", False):
        raise clash


def _installed(distribution: str) -> bool:
    try:
        metadata.version(distribution)
    except metadata.PackageNotFoundError:
        return False
    return True
