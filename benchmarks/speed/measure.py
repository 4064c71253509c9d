"""CPU clocks for whole commands and for calls. They count all threads, and no waiting."""

import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cge_model.protocol import Array, CalibratedModel
from cge_model.settings import SolverSettings
from runners.execute.batch import chunk_draws
from runners.execute.job import Job
from runners.execute.memory import keep_freed_memory
from runners.plan.planning import make_plan

FAST, IPOPT = SolverSettings(), SolverSettings(name="ipopt")
CGE = shutil.which("cge", path=Path(sys.executable).parent) or "cge"
DRAWN = [f"elasticities.{name}" for name in ("armington", "cet", "value_added")]

# A process inherits its parent's peak memory, so a small one stands between this and the command.
_CLOCK = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(used.ru_utime + used.ru_stime, used.ru_maxrss)
"""


class Cost(NamedTuple):
    seconds: float
    mebibytes: float


def command(*words: str) -> Cost:
    """The CPU time and peak memory of a `cge` command, which must succeed."""
    done = subprocess.run([sys.executable, "-c", _CLOCK, CGE, *words], capture_output=True)
    if done.returncode:
        raise SystemExit(f"cge {' '.join(words)} failed:\n{done.stderr.decode()}")
    elapsed, peak = map(float, done.stdout.split())
    return Cost(elapsed, peak / (2**20 if sys.platform == "darwin" else 2**10))


def serial_run(words: Sequence[str], draws: int, folder: Path) -> Cost:
    """A whole `cge run` into a new folder: solving, Parquet, summaries and report."""
    output = folder / "results"
    design = f"design.draws={draws}" if draws else "design=none"
    try:
        return command("run", *words, design, "runner=serial", f"output={output}")
    finally:
        shutil.rmtree(output, ignore_errors=True)


def seconds(call: Callable[[], object]) -> float:
    started = time.process_time()
    call()
    return time.process_time() - started


class Solving:
    """A study's own draws, solved in this process with all their result arrays."""

    def __init__(self, words: Sequence[str]) -> None:
        self._plan = make_plan(None, list(words))
        self._policies = list(self._plan.policies.values())
        (model,), job = self._plan.models, Job.of(self._plan)
        self.draws = chunk_draws(job, job.shocks)
        """How many draws the runner gives the model at a time."""
        keep_freed_memory()
        model.prepare(FAST)
        self.model = job.model_for(model, job.plain_draws, self._plan.batch([0]).varied)

    def path_seconds(self, count: int, solver: SolverSettings = FAST) -> float:
        """The time of one path, a baseline or a policy, in a batch that must solve in full."""
        varied, started = self._plan.batch(range(count)).varied, time.process_time()
        solved = self.model.solve(count, varied, self._policies, solver)
        spent = time.process_time() - started
        if any(year is not None for paths in solved for year in paths.failed_year):
            raise SystemExit("A draw failed, so the time means nothing.")
        return spent / (count * len(solved))

    def set_up_ipopt(self) -> None:
        """Have Ipopt build its functions, which is not counted against it."""
        self.model.solve(1, {}, self._policies[:1], IPOPT)


def draws(model: CalibratedModel, count: int) -> dict[str, Array]:
    """Each trade and value-added elasticity between half and double its value."""
    random, central = np.random.default_rng(1), {key: model.inputs[key].central for key in DRAWN}
    return {k: c[:, None] * 2 ** random.uniform(-1, 1, (len(c), count)) for k, c in central.items()}
