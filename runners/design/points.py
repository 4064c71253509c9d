"""Points in the unit cube. Any rows can be had without those before them, so nothing is stored.

A sampler takes row numbers and returns probabilities, shaped (dimension, row).
"""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from cge_model.protocol import Array

Rows = NDArray[np.int64]
Bits = NDArray[np.uint64]
Sampler = Callable[[Rows], Array]

_SOBOL_BITS = 30
_FEISTEL_ROUNDS = 6


def random(dimensions: int, seed: int) -> Sampler:
    """Independent uniform numbers."""
    [keys] = _keys(seed, 1, dimensions)
    return lambda rows: _uniform(keys, rows)


def latin_hypercube(dimensions: int, seed: int, count: int) -> Sampler:
    """In every dimension, one point in each of `count` equal intervals."""
    within, *rounds = _keys(seed, 1 + _FEISTEL_ROUNDS, dimensions)

    def points(rows: Rows) -> Array:
        intervals = np.tile(rows.astype(np.uint64), (dimensions, 1))
        outside = np.ones(intervals.shape, bool)
        while outside.any():  # the shuffle covers a few numbers too many: pass over them
            keys = [np.broadcast_to(key, outside.shape)[outside] for key in rounds]
            intervals[outside] = _shuffle(intervals[outside], keys, count)
            outside = intervals >= count
        return np.minimum((intervals + _uniform(within, rows)) / count, np.nextafter(1, 0))

    return points


def sobol(dimensions: int, seed: int, count: int) -> Sampler:
    """SciPy's scrambled Sobol sequence, for rows below `count`.

    SciPy can only walk the sequence. Row n is row 0 XORed with one direction for each bit of n's
    Gray code, and direction k is the step from row 2^k - 1 to the next: one walk finds them all.
    """
    from scipy.stats import qmc

    engine = qmc.Sobol(dimensions, bits=_SOBOL_BITS, rng=seed)

    def row(number: int) -> NDArray[np.uint32]:
        if skipped := number - engine.num_generated:
            engine.fast_forward(skipped)
        return np.asarray(engine.random(1).T * 2**_SOBOL_BITS, np.uint32)

    powers = [2**k for k in range((count - 1).bit_length())]
    found = {n: row(n) for n in sorted({0, *powers, *(power - 1 for power in powers)})}

    def points(rows: Rows) -> Array:
        gray = rows ^ (rows >> 1)
        bits = np.repeat(found[0], len(rows), axis=1)
        for power in powers:
            bits ^= (found[power] ^ found[power - 1]) * (gray & power > 0)
        return (bits + 0.5) / 2**_SOBOL_BITS

    return points


def saltelli(groups: Sequence[int], seed: int, count: int) -> Sampler:
    """For each of `count` pairs of points: A, then A with each group in turn from B, then B."""
    group, block = np.array(groups)[:, None], max(groups) + 3
    pairs = sobol(2 * len(groups), seed, count)

    def points(rows: Rows) -> Array:
        bases, which = np.unique(rows // block, return_inverse=True)
        a, b = np.split(pairs(bases)[:, which], 2)
        step = rows % block
        return np.where((step == group + 1) | (step == block - 1), b, a)

    return points


def morris(groups: Sequence[int], seed: int, levels: int, closed: Sequence[bool]) -> Sampler:
    """Trajectories along which each group moves once, in random order, by half of the levels."""
    count = max(groups) + 1
    starts, orders = _keys(seed, 2, len(groups))

    def points(rows: Rows) -> Array:
        trajectories, which = np.unique(rows // (count + 1), return_inverse=True)
        start = (_uniform(starts, trajectories) * levels).astype(np.int64)
        turn = _uniform(orders[:count], trajectories).argsort(axis=0, kind="stable")
        has_moved = turn[list(groups)][:, which] < rows % (count + 1)
        level = (start[:, which] + has_moved * (levels // 2)) % levels
        return _probability(level, np.array(levels), closed)

    return points


def grid(levels: Sequence[int], closed: Sequence[bool]) -> Sampler:
    """Every combination of levels, with the last dimension changing fastest."""
    counts = np.array(levels)[:, None]
    strides = np.array([math.prod(levels[i + 1 :]) for i in range(len(levels))])[:, None]
    return lambda rows: _probability(rows // strides % counts, counts, closed)


def stroud(dimensions: int) -> Sampler:
    """Stroud's 2N points of degree 3, in standard deviations rather than probabilities."""
    dimension = np.arange(dimensions)[:, None]

    def points(rows: Rows) -> Array:
        angle = (dimension // 2 * 2 + 1) * (rows + 1) % (2 * dimensions) * (np.pi / dimensions)
        deviations = math.sqrt(2) * np.where(dimension % 2, np.sin(angle), np.cos(angle))
        if dimensions % 2:
            deviations[-1] = np.where(rows % 2, 1.0, -1.0)
        return deviations

    return points


def _probability(level: Rows, levels: Rows, closed: Sequence[bool]) -> Array:
    """Spread levels from end to end where `closed`, and else to the middles of equal intervals."""
    from_end = level / np.maximum(levels - 1, 1)
    return np.where(np.array(closed)[:, None], from_end, (level + 0.5) / levels)


def _keys(seed: int, sets: int, dimensions: int) -> Bits:
    state = np.random.SeedSequence(seed).generate_state(sets * dimensions, np.uint64)
    return np.asarray(state, np.uint64).reshape(sets, dimensions, 1)


def _hash(keys: Bits, counters: Bits) -> Bits:
    """The outputs of the SplitMix64 generator, each of which depends on its number alone."""
    bits = keys + counters * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits ^= bits >> np.uint64(shift)
        bits *= np.uint64(factor)
    return bits ^ (bits >> np.uint64(31))


def _uniform(keys: Bits, rows: Rows) -> Array:
    return ((_hash(keys, rows.astype(np.uint64)) >> np.uint64(12)) + 0.5) / 2**52


def _shuffle(numbers: Bits, keys: Sequence[Bits], count: int) -> Bits:
    """Permute the numbers below a square that is at least `count`, by a Feistel network."""
    side = np.uint64(max(math.isqrt(count - 1) + 1, 4))
    left, right = np.divmod(numbers, side)
    for key in keys:
        left += (_hash(key, right) >> np.uint64(32)) * side >> np.uint64(32)
        left, right = right, np.minimum(left, left - side)  # modulo, as unsigned numbers wrap
    return left * side + right
