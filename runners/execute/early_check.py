"""Start the check of assumptions in a second process, while the driver compiles and sweeps.

That process, this file run as a script, plans the study again and writes nothing to its folder.
Its rows carry ids of all that determines them. The driver solves any that it does not get.
"""

import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from cge_model.cache import is_new, without_collection
from runners.config.files import exists
from runners.execute.assumptions import Elsewhere, Rows, is_checked, solve_alternatives
from runners.execute.head import ONE_THREAD, usable_cores
from runners.plan.plan import Plan
from runners.plan.planning import plan_again
from runners.store.record import FILE as RECORD_FILE

LONG_SWEEP = 500
"""Scenarios that take about as long as a second process takes to start."""


@contextmanager
def early_check(plan: Plan) -> Iterator[Elsewhere | None]:
    """Start that process if it would save time, and end it with the block."""
    is_long = plan.scenarios >= LONG_SWEEP
    with ExitStack() as stack:
        started = None
        if _may_start(plan) and (_needs_compiling(plan) or is_long):
            with suppress(OSError, pickle.PicklingError, TypeError, AttributeError):
                started = _start(plan, stack, takes_all=is_long)
        yield started


def _may_start(plan: Plan) -> bool:
    """It is not needed on a cluster, whose driver has time to spare, nor to resume a study."""
    has_a_core = plan.runner.name == "ray" and not plan.runner.address and usable_cores() > 1
    is_stored = "://" not in plan.output and exists(Path(plan.output, RECORD_FILE))
    return has_a_core and is_checked(plan) and not (is_stored or plan.has_users_code)


def _needs_compiling(plan: Plan) -> bool:
    """Whether this is the first run of a model whose other closures need compiling."""
    closures = getattr(plan.models[0], "closures", None)
    return closures is not None and is_new(closures.key)


def _start(plan: Plan, stack: ExitStack, *, takes_all: bool) -> Elsewhere:
    assert plan.assumptions
    request, answer = (stack.enter_context(tempfile.TemporaryFile()) for _ in range(2))  # noqa: SIM115
    pickle.dump((plan.assumptions.composer, takes_all), request)
    request.seek(0)
    command, environment = [sys.executable, "-P", "-m", __name__], os.environ | ONE_THREAD
    process = stack.enter_context(
        subprocess.Popen(
            command, stdin=request, stdout=answer, stderr=subprocess.DEVNULL, env=environment
        )
    )
    stack.callback(process.kill)

    def rows() -> Rows:
        if process.wait():
            return {}
        answer.seek(0)
        found: Rows = pickle.load(answer)
        return found

    return Elsewhere(takes_all, rows)


def _serve() -> None:
    answer = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # nothing that a library prints may get among the rows
    composer, takes_all = pickle.load(sys.stdin.buffer)
    with without_collection():
        plan = plan_again(composer)
    rows: Rows = {}
    solve_alternatives(plan, rows, lambda one: takes_all or one.numbers is None)
    with answer:
        pickle.dump(rows, answer)
    os._exit(0)  # the driver need not wait while the models are taken apart


if __name__ == "__main__":
    _serve()
