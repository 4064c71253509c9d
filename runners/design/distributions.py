"""The distribution of one input: its quantiles, its moments, and its name in words."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from cge_model.protocol import Array
from runners.config.settings.design import Variation

TAIL = 2.0**-53
"""No sampler gives a probability nearer than this to 0 or 1."""

_UNIFORM = ("uniform", "loguniform")
_NAMES = {"loguniform": "log-uniform", "lognormal": "log-normal"}
_PHRASES = {
    "mean": "with mean",
    "sd": "and standard deviation",
    "median": "with median",
    "sigma": "and sigma",
    "low": "from",
    "mode": "through",
    "high": "up to",
}


@dataclass(frozen=True, eq=False)
class Listed:
    """Equally likely values."""

    values: Array

    @property
    def reach(self) -> Array:
        """The least and the greatest value that can be drawn."""
        return np.array([self.values.min(), self.values.max()])

    def quantile(self, probability: Array) -> Array:
        count = len(self.values)
        return self.values[np.minimum(probability * count, count - 1).astype(np.intp)]


class Continuous:
    """One of SciPy's distributions, of the input or of its logarithm."""

    def __init__(self, entry: Variation) -> None:
        self.is_log = entry.distribution in ("loguniform", "lognormal")
        self.is_normal = entry.distribution in ("normal", "lognormal")
        self.is_bounded = entry.low is not None and entry.high is not None
        self.bounds = np.array(
            [entry.parameters.get("low", -np.inf), entry.parameters.get("high", np.inf)]
        )
        self._name, self._parameters = entry.distribution, entry.parameters

    @property
    def reach(self) -> Array:
        """The least and the greatest value that can be drawn."""
        tails = self.quantile(np.array([TAIL, 1 - TAIL]))
        return np.where(np.isfinite(self.bounds), self.bounds, tails)

    @property
    def is_symmetric(self) -> bool:
        """Whether it is so on the scale that `deviate` works on."""
        return bool(abs(self._law.stats("s")) < 1e-9)

    def quantile(self, probability: Array) -> Array:
        if self._name in _UNIFORM:  # the usual case, which need not wait for SciPy's import
            start, width = _interval(self._name, self._parameters)
            values = probability * width + start
        else:
            values = self._law.ppf(probability)
        values = np.clip(self._unlogged(values), *self.bounds)
        np.copyto(values, self.bounds[0], where=probability == 0)
        np.copyto(values, self.bounds[1], where=probability == 1)
        return values

    def deviate(self, deviations: Array) -> Array:
        """The values so many standard deviations from the mean, in logarithms if `is_log`."""
        return self._unlogged(self._law.mean() + self._law.std() * deviations)

    @cached_property
    def _law(self) -> Any:
        return _scipy_law(self._name, self._parameters)

    def _unlogged(self, values: Array) -> Array:
        with np.errstate(over="ignore"):  # the check of ranges refuses an infinite draw
            return np.exp(values) if self.is_log else values


def _interval(name: str | None, p: dict[str, float]) -> tuple[float, float]:
    """The start and the width of a uniform distribution, of an input or of its logarithm."""
    if name == "uniform":
        return p["low"], p["high"] - p["low"]
    return math.log(p["low"]), math.log(p["high"] / p["low"])


def _scipy_law(name: str | None, p: dict[str, float]) -> Any:
    from scipy import stats

    match name:
        case "uniform" | "loguniform":
            return stats.uniform(*_interval(name, p))
        case "triangular":
            width = p["high"] - p["low"]
            return stats.triang((p["mode"] - p["low"]) / width, p["low"], width)
        case "normal":
            return stats.norm(p["mean"], p["sd"])
        case "truncated_normal":
            ends = np.array([p.get("low", -np.inf), p.get("high", np.inf)])
            return stats.truncnorm(*(ends - p["mean"]) / p["sd"], p["mean"], p["sd"])
    if "median" in p:
        return stats.norm(math.log(p["median"]), p["sigma"])
    variance = 2 * math.log(math.hypot(1, p["sd"] / p["mean"]))
    return stats.norm(math.log(p["mean"]) - variance / 2, math.sqrt(variance))


def in_words(entry: Variation) -> str:
    """Name a distribution and its parameters."""
    name = _NAMES.get(entry.distribution or "", str(entry.distribution).replace("_", " "))
    return " ".join([name, *(f"{_PHRASES[key]} {v:g}" for key, v in entry.parameters.items())])
