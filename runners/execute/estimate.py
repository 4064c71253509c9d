"""What a study will cost, from a few draws that are solved and thrown away."""

import shutil
import time
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from cge_model.errors import InputError
from runners.execute.batch import ModelRaised, SolvedBatch, Task, Work, solve
from runners.execute.job import LISTED_DESIGNS, Job, TaskContext
from runners.plan.plan import Plan
from runners.store.folder import Folder
from runners.store.manifest import read_manifest
from runners.store.part import MACRO, SCENARIOS, Draws, Part

PILOT_SIZES = (1, 4, 16, 64)
PILOT_SECONDS = 8.0
"""No larger batch is tried once it could take longer than this."""
EXACT_DRAWS = 4096
"""About how many draws keep their rows for the summaries, whatever `store.draws` says."""


@dataclass(frozen=True)
class CostEstimate:
    """A pilot, and the whole study in proportion to it."""

    tried: int
    """Scenarios in the pilot."""
    failed: int
    failure: str
    """The first failure, in words."""
    seconds: float
    """To solve and encode every scenario on one core."""
    size: float
    """Bytes of results."""
    warning: str = ""
    """That the output's disk is too small, if it is."""


def estimate(plan: Plan) -> CostEstimate:
    """Solve the central case, then ever larger batches, and scale up the last."""
    job = replace(Job.of(plan), kept_draws=None)
    central, setup = _solve(plan, job, np.array([-1]))  # a first solve also loads and compiles
    last, seconds = central, setup
    draws = _draws_of_one_model(plan)
    if len(draws):
        plan.models[plan.variants(draws)[0]].prepare(plan.solver)
    for size in sorted({min(size, len(draws)) for size in PILOT_SIZES} - {0}):
        if last is not central and seconds * size / last.count > PILOT_SECONDS:
            break
        last, seconds = _solve(plan, job, draws[:size])
    pilots = [central] if last is central else [central, last]
    failed = sum(len(pilot.parts[0].failed_draws) for pilot in pilots)
    needed = _size(plan, last.parts[0])
    return CostEstimate(
        tried=failed + sum(pilot.parts[0].solved for pilot in pilots),
        failed=failed,
        failure=central.failure or last.failure,
        seconds=setup * len(plan.models) + seconds * (len(plan.draws) - 1) / last.count,
        size=needed,
        warning=_shortage(plan, needed),
    )


def _size(plan: Plan, part: Part) -> float:
    """Scale up a part. Beyond `store.draws` and the first draws, only two datasets grow."""
    whole, kept = len(plan.draws), Job.of(plan).kept_draws
    if kept is not None and plan.record["design"]["method"] not in LISTED_DESIGNS:
        combinations = plan.layout.combinations
        whole = min(whole, combinations + max(kept, EXACT_DRAWS, EXACT_DRAWS // 4 * combinations))
    small = sum(part.files[name][0] for name in (SCENARIOS, MACRO) if name in part.files)
    total = small * len(plan.draws) + (part.size - small) * whole
    return total * len(part.shocks) / max(part.solved, 1)


def _shortage(plan: Plan, needed: float) -> str:
    if "://" in plan.output:
        return ""
    folder = Folder(plan.output)
    needed -= sum(part.size for part in read_manifest(folder).parts)
    root = Path(folder.root)
    free = shutil.disk_usage(next(path for path in (root, *root.parents) if path.exists())).free
    if needed <= free:
        return ""
    return (
        f"the results need {needed / 1e9:,.3g} GB, and the output's disk has {free / 1e9:,.3g} GB "
        "free. Choose another output, or keep less with store.draws, store.tables or store.years."
    )


def _draws_of_one_model(plan: Plan) -> Draws:
    """The first draws or, where there is no sample, the other central cases."""
    numbers = range(plan.draws.stop) or range(-2, plan.draws.start - 1, -1)
    draws = np.array(numbers[: PILOT_SIZES[-1] * len(plan.models)], np.int64)
    variants = plan.variants(draws)
    return draws[variants == np.bincount(variants, minlength=1).argmax()]


def _solve(plan: Plan, job: Job, draws: Draws) -> tuple[SolvedBatch, float]:
    """A batch, and its seconds of processor time, which other programs do not lengthen."""
    started = time.process_time()
    batch = plan.batch(draws)
    model = plan.models[batch.variant]
    model.prepare(plan.solver)
    task = Task(batch.variant, np.sort(draws), Work(job.shocks))
    try:
        return solve(TaskContext(job, model=model), task), time.process_time() - started
    except ModelRaised as error:
        raise InputError(f"the pilot failed: {error}") from None
