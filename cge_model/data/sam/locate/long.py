"""Long tables: one line for each cell, with its row, column and value."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cge_model.errors import InputError
from cge_model.io.grid import Grid
from cge_model.io.matrix import MISSING, Matrix, check_accounts, name_key, not_numbers

_RECEIVER = re.compile(r"row|to$|to_|receiv|recipient|payee|dest|target|fila|ligne|credit|income")
_PAYER = re.compile(r"col|from|payer|paying|source|origin|sender|spend|expend|debit")
_VALUE = re.compile(r"val|amount|flow|sam|cell")
_WIDEST = 30
"""The most columns that a long table may have."""


def read_long(grid: Grid) -> Matrix | None:
    """Read a long table; None if the sheet is not one."""
    if sum(len(row) > _WIDEST and any(row[_WIDEST:]) for row in grid.rows[:100]) > 1:
        return None
    lines = [i for i, row in enumerate(grid.rows) if sum(cell != "" for cell in row) >= 2]
    sides = _account_columns(grid, lines)
    if sides is None:
        return None
    grid = _with_groups(grid, lines, sides)
    # In a SAM every account both receives and pays. Headings and scratch cells name no account.
    uses = Counter(name_key(grid.text(i, j)) for i in lines for j in sides)
    uses[""] = 0
    body = [i for i in lines if any(uses[name_key(grid.text(i, j))] > 1 for j in sides)]
    header = max((i for i in lines if i < body[0]), default=-1)
    if any(uses[name_key(grid.text(body[0], j))] == 1 for j in sides):
        first = [grid.text(body[0], j).casefold() for j in sides]
        if any(map(_PAYER.match, first)) or not _has_value(grid, body[0], sides):
            header = body.pop(0)  # a heading such as "row" may also be an account
    lines = [i for i in lines if body[0] <= i <= body[-1]]
    lines = [i for i in lines if all(grid.text(i, j) for j in sides) or _has_value(grid, i, sides)]
    column = _value_column(grid, header, lines, sides) if lines else None
    if column is None:
        return None
    heads = [grid.text(header, j).casefold() for j in sides]
    if (_PAYER.match(heads[0]) or _RECEIVER.match(heads[1])) and not _RECEIVER.match(heads[0]):
        sides = sides[1], sides[0]
    matrix = _matrix(grid, lines, *sides, column)
    labels = _labels(grid, lines, sides[0], matrix.accounts)
    headings = _headings(grid, lines, sides, matrix.accounts)
    return replace(matrix, labels=labels, headings=headings).without_totals()


def _with_groups(grid: Grid, lines: list[int], sides: tuple[int, int]) -> Grid:
    """Where a name needs the group in the column before it, as J.AGR and I.AGR do, join them."""
    a, b = sides
    cells = {(grid.text(i, a), grid.text(i, b)) for i in lines}
    groups = [{grid.text(i, j - 1) for i in lines[1:]} for j in sides]
    if len(cells) == len(lines) or not a or b - a < 2 or len(groups[0] & groups[1]) < 2:
        return grid
    rows = [list(row) for row in grid.rows]
    for i in lines:
        for j in sides if all(grid.text(i, j - 1) and grid.text(i, j) for j in sides) else ():
            rows[i][j], rows[i][j - 1] = f"{grid.text(i, j - 1)}.{grid.text(i, j)}", ""
    return replace(grid, rows=rows)


def _labels(grid: Grid, lines: list[int], side: int, accounts: Sequence[str]) -> dict[str, str]:
    """The text that always stands beside the same receiver, and beside no other."""
    for j in (side - 1, side + 1):
        pairs = {(grid.text(i, side), grid.text(i, j)) for i in lines}
        labels = {code: label for code, label in pairs if re.search(r"[^\W\d]", label)}
        if len(pairs) == len(set(labels.values())):
            return {name: labels[name] for name in accounts if name in labels}
    return {}


def _headings(
    grid: Grid, lines: list[int], sides: tuple[int, int], accounts: Sequence[str]
) -> dict[str, tuple[str, ...]]:
    """The words in the columns whose entry depends on the receiver alone, or on the payer."""
    found: dict[str, dict[str, None]] = {name_key(name): {} for name in accounts}
    for side in sides:
        others = set(range(len(grid.rows[lines[0]]))) - set(sides)
        for j in sorted(others, key=lambda j: abs(j - side)):
            pairs = {(name_key(grid.text(i, side)), grid.text(i, j)) for i in lines}
            texts = dict(pairs)
            if len(texts) == len(pairs) and len(set(texts.values())) > 1:
                for key in found:
                    if re.search(r"[^\W\d]", texts.get(key, "")):
                        found[key][texts[key]] = None
    return {name: tuple(found[name_key(name)]) for name in accounts}


def _has_value(grid: Grid, i: int, sides: tuple[int, int]) -> bool:
    return any(grid.value(i, j) is not None for j in range(len(grid.rows[i])) if j not in sides)


def _account_columns(grid: Grid, lines: list[int]) -> tuple[int, int] | None:
    """The two columns that name the same accounts, over and over."""
    width = max((len(grid.rows[i]) for i in lines), default=0)
    if not 3 <= width <= _WIDEST:
        return None
    names = [{name_key(grid.text(i, j)) for i in lines} - {""} for j in range(width)]
    length = [sum(len(grid.text(i, j)) for i in lines[:200]) for j in range(width)]
    found = [
        (-len(names[a] & names[b]), length[a] + length[b], a, b)
        for b in range(width)
        for a in range(b)
        if 3 <= len(names[a] & names[b]) >= 0.6 * max(len(names[a]), len(names[b]))
        and sum(grid.text(i, a) == grid.text(i, b) for i in lines) < len(lines) / 2
        and not any(re.fullmatch(r"-?\d*[.,]\d+|0", name) for name in names[a] & names[b])
    ]
    if not found:
        return None
    a, b = min(found)[2:]
    repeat = len({(grid.text(i, a), grid.text(i, b)) for i in lines}) < len(lines)
    are_groups = repeat and (a + 1, b + 1) in [each[2:] for each in found]
    return (a + 1, b + 1) if are_groups else (a, b)


def _value_column(grid: Grid, header: int, lines: list[int], sides: tuple[int, int]) -> int | None:
    def is_values(j: int) -> bool:
        values = [v for i in lines if (v := grid.value(i, j)) is not None]
        filled = sum(grid.cell(i, j) != "" and grid.cell(i, j) not in MISSING for i in lines)
        counts_lines = len(values) > 3 and bool((np.diff(values) == 1).all())
        return len(values) > filled / 2 and len(set(values)) > 1 and not counts_lines

    width = max(len(grid.rows[i]) for i in lines)
    columns = [j for j in range(width) if j not in sides and is_values(j)]
    named = [j for j in columns if _VALUE.match(grid.text(header, j).casefold())]
    if len(named or columns) > 1:
        heads = ", ".join(f'"{grid.text(header, j) or j + 1}"' for j in named or columns)
        raise InputError(
            f"{grid.source} has several columns of numbers: {heads}. "
            'Call the one that holds the SAM "value", and no other.'
        )
    return next(iter(named or columns), None)


def _matrix(grid: Grid, lines: list[int], rows: int, columns: int, values: int) -> Matrix:
    names: dict[str, str] = {}
    for j in (rows, columns):
        for i in lines:
            names.setdefault(name_key(grid.text(i, j)), grid.text(i, j))
    names.pop("", None)
    check_accounts(len(names), grid.source)
    position = {key: k for k, key in enumerate(names)}
    cells = np.zeros((len(names), len(names)))
    line_of = np.zeros(cells.shape, dtype=np.int32)
    wrong = []
    for i in lines:
        row, column, value = grid.text(i, rows), grid.text(i, columns), grid.value(i, values)
        if not (row and column):
            if name_key(row or column).startswith("total"):
                continue
            raise InputError(f"{grid.source}, row {i + 1}: the value needs two accounts.")
        at = position[name_key(row)], position[name_key(column)]
        if line_of[at]:
            raise InputError(
                f'{grid.source}: row "{row}", column "{column}" is given on line {line_of[at]} '
                f"and again on line {i + 1}. Keep one line for each cell, of one year and country."
            )
        if value is None and grid.text(i, values) not in {"", *MISSING}:
            wrong.append(f'line {i + 1} ("{row}", "{column}") holds "{grid.text(i, values)[:40]}"')
        cells[at], line_of[at] = value or 0.0, i + 1
    if wrong:
        raise not_numbers(grid.source, wrong)
    return Matrix(grid.source, tuple(names.values()), cells, line_of > 0, notes=grid.notes)
