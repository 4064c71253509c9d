"""Solving stored scenarios again with Ipopt, from the folder alone, and comparing."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cge_model.errors import InputError, listing
from cge_model.protocol import BASELINE
from cge_model.settings import SolverSettings
from runners.execute.batch import Loss, Task, Work, attempt
from runners.execute.claim import as_stored
from runners.execute.compare import TOLERANCE, Gap, Row, gaps, pick
from runners.execute.job import Job, TaskContext
from runners.plan.plan import Plan
from runners.plan.planning import make_plan
from runners.store import record
from runners.store.audit import read_commits, read_files
from runners.store.folder import Bytes, Folder
from runners.store.manifest import read_manifest
from runners.store.part import SCENARIOS, Part, file_of, is_solved


@dataclass(frozen=True)
class Replay:
    """A scenario's row as stored and as solved again, and how the results differ."""

    stored: Row
    replayed: Row
    gaps: list[Gap]
    files: Mapping[str, Bytes] = field(default_factory=dict)
    """A Parquet file for each table, with the rows of the scenario and of its baseline."""

    @property
    def largest(self) -> float:
        """The largest relative difference of all."""
        return max((gap.size for gap in self.gaps), default=0.0)

    @property
    def agrees(self) -> bool:
        """Whether both failed, or both solved and to the same numbers."""
        return self.stored["status"] == self.replayed["status"] and self.largest <= TOLERANCE


def find(folder: Folder, wanted: str) -> tuple[Part, str]:
    """Find the part that holds a scenario, and its whole id, from the id or the start of it."""
    found: dict[str, Part] = {}
    commits = read_commits(folder, read_manifest(folder).parts)
    for file, part in commits.items():
        try:
            if part is not None:
                ids = folder.read_columns(file, ["scenario_id"])["scenario_id"]
                found |= dict.fromkeys(ids.filter(pc.starts_with(ids, wanted)).to_pylist(), part)
        except pa.ArrowException:
            commits[file] = None
    if len(found) > 1:
        raise InputError(f'Several ids start with "{wanted}": {listing(sorted(found))}.')
    if not found:
        advice = "Ids are in the scenario_id column of its scenarios dataset."
        if None in commits.values():
            advice = "Some of its files are damaged: run cge verify."
        raise InputError(f'{folder.label} holds no scenario "{wanted}". {advice}')
    [(scenario, part)] = found.items()
    return part, scenario


def sample(folder: Folder, parts: Sequence[Part], count: int) -> Iterator[tuple[Part, str]]:
    """Choose solved scenarios at random, the same each time for the same files."""
    ends = np.cumsum([0, *(part.solved for part in parts)])
    for place in np.random.default_rng(0).choice(ends[-1], min(count, ends[-1]), replace=False):
        index = int(np.searchsorted(ends, place, side="right")) - 1
        rows = folder.read_columns(file_of(SCENARIOS, parts[index].name), ["scenario_id", "status"])
        ids = rows["scenario_id"].filter(is_solved(rows))
        yield parts[index], ids[int(place - ends[index])].as_py()


def stored_plan(folder: Folder, study: record.Record) -> Plan:
    """Plan a folder's study again, from its own copies of the inputs."""
    plan = make_plan(record.local_copy(folder))
    if plan.study_id != study["study_id"]:
        changes = record.differences(study["identity"], plan.record["identity"])
        raise InputError(
            f"The inputs in {folder.label} no longer give the study that is stored there:\n"
            + "".join(f"  {change}\n" for change in changes)
            + "Resume from the original files, with the release that wrote it."
        )
    return as_stored(plan, study, folder.label)


def replay(plan: Plan, folder: Folder, part: Part, scenario: str, *, log: bool) -> Replay:
    """Solve one scenario, after its baseline if it is a policy."""
    stored, before = pick(plan.stored, read_files(folder, part), scenario)
    solver = SolverSettings(name="ipopt", log=log)
    batch = plan.batch([stored["draw"]])
    model = plan.models[batch.variant]
    model.prepare(solver)
    job = replace(Job.of(plan), solver=solver, kept_draws=None)
    work = Work(tuple(dict.fromkeys([BASELINE, stored["shock"]])))
    answer = attempt(TaskContext(job, model=model), Task(batch.variant, batch.draws, work))
    if isinstance(answer, Loss):
        failed = {"status": "failed", "failed_year": None, "message": answer.reason}
        return Replay(stored, stored | failed, [])
    replayed, after = pick(plan.stored, answer.files, batch.ids[stored["shock"]][0])
    return Replay(stored, replayed, gaps(plan.stored, before, after), answer.files)
