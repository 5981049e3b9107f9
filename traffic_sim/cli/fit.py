"""`zrp-traffic fit`."""

from __future__ import annotations

from traffic_sim.calibration import Fit, read_detectors
from traffic_sim.calibration.fitting import USUAL_SIGMA, check_fit
from traffic_sim.calibration.ring import ring_text
from traffic_sim.calibration.study import Fitting
from traffic_sim.calibration.verdicts import MODEL_NAMES, QUANTITIES, figures
from traffic_sim.cli import flags as declared
from traffic_sim.cli.output import print_json, print_table
from traffic_sim.helpers.text import say
from traffic_sim.storage.files import shell_word
from traffic_sim.storage.folders import refuse_if_used
from traffic_sim.study import Execution
from zrp_core.errors import InputError


def command(flags: declared.Fit) -> None:
    if flags.free_sigma and flags.sigma is not None:
        raise InputError("--sigma and --free-sigma contradict each other. Give only one of them.")
    sigma = USUAL_SIGMA if flags.sigma is None and not flags.free_sigma else flags.sigma
    refuse_if_used(flags.out)  # before a long file is read
    data = read_detectors(flags.file, **flags.given(declared.ReadingFlags))
    for note in data.notes:
        say(note)
    check_fit(data, sigma, flags.resamples)
    study, execution = Fitting(data, sigma, flags.resamples, flags.seed), Execution()
    with study.create(flags.out, execution) as folder:
        study.finish_with_bar(folder, execution)
    fit = study.fit
    if flags.json:
        print_json(fit.summary())
    else:
        _print_tables(fit)
    for warning in fit.warnings:
        say(f"Warning: {warning}")
    out = folder.path
    scenario, points = (shell_word(out / name) for name in ("scenario.toml", "points.csv"))
    say(f"Wrote {out / 'fit.png'}. Watch this road:\n  zrp-traffic view {scenario} --data {points}")


def _print_tables(fit: Fit) -> None:
    rows = []
    for key, (name, unit) in QUANTITIES.items():
        value, ends = fit.values[key], fit.intervals[key]
        interval = (
            f"{figures(ends[0])} to {figures(ends[1])}" if ends else "held" * (key == "sigma")
        )
        doubt = " (not pinned down)" if key in fit.unpinned else ""
        rows.append((name, "-" if value is None else figures(value), unit, interval + doubt))
        if key == "free_speed" and fit.light_traffic_speed:
            rows.append(
                ("speed of light traffic", figures(fit.light_traffic_speed), unit, "measured")
            )
    title = f"An infinite ring, fitted to {fit.data.flow.size:,} rows"
    print_table(title, ("quantity", "value", "unit", "95% interval"), rows)
    print_table(
        "Flow error (root mean square, veh/h)",
        ("diagram", "parameters", "fitted rows", "held-out rows"),
        [
            (MODEL_NAMES[m.name], str(m.parameters), f"{m.rmse:.1f}", f"{m.held_out_rmse:.1f}")
            for m in fit.models
        ],
        [ring_text(fit.ring)] if fit.ring else (),
    )
