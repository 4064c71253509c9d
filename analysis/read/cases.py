"""A case is one policy, or one part of it, under one combination of the axes."""

import itertools
import json
import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from analysis.read.batches import evenly
from analysis.read.scenarios import Scenarios
from analysis.read.study import Design, Floats, Indices, StudyDefinition

WHOLE = "(whole policy)"
"""The name of the subtotal that the parts add up to."""

MOST_EXAMINED = 4096
"""Ranks, regressions and rules look at no more draws than this."""


@dataclass(frozen=True, eq=False)
class CaseDefinition:
    """A weighted sum of policies under one combination. A whole policy is a sum of one."""

    keys: dict[str, Any]
    """The axes' values, `shock` and, for a subtotal, `part`."""
    combination: int
    runs: tuple[int, ...]
    """The policies, as places in `Study.runs`."""
    weights: tuple[float, ...]

    @property
    def name(self) -> str:
        """What partial summaries know it by. It stays when the study gains draws or policies."""
        return json.dumps([self.combination, self.keys["shock"], self.keys.get("part")])


@dataclass(frozen=True, eq=False)
class Case(CaseDefinition):
    """The draws in which those policies, and their baseline, all solved."""

    design: Design
    pairs: Indices
    """By policy and draw."""
    central_pairs: Indices | None
    rows: Indices
    """Each draw's row of the sample, ascending."""
    scenarios: Indices
    """Each draw's scenario of the first policy, by its number in `Scenarios`."""
    counts: dict[str, int]
    """The draws that are `solved`, that `failed` in a policy or the baseline, or are `pending`."""

    def values(self, by_pair: Floats) -> Floats:
        """Take an array of (cell, draw) from one of (cell, pair). It may be a view."""
        if self._run is not None:
            return by_pair[:, self._run]
        return self._sum(by_pair, self.pairs)

    @cached_property
    def _run(self) -> slice | None:
        run = evenly(self.pairs[0])
        return run if self.weights == (1,) and isinstance(run, slice) else None

    def values_at(self, by_pair: Floats, rows: Indices) -> Floats:
        """The same for some of its rows of the sample."""
        return self._sum(by_pair, self.pairs[:, self.rows.searchsorted(rows)])

    def among(self, rows: Indices) -> "Case":
        """Keep some of the draws, and no central case."""
        kept = self.rows.searchsorted(rows)
        pairs, scenarios = self.pairs[:, kept], self.scenarios[kept]
        return replace(self, rows=rows, pairs=pairs, scenarios=scenarios, central_pairs=None)

    def central(self, by_pair: Floats) -> Floats:
        """The central case's value in each cell; NaN if it failed or is pending."""
        if self.central_pairs is None:
            return np.full(len(by_pair), np.nan)
        return self._sum(by_pair, self.central_pairs)[:, 0]

    def _sum(self, by_pair: Floats, pairs: Indices) -> Floats:
        terms = (by_pair.take(of_policy, axis=1, mode="clip") for of_policy in pairs)
        if self.weights == (1,):
            return next(terms)
        return np.asarray(sum(w * term for w, term in zip(self.weights, terms, strict=True)))

    @cached_property
    def examined(self) -> Indices:
        """The rows of the sample that ranks and rules look at."""
        return examined_rows(self.design, self.rows)

    @cached_property
    def independent(self) -> float:
        """The number of draws that sampling errors rest on; NaN where there is no such error."""
        return independent_draws(self.design, self.rows)


def examined_rows(design: Design, rows: Indices, most: int = MOST_EXAMINED) -> Indices:
    """Thin out very many rows. The start of a random sample is itself one, and is read fastest."""
    if len(rows) <= most or (design.is_random and design.block == 1):
        return rows[:most]
    return np.sort(np.random.default_rng(0).choice(rows, most, replace=False))


def independent_draws(design: Design, rows: Indices) -> float:
    """Count a block of dependent rows once, which errs on the safe side."""
    count = len(rows) if design.block == 1 else np.count_nonzero(np.bincount(rows // design.block))
    return float(count) if design.is_random and count > 1 else np.nan


def count_draws(design: Design, solved: int, failed: int) -> dict[str, int]:
    """Name the three columns that every summary ends with."""
    return {"solved": solved, "failed": failed, "pending": max(design.rows - solved - failed, 0)}


def policy_cases(scenarios: Scenarios) -> list[Case]:
    """List the whole policies, each under every combination."""
    return [case_of(scenarios, one) for one in whole_policies(scenarios.study)]


def whole_policies(study: StudyDefinition) -> list[CaseDefinition]:
    """Define the whole policies, each under every combination."""
    return _crossed(study, [({"shock": name}, {name: 1.0}) for name in study.shocks])


def subtotals(study: StudyDefinition) -> list[CaseDefinition]:
    """Define each edit's Shapley value, then their sum, on draws in which every subset solved."""
    wanted = []
    for whole in (p for p in study.policies if p["edits"] is None):
        parts = [p for p in study.policies if p["shock"] == whole["shock"] and p["edits"]]
        edits = list(dict.fromkeys(edit for p in parts for edit in p["edits"]))
        subsets = {whole["name"]: edits} | {p["name"]: p["edits"] for p in parts}
        for edit in edits:
            weights = {name: _shapley(edit, subset, len(edits)) for name, subset in subsets.items()}
            wanted.append(({"shock": whole["name"], "part": edit}, weights))
        if edits:
            weights = {name: float(name == whole["name"]) for name in subsets}
            wanted.append(({"shock": whole["name"], "part": WHOLE}, weights))
    return _crossed(study, wanted)


def _shapley(edit: str, subset: list[str], count: int) -> float:
    """The weight of a subset's effect in an edit's effect, averaged over all orders of edits."""
    if edit in subset:
        return 1 / (count * math.comb(count - 1, len(subset) - 1))
    return -1 / (count * math.comb(count - 1, len(subset)))


def _crossed(
    study: StudyDefinition, wanted: list[tuple[dict[str, str], dict[str, float]]]
) -> list[CaseDefinition]:
    combinations = enumerate(study.design.combinations)
    return [
        CaseDefinition(axes | keys, k, tuple(map(study.runs.index, weights)), (*weights.values(),))
        for (keys, weights), (k, axes) in itertools.product(wanted, combinations)
    ]


def case_of(scenarios: Scenarios, definition: CaseDefinition) -> Case:
    """Find a case's draws among the stored scenarios."""
    design, at = scenarios.study.design, (list(definition.runs), definition.combination)
    numbers, pairs = scenarios.numbers[at], scenarios.pair[at]
    solved = scenarios.all_solved((0, *definition.runs), definition.combination)
    stored = numbers.min(axis=0) >= 0
    rows = np.flatnonzero(solved[1:])
    return Case(
        **vars(definition),
        design=design,
        pairs=pairs[:, 1 + rows],
        central_pairs=pairs[:, :1] if solved[0] else None,
        rows=rows,
        scenarios=numbers[0, 1 + rows],
        counts=count_draws(design, len(rows), int(stored[1:].sum()) - len(rows)),
    )
