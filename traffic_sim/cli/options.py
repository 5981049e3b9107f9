"""The argument and flags that several commands share."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

ScenarioArgument = Annotated[
    str | None,
    typer.Argument(metavar="[SCENARIO]", help="A bundled name or the path of a scenario file."),
]
JsonFlag = Annotated[bool, typer.Option("--json", help="Print the result as JSON on stdout.")]
OverwriteFlag = Annotated[bool, typer.Option("--overwrite", help="Replace an existing file.")]

# Values stay text here: the scenario reads a flag exactly as it reads a file, so 1e5 is a count.
_SCENARIO_FLAGS = {
    "cells": ("COUNT", "Length of the ring."),
    "vacancies": ("COUNT", "Empty cells (boxes), instead of --cells."),
    "density": ("0..1", "Cars per cell."),
    "cars": ("COUNT", "Number of cars, instead of --density."),
    "start": ("NAME", "even, random, poisson, jam or metastable."),
    "w1": ("RATE", "Rate of a free car."),
    "w_inf": ("RATE", "Rate at which cars leave a very large jam."),
    "b": ("NUMBER", "How much faster small clusters release cars."),
    "sigma": ("NUMBER", "How quickly that advantage fades with size."),
    "seed": ("INTEGER", "Seed of the random streams."),
    "time": ("TIME", "Measured time, after the warm-up."),
    "warmup": ("TIME", "Time run first and left out of the averages."),
    "sample_every": ("TIME", "Time between rows of the series."),
    "engine": ("NAME", "kernel or agents."),
    "threads": ("COUNT", "Threads for one ring. Default: all cores on a large ring."),
}

Command = Callable[..., None]


def scenario_flags(*, without: tuple[str, ...] = ()) -> Callable[[Command], Command]:
    """Give a command the flags that override a scenario.

    The command declares `overrides: dict[str, str]` and receives there the flags that were given,
    ready for `load_scenario(name, **overrides)`.
    """
    names = [name for name in _SCENARIO_FLAGS if name not in without]

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def with_flags(**given: Any) -> None:
            flags = {name: given.pop(name) for name in names}
            command(overrides={k: v for k, v in flags.items() if v is not None}, **given)

        own = inspect.signature(command, eval_str=True).parameters.values()
        parameters = [
            parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)
            for parameter in own
            if parameter.name != "overrides"
        ]
        for name in names:
            metavar, text = _SCENARIO_FLAGS[name]
            option = typer.Option("--" + name.replace("_", "-"), metavar=metavar, help=text)
            parameters.append(
                inspect.Parameter(
                    name,
                    inspect.Parameter.KEYWORD_ONLY,
                    default=None,
                    annotation=Annotated[str | None, option],
                )
            )
        with_flags.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        with_flags.__annotations__ = {p.name: p.annotation for p in parameters}
        return with_flags

    return decorate
