"""Scenario discovery: the simplest box in the inputs that holds some marked draws.

As in PRIM, a rule is a few bounds on single inputs. Each bound is the one that most raises the
harmonic mean of coverage and density, and is kept only if chance would not explain it.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from analysis.read.inputs import InputSample, in_words, spaced
from analysis.read.study import Floats, Marks, Study

MOST_CONDITIONS = 3
LEAST_GAIN = 0.02
"""What one more condition must add to the score to be worth reading."""


@dataclass(frozen=True)
class _Feature:
    name: str
    """A column of `scenarios`, or the key whose columns are averaged."""
    is_mean: bool = False
    is_factor: bool = False
    choice: Any = None


@dataclass(frozen=True)
class _Bound:
    feature: int
    above: bool
    value: float


class _Space:
    """The quantities that a rule may bound, each sorted once."""

    def __init__(self, sample: InputSample) -> None:
        found: dict[_Feature, Any] = {}
        by_key: dict[_Feature, list[Floats]] = {}
        for i, (one, values) in enumerate(zip(sample.inputs, sample.values, strict=True)):
            if i in sample.choices:
                for k, choice in enumerate(sample.choices[i]):  # so that a tie reads "is"
                    found[_Feature(one["column"], choice=choice)] = values != k
            else:
                is_factor = one.get("apply") == "scale"
                if not one.get("series"):  # a random series is one input: its mean
                    found[_Feature(one["column"], False, is_factor)] = values
                by_key.setdefault(_Feature(one["key"], True, is_factor), []).append(values)
        series = {one["key"] for one in sample.inputs if one.get("series")}
        for key, rows in by_key.items():
            if len(rows) > 1 or key.name in series:
                found[key] = np.mean(rows, axis=0)
        self.features = list(found)
        self.values = np.array(list(found.values()), dtype=float)
        order = np.argsort(self.values, axis=1)
        self._sorted = np.take_along_axis(self.values, order, axis=1)
        self._order = np.ascontiguousarray(order[:, :-1])
        """The draw just below each cut, as (feature, cut)."""
        self._ties = np.flatnonzero(~(np.diff(self._sorted, axis=1) > 0))
        """The cuts that would part equal values."""

    def inside(self, bounds: list[_Bound]) -> Marks:
        inside = np.ones(self.values.shape[1], dtype=bool)
        for bound in bounds:
            inside &= (self.values[bound.feature] > bound.value) == bound.above
        return inside

    def best(self, others: list[_Bound], marked: Marks) -> _Bound:
        """Try every cut of every feature, given the other bounds."""
        inside = self.inside(others)
        hits = inside & marked
        # One running sum counts both: the draws inside in the low half, the hits in the high.
        both = (inside.astype(np.int64) + (hits.astype(np.int64) << 32)).astype("<i8")
        running = both.take(self._order, mode="clip").cumsum(axis=1, dtype="<i8").view("<i4")
        size, found = running[:, 0::2], running[:, 1::2]
        below = found / (size + int(marked.sum()))
        above = (int(hits.sum()) - found) / (int(inside.sum() + marked.sum()) - size)
        for scores in (below, above):
            scores.ravel()[self._ties] = 0
        side = above.max() > below.max()
        feature, place = np.unravel_index((above if side else below).argmax(), below.shape)
        low, high = self._sorted[feature, place : place + 2]
        return _Bound(int(feature), bool(side), _roundest(low, high))


_space = lru_cache(maxsize=1)(_Space)


def find_rule(study: Study, sample: InputSample, marked: Marks) -> dict[str, Any]:
    """Give a summary's columns for the rule, or none if no rule does better than chance."""
    if not sample.inputs or marked.all() or not marked.any():
        return {}
    space = _space(sample)
    # Bonferroni's allowance for having tried every feature, side and cut. A grid has no chance.
    needed = 2 * np.log(20 * len(space.features) * np.sqrt(len(marked)))
    needed = 0 if study.design.method == "grid" else needed
    bounds: list[_Bound] = []
    while len(bounds) < MOST_CONDITIONS:
        trial = [*bounds, space.best(bounds, marked)]
        for _ in range(len(trial) if bounds else 0):  # the earlier bounds can now be looser
            trial = [*trial[1:], space.best(trial[1:], marked)]
        before, after = space.inside(bounds), space.inside(trial)
        gain = _score(after, marked) - _score(before, marked)
        if gain < LEAST_GAIN or _evidence(after, marked) - _evidence(before, marked) <= needed:
            break
        bounds = trial
    if not bounds:
        return {}
    inside = space.inside(bounds)
    texts = [_describe(study, space.features[bound.feature], bound) for bound in bounds]
    return {
        "rule": " and ".join(code for code, _ in texts),
        "rule_in_words": " and ".join(words for _, words in texts),
        "coverage": inside[marked].mean(),
        "density": marked[inside].mean(),
    }


def _score(inside: Marks, marked: Marks) -> float:
    return float(2 * (inside & marked).sum() / (inside.sum() + marked.sum()))


def _evidence(inside: Marks, marked: Marks) -> float:
    """The likelihood-ratio statistic of the two-by-two table."""
    seen = np.bincount(2 * inside + marked, minlength=4).reshape(2, 2)
    expected = np.outer(seen.sum(axis=1), seen.sum(axis=0)) / len(marked)
    return float(2 * (seen[seen > 0] * np.log(seen[seen > 0] / expected[seen > 0])).sum())


def _roundest(low: float, high: float) -> float:
    """The number with the fewest digits between two neighbouring draws."""
    rounded = (float(f"{(low + high) / 2:.{digits}g}") for digits in range(1, 18))
    return next((value for value in rounded if low < value < high), float(low))


def _describe(study: Study, feature: _Feature, bound: _Bound) -> tuple[str, str]:
    name, words = feature.name, in_words(study, feature.name)
    if feature.choice is not None:
        sign, verb = ("!=", "is not") if bound.above else ("==", "is")
        return (
            f"{name} {sign} {feature.choice!r}",
            f"the {words} {verb} {spaced(feature.choice)}",
        )
    if feature.is_mean:
        name, words = f"mean({name})", f"average {words}"
    sign, side = (">", "above") if bound.above else ("<=", "below")
    times = " times its central value" * feature.is_factor
    return f"{name} {sign} {bound.value!r}", f"the {words} is {side} {bound.value:.3g}{times}"


def rarer_side(
    study: Study, sample: InputSample, values: Floats, noise: float, threshold: float = 0
) -> dict[str, Any]:
    """Describe the draws on the rarer side of a threshold, if there are draws on both."""
    above, below = values > threshold + noise, values < threshold - noise
    side, marked = ("above", above) if above.sum() < below.sum() else ("below", below)
    if not marked.any():
        return {}
    found = {"marked": f"{side} {threshold:g}", "share": marked.mean(), "examined": len(marked)}
    return found | find_rule(study, sample, marked)
