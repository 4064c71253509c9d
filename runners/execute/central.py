"""The central cases, which the driver solves itself to meet mistakes before the sweep begins."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from cge_model.errors import InputError
from cge_model.protocol import BASELINE, CalibratedModel
from runners.execute.batch import ModelRaised, SolvedBatch, Task, Work, solve
from runners.execute.compare import TOLERANCE, gaps, pick
from runners.execute.job import Job, TaskContext
from runners.store.audit import Damaged, read_files
from runners.store.folder import Folder
from runners.store.part import NO_DRAWS, Draws, Part

if TYPE_CHECKING:
    from runners.plan.plan import Plan

PILOT_SECONDS = 2.0
"""Central cases that the pilot has not reached by then are left to the workers."""

Models = Callable[[int], CalibratedModel]
"""Gives a variant of the model, prepared."""


def pilot(
    plan: "Plan", job: Job, models: Models, pending: Mapping[Work, Draws]
) -> list[tuple[Task, SolvedBatch]]:
    """Solve the pending central cases in memory, for as long as `PILOT_SECONDS` allows."""
    results = []
    central = [(draw, work) for work, draws in pending.items() for draw in draws[draws < 0]]
    seconds = 0.0
    for draw, work in sorted(central, reverse=True):
        task = _task(plan, draw, work)
        context, started = TaskContext(job, model=models(task.variant)), time.monotonic()
        try:
            results.append((task, solve(context, task)))
        except ModelRaised as error:
            if isinstance(error.__cause__, InputError):
                raise error.__cause__ from None
        if (seconds := seconds + time.monotonic() - started) > PILOT_SECONDS:
            break
    return results


def refuse_changed_economics(
    plan: "Plan", job: Job, models: Models, folder: Folder, parts: Sequence[Part]
) -> None:
    """Solve stored central cases again, and refuse to go on if the model now gives other numbers.

    The study's identity covers its settings and files, but not the code of installed packages.
    """
    deadline = time.monotonic() + PILOT_SECONDS
    for part, draw, shocks in _solved_central_cases(parts):
        task = _task(plan, draw, Work(tuple(name for name in job.shocks if name in shocks)))
        try:
            stored = read_files(folder, part)
            again = solve(TaskContext(job, model=models(task.variant)), task).files
        except (Damaged, ModelRaised):
            continue  # neither shows a change, and the run deals with both later
        for shock, [scenario] in ((name, job.batch([draw]).ids[name]) for name in shocks):
            (_, before), (row, after) = (pick(job.stored, f, scenario) for f in (stored, again))
            change = f"it now fails ({row['message']})" if row["status"] != "solved" else ""
            for gap in sorted(gaps(job.stored, before, after), key=lambda gap: gap.size)[-1:]:
                if gap.size > TOLERANCE:
                    change = f"{gap.place} was {gap.stored:.9g}, and is now {gap.replayed:.9g}"
            if change:
                raise InputError(
                    f"The model has changed since the results in {folder.label} were solved. In "
                    f"the central case of {shock}, {change}.\nResume with the code that solved "
                    "them, or choose another output."
                )
        if time.monotonic() > deadline:
            break


def _solved_central_cases(parts: Sequence[Part]) -> Iterator[tuple[Part, int, list[str]]]:
    for part in parts:
        for draw in part.draws[: part.draws.searchsorted(0)][::-1].tolist():
            if shocks := [s for s in part.shocks if draw not in part.failed.get(s, NO_DRAWS)]:
                yield part, draw, shocks


def has_a_baseline(parts: Sequence[Part]) -> bool:
    """Tell whether the baseline of any central case is stored as solved."""
    return any(BASELINE in shocks for _, _, shocks in _solved_central_cases(parts))


def _task(plan: "Plan", draw: int, work: Work) -> Task:
    draws = np.array([draw], np.int64)
    return Task(int(plan.variants(draws)[0]), draws, work)
