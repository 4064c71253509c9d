"""Guess next year's solution from the years before."""

import numpy as np

from cge_model.protocol import Array

_HIGHEST_ORDER = 7
_SHRINKS = 0.9


class Predictor:
    """Extrapolates each column by Newton's backward differences, for as long as they shrink.

    A smooth path gets a polynomial of high order, which leaves the solver a few steps. After a
    jump the differences grow, so the order falls back by itself.
    """

    def __init__(self) -> None:
        self._differences: list[Array] = []
        self._waiting: list[Array] = []

    def record(self, point: Array) -> None:
        """Add the latest year. It costs nothing until a guess is wanted."""
        self._waiting.append(point)

    def guess(self) -> Array:
        """The next year."""
        for point in self._waiting:
            differences = [point]
            for earlier in self._differences[:_HIGHEST_ORDER]:
                differences.append(differences[-1] - earlier)
            self._differences = differences
        self._waiting.clear()
        total, *higher = self._differences
        total, size, trusted = total.copy(), _squares(total), np.ones(total.shape[1], dtype=bool)
        for difference in higher:
            before, size = size, _squares(difference)
            trusted &= size < _SHRINKS**2 * before
            total += trusted * difference
        return total


def _squares(columns: Array) -> Array:
    return np.einsum("ij,ij->j", columns, columns)
