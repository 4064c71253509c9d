"""Columns for the variables and expressions that a study asks to keep, in `store.variables`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from cge_model.errors import InputError, suggest
from cge_model.protocol import Column, Deviation, Table
from cge_model.simulation.results import rows_of
from cge_model.solve.iterate.run import Run

_ZERO = 1e-12


@dataclass(frozen=True, eq=False)
class StoredVariable:
    """Where a component of the model is stored. Its column has its name."""

    name: str
    table: str
    order: NDArray[np.intp]
    """The component's member for each row of the table."""


def with_variables(
    tables: Mapping[str, Table], names: Sequence[str], runs: Sequence[Run]
) -> tuple[dict[str, Table], list[StoredVariable]]:
    """Add a column for each name. `runs` have solved the base year, one under each closure.

    A component joins a table that has just its accounts, or else gets a table of its own.
    """
    tables, stored = dict(tables), []
    known = [name for name in runs[0].system.layout.rows if all(name in run for run in runs)]
    for name in dict.fromkeys(names):
        if name not in known:
            if any(name in table.columns for table in tables.values()):
                continue
            hint = suggest(name, (name for name in known if not name.startswith("result_")))
            raise InputError(f'store.variables: the model has no variable "{name}". {hint}')
        rows = rows_of(runs[0].system.layout.indices[name])
        if not rows:
            raise InputError(f"store.variables: {name} has no members in this economy.")
        alike = [title for title, table in tables.items() if set(table.rows) == set(rows)]
        if any(name in tables[title].columns for title in alike):
            continue  # it is stored already, in the study's units
        title = alike[0] if alike else name if name not in tables else f"{name}_variable"
        table = tables[title] if alike else Table(_keys(rows, tables, name), tuple(rows), {})
        is_positive = bool((runs[0][name][:, 0] > _ZERO).all())
        deviation: Deviation = "percent" if is_positive else "difference"
        column = Column("the model's own unit", f"The model's {name}", deviation)
        tables[title] = replace(table, columns={**table.columns, name: column})
        place = {row: i for i, row in enumerate(rows)}
        stored.append(StoredVariable(name, title, np.array([place[row] for row in table.rows])))
    return tables, stored


def _keys(
    rows: Sequence[tuple[str, ...]], tables: Mapping[str, Table], column: str
) -> tuple[str, ...]:
    """Name each position of an index after a key of another table that has all its accounts."""
    accounts: dict[str, set[str]] = {}
    for table in tables.values():
        for i, key in enumerate(table.keys):
            accounts.setdefault(key, set()).update(row[i] for row in table.rows)
    keys: list[str] = []
    for labels in zip(*rows, strict=True):
        fitting = [key for key, names in accounts.items() if names.issuperset(labels)]
        choices = [*fitting, "account", f"account_{len(keys) + 1}"]
        keys.append(next(key for key in choices if key not in (*keys, column)))
    return tuple(keys)
