"""Sensitivity within each case, and over all the combinations of a policy."""

from collections.abc import Callable, Iterator
from functools import lru_cache, reduce
from typing import Any

import numpy as np

from analysis.measures.stream import blocks
from analysis.read.cases import Case, examined_rows
from analysis.read.inputs import InputSamples
from analysis.read.study import Design, Floats, Indices
from analysis.sensitivity.designed import MOST_TRAJECTORIES, Morris, SobolSums, whole_blocks
from analysis.sensitivity.polynomial_chaos import Regression, draws_needed, with_indicators

Estimator = Morris | Regression
Figures = dict[str, Any]
"""Columns of the summary, each one value or shaped (cell, input)."""


def saltelli_series(cases: list[Case], by_pair: Floats) -> Iterator[tuple[str, Floats]]:
    """Give, by name and in whole blocks, all the (cell, draw) values whose indices are wanted.

    They are each case's and, where there are axes, each policy's mean over its combinations.
    """
    for case in cases:
        yield case.name, case.values_at(by_pair, whole_blocks(case.design, case.rows))
    for shock in dict.fromkeys(case.keys["shock"] for case in cases if case.design.axes):
        own = [case for case in cases if case.keys["shock"] == shock]
        yield shock, _mean(own, by_pair, whole_blocks(own[0].design, _common(own)))


def _common(cases: list[Case]) -> Indices:
    return np.asarray(reduce(np.intersect1d, [case.rows for case in cases]))


def _mean(cases: list[Case], by_pair: Floats, rows: Indices) -> Floats:
    return np.asarray(sum(case.values_at(by_pair, rows) for case in cases) / len(cases))


class Sensitivity:
    """Chooses the estimator that suits the design and the draws that solved."""

    def __init__(self, design: Design, samples: InputSamples) -> None:
        self._design, self._samples = design, samples
        self._estimator = lru_cache(maxsize=16)(self._build)

    def _usable(self, rows: Indices) -> Indices:
        design = self._design
        rows = examined_rows(design, rows) if design.block == 1 else whole_blocks(design, rows)
        rows = rows[: MOST_TRAJECTORIES * design.block] if design.method == "morris" else rows
        return rows if len(rows) >= draws_needed(design) and not design.is_quadrature else rows[:0]

    def _build(self, key: bytes) -> Estimator | None:
        sample = self._samples.of(np.frombuffer(key, np.intp))
        if not np.ptp(sample.values, axis=1).any():
            return None
        if self._design.method == "morris":
            return Morris(self._design, sample)
        inputs, draws = with_indicators(sample).values.shape
        is_enough = draws >= draws_needed(self._design) + inputs - len(sample.inputs)
        return Regression(self._design, sample) if is_enough else None

    def _estimate(
        self, rows: Indices, values: Floats, noise: Floats, pooled: SobolSums | None
    ) -> Figures | None:
        """Estimate from the `values` in these `rows`, or else from the `pooled` sums of more."""
        design = self._design
        if design.method == "saltelli":
            sums = pooled or SobolSums.of(values, design.block, SobolSums.centre_of(values))
            if not design.groups or (draws := int(sums.draws[0])) < draws_needed(design):
                return None
            spread = sums.most - sums.least
            return self._of_moving(
                "sobol", draws, spread, noise, lambda c: sums.select(c).indices()
            )
        estimator = self._estimator(rows.tobytes()) if len(rows) and design.groups else None
        if estimator is None:
            return None
        spread = np.ptp(values, axis=1)
        return self._of_moving(
            estimator.method, len(rows), spread, noise, lambda c: estimator(values[c])
        )

    def _of_moving(
        self,
        method: str,
        draws: int,
        spread: Floats,
        noise: Floats,
        estimate: Callable[[Indices], Figures],
    ) -> Figures:
        """Estimate only the cells that move by more than noise. No input matters to the others."""
        shape = (len(spread), len(self._design.groups))
        zeros = ["mu_star"] if method == "morris" else ["first_order", "total"]
        found: Figures = {name: np.outer(spread * 0.0, np.ones(shape[1])) for name in zeros}
        moving = np.flatnonzero(spread > noise)
        for run in blocks(len(moving), draws // 16):
            for name, figures in estimate(moving[run]).items():
                empty = np.full(shape, None if figures.dtype == object else np.nan)
                found.setdefault(name, empty)[moving[run]] = figures
        about = {"input": np.array([self._design.groups], dtype=object), "method": method}
        return found | about | {"examined": draws}

    def within(
        self, case: Case, by_pair: Floats, noise: Floats, pooled: SobolSums | None = None
    ) -> Figures | None:
        """The indices of the sampled inputs, under one combination of the axes."""
        rows = self._usable(case.rows)
        found = self._estimate(rows, case.values_at(by_pair, rows), noise, pooled)
        return found and found | case.counts

    def across(
        self,
        cases: list[Case],
        within: list[Figures | None],
        by_pair: Floats,
        noise: Floats,
        pooled: SobolSums | None = None,
    ) -> Iterator[Figures]:
        """The indices of axes and sampled inputs alike, each combination being equally likely."""
        counts = {name: sum(case.counts[name] for case in cases) for name in cases[0].counts}
        common = _common(cases)
        rows = examined_rows(self._design, common)
        by_case = [
            case.values_at(by_pair, rows) if self._design.rows else case.central(by_pair)[:, None]
            for case in cases
        ]
        values = np.array(by_case, dtype=float)
        if not values.size or np.isnan(values).all(axis=(1, 2)).any():
            return
        variance = values.var(axis=(0, 2))
        variance[np.ptp(values, axis=(0, 2)) <= noise] = np.inf
        yield self._of_axes(values, variance) | {"examined": len(rows) * len(cases)} | counts

        rows = self._usable(common)
        found = self._estimate(rows, _mean(cases, by_pair, rows), noise, pooled)
        parts = [one for one in within if one]
        if found is None or len(parts) < len(cases):
            return
        weights = (values.var(axis=2) / variance / len(cases))[..., None]
        for name in {"first_order", "first_order_conf"} & found.keys():
            found[name] *= (values.mean(axis=0).var(axis=1) / variance)[:, None]
        for name in {"total", "total_conf"} & parts[0].keys():
            found[name] = sum(w * one.get(name, 0) for w, one in zip(weights, parts, strict=True))
        for name in {"mu_star", "mu_star_conf", "sigma"} & parts[0].keys():
            found[name] = sum(one.get(name, 0) for one in parts) / len(cases)
        yield found | {"examined": found["examined"] * len(cases)} | counts

    def _of_axes(self, values: Floats, variance: Floats) -> Figures:
        """Every draw was solved under every combination, so the analysis of variance is exact."""
        sizes = [len(choices) for choices in self._design.axes.values()]
        cube = values.reshape(*sizes, *values.shape[1:])
        by_axis = [
            np.moveaxis(cube, k, 0).reshape(size, -1, *values.shape[1:])
            for k, size in enumerate(sizes)
        ]
        return {
            "input": np.array([list(self._design.axes)], dtype=object),
            "method": "factorial",
            "first_order": np.transpose(
                [v.mean(axis=(1, 3)).var(axis=0) / variance for v in by_axis]
            ),
            "total": np.transpose([v.var(axis=0).mean(axis=(0, 2)) / variance for v in by_axis]),
        }
