"""Catch values outside an input's valid range before anything is solved."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cge_model.protocol import Array, Input
from runners.design.distributions import Continuous
from runners.design.factors import Effect, Factor
from runners.design.layout import DrawLayout

_INSIDE = 1e-12
"""A bound may touch the end of an open range, as long as no draw does."""


@dataclass(frozen=True, eq=False)
class _Check:
    """Tests the values of one factor against the valid range of the input that they go into."""

    effect: Effect
    multiplied: Array
    """The least and the greatest number that each column multiplies, shaped (2, column, 1)."""

    def wrong(self, values: Array) -> NDArray[np.bool_]:
        """Mark the invalid ones of values shaped (column, row), or (row,) for every column."""
        with np.errstate(all="ignore"):
            least, greatest = self.effect.input.allows(values * self.multiplied)
        return np.asarray(~(least & greatest))

    def explain(self, values: Array, subject: str) -> tuple[int, str]:
        """The first invalid row, and what is wrong with it."""
        wrong = self.wrong(values)
        row, column = np.argwhere(wrong.T)[0]
        value, valid = np.broadcast_to(values, wrong.shape)[column, row], self.effect.input
        name = list(self.effect.columns)[column]
        result = ""
        if self.effect.factor.scales:
            own = next(x for x in self.multiplied[:, column, 0] if not valid.allows(x * value))
            result = f", which turns {own:g} into {own * value:g}"
        problem = f"{subject} {value:g}{result}, but {name} must be {valid.describe_range()}."
        return int(row), problem


def range_problems(layout: DrawLayout) -> Iterator[str]:
    """Describe each factor that would give the model an invalid value."""
    doubtful: dict[Factor, _Check] = {}
    for factor, check in _checks(layout).items():
        law = layout.sample.laws.get(factor)
        listed = np.array(factor.values, float)
        if check.wrong(listed).any():
            yield f"{factor.where}: {check.explain(listed, 'it lists')[1]}"
        elif isinstance(law, Continuous) and check.wrong(_just_inside(law.bounds)).any():
            ends = law.bounds[np.isfinite(law.bounds)]
            worst = ends[check.wrong(_just_inside(law.bounds)).any(axis=0)]
            yield f"{factor.where}: {check.explain(worst, 'it reaches')[1]} Narrow it."
        elif not factor.values and (
            law is None or layout.sample.method == "stroud" or check.wrong(law.reach).any()
        ):
            doubtful[factor] = check
    yield from _search(layout, doubtful)


def idle_factors(layout: DrawLayout) -> Iterator[str]:
    """Warn of each factor that scales nothing but zeros."""
    for factor, check in _checks(layout).items():
        if not check.multiplied.any():
            yield f"{factor.where} scales only zeros, so it changes nothing. Use `apply: set`."


def _just_inside(bounds: Array) -> Array:
    finite = np.isfinite(bounds)
    ends = bounds[finite]
    return ends + np.array([1, -1])[finite] * _INSIDE * np.maximum(abs(ends), _INSIDE)


def _search(layout: DrawLayout, doubtful: dict[Factor, _Check]) -> Iterator[str]:
    """Check every draw of the factors whose distribution could give an invalid value."""
    is_table = layout.sample.method == "table"
    for factor, check in doubtful.items():
        for chunk in layout.chunks(layout.sample.rows):
            rows = np.arange(chunk.start, chunk.stop)
            if not check.wrong(layout.sample.extremes(factor, rows)).any():
                continue
            row, problem = check.explain(layout.sample.split(rows)[factor], "gives")
            row += chunk.start
            if is_table:
                yield f"{factor.where}: row {row + 1} below the header {problem}"
            else:
                advice = (
                    "" if factor.history else " Narrow it, or use truncated_normal or lognormal."
                )
                yield f"{factor.where}: draw {row * layout.combinations} {problem}{advice}"
            break


def _checks(layout: DrawLayout) -> dict[Factor, _Check]:
    checks: dict[Factor, _Check] = {}
    for variant in layout.models:
        for effect in variant.effects:
            multiplied = np.ones((2, len(effect.columns), 1))
            if effect.factor.scales:
                axes = [e for e in variant.effects if e.factor.is_axis and e.name == effect.name]
                ends = _ends(effect.input, axes)
                multiplied[0, :, 0] = [ends[0, cells].min() for cells in effect.columns.values()]
                multiplied[1, :, 0] = [ends[1, cells].max() for cells in effect.columns.values()]
            if known := checks.get(effect.factor):
                multiplied[0] = np.minimum(multiplied[0], known.multiplied[0])
                multiplied[1] = np.maximum(multiplied[1], known.multiplied[1])
            checks[effect.factor] = _Check(effect, multiplied)
    return checks


def _ends(given: Input, axes: list[Effect]) -> Array:
    """The least and the greatest value of each cell over the axes."""
    ends = np.tile(np.asarray(given.central, float).reshape(-1), (2, 1))
    for axis in axes:
        ends[:, axis.cells] = [[min(axis.factor.values)], [max(axis.factor.values)]]
    return ends
