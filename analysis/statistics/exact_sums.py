"""Sums of floating-point numbers that do not depend on the order of the terms.

This is Demmel and Nguyen's binned summation. Each term is written in base 2**50, on digit positions
that are the same for all terms. The two highest positions that any term reaches are kept, which
holds every term to 2**-50 of the largest or better, and digits are added as integers.
"""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from analysis.read.study import Floats, Indices

_BITS = 50
_LOWEST = -19
"""The lowest leading position whose next one is still within the range of double precision."""
_HALF = _BITS // 2
_MOST_TERMS = 2**13
"""So many digits add up within 64 bits."""
_CACHED = 2**16
"""Numbers that go through all the steps together, so that they stay in the processor's cache."""

Loop = Callable[[Floats, Floats, Floats, Indices], None]


def sum_digits(values: Floats, centre: Floats, rounders: Floats, sums: Indices) -> None:
    """Add the digits of the powers of `values - centre` to `sums`, shaped (digit, power, cell).

    A rounder is 1.5 * 2**52 units of its digit. Adding it to a number rounds that to whole units,
    and leaves their count in the low bits of the result.
    """
    step = max(_CACHED // len(centre), 8)
    buffers = np.empty((3, min(step, len(values)), len(centre)))
    for start in range(0, len(values), step):
        away, product, work = buffers[:, : len(values) - start]
        term = np.subtract(values[start : start + step], centre, out=away)
        for power in range(sums.shape[1]):
            term = np.multiply(term, away, out=product) if power else term
            np.add(term, rounders[0, power], out=work)
            sums[0, power] += np.add.reduce(work.view(np.int64))
            work -= rounders[0, power]
            np.subtract(term, work, out=work)
            work += rounders[1, power]
            sums[1, power] += np.add.reduce(work.view(np.int64))


@dataclass(frozen=True)
class ExactSums:
    """One sum for each cell."""

    top: Indices
    """The position of each cell's leading digit."""
    digits: Indices
    """The sums of the terms' two digits, as (half, digit, cell): the high bits, then the low."""

    @classmethod
    def of_powers(
        cls, values: Floats, centre: Floats, reach: Floats, powers: int, loop: Loop
    ) -> "ExactSums":
        """Sum over draws each power of `values - centre`, whose size is at most `reach`."""
        assert len(values) <= _MOST_TERMS
        largest = np.array(list(itertools.accumulate([reach] * powers, np.multiply)))
        top = np.where(largest > 0, np.maximum(np.frexp(largest)[1] // _BITS, _LOWEST), _LOWEST)
        rounders = np.ldexp(1.5, np.array([52 + _BITS * top, 52 + _BITS * (top - 1)], np.int32))
        sums = -len(values) * rounders.view(np.int64)  # what overflows here is added back
        loop(np.ascontiguousarray(values), centre, rounders, sums)
        return cls(top.ravel(), np.array([sums >> _HALF, sums & (2**_HALF - 1)]).reshape(2, 2, -1))

    def __add__(self, other: "ExactSums") -> "ExactSums":
        top = np.maximum(self.top, other.top)
        high, low = self._aligned(top) + other._aligned(top)
        return ExactSums(top, np.array([high + (low >> _HALF), low & (2**_HALF - 1)]))

    def _aligned(self, top: Indices) -> Indices:
        if (top == self.top).all():
            return self.digits
        digits = self.digits * (top == self.top)
        digits[:, 1] += self.digits[:, 0] * (top == self.top + 1)
        return digits

    @property
    def values(self) -> Floats:
        """The sums."""
        first, second = self.digits[0] * 2.0**_HALF + self.digits[1]
        return np.asarray(np.ldexp(first + second / 2**_BITS, _BITS * self.top))


@dataclass(frozen=True)
class Moments:
    """Each cell's count, extremes and sums of powers. Those of two sets of draws add up."""

    count: Indices
    """The draws in which the cell is a finite number. The others are left out."""
    least: Floats
    most: Floats
    sums: ExactSums
    """Of each power of `value - centre` in turn, so with `powers * cells` cells."""

    @classmethod
    def of(cls, values: Floats, centre: Floats, powers: int, loop: Loop = sum_digits) -> "Moments":
        """Summarise values shaped (draw, cell)."""
        if len(values) > _MOST_TERMS:
            first, second = (
                cls.of(half, centre, powers, loop) for half in np.array_split(values, 2)
            )
            return first + second
        count, least, most = np.full(len(centre), len(values)), values.min(0), values.max(0)
        if not np.isfinite([least, most]).all():
            finite = np.isfinite(values)
            least = values.min(axis=0, where=finite, initial=np.inf)
            most = values.max(axis=0, where=finite, initial=-np.inf)
            count, values = finite.sum(axis=0), np.where(finite, values, centre)
        reach = np.maximum(np.maximum(most - centre, centre - least), 0)
        return cls(count, least, most, ExactSums.of_powers(values, centre, reach, powers, loop))

    def __add__(self, other: "Moments") -> "Moments":
        least, most = np.minimum(self.least, other.least), np.maximum(self.most, other.most)
        return Moments(self.count + other.count, least, most, self.sums + other.sums)

    @property
    def powers(self) -> Floats:
        """The sums, as (power, cell)."""
        return self.sums.values.reshape(-1, len(self.count))

    def arrays(self) -> list[np.ndarray]:
        """Its state, as `from_arrays` takes it."""
        return [self.count, self.least, self.most, self.sums.top, self.sums.digits]

    @classmethod
    def from_arrays(cls, arrays: list[np.ndarray]) -> "Moments":
        """Restore it."""
        count, least, most, top, digits = arrays
        return cls(count, least, most, ExactSums(top, digits))

    @classmethod
    def side_by_side(cls, parts: Sequence["Moments"]) -> "Moments":
        """Join the moments of the same draws in successive cells."""
        top = np.hstack([part.sums.top.reshape(-1, len(part.count)) for part in parts])
        digits = [part.sums.digits.reshape(2, 2, -1, len(part.count)) for part in parts]
        sums = ExactSums(top.ravel(), np.concatenate(digits, axis=3).reshape(2, 2, -1))
        count, least, most = map(np.hstack, zip(*(p.arrays()[:3] for p in parts), strict=True))
        return cls(count, least, most, sums)
