"""Reading the JSON records of an output folder, and refusing damaged or newer ones."""

from __future__ import annotations

import json
import os
import shlex
import sys
from pathlib import Path
from typing import Any

from traffic_sim.text import read_text, shown
from zrp_core.errors import InputError

FORMAT = 1
PLAN, SCENARIO, SUMMARY = "plan.json", "scenario.toml", "summary.json"

Pathlike = str | os.PathLike[str]


def folder_path(path: Pathlike) -> Path:
    if not os.fspath(path).strip():
        raise InputError("The name of the folder is empty. Give one.")
    return Path(os.path.expanduser(path))


def resume_command(path: Path) -> str:
    name = f'"{path}"' if sys.platform == "win32" else shlex.quote(str(path))
    return f"zrp-traffic resume {shown(name, 1000)}"


def read_plan(path: Path) -> dict[str, Any]:
    plan = _read_record(path, PLAN)
    if not isinstance(plan.get("settings"), dict) or not isinstance(
        plan.get("scenario", 0), str | None
    ):
        raise damaged(path / PLAN, "keys are missing")
    return plan


def load_summary(path: Pathlike) -> dict[str, Any]:
    """The summary of a finished folder."""
    path = folder_path(path)
    if os.path.exists(path / PLAN):
        kind = read_plan(path)["kind"]
        if not os.path.exists(path / SUMMARY):
            way = "remove it and fit again." if kind == "fit" else f"run: {resume_command(path)}"
            raise InputError(
                f"{shown(path, 200)} is not finished. If nothing is working on it, {way}"
            )
    return _read_record(path, SUMMARY)


def _read_record(folder: Path, name: str) -> dict[str, Any]:
    path, place = folder / name, shown(folder, 200)
    if not os.path.isdir(folder):
        cause = "is a file" if os.path.exists(folder) else "does not exist"
        raise InputError(f"{place} {cause}. Name a folder that zrp-traffic wrote with --out.")
    if not os.path.exists(path):
        raise InputError(
            f"{place} has no {name}, so it holds no work of zrp-traffic. Name a folder that was "
            "written with --out."
        )
    try:
        record = json.loads(read_text(path, most_bytes=10**8, too_large="It is damaged."))
    except (json.JSONDecodeError, RecursionError):
        raise damaged(path, "it is not JSON") from None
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
