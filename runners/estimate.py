"""What a study will cost, from a few draws that are solved and thrown away."""

import time
from dataclasses import dataclass

import numpy as np

from cge_model.errors import InputError
from runners.execute.batch import Job, ModelRaised, Result, Task, solve
from runners.plan import Draws, Plan

PILOT_DRAWS = 64
PILOT_SECONDS = 2.0
"""No larger batch is tried once it would take longer than this."""


@dataclass(frozen=True)
class Estimate:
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


def estimate(plan: Plan) -> Estimate:
    """Solve the central case, then a batch of the draws that share one model."""
    job = Job(plan.study_id, plan.stored, plan.policies, plan.solver)
    started = time.perf_counter()
    pilots = [_solve(plan, job, np.array([-1]))]
    fitting = int(PILOT_SECONDS / pilots[0].seconds)
    setup = time.perf_counter() - started - pilots[0].seconds
    draws = np.arange(min(plan.draws.stop, PILOT_DRAWS * len(plan.models)))
    if not len(draws):
        draws = np.arange(max(plan.draws.start, -PILOT_DRAWS), -1)
    if len(draws):
        variants = plan.variants(draws)
        draws = draws[variants == variants[0]][:PILOT_DRAWS]
        count = len(draws) if plan.solver.name == "fast" and fitting else max(fitting, 1)
        pilots.append(_solve(plan, job, draws[:count]))
    last = pilots[-1]
    times = len(plan.draws) / len(last.part.draws)
    failed = sum(len(pilot.part.failed_draws) for pilot in pilots)
    return Estimate(
        tried=failed + sum(pilot.part.solved for pilot in pilots),
        failed=failed,
        failure=next((pilot.failure for pilot in pilots if pilot.failure), ""),
        seconds=setup * len(plan.models) + last.seconds * times,
        size=last.part.size * times * len(last.part.draws) * len(job.shocks) / _rows(last),
    )


def _rows(result: Result) -> int:
    return max(result.part.solved, 1)


def _solve(plan: Plan, job: Job, draws: Draws) -> Result:
    batch = plan.batch(draws)
    model = plan.models[batch.variant]
    model.prepare(plan.solver)
    try:
        return solve(job, model, Task(batch, trial=True))
    except ModelRaised as error:
        raise InputError(f"the pilot failed: {error}") from None
