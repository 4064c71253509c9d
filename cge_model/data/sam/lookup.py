"""Finding a SAM's accounts in a user's table, however it spells them."""

import re
from collections.abc import Iterable, Sequence
from typing import TypeVar

from cge_model.errors import Problems, suggest
from cge_model.inputs.names import matching
from cge_model.io.matrix import is_total
from cge_model.io.tables import InputTable

V = TypeVar("V")


class TableReader(Problems):
    """Reads accounts and numbers from a table's cells, and gathers what is wrong with them.

    Cells are given by row `i` and column `j`. Call `refuse` before using what was read.
    """

    def __init__(self, table: InputTable) -> None:
        super().__init__()
        self.table = table

    def account(self, i: int, j: int, names: Sequence[str], kind: str) -> str | None:
        """The one of `names` that a cell holds; None for a total or an unknown name."""
        written = self.table.text(i, j)
        found = account_named(written, names)
        if found is None and not is_total(written):
            self.fault(i, j, f'"{written}" is no {kind}. {suggest(written, names)}')
        return found

    def pattern(self, i: int, j: int, names: Sequence[str]) -> str | None:
        """The account or glob that a cell holds; None if it matches none of `names`."""
        written = self.table.text(i, j)
        pattern = account_named(written, names) or written
        if matching(pattern, names):
            return pattern
        self.fault(i, j, f'the SAM has no "{written}". {suggest(written, names)}')
        return None

    def number(self, i: int, j: int | None, signed: bool = False) -> float:
        """A cell's number, which is 0 for an empty cell or a missing column."""
        value = 0.0
        if j is not None:
            with self.noted():
                value = self.table.number(i, j, empty=0.0)
            if value < 0 and not signed:
                self.fault(i, j, f"{value:g} cannot be negative.")
        return value

    def unique(self, entries: Iterable[tuple[tuple[str, ...], V]]) -> dict[tuple[str, ...], V]:
        """Collect keys and values, noting any key that comes twice."""
        found: dict[tuple[str, ...], V] = {}
        for key, value in entries:
            if key in found:
                self.problem(f"{', '.join(key)} is given twice. Keep one.")
            found[key] = value
        return found

    def no_numbers_but(self, *columns: int | None, known: Sequence[str]) -> None:
        """Note any other column of numbers, which a misspelt heading would leave unread."""
        for j in self.table.numeric_columns:
            if j not in columns:
                heading = self.table.columns[j]
                self.problem(f'the column "{heading}" is unknown. {suggest(heading, known)}')

    def fault(self, i: int, j: int, text: str) -> None:
        """Note something wrong with one cell."""
        self.add(f"{self.table.place(i, j)}: {text}")

    def problem(self, text: str) -> None:
        """Note something wrong with the table as a whole."""
        self.add(f"{self.table.source}: {text}")


def account_named(written: str, names: Sequence[str]) -> str | None:
    """The one account of this name, but for letter case and punctuation: hhd0 for hhd-0."""
    if written in names:
        return written
    found = [name for name in names if written and _bare(name) == _bare(written)]
    return found[0] if len(found) == 1 else None


def column_of_accounts(table: InputTable, names: Sequence[str]) -> int:
    """The column that names most of these accounts."""
    bare = set(map(_bare, names))
    return max(
        range(len(table.columns)),
        key=lambda j: len(bare & {_bare(table.text(i, j)) for i in range(len(table.lines))}),
    )


def _bare(name: str) -> str:
    return re.sub(r"[^\w*?[]|_", "", name.casefold()).lstrip("0")
