"""Edits: changes to a year's exogenous values, checked against a model's accounts and years."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from cge_model.errors import InputError, Problems
from cge_model.inputs.entries import Entries, read_entries
from cge_model.inputs.flows import cells
from cge_model.inputs.values import within, year_axis
from cge_model.protocol import BASELINE, Array, Input
from cge_model.simulation.settings import Edit, Shock, year_of
from cge_model.simulation.shocks import ShockVariable

_SURELY_PER_CENT = 3
_NEUTRAL = {"scale": 1.0, "add": 0.0, "set": np.nan}


@dataclass(frozen=True, eq=False)
class ResolvedEdit:
    """An edit, checked against a model's accounts and years."""

    key: str
    """The dotted key of its size, which a design may vary."""
    size: Input
    """By the accounts that it covers, then by year."""
    operation: str
    variable: str
    rows: NDArray[np.intp]
    units: Array
    weights: Array
    """How much of its full size it has in each year, the base year included."""
    valid: Input = field(default_factory=within)
    """The range of the variable, in the user's units."""
    cells: tuple[NDArray[np.intp], ...] = ()
    """Where each row's size lies along the account axes of `size`."""
    covered: NDArray[np.bool_] | None = None
    """Which rows have a size in each year after the base, shaped (row, year); all if `None`."""

    @property
    def where(self) -> str:
        """The edit's own dotted key."""
        return self.key.rpartition(".")[0]

    def oversteps(self, before: Array, after: Array) -> NDArray[np.bool_]:
        """Mark the draws in which a variable, shaped (row, draw), has left its range."""
        was, now = (self.valid.allows(x[self.rows] * self.units) for x in (before, after))
        return np.asarray((was & ~now).any(axis=0))

    def apply(self, values: Array, size: Array, step: int) -> None:
        """Edit a variable's values, shaped (row, draw), in place.

        `size` has the input's axes and then the draw, or else just one number for each draw.
        """
        old, weight = values[self.rows], self.weights[step]
        if size.ndim > 1:
            size = size[(*self.cells, step - 1)]
        if self.covered is not None:
            weight = weight * self.covered[:, step - 1, None]
        if self.operation == "scale":
            new = old * size
        else:
            new = size / self.units + (old if self.operation == "add" else 0)
        values[self.rows] = new * weight + old * (1 - weight)


def check_shocks(
    shocks: Mapping[str, Shock],
    shock_variables: Mapping[str, ShockVariable],
    years: Sequence[int],
    warnings: list[str],
) -> dict[str, dict[str, ResolvedEdit]]:
    """Check the edits of every policy, and give them by policy and by the edit's name."""
    if BASELINE in shocks:
        raise InputError(f"shocks.{BASELINE}: that names the run without a shock. Rename it.")
    for name, shock in shocks.items():
        if not (shock.targets or shock.builds_on or any(shock.edits())):
            warnings.append(f"shocks.{name} has no edit, so it changes nothing.")
    return {
        name: check_edits(shock, shock_variables, years, f"shocks.{name}", warnings)
        for name, shock in shocks.items()
    }


def check_edits(
    shock: Shock | None,
    shock_variables: Mapping[str, ShockVariable],
    years: Sequence[int],
    block: str,
    warnings: list[str],
) -> dict[str, ResolvedEdit]:
    """Check the edits found under the dotted key `block`, reporting all their problems at once."""
    edits, problems = {}, Problems()
    for key, name, edit in shock.edits() if shock else ():
        with problems.noted():
            edits[key] = _check_edit(edit, shock_variables[name], years, f"{block}.{key}", warnings)
    problems.refuse()
    return edits


def timing(
    start: int | str | None,
    until: int | str | None,
    years: Sequence[int],
    where: str,
    ramp: int = 1,
) -> Array:
    """How much of its full size a change has in each year, the base year included."""
    if len(years) < 2:
        raise InputError(f"{where}: the base year is never shocked. Set `years` to 1 or more.")
    first = years[1] if start is None else year_of(start, years)
    last = np.inf if until is None else year_of(until, years)
    if not years[1] <= first <= years[-1]:
        raise InputError(
            f"{where}.from: {first} is not among the years that can be shocked, {years[1]} to "
            f"{years[-1]}. The base year, `data.year`, is {years[0]}."
        )
    if last < first:
        raise InputError(f"{where}.until: {last} is before the shock's first year, {first}.")
    weights = np.clip((np.array(years) - first + 1) / ramp, 0, 1)
    return weights * (np.array(years) <= last)


def _check_edit(
    edit: Edit, variable: ShockVariable, years: Sequence[int], where: str, warnings: list[str]
) -> ResolvedEdit:
    operation, key = edit.operation, f"{where}.{edit.operation}"
    weights = timing(edit.start, edit.until, years, where, edit.ramp)
    valid, given = _range_of_size(operation, variable), getattr(edit, operation)
    axes = dict(variable.axes)
    if isinstance(given, float):  # one number needs no axis for partners, users and the like
        axes = {kind: names for kind, names in axes.items() if kind not in variable.named}
    entries = read_entries(key, given, axes | year_axis(years), valid, warnings, is_strict=True)
    entries.check_years(_NEUTRAL[operation], weights[1:] > 0, warnings)
    labels = _labels(variable, list(axes))
    by_row = np.broadcast_to(
        entries.values[cells(labels, *axes.values())], (len(labels), len(years) - 1)
    )
    covered = ~np.isnan(by_row) & (weights[1:] > 0)
    if np.isnan(entries.values[..., weights[1:] > 0]).all():
        raise InputError(f"{key}: it has no value in the years that `from` and `until` leave.")
    rows = variable.select(edit, where, warnings, np.asarray(covered.any(axis=1)), entries.accounts)
    weights[1:] *= covered[rows].any(axis=0)
    _warn_of_likely_mistakes(operation, variable, rows, by_row[rows], where, warnings)
    size = _size(entries, variable, rows, valid, _NEUTRAL[operation])
    *kinds, _ = size.axes
    chosen = _labels(variable, kinds)
    return ResolvedEdit(
        key,
        size,
        operation,
        variable.variable,
        rows,
        variable.units(rows),
        weights,
        variable.valid,
        cells([chosen[i] for i in rows], *(size.axes[kind] for kind in kinds)),
        covered[rows] if np.isnan(by_row[rows]).any() else None,
    )


def _labels(variable: ShockVariable, kinds: Sequence[str]) -> list[tuple[str, ...]]:
    """Each row's accounts of some kinds."""
    places = [list(variable.axes).index(kind) for kind in kinds]
    return [tuple(row[place] for place in places) for row in variable.rows]


def _range_of_size(operation: str, variable: ShockVariable) -> Input:
    if operation == "set":
        return variable.valid
    if operation == "add" and variable.is_ratio and variable.valid.high == 1:
        return within(-1, 1, strict=True)
    if operation == "scale" and not variable.signed:
        return replace(variable.valid, low=0.0, high=np.inf)
    return within()


def _size(
    entries: Entries, variable: ShockVariable, rows: NDArray[np.intp], valid: Input, neutral: float
) -> Input:
    """The input that a design sees: only the edited accounts, and a valid number in every cell."""
    values, axes = entries.values, dict(entries.axes)
    for kind in list(axes)[:-1]:
        labels = _labels(variable, [kind])
        edited, place = {labels[i][0] for i in rows}, list(axes).index(kind)
        values = values.compress([name in edited for name in axes[kind]], place)
        axes[kind] = tuple(name for name in axes[kind] if name in edited)
        if kind in variable.named and entries.accounts.isdisjoint(axes[kind]):
            values = np.asarray(values.take(0, place))
            del axes[kind]
    filler = np.nanmax(values) if np.isnan(neutral) else neutral
    return replace(valid, central=np.where(np.isnan(values), filler, values), axes=axes)


def _warn_of_likely_mistakes(
    operation: str,
    variable: ShockVariable,
    rows: NDArray[np.intp],
    sizes: Array,
    where: str,
    warnings: list[str],
) -> None:
    if operation == "scale" and variable.base is not None and not variable.base[rows].any():
        warnings.append(f"{where} scales only zeros, so it changes nothing. Use `add` or `set`.")
    largest = sizes.flat[np.nanargmax(abs(sizes))]
    if variable.is_ratio and operation != "scale" and abs(largest) >= _SURELY_PER_CENT:
        warnings.append(f"{where}.{operation}: {largest:g} means {largest:,.0%}. Write 2% as 0.02.")
