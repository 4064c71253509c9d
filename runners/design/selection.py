"""The cells of a model's input that a dotted key names."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cge_model.errors import InputError, suggest
from cge_model.inputs.names import matching
from cge_model.inputs.values import YEAR
from cge_model.protocol import Input
from runners.config.tree import look_up

Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class InputSelection:
    """Part of an input, such as `elasticities.armington.c*`."""

    name: str
    """The input's own key."""
    input: Input
    patterns: Mapping[str, str]
    """The name or glob that the key gives, by axis."""
    mask: Mask

    @property
    def is_exact(self) -> bool:
        """Whether it names the whole input or single accounts, with no glob and no year."""
        return YEAR not in self.patterns and all(map(self._is_pinned, self.patterns))

    @property
    def rank(self) -> tuple[int, int]:
        """How specific the key is. Of two keys that name one cell, the higher in rank sets it."""
        written = [pattern for pattern in self.patterns.values() if pattern != "default"]
        return sum(map(self._is_pinned, self.patterns)), sum(map(len, written))

    def _is_pinned(self, axis: str) -> bool:
        return self.patterns.get(axis) in self.input.axes[axis]

    def by_account(self, where: str) -> dict[str, NDArray[np.intp]]:
        """The cells of each account by dotted key, along the first axis that is left open."""
        kinds = [axis for axis in self.input.axes if axis != YEAR]
        if not kinds:
            raise InputError(f"{where}.each: {self.name} has no accounts. Remove `each`.")
        axis = next((axis for axis in kinds if not self._is_pinned(axis)), kinds[0])
        cells = np.flatnonzero(self.mask)
        place = np.unravel_index(cells, self.mask.shape)[list(self.input.axes).index(axis)]
        return {
            ".".join([self.name, *{**self.patterns, axis: label}.values()]): cells[place == i]
            for label, i in sorted((self.input.axes[axis][i], i) for i in set(place.tolist()))
        }

    def by_year(self, where: str, stem: str = "") -> dict[str, NDArray[np.intp]]:
        """Split the cells among the years, each under a key that ends in its year."""
        if YEAR not in self.input.axes:
            raise InputError(
                f"{where}: {self.name} is the same in every year, so it cannot be drawn year by "
                "year. The size of an edit can, and so can a growth rate of the baseline."
            )
        accounts = [pattern for axis, pattern in self.patterns.items() if axis != YEAR]
        stem = stem or ".".join([self.name, *accounts])
        cells, years = np.flatnonzero(self.mask), self.input.axes[YEAR]
        place = np.unravel_index(cells, self.mask.shape)[list(self.input.axes).index(YEAR)]
        return {f"{stem}.{years[i]}": cells[place == i] for i in np.unique(place)}


def find_target(
    key: str, inputs: Mapping[str, Input], given: Mapping[str, object], where: str
) -> InputSelection | None:
    """Resolve a key, unless it belongs to no input. `given` holds the study's model blocks."""
    name = max((n for n in inputs if f"{key}.".startswith(f"{n}.")), key=len, default=None)
    if name is None:
        return None
    whole, rest = inputs[name], key[len(name) + 1 :]
    if rest and not whole.axes:
        raise InputError(f"{where}: {name} is one number, with no accounts.")
    if rest == "default":
        mask = np.ones(whole.central.shape, bool)
        entries = look_up(given, name.split("."))
        for named in entries if isinstance(entries, dict) else ():
            mask &= ~_mask(whole, _split(named, whole.axes) or {}) | (named == "default")
        return InputSelection(name, whole, {next(iter(whole.axes)): rest}, mask)
    patterns = _split(rest, whole.axes) if rest else {}
    if patterns is None:
        labels = [label for labels in whole.axes.values() for label in labels]
        kinds = " or ".join(whole.axes)
        raise InputError(f'{where}: no {kinds} matches "{rest}". {suggest(rest, labels)}')
    return InputSelection(name, whole, patterns, _mask(whole, patterns))


def _split(text: str, axes: Mapping[str, tuple[str, ...]]) -> dict[str, str] | None:
    """Read names joined by dots, one for each of some axes. A name may itself hold dots."""
    parts = text.split(".")
    for end in range(len(parts), 0, -1):
        pattern, rest = ".".join(parts[:end]), ".".join(parts[end:])
        for axis in (axis for axis in axes if matching(pattern, axes[axis])):
            others = {other: labels for other, labels in axes.items() if other != axis}
            if (more := _split(rest, others) if rest else {}) is not None:
                return {axis: pattern} | more
    return None


def _mask(whole: Input, patterns: Mapping[str, str]) -> Mask:
    chosen = [
        matching(patterns[axis], labels) if axis in patterns else list(range(len(labels)))
        for axis, labels in whole.axes.items()
    ]
    mask = np.zeros(whole.central.shape, bool)
    mask[np.ix_(*chosen)] = True
    return mask
