"""What a study sees in a Pyomo model: inputs, shock targets and result tables, by name."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cge_model.errors import InputError, suggest
from cge_model.inputs.flows import cells
from cge_model.inputs.values import Axes, within
from cge_model.protocol import Array, Column, Input, Table
from cge_model.simulation.results import rows_of
from cge_model.simulation.shocks import ShockVariable

_TAKEN = ("scenario_id", "year", "scenarios", "macro", "summary", "inputs")


@dataclass(frozen=True, eq=False)
class Component:
    """A variable, mutable parameter or named expression, free of Pyomo."""

    pyomo_name: str
    doc: str
    is_variable: bool
    keys: tuple[str, ...]
    """A name for each position of its index."""
    rows: tuple[tuple[str, ...], ...]
    start: Array
    given: NDArray[np.bool_]
    """Marks the members that are parameters or fixed."""
    valid: Input

    def axes(self, rows: Iterable[tuple[str, ...]]) -> Axes:
        """The labels that some rows have at each position."""
        labels = zip(self.keys, zip(*rows, strict=True), strict=True)
        return {f"member of {key}": tuple(dict.fromkeys(found)) for key, found in labels}

    def as_input(self) -> tuple[Input, tuple[np.ndarray, ...]]:
        """The given members as an array with an axis for each position, and their places in it."""
        rows = [row for row, given in zip(self.rows, self.given, strict=True) if given]
        axes, values = self.axes(rows), self.start[self.given]
        places = cells(rows, *axes.values())
        central = np.full([len(labels) for labels in axes.values()], values[0])
        if places:
            central[places] = values
        return replace(self.valid, central=central, axes=axes), places

    def as_shock_variable(self, shocked: bool) -> ShockVariable:
        """This as something to edit if it is `shocked`, and else as a result to hold."""
        free = [row for row, given in zip(self.rows, self.given, strict=True) if not given]
        reason = f"the model solves for {self.pyomo_name}. Fix it in build(), and free another."
        return ShockVariable(
            self.pyomo_name,
            self.axes(self.rows),
            self.rows,
            valid=self.valid,
            signed=self.valid.low < 0,
            refusals=dict.fromkeys(free if shocked else (), reason),
            base=self.start,
        )

    def as_column(self) -> Column:
        """Its stored column, compared in per cent only if it is positive in the base year."""
        is_positive = self.valid.low >= 0 or (self.start > 1e-9).all()
        meaning = self.doc or self.pyomo_name
        return Column(
            "model units", meaning, "percent" if is_positive else "difference", additive=False
        )


def find_components(model: Any) -> dict[str, Component]:
    """Every component that has a value, by a name that suits a study file and a column."""
    import pyomo.environ as pyo

    from cge_model.solve.compile.trace import has_pairs

    parts: dict[str, Component] = {}
    for component in model.component_objects([pyo.Var, pyo.Param, pyo.Expression]):
        if not len(component) or (component.ctype is pyo.Param and not component.mutable):
            continue
        members, name = list(component.values()), _plain(component.name)
        is_variable, is_parameter = component.ctype is pyo.Var, component.ctype is pyo.Param
        rows = _rows(component)
        if name in parts:
            raise InputError(f"{component.name} and {parts[name].pyomo_name} need other names.")
        parts[name] = Component(
            component.name,
            component.doc or "",
            is_variable,
            _keys(component, len(rows[0])),
            rows,
            np.array([_value(member) for member in members]),
            np.array([is_parameter or (is_variable and member.fixed) for member in members]),
            _range(component, members) if is_variable or is_parameter else within(),
        )
    for family in model.component_objects(pyo.Constraint, active=True):
        if has_pairs(family):
            parts[_plain(family.name)] = _binding(family)
    return parts


def _binding(family: Any) -> Component:
    """Whether each limit of a family of `complements` binds."""
    rows = _rows(family)
    doc = f"{family.doc or family.name} (1 where it binds)"
    none = np.zeros(len(rows))
    return Component(
        family.name, doc, False, _keys(family, len(rows[0])), rows, none, none > 0, within()
    )


def _rows(component: Any) -> tuple[tuple[str, ...], ...]:
    return tuple(rows_of(list(component)))


def result_tables(
    parts: Mapping[str, Component], wanted: Sequence[str] | None, carried: Sequence[str]
) -> tuple[dict[str, Table], dict[tuple[str, str], str]]:
    """Single numbers go to `macro`, and the rest to a table for each index.

    Also return the component of each table and column. Unless some are `wanted`, all are stored
    that the model solves for or that are `carried` into the next year.
    """
    if wanted is None:
        wanted = [name for name, part in parts.items() if name in carried or not part.given.all()]
    found: dict[Any, tuple[str, dict[str, Column]]] = {((), ((),)): ("macro", {})}
    sources = {}
    for name in map(_plain, [wanted] if isinstance(wanted, str) else wanted):
        if name not in parts:
            raise InputError(f'results: the model has no "{name}". {suggest(name, parts)}')
        part = parts[name]
        if name in ("scenario_id", "year", *part.keys):
            raise InputError(f'"{name}" names a key of the result tables. Rename it in build().')
        if (part.keys, part.rows) not in found:
            taken = [*_TAKEN, *(table.lower() for table, _ in found.values())]
            title = name if "member" in part.keys else "_".join(part.keys)
            found[part.keys, part.rows] = _unused(title, taken), {}
        table, columns = found[part.keys, part.rows]
        columns[name], sources[table, name] = part.as_column(), part.pyomo_name
    if not any(table == "macro" for table, _ in sources):
        raise InputError(
            "results: summaries need at least one variable or expression without an index, such "
            "as GDP. Add one."
        )
    tables = {name: Table(keys, rows, columns) for (keys, rows), (name, columns) in found.items()}
    return tables, sources


def _plain(name: str) -> str:
    return re.sub(r"\W+", "_", name).strip("_")


def _unused(name: str, taken: Sequence[str]) -> str:
    numbered = (f"{name}_{n}" for n in range(2, len(taken) + 3))
    return next(found for found in (name, *numbered) if found.lower() not in taken)


def _keys(component: Any, positions: int) -> tuple[str, ...]:
    """Name each position of an index after its set, where that is one of the model's."""
    names: list[str] = []
    for subset in component.index_set().subsets() if positions else ():
        block = subset.parent_block()
        is_named = block is not None and block.component(subset.local_name) is subset
        width = subset.dimen if isinstance(subset.dimen, int) else 1
        names += [_plain(subset.local_name) if is_named else "member"] * width
    keys: list[str] = []
    for name in names if len(names) == positions else ["member"] * positions:
        keys.append(_unused(name, ["scenario_id", "year", *map(str.lower, keys)]))
    return tuple(keys)


def _value(member: Any) -> float:
    import pyomo.environ as pyo

    try:
        return float(pyo.value(member, exception=False))
    except (TypeError, ArithmeticError):  # compiling tells the user what lacks a value
        return np.nan


def _range(component: Any, members: Sequence[Any]) -> Input:
    """The widest range that the members' domains and bounds allow."""
    import pyomo.environ as pyo

    is_variable = component.ctype is pyo.Var
    domains = [member.domain for member in members] if is_variable else [component.domain]
    if is_variable:
        bounds = [member.bounds for member in members]
    else:
        bounds = [component.domain.bounds() if component.domain.dimen == 1 else (None, None)]
    low = min(-np.inf if low is None else low for low, _ in bounds)
    high = max(np.inf if high is None else high for _, high in bounds)
    strict = (low, high) == (0, np.inf) and all(d is pyo.PositiveReals for d in domains)
    return within(float(low), float(high), strict=strict)
