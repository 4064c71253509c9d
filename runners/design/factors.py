"""What a design varies: numbers that a model takes draw by draw, and choices that rebuild it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cge_model.errors import InputError, Problems, listing
from cge_model.inputs.values import YEAR
from cge_model.protocol import Input
from runners.config.settings.design import Variation
from runners.design.distributions import in_words
from runners.design.history import History
from runners.design.selection import InputSelection, find_target

EACH = "each"
_WHOLE = "all"
_NAMES_NO_ACCOUNT = re.compile(r"|all|values?|sizes?|factors?|index|rates?|prices?|yields?", re.I)


@dataclass(frozen=True, eq=False)
class Factor:
    """An entry of `design.vary`, a column of a table, or an axis."""

    key: str
    entry: Variation
    where: str
    """How messages refer to it."""
    is_choice: bool
    is_axis: bool = False
    labels: tuple[Any, ...] = ()
    """Its listed values as results show them: numbers, or text with no folder in it."""
    history: History | None = None
    """The table that `resample` names."""
    words: str = ""
    """How it varies, where its entry does not say."""

    @property
    def scales(self) -> bool:
        return self.entry.apply == "scale"

    @property
    def values(self) -> list[Any]:
        return self.entry.values or []

    def group_of(self, column: str) -> str:
        """The name under which one of its columns appears in sensitivity indices."""
        return column if self.entry.group == EACH else self.entry.group or self.key

    def in_words(self) -> str:
        """Say how it varies, for reports."""
        if self.words:
            return self.words
        if self.history:
            years = self.history.years
            text = f"as in one of {len(years)} historical years, {years[0]} to {years[-1]}"
        elif self.entry.distribution:
            text = in_words(self.entry)
        elif self.values:
            text = f"one of {listing(list(map(str, self.labels)), 12)}"
        else:
            text = "as the table gives it"
        text += ", as a multiple of the study's value" if self.scales else ""
        text += ", drawn for each year" * self.entry.is_series
        text += f", with persistence {self.entry.persistence or 0:g}" * bool(self.entry.persistence)
        return text + ", for each account" * (self.entry.each is True)


@dataclass(frozen=True, eq=False)
class Effect:
    """Where a factor's numbers go in one model."""

    factor: Factor
    name: str
    """The input's key."""
    input: Input
    columns: Mapping[str, NDArray[np.intp]]
    """The cells of the flattened input that each of the factor's columns governs."""
    cells: NDArray[np.intp] = field(init=False)
    source: NDArray[np.intp] = field(init=False)
    """For each of `cells`, the place of its column."""

    def __post_init__(self) -> None:
        counts = [len(cells) for cells in self.columns.values()]
        object.__setattr__(self, "cells", np.concatenate(list(self.columns.values())))
        object.__setattr__(self, "source", np.repeat(np.arange(len(counts)), counts))


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def bind(targets: Mapping[Factor, InputSelection], axes: Sequence[str]) -> list[Effect]:
    """Work out which cells of a model's inputs each factor sets or scales.

    A cell goes to the most specific key that names it. A sampled factor that scales may share cells
    with an axis, whose value it then multiplies.
    """
    effects = []
    for factor, target in targets.items():
        mask = target.mask.copy()
        for other, rival in targets.items():
            if rival.name != target.name or not _competes(factor, other):
                continue
            if rival.rank > target.rank:
                mask &= ~rival.mask
            elif rival.rank == target.rank and (rival.mask & target.mask).any():
                raise InputError(
                    f"{factor.where}: this and {other.key} vary some of the same values, and "
                    "neither is more specific. Narrow one of them."
                )
        if not mask.any():
            raise InputError(
                f"{factor.where}: nothing is left for it to vary, as {target.name} is empty here "
                "or more specific keys cover all of it. Remove it."
            )
        columns = {factor.key: np.flatnonzero(mask)}
        if factor.history:
            columns = _resampled_columns(factor, factor.history, replace(target, mask=mask))
        elif factor.entry.is_series:
            columns = replace(target, mask=mask).by_year(factor.where)
        elif factor.entry.each:
            columns = replace(target, mask=mask).by_account(factor.where)
        if not factor.is_axis:
            columns = {f"{c}.scale" if c in axes else c: cells for c, cells in columns.items()}
        effects.append(Effect(factor, target.name, target.input, columns))
    return sorted(effects, key=lambda effect: not effect.factor.is_axis)


def _resampled_columns(
    factor: Factor, history: History, target: InputSelection
) -> dict[str, NDArray[np.intp]]:
    """The cells that each heading of a history governs in each year, by the column's name.

    Where two headings name an account, the more specific takes it.
    """
    named, problems = {}, Problems()
    for heading in history.headings:
        with problems.noted():
            named[heading] = _named_by(heading, history, target)
    problems.refuse()
    columns: dict[str, NDArray[np.intp]] = {}
    for i, (heading, own) in enumerate(named.items()):
        mask = own.mask & target.mask
        for other, rival in named.items():
            if other != heading and rival.rank == own.rank and (rival.mask & mask).any():
                raise InputError(
                    f'{history.source}: "{heading}" and "{other}" name some of the same accounts, '
                    "and neither is more specific. Narrow one of them."
                )
            mask &= ~rival.mask if rival.rank > own.rank else True
        wrong = ~target.input.allows(history.values[i])
        if mask.any() and wrong.any() and not factor.scales:
            raise InputError(
                f"{history.places[i][wrong.argmax()]}: {history.values[i, wrong.argmax()]:g} is "
                f"out of range. {target.name} must be {target.input.describe_range()}."
            )
        columns |= replace(target, mask=mask).by_year(
            factor.where, f"{factor.key}.{heading or _WHOLE}"
        )
    if not columns:
        raise InputError(
            f"{factor.where}: {history.source} names none of the accounts of this key."
        )
    return columns


def _named_by(heading: str, history: History, target: InputSelection) -> InputSelection:
    """The cells that a heading of a historical table stands for."""
    whole = InputSelection(target.name, target.input, {}, np.ones_like(target.mask))
    kinds = [axis for axis in target.input.axes if axis != YEAR]
    is_alone = len(history.headings) == 1
    if heading == "default" or (is_alone and not kinds):
        return whole
    if not kinds:
        raise InputError(f"{history.source}: {target.name} has no accounts. Keep one column.")
    try:
        found = find_target(
            f"{target.name}.{heading}", {target.name: target.input}, {}, history.source
        )
    except InputError as error:
        if is_alone and (_NAMES_NO_ACCOUNT.fullmatch(heading) or heading in target.name.split(".")):
            return whole
        advice = 'A heading is an account that the key covers, a glob, or "default" for the rest.'
        raise InputError(f"{error} {advice}") from None
    return found or whole


def resampled_column(name: str, history: History) -> tuple[int, int]:
    """The place of a column's heading in the history, and the column's year."""
    stem, _, year = name.rpartition(".")
    fitting = [h for h in history.headings if stem.endswith(f".{h or _WHOLE}")]
    return history.headings.index(max(fitting, key=len)), int(year)


def _competes(factor: Factor, other: Factor) -> bool:
    """Whether `other` may take cells from `factor`. Nothing takes them from an axis."""
    if other is factor or factor.is_axis:
        return False
    return not (other.is_axis and factor.scales)
