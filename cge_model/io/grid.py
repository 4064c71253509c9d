"""Any file of tables, as sheets of cells."""

import io
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cge_model.errors import InputError, suggest
from cge_model.io import limits
from cge_model.io.gams import gams_tables
from cge_model.io.gdx import gdx_tables, is_gdx
from cge_model.io.har import is_har, other_model, read_har
from cge_model.io.number_row import NumberRow
from cge_model.io.numbers import Decimal, decimal_evidence, parse_number
from cge_model.io.text import decode, read_bytes, split_fields, tidy

Cell = str | float
"""Trimmed text, or a number that the file stores as one. An empty cell is ""."""

_NO_PLAIN_NUMBER = re.compile(r"[^-+.0-9eE]")
_HEADINGS = 4
"""Beyond its first few cells, a row is mostly numbers that need no tidying."""
_UNTIDY = re.compile(r"[^!-&(-~]")
_HAR_ADVICE = (
    "a GEMPACK header array (HAR) file. If it is an ORANI-G or MONASH database, use it with "
    "model=monash, or check it with `cge database check`. If it holds a SAM or another table, "
    "copy that header from ViewHAR to a spreadsheet."
)


@dataclass(frozen=True, eq=False)
class Grid:
    """One sheet. Rows may differ in length."""

    source: str
    rows: Sequence[Sequence[Cell]]
    separator: str | None = None
    """The character between cells, if the sheet is delimited text."""
    stated_decimal: Decimal | None = None
    addressed: bool = True
    """Whether a spreadsheet would show the cells at these positions."""
    notes: tuple[str, ...] = ()
    moved: tuple[int, ...] = ()
    """Where columns have been put in another order, each one's position in the file."""

    def cell(self, i: int, j: int) -> Cell:
        """A cell, empty beyond the end of its row."""
        try:
            return self.rows[i][j] if i >= 0 and j >= 0 else ""
        except IndexError:
            return ""

    def text(self, i: int, j: int) -> str:
        """A cell as a name: 2020 rather than 2020.0."""
        cell = self.cell(i, j)
        return cell if isinstance(cell, str) else f"{cell:.15g}"

    def value(self, i: int, j: int) -> float | None:
        """A cell as a number; None if it is empty or text."""
        cell = self.cell(i, j)
        if isinstance(cell, str):
            return parse_number(cell, self.decimal) if cell else None
        return cell

    def plain_numbers(self, i: int, columns: NDArray[np.intp]) -> NDArray[np.float64] | None:
        """Parse many cells of row `i` at once, with NaN for an empty one.

        This is a fast path. It returns None if any cell is not a plain number, and the caller then
        uses `value` on each.
        """
        row = self.rows[i]
        if not isinstance(row, NumberRow):
            return self._plain([row[j] if j < len(row) else "" for j in columns.tolist()])
        tail = row.numbers("." if self.decimal == "point" else ",")
        wanted = columns[columns < len(row.head)].tolist()
        head = self._plain([row.head[j] for j in wanted])
        if tail is None or head is None:
            return None
        values = np.full(max(len(row), columns.max() + 1), np.nan)
        values[wanted], values[len(row.head) : len(row)] = head, tail
        return values[columns]

    def _plain(self, cells: list[Cell]) -> NDArray[np.float64] | None:
        text = "".join([cell for cell in cells if isinstance(cell, str)])
        if text and self.decimal == "comma":
            if "." in text:
                return None
            cells = [cell.replace(",", ".") if isinstance(cell, str) else cell for cell in cells]
            text = text.replace(",", ".")
        if _NO_PLAIN_NUMBER.search(text):
            return None
        try:
            numbers = np.array([np.nan if cell == "" else float(cell) for cell in cells])
        except ValueError:
            return None
        return None if np.isinf(numbers).any() else numbers

    def address(self, i: int, j: int) -> str:
        """A cell's name in a spreadsheet, such as DB201; empty where that would not help."""
        letters, j = "", self.moved[j] if j < len(self.moved) else j
        while j >= 0:
            letters, j = chr(ord("A") + j % 26) + letters, j // 26 - 1
        return f"{letters}{i + 1}" if self.addressed else ""

    @cached_property
    def decimal(self) -> Decimal:
        """The decimal mark of numbers that are stored as text."""
        if self.stated_decimal:
            return self.stated_decimal
        rows = (row.sample() if isinstance(row, NumberRow) else row for row in self.rows)
        evident, either = decimal_evidence(
            cell for row in rows for cell in row if cell and isinstance(cell, str)
        )
        doubtful = [t for t in either if self.separator == ";" or "," in t]
        if evident or self.separator == "," or not doubtful:
            return evident or "point"
        point, comma = parse_number(doubtful[0], "point"), parse_number(doubtful[0], "comma")
        raise InputError(
            f'{self.source}: "{doubtful[0]}" may mean {point:.15g} or {comma:.15g}, and no other '
            "number settles it. For a SAM and its side tables, set data.decimal to point or "
            "comma. In any table, writing one number with four decimals also settles it."
        )


@dataclass(frozen=True)
class Book:
    """A file's sheets by name, each read only when it is asked for."""

    name: str
    sheets: dict[str, Callable[[], Grid]]

    def sheet(self, wanted: str) -> Grid:
        """Read the sheet of this name, whatever its case."""
        for name, read in self.sheets.items():
            if tidy(name).casefold() == tidy(wanted).casefold():
                return read()
        if "" in self.sheets:
            raise InputError(f'{self.name} has no sheets. Leave out the sheet "{wanted}".')
        raise InputError(f'{self.name} has no sheet "{wanted}". {suggest(wanted, self.sheets)}')


def split_sheet(path: str | Path) -> tuple[Path, str | None]:
    """Separate `file.xlsx#Sheet`, leaving a # that is part of the file's name alone."""
    named = re.fullmatch(r"(.*?\.\w+)#(.+)", str(path))
    if named and not Path(path).exists():
        return Path(named[1]), named[2]
    return Path(path), None


def open_book(path: Path, decimal: Decimal | None = None, encoding: str | None = None) -> Book:
    """Open a workbook, Parquet or GDX file, GAMS text or delimited text, going by its content."""
    content = read_bytes(path)
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from cge_model.io.workbook import Workbook

        workbook = Workbook(content, path.name)

        def sheet(name: str) -> Grid:
            source = f'{path.name}, sheet "{name}"'
            return Grid(source, _cells(workbook.rows(name), source), stated_decimal=decimal)

        return Book(path.name, {name: partial(sheet, name) for name in workbook.names})
    if content.startswith(b"PAR1"):
        rows = _cells(_parquet(content, path.name), path.name)
        return Book(path.name, {"": partial(Grid, path.name, rows, None, decimal, False)})
    if is_gdx(content):

        def symbol(name: str, read: Callable[[], Sequence[Sequence[Cell]]]) -> Grid:
            source = f'{path.name}, symbol "{name}"'
            return Grid(source, _cells(read(), source), None, "point", False)

        return Book(path.name, {n: partial(symbol, n, r) for n, r in gdx_tables(path).items()})
    if is_har(content[:16]):
        raise InputError(f"{path.name} is {other_model(read_har(path)) or _HAR_ADVICE}")
    return _text_book(content, path.name, decimal, encoding)


def _text_book(content: bytes, name: str, decimal: Decimal | None, encoding: str | None) -> Book:
    text, guessed = decode(content, name, encoding)
    if not text or text.isspace():
        raise InputError(f"{name} is empty.")
    notes = ("The file is not UTF-8, and was read as Windows-1252; data.encoding sets another.",)
    sheet = partial(Grid, notes=notes * guessed)
    sheets: dict[str, Callable[[], Grid]] = {}
    for table, rows in gams_tables(text, name).items():
        source = f'{name}, table "{table}"' if table else name
        sheets[table] = partial(sheet, source, _cells(rows, name), None, "point", False)
    if not sheets:
        fields, separator = split_fields(text, name)
        sheets[""] = partial(sheet, name, _cells(fields, name), separator, decimal)
    return Book(name, sheets)


def _parquet(content: bytes, source: str) -> list[Sequence[object]]:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(io.BytesIO(content))
        limits.check_size(file.metadata.num_rows * file.metadata.num_columns, source)
        table = file.read()
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{source} is not a readable Parquet file: {error}") from None
    # pandas stores a frame's index last, and it belongs first.
    index = (table.schema.pandas_metadata or {}).get("index_columns", [])
    order = sorted(range(table.num_columns), key=lambda j: table.column_names[j] not in index)
    header = [re.sub(r"__index_level_\d+__", "", table.column_names[j]) for j in order]
    return [header, *zip(*(table.column(j).to_pylist() for j in order), strict=True)]


def _cells(rows: Sequence[Sequence[object]], source: str) -> list[Sequence[Cell]]:
    limits.check_size(sum(map(len, rows)), source)
    return list(map(_row, rows))


def _row(row: Sequence[Any]) -> Sequence[Cell]:
    if isinstance(row, NumberRow):
        row.head = _row(row.head)
        return row
    if set(map(type, row)) == {str} and not _UNTIDY.search("".join(row[_HEADINGS:])):
        return [*map(tidy, row[:_HEADINGS]), *row[_HEADINGS:]]
    return ["" if cell == "" else _cell(cell) for cell in row]


def _cell(cell: object) -> Cell:
    if isinstance(cell, str):
        return tidy(cell)
    if cell is None or cell != cell:
        return ""
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, float | int) and abs(cell) != float("inf"):
        return float(cell)
    return str(cell)
