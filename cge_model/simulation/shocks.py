"""The variables that a study can shock or hold, and how names and globs pick their rows."""

from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from cge_model.errors import InputError, listing
from cge_model.inputs.names import matching, require
from cge_model.inputs.values import Axes, within
from cge_model.protocol import Array, Input
from cge_model.simulation.settings import Selection

REGION = "region"


@dataclass(frozen=True, eq=False)
class ShockVariable:
    """A variable of the model, as a study names it."""

    variable: str
    axes: Axes = field(default_factory=dict)
    """The accounts that a study may name, by kind."""
    rows: Sequence[tuple[str, ...]] = ((),)
    """The variable's own members, with one account for each axis."""
    unit: float | Array = 1.0
    """The user's units in one of the model's: a number, or one for each row."""
    valid: Input = field(default_factory=within)
    """The range in which an edit must leave it."""
    is_ratio: bool = False
    """Whether it is a rate or an index, which a user might write in per cent by mistake."""
    signed: bool = True
    """Whether a negative factor makes sense, as it does for a tax but not for a price."""
    on_request: frozenset[str] = frozenset()
    """Accounts that change only when `of` names them."""
    refusals: Mapping[tuple[str, ...], str] = field(default_factory=dict)
    """Rows that this closure does not allow, each with the reason and a closure that would."""
    base: Array | None = None
    """Base-year values, where scaling them might change nothing because they are zero."""
    named: tuple[str, ...] = (REGION,)
    """The axes that a selection narrows by a key of their own name, rather than by `of`."""
    groups: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """Names that stand for several accounts in a selection, such as `households`."""
    defaults: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """What a named axis is narrowed to when neither a selection nor its sizes name it."""
    valued_at: str | None = None
    """For a welfare measure: the result is the variable's change from the baseline, times the
    baseline's value of this price."""

    def select(
        self,
        chosen: Selection,
        where: str,
        warnings: list[str],
        among: NDArray[np.bool_] | None = None,
        listed: Set[str] = frozenset(),
    ) -> NDArray[np.intp]:
        """The rows that a selection covers. Names of two kinds narrow each other.

        A table of sizes narrows it further: `among` marks the rows that the table has a value for,
        and `listed` has the accounts that it names, which count as if `of` had named them.
        """
        wanted = self._wanted(chosen, where, listed)
        kinds = list(self.axes)

        def is_named(row: tuple[str, ...]) -> bool:
            return bool(chosen.of) or not listed.isdisjoint(row)

        rows = [
            i
            for i, row in enumerate(self.rows)
            if all(row[kinds.index(kind)] in names for kind, names in wanted.items())
            and (among is None or among[i])
            and (is_named(row) or self.on_request.isdisjoint(row))
        ]
        refused = [self.rows[i] for i in rows if self._refuses(i)]
        for row in refused:
            if is_named(row) or len(refused) == len(rows):
                raise InputError(f"{where}: {self.refusals[row]}")
        if refused:
            names = listing([row[0] for row in refused])
            warnings.append(f"{where} leaves out {names}, for which this closure does not fix it.")
        if not rows:
            given = [name for names in _narrowing(chosen).values() for name in names]
            names = listing([*(chosen.of or ()), *given, *sorted(listed)]) or "this data"
            raise InputError(
                f"{where}: there is no such flow for {names}, so nothing would change."
            )
        reached = {account for i in rows for account in self.rows[i]}
        existing = {account for row in self.rows for account in row}
        missed = {name for names in wanted.values() for name in names - reached}
        if absent := sorted(missed.intersection(chosen.of or ()) | (set(listed) - existing)):
            warnings.append(f"{where}: there is no such flow for {listing(absent)}.")
        return np.array([i for i in rows if not self._refuses(i)], dtype=np.intp)

    def units(self, rows: NDArray[np.intp]) -> Array:
        """The unit of each of some rows, as a column."""
        return np.broadcast_to(self.unit, len(self.rows))[rows, None]

    def _refuses(self, row: int) -> bool:
        return self.rows[row] in self.refusals

    def _spelled_out(self, patterns: Sequence[str]) -> list[str]:
        """Replace the name of each group by its accounts, unless an account has that name."""
        accounts = {name for names in self.axes.values() for name in names}
        return [
            name
            for pattern in patterns
            for name in (pattern not in accounts and self.groups.get(pattern)) or [pattern]
        ]

    def _wanted(self, chosen: Selection, where: str, listed: Set[str]) -> dict[str, set[str]]:
        kinds = [kind for kind in self.axes if kind not in self.named]
        wanted: dict[str, set[str]] = {}
        if chosen.of and not kinds:
            raise InputError(f"{where}.of: this is one number, with no accounts. Remove `of`.")
        for pattern in self._spelled_out(chosen.of or ()):
            everything = [name for kind in kinds for name in self.axes[kind]]
            for axis in () if matching(pattern, everything) else self.named:
                if matching(pattern, self.axes.get(axis, ())):
                    raise InputError(
                        f'{where}.of: "{pattern}" is no {" or ".join(kinds)}. Write '
                        f"`{axis}: {pattern}`."
                    )
            require(pattern, everything, " or ".join(kinds), f"{where}.of")
            kind = next(kind for kind in kinds if matching(pattern, self.axes[kind]))
            names = self.axes[kind]
            wanted.setdefault(kind, set()).update(names[i] for i in matching(pattern, names))
        defaults = {k: v for k, v in self.defaults.items() if listed.isdisjoint(self.axes[k])}
        for axis, patterns in {**defaults, **_narrowing(chosen)}.items():
            if axis not in self.axes:
                raise InputError(
                    f"{where}.{axis}: this does not differ by {axis}. Remove `{axis}`."
                )
            for pattern in self._spelled_out(patterns):
                names = self.axes[axis]
                found = require(pattern, names, axis, f"{where}.{axis}")
                wanted.setdefault(axis, set()).update(names[i] for i in found)
        return wanted


def _narrowing(chosen: Selection) -> dict[str, list[str]]:
    """The names given under `region`, or under a like key of a model's own."""
    return {
        key: names
        for key, names in chosen
        if key not in ("of", "account") and isinstance(names, list)
    }
