"""A quantile sketch: each cell's distribution as integer counts in fixed bins, which add up.

The first draws place a few knots closely around each quantile that is reported. Each stretch
between two knots is cut into equal bins. A value that equals a knot has a bin to itself, so a
quantile that falls on a repeated value, such as zero or -100%, is exact.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.measures.stream import blocks
from analysis.read.study import Floats, Indices
from analysis.statistics.distribution import QUANTILES, SampleStatistics
from analysis.statistics.exact_sums import Moments

_AROUND = np.linspace(-4.5, 4.5, 5)
"""Where knots stand around a quantile, in standard errors of the first draws' estimate of it."""
_CUTS = 32
"""Bins between two knots."""
_KNOTS = 2 + len(QUANTILES) * len(_AROUND)
BINS = (_KNOTS + 1) * (_CUTS + 1)
LEAST_DRAWS = 32
"""Fewer first draws than this place the bins too badly for any quantile to be given."""


def knots_of(values: Floats, independent: float) -> Floats:
    """Place the knots, as (cell, knot), from the first draws' values, shaped (cell, draw).

    A cell with too few values gets NaN.
    """
    if values.shape[1] < LEAST_DRAWS:
        return np.full((len(values), _KNOTS), np.nan)
    shares = np.array(list(QUANTILES.values()))[:, None]
    around = shares + _AROUND * np.sqrt(shares * (1 - shares) / np.fmax(independent, 1))
    wanted = np.sort(np.clip([0, 1, *around.ravel()], 0, 1))
    ordered = np.sort(np.where(np.isfinite(values), values, np.nan), axis=1)
    count = np.isfinite(ordered).sum(axis=1, keepdims=True)
    knots = np.take_along_axis(ordered, np.rint(wanted * (count - 1)).astype(int), axis=1)
    return np.where(count >= LEAST_DRAWS, knots, np.nan)


class Bins:
    """The bins of some cells.

    A value that has reached `k` knots is in stretch `k`. A stretch has one bin for its starting
    knot, then `_CUTS` more. The outer two are open-ended, so each is left uncut.
    """

    def __init__(self, knots: Floats, noise: Floats) -> None:
        self.noise = np.ascontiguousarray(noise, float)
        self.is_placed = ~np.isnan(knots[:, 0])
        self.knots = knots = np.nan_to_num(np.ascontiguousarray(knots))
        self.centre = knots[:, _KNOTS // 2].copy()

    def edges(self, bins: Indices, least: Floats, most: Floats) -> tuple[Floats, Floats]:
        """Give the ends of some bins of each cell, shaped (cell, k), given the cells' extremes."""
        least, most = least[:, None], most[:, None]
        stretch, cut = np.divmod(bins, _CUTS + 1)
        knots = np.hstack([least, self.knots, most])
        start, end = (np.take_along_axis(knots, stretch + k, axis=1) for k in (0, 1))
        step = (end - start) / _CUTS
        is_open = (stretch == 0) | ((stretch == _KNOTS) & (cut > 0))
        low = np.where(is_open, start, start + step * np.maximum(cut - 1, 0))
        high = np.where(is_open, end, start + step * cut)
        return np.clip(low, least, most), np.clip(high, least, most)


def _type_for(draws: int) -> type[np.integer]:
    return np.uint16 if draws < 2**16 else np.uint32


@dataclass
class Sketch:
    """All that is kept of some draws' values in some cells."""

    draws: int
    moments: Moments
    signs: Indices
    """The numbers of negative and of positive values, as (2, cell)."""
    counts: Indices
    """Shaped (cell, bin), in 16 bits while `draws` fits in them."""

    def __add__(self, other: "Sketch") -> "Sketch":
        draws = self.draws + other.draws
        counts = np.add(self.counts, other.counts, dtype=_type_for(draws))
        return Sketch(draws, self.moments + other.moments, self.signs + other.signs, counts)

    @classmethod
    def empty(cls, bins: Bins) -> "Sketch":
        """A sketch of no draws."""
        cells = len(bins.centre)
        moments = Moments.of(np.full((1, cells), np.nan), bins.centre, 4)
        return cls(
            0, moments, np.zeros((2, cells), np.int64), np.zeros((cells, BINS), _type_for(0))
        )

    def add(self, bins: Bins, values: Floats) -> None:
        """Count in some values, shaped (draw, cell)."""
        from analysis.statistics import compiled

        self.draws += len(values)
        self.counts = self.counts.astype(_type_for(self.draws), copy=False)
        for block in blocks(len(values), values.shape[1] // 2):
            some = np.ascontiguousarray(values[block])
            self.moments += Moments.of(some, bins.centre, 4, compiled.sum_digits)
            compiled.count(some, bins.knots, bins.noise, _CUTS, self.counts, self.signs)

    @classmethod
    def of(cls, bins: Bins, values: Floats) -> "Sketch":
        """A sketch of values shaped (draw, cell)."""
        sketch = cls.empty(bins)
        sketch.add(bins, values)
        return sketch

    @classmethod
    def side_by_side(cls, parts: Sequence["Sketch"]) -> "Sketch":
        """Join sketches of the same draws in successive cells."""
        moments = Moments.side_by_side([part.moments for part in parts])
        signs, counts = np.hstack([p.signs for p in parts]), np.vstack([p.counts for p in parts])
        return cls(parts[0].draws, moments, signs, counts)

    def arrays(self) -> list[np.ndarray]:
        """Its state, as `from_arrays` takes it."""
        return [np.array(self.draws), self.signs, self.counts, *self.moments.arrays()]

    @classmethod
    def from_arrays(cls, arrays: list[np.ndarray]) -> "Sketch":
        """Restore it."""
        draws, signs, counts, *moments = arrays
        return cls(int(draws), Moments.from_arrays(moments), signs, counts)

    def statistics(self, bins: Bins) -> SampleStatistics:
        """Read it, taking the values in a bin as evenly spread over it."""
        moments, count = self.moments, self.moments.count[:, None]
        least, most = (np.where(moments.count, v, np.nan) for v in (moments.least, moments.most))
        sizes = self.counts.ravel()
        ends = sizes.cumsum(dtype=np.int64)

        def at_ranks(ranks: Indices) -> tuple[Floats, Floats]:
            overall = ranks + count.cumsum(axis=0) - count
            holding = np.minimum(ends.searchsorted(overall, "right"), len(ends) - 1)
            low, high = bins.edges(holding % BINS, least, most)
            to_go = (ends[holding] - overall - 0.5) / np.maximum(sizes[holding], 1)
            width = np.where(bins.is_placed[:, None], high - low, np.nan)
            values = np.where(ranks == count - 1, most[:, None], high - to_go * width)
            return np.where(ranks == 0, least[:, None], values), width

        negative, positive = self.signs
        return SampleStatistics(
            moments.count, bins.centre, moments.powers, negative, positive, at_ranks
        )
