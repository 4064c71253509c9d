"""Read a batch's file straight into arrays, a part at a time. The format fixes the rows' order."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow.parquet as pq
from numpy.typing import NDArray

from analysis.errors import ResultsError
from analysis.study import Floats, Indices, Study, Table

LEAST_ROWS = 2**17
"""Smaller row groups are read together. A larger one is read alone, and so stays in the cache."""

Levels = dict[str, Floats]
"""Columns of a table, each shaped (scenario, year, row)."""


def evenly(places: Indices) -> Indices | slice:
    """Turn evenly spaced places into a slice, with which NumPy copies nothing."""
    step = int(places[1] - places[0]) if len(places) > 1 else 1
    if len(places) and step > 0 and (places[1:] - places[:-1] == step).all():
        return slice(int(places[0]), int(places[-1]) + 1, step)
    return places


@dataclass(frozen=True)
class Batch:
    """One file of each dataset."""

    name: str
    solved: Indices
    """The scenarios that have results, as rows of `Scenarios.index`, in the file's order."""
    pairs: Indices
    """For each pair, its policy's and its baseline's place among those, and its own number."""

    @cached_property
    def cuts(self) -> NDArray[np.bool_]:
        """For each number of scenarios, whether a part can end after them and split no pair."""
        first, last = (
            np.bincount(ends + 1, minlength=len(self.solved) + 1)
            for ends in np.sort(self.pairs[:, :2]).T
        )
        return np.cumsum(first - last) == 0


@dataclass(frozen=True)
class Part:
    """Consecutive scenarios of a batch."""

    span: slice
    levels: Levels
    pairs: Indices
    """As the batch's, with places counted from the part's start."""

    @cached_property
    def sides(self) -> list[Indices | slice]:
        """The three columns of `pairs`, ready to index with."""
        return [evenly(side) for side in self.pairs.T]


def read(study: Study, table: Table, batch: Batch, columns: list[str]) -> Iterator[Part]:
    """Read some columns, in the years that are summarised."""
    name = f"{table.name}/{batch.name}"
    count, years, rows = len(batch.solved), len(study.years), len(table.accounts)
    kept = slice(None, None, 1 if table.years == study.years else years - 1)
    with study.folder.parquet(name) as file:
        sizes = [file.metadata.row_group(k).num_rows for k in range(file.num_row_groups)]
        needed = [*columns, "year"] if len(table.keys) > 1 else columns
        if sum(sizes) != count * years * rows or not set(needed) <= set(file.schema.names):
            raise ResultsError(
                f"{study.folder.show(name)}: the file does not have the rows and columns that "
                "study.json and its scenarios call for. Run `cge verify` on the folder."
            )

        def arrays(groups: range, shape: tuple[int, int, int]) -> Levels:
            found = file.read_row_groups(groups, columns, use_threads=False)
            return {column: found[column].to_numpy().reshape(shape) for column in columns}

        def part(start: int, stop: int, levels: Levels) -> Part:
            inside = (start <= batch.pairs[:, 0]) & (batch.pairs[:, 0] < stop)
            levels = {column: np.ascontiguousarray(v) for column, v in levels.items()}
            return Part(slice(start, stop), levels, batch.pairs[inside] - (start, start, 0))

        if len(table.keys) > 1 and _is_by_year(file, rows):
            groups = range(len(sizes))
            if sizes == [count * rows] * years:  # the other years need not leave the disk
                groups, kept = groups[kept], slice(None)
            levels = arrays(groups, (-1, count, rows))
            yield part(0, count, {c: v[kept].swapaxes(0, 1) for c, v in levels.items()})
            return
        least = LEAST_ROWS if study.folder.is_local else sum(sizes)
        for groups, start, stop in _parts(batch, sizes, years * rows, least):
            levels = arrays(groups, (-1, years, rows))
            yield part(start, stop, {c: v[:, kept] for c, v in levels.items()})


def _is_by_year(file: pq.ParquetFile, rows: int) -> bool:
    """Tell a file that goes year by year from one that goes scenario by scenario."""
    years = next(file.iter_batches(rows + 1, columns=["year"], use_threads=False))["year"]
    return bool(years[0] == years[-1])


def _parts(
    batch: Batch, sizes: list[int], each: int, least: int
) -> Iterator[tuple[range, int, int]]:
    """Join row groups into parts of whole pairs, given the rows of `each` scenario."""
    first = start = rows = 0
    for group, size in enumerate(sizes, 1):
        rows += size
        stop, rest = divmod(rows, each)
        is_enough = rows - start * each >= least or stop == len(batch.solved)
        if stop > start and not rest and batch.cuts[stop] and is_enough:
            yield range(first, group), start, stop
            first, start = group, stop
