"""A setting that may leave accounts and years out, as a shock's sizes and a target's path do."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from cge_model.errors import InputError
from cge_model.inputs.tables import YEAR, Axes, Cell
from cge_model.inputs.values import Filler, by_year, range_in_words
from cge_model.protocol import Array, Input


@dataclass
class Entries:
    """What a number, a mapping or a table gives, and where it gives it."""

    key: str
    axes: Axes
    """Any accounts, and then the years after the base year."""
    values: Array
    """NaN where nothing is given."""
    accounts: set[str] = field(default_factory=set)
    """The accounts that have an entry of their own, by name or by glob."""
    years: list[tuple[int, Any, str]] = field(default_factory=list)
    """Each year that is listed, with its entry and its place."""
    carried: list[tuple[int, Cell]] = field(default_factory=list)
    """Each year, by position, that a table leaves out, with the earlier cell that it takes."""

    def check_years(self, neutral: float, used: NDArray[np.bool_], warnings: list[str]) -> None:
        """Refuse a year that cannot be shocked, and warn if a value is carried into a gap.

        `neutral` is the size that changes nothing, and `used` marks the years in which it acts.
        """
        solved = self.axes[YEAR]
        base = int(solved[0]) - 1
        for year, entry, place in self.years:
            if year < base or (year == base and entry != neutral):
                raise InputError(
                    f"{place}: {year} is not among the years that can be shocked, {solved[0]} to "
                    f"{solved[-1]}. The base year, `data.year`, is {base}."
                )
        self.refuse_stray_years()
        if (last := max((year for year, *_ in self.years), default=base)) > int(solved[-1]):
            warnings.append(f"{self.key} goes on to {last}, but the study ends in {solved[-1]}.")
        for i, cell in self.carried:
            if used[i] and cell != neutral:
                warnings.append(
                    f"{self.key}, {cell.place}: {cell:g} also holds in {solved[i]}, for which the "
                    "table has no value. If it should not, fill that year in or add `until`."
                )
                break

    def refuse_stray_years(self) -> None:
        """Refuse a year outside those solved, as a likely typo, unless it continues the series."""
        first, last = int(self.axes[YEAR][0]), int(self.axes[YEAR][-1])
        places = {year: place for year, _, place in reversed(self.years)}
        inside = sorted(year for year in places if first - 1 <= year <= last)
        stride = max((b - a for a, b in pairwise(inside)), default=1)
        for year in sorted(places.keys() - inside):
            nearer = (
                range(year - stride, year) if year > last else range(year + 1, year + stride + 1)
            )
            if not (inside and places.keys() & nearer):
                raise InputError(
                    f"{places[year]}: {year} is not among the years solved, {first} to {last}. "
                    "Correct it, or check `data.year` and `years`."
                )


def read_entries(
    key: str, given: Any, axes: Axes, valid: Input, warnings: list[str], is_strict: bool = False
) -> Entries:
    """Read the setting under a dotted key. Each number in it must lie in the range of `valid`."""
    entries = Entries(key, axes, np.full([len(labels) for labels in axes.values()], np.nan))
    reader = _EntryReader(key, warnings, is_strict=is_strict, entries=entries, valid=valid)
    reader.fill(entries.values, given, axes, key)
    return entries


@dataclass(kw_only=True)
class _EntryReader(Filler):
    entries: Entries
    valid: Input
    is_sparse: ClassVar[bool] = True

    def number(self, given: float, where: str) -> float:
        if not self.valid.allows(np.array(given)):
            raise InputError(
                f"{self.place(given, where)}: {given:g} is out of range. "
                f"It must be {range_in_words(self.valid)}."
            )
        return given

    def accounts(
        self, entries: Mapping[str, Any], names: tuple[str, ...], kind: str, where: str
    ) -> dict[int, str]:
        chosen = super().accounts(entries, names, kind, where)
        for key in [key for key in entries if key not in chosen.values()]:
            self.warnings.append(
                f'{self.place(key, where)}: "{key}" is not used, as every {kind} that it matches '
                "has a more specific entry."
            )
        self.entries.accounts.update(names[i] for i in chosen)
        return chosen

    def years(
        self, entries: Mapping[str, Any], years: tuple[str, ...], hold: bool, where: str
    ) -> dict[int, str]:
        self.entries.years += [
            (int(k), entry, self.place(k, where)) for k, entry in entries.items()
        ]
        chosen = by_year(entries, years, hold)
        self.entries.carried += [
            (i, entries[key])
            for i, key in chosen.items()
            if key != years[i] and isinstance(entries[key], Cell)
        ]
        return chosen
