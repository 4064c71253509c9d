"""One table, once its accounts and the roles of its other rows and columns are known."""

from collections.abc import Container, Sequence
from dataclasses import dataclass, field

import numpy as np

from cge_model.data.database.accounting import refuse
from cge_model.data.database.build.published.layout import BLANKS, Layout
from cge_model.data.database.build.published.sums import without_sums
from cge_model.errors import listing
from cge_model.io.grid import Grid
from cge_model.protocol import Array


@dataclass
class SheetAxis:
    """What each of a sheet's rows, or each of its columns, stands for."""

    accounts: dict[int, int]
    """The position on the sheet of each account, by its position in the classification."""
    lacking: list[str] = field(default_factory=list)
    """The codes of the supply table's accounts that this table does not have."""
    roles: dict[str, list[int]] = field(default_factory=dict)
    unknown: dict[int, str] = field(default_factory=dict)

    def note(self, position: int, heading: str, role: str) -> None:
        """Record a line that is no account, under its role or else as unknown."""
        if role:
            self.roles.setdefault(role, []).append(position)
        else:
            self.unknown[position] = heading

    def drop_sums(self, numbers: Array, digit: float, wholes: Container[int]) -> None:
        """Where a role has both a total and its parts, keep only the parts."""
        for role, positions in self.roles.items():
            if len(positions) > 1 and role != "ignore":
                kept = without_sums({k: numbers[k] for k in positions}, digit, wholes)
                self.roles[role] = kept or positions

    def of(self, role: str) -> list[int]:
        """Where a role stands. Its parts count only if the whole is not there."""
        return self.roles.get(role) or self.roles.get(f"some {role}", [])


@dataclass(frozen=True, eq=False)
class PublishedSheet:
    """One year's table."""

    layout: Layout
    rows: SheetAxis
    columns: SheetAxis

    @property
    def grid(self) -> Grid:
        """Its cells."""
        return self.layout.grid

    def cells(self, rows: Sequence[int], columns: Sequence[int]) -> Array:
        """Numbers, with zero for an empty cell or an office's mark for one."""
        found = [[self.grid.value(i, j) for j in columns] for i in rows]
        wrong = [
            f'cell {self.grid.address(i, j) or (i + 1, j + 1)} holds "{self.grid.text(i, j)}"'
            for i, row in zip(rows, found, strict=True)
            for j, value in zip(columns, row, strict=True)
            if value is None and self.grid.text(i, j) not in BLANKS
        ]
        refuse(
            [listing(wrong)] * bool(wrong),
            f"{self.grid.source}: text stands where numbers should.",
            "Write a number there, or leave the cell empty for zero.",
        )
        values = [value or 0.0 for row in found for value in row]
        return np.array(values, float).reshape(len(rows), len(columns))

    def unexplained(self) -> list[str]:
        """Unknown rows that hold final uses or imports. No identity would show their loss."""
        watched = [
            j for role in ("consumption", "exports", "imports") for j in self.columns.of(role)
        ]
        return [
            f'row {i + 1} ("{heading}")'
            for i, heading in self.rows.unknown.items()
            if any(self.grid.value(i, j) for j in watched)
            and not any(self.grid.value(i, j) for j in self.columns.accounts.values())
        ]

    def ignored(self) -> list[str]:
        """The rows and columns with numbers whose headings mean nothing to us."""
        grid, rows, columns = self.grid, self.rows, self.columns
        return [
            f'row {i + 1} ("{heading}")'
            for i, heading in rows.unknown.items()
            if any(grid.value(i, j) for j in columns.accounts.values())
        ] + [
            f'column {grid.address(0, j)[:-1] or j + 1} ("{heading}")'
            for j, heading in columns.unknown.items()
            if any(grid.value(i, j) for i in rows.accounts.values())
        ]
