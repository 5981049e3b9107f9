"""The `zrp-traffic` command: flags, exit status, and messages in place of tracebacks."""

from __future__ import annotations

import atexit
import gc
import inspect
import logging
import os
import sys
import warnings
from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Annotated, Any

import typer

from traffic_sim.cli.flags import COMMANDS, Flags, PictureFlags
from traffic_sim.cli.streams import forgiving_streams
from traffic_sim.errors import Failure
from traffic_sim.helpers.text import naming_flags, say
from traffic_sim.version import __version__
from traffic_sim.viewer.startup.installation import check_pygame
from zrp_core.errors import InputError


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"zrp-traffic {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Watch and measure how a traffic jam forms out of nothing. Without a command: view."""


def _carry_out(name: str, flags: Flags) -> None:
    """The one place that loads a command, and with it the heavy libraries."""
    if isinstance(flags, PictureFlags):
        check_pygame()
    from traffic_sim.storage.signals import Interruption, answer_while_compiling

    command = import_module(f"traffic_sim.cli.{name}").command
    answer_while_compiling()
    with Interruption():
        command(flags)


def _callback(name: str, flags: type[Flags]) -> Callable[..., None]:
    """What Typer takes for a command: a function with a parameter for each flag."""

    def callback(**given: Any) -> None:
        _carry_out(name, flags(**given))

    parameters = inspect.signature(flags).parameters
    own_first = sorted(parameters.values(), key=lambda p: p.name not in flags.__annotations__)
    callback.__signature__ = inspect.Signature(own_first)  # type: ignore[attr-defined]
    callback.__annotations__ = {p.name: p.annotation for p in own_first}
    return callback


def _build_app(wanted: str) -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_root)
    for name, flags in COMMANDS.items():
        if wanted == name or wanted not in COMMANDS:
            about = inspect.getdoc(flags) or ""
            app.command(name, help=about, short_help=about.split("\n")[0])(_callback(name, flags))
    return app


def _status_of(words: list[str], tell: Callable[[str], object]) -> Any:
    try:
        _build_app(words[0])(words, prog_name="zrp-traffic")
    except SystemExit as stop:
        return stop.code
    except KeyboardInterrupt:
        return 130
    except Exception as error:
        if os.environ.get("ZRP_TRAFFIC_DEBUG"):
            raise
        if isinstance(error, InputError | Failure | OSError):
            tell(f"Error: {error}")
        elif isinstance(error, MemoryError):
            tell("Error: Out of memory. Use a smaller ring, or fewer workers.")
        else:
            tell(
                f"Error: {type(error).__name__}: {error}\n"
                "This is a fault in zrp-traffic. Set ZRP_TRAFFIC_DEBUG=1 to see where."
            )
        return 2 if isinstance(error, InputError) else 1


def main(arguments: Sequence[str] | None = None, *, tell: Callable[[str], object] = say) -> None:
    """Run the command line and exit: 0 success, 1 failure, 2 bad input, 130 after Ctrl-C.

    `tell` brings each error and warning to the user.
    """
    words = list(sys.argv[1:] if arguments is None else arguments)
    if not words or (words[0].startswith("-") and words[0] not in ("-h", "--help", "--version")):
        words.insert(0, "view")
    # Loading numba and the rest makes a million lasting objects, which are not worth searching for
    # garbage again and again, or once more on the way out.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    with forgiving_streams() as out, naming_flags(), warnings.catch_warnings():
        warnings.showwarning = lambda message, *place: tell(f"Warning: {message}")  # type: ignore[assignment]
        notices = logging.getLogger("zrp_core")
        notices.setLevel(logging.INFO)
        notices.handlers = [logging.StreamHandler()]
        status = _status_of(words, tell)
        out.flush()
        if out.error:
            say(f"Error: Cannot print the result: {out.error.strerror}. Any files were written.")
    sys.exit(status or (1 if out.error else 0))
