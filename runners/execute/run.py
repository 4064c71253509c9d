"""Running a plan: claim the folder, solve a pilot, solve the rest in stages, tidy up."""

import signal
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field
from functools import cache, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from cge_model.protocol import BASELINE, LANES, CalibratedModel
from runners.execute import central, precision
from runners.execute.assumptions import check_assumptions
from runners.execute.backlog import Backlog
from runners.execute.claim import MODEL_CODE, OutputClaim
from runners.execute.driver import Driver
from runners.execute.job import LISTED_DESIGNS, BatchSummariser, Job
from runners.execute.pending import pending
from runners.execute.progress import Progress
from runners.execute.remedies import remedies
from runners.execute.workers import Workers
from runners.store.folder import StorageError
from runners.store.part import SCENARIOS, file_of
from runners.store.status import failed_rows

if TYPE_CHECKING:
    from runners.plan.plan import Plan

RESUME = "What was solved is kept. Run the same command again to resume."

MakeSummariser = Callable[[Mapping[str, Any], Mapping[str, Any]], BatchSummariser]
"""Takes a plan's `record` and `files`."""


@dataclass(frozen=True)
class RunOutcome:
    """A study after a run, counted in scenarios."""

    location: str
    """The output as given, which may hold credentials."""
    label: str
    """The output, fit to print."""
    solved: int
    failed: int
    pending: int
    """What the failure budget, or a central baseline that failed, left unsolved."""
    new: int
    """What this run added."""
    plan: "Plan" = field(repr=False, compare=False)
    """The plan, with the tables and columns that the folder holds."""

    @property
    def exit_status(self) -> int:
        """0 if every scenario is solved, and otherwise 3."""
        return 3 if self.failed or self.pending else 0


class Terminated(SystemExit):
    """The process was sent SIGTERM, as a scheduler or a shutdown does."""


@contextmanager
def execute(
    plan: "Plan", *, quiet: bool = False, summariser: MakeSummariser | None = None
) -> Iterator[RunOutcome]:
    """Solve what the plan's output lacks. The folder stays locked until the block ends.

    Without a `summariser`, no partial summaries are made and `design.precision` is not applied.
    """
    progress = Progress(plan.scenarios, quiet=quiet)
    with _unwinding_on_sigterm(), closing(OutputClaim(plan, progress.say)) as claim:
        try:
            with closing(progress):
                _run(claim, progress, summariser)
            label, counts = claim.folder.label, (progress.solved, progress.failed)
            progress.finish()
            if progress.failed:
                progress.say(f'To see the failures, run: cge status "{label}"')
            yield RunOutcome(
                plan.output, label, *counts, progress.pending, progress.new, claim.plan
            )
            claim.folder.wait_for_late_writes()  # one may bring a deleted file back
            claim.writer.sweep()
        except KeyboardInterrupt:
            progress.say(f"Interrupted. {RESUME}")
            raise
        except Terminated:
            progress.say(f"Stopped by SIGTERM. {RESUME}")
            raise
        except StorageError as error:
            raise type(error)(f"{error}\n{RESUME}") from None


@contextmanager
def _unwinding_on_sigterm() -> Iterator[None]:
    """Have SIGTERM end the run as Ctrl-C does, unless the program handles it itself."""

    def terminate(*_: object) -> None:
        raise Terminated(128 + signal.SIGTERM)

    is_main = threading.current_thread() is threading.main_thread()
    with ExitStack() as stack:
        if is_main and signal.getsignal(signal.SIGTERM) == signal.SIG_DFL:
            stack.callback(signal.signal, signal.SIGTERM, signal.signal(signal.SIGTERM, terminate))
        yield


def _run(claim: OutputClaim, progress: Progress, summariser: MakeSummariser | None) -> None:
    if claim.is_resumed:
        claim.open()
    plan, parts = claim.plan, claim.writer.parts
    job = Job.of(plan, summariser and summariser(plan.record, plan.files))
    targets = precision.targets_of(plan.record) if job.summariser else {}
    stopped_at = precision.earlier_stop(plan.record, claim.stored)
    end = plan.draws.stop if stopped_at is None else stopped_at * plan.layout.combinations
    current = [p for p in claim.writer.partials if job.summariser and p.key == job.summariser.key]
    lacking = pending(job, range(plan.draws.start, end), parts, current)
    retries = plan.runner.retry_failed and any(part.failed for part in parts)
    is_sweep = any(draws[-1] >= job.plain_draws for draws in lacking.values())

    @cache
    def models(variant: int) -> CalibratedModel:
        model = plan.models[variant]
        model.prepare(plan.solver)
        if is_sweep:  # the model keeps its specialised form, which so travels to the workers
            job.model_for(model, end - 1, {e.name for e in plan.layout.models[variant].effects})
        return model

    with ExitStack() as stack:
        workers = stack.enter_context(closing(Workers(plan, job, claim.folder, progress)))
        if any(work.stored and draws[-1] >= 0 for work, draws in lacking.items()):
            workers.warm_up()  # Ray comes up while the models compile
        for draws in (draws for work, draws in lacking.items() if work.stored):
            for variant in np.flatnonzero(np.bincount(plan.variants(draws))).tolist():
                for warning in claim.add_warnings(models(variant).description.warnings):
                    progress.say(f"warning: {warning}")
        if lacking or retries or claim.software_changes:
            central.refuse_changed_economics(plan, job, models, claim.folder, parts)
        _warn(claim, job, progress)
        solved = central.pilot(plan, job, models, lacking)
        if plan.runner.address and lacking:
            pool = workers.pool(True)  # a cluster that cannot be joined is refused before writing
            if sum(map(len, lacking.values())) >= pool.size:
                pool.warm_up()
        del lacking

        claim.begin(**({} if stopped_at is None else {"rows": stopped_at, "precise": targets}))
        seconds = min((result.seconds for _, result in solved), default=central.PILOT_SECONDS)
        seconds /= LANES if plan.solver.name == "fast" else 1  # one draw costs as much as these
        backlog = Backlog(job, plan.runner, seconds)
        driver = Driver(claim, job, backlog, progress, models, workers.pool)
        stack.callback(driver.close)
        if plan.runner.check_hashes:
            driver.check_hashes()
        if retries:
            driver.forget_failures()
        progress.total = (end - plan.draws.start) * len(job.shocks)
        progress.start(claim.writer.parts)
        driver.keep(solved)
        if _may_sweep(claim, driver, progress):
            end = _sweep(claim, job, driver, progress, end, {} if stopped_at else targets)
        driver.tidy(end)
    for reason in backlog.abandoned:
        progress.say(
            f"Stopped at the failure budget: {reason}. Check the shock and the ranges under "
            "design.vary, or add runner.failure_budget=1 to solve the rest all the same."
        )


def _warn(claim: OutputClaim, job: Job, progress: Progress) -> None:
    if changes := [c for c in claim.software_changes if not c.startswith(MODEL_CODE)]:
        progress.say(
            f"warning: the stored scenarios were solved by other software ({'; '.join(changes)}). "
            "They are kept. To solve them afresh, choose another output."
        )
    design = claim.plan.record["design"]
    is_listed = design["method"] in LISTED_DESIGNS
    if is_listed and job.kept_draws is not None and job.kept_draws < job.first_draws:
        progress.say(
            f"warning: store.draws saves no space with design={design['method']}, whose summaries "
            "need every row. Use store.tables or store.years."
        )


def _may_sweep(claim: OutputClaim, driver: Driver, progress: Progress) -> bool:
    """Stop before the draws if the solver can find no central baseline, and look for a remedy."""
    if not central.has_a_baseline(claim.writer.parts):
        driver.complete(0)
    parts, plan = claim.writer.parts, claim.plan
    if central.has_a_baseline(parts) or plan.runner.failure_budget == 1:
        return True
    files = [file_of(SCENARIOS, part.name) for part in parts if part.draws[0] < 0]
    rows = [row for file in files for row in failed_rows(claim.folder, file).to_pylist()]
    unsolved = [r for r in rows if r["central"] and r["shock"] == BASELINE and r["failed_year"]]
    if not unsolved:  # a crash or an exception, which other draws may be spared
        return True
    progress.say(
        f"The central baseline has no solution in {unsolved[0]['failed_year']}"
        f"{', so the draws were not started' * bool(progress.pending)}. Looking for a remedy."
    )
    progress.say(remedies(plan, unsolved[0]["failed_year"]))
    if progress.pending:
        progress.say("To solve the draws all the same, add runner.failure_budget=1.")
    return False


def _sweep(
    claim: OutputClaim,
    job: Job,
    driver: Driver,
    progress: Progress,
    end: int,
    targets: dict[str, float],
) -> int:
    """Solve the draws below `end`, or fewer if they are precise enough, and give where it ended.

    The draws go in stages, each wholly stored before the next begins. So the bins, and the draw at
    which the study stops, do not depend on how it is run.
    """
    plan = claim.plan
    checks = [c for c in precision.checkpoints(plan.record) if c >= claim.extent and targets]
    bins_at = [job.first_draws] if job.summariser and job.first_draws < end else []
    progress.restart_clock()
    for stage in sorted({*checks, *bins_at, end}):
        driver.complete(stage, later=end - stage)
        if stage in checks and not any(work.stored for work in driver.pending(stage)):
            rows = stage // plan.layout.combinations
            if driver.is_precise(rows, targets):
                claim.begin(rows=rows, precise=targets)
                progress.total = (stage - plan.draws.start) * len(job.shocks)
                most = plan.record["design"]["rows"]
                progress.say(f"design.precision is met after {rows:,} of {most:,} draws.")
                return stage
            if stage == end:
                progress.say("warning: design.precision is not met. Raise design.draws to go on.")
        if stage in bins_at:
            if not any(BASELINE in p.shocks and p.solved for p in claim.writer.parts):
                break  # there is nothing to fix the bins from
            driver.fix_bins()
            if plan.runner.address:  # or else a whole cluster would wait for this at the end
                driver.meanwhile = partial(check_assumptions, plan)
    return end
