"""Balancing a user's SAM, with the cells that they trust and the totals that they know."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from cge_model.data.balancing import Total, balance, gras
from cge_model.data.sam.lookup import TableReader
from cge_model.errors import InputError
from cge_model.inputs.names import matching
from cge_model.io.matrix import Matrix
from cge_model.io.tables import InputTable

Method = Literal["cross_entropy", "gras"]
Mask = NDArray[np.bool_]


def rebalance(
    matrix: Matrix, method: Method, fix: InputTable | None, totals: InputTable | None
) -> Matrix:
    """Return the balanced matrix nearest to this one, with the same signs and zeros."""
    prior, fixed = _with_fixed_cells(matrix, fix)
    known = list(_totals(matrix, totals)) if totals else []
    if method == "cross_entropy":
        values = balance(prior, matrix.accounts, [total for total, _ in known], fixed=fixed)
    else:
        targets = (prior.sum(axis=0) + prior.sum(axis=1)) / 2
        for total, account in known:
            if account is None or total.low != total.high:
                raise InputError(
                    f"{total.name}: generalised RAS takes only exact totals of whole accounts. "
                    "Use --method cross_entropy."
                )
            targets[account] = total.low
        values = gras(prior, targets, targets, fixed=fixed, names=[matrix.accounts] * 2)
    return replace(matrix, values=values)


def _with_fixed_cells(matrix: Matrix, table: InputTable | None) -> tuple[NDArray[np.float64], Mask]:
    prior, fixed = matrix.values.copy(), np.zeros(matrix.values.shape, dtype=bool)
    if table is None:
        return prior, fixed
    reader = TableReader(table)
    row, column, value = table.column("row"), table.column("column", "col"), table.find("value")
    reader.no_numbers_but(row, column, value, known=("value",))
    for i in range(len(table.lines)):
        cells = np.outer(_accounts(reader, i, row, matrix), _accounts(reader, i, column, matrix))
        fixed |= cells
        if value is not None and table.text(i, value):
            if cells.sum() > 1:
                reader.fault(i, value, "a value needs a single cell.")
            prior[cells] = reader.number(i, value, signed=True)
    reader.refuse()
    return prior, fixed


def _totals(matrix: Matrix, table: InputTable) -> Iterator[tuple[Total, int | None]]:
    """Yield each total, with the account if it is the whole of one's row or column."""
    reader = TableReader(table)
    row, column = table.column("row", "account"), table.find("column", "col")
    exact, low, high = table.find("total", "value"), table.find("low"), table.find("high")
    reader.no_numbers_but(row, column, exact, low, high, known=("total", "low", "high"))
    for i in range(len(table.lines)):
        down, across = (_accounts(reader, i, j, matrix) for j in (row, column))
        value, least, most = (
            reader.number(i, j, signed=True) if j is not None and table.text(i, j) else None
            for j in (exact, low, high)
        )
        name = f"{table.source}, row {table.lines[i] + 1}"
        if (value is None) == (least is None and most is None):
            reader.add(f"{name}: give either a total, or a low or high bound.")
            continue
        if value is not None:
            least = most = value
        bounds = -math.inf if least is None else least, math.inf if most is None else most
        whole = [a for a, b in ((down, across), (across, down)) if a.sum() == 1 and b.all()]
        account = int(whole[0].argmax()) if whole else None
        yield Total(name, np.outer(down, across), *bounds), account
    reader.refuse()


def _accounts(reader: TableReader, i: int, j: int | None, matrix: Matrix) -> Mask:
    """The accounts that a name or pattern stands for; an empty cell stands for all."""
    if j is None or not reader.table.text(i, j):
        return np.ones(len(matrix.accounts), dtype=bool)
    found = np.zeros(len(matrix.accounts), dtype=bool)
    if pattern := reader.pattern(i, j, matrix.accounts):
        found[matching(pattern, matrix.accounts)] = True
    return found
