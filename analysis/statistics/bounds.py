"""In which years, and in what share of draws, a quota, a floor or a cap binds."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from analysis.read.cases import count_draws, independent_draws
from analysis.read.scenarios import Scenarios
from analysis.read.study import Indices, StoredColumn, StudyDefinition
from analysis.statistics.distribution import share_error
from analysis.statistics.levels import level_runs


def bound_columns(study: StudyDefinition) -> list[StoredColumn]:
    """List the columns of `macro` that say whether a bound binds."""
    columns = study.tables["macro"].columns.values() if "macro" in study.tables else ()
    return [column for column in columns if column.marks_a_bound]


def count_binding(scenarios: Scenarios) -> tuple[Indices, Indices]:
    """Count the draws in which each bound binds, and the central cases.

    Both are shaped (run, combination, bound, year), with one more year that stands for any.
    """
    study, names = scenarios.study, [column.name for column in bound_columns(scenarios.study)]
    shape = (len(study.runs), len(study.design.combinations), len(names), len(study.years) + 1)
    counts, central = np.zeros(shape, np.int64), np.zeros(shape, np.int64)
    for batch in scenarios.batches if names else ():
        levels = scenarios.read(study.tables["macro"], batch.scenarios, names)
        binds = np.stack([levels[name][..., 0] > 0.5 for name in names], axis=1)
        binds = np.concatenate([binds, binds.any(axis=2, keepdims=True)], axis=2)
        for run, k in level_runs(study):
            wanted = (batch.places[run] >= 0) & (batch.combinations == k)
            counts[run, k] += binds[batch.places[run, wanted & (batch.rows >= 0)]].sum(axis=0)
            central[run, k] += binds[batch.places[run, wanted & (batch.rows < 0)]].sum(axis=0)
    return counts, central


def bounds(scenarios: Scenarios, counts: Indices, central: Indices) -> Iterator[dict[str, Any]]:
    """Give each bound's years, for the baseline and each policy, from `count_binding`'s arrays."""
    study, design, columns = scenarios.study, scenarios.study.design, bound_columns(scenarios.study)
    names, years = [column.name for column in columns], list(study.years)
    for run, k in level_runs(study) if columns else ():
        rows = np.flatnonzero(scenarios.is_solved[run, k, 1:])
        stored = int((scenarios.numbers[run, k, 1:] >= 0).sum())
        shares = counts[run, k] / (len(rows) if len(rows) and not design.is_quadrature else np.nan)
        by_year, has_central = shares[:, :-1].ravel(), scenarios.is_solved[run, k, 0]
        yield {
            **design.combinations[k],
            "shock": study.runs[run],
            "outcome": np.repeat(names, len(years)),
            "label": np.repeat([column.meaning for column in columns], len(years)),
            "year": years * len(columns),
            "central": np.where(has_central, central[run, k, :, :-1].ravel(), np.nan),
            "share_binding": by_year,
            "share_binding_error": share_error(by_year, independent_draws(design, rows)),
            "share_ever": np.repeat(shares[:, -1], len(years)),
            **count_draws(design, len(rows), stored - len(rows)),
        }
