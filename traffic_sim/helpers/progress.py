"""How long work tells how far it has come."""

from collections.abc import Callable

Progress = Callable[[float, float], None]  # called with the amount done, and the total


def unwatched(done: float, total: float) -> None:
    """The `Progress` of work that nobody watches."""
