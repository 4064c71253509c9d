"""Guess next year's solution from the years before."""

import numpy as np

from cge_model.protocol import Array

_HIGHEST_ORDER = 7
_SHRINKS = 0.8


class Predictor:
    """Extrapolates each column by Newton's backward differences, for as long as they shrink.

    A smooth path gets a polynomial of high order, which leaves the solver a few steps. After a
    jump the differences grow, so the order falls back by itself.
    """

    def __init__(self) -> None:
        self._differences: list[Array] = []

    def record(self, point: Array) -> None:
        """Add the latest year."""
        differences = [point]
        for earlier in self._differences[:_HIGHEST_ORDER]:
            differences.append(differences[-1] - earlier)
        self._differences = differences

    def guess(self) -> Array:
        """The next year."""
        total, *higher = self._differences
        size, trusted = abs(total).max(axis=0, initial=0), True
        for difference in higher:
            before, size = size, abs(difference).max(axis=0, initial=0)
            trusted = trusted & (size < _SHRINKS * before)
            total = total + np.where(trusted, difference, 0)
        return total
