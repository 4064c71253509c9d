"""Targets: results held on a path, or within a bound, while an input adjusts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from cge_model.errors import InputError, listing
from cge_model.protocol import Array, Column, Input
from cge_model.simulation.edits import ResolvedEdit
from cge_model.simulation.swap import Swap
from cge_model.solve.compile.layout import label
from cge_model.solve.iterate.run import Run

BINDS = "1 where the bound binds"
"""The unit of the columns of `macro` that say when a bound binds."""
_ROUNDING = 1e-8
_SIDES = {None: 0, "at_most": 1, "at_least": -1}


@dataclass(frozen=True)
class TargetPair:
    """One account's result, with the rows of the input that adjust for it."""

    account: str
    """Empty if the result has no accounts."""
    held_row: int
    unit: float
    """The user's units in one of the held variable's."""
    adjusted_rows: tuple[int, ...]
    label: str
    """Names the result in the columns of `macro`."""
    column: str
    """The column of `macro` that stores the instrument."""


@dataclass(frozen=True, eq=False)
class ResolvedTarget:
    """One entry of `targets`, checked against a model."""

    where: str
    edit: str
    """Its name among the policy's edits; empty if it only keeps a result at the baseline's."""
    result: str
    adjust: str
    """The result and the input, as the study names them."""
    held: str
    adjusted: str
    """The same two as components of the model."""
    adjustable: Sequence[tuple[str, ...]]
    """The accounts of every row of the input."""
    pairs: tuple[TargetPair, ...]
    is_paired: bool
    """Whether a glob, a list or a table chose its accounts."""
    name: str
    """The name of its instruments in the model."""
    form: str
    """How the path is given: `growth`, `level` or `scale`."""
    path: Input
    """By year, and first by account if it `is_paired`."""
    active: NDArray[np.bool_]
    """The years in which the input adjusts, the base year included."""
    by: str
    """Whether the instrument scales the input or adds to it: `scale` or `add`."""
    input_units: Array
    """The user's units in one of the model's, for every row of the input."""
    instrument_unit: float
    """The same for the instrument."""
    valid: Input
    """The range of the input, in the user's units."""
    bound: str | None = None
    rations: bool = False
    """See `Swap.rations`."""
    valued_at: str | None = None
    """See `ShockVariable.valued_at`."""
    sized_edit: ResolvedEdit | None = None
    """For a target in one year, the lasting edit that is sized to hit it, instead of a swap."""
    step: int = 0
    """That year's place in the path."""

    @property
    def key(self) -> str:
        """The dotted key of the path, which a design may vary."""
        return f"{self.where}.{self.form}"

    @cached_property
    def swap(self) -> Swap:
        """The change that it makes to the closure."""
        rows = tuple(pair.adjusted_rows for pair in self.pairs)
        steps = None
        if self.by == "add":
            units = (self.input_units[i] for some in rows for i in some)
            steps = tuple(float(self.instrument_unit / unit) for unit in units)
        held_rows, is_timed = tuple(pair.held_row for pair in self.pairs), not self.active[1:].all()
        return Swap(
            self.name,
            self.held,
            held_rows,
            self.adjusted,
            rows,
            steps,
            _SIDES[self.bound],
            is_timed,
            self.rations,
        )

    @cached_property
    def _held_rows(self) -> NDArray[np.intp]:
        return np.array(self.swap.held_rows)

    @cached_property
    def _units(self) -> Array:
        return np.array([[pair.unit] for pair in self.pairs])

    @cached_property
    def _path_rows(self) -> list[int]:
        accounts = next(iter(self.path.axes.values()))
        return [accounts.index(pair.account) for pair in self.pairs]

    def read(self, run: Run) -> Array:
        """The held results in a run, shaped (pair, draw)."""
        return run[self.held][self._held_rows]

    def oversteps(self, run: Run) -> NDArray[np.bool_]:
        """Mark the draws in which the input has left the range that an edit of it must keep."""
        rows = self.swap.freed
        moved, units = run[self.adjusted][rows], self.input_units[rows, None]
        above, below = (self.valid.allows((moved + gap) * units) for gap in (_ROUNDING, -_ROUNDING))
        return np.asarray(~(above | below).all(axis=0))

    def goal(self, path: Array, step: int, base: Array, baseline: Run) -> Array:
        """What the results are held at in a year after the base, shaped (pair, draw).

        `path` holds the draws of the input under `key`, and `base` the results in the base year.
        """
        path = path[self._path_rows] if self.is_paired else path[None]
        if self.form == "growth":
            return base * np.cumprod(1 + path[:, :step], axis=1)[:, -1]
        if self.form == "scale":
            return path[:, step - 1] * self.read(baseline)
        level = path[:, step - 1] / self._units
        if self.valued_at:
            return self.read(baseline) + level / baseline[self.valued_at][self._held_rows]
        return level

    def columns(self) -> dict[str, Column]:
        """The columns that it adds to `macro`."""
        unit = "factor" if self.by == "scale" else f"the unit of {self.adjust}"
        limit = "ceiling" if self.bound == "at_most" else "floor"
        result, adjust = (name.replace("_", " ") for name in (self.result, self.adjust))
        columns = {}
        for pair in self.pairs:
            whose = f"{result} of {pair.account}" if pair.account else result
            what = result if pair.label == self.result else whose
            meaning = f"Adjustment of {adjust} that holds {what}"
            columns[pair.column] = Column(unit, meaning, "difference")
            if self.bound:
                meaning = f"Whether {whose} is at its {limit}"
                columns[f"{pair.label}_binds"] = Column(BINDS, meaning, "difference")
        return columns

    def describe(self, pair: TargetPair) -> str:
        """One of the held results, in words."""
        return f"{self.result} of {pair.account}" if pair.account else self.result


def with_separate_columns(
    blocks: Mapping[str, Sequence[ResolvedTarget]],
) -> dict[str, tuple[ResolvedTarget, ...]]:
    """Append `_added` to the column of a target that adds, if another target scales into it."""
    every = [target for targets in blocks.values() for target in targets]
    factors = {pair.column for target in every if target.by == "scale" for pair in target.pairs}

    def separate(target: ResolvedTarget) -> ResolvedTarget:
        if target.by == "scale" or factors.isdisjoint(pair.column for pair in target.pairs):
            return target
        pairs = tuple(replace(pair, column=f"{pair.column}_added") for pair in target.pairs)
        return replace(target, pairs=pairs, name=f"{target.name}_added")

    return {block: tuple(map(separate, targets)) for block, targets in blocks.items()}


def combine(
    layers: Sequence[Sequence[ResolvedTarget]], others: Sequence[ResolvedTarget] = ()
) -> tuple[ResolvedTarget, ...]:
    """Settle what is held twice or adjusted twice among the targets that apply in one run.

    A later layer, such as a policy's over its baseline's bounds, takes a result from an earlier
    one. Within a layer an account's own entry beats a glob. Of two instruments that share an
    account, the one with fewer accounts takes it. Each swap gets a name of its own, also among the
    `others` of the run's baseline.
    """
    targets = _with_own_instruments(_with_own_results(layers))
    named, known = [], {target.name: target.swap for target in others}
    taken: set[str] = set()
    for target in targets:
        while target.name in taken or known.get(target.name, target.swap) != target.swap:
            target = replace(target, name=f"{target.name}_")
        taken.add(target.name)
        named.append(target)
    return tuple(named)


def _with_own_results(layers: Sequence[Sequence[ResolvedTarget]]) -> list[ResolvedTarget]:
    """Leave each result to one target, or to a floor and a ceiling."""
    ranked = [
        ((depth, not target.is_paired, -len(target.pairs)), target)
        for depth, layer in enumerate(layers)
        for target in layer
    ]
    kept = []
    for rank, target in ranked:
        pairs = target.pairs
        for other_rank, other in ranked:
            is_band = target.swap.side * other.swap.side < 0
            if other is target or other.held != target.held or other_rank < rank or is_band:
                continue
            shared = [pair for pair in pairs if pair.held_row in other.swap.held_rows]
            if shared and other_rank == rank:
                raise InputError(
                    f"{other.where}: {target.where} holds {target.describe(shared[0])} too. Keep "
                    "one of them. A path can change from year to year."
                )
            if shared and (target.active & ~other.active).any():
                raise InputError(
                    f"{other.where}: this replaces {target.where} for "
                    f"{target.describe(shared[0])}, but only in some of its years. Give a path "
                    "for all of them."
                )
            pairs = tuple(pair for pair in pairs if pair not in shared)
        if pairs:
            kept.append(target if pairs == target.pairs else replace(target, pairs=pairs))
    return kept


def _with_own_instruments(targets: Sequence[ResolvedTarget]) -> list[ResolvedTarget]:
    """Leave each account of an input to the one target that adjusts the fewest accounts."""
    claims: dict[tuple[str, int], list[tuple[int, ResolvedTarget]]] = {}
    for target in targets:
        for pair in target.pairs:
            for row in pair.adjusted_rows:
                claim = (len(pair.adjusted_rows), target)
                claims.setdefault((target.adjusted, row), []).append(claim)
    owners = {}
    for place, rivals in claims.items():
        (size, first), *rest = sorted(rivals, key=lambda claim: claim[0])
        if rest and rest[0][0] == size:
            member = label(first.adjust, first.adjustable[place[1]] or None)
            raise InputError(
                f"{rest[0][1].where}: {member} adjusts already for {first.where}, and one "
                "instrument cannot meet two targets. Narrow one of them with `of`, or let "
                "something else adjust."
            )
        owners[place] = first

    def narrowed(target: ResolvedTarget, pair: TargetPair) -> TargetPair:
        takers = {row: owners[target.adjusted, row] for row in pair.adjusted_rows}
        rows = tuple(row for row, owner in takers.items() if owner is target)
        if not rows:
            names = listing(list(dict.fromkeys(owner.where for owner in takers.values())))
            raise InputError(
                f"{target.where}: the targets are inconsistent. Every account of {target.adjust} "
                f"is taken by {names}, which then determines {target.describe(pair)} as well. "
                "Leave some accounts out there, or let something else adjust here."
            )
        return replace(pair, adjusted_rows=rows)

    return [replace(t, pairs=tuple(narrowed(t, pair) for pair in t.pairs)) for t in targets]
