"""Rank correlations, by a Gaussian copula, which treats each draw on its own."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from cge_model.errors import InputError, suggest
from cge_model.protocol import Array
from runners.config.settings.design import Correlation
from runners.design.distributions import TAIL

_JITTER = 1e-12
"""Lets perfectly correlated inputs through Cholesky's factorisation."""


@dataclass(frozen=True, eq=False)
class Copula:
    """Turns independent dimensions of a sample into correlated ones."""

    pairs: tuple[tuple[int, int], ...]
    dimensions: list[int]
    root: Array
    """The lower Cholesky factor of those dimensions' correlations."""

    def mix_deviations(self, deviations: Array) -> Array:
        """Correlate standard normal numbers, shaped (dimension, row)."""
        mixed = deviations.copy()
        mixed[self.dimensions] = self._mix(deviations[self.dimensions])
        return mixed

    def mix_probabilities(self, probabilities: Array) -> Array:
        """Correlate uniform numbers, which stay uniform."""
        from scipy.special import ndtr, ndtri

        mixed = probabilities.copy()
        normal = self._mix(ndtri(probabilities[self.dimensions]))
        mixed[self.dimensions] = np.clip(ndtr(normal), TAIL, 1 - TAIL)
        return mixed

    def _mix(self, normal: Array) -> Array:
        # BLAS would round a draw differently in batches of different sizes.
        from scipy.sparse import csr_array

        return np.asarray(csr_array(self.root) @ normal)


def make_copula(
    correlations: Sequence[Correlation], columns: Mapping[str, Sequence[str]]
) -> Copula:
    """`columns` lists the columns of each varied key, in the order of the sample's dimensions."""
    place = {name: i for i, name in enumerate(itertools.chain(*columns.values()))}
    named = {name: [name] for name in place} | dict(columns)
    ranks: dict[tuple[int, int], float] = {}
    for number, correlation in enumerate(correlations):
        where = f"design.correlations.{number}"
        for key in correlation.inputs:
            if key not in named:
                raise InputError(f'{where}: "{key}" is not varied. {suggest(key, named)}')
        pairs = [(a, b) for a, b in _pairs([named[key] for key in correlation.inputs]) if a != b]
        if not pairs:
            raise InputError(
                f"{where}: name two inputs, or one that has `each`. Two that have `each` are "
                "paired account by account, so they must share accounts."
            )
        for a, b in pairs:
            i, j = sorted((place[a], place[b]))
            if ranks.setdefault((i, j), correlation.rank) != correlation.rank:
                raise InputError(f"{where}: {a} and {b} have another correlation already.")
    dimensions = sorted({i for pair in ranks for i in pair})
    first, second = np.searchsorted(dimensions, np.array(list(ranks)).T)
    matrix = np.eye(len(dimensions)) * (1 + _JITTER)
    normal = 2 * np.sin(np.pi / 6 * np.array(list(ranks.values())))
    matrix[first, second] = matrix[second, first] = normal
    try:
        root = np.linalg.cholesky(matrix / (1 + _JITTER))
    except np.linalg.LinAlgError:
        raise InputError(
            "design.correlations: no sample can have all of these at once. Pairs that are not "
            "listed count as uncorrelated: list them too, or weaken the strongest."
        ) from None
    return Copula(tuple(ranks), dimensions, np.asarray(root, float))


def _pairs(inputs: Sequence[Sequence[str]]) -> Iterator[tuple[str, str]]:
    """The pairs of columns to correlate. Two inputs that go by account are paired by account."""
    if len(inputs) == 1:
        yield from itertools.combinations(inputs[0], 2)
    for some, others in itertools.combinations(inputs, 2):
        if len(some) == 1 or len(others) == 1:
            yield from itertools.product(some, others)
        else:
            partners = dict(zip(_accounts(others), others, strict=True))
            own = zip(_accounts(some), some, strict=True)
            yield from ((name, partners[account]) for account, name in own if account in partners)


def _accounts(columns: Sequence[str]) -> list[str]:
    """What is left of each column's name after the parts that all of them share."""
    parts = [column.split(".") for column in columns]
    shared = next(i for i, same in enumerate(zip(*parts, strict=False)) if len(set(same)) > 1)
    return [".".join(name[shared:]) for name in parts]
