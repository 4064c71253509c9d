"""A design given as the user's own rows."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from cge_model.errors import InputError
from cge_model.io.tables import InputTable, read_table

_NAMES_A_ROW = re.compile(
    r"|#|draw|row|run|id|case|scenario|name|label|(note|remark|comment)s?|unnamed: 0", re.I
)
_SUMMARY = re.compile(r"total|sum|average", re.I)
_TRUTHS = {"true": True, "false": False}


@dataclass(frozen=True, eq=False)
class DesignTable:
    """A column for each dotted key, and a row for each draw."""

    table: InputTable
    columns: Mapping[str, int]

    def numbers(self, key: str) -> list[float]:
        """A column that must hold numbers."""
        return [self.table.number(i, self.columns[key]) for i in range(len(self.table.lines))]

    def choices(self, key: str) -> list[Any]:
        """A column of names, truth values or numbers."""
        j = self.columns[key]
        cells: list[Any] = []
        for i, row in enumerate(self.table.rows):
            if (cell := row[j]) is None:
                raise InputError(f"{self.table.place(i, j)}: the cell is empty. Give it a value.")
            if isinstance(cell, float):
                number = self.table.number(i, j)
                cells.append(int(number) if number.is_integer() else number)
            else:
                cells.append(_TRUTHS.get(cell.lower(), cell))
        return cells


def read_design_table(path: str, spelling: Callable[[str], str]) -> DesignTable:
    """Read a table, passing over the columns that only name or number its rows."""
    table = read_table(path)
    headings = enumerate(table.columns)
    columns = {spelling(name): j for j, name in headings if not _NAMES_A_ROW.fullmatch(name)}
    last = len(table.lines) - 1
    if 0 not in columns.values() and _SUMMARY.fullmatch(table.text(last, 0)):
        raise InputError(f"{table.place(last, 0)}: every row is a draw. Delete or rename this one.")
    for j in table.numeric_columns:
        if j and not table.columns[j]:
            raise InputError(f"{table.source}: column {j + 1} has numbers but no key above them.")
    if not columns:
        raise InputError(f"{table.source}: head each column with a key, such as elasticities.cet.")
    return DesignTable(table, dict(sorted(columns.items())))
