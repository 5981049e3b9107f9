"""The `zrp-traffic` command. Each subcommand is the function `command` of the module of its name.

Command modules import numpy, pydantic and the rest inside their functions: `--help` loads them all.
"""

from __future__ import annotations

import atexit
import gc
import logging
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated, NoReturn

import typer

from traffic_sim import __version__
from traffic_sim.cli.interrupts import answer_while_compiling
from traffic_sim.errors import Failure
from traffic_sim.figures.painter import start_early

COMMANDS = (
    "view",
    "run",
    "resume",
    "sweep",
    "nucleation",
    "theory",
    "plot",
    "paper",
    "video",
    "fit",
    "scenarios",
)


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


def _build_app() -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_root)
    for name in COMMANDS:
        app.command(name)(import_module(f"traffic_sim.cli.{name}").command)
    return app


def _stop(message: str, status: int) -> NoReturn:
    print(f"Error: {message}", file=sys.stderr)
    sys.exit(status)


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command line and exit: 0 success, 1 failure, 2 bad input, 130 after Ctrl-C."""
    words = list(sys.argv[1:] if arguments is None else arguments)
    if not words or (words[0].startswith("-") and words[0] not in ("-h", "--help", "--version")):
        words.insert(0, "view")
    if words[0] == "run" and not {"--no-plot", "-h", "--help"} & set(words):
        start_early()  # loading matplotlib is the longest part of a small run
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a legacy code page must not turn σ into a crash
            stream.reconfigure(errors="backslashreplace")
    # Loading numba and the rest makes a million lasting objects, which are not worth searching for
    # garbage again and again, or once more on the way out.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    answer_while_compiling()
    notices = logging.getLogger("zrp_core")
    notices.setLevel(logging.INFO)
    notices.handlers = [logging.StreamHandler()]
    try:
        _build_app()(words, prog_name="zrp-traffic")
    except KeyboardInterrupt:
        sys.exit(130)
    except Exception as error:
        from zrp_core.errors import InputError

        if os.environ.get("ZRP_TRAFFIC_DEBUG"):
            raise
        if isinstance(error, InputError):
            _stop(str(error), 2)
        if isinstance(error, Failure | OSError):
            _stop(str(error), 1)
        if isinstance(error, MemoryError):
            _stop("Out of memory. Use a smaller ring, or fewer workers.", 1)
        _stop(
            f"{type(error).__name__}: {error}\n"
            "This is a fault in zrp-traffic. Set ZRP_TRAFFIC_DEBUG=1 to see where.",
            1,
        )
