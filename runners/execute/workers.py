"""A run's workers: this process, a private Ray on this machine, or the user's cluster."""

import time
from collections.abc import Iterator
from contextlib import ExitStack, closing
from typing import TYPE_CHECKING

from runners.execute.backlog import Backlog
from runners.execute.connection import connected
from runners.execute.head import LocalHead, NoLocalRay, usable_cores
from runners.execute.job import Job
from runners.execute.pool import Pool, Result, SerialPool
from runners.execute.progress import Progress
from runners.store.folder import Folder

if TYPE_CHECKING:
    from runners.plan.plan import Plan

RAY_START_SECONDS = 5.0
"""About how long a private Ray and its workers take to start."""
TRIAL_SECONDS = 0.5
"""The first batches are slow, so the driver judges its own pace only after this long."""
SMALL_STUDY = 6 * 10**7
"""In numbers of results. The bundled models take some ten seconds to work out this many."""
WORKERS_KEYS = {"name", "workers", "address", "batch_size", "time_limit", "log"}
"""A study that gives any of these keys of `runner` has asked for workers."""


class _UntilWorthRay(SerialPool):
    """Solves in this process for as long as that promises to be quicker than starting Ray."""

    is_too_slow = False

    def work(self, backlog: Backlog, bins: bytes | None) -> Iterator[Result]:
        """Yield each result, and stop early once so much is left that Ray would repay its start."""
        saving = 1 - 1 / max(usable_cores(), 2)
        began, had_used = time.monotonic(), time.process_time()
        for result in super().work(backlog, bins):
            yield result
            # Time that goes to other programs would go to them under Ray too.
            used = time.process_time() - had_used
            left = backlog.seconds_left() * used / max(time.monotonic() - began, used, 1e-9)
            if used >= TRIAL_SECONDS and left * saving > RAY_START_SECONDS:
                self.is_too_slow = True
                return


def _may_do_without_ray(plan: "Plan") -> bool:
    """Tell whether the driver may begin a study alone.

    Users' code always gets workers, since a crash or a hang in the driver would end the run.
    """
    model = plan.models[0].description
    cells = sum(len(table.rows) * len(table.columns) for table in model.tables.values())
    is_small = plan.scenarios * len(model.years) * cells < SMALL_STUDY
    has_asked = bool(plan.runner.model_fields_set & WORKERS_KEYS)
    return is_small and plan.solver.name == "fast" and not (has_asked or plan.has_users_code)


class Workers:
    """Gives the pool that carries out tasks, starting or joining Ray only once that pays."""

    def __init__(self, plan: "Plan", job: Job, folder: Folder, progress: Progress) -> None:
        self._plan, self._job, self._folder = plan, job, folder
        self._say, self._note = progress.say, progress.note
        self._settings = plan.runner
        self._stack = ExitStack()
        self._head = LocalHead(plan.runner.workers, log=plan.runner.log)
        self._stack.callback(self._head.close)
        is_small = _may_do_without_ray(plan)
        self._alone = _UntilWorthRay(job, plan.models, folder) if is_small else None
        self._pool: Pool = SerialPool(job, plan.models, folder)
        self._may_start = plan.runner.name == "ray"

    def warm_up(self) -> None:
        """Start a private Ray, if the study will need one, without waiting for it."""
        if self._may_start and not self._settings.address and not self._alone:
            self._head.start()

    def pool(self, is_worth_ray: bool) -> Pool:
        """Give the workers. A private Ray that cannot start is done without; a cluster is not."""
        if self._alone and not self._alone.is_too_slow:
            return self._alone
        if self._may_start and is_worth_ray:
            self._may_start = False
            try:
                self._pool = self._connect()
            except NoLocalRay as error:
                self._say(
                    f"warning: Ray cannot start: {error}.\nSolving on one core instead, as with "
                    "runner=serial. To see Ray's messages, add runner.log=true."
                )
        return self._pool

    def close(self) -> None:
        """End the workers, and a private Ray."""
        self._stack.close()

    def _connect(self) -> Pool:
        """Connect, check the nodes and say what they are."""
        settings, say, keep = self._settings, self._say, self._stack.enter_context
        address = keep(connected(settings.address, self._head, log=settings.log))
        from runners.execute.actors import ActorPool  # Ray is first imported by `connected`
        from runners.execute.nodes import Nodes, counted

        nodes = keep(closing(Nodes(say, is_local=not settings.address)))
        nodes.check_versions()
        if settings.address:
            size = f"{counted(len(nodes.accepted), 'node')}, {counted(nodes.cores, 'core')}"
            say(f"Ray cluster at {address}: {size}.")
            for node in sorted(nodes.accepted.values(), key=lambda node: node.address):
                say(f"  {node.address}  {counted(node.cores, 'core')}")
        else:
            self._head.watch(nodes.stopped)
            is_capped = (settings.workers or 0) > nodes.cores
            why = f", as there are no cores for {settings.workers:,}" if is_capped else ""
            self._note(f"Ray on this machine: {counted(nodes.cores, 'worker')}{why}.")
        pool = ActorPool(self._job, self._plan.models, self._folder, settings, nodes, say)
        return keep(closing(pool))
