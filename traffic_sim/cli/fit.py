"""`zrp-traffic fit`. `view --data` shares the flags that say how to read a detector file."""

from __future__ import annotations

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from traffic_sim.cli.options import JsonFlag
from traffic_sim.cli.output import print_json, print_table, progress_bar, say

if TYPE_CHECKING:
    from traffic_sim.calibration import Fit


def _option(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text)


UnitsFlag = Annotated[
    str | None,
    _option(
        "--units", "metric|imperial", "km/h and veh/km, or mph and veh/mile, if not in the header."
    ),
]
ColumnsFlag = Annotated[
    str | None,
    _option(
        "--columns",
        "LIST",
        "The columns in order (flow,density,speed; _ skips one), or speed=HEADING.",
    ),
]
IntervalFlag = Annotated[
    str | None,
    _option("--interval", "TIME", "The flow is a count per interval: 30s, 5min, 1h, or seconds."),
]
LanesFlag = Annotated[
    str | None, _option("--lanes", "COUNT", "Flow and density are totals over this many lanes.")
]
StationFlag = Annotated[
    str | None, _option("--station", "[COLUMN=]ID", "Keep the rows of this station only.")
]
DecimalFlag = Annotated[
    str | None, _option("--decimal", "point|comma", "The decimal mark, if the file leaves it open.")
]


def command(
    file: Annotated[Path, typer.Argument(help="A table with any two of flow, density and speed.")],
    out: Annotated[Path, _option("--out", "DIR", "A new folder for the results.")],
    units: UnitsFlag = None,
    columns: ColumnsFlag = None,
    interval: IntervalFlag = None,
    lanes: LanesFlag = None,
    station: StationFlag = None,
    decimal: DecimalFlag = None,
    sigma: Annotated[
        float | None, _option("--sigma", "NUMBER", "Hold sigma at this value instead of 0.5.")
    ] = None,
    free_sigma: Annotated[bool, typer.Option("--free-sigma", help="Fit sigma too.")] = False,
    resamples: Annotated[int, _option("--resamples", "COUNT", "Bootstrap resamples.")] = 200,
    seed: Annotated[int, typer.Option(min=0, metavar="INTEGER", help="Seed of the bootstrap.")] = 0,
    json: JsonFlag = False,
) -> None:
    """Fit the model to loop-detector data from a real road."""
    from traffic_sim.calibration import fit_detectors, read_detectors
    from traffic_sim.calibration.fitting import check_fit
    from traffic_sim.calibration.folder import write_fit
    from traffic_sim.headless.folders import Folder
    from zrp_core.errors import InputError

    if free_sigma and sigma is not None:
        raise InputError("--sigma and --free-sigma contradict each other. Give only one of them.")
    if sigma is None and not free_sigma:
        sigma = 0.5
    with Folder.create(out, "fit") as folder:
        try:
            data = read_detectors(
                file,
                units=units,
                columns=columns,
                interval=interval,
                lanes=lanes,
                station=station,
                decimal=decimal,
            )
            for note in data.notes:
                say(note)
            check_fit(data, sigma, resamples)
            with progress_bar("Fitting") as report:
                fit = fit_detectors(
                    data, sigma=sigma, resamples=resamples, seed=seed, progress=report
                )
            write_fit(fit, folder)
        except BaseException:
            folder.abandon()  # a fit takes seconds: it is run again, not resumed
            raise
    if json:
        print_json(fit.summary())
    else:
        _print_tables(fit)
    for warning in fit.warnings:
        say(f"Warning: {warning}")
    scenario, points = (shlex.quote(str(out / name)) for name in ("scenario.toml", "points.csv"))
    say(f"Wrote {out / 'fit.png'}. Watch this road:\n  zrp-traffic view {scenario} --data {points}")


def _print_tables(fit: Fit) -> None:
    from traffic_sim.calibration.verdicts import MODEL_NAMES, QUANTITIES, figures

    rows = []
    for key, (name, unit) in QUANTITIES.items():
        value, ends = fit.values[key], fit.intervals[key]
        interval = (
            f"{figures(ends[0])} to {figures(ends[1])}" if ends else "held" * (key == "sigma")
        )
        doubt = " (not pinned down)" if key in fit.unpinned else ""
        rows.append((name, "-" if value is None else figures(value), unit, interval + doubt))
    title = f"Fitted to {fit.data.flow.size:,} rows"
    print_table(title, ("quantity", "value", "unit", "95% interval"), rows)
    print_table(
        "Flow error (root mean square, veh/h)",
        ("diagram", "parameters", "fitted rows", "held-out rows"),
        [
            (MODEL_NAMES[m.name], str(m.parameters), f"{m.rmse:.1f}", f"{m.held_out_rmse:.1f}")
            for m in fit.models
        ],
    )
