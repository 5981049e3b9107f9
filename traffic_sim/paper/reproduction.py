"""A reproduction in its folder: the simulations, and then tables, figures and verdicts."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import Any, Self

import numpy as np

from traffic_sim.batch import Batch, BatchStudy, Outcomes, derived_seed
from traffic_sim.batch.joined import joined, rows_of_each
from traffic_sim.batch.packed_scenario import pack_scenario
from traffic_sim.helpers.text import TextTable
from traffic_sim.nucleation.replica import work
from traffic_sim.paper import claims
from traffic_sim.paper.figures import paper_pictures
from traffic_sim.paper.plan import CAP, PASSAGE_CASES, Plan, state_of
from traffic_sim.paper.ring_tables import ring_tables
from traffic_sim.paper.theory_tables import theory_tables
from traffic_sim.scenario import load_scenario
from traffic_sim.schema.columns import types_of
from traffic_sim.schema.paper import ClaimRow
from traffic_sim.storage.files import Pathlike, user_path
from traffic_sim.storage.finished import Outputs
from traffic_sim.storage.folders import Folder
from traffic_sim.storage.records import PLAN, read_plan, strict
from traffic_sim.study import Execution, Presentation
from zrp_core import theory

CLAIM_HEADER = ("claim", "the paper", "computed", "95% interval", "accepted", "verdict", "note")


def _overview(outputs: Outputs) -> list[TextTable]:
    summary = outputs.summary
    rings = "on its own rings" if summary["full"] else "on smaller rings (--full has its own)"
    lines = [claims.claim_cells(row)[:-1] for row in summary["claims"]]
    return [TextTable(f"The paper's claims, {rings}", CLAIM_HEADER[:-1], lines)]


@dataclass(frozen=True)
class Reproduction(BatchStudy):
    sizes: Plan

    kind = "paper"
    presentation = Presentation(paper_pictures, _overview)
    picture = "figure-14.pdf"  # older folders have no more

    def plan(self) -> tuple[None, dict[str, object]]:
        return None, asdict(self.sizes)

    @classmethod
    def from_plan(cls, folder: Folder) -> Self:
        return cls(Plan(**folder.settings))

    def create(self, out: Pathlike, execution: Execution) -> Folder:
        """A new folder, or the one in which this same reproduction was interrupted."""
        path = user_path(out)
        if (path / PLAN).is_file() and not (path / self.picture).exists():
            stored = read_plan(path)
            same = all(stored["settings"].get(k) == vars(self.sizes)[k] for k in ("full", "seed"))
            if stored["kind"] == self.kind and same:
                return Folder.open(path)
        return super().create(path, execution)

    def _batches(self) -> list[Batch]:
        tasks = self.sizes.tasks()
        base = load_scenario(None, start="random", time=CAP, seed=self.sizes.seed)
        rings = Batch(work, len(tasks), tasks.__getitem__, pack_scenario(base))
        return [rings, *(wait.batch() for wait in self.sizes.rare_waits())]

    def batch(self) -> Batch:
        return joined(self._batches())

    def write(self, folder: Folder, outcomes: Outcomes[Any]) -> dict[str, object]:
        plan, (rows, *shots) = self.sizes, rows_of_each(self._batches(), outcomes.all_rows())
        size = state_of(plan.history_road()).critical_size
        take_offs = [claims.take_off(row["trace"], size) for row in rows[: plan.histories]]
        for row, take_off in zip(rows, take_offs, strict=False):
            row["take_off_time"], row["highest_fall_back"] = take_off
        runs = [
            {**task.changes, "threshold": task.goal.threshold, **row}
            for task, row in zip(plan.tasks(), rows, strict=True)
        ]
        columns = [name for name in runs[0] if name not in ("trace", "box_time")]
        folder.write_table("replicas.csv", columns, runs)
        seeds = (derived_seed(plan.seed, "passages", k) for k in range(len(PASSAGE_CASES)))
        passages = [
            np.asarray(theory.simulate_first_passages(*case, plan.passages, seed=seed))
            for case, seed in zip(PASSAGE_CASES, seeds, strict=True)
        ]
        tables = theory_tables(passages) | ring_tables(plan, rows, shots)
        for number, table in sorted(tables.items()):
            rounded = {name: map(_rounded, strict(column)) for name, column in table.items()}
            folder.write_columns(f"figure-{number:02}.csv", rounded)
        found = [
            *claims.theory_claims(passages),
            *claims.history_claims(plan, take_offs, tables[10]),
            *claims.density_claims(plan, tables[11], tables[12]),
        ]
        verdicts = strict([claim.row() for claim in found])
        folder.write_table("claims.csv", list(types_of(ClaimRow)), verdicts)
        lines = [CLAIM_HEADER, ("---",) * len(CLAIM_HEADER), *map(claims.claim_cells, verdicts)]
        with folder.writing("claims.md") as file:
            file.writelines(f"| {' | '.join(line)} |\n".encode() for line in lines)
        return asdict(plan) | {"claims": verdicts}


def _rounded(value: Any) -> Any:
    """Nine digits are more than any value here has, and the rest may depend on the machine."""
    return float(f"{value:.9g}") if isinstance(value, float) else value
