"""The JSON records of an output folder. Damaged or newer ones are refused."""

from __future__ import annotations

import json
import math
import os
from pathlib import Path
from typing import Any

from traffic_sim.helpers.decoding import read_text
from traffic_sim.helpers.text import shown
from traffic_sim.storage.files import shell_word
from zrp_core.errors import InputError

FORMAT = 1
PLAN, SCENARIO, SUMMARY = "plan.json", "scenario.toml", "summary.json"
SECOND_ROAD = "scenario-b.toml"  # of a comparison


def strict(value: Any) -> Any:
    """`value` with plain Python numbers, and None for NaN and the infinities."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def json_text(value: Any, indent: int | None = 2) -> str:
    return json.dumps(strict(value), indent=indent, allow_nan=False)


def resumable(kind: str) -> bool:
    """Whether a folder holds all that its work needs. A fit lacks its file, and is done again."""
    return kind != "fit"


def resume_command(path: Path) -> str:
    return f"zrp-traffic resume {shown(shell_word(path), 1000)}"


def read_plan(path: Path) -> dict[str, Any]:
    plan = read_record(path, PLAN)
    texts = plan.get("scenario", 0), plan.get("second_road")
    if not isinstance(plan.get("settings"), dict) or not all(
        isinstance(t, str | None) for t in texts
    ):
        raise damaged(path / PLAN, "keys are missing")
    return plan


def load_summary(path: Path) -> dict[str, Any]:
    """The summary of a finished folder."""
    if os.path.exists(path / PLAN):
        kind = read_plan(path)["kind"]
        if not os.path.exists(path / SUMMARY):
            way = f"run: {resume_command(path)}" if resumable(kind) else "remove it and fit again."
            raise InputError(
                f"{shown(path, 200)} is not finished. If nothing is working on it, {way}"
            )
    return read_record(path, SUMMARY)


def read_record(folder: Path, name: str, advice: str = "") -> dict[str, Any]:
    path, place = folder / name, shown(folder, 200)
    if not os.path.isdir(folder):
        cause = "is a file" if os.path.exists(folder) else "does not exist"
        raise InputError(f"{place} {cause}. Name a folder that zrp-traffic wrote.")
    if not os.path.exists(path):
        raise InputError(
            f"{place} has no {name}, so it holds no work of zrp-traffic. Name one that it wrote."
        )
    try:
        record = json.loads(read_text(path, most_bytes=10**8, too_large="It is damaged."))
    except (json.JSONDecodeError, RecursionError):
        raise damaged(path, "it is not JSON", advice) from None
    check_format(record, path)
    if not isinstance(record.get("kind"), str):
        raise damaged(path, "it does not say what kind of folder this is")
    return record


def check_format(record: Any, path: Path) -> None:
    """Refuse a stored record without a format that this version reads."""
    version = record.get("format") if isinstance(record, dict) else None
    if type(version) is not int or version < 1:
        raise damaged(path, "it has no format number")
    if version > FORMAT:
        raise InputError(
            f"{shown(path, 200)} is in format {version}, which is newer than this version of "
            f"zrp-traffic reads (format {FORMAT}). Upgrade zrp-traffic."
        )


def damaged(path: Path, cause: str, advice: str = "") -> InputError:
    advice = advice or "Restore it from a copy, or start again in a new folder."
    return InputError(f"{shown(path, 200)} is damaged: {cause}. {advice}")
