"""From a draw's number to its model and its values.

Draw = row of the sample x combinations of the axes + combination. The central case of
combination k is draw -1 - k.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cge_model.protocol import Array
from runners.design.factors import Effect, Factor, is_number
from runners.design.points import Rows
from runners.design.sample import Sample

_CHUNK_VALUES = 2**19
Places = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Variant:
    """Where the design's numbers go, in the model that one set of choices gives."""

    effects: Sequence[Effect]
    """Those of the axes come first."""
    own: Mapping[str, Any]
    """The study's own value of each sampled choice, as the column of a central case shows it."""


@dataclass(frozen=True, eq=False)
class DrawLayout:
    """A sample, crossed with the axes."""

    axes: Sequence[Factor]
    sample: Sample
    models: Sequence[Variant]
    lookup: Mapping[tuple[int, ...], int]
    """The index in `models` for each combination of choices. A key has the position of the chosen
    value for each axis that is a choice, then for each sampled choice (-1 in a central case)."""

    @property
    def combinations(self) -> int:
        return math.prod(len(axis.values) for axis in self.axes)

    @property
    def draws(self) -> range:
        return range(-self.combinations, self.sample.rows * self.combinations)

    def chunks(self, count: int) -> Iterator[slice]:
        """Cut `count` rows into pieces whose values take little memory."""
        step = max(16, _CHUNK_VALUES // max(1, sum(map(len, self.sample.columns.values()))))
        return (slice(start, min(start + step, count)) for start in range(0, count, step))

    def variants(self, draws: Rows) -> Places:
        """The variant of each draw."""
        found = np.zeros(len(draws), np.intp)
        samples_choices = any(factor.is_choice for factor in self.sample.columns)
        for chunk in self.chunks(len(draws)) if len(self.models) > 1 else ():
            some = draws[chunk]
            drawn = self._drawn(some) if samples_choices else {}
            found[chunk] = self._variants(some, self._places(some), drawn)
        return found

    def realise(self, draws: Rows) -> tuple[int, dict[str, Array], dict[str, np.ndarray]]:
        """The variant that some draws share, the model's inputs, and the columns to store."""
        if not len(draws) or draws.min() < self.draws.start or draws.max() >= self.draws.stop:
            raise ValueError(f"a batch needs draws in {self.draws}")
        places, drawn, central = self._places(draws), self._drawn(draws), draws < 0
        number, *others = np.unique(self._variants(draws, places, drawn)).tolist()
        if others:
            raise ValueError("the draws of a batch must share a variant")
        variant = self.models[number]
        columns = {axis.key: self._labels[axis][place] for axis, place in places.items()}
        for factor in (factor for factor in drawn if factor.is_choice):
            labels = self._labels[factor]
            columns[factor.key] = labels[drawn[factor][0].astype(np.intp)]
            columns[factor.key][central] = _stored(variant.own[factor.key], labels.dtype != object)
        flat: dict[str, Array] = {}
        for effect in variant.effects:
            factor = effect.factor
            if effect.name not in flat:
                given = np.asarray(effect.input.central, float).reshape(-1, 1)
                flat[effect.name] = np.repeat(given, len(draws), axis=1)
            if factor.is_axis:
                flat[effect.name][effect.cells] = columns[factor.key]
            else:
                _apply(effect, flat[effect.name], drawn[factor], central)
                columns |= dict(zip(effect.columns, drawn[factor], strict=True))
        shapes = {effect.name: effect.input.central.shape for effect in variant.effects}
        return number, {k: v.reshape(*shapes[k], len(draws)) for k, v in flat.items()}, columns

    @cached_property
    def _labels(self) -> dict[Factor, np.ndarray]:
        """Listed values, as a column holds them."""
        labels = {}
        for factor in (*self.axes, *self.sample.columns):
            as_number = all(map(is_number, factor.labels))
            stored = [_stored(value, as_number) for value in factor.labels]
            labels[factor] = np.array(stored, float if as_number else object)
        return labels

    def _places(self, draws: Rows) -> dict[Factor, Places]:
        if not self.axes:
            return {}
        combination = np.where(draws < 0, -1 - draws, draws % self.combinations)
        places = np.unravel_index(combination, [len(axis.values) for axis in self.axes])
        return dict(zip(self.axes, places, strict=True))

    def _drawn(self, draws: Rows) -> dict[Factor, Array]:
        """The sample's values. A central case gets row 0's, which `realise` then replaces."""
        return self.sample.split(np.maximum(draws, 0) // self.combinations)

    def _variants(
        self, draws: Rows, places: Mapping[Factor, Places], drawn: Mapping[Factor, Array]
    ) -> Places:
        if len(self.models) == 1:
            return np.zeros(len(draws), np.intp)
        chosen = [place for axis, place in places.items() if axis.is_choice]
        chosen += [np.where(draws < 0, -1, v[0]) for f, v in drawn.items() if f.is_choice]
        distinct, which = np.unique(np.array(chosen, np.intp).T, axis=0, return_inverse=True)
        return np.array([self.lookup[tuple(key)] for key in distinct.tolist()], np.intp)[which]


def _apply(effect: Effect, cells: Array, drawn: Array, central: NDArray[np.bool_]) -> None:
    """Put drawn values into an input, and a central case's own values into `drawn`."""
    if effect.factor.scales:
        drawn[:, central] = 1.0
        cells[effect.cells] *= drawn[effect.source]
    elif not central.any():
        cells[effect.cells] = drawn[effect.source]
    else:
        cells[effect.cells] = np.where(central, cells[effect.cells], drawn[effect.source])
        for column, governed in zip(drawn, effect.columns.values(), strict=True):
            own = cells[governed][:, central]
            column[central] = np.where((own == own[0]).all(axis=0), own[0], np.nan)


def _stored(value: Any, as_number: bool) -> Any:
    if as_number:
        return value if is_number(value) else np.nan
    return None if value is None else str(value)
