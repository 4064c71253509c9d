"""Levels in Thurlow's four report forms, for the baseline and each policy.

Only sums are kept, so the forms have a mean and a standard deviation but no quantiles.
"""

import itertools
from collections.abc import Iterator
from typing import Any, Literal, get_args

import numpy as np

from analysis.cases import count_draws, independent_draws
from analysis.measures import PERCENT, Accounts
from analysis.scenarios import Batch, Scenarios
from analysis.study import BASELINE, Column, Floats, Indices

Form = Literal["every_year", "final_year", "total_change", "yearly_growth"]
FORMS = get_args(Form)


class Runs:
    """The baseline and each whole policy, under every combination: a sample and a central case."""

    def __init__(self, scenarios: Scenarios) -> None:
        study, index = scenarios.study, scenarios.index
        self.design, combinations = study.design, study.design.combinations
        names = [BASELINE, *study.shocks]
        self.keys = [axes | {"shock": n} for n, axes in itertools.product(names, combinations)]
        policy = index["shock"].map({name: i for i, name in enumerate(names)}).fillna(-1)
        run = policy.to_numpy(int) * len(combinations) + index["combination"].to_numpy()
        row, solved = index["row"].to_numpy(), index["solved"].to_numpy()
        slot = 2 * run + (row < 0)  # the sample's sums, then the central case's; none if negative
        self.sizes = np.bincount(slot[solved & (slot >= 0)], minlength=2 * len(self.keys))
        self.failed = np.bincount(slot[~solved & (slot >= 0)], minlength=2 * len(self.keys))[::2]
        self.independent = [
            independent_draws(self.design, row[solved & (slot == 2 * k)])
            for k in range(len(self.keys))
        ]
        self._slot = slot
        self.slots = {
            batch.name: np.unique(found[found >= 0])
            for batch in scenarios.batches
            for found in [slot[batch.solved]]
        }

    def members(self, batch: Batch) -> list[Indices]:
        """The places, within a batch, of the scenarios of each of its slots."""
        found = self._slot[batch.solved]
        return [np.flatnonzero(found == slot) for slot in self.slots[batch.name]]


class Forms:
    """The moments of one column's levels and growth."""

    def __init__(
        self, runs: Runs, accounts: Accounts, column: Column, years: tuple[int, ...], like: Floats
    ) -> None:
        """Sums are taken around the path `like`, so that small variances keep their digits."""
        self.column, self.members = column.name, runs.members
        self._runs, self._accounts, self._unit, self._years = runs, accounts, column.unit, years
        like = accounts.extend(like)
        self._nothing = 1e-12 * np.abs(like).max(initial=0)
        growth = np.nan_to_num(self._growth(like))
        self._centre = np.concatenate([like, growth], axis=1)[0]
        self._sums = np.zeros((2, len(runs.sizes), *self._centre.shape))

    def _growth(self, levels: Floats) -> Floats:
        """The last level over the first, and its yearly root; NaN unless both ends are positive."""
        first, last = levels[:, 0], levels[:, -1]
        span = self._years[-1] - self._years[0]
        growth = np.empty((2, *first.shape))
        with np.errstate(divide="ignore", invalid="ignore"):
            ratio = np.divide(last, first, out=growth[0])
        undefined = ~((first > self._nothing) & (ratio >= 0) & (span > 0))
        ratio[undefined] = 1.0  # logarithms of NaN are slow
        with np.errstate(divide="ignore"):
            np.exp(np.log(ratio) / max(span, 1), out=growth[1])
        if undefined.any():
            growth += np.where(undefined, np.nan, 0.0)
        return growth.swapaxes(0, 1)

    def sums(self, levels: Floats, slots: list[list[Indices | slice]]) -> Floats:
        """Sum each slot's departures from the centre, and their squares, a run at a time."""
        sums = np.zeros((2, len(slots), self._centre.size))
        centre, split = self._centre.ravel(), self._centre[:-2].size

        def add(slot: int, cells: slice, found: Floats) -> None:
            away, ones = found.reshape(len(found), -1) - centre[cells], np.ones(len(found))
            sums[0, slot, cells] += ones @ away
            sums[1, slot, cells] += np.einsum("ij,ij->j", away, away)

        for slot, runs in enumerate(slots):
            for run in runs:
                values = self._accounts.extend(levels[run])
                add(slot, slice(split), values)
                add(slot, slice(split, None), self._growth(values))
        return sums.reshape(2, len(slots), *self._centre.shape)

    def add(self, batch: Batch, sums: Floats) -> None:
        """Count a batch in."""
        self._sums[:, self._runs.slots[batch.name]] += sums

    def rows(self) -> Iterator[dict[str, Any]]:
        """Give the summary's columns for each run."""
        runs, years, count = self._runs, self._years, len(self._accounts)
        sizes = np.where(runs.sizes > 0, runs.sizes, np.nan)[:, None, None]
        shift, squares = self._sums / sizes
        variance = squares - shift**2
        variance[variance < 1e-12 * squares] = 0
        if not runs.design.is_quadrature:
            variance *= sizes / np.where(sizes > 1, sizes - 1, np.nan)
        order = [*range(len(years)), len(years) - 1, -2, -1]  # the final year is a form of its own
        mean, sd = self._centre + shift, np.sqrt(variance)
        mean[:, -2:], sd[:, -2:] = 100 * (mean[:, -2:] - 1), 100 * sd[:, -2:]
        mean, sd = (v[:, order].reshape(len(sizes), -1) for v in (mean, sd))
        cells = {
            "table": self._accounts.table.name,
            "outcome": self.column,
            **{key: names * len(order) for key, names in self._accounts.keys.items()},
            "form": np.repeat([FORMS[0]] * len(years) + list(FORMS[1:]), count),
            "year": np.repeat([*years, *years[-1:] * 3], count),
            "unit": np.repeat([self._unit] * (len(years) + 1) + [PERCENT, "% a year"], count),
        }
        for k, keys in enumerate(runs.keys):
            counts = count_draws(runs.design, runs.sizes[2 * k], runs.failed[k])
            broken = runs.design.is_quadrature and counts["solved"] < runs.design.rows
            moments = {"mean": mean[2 * k], "sd": sd[2 * k]}
            moments["mean_error"] = sd[2 * k] / np.sqrt(runs.independent[k])
            if broken:
                moments = dict.fromkeys(moments, np.full_like(mean[0], np.nan))
            yield keys | cells | {"central": mean[2 * k + 1]} | moments | counts
