"""Small tables: elasticities, growth rates, account maps, designs."""

import re
import statistics
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from cge_model.errors import InputError, listing, suggest
from cge_model.io.grid import Grid, open_book, split_sheet
from cge_model.io.matrix import MISSING
from cge_model.io.numbers import DOTS, Decimal

_NOTE = re.compile(r"(sources?|notes?|fuentes?|notas?|quelle)\s*:|\*", re.IGNORECASE)
_UNIT = re.compile(
    r"[(\[].*[)\]]|(in )?(thousands?|[mb]illions?|'?000s?|persons?|people|number|share|ratio)\b.*",
    re.IGNORECASE,
)
_HEADING = re.compile(
    r"(codes?|names?|accounts?|sectors?|commodit(y|ies)|activit(y|ies)|households?|descriptions?"
    r"|symbols?|parameters?|units?|values?|elasticit(y|ies)|(sigma|omega|esub|σ)\w*)",
    re.IGNORECASE,
)
"""Words that head a column, and are seldom an entry in one."""


@dataclass(frozen=True, eq=False)
class InputTable:
    """The body of a table, without its titles, notes and empty rows and columns."""

    grid: Grid
    header: int
    lines: tuple[int, ...]
    """The grid's row for each of the table's."""
    fields: tuple[int, ...]
    """The grid's column for each of the table's."""
    other_header: int | None = None
    """A row of groups above the names, or of units below them."""
    titles: tuple[str, ...] = ()
    """The texts above the header."""

    @property
    def source(self) -> str:
        """How messages refer to the table."""
        return self.grid.source

    @cached_property
    def columns(self) -> tuple[str, ...]:
        """The header."""
        own = [self.grid.text(self.header, j) for j in self.fields]
        others = [self._other_heading(j) for j in range(len(own))]
        return tuple(
            name if name and own.count(name) == 1 else f"{other} {name}".strip()
            for name, other in zip(own, others, strict=True)
        )

    def names(self, j: int) -> tuple[str, ...]:
        """All that a column may be called: its name, its other heading, and the two together."""
        other = self._other_heading(j)
        return (
            (self.columns[j], other, f"{other} {self.columns[j]}") if other else (self.columns[j],)
        )

    def heading(self, j: int) -> str:
        """A column's name with its group or unit."""
        return f"{self.columns[j]} {self._other_heading(j)}"

    def _other_heading(self, j: int) -> str:
        if self.other_header is None:
            return ""
        merged = self.fields[: j + 1] if self.other_header < self.header else [self.fields[j]]
        texts = (self.grid.text(self.other_header, k) for k in reversed(merged))
        return next(filter(None, texts), "")

    @cached_property
    def rows(self) -> list[tuple[str | float | None, ...]]:
        """The cells, with numbers parsed and None for an empty one."""
        return [tuple(self._parsed(i, j) for j in self.fields) for i in self.lines]

    @cached_property
    def numeric_columns(self) -> list[int]:
        """The positions of the columns that hold at least one number."""
        columns = enumerate(zip(*self.rows, strict=True))
        return [j for j, cells in columns if any(isinstance(cell, float) for cell in cells)]

    def _parsed(self, i: int, j: int) -> str | float | None:
        value = self.grid.value(i, j)
        return (self.grid.text(i, j) or None) if value is None else value

    def text(self, i: int, j: int) -> str:
        """A cell as a name, such as "2020" or "01"."""
        return self.grid.text(self.lines[i], self.fields[j])

    def number(self, i: int, j: int, empty: float | None = None) -> float:
        """A cell that must hold a number, unless `empty` says what a missing one stands for."""
        is_missing = self.text(i, j) in {"", *DOTS}
        value = empty if is_missing else self.grid.value(self.lines[i], self.fields[j])
        if value is None:
            found = f'"{self.text(i, j)}"' if self.text(i, j) else "an empty cell"
            hint = " Dots mark a missing figure. For zero, write 0." * (self.text(i, j) in DOTS)
            raise InputError(f"{self.place(i, j)}: expected a number, not {found}.{hint}")
        return value

    def place(self, i: int, j: int) -> str:
        """Where a cell is, for a message."""
        column = f'"{self.columns[j]}"' if self.columns[j] else self.fields[j] + 1
        return f"{self.source}, row {self.lines[i] + 1}, column {column}"

    def find(self, *names: str) -> int | None:
        """The position of the column with the first of these names that is there, if any."""
        keys = [_key(column) for column in self.columns]
        for name in map(_key, names):
            if name in keys:
                return keys.index(name)
        for name in map(_key, names):
            fitting = [j for j in range(len(keys)) if name in map(_key, self.names(j))]
            if len(fitting) == 1:
                return fitting[0]
        return None

    def column(self, *names: str) -> int:
        """The position of a column that must be there, under one of these names."""
        found = self.find(*names)
        if found is None:
            hint = suggest(names[0], filter(None, self.columns))
            raise InputError(f'{self.source} has no column "{names[0]}". {hint}')
        return found


def _key(name: str) -> str:
    return re.sub(r"[\s_-]+", "_", name.casefold())


def read_table(path: str | Path, decimal: Decimal | None = None) -> InputTable:
    """Read a table from a file of any supported form; `file.xlsx#Sheet` picks a sheet."""
    file, sheet = split_sheet(path)
    book = open_book(file, decimal)
    if sheet is not None:
        return table_in(book.sheet(sheet))
    grids = {name: read() for name, read in book.sheets.items()}
    filled = [name for name, grid in grids.items() if any(_used(grid))]
    if len(filled) > 1:
        raise InputError(
            f"{book.name} has several sheets: {listing(filled, 12)}. "
            f'Name one, as in "{book.name}#{filled[0]}".'
        )
    if not filled:
        raise InputError(f"{book.name} is empty.")
    return table_in(grids[filled[0]])


def table_in(grid: Grid) -> InputTable:
    """Find the header and the body among a sheet's titles and notes."""
    used = {i: columns for i, columns in enumerate(_used(grid)) if columns}
    lines = [i for i in used if not _is_comment(grid, i, used[i])]
    if len(lines) < 2:
        raise InputError(f"{grid.source} needs a header row and at least one row below it.")
    lines = lines[_header(grid, lines, used) :]
    while len(lines) > 2 and _is_footnote(grid, lines, used):
        lines.pop()
    fields = sorted({j for i in lines for j in used[i]})
    above = lines[0] - 1
    has_groups = any(j in fields[1:] for j in used.get(above, ()))
    table = InputTable(
        grid, lines[0], tuple(lines[1:]), tuple(fields), above if has_groups else None
    )
    table = _with_two_headers(table) or table
    _check_header(table)
    titles = (grid.text(i, j) for i in used if i < lines[0] for j in used[i])
    return replace(table, titles=tuple(titles))


def _used(grid: Grid) -> list[list[int]]:
    return [[j for j, cell in enumerate(row) if cell != ""] for row in grid.rows]


def _is_comment(grid: Grid, i: int, used: list[int]) -> bool:
    return bool(re.match(r"#(\s|$)|#.* ", grid.text(i, used[0]))) and grid.text(i, used[0]) != "#"


def _header(grid: Grid, lines: list[int], used: dict[int, list[int]]) -> int:
    """The place among `lines` of the header row.

    It is the first row that is about as wide as the body. A row of words followed by an empty row
    and more words is a title, and is passed over.
    """

    def has_numbers(i: int) -> bool:
        return any(grid.value(i, j) is not None for j in used[i])

    wide = [i for i in lines if len(used[i]) > 1] or lines
    reach = statistics.median_low(used[i][-1] for i in wide)
    start = next(k for k, i in enumerate(lines) if used[i][-1] >= min(reach, used[wide[0]][-1]))
    numeric = next((k for k in range(start + 1, len(lines)) if has_numbers(lines[k])), None)
    for k in range(start, min(numeric or start + 4, len(lines) - 1)):
        is_last_wordy = numeric is not None and k == numeric - 1
        gap_follows = lines[k + 1] > lines[k] + 1 and not has_numbers(lines[k + 1])
        titled = gap_follows and len(lines) > k + 2 and lines[k + 2] == lines[k + 1] + 1
        if is_last_wordy or (used[lines[k]][-1] >= reach and not (titled and numeric)):
            return k
    return start


def _with_two_headers(table: InputTable) -> InputTable | None:
    """Read the first row of the body as a second header row; None if it is not one.

    A row of words over the numbers holds their units, or names under groups. If it could as well be
    a faulty row of data, it stays in the body, where it is reported.
    """
    grid, (second, *body) = table.grid, table.lines
    numeric = [j for j in table.fields if any(grid.value(i, j) is not None for i in body)]
    words = [grid.text(second, j) for j in numeric]
    undashed = [j for j in table.fields if grid.text(second, j) != "-"]
    if words and set(words) == {"-"} and not any(grid.text(second, j) for j in undashed):
        return InputTable(grid, table.header, tuple(body), table.fields)
    above = [grid.text(table.header, j) for j in table.fields[1:]]
    is_grouped = "" in above or len(set(above)) < len(above)
    has_corner = not all(grid.text(i, table.fields[0]) for i in (table.header, second))
    below = InputTable(grid, second, tuple(body), table.fields, table.header)
    years = [word for word in words if re.fullmatch(r"(19|2\d)\d\d", word)]
    if len(years) > 1 and years == words[-len(years) :] and is_grouped:
        return below if not any(map(str.isdigit, above)) else None
    if not words or any(grid.value(second, j) is not None for j in undashed):
        return None
    first = InputTable(grid, table.header, tuple(body), table.fields, second)
    if any(words) and all(_UNIT.fullmatch(word) for word in words if word):
        return first
    given = [word for word in words if word]
    if not given or not all(re.match(r"[^\W\d]", w) and w not in MISSING for w in given):
        return None
    is_heading = bool(_HEADING.fullmatch(grid.text(second, table.fields[0]))) and not is_grouped
    if all(map(_HEADING.fullmatch, given)) and all(grid.text(table.header, j) for j in numeric):
        return below if is_grouped and len(set(given)) == len(words) else first
    return below if is_grouped or has_corner or is_heading else None


def _is_footnote(grid: Grid, lines: list[int], used: dict[int, list[int]]) -> bool:
    last, first = lines[-1], used[lines[-1]][0]
    if _NOTE.match(grid.text(last, first)) and grid.text(last, first) != "*":
        return grid.text(last, first)[0] != "*" or len(used[last]) == 1
    is_sentence = len(used[last]) == 1 and len(grid.text(last, first).split()) > 3
    return is_sentence and len(used[lines[0]]) > 1


def _check_header(table: InputTable) -> None:
    """Refuse a table whose first row is data, or whose cells have slipped out of their columns."""
    grid, where = table.grid, f"{table.source}, row {table.header + 1}"
    numbers = [v for j in table.fields if (v := grid.value(table.header, j)) is not None]
    is_year = len(numbers) == 1 and 1900 <= numbers[0] <= 2200
    if any(v != int(v) for v in numbers) or (len(numbers) == 1 and not is_year):
        raise InputError(f"{where} holds numbers. Put a row of column names above it.")
    names = [_key(column) for column in table.columns if column]
    if len(set(names)) < len(names):
        twice = next(name for k, name in enumerate(names) if name in names[:k])
        raise InputError(f'{where}: two columns are called "{twice}". Rename or delete one.')
    width = len(grid.rows[table.header])
    for i in table.lines if grid.separator else ():
        if any(grid.value(i, j) is not None for j in range(width, len(grid.rows[i]))):
            raise InputError(
                f"{table.source}, row {i + 1} has more cells than the header. "
                f'Put quotation marks around a cell that contains "{grid.separator}".'
            )
