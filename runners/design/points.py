"""Points in the unit cube. A row is computed without those before it, so nothing is stored."""

import math
from collections.abc import Sequence
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from cge_model.protocol import Array

Rows = NDArray[np.int64]
Bits = NDArray[np.uint64]

ALL = slice(None)
_SOBOL_BITS = 30
_SOBOL_TABLE = "stats/_sobol_direction_numbers.npz"
_FEISTEL_ROUNDS = 6


class Sampler(Protocol):
    """Gives some rows' probabilities, shaped (dimension, row). It can be pickled."""

    def __call__(self, rows: Rows, dimensions: slice = ALL) -> Array: ...


def random(dimensions: int, seed: int) -> Sampler:
    """Independent uniform numbers."""
    return partial(_random, _keys(seed, 1, dimensions)[0])


def _random(keys: Bits, rows: Rows, dimensions: slice = ALL) -> Array:
    return _uniform(keys[dimensions], rows)


def latin_hypercube(dimensions: int, seed: int, count: int) -> Sampler:
    """In every dimension, one point in each of `count` equal intervals."""
    return partial(_latin_hypercube, _keys(seed, 1 + _FEISTEL_ROUNDS, dimensions), count)


def _latin_hypercube(keys: Bits, count: int, rows: Rows, dimensions: slice = ALL) -> Array:
    within, *rounds = keys[:, dimensions]
    intervals = np.tile(rows.astype(np.uint64), (len(within), 1))
    outside = np.ones(intervals.shape, bool)
    while outside.any():  # the shuffle covers a few numbers too many: pass over them
        some = [np.broadcast_to(key, outside.shape)[outside] for key in rounds]
        intervals[outside] = _shuffle(intervals[outside], some, count)
        outside = intervals >= count
    return np.minimum((intervals + _uniform(within, rows)) / count, np.nextafter(1, 0))


def sobol(dimensions: int, seed: int, count: int) -> Sampler:
    """The sequence of SciPy's `qmc.Sobol(dimensions, rng=seed)`, for rows below `count`.

    SciPy can only walk the sequence, and takes a second to import. Row n is a random shift, XORed
    with one direction for each bit of n's Gray code. The directions are scrambled as Matoušek
    proposed: the bits of each are multiplied by a random triangular matrix.
    """
    random = np.random.default_rng(seed).spawn(1)[0]
    shift, matrices = (
        random.integers(2, size=(dimensions, *[_SOBOL_BITS] * axes), dtype=np.uint32)
        for axes in (1, 2)
    )
    matrices = np.tril(matrices, -1) + np.eye(_SOBOL_BITS, dtype=np.uint32)
    powers = 1 << np.arange(_SOBOL_BITS, dtype=np.uint32)
    tables = [shift @ powers[:, None]]
    for direction in _sobol_directions(dimensions, (count - 1).bit_length()):
        bits = (direction[:, None] & powers[::-1]) > 0
        scrambled = (np.einsum("dij,dj->di", matrices, bits) & 1) @ powers[::-1, None]
        if tables[-1].shape[1] == 256:
            tables.append(np.zeros_like(scrambled))
        tables[-1] = np.hstack([tables[-1], tables[-1] ^ scrambled])
    return partial(_sobol, tables)


def _sobol_directions(dimensions: int, count: int) -> NDArray[np.uint32]:
    """Each dimension's first directions, from Joe and Kuo's table as SciPy installs it."""
    package = find_spec("scipy")  # not imported, or else Pyomo would go on to import scipy.stats
    try:
        with np.load(Path(str(package and package.origin)).parent / _SOBOL_TABLE) as table:
            polynomials, initial = table["poly"][:dimensions], table["vinit"][:dimensions]
    except (OSError, KeyError):  # the file is not public, so a later SciPy may move it
        return _walked_directions(dimensions, count)
    degrees = np.frexp(polynomials)[1] - 1
    numbers = np.zeros((count, dimensions), np.int64)
    for k in range(count):
        for lag in range(1, k + 1):  # Bratley and Fox's recurrence
            has_term = polynomials << lag >> degrees & (lag <= degrees)
            numbers[k] ^= numbers[k - lag] * (has_term << lag) ^ numbers[k - lag] * (lag == degrees)
        if k < initial.shape[1]:
            numbers[k, k < degrees] = initial[k < degrees, k]
        numbers[k, :1] = 1
    return (numbers << _SOBOL_BITS - 1 - np.arange(count)[:, None]).astype(np.uint32)


def _walked_directions(dimensions: int, count: int) -> NDArray[np.uint32]:
    """The same, more slowly: direction k is row 2^(k+1) - 1 of the unscrambled sequence."""
    from scipy.stats import qmc

    engine = qmc.Sobol(dimensions, bits=_SOBOL_BITS, scramble=False)
    ends = (2 ** (k + 1) - 1 for k in range(count))
    rows = [engine.fast_forward(end - engine.num_generated).random(1)[0] for end in ends]
    return (np.array(rows) * 2**_SOBOL_BITS).astype(np.uint32)


def _sobol(tables: Sequence[NDArray[np.uint32]], rows: Rows, dimensions: slice = ALL) -> Array:
    """`tables` hold the XOR of the directions for each value of each byte of the Gray code."""
    gray = rows ^ (rows >> 1)
    bits = tables[0][dimensions].take(gray & 255, axis=1)
    for byte, table in enumerate(tables[1:], 1):
        bits ^= table[dimensions].take(gray >> 8 * byte & 255, axis=1)
    return (bits + 0.5) / 2**_SOBOL_BITS


def saltelli(groups: Sequence[int], seed: int, count: int) -> Sampler:
    """For each of `count` pairs of points: A, then A with each group in turn from B, then B."""
    return partial(_saltelli, sobol(2 * len(groups), seed, count), np.array(groups)[:, None])


def _saltelli(pairs: Sampler, group: Rows, rows: Rows, dimensions: slice = ALL) -> Array:
    block = group.max() + 3
    bases, which = np.unique(rows // block, return_inverse=True)
    a, b = (half[dimensions][:, which] for half in np.split(pairs(bases), 2))
    step = rows % block
    return np.where((step == group[dimensions] + 1) | (step == block - 1), b, a)


def morris(groups: Sequence[int], seed: int, levels: int, closed: Sequence[bool]) -> Sampler:
    """Trajectories along which each group moves once, in random order, by half of the levels."""
    return partial(_morris, list(groups), _keys(seed, 2, len(groups)), levels, closed)


def _morris(
    groups: list[int],
    keys: Bits,
    levels: int,
    closed: Sequence[bool],
    rows: Rows,
    dimensions: slice = ALL,
) -> Array:
    count, (starts, orders) = max(groups) + 1, keys
    trajectories, which = np.unique(rows // (count + 1), return_inverse=True)
    start = (_uniform(starts, trajectories) * levels).astype(np.int64)
    turn = _uniform(orders[:count], trajectories).argsort(axis=0, kind="stable")
    has_moved = turn[groups][:, which] < rows % (count + 1)
    level = (start[:, which] + has_moved * (levels // 2)) % levels
    return _probability(level, np.array(levels), closed)[dimensions]


def grid(levels: Sequence[int], closed: Sequence[bool]) -> Sampler:
    """Every combination of levels, with the last dimension changing fastest."""
    strides = np.array([math.prod(levels[i + 1 :]) for i in range(len(levels))])[:, None]
    return partial(_grid, np.array(levels)[:, None], strides, closed)


def _grid(
    counts: Rows, strides: Rows, closed: Sequence[bool], rows: Rows, dimensions: slice = ALL
) -> Array:
    return _probability(rows // strides % counts, counts, closed)[dimensions]


def stroud(dimensions: int) -> Sampler:
    """Stroud's 2N points of degree 3, in standard deviations rather than probabilities."""
    return partial(_stroud, dimensions)


def _stroud(count: int, rows: Rows, dimensions: slice = ALL) -> Array:
    dimension = np.arange(count)[:, None]
    angle = (dimension // 2 * 2 + 1) * (rows + 1) % (2 * count) * (np.pi / count)
    deviations = math.sqrt(2) * np.where(dimension % 2, np.sin(angle), np.cos(angle))
    if count % 2:
        deviations[-1] = np.where(rows % 2, 1.0, -1.0)
    return deviations[dimensions]


def listed(table: Array) -> Sampler:
    """The user's own rows, which are values rather than probabilities."""
    return partial(_listed, table)


def _listed(table: Array, rows: Rows, dimensions: slice = ALL) -> Array:
    return table[dimensions][:, rows]


def _probability(level: Rows, levels: Rows, closed: Sequence[bool]) -> Array:
    """Turn levels into probabilities.

    Where `closed`, they run from 0 to 1. Elsewhere they are the middles of equal intervals, since
    an unbounded distribution has no value at 0 or 1.
    """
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
