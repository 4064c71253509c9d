"""Which scenarios are stored, where their numbers are, and which baseline each is set against."""

import copy
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from analysis.errors import ResultsError
from analysis.read import manifest
from analysis.read.batches import DrawBatch, Levels, evenly, read
from analysis.read.study import Floats, Indices, Marks, StoredTable, Study

FIRST_DRAWS = "first_draws"
"""The folder with the large tables' rows that the summaries need and `store.draws` leaves out."""

_COLUMNS = {
    "scenario_id": pa.string(),
    "draw": pa.int64(),
    "shock": pa.string(),
    "status": pa.string(),
    "failed_year": pa.int64(),
    "message": pa.string(),
    "solver": pa.string(),
    "max_residual": pa.float64(),
}


@dataclass(frozen=True)
class StoredBatch(DrawBatch):
    """The draws whose baselines share a file."""

    scenarios: Indices
    """The numbers of their solved scenarios, ascending: what to ask `Scenarios.read` for."""


class _FileIndex(NamedTuple):
    """The little that is kept in memory of one file of `scenarios`."""

    runs: dict[int, tuple[Indices | slice, Indices]]
    """For each place in `Study.runs`, its rows of the file and their draws."""
    solved: Marks
    max_residual: float
    warnings: Counter[tuple[str, str]]


class Scenarios:
    """The scenarios committed when the folder was opened. A run may be adding more.

    They are numbered through the files, in the order of `names`. `numbers`, `is_solved` and `pair`
    are shaped (run, combination, 1 + row of the sample), with the central case first.
    """

    def __init__(self, study: Study, names: Sequence[str] | None = None) -> None:
        """Take all the files of `scenarios`, or only those with these names."""
        self.study, folder, design = study, study.folder, study.design
        listed = manifest.listed_parts(folder) if design.rows > design.first_rows else {}
        self.names = folder.names("scenarios", ".parquet") if names is None else sorted(names)
        unlisted = [name for name in self.names if name not in listed]
        opened = dict(zip(unlisted, folder.each(self._index_file, unlisted), strict=True))
        files = [opened.get(name) or self._index_entry(listed[name]) for name in self.names]
        self._start = 0
        """The row of the whole sample that is row 0 here."""
        self._edges = np.cumsum([0, *(len(file.solved) for file in files)])
        self._solved = np.concatenate([*(file.solved for file in files), [False]])
        """By number. The last entry is for -1, a scenario that is not stored."""
        self.numbers = self._arrange(files)
        """Each scenario's number, or -1 if it is not stored."""
        self.max_residual = max((file.max_residual for file in files), default=0.0)
        """The largest residual of a solved scenario."""
        self.warnings: Counter[tuple[str, str]] = Counter()
        """How many solved scenarios have each message, by policy and message."""
        for file in files:
            self.warnings.update(file.warnings)
        self._paths: dict[str, dict[str, str]] = {}
        self._singles: dict[tuple[str, int], Levels] = {}

    def _read_file(self, name: str, columns: list[str] | None) -> pa.Table:
        found = self.study.folder.read_parquet(f"scenarios/{name}", columns)
        if missing := sorted(set(columns or ()) - set(found.column_names)):
            raise ResultsError(
                f"{self.study.folder.show(f'scenarios/{name}')}: the file has no column "
                f'"{missing[0]}". Run `cge verify` on the folder.'
            )
        return found

    def _index_file(self, name: str) -> _FileIndex:
        rows = self._read_file(name, ["draw", "shock", "status", "message", "max_residual"])
        runs, solved = self.study.runs_of(rows), is_solved(rows)
        has_message = pc.not_equal(rows["message"].cast(pa.string()), "").fill_null(False)
        warned = rows.select(["shock", "message"]).filter(solved & has_message.to_numpy())
        counts = warned.group_by(["shock", "message"], use_threads=False).aggregate(
            [([], "count_all")]
        )
        draws = rows["draw"].to_numpy().astype(np.int32)
        # A run may have added a policy just now, which study.json did not have when it was read.
        places = {run: np.flatnonzero(runs == run) for run in np.unique(runs[runs >= 0]).tolist()}
        return _FileIndex(
            {run: (evenly(own), draws[own]) for run, own in places.items()},
            solved,
            float(np.fmax.reduce(rows["max_residual"].to_numpy()[solved], initial=0)),
            Counter({(r["shock"], r["message"]): r["count_all"] for r in counts.to_pylist()}),
        )

    def _index_entry(self, entry: Mapping[str, Any]) -> _FileIndex:
        """Give what `_index_file` would, from the file's entry in the manifest."""
        draws, shocks, runs = manifest.unpack(entry["draws"]), entry["shocks"], self.study.runs
        solved = np.ones((len(draws), len(shocks)), bool)
        for shock, failed in entry["failed"].items():
            solved[draws.searchsorted(manifest.unpack(failed)), shocks.index(shock)] = False
        places = {shock: slice(k, None, len(shocks)) for k, shock in enumerate(shocks)}
        return _FileIndex(
            {run: (places[shock], draws) for run, shock in enumerate(runs) if shock in places},
            solved.ravel(),
            entry["diagnostics"]["max_residual"],
            Counter({(shock, text): n for shock, text, n in entry["diagnostics"]["warnings"]}),
        )

    def _arrange(self, files: list[_FileIndex]) -> Indices:
        count, runs = len(self.study.design.combinations), len(self.study.runs)
        last = max((int(d.max()) for file in files for _, d in file.runs.values()), default=-1)
        by_draw = np.full((runs, (last // count + 2) * count), -1, np.int32)
        for file, start in zip(files, self._edges, strict=False):
            in_file = np.arange(start, start + len(file.solved), dtype=np.int32)
            for run, (places, draws) in file.runs.items():
                at = (run, evenly(draws + count))
                twice = by_draw[at] >= 0
                by_draw[at] = in_file[places]
                if (twice := twice | (by_draw[at] != in_file[places])).any():
                    raise ResultsError(
                        f"{self.study.folder.show('scenarios')}: draw {draws[twice][0]} is stored "
                        "twice. Run `cge verify` on the folder."
                    )
        by_draw[:, :count] = by_draw[:, count - 1 :: -1]  # combination k's central case is -1 - k
        return np.ascontiguousarray(by_draw.reshape(runs, -1, count).swapaxes(1, 2))

    @property
    def rows(self) -> int:
        """How far into the sample the stored draws reach."""
        return int(self.numbers.shape[2]) - 1

    def first(self, rows: int) -> "Scenarios":
        """The same, limited to the central cases and the first rows of the sample."""
        return self if rows >= self.rows else self.between(0, rows)

    def between(self, start: int, stop: int) -> "Scenarios":
        """The same, limited to the central cases and some rows, which are numbered from 0."""
        found = copy.copy(self)
        kept = (self.numbers[..., :1], self.numbers[..., 1 + start : 1 + stop])
        found.numbers, found._start = np.concatenate(kept, axis=2), self._start + start
        for name in ("is_solved", "pair", "pairs", "batches"):
            found.__dict__.pop(name, None)
        return found

    @cached_property
    def is_solved(self) -> Marks:
        """Whether each scenario is stored and solved."""
        return self._solved[self.numbers]

    def all_solved(self, runs: Sequence[int], combination: int) -> Marks:
        """Mark, by 1 + row, the draws in which all of some runs solved."""
        return np.asarray(self.is_solved[list(runs), combination].all(axis=0))

    @cached_property
    def pair(self) -> Indices:
        """Number the solved policies whose baselines solved, and give the others -1.

        The draws of one policy and combination stand together, whichever files hold them.
        """
        is_paired = self.is_solved & self.is_solved[0]
        is_paired[0] = False
        counted = is_paired.cumsum(dtype=np.int32).reshape(is_paired.shape)
        return np.where(is_paired, counted - 1, -1)

    @cached_property
    def pairs(self) -> int:
        """The number of such pairs."""
        return int(np.count_nonzero(self.is_solved[1:] & self.is_solved[0]))

    @cached_property
    def index(self) -> pd.DataFrame:
        """Whether each scenario is `solved`, by its number."""
        return pd.DataFrame({"solved": self._solved[:-1]})

    @cached_property
    def table(self) -> pa.Table:
        """Every scenario's own columns, without its inputs: about 100 bytes a scenario."""
        files = self.study.folder.each(lambda n: self._read_file(n, list(_COLUMNS)), self.names)
        empty = pa.schema(_COLUMNS).empty_table()
        return pa.concat_tables(files or [empty], promote_options="permissive")

    def _files_of(self, numbers: Indices) -> Indices:
        return self._edges.searchsorted(numbers, "right") - 1

    def take(self, numbers: Indices, columns: list[str] | None = None) -> pa.Table:
        """Read some scenarios' columns. All of them at once could outgrow the memory."""
        order = np.argsort(numbers)
        files = self._files_of(numbers[order])

        def from_file(file: int) -> pa.Table:
            rows = numbers[order[files == file]] - self._edges[file]
            return self._read_file(self.names[file], columns).take(rows)

        parts = self.study.folder.each(from_file, np.unique(files).tolist())
        if not parts:
            return self._read_file(self.names[0], columns)[:0] if self.names else self.table
        return pa.concat_tables(parts, promote_options="permissive").take(np.argsort(order))

    @cached_property
    def batches(self) -> list[StoredBatch]:
        """Every draw that has results."""
        return self.batches_of(np.asarray(self.is_solved.any(axis=0)))

    def batches_of(self, wanted: Marks) -> list[StoredBatch]:
        """Group by file the draws that are marked in an array of (combination, 1 + row)."""
        combinations, columns = np.nonzero(wanted)
        files = self._files_of(self.numbers[0, combinations, columns])
        order = np.argsort(files, kind="stable")
        batches = []
        for some in np.split(order, np.flatnonzero(np.diff(files[order])) + 1):
            at = (slice(None), combinations[some], columns[some])
            numbers, solved = self.numbers[at], self.is_solved[at]
            if len(scenarios := np.sort(numbers[solved])):
                places = np.where(solved, scenarios.searchsorted(numbers), -1)
                batches.append(
                    StoredBatch(combinations[some], columns[some] - 1, places, scenarios)
                )
        return batches

    def _files_with_rows(self, table: str) -> dict[str, str]:
        """The path of each file that a table has, by its name."""
        if table not in self._paths:
            self._paths[table] = {
                name: f"{directory}/{name}"
                for directory in (f"{FIRST_DRAWS}/{table}", table)
                for name in self.study.folder.names(directory, ".parquet")
            }
        return self._paths[table]

    def lacks_rows(self, table: str) -> Marks:
        """Mark, by combination and 1 + row, the draws whose rows `store.draws` did not keep."""
        if table == "macro" or self.study.kept_rows is None:
            return np.zeros(self.numbers.shape[1:], bool)
        paths = self._files_with_rows(table)
        absent = np.array([name not in paths for name in self.names], bool)
        lacking = np.zeros(self.numbers.shape[1:], bool)
        if absent.any():
            lacking = (absent[self._files_of(self.numbers)] & self.is_solved).any(axis=0)
        kept = max(self.study.kept_rows - self._start, 0)
        lacking[:, : 1 + kept] = False  # these are damaged, as `read` will say
        return lacking

    def with_rows(self, table: str) -> "Scenarios":
        """The same, limited to the start of the sample for which a table has its rows."""
        lacking = self.lacks_rows(table).any(axis=0)
        return self.first(int(lacking.argmax()) - 1) if lacking.any() else self

    def read(self, table: StoredTable, numbers: Indices, columns: list[str]) -> Levels:
        """Read some columns of solved scenarios, whose numbers are in ascending order."""
        files, parts = self._files_of(numbers), []
        for file in np.unique(files):
            start, name = self._edges[file], self.names[file]
            solved = start + np.flatnonzero(self._solved[start : self._edges[file + 1]])
            path = self._files_with_rows(table.name).get(name, f"{table.name}/{name}")
            levels = read(self.study, table, path, len(solved), columns)
            places = evenly(solved.searchsorted(numbers[files == file]))
            parts.append({column: values[places] for column, values in levels.items()})
        if len(parts) == 1:
            return parts[0]
        return {column: np.concatenate([part[column] for part in parts]) for column in columns}

    def _one(self, table: StoredTable, number: int) -> Levels:
        """Read one scenario, such as a central case, which the report asks for many times."""
        if (key := (table.name, number)) not in self._singles:
            levels = self.read(table, np.array([number]), list(table.columns))
            self._singles[key] = {column: values.copy() for column, values in levels.items()}
        return self._singles[key]

    @cached_property
    def example(self) -> dict[str, Levels]:
        """One solved baseline, by table, which gives the sizes of things. Empty if none solved."""
        numbers = np.where(self.is_solved[0], self.numbers[0], -1)
        by_draw = np.concatenate([numbers[::-1, 0], numbers[:, 1:].T.ravel()])
        if (number := int(by_draw[(by_draw >= 0).argmax()])) < 0:
            return {}
        tables = self.study.tables
        found = self.study.folder.each(lambda table: self._one(table, number), tables.values())
        return dict(zip(tables, found, strict=True))

    def central(self, table: str, combination: int, shock: str) -> dict[str, Floats] | None:
        """Give a central case's columns of one table as (year, row), or `None` if not solved."""
        at = (self.study.runs.index(shock), combination, 0)
        if not self.is_solved[at]:
            return None
        levels = self._one(self.study.tables[table], int(self.numbers[at]))
        return {column: values[0] for column, values in levels.items()}


def is_solved(scenarios: pa.Table) -> Marks:
    """Mark the rows of `scenarios` that have results."""
    return np.asarray(pc.equal(scenarios["status"], "solved").to_numpy(), bool)
