"""Which scenarios are stored, where their numbers are, and which baseline each is set against."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa

from analysis.errors import ResultsError
from analysis.study import BASELINE, Floats, Indices, Study, Table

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
    """One file of each dataset. A pair is a solved policy with its solved baseline."""

    name: str
    solved: Indices
    """The scenarios that have results, as rows of `Scenarios.index`, in the file's order."""
    policy: Indices
    """The place of each pair's policy among those."""
    baseline: Indices
    first_pair: int
    """The number of the batch's first pair within the whole study."""


class Scenarios:
    """The scenarios committed when the folder was opened. A run may be adding more."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self.names = names = study.folder.names("scenarios", ".parquet")
        with ThreadPoolExecutor(4) as pool:
            parts = list(pool.map(lambda name: self._read_part(name, list(_COLUMNS)), names))
        self._files = files = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
        empty = pa.schema(_COLUMNS).empty_table()
        self.table = pa.concat_tables(parts or [empty], promote_options="permissive")
        self.index = self._index()
        self.batches = self._batches(names, files)
        self.pairs = sum(len(batch.policy) for batch in self.batches)

    def _read_part(self, name: str, columns: list[str] | None) -> pa.Table:
        found = self.study.folder.read_parquet(f"scenarios/{name}", columns)
        if missing := sorted(set(columns or ()) - set(found.column_names)):
            raise ResultsError(
                f"{self.study.folder.show(f'scenarios/{name}')}: the file has no column "
                f'"{missing[0]}". Run `cge verify` on the folder.'
            )
        return found

    def take(self, rows: Indices, columns: list[str] | None = None) -> pa.Table:
        """Read some scenarios' columns. All of them at once could outgrow the memory."""
        order = np.argsort(rows)
        files = self._files[rows[order]]
        parts = [
            self._read_part(self.names[file], columns).take(
                rows[order[files == file]] - self._files.searchsorted(file)
            )
            for file in np.unique(files)
        ]
        if not parts:
            return self._read_part(self.names[0], columns)[:0] if self.names else self.table
        return pa.concat_tables(parts, promote_options="permissive").take(np.argsort(order))

    def _index(self) -> pd.DataFrame:
        """Give each scenario its combination, its row of the sample and its pair (or -1)."""
        index = self.table.select(["draw", "shock", "status"]).to_pandas()
        index["shock"] = index["shock"].astype(str)
        if (twice := index.duplicated(["draw", "shock"])).any():
            raise ResultsError(
                f"{self.study.folder.show('scenarios')}: draw {index.draw[twice].iloc[0]} is "
                "stored twice. Run `cge verify` on the folder."
            )
        draw, count = index["draw"].to_numpy(), len(self.study.design.combinations)
        index["combination"] = np.where(draw < 0, -1 - draw, draw % count)
        index["row"] = np.where(draw < 0, -1, draw // count)
        index["solved"] = solved = (index.pop("status") == "solved").to_numpy()
        is_baseline = (index["shock"] == BASELINE).to_numpy()
        baselines = np.flatnonzero(solved & is_baseline)
        found = pd.Index(draw[baselines]).get_indexer(draw)
        index["baseline"] = np.append(baselines, -1)[found]
        paired = solved & ~is_baseline & (found >= 0)
        index["pair"] = np.where(paired, np.cumsum(paired) - 1, -1)
        return index

    def _batches(self, names: list[str], files: Indices) -> list[Batch]:
        solved, pair, baseline = (self.index[c].to_numpy() for c in ("solved", "pair", "baseline"))
        edges = np.searchsorted(files, np.arange(len(names) + 1))
        batches, first_pair = [], 0
        for name, start, stop in zip(names, edges, edges[1:], strict=False):
            rows = start + np.flatnonzero(solved[start:stop])
            policy = np.flatnonzero(pair[rows] >= 0)
            if len(rows):
                places = np.searchsorted(rows, baseline[rows[policy]])
                batches.append(Batch(name, rows, policy, places, first_pair))
            first_pair += len(policy)
        return batches

    def read(self, table: Table, batch: Batch, columns: list[str]) -> Levels:
        """Read columns straight into arrays: the format fixes the order of rows."""
        name = f"{table.name}/{batch.name}"
        found = self.study.folder.read_parquet(name, columns)
        shape = (len(batch.solved), len(self.study.years), len(table.accounts))
        if found.shape != (np.prod(shape), len(columns)):
            raise ResultsError(
                f"{self.study.folder.show(name)}: the file does not have the rows and columns "
                "that study.json and its scenarios call for. Run `cge verify` on the folder."
            )
        levels = {column: found[column].to_numpy().reshape(shape) for column in columns}
        if table.years == self.study.years:
            return levels
        return {column: values[:, :: shape[1] - 1].copy() for column, values in levels.items()}

    @cached_property
    def example(self) -> dict[str, Levels]:
        """One solved baseline, by table, which gives the sizes of things. Empty if none solved."""
        rows = self.index["baseline"].to_numpy()
        if not (rows >= 0).any():
            return {}
        row = rows[rows >= 0][self.index["draw"].to_numpy()[rows >= 0].argmin()]
        batch = next(batch for batch in self.batches if row in batch.solved)
        place = np.searchsorted(batch.solved, [row])
        return {
            name: {c: v[place] for c, v in self.read(table, batch, list(table.columns)).items()}
            for name, table in self.study.tables.items()
        }
