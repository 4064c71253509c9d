"""The paths that the trials for a shock's size have found, from which the next trial starts."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from cge_model.protocol import Array

Draws = NDArray[np.intp]


def rehearsal_key(name: str) -> str:
    """The key, among the varied inputs, of the solutions that a policy's last trial found."""
    return f"rehearsal of {name}"


class Rehearsals:
    """For the baseline and each policy, the points of its last trial, as (year, unknown, draw)."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._points: dict[str, Array] = {}
        self._moves: dict[str, Array] = {}
        """How far a policy's points moved between its last two trials."""
        self._sizes: dict[str, Array] = {}
        """Its last sizes, and how far those moved, each shaped (draw, target)."""

    def note(self, name: str, draws: Draws, points: Array, sizes: Array | None) -> None:
        """Keep a trial of some draws. The baseline has no sizes."""
        if len(self._points.get(name, ())) < len(points):
            self._points[name] = np.full((*points.shape[:2], self._count), np.nan)
            if sizes is not None:
                self._moves[name] = np.zeros_like(self._points[name])
                self._sizes[name] = np.full((2, self._count, sizes.shape[1]), np.nan)
        if sizes is not None:
            last, steps = self._sizes[name]
            steps[draws], last[draws] = sizes - last[draws], sizes
            self._moves[name][..., draws] = np.nan_to_num(points - self._points[name][..., draws])
        self._points[name][: len(points), :, draws] = points

    def foreseen(self, draws: Draws, sizes: Mapping[str, Array]) -> dict[str, Array]:
        """Where a trial of other sizes should start: as much further along the last move."""
        starts = {}
        for name, points in self._points.items():
            if name not in self._sizes:
                starts[rehearsal_key(name)] = points[..., draws]
            elif name in sizes:
                last, steps = self._sizes[name][:, draws]
                with np.errstate(all="ignore"):
                    share = ((sizes[name] - last) * steps).sum(axis=1) / (steps**2).sum(axis=1)
                move = self._moves[name][..., draws] * np.where(abs(share) < 1, share, 0.0)
                starts[rehearsal_key(name)] = points[..., draws] + move
        return starts

    def last(self) -> dict[str, Array]:
        """The points of each last trial, which a run with its sizes need only confirm."""
        return {rehearsal_key(name): points for name, points in self._points.items()}
