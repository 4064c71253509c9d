"""Shooting: find, for each draw, the sizes of shocks at which whole paths hit their targets."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cge_model.protocol import Array

TOLERANCE = 1e-9
"""The largest miss, in the model's own unit: that of an index, or a share of the economy."""
_NUDGE = 1e-3
_MOST_TRIALS = 25
_MOST_FAILURES = 4

Trial = Callable[[NDArray[np.intp], Mapping[str, Array]], Mapping[str, Array]]
"""Solves some draws' paths with each policy's sizes, and returns the misses: NaN where it fails.
Both are shaped (draw, target)."""


@dataclass(frozen=True, eq=False)
class Guess:
    """One policy's sizes, shaped (draw, target), and the slopes of its misses against them."""

    sizes: Array
    slopes: Array


def first_guesses(
    trial: Trial, count: int, neutral: Mapping[str, Array], units: Mapping[str, Array]
) -> dict[str, Guess]:
    """Start from no shock, with slopes by differences."""
    draws = np.arange(count)
    start = {name: np.tile(sizes, (count, 1)) for name, sizes in neutral.items()}
    misses = trial(draws, start)
    slopes = {name: np.empty((count, len(s), len(s))) for name, s in neutral.items()}
    for k in range(max(map(len, neutral.values()))):
        nudges = {n: _NUDGE * u * (np.arange(len(u)) == k) for n, u in units.items() if k < len(u)}
        for name, moved in trial(draws, {n: start[n] + nudges[n] for n in nudges}).items():
            slopes[name][:, :, k] = (moved - misses[name]) / nudges[name][k]
    return {name: Guess(start[name], slopes[name]) for name in neutral}


def find_sizes(trial: Trial, guesses: Mapping[str, Guess]) -> dict[str, Guess]:
    """Shoot by Broyden's method, all policies in step. Sizes that cannot be found are NaN."""
    searches = {name: _Search(guess) for name, guess in guesses.items()}
    for _ in range(_MOST_TRIALS):
        going = {name: search for name, search in searches.items() if search.going.any()}
        if not going:
            break
        draws = np.flatnonzero(np.any([search.going for search in going.values()], axis=0))
        misses = trial(draws, {name: search.wanted[draws] for name, search in going.items()})
        for name, search in going.items():
            for draw, miss in zip(draws.tolist(), misses[name], strict=True):
                if search.going[draw]:
                    search.learn(draw, miss)
    return {name: Guess(search.found, search.slopes) for name, search in searches.items()}


class _Search:
    """Each draw's search for one policy's sizes, which no other draw affects."""

    def __init__(self, guess: Guess) -> None:
        self.next, self.slopes = guess.sizes.copy(), guess.slopes.copy()
        self.found, self._last, self._missed = np.full((3, *self.next.shape), np.nan)
        self.going = np.ones(len(self.next), dtype=bool)
        self._failures = np.zeros(len(self.next), dtype=int)

    @property
    def wanted(self) -> Array:
        """The sizes to try; NaN where the search has ended."""
        return np.where(self.going[:, None], self.next, np.nan)

    def learn(self, draw: int, miss: Array) -> None:
        step = self.next[draw] - self._last[draw]
        if not np.isfinite(miss).all():
            self._failures[draw] += 1
            self.next[draw] -= step / 2
        elif abs(miss).max() < TOLERANCE:
            self.found[draw], self.going[draw] = self.next[draw], False
        else:
            slopes = self.slopes[draw]
            if np.isfinite(step).all() and step.any():
                surprise = miss - self._missed[draw] - slopes @ step
                slopes += np.outer(surprise, step) / (step @ step)
            self._last[draw], self._missed[draw] = self.next[draw], miss
            solvable = np.isfinite(slopes).all() and np.linalg.det(slopes) != 0
            self.next[draw] -= np.linalg.solve(slopes, miss) if solvable else np.nan
        if self._failures[draw] >= _MOST_FAILURES or not np.isfinite(self.next[draw]).all():
            self.going[draw] = False
