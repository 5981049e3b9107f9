"""Detector data for `view --data`."""

from __future__ import annotations

import json
import os
from dataclasses import replace
from pathlib import Path

from traffic_sim.calibration.reading.containers import read_tables
from traffic_sim.calibration.reading.detectors import (
    OPTIONS,
    Detectors,
    read_detectors,
)
from traffic_sim.helpers.text import option
from traffic_sim.scenario.reading import scenario_path
from traffic_sim.storage.files import user_path


def read_detectors_for(
    scenario: str | os.PathLike[str] | None, path: str | os.PathLike[str], **flags: str | None
) -> Detectors:
    """`read_detectors`, with the flags of the fit if a scenario was fitted to this very file.

    Args:
        scenario: A fit's folder or its scenario. With any other, or None, no flags are taken.
        path: The detector file.
        **flags: As for `read_detectors`. They come before those of the fit.

    Returns:
        The readings. Their notes say which flags were taken from the fit.
    """
    given = {key: value for key, value in flags.items() if value is not None}
    digest, recorded = ("", {}) if scenario is None else _fit_beside(scenario_path(scenario))
    taken = {key: value for key, value in recorded.items() if key not in given}
    if not taken or read_tables(user_path(path), (taken | given).get("sheet"))[1] != digest:
        return read_detectors(path, **given)
    data = read_detectors(path, **taken, **given)
    words = " ".join(option(key, value) for key, value in taken.items())
    note = f"This is the file that the scenario was fitted to, so it is read with {words}."
    return replace(data, notes=(note, *data.notes))


def _fit_beside(scenario: Path) -> tuple[str, dict[str, str]]:
    try:
        with (scenario.parent / "summary.json").open("rb") as file:
            source = json.loads(file.read(1_000_000))["source"]
        return source["sha256"], {
            k: str(source["flags"][k]) for k in OPTIONS if k in source["flags"]
        }
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        return "", {}  # not a fit's folder
