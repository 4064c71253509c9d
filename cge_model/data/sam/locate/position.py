"""Square matrices whose rows and columns are headed differently, but stand in the same order."""

from dataclasses import replace

import numpy as np

from cge_model.data.sam.locate.square import Frame, read_square
from cge_model.errors import InputError
from cge_model.io.grid import Grid
from cge_model.io.matrix import Matrix, is_total

_NOTE = "Rows and columns do not have the same headings, and were paired by position."


def read_by_position(grid: Grid) -> Matrix | None:
    """Pair the nth row with the nth column; None unless the result roughly balances."""
    headers = [i for i, row in enumerate(grid.rows[:40]) if sum(c != "" for c in row) > 3][:4]
    for header in headers:
        filled = [j for j, cell in enumerate(grid.rows[header]) if cell != ""]
        for start in filled[:3]:
            columns = [j for j in filled if j >= start and not is_total(grid.text(header, j))]
            for side in range(max(0, start - 3), start):
                if matrix := _balanced(grid, header, side, columns):
                    return matrix
    return None


def _balanced(grid: Grid, header: int, side: int, columns: list[int]) -> Matrix | None:
    rows = [
        i
        for i in range(header + 1, len(grid.rows))
        if grid.text(i, side) and not is_total(grid.text(i, side))
    ]
    if not 3 < len(columns) <= len(rows):
        return None
    pairs = tuple(zip(rows, columns, strict=False))
    if any(grid.text(i, columns[0]) and grid.value(i, columns[0]) is None for i, _ in pairs):
        return None
    try:
        matrix = read_square(grid, Frame(header, side, pairs, len(pairs), numbered=False))
    except InputError:
        return None
    gaps = np.abs(matrix.values.sum(axis=0) - matrix.values.sum(axis=1)).sum()
    if gaps < 0.05 * np.abs(matrix.values).sum():
        return replace(matrix, notes=(*matrix.notes, _NOTE))
    return None
