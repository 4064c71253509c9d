"""A simulation: the real driver, with 1,000 simulated workers and a store with S3's latency.

    python benchmarks/cluster.py [--workers N] [--scenarios N] [--scenario-ms MS] [--no-search]

The plan is the bundled study with store.draws=4096. The pilot, the check of assumptions, the
scheduling, the commits, the manifest and the lease are the product's own. Workers only wait for as
long as `Costs` says, and then name the files that they would have written. No network and no Ray
are involved. The clock skips waits, but charges all the driver's work: see simulated_clock.py.

"Busy" is the time that the scenarios take to solve and summarise, over the workers' time from the
start of the command to the end of the report. Writing, merging and waiting all count as idle.
If that is under 90%, the simulation is repeated with dearer scenarios until it is not.
"""

import argparse
import io
import math
import multiprocessing
import secrets
import time
from collections import defaultdict
from dataclasses import dataclass, fields, replace
from types import SimpleNamespace
from typing import Any
from unittest import mock

import numpy as np
import pyarrow as pa
import pyarrow.fs
from simulated_clock import SkippingClock
from simulated_ray import SimulatedCluster

from analysis.partials.bundle import ArrayBundle
from analysis.read.folder import REQUESTS_AT_ONCE
from analysis.summaries.summariser import Summariser
from runners.execute import chores
from runners.execute.assumptions import check_assumptions
from runners.execute.batch import SolvedBatch, Task, split_into_parts
from runners.execute.job import Job
from runners.execute.run import execute
from runners.plan.planning import make_plan
from runners.store.folder import hidden
from runners.store.parquet import scenario_bytes
from runners.store.part import SCENARIOS, Draws, Part, file_of
from runners.store.partials import Partial, coverage

AIM = 0.9
ROOT = "bucket/study"


@dataclass
class Costs:
    """What the simulation takes as given. Each is an option of the command.

    The times of the analysis are the bundled study's, in processor time, as summaries.py prints
    them. Those of the store, of Ray and of starting are assumed.
    """

    scenario_ms: float = 1.8
    """To solve, encode and summarise one scenario, as million.py prints it."""
    request_ms: float = 30.0
    """For any request to the store. A deletion takes three, and a listing one for 1,000 files."""
    megabytes_a_second: float = 80.0
    """Between a worker and the store."""
    call_ms: float = 1.0
    """The driver's time to start a worker through Ray, or to call one."""
    start_seconds: float = 4.0
    """For a worker to start and import its libraries."""
    numba_seconds: float = 0.6
    """For a worker to load Numba, when it first summarises."""
    partial_write_seconds: float = 0.23
    partial_merge_seconds: float = 0.09
    """To read in one partial summary, and add it to others."""
    partial_megabytes: float = 7.4
    listed_us: float = 0.03
    """To merge the lists of draws in partial summaries, for each scenario."""
    rewrite_us: float = 80.0
    """To decode and encode a scenario's rows, in a merge of small files."""
    bins_seconds: float = 0.26
    """For the slowest of 64 workers to fix its share of the bins, once its columns are read."""
    first_draws_seconds: float = 5.8
    """To do the report's work on the first draws, once they are read."""
    report_seconds: float = 2.7
    """To write the summaries and the report, from one partial summary of ten million scenarios."""
    report_requests: float = 60
    """The requests that the report makes one after another."""
    report_megabytes: float = 20.0

    def moving(self, requests: float, size: float) -> float:
        """The seconds for some requests, one after another, which move so many bytes."""
        return requests * self.request_ms / 1e3 + size / 1e6 / self.megabytes_a_second


class SlowStore:
    """As much of a pyarrow file system as the driver uses. It keeps only the driver's bytes."""

    type_name = "simulated"

    def __init__(self, costs: Costs) -> None:
        self.folders: dict[str, dict[str, bytes]] = defaultdict(dict)
        self.requests = 0
        self._latency = costs.request_ms / 1e3

    def add(self, path: str, content: bytes = b"") -> None:
        self.folders[path.rpartition("/")[0]][path] = content

    def discard(self, path: str) -> None:
        self.folders[path.rpartition("/")[0]].pop(path, None)

    def _request(self, count: int = 1) -> None:
        self.requests += count
        time.sleep(count * self._latency)

    def _content(self, path: str) -> bytes:
        self._request()
        if (content := self.folders[path.rpartition("/")[0]].get(path)) is None:
            raise FileNotFoundError(path)
        return content

    def get_file_info(self, wanted: Any) -> Any:
        kinds = pyarrow.fs.FileType
        if isinstance(wanted, str):
            self._request()
            is_there = any(name.startswith(wanted) for name in list(self.folders))
            return pyarrow.fs.FileInfo(wanted, kinds.Directory if is_there else kinds.NotFound)
        files = dict(self.folders.get(wanted.base_dir, {}))
        self._request(1 + len(files) // 1000)
        return [pyarrow.fs.FileInfo(path, kinds.File, size=len(c)) for path, c in files.items()]

    def open_input_file(self, path: str) -> pa.BufferReader:
        return pa.BufferReader(self._content(path))

    def open_output_stream(self, path: str, compression: None) -> io.BytesIO:
        self._request()
        sink = type("Sink", (io.BytesIO,), {})()
        sink.write = lambda content: self.add(path, bytes(content))
        return sink

    def copy_file(self, path: str, to: str) -> None:
        self.add(to, self._content(path))

    def delete_file(self, path: str) -> None:
        self._request(3)
        self.discard(path)


class SimulatedWorkers:
    """Says how long each call takes, and puts empty files where a worker would put its own."""

    def __init__(self, job: Job, store: SlowStore, costs: Costs, clock: SkippingClock) -> None:
        self._job, self._store, self._costs, self._clock = job, store, costs, clock
        self._first_parts: list[Part] = []
        self._with_numba: set[str] = set()
        self.tasks = 0
        self.first = self.began = self.ended = 0.0
        """When the first batch began, when the first later one did, and when the last ends."""

    def __call__(self, node: str, method: str, arguments: tuple[Any, ...]) -> tuple[float, Any]:
        if method != "perform":
            share = {"node": 0.25, "join": 0.5, "load": 0.25}[method]
            return share * self._costs.start_seconds, True
        self.tasks += 1
        started = time.thread_time()
        with self._clock.not_counting():  # listing a part's draws is a worker's job, too
            seconds, answer = self._perform(node, arguments[0])
        return seconds + time.thread_time() - started, answer

    def _perform(self, node: str, task: Any) -> tuple[float, Any]:
        costs, first = self._costs, self._first_parts
        reading_a_table = 4 * math.ceil(len(first) / REQUESTS_AT_ONCE) + 2
        match task:
            case Task():
                return self._solve(node, task)
            case chores.FixBins():  # the slowest share is taken to read four times the average
                size = sum(part.size for part in first) * min(4 / task.share[1], 1)
                seconds = costs.bins_seconds * 64 / task.share[1]
                return seconds + costs.moving(
                    10 + 2 * reading_a_table, size
                ), ArrayBundle().to_bytes()
            case chores.SummariseRange():
                requests, size = len(first[0].files) * reading_a_table, sum(p.size for p in first)
                seconds = costs.first_draws_seconds + self._loading_numba(node)
                return seconds + costs.moving(15 + requests, size), None
            case chores.MergePartials():
                count, level = len(task.partials), 1 + max(one.level for one in task.partials)
                covered = coverage(task.partials)
                seconds = count * costs.partial_merge_seconds + costs.partial_write_seconds
                seconds += sum(map(len, covered.values())) * costs.listed_us / 1e6
                seconds += costs.moving(3, (count + 1) * costs.partial_megabytes * 1e6)
                return seconds, self._partial(covered, level)
            case chores.MergeParts():
                old = [file_of(d, part.name) for part in task.parts for d in part.files]
                for file in old:
                    self._store.discard(f"{ROOT}/{file}")
                draws = np.concatenate([part.draws for part in task.parts])
                merged = self._part(draws, task.parts[0].shocks, is_committed=True)
                requests = 2 * math.ceil(len(task.parts) / 8) + 8 + 4 * len(merged.files)
                seconds = merged.solved * costs.rewrite_us / 1e6
                return seconds + costs.moving(requests, 2 * merged.size), merged
        raise NotImplementedError(task)

    def _loading_numba(self, node: str) -> float:
        is_first, _ = node not in self._with_numba, self._with_numba.add(node)
        return self._costs.numba_seconds * is_first

    def _solve(self, node: str, task: Task) -> tuple[float, SolvedBatch]:
        costs, shocks, now = self._costs, task.work.stored, time.monotonic()
        parts = [self._part(draws, shocks) for draws in split_into_parts(self._job, task)]
        result = SolvedBatch(len(task.draws), parts)
        result.seconds = len(task.draws) * len(shocks) * costs.scenario_ms / 1e3
        result.seconds += sum(costs.moving(1, part.size) for part in parts)
        self.first = self.first or now
        if task.work.summarised:
            self.began = self.began or now
            result.partial = self._partial(dict.fromkeys(shocks, task.draws), 0)
            result.seconds += costs.partial_write_seconds + self._loading_numba(node)
            result.seconds += costs.moving(1, costs.partial_megabytes * 1e6)
        else:
            self._first_parts += parts
        self.ended = max(self.ended, now + result.seconds)
        return result.seconds, result

    def _part(self, draws: Draws, shocks: tuple[str, ...], is_committed: bool = False) -> Part:
        job, name = self._job, f"{max(draws[0], 0):08d}-{secrets.token_hex(8)}"
        each = {d: scenario_bytes(job.stored, [d]) for d in job.datasets(draws[0])}
        sizes = {d: size * len(draws) * len(shocks) for d, size in (each | {SCENARIOS: 0}).items()}
        for dataset in sizes:
            file = file_of(dataset, name)
            is_hidden = dataset == SCENARIOS and not is_committed
            self._store.add(f"{ROOT}/{hidden(file) if is_hidden else file}")
        files = {dataset: (size, name[-16:]) for dataset, size in sizes.items()}
        diagnostics = {"max_residual": 1e-9, "warnings": []}
        return Part(name, job.study_id, files, (), draws, shocks, {}, diagnostics)

    def _partial(self, covered: dict[str, Draws], level: int) -> Partial:
        partial = Partial.of(secrets.token_bytes(8), self._job.summariser.key, covered, level)
        self._store.add(f"{ROOT}/{partial.file}")
        return partial


def simulate(workers: int, scenarios: int, costs: Costs) -> dict[str, float]:
    """Run the driver, and give the seconds of each phase. It needs a fresh process."""
    clock, store = SkippingClock(), SlowStore(costs)
    words = [f"design.draws={scenarios // 2}", "store.draws=4096", f"runner.workers={workers}"]
    plan = make_plan(None, [*words, f"output=simulated://{ROOT}", "runner.address=auto"])
    job = Job.of(plan, Summariser(plan.record, plan.files))
    behaviour = SimulatedWorkers(job, store, costs, clock)
    cluster = SimulatedCluster(workers, behaviour, costs.call_ms / 1e3)
    file_system = SimpleNamespace(from_uri=lambda _: (store, ROOT))
    with (
        cluster.installed(),
        clock.installed(),
        mock.patch.object(pyarrow.fs, "FileSystem", file_system),
        execute(plan, quiet=True, summariser=Summariser) as outcome,
    ):
        check_assumptions(outcome.plan)
        merged, own_work = clock.now(), clock.now() - clock.skipped
    assert outcome.solved == plan.scenarios
    print(
        f"{costs.scenario_ms:g} ms a scenario: {behaviour.tasks:,} tasks; the driver made "
        f"{store.requests:,} requests, and worked for {own_work:.0f} s beside its calls"
    )
    work = outcome.solved * costs.scenario_ms / 1e3 / workers
    more = sum(file.endswith(".partial") for file in store.folders[f"{ROOT}/partials"]) - 1
    reading = costs.moving(costs.report_requests, costs.report_megabytes * 1e6)
    reading += more * (costs.partial_merge_seconds + costs.moving(0, costs.partial_megabytes * 1e6))
    return {
        "starting the driver and the first workers": behaviour.first,
        "the first draws, and the bins": behaviour.began - behaviour.first,
        "work": work,
        "writing, merging and waiting in the sweep": behaviour.ended - behaviour.began - work,
        "merging at the end": merged - behaviour.ended,
        "the report": costs.report_seconds + reading,
    }


def measure(workers: int, scenarios: int, costs: Costs) -> tuple[float, float]:
    """Print one simulation's phases, and give its seconds of work and of all else."""
    with multiprocessing.get_context("spawn").Pool(1) as fresh:
        phases = fresh.apply(simulate, (workers, scenarios, costs))
        fresh.close()
        fresh.join()
    work, total = phases["work"], sum(phases.values())
    for name, seconds in phases.items():
        print(f"{seconds:9.1f} s  {name}")
    print(f"{total:9.1f} s  from start to report: {work / total:.1%} busy\n", flush=True)
    return work, total - work


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--workers", type=int, default=1000, metavar="N")
    parser.add_argument("--scenarios", type=int, default=10_000_000, metavar="N")
    parser.add_argument("--no-search", action="store_true", help="simulate only once")
    for cost in fields(Costs):
        parser.add_argument(f"--{cost.name.replace('_', '-')}", type=float, default=cost.default)
    given = vars(parser.parse_args())
    workers, scenarios, once = map(given.pop, ("workers", "scenarios", "no_search"))
    costs = Costs(**given)
    print(f"A simulation of {scenarios:,} scenarios on {workers:,} workers, with {costs}\n")
    for _ in range(1 if once else 6):
        work, idle = measure(workers, scenarios, costs)
        if work / (work + idle) >= AIM:
            print(f"{AIM:.0%} is reached with scenarios of {costs.scenario_ms:g} ms.")
            return
        needed = costs.scenario_ms * idle / work * AIM / (1 - AIM)
        costs = replace(costs, scenario_ms=math.ceil(1.1 * needed))  # idling grows a little, too


if __name__ == "__main__":
    main()
