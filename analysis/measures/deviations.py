"""A measure turns a policy's and its baseline's columns into the numbers to be summarised."""

from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np

from analysis.read.batches import Levels, evenly
from analysis.read.study import Floats, Indices, Marks, StoredColumn, StoredTable

PERCENT = "%"

NOISE = 1e-8
"""A change below this share of its level is within the solver's tolerance, and counts as none."""


class AccountGroups:
    """The rows of a table, followed by groups of them."""

    def __init__(self, table: StoredTable, groups: dict[str, list[str]]) -> None:
        self.table, self.groups = table, groups
        self._members = [np.flatnonzero(np.isin(table.accounts, v)) for v in groups.values()]
        self.keys: dict[str, list[Any]] = {
            "account": [*table.accounts, *groups],
            "label": [*table.labels, *groups],
            "is_group": [False] * len(table.accounts) + [True] * len(groups),
        }

    def __len__(self) -> int:
        return len(self.keys["account"])

    def extend(self, values: Floats) -> Floats:
        """Append the groups' sums along the last dimension.

        They are running sums, since a matrix product's rounding depends on the size of the batch.
        """
        sums = [reduce(np.add, (values[..., i, None] for i in rows)) for rows in self._members]
        return np.concatenate([values, *sums], axis=-1) if sums else values


class Measure:
    """Numbers for each pair of scenarios, by year and row."""

    summary = "deviations"
    """The summary table that they go to."""
    stale = False
    """Set by a measure that changed its definition on the way, and must be computed again."""

    table: StoredTable
    reads: list[str]
    years: tuple[int, ...]
    keys: dict[str, Any]
    """The summary's key columns, from `outcome` to `unit`: one value, or one for each row."""
    noise: Floats
    """For each row, the size up to which a number counts as zero."""

    def compute(self, policy: Levels, baseline: Levels) -> Floats:
        """Return an array of (pair, year, row). The arguments must be left as they are."""
        raise NotImplementedError

    def of_pairs(self, levels: Levels, policies: Indices, baselines: Indices) -> Floats:
        """Compute it for the scenarios at these places in `levels`."""
        policy, baseline = evenly(policies), evenly(baselines)
        return self.compute(
            {column: levels[column][policy] for column in self.reads},
            {column: levels[column][baseline] for column in self.reads},
        )

    @property
    def name(self) -> str:
        """What tells it from the study's other measures."""
        about = [self.keys.get(key) for key in ("outcome", "source")]
        return "/".join([self.table.name, self.summary, *(v for v in about if isinstance(v, str))])

    @property
    def cell_noise(self) -> Floats:
        """`noise` for each cell of all its years. Cells go by year, and then by row."""
        return np.tile(self.noise, len(self.years))

    def cell_keys(self, years: Sequence[int]) -> dict[str, Any]:
        """Give the summary's key columns for the cells of some years."""
        keys: dict[str, Any] = {"table": self.table.name}
        for key, names in self.keys.items():
            keys[key] = names if isinstance(names, str) else list(names) * len(years)
        unit = keys.pop("unit")
        return keys | {"year": np.repeat(years, len(self.noise)), "unit": unit}

    def restart(self) -> None:
        """Settle on the definition that the first reading led to."""
        self.stale = False


class Deviation(Measure):
    """A policy against its baseline: in per cent where that is always positive, else in units."""

    def __init__(
        self, accounts: AccountGroups, column: StoredColumn, years: tuple[int, ...], size: Floats
    ) -> None:
        """`size` is a typical baseline, or what its noise is relative to, as (1, year, row)."""
        self.table, self.reads, self.years = accounts.table, [column.name], years
        self._accounts, self._column = accounts, column
        size = accounts.extend(size)
        self._largest = np.abs(size).max(axis=(0, 1))
        self._nothing = np.maximum(1e-12 * self._largest.max(initial=0), NOISE * np.abs(size[0, 0]))
        self._is_fixed = False
        self._lost: set[int] = set()
        self._choose((size.min(axis=(0, 1)) > self._nothing) & (column.deviation == "percent"))

    def _choose(self, in_percent: Marks) -> None:
        self.in_percent = in_percent
        """The rows that are given in per cent."""
        unit = self._column.difference_unit
        units = [PERCENT if percent else unit for percent in in_percent]
        self.keys = {"outcome": self._column.name, **self._accounts.keys, "unit": units}
        self.noise = NOISE * np.where(in_percent, 100, self._largest)

    def fix_units(self, in_percent: Marks) -> None:
        """Keep to these units. A per cent of a baseline that is not positive is then NaN."""
        self._is_fixed = True
        self._choose(in_percent)

    def vanishes(self, baselines: Floats) -> Marks:
        """Mark, by scenario and row, the levels that start positive and do not stay so."""
        is_positive = self._accounts.extend(baselines) > self._nothing
        is_lost = is_positive[:, 0] & ~is_positive.all(axis=1)
        return np.asarray(is_lost & (self._column.deviation == "percent"))

    def compute(self, policy: Levels, baseline: Levels) -> Floats:
        """Fall back on differences for a row as soon as one baseline is zero or negative."""
        new, base = (self._accounts.extend(side[self._column.name]) for side in (policy, baseline))
        change = new - base
        if not self.in_percent.any():
            return change
        unit = base * 0.01
        unit[..., ~self.in_percent] = 1
        is_lost = self.in_percent & (base.min(axis=0).min(axis=0) <= self._nothing)
        if is_lost.any():
            unit[is_lost & (base <= self._nothing)] = np.nan
            if not self._is_fixed:
                self._lost.update(np.flatnonzero(is_lost).tolist())
                self.stale = True
        return np.divide(change, unit, out=change)

    def restart(self) -> None:
        """Give the rows that fell back their units."""
        super().restart()
        self._choose(self.in_percent & ~np.isin(np.arange(len(self.noise)), list(self._lost)))
        self._lost.clear()
