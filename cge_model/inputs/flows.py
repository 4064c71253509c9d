"""Base-year flows by account: their sums, their shares, and their places in arrays."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cge_model.protocol import Array


def grouped(flows: Mapping[Any, Any], by: int | slice) -> dict[Any, dict[Any, Any]]:
    """Split flows by a part of their keys."""
    groups: dict[Any, dict[Any, Any]] = {}
    for key, value in flows.items():
        groups.setdefault(key[by], {})[key] = value
    return groups


def totals(flows: Mapping[Any, float], by: int | slice) -> dict[Any, float]:
    """Add up flows by a part of their keys."""
    return {name: sum(group.values()) for name, group in grouped(flows, by).items()}


def weighted_sum(weights: Mapping[Any, float], variable: Any) -> Any:
    """Add up some members of a variable, each times its weight."""
    return sum(weight * variable[key] for key, weight in weights.items())


def weighted_mean(weights: Mapping[Any, float], variable: Any) -> Any:
    """The same over the sum of the weights."""
    return weighted_sum(weights, variable) / sum(weights.values())


def as_row(key: Any) -> tuple[str, ...]:
    """The accounts in a Pyomo index: several, one, or none for a single number."""
    return key if isinstance(key, tuple) else () if key is None else (key,)


def as_rows(keys: Iterable[Any]) -> tuple[tuple[str, ...], ...]:
    """The accounts in each of some indices."""
    return tuple(map(as_row, keys))


def places(names: Iterable[str], among: Iterable[str]) -> NDArray[np.intp]:
    """Where some accounts stand among others."""
    place = {name: i for i, name in enumerate(among)}
    return np.array([place[name] for name in names], dtype=np.intp)


def cells(keys: Collection[Sequence[str]], *axes: Iterable[str]) -> tuple[NDArray[np.intp], ...]:
    """An index that picks tuples of accounts from an array with these axes."""
    return tuple(places((key[n] for key in keys), axis) for n, axis in enumerate(axes))


def share(part: Array | float, whole: Array | float, empty: float = 0.0) -> Array:
    """Divide, giving `empty` where the whole is zero."""
    top, bottom = np.broadcast_arrays(np.asarray(part, float), np.asarray(whole, float))
    return np.divide(top, bottom, out=np.full(top.shape, empty), where=bottom != 0)
