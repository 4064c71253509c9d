"""Read a table's files a few columns at a time, and keep memory within a fixed budget."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import groupby
from typing import Any, Protocol, TypeVar

import numpy as np

from analysis.errors import ResultsError
from analysis.measures.deviations import Measure
from analysis.read.batches import DrawBatch, Levels, evenly
from analysis.read.folder import REQUESTS_AT_ONCE
from analysis.read.scenarios import Scenarios, StoredBatch
from analysis.read.study import Floats, StoredTable

MEMORY = 240 * 2**20
"""Bytes of measures that are held at once."""

CACHED = 2**17
"""Numbers worked on at a time, few enough to stay in the processor's cache."""

MOST_THREADS = 4
"""Each holds a whole file's columns, so more would add to the memory."""

IN_TRANSIT = 64 * 2**20
"""From an object store, as many files are read at once as have this many bytes of columns."""

T = TypeVar("T")
R = TypeVar("R")


def in_threads(work: Callable[[T], R], items: Sequence[T], most: int | None = None) -> Iterator[R]:
    """Map in order: by default, with a thread for each core and one to wait on the disk."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    threads = min(most or min((cores or 1) + 1, MOST_THREADS), len(items))
    if threads < 2:
        yield from map(work, items)
        return
    pool = ThreadPoolExecutor(threads)
    try:
        yield from pool.map(work, items)
    finally:
        pool.shutdown(cancel_futures=True)


def blocks(count: int, size: int) -> list[slice]:
    """Cut `count` things of `size` numbers each into runs that fit the cache."""
    step = max(CACHED // max(size, 1), 1)
    return [slice(start, min(start + step, count)) for start in range(0, count, step)]


class ColumnReader(Protocol):
    """Something that wants to see one column of every batch, from several threads at once."""

    column: str

    def add(self, batch: DrawBatch, levels: Levels) -> None:
        """Take a batch in."""


@dataclass(frozen=True)
class Piece:
    """A measure in some or all of its years."""

    measure: Measure
    span: slice
    values: Floats
    """Shaped (cell, pair), with cells by year and then by row."""

    @property
    def years(self) -> tuple[int, ...]:
        """The years that it covers."""
        return self.measure.years[self.span]

    @property
    def noise(self) -> Floats:
        """For each cell, the size up to which a number counts as zero."""
        return np.tile(self.measure.noise, len(self.years))

    @property
    def cells(self) -> slice:
        """Where its cells lie among those of the whole measure."""
        rows, start = len(self.measure.noise), self.span.start
        return slice(start * rows, start * rows + len(self.values))

    @property
    def final(self) -> Floats | None:
        """The values of the measure's last year, if they are here."""
        is_last = self.years[-1] == self.measure.years[-1]
        return self.values[-len(self.measure.noise) :] if is_last else None

    def keys(self, years: Sequence[int]) -> dict[str, Any]:
        """Name the cells of some years."""
        return self.measure.cell_keys(years)


def stream(
    scenarios: Scenarios,
    table: StoredTable,
    measures: Sequence[Measure],
    readers: Sequence[ColumnReader] = (),
    years: slice = slice(None),
) -> Iterator[Piece]:
    """Compute measures in some of their years, and show `readers` the same files.

    A piece's values are overwritten by a later one's.
    """
    passes = _passes(measures, years, MEMORY // (8 * max(scenarios.pairs, 1)))
    most = max((sum(_cells(*one) for one in wanted) for wanted in passes), default=0)
    memory = np.empty((most, scenarios.pairs))
    for wanted in passes:
        edges = np.cumsum([_cells(*one) for one in wanted])
        pieces = [Piece(*one, v) for one, v in zip(wanted, np.split(memory, edges), strict=False)]
        columns = {column for piece in pieces for column in piece.measure.reads}
        _fill(scenarios, table, pieces, [one for one in readers if one.column in columns])
        readers = [one for one in readers if one.column not in columns]
        if stale := [piece for piece in pieces if piece.measure.stale]:
            for piece in stale:
                piece.measure.restart()
            _fill(scenarios, table, stale, [])
        yield from pieces
    if readers:
        _fill(scenarios, table, [], readers)


def whole_measures(
    scenarios: Scenarios, measures: Sequence[Measure], years: slice = slice(None)
) -> Iterator[tuple[Measure, Floats]]:
    """Give one table's measures each in one piece, as (cell, pair), whatever memory that takes."""
    found = stream(scenarios, measures[0].table, measures, (), years) if measures else ()
    for measure, pieces in groupby(found, lambda piece: piece.measure):
        yield measure, np.concatenate([piece.values.copy() for piece in pieces])


def one_cell(
    scenarios: Scenarios, measure: Measure, year: int, row: int
) -> tuple[dict[str, Any], Floats, float]:
    """Give one cell's keys, its values shaped (1, pair), and its noise."""
    if scenarios.lacks_rows(measure.table.name).any():
        raise ResultsError(
            f"{scenarios.study.folder.show(measure.table.name)}: store.draws kept this table for "
            "the first draws only. Its summaries cover all; `cge replay` solves any draw again."
        )
    place = measure.years.index(year)
    piece = next(stream(scenarios, measure.table, [measure], years=slice(place, place + 1)))
    keys = {k: v if isinstance(v, str) else v[row] for k, v in piece.keys([year]).items()}
    return keys, piece.values[[row]], float(measure.noise[row])


def _cells(measure: Measure, span: slice) -> int:
    return len(measure.years[span]) * len(measure.noise)


def _passes(
    measures: Sequence[Measure], years: slice, room: int
) -> list[list[tuple[Measure, slice]]]:
    """Group measures so that each reading of the files holds at most `room` cells.

    A measure with more is split by years, down to one year, which may be over the budget.
    """
    passes: list[list[tuple[Measure, slice]]] = []
    used = 0
    for measure in measures:
        step = max(room // len(measure.noise), 1)
        wanted = range(len(measure.years))[years]
        for start in wanted[::step]:
            span = slice(start, min(start + step, wanted.stop))
            if not passes or used + _cells(measure, span) > room:
                passes.append([])
                used = 0
            passes[-1].append((measure, span))
            used += _cells(measure, span)
    return passes


def _fill(
    scenarios: Scenarios, table: StoredTable, pieces: list[Piece], readers: Sequence[ColumnReader]
) -> None:
    wanted = [column for piece in pieces for column in piece.measure.reads]
    columns = list(dict.fromkeys(wanted + [reader.column for reader in readers]))
    pair = scenarios.pair

    def work(batch: StoredBatch) -> None:
        levels = scenarios.read(table, batch.scenarios, columns)
        for run, pairs in enumerate(pair[:, batch.combinations, 1 + batch.rows]):
            draws = np.flatnonzero(pairs >= 0)
            for piece in pieces:
                for block in blocks(len(draws), _cells(piece.measure, slice(None))):
                    some = draws[block]
                    found = piece.measure.of_pairs(levels, *batch.places[[run, 0]][:, some])
                    flat = found[:, piece.span].reshape(len(some), -1)
                    piece.values[:, evenly(pairs[some])] = flat.T
        for reader in readers:
            reader.add(batch, levels)

    threads = None
    if not scenarios.study.folder.is_local:
        largest = max((len(batch.scenarios) for batch in scenarios.batches), default=1)
        size = 8 * largest * len(table.years) * len(table.accounts) * max(len(columns), 1)
        threads = min(max(IN_TRANSIT // size, MOST_THREADS), REQUESTS_AT_ONCE)
    list(in_threads(work, scenarios.batches, threads))
