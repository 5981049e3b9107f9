"""Opening a finished folder of any kind. Every table is checked first."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Generic, TypeVar

from traffic_sim.errors import ChangedTableWarning
from traffic_sim.helpers.text import shown
from traffic_sim.scenario import Scenario, load_scenario
from traffic_sim.storage.files import Pathlike, user_path
from traffic_sim.storage.records import (
    SCENARIO,
    SECOND_ROAD,
    SUMMARY,
    damaged,
    load_summary,
    read_record,
    resumable,
    resume_command,
)
from traffic_sim.storage.tables import LISTING, TABLE_SUFFIXES, StoredTable, Table, checked_table
from traffic_sim.storage.unlisted import unlisted_tables
from zrp_core.errors import InputError


def stored_tables(folder: Path, summary: Mapping[str, Any]) -> list[StoredTable]:
    """Each table that the folder was written with, as it is now."""
    try:
        if not (folder / LISTING).exists():
            return list(unlisted_tables(folder, summary))
        listed = read_record(folder, LISTING, advice="Delete it.")["tables"]
        return [checked_table(folder / Path(name).name, entry) for name, entry in listed.items()]
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError):
        raise damaged(folder, f"its summary or its {LISTING} does not fit its tables") from None


SummaryT = TypeVar("SummaryT")


@dataclass
class Outputs(Generic[SummaryT]):
    """What finished work came to, in a folder or in memory. Figures are drawn from this."""

    summary: SummaryT
    scenario: Scenario | None
    tables: Mapping[str, Table]
    second_road: Scenario | None = None  # of a comparison

    @property
    def plain(self) -> bool:
        """Whether its road is known to be a plain one, so that the theory is its own."""
        roads = self.scenario, self.second_road or self.scenario
        return all(road is not None and road.uniform for road in roads)

    @property
    def follows_change(self) -> bool:
        """Whether it has rows in equal ratios of time, and so is not about the stationary road."""
        return self.scenario is not None and self.scenario.run.sample_log is not None

    @property
    def road(self) -> Scenario:
        """The scenario, for a kind of work that has one."""
        if self.scenario is None:
            raise InputError(
                f"The folder has lost its {SCENARIO}. `zrp-traffic resume` restores it."
            )
        return self.scenario

    @property
    def roads(self) -> tuple[Scenario, Scenario]:
        """A and B of a comparison."""
        if self.second_road is None:
            raise InputError(
                f"The folder has lost its {SECOND_ROAD}. `zrp-traffic resume` restores it."
            )
        return self.road, self.second_road


class FinishedFolder(Outputs[Any]):
    """`tables` has those that zrp-traffic wrote and any that the owner added, by name."""

    def __init__(self, folder: Pathlike) -> None:
        self.path = user_path(folder)
        self.summary = load_summary(self.path)
        self._place = self.path.absolute()
        found = (path for suffix in TABLE_SUFFIXES for path in self.path.glob(f"[!.]*{suffix}"))
        tables = {path.name: StoredTable(path.absolute()) for path in found}
        again = f"run: {resume_command(self.path)}"
        if not resumable(self.summary["kind"]):
            again = "repeat the fit into a new folder."
        for table in stored_tables(self.path.absolute(), self.summary):
            name = self.path / table.path.name
            if table.fault:
                raise damaged(name, table.fault, f"To write it anew, {again}")
            if table.resaved:
                warnings.warn(
                    f"{shown(name, 200)} was saved again by another program, so its values may be "
                    f"rounded or changed. For the original, move it out of the folder and {again}",
                    ChangedTableWarning,
                    stacklevel=4,  # the caller of `load`
                )
            tables[name.name] = table
        # A CSV file comes after its Parquet twin, and wins.
        self.tables = {table.path.stem: table for table in tables.values()}
        self._files = [table.path for table in tables.values()]
        self._as_opened = self._fingerprint()

    def _fingerprint(self) -> object:
        """The records hold the checksums of what was written, and sizes and times show edits."""
        with suppress(OSError):
            records = (self._place / name for name in (SUMMARY, LISTING))
            marks = [(found.st_size, found.st_mtime_ns) for found in map(Path.stat, self._files)]
            return [path.read_bytes() for path in records if path.exists()], marks
        return None

    def check_unchanged(self) -> None:
        if self._fingerprint() != self._as_opened:
            raise InputError(
                f"The folder {shown(self._place, 200)} has changed or gone since these results "
                "were made, so its tables may be another run's. traffic_sim.load opens it anew."
            )

    @cached_property
    def scenario(self) -> Scenario | None:  # type: ignore[override]
        return load_scenario(self.path / SCENARIO) if (self.path / SCENARIO).exists() else None

    @cached_property
    def second_road(self) -> Scenario | None:  # type: ignore[override]
        path = self.path / SECOND_ROAD
        return load_scenario(path) if path.exists() else None
