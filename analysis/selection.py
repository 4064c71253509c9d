"""Exact order statistics of long rows, without sorting them."""

import numpy as np

from analysis.study import Floats, Indices

MOST_SORTED = 1024
"""Up to this length a plain sort is faster."""


def at_ranks(values: Floats, ranks: Indices) -> Floats:
    """Give `np.sort(values)[:, ranks]` for each row that is finite.

    A histogram tells which few bins hold the ranks, and only their members are sorted. This takes
    the same time on any processor, whereas NumPy's sort is several times slower on some.
    """
    count = values.shape[1]
    if count <= MOST_SORTED:
        return np.sort(values, axis=1)[:, ranks]
    least, most = values.min(axis=1, keepdims=True), values.max(axis=1, keepdims=True)
    found = np.repeat(least, len(ranks), axis=1)
    varies = (most - least)[:, 0] > 0
    if not varies.all():
        values, least, most = values[varies], least[varies], most[varies]
    rows, bins = np.arange(len(values))[:, None], min(count // 8, 2**13)
    scaled = values - least
    scaled /= most - least
    scaled *= bins - 1
    places = np.add(scaled.astype(np.int32), bins * rows).ravel()
    sizes = np.bincount(places, minlength=bins * len(rows))
    ends = sizes.cumsum()
    holding = ends.searchsorted(ranks + count * rows, "right")
    wanted = np.zeros(len(sizes), dtype=bool)
    wanted[holding] = True
    kept = (sizes * wanted).reshape(-1, bins).cumsum(axis=1)
    members = np.full((len(rows), kept[:, -1].max(initial=0)), np.inf, values.dtype)
    members[np.arange(members.shape[1]) < kept[:, -1:]] = values.compress(wanted.take(places))
    members.sort(axis=1)
    found[varies] = members[rows, kept.ravel()[holding] - ends[holding] + ranks + count * rows]
    return found
