"""Sampling, solving, writing and summarising a batch of draws, in a worker or in the driver."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pyarrow as pa
from threadpoolctl import threadpool_limits

from cge_model.errors import CgeError
from cge_model.protocol import BASELINE, LANES, Description, Paths
from cge_model.settings import SolverSettings
from runners.execute.job import Job, TaskContext
from runners.execute.memory import keep_freed_memory
from runners.store.folder import Bytes, StorageError
from runners.store.parquet import PART_BYTES, SCENARIO_ID, Encoder, Values, scenario_bytes, select
from runners.store.parquet import field as column
from runners.store.part import NO_DRAWS, Draws, Part, is_solved
from runners.store.partials import Partial
from runners.store.writer import put_whole, stage

if TYPE_CHECKING:
    from runners.plan.plan import Batch

CHUNK_BYTES = 64 * 2**20

SCENARIO_COLUMNS = [
    SCENARIO_ID,
    column("baseline_id", pa.string(), "The baseline of the same draw; a baseline's own id"),
    column("draw", pa.int64(), "The draw's number; negative for a central case"),
    column("central", pa.bool_(), "Whether this is a central case, with no input varied"),
    column("shock", pa.string(), "The policy's name, or baseline"),
    column("status", pa.string(), "solved or failed"),
    column("failed_year", pa.int64(), "The first year without a solution, where known", "year"),
    column("message", pa.string(), "Why the scenario failed, or a warning"),
    column("solver", pa.string(), "The last resort that the path needed"),
    column("max_residual", pa.float64(), "The largest scaled residual along the path"),
]


class Work(NamedTuple):
    """What is wanted of some draws: the shocks to store, and those to count in a summary."""

    stored: tuple[str, ...]
    summarised: tuple[str, ...] = ()

    def shocks(self, job: Job) -> tuple[str, ...]:
        """List what must be solved: also the baseline, and all that a subtotal is made of."""
        wholes = {job.policies[name].shock for name in self.summarised if name != BASELINE}
        wanted = {BASELINE, *self.stored}
        wanted |= {name for name, policy in job.policies.items() if policy.shock in wholes}
        return tuple(name for name in job.shocks if name in wanted)


@dataclass(frozen=True, eq=False)
class Task:
    """A batch of draws of one variant of the model, and what is known to be unsafe in it."""

    variant: int
    draws: Draws
    """In rising order."""
    work: Work
    skipped: Mapping[str, str] = field(default_factory=dict)
    """Scenarios of each draw to record as failed without solving them, with the reason."""
    trial: bool = False
    """Whether the task only tests that it can be solved, and stores nothing."""


@dataclass
class SolvedBatch:
    """An account of a solved batch. It holds the numbers only if they could not be written."""

    count: int = 0
    """How many of the task's draws were done. A worker that cannot write stops after one part."""
    parts: list[Part] = field(default_factory=list)
    files: Mapping[str, Bytes] = field(default_factory=dict)
    """The last part's files by dataset, if it is not staged."""
    partial: Partial | None = None
    partial_content: bytes | None = None
    """The partial summary itself, if it is not written."""
    seconds: float = 0.0
    fruitless: Draws = field(default_factory=NO_DRAWS.copy)
    """Draws in which no policy solved; with no policies, those whose baseline failed."""
    failure: str = ""
    """The first failed scenario, in words, or nothing."""
    storage_error: str = ""
    """Why a worker could not write the results itself."""


@dataclass(frozen=True)
class Loss:
    """A batch that gave no result."""

    reason: str
    by_chance: bool = False
    """Whether the cause may lie outside the batch, as with a killed worker."""


class ModelRaised(CgeError):
    """The model raised an exception, which is this one's cause."""


class PartialBuilder:
    """Builds one partial summary, and notes which scenarios it counts."""

    def __init__(self, context: TaskContext, shocks: Sequence[str]) -> None:
        assert context.job.summariser is not None and context.bins is not None
        self._context, self._key = context, context.job.summariser.key
        self._accumulator = context.job.summariser.start(context.bins)
        self._covered: dict[str, list[Draws]] = {shock: [NO_DRAWS] for shock in shocks}

    def add(self, scenarios: pa.Table, values: Values) -> None:
        """Count whole draws."""
        shocks, draws = scenarios["shock"].to_numpy(), scenarios["draw"].to_numpy()
        known = tuple(shock for shock in dict.fromkeys(shocks) if shock not in self._covered)
        if (solved := is_solved(scenarios)).any():
            self._accumulator.add(scenarios, values, known)
            for shock, covered in self._covered.items():
                covered.append(draws[solved & (shocks == shock)])

    def finish(self, result: SolvedBatch) -> None:
        """Write the summary, or else leave it in `result` for the driver to write."""
        covered = {shock: np.concatenate(some) for shock, some in self._covered.items()}
        if not any(map(len, covered.values())):
            return
        content = result.partial_content = self._accumulator.to_bytes()
        result.partial = Partial.of(content, self._key, covered)
        if self._context.folder is not None and not result.storage_error:
            try:
                put_whole(self._context.folder, result.partial.file, content)
                result.partial_content = None
            except StorageError as error:
                result.storage_error = str(error)


def attempt(context: TaskContext, task: Task) -> SolvedBatch | Loss:
    """Solve a batch, turning an exception in the model into a loss."""
    try:
        return solve(context, task)
    except ModelRaised as error:
        return Loss(str(error))


def solve(context: TaskContext, task: Task) -> SolvedBatch:
    """Solve a batch part by part, and stage each part in the folder if that is within reach."""
    started, job, result = time.perf_counter(), context.job, SolvedBatch()
    stored = () if task.trial else task.work.stored
    summarised = () if task.trial else task.work.summarised
    builder = PartialBuilder(context, summarised) if summarised else None
    shocks = task.work.shocks(job)
    step = chunk_draws(job, shocks)
    if len(task.draws) >= LANES:
        keep_freed_memory()
    with threadpool_limits(1):
        for draws in split_into_parts(job, task):
            datasets = job.datasets(draws[0]) if stored else ()
            encoder = Encoder(job.stored, job.study_id, len(draws) * len(stored), datasets)
            for some in _cut(draws, [job.plain_draws], lambda _: step):
                batch = job.batch(some)
                scenarios, values = _solve_chunk(context, batch, shocks, task.skipped)
                if builder:
                    builder.add(scenarios, values)
                if stored:
                    is_stored = np.tile(np.isin(shocks, stored), len(batch.draws))
                    scenarios, values = select(scenarios, values, is_stored)
                    encoder.add(scenarios, values)
                    _note_failures(result, scenarios, batch.draws, stored)
            result.count += len(draws)
            if stored:
                _stage(context, result, *encoder.finish())
            if result.files:
                break
        if builder:
            builder.finish(result)
    result.seconds = time.perf_counter() - started
    return result


def chunk_draws(job: Job, shocks: Sequence[str]) -> int:
    """How many draws a model is given at a time."""
    return LANES * min(max(_fitting(CHUNK_BYTES, job, shocks) // LANES, 4), 16)


def _cut(draws: Draws, edges: Sequence[int], size: Callable[[int], int]) -> Iterator[Draws]:
    """Cut draws where they reach an edge, and then into runs of the size that the first allows."""
    for side in filter(len, np.split(draws, draws.searchsorted(edges))):
        most = size(side[0])
        yield from np.split(side, range(most, len(side), most))


def _fitting(size: int, job: Job, shocks: Sequence[str], draw: int = -1) -> int:
    """Count the draws whose numbers fit in `size` bytes, if they are stored as `draw` is."""
    inputs = sum(map(len, job.batch.layout.sample.columns.values()))
    each = scenario_bytes(job.stored, job.datasets(draw)) + 8 * (inputs + len(SCENARIO_COLUMNS))
    return max(1, size // (each * max(1, len(shocks))))


def split_into_parts(job: Job, task: Task) -> Iterator[Draws]:
    """Cut a batch where its draws go to other datasets, and wherever a part would be too large."""
    edges = sorted(() if job.kept_draws is None else {job.first_draws, job.kept_draws})

    def size(first: int) -> int:
        most = _fitting(PART_BYTES, job, task.work.stored, first)
        return most - most % LANES if most > LANES else most

    return _cut(task.draws, edges, size)


def _note_failures(
    result: SolvedBatch, scenarios: pa.Table, draws: Draws, shocks: Sequence[str]
) -> None:
    failed = ~is_solved(scenarios).reshape(len(draws), len(shocks))
    if failed.any():
        policies = failed[:, 1:] if shocks[0] == BASELINE and len(shocks) > 1 else failed
        result.fruitless = np.append(result.fruitless, draws[policies.all(axis=1)])
        [first] = scenarios.slice(int(failed.argmax()), 1).to_pylist()
        result.failure = result.failure or describe_failure(first)


def _stage(
    context: TaskContext, result: SolvedBatch, part: Part, files: Mapping[str, Bytes]
) -> None:
    result.parts.append(part)
    result.files = files
    if context.folder is not None:
        try:
            stage(context.folder, part, files)
            result.files = {}
        except StorageError as error:
            result.storage_error = str(error)


def describe_scenario(row: Mapping[str, object]) -> str:
    """Name a row of `scenarios`."""
    draw = "the central case" if row["central"] else f"draw {row['draw']}"
    return f"{row['scenario_id']} ({row['shock']}, {draw})"


def describe_failure(row: Mapping[str, object]) -> str:
    """Put a failed row of `scenarios` in words."""
    year = "" if row["failed_year"] is None else f" in {row['failed_year']}"
    return f"{describe_scenario(row)}{year}: {row['message']}"


def _solve_chunk(
    context: TaskContext, batch: "Batch", shocks: Sequence[str], skipped: Mapping[str, str]
) -> tuple[pa.Table, Values]:
    job, model, count = context.job, context.model, len(batch.draws)
    assert model is not None
    paths = {name: _unsolved(count, why, job.solver) for name, why in skipped.items()}
    if BASELINE not in paths:
        names = [name for name in shocks[1:] if name not in paths]
        policies = [job.policies[name] for name in names]
        try:
            model = job.model_for(model, batch.draws[0], batch.varied)
            solved = model.solve(count, batch.varied, policies, job.solver)
        except Exception as error:
            raise ModelRaised(f"the model raised {type(error).__name__}: {error}") from error
        paths |= dict(zip([BASELINE, *names], solved, strict=True))
    ordered = [paths[name] for name in shocks]

    year = _by_draw([p.failed_year for p in ordered])
    message = _by_draw([p.message for p in ordered])
    ok = np.equal(year, np.array(None)) & np.tile([bool(p.tables) for p in ordered], count)
    values = _gather(job.stored, model.description.years, ordered, count) if ok.any() else {}
    for name, table in values.items():
        for key, numbers in table.items():
            if np.isfinite(numbers).all():
                continue
            finite = np.asarray(np.isfinite(numbers).all(axis=2))
            for row in np.flatnonzero(ok & ~finite.all(axis=1)):
                ok[row], year[row] = False, job.stored.years[finite[row].argmin()]
                message[row] = f"{name}.{key} is not a finite number"
    if not ok.all():
        values = {name: {k: v[ok] for k, v in table.items()} for name, table in values.items()}

    of_draw = np.repeat(np.arange(count), len(ordered))
    draws = np.asarray(batch.draws)[of_draw]
    residual = _by_draw([p.max_residual for p in ordered]).astype(float)
    own = [
        _by_draw([batch.ids[name] for name in shocks]),
        np.asarray(batch.ids[BASELINE], object)[of_draw],
        draws,
        draws < 0,
        np.tile(shocks, count),
        np.where(ok, "solved", "failed"),
        year,
        message,
        _by_draw([p.solver for p in ordered]),
        np.where(np.isfinite(residual), residual, np.nan),
    ]
    fields = SCENARIO_COLUMNS + [_input_column(k, v) for k, v in batch.columns.items()]
    given = own + [np.asarray(drawn)[of_draw] for drawn in batch.columns.values()]
    arrays = [pa.array(v, f.type, from_pandas=True) for f, v in zip(fields, given, strict=True)]
    return pa.Table.from_arrays(arrays, schema=pa.schema(fields)), values


def _input_column(key: str, drawn: np.ndarray) -> pa.Field:
    kind = pa.string() if drawn.dtype.kind in "OU" else pa.from_numpy_dtype(drawn.dtype)
    return column(key, kind, f"The value drawn for {key}", "as in the study")


def _by_draw(by_shock: Sequence[Sequence[object] | np.ndarray]) -> np.ndarray:
    """Interleave each policy's values, so that the scenarios of a draw stand together."""
    return np.array(by_shock, object).T.reshape(-1)


def _gather(stored: Description, years: Sequence[int], paths: Sequence[Paths], n: int) -> Values:
    """Copy the stored tables and years into one array for each column, ordered by draw."""
    kept = slice(None) if stored.years == years else [years.index(y) for y in stored.years]
    values: Values = {}
    for name, table in stored.tables.items():
        values[name] = {}
        shape = (len(stored.years), len(table.rows))
        for key in table.columns:
            numbers = np.empty((n, len(paths), *shape))
            for k, path in enumerate(paths):
                numbers[:, k] = path.tables[name][key][:, kept] if path.tables else 0.0
            values[name][key] = numbers.reshape(n * len(paths), *shape)
    return values


def _unsolved(count: int, why: str, solver: SolverSettings) -> Paths:
    return Paths([None] * count, [why] * count, [solver.name] * count, np.full(count, np.nan), {})
