"""Choosing the SAM among a file's sheets and tables."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from cge_model.data.sam.locate.headings import NUMERIC
from cge_model.data.sam.locate.long import read_long
from cge_model.data.sam.locate.position import read_by_position
from cge_model.data.sam.locate.square import find_frames, read_square
from cge_model.data.settings import DataSettings
from cge_model.errors import InputError, listing
from cge_model.io.grid import Book, Grid, open_book, split_sheet
from cge_model.io.matrix import Matrix
from cge_model.io.numbers import column_number

_SAM_SHEET = re.compile(r"sam|matri|mcs", re.IGNORECASE)
_SUMMARY_SHEET = re.compile(r"macro|agg|summ|sample", re.IGNORECASE)


def open_data(settings: DataSettings) -> Book:
    """Open the file that holds the SAM."""
    return open_book(split_sheet(settings.path)[0], settings.decimal, settings.encoding)


def find_matrix(book: Book, settings: DataSettings) -> Matrix:
    """Read the one matrix that stands out, trying first the sheets whose names suggest a SAM."""
    sheet = settings.sheet or split_sheet(settings.path)[1]
    if sheet is not None:
        rounds: list[Iterable[Grid]] = [[book.sheet(sheet)]]
    else:
        likely = [n for n in book.sheets if _SAM_SHEET.search(n) and not _SUMMARY_SHEET.search(n)]
        others = [name for name in book.sheets if name not in likely]
        rounds = [(book.sheets[name]() for name in likely), (book.sheets[n]() for n in others)]
    for grids in rounds:
        found = [each for grid in grids for each in _candidates(_cropped(grid, settings.range))]
        if found:
            return _outstanding(found, book.name)
    where = f'{book.name}, sheet "{sheet}"' if sheet else book.name
    sheets = f" Its sheets are: {listing(list(book.sheets), 12)}." if len(book.sheets) > 1 else ""
    raise InputError(
        f"{where}: no SAM was found.{sheets}\n"
        "A SAM has the same account names across the top and down the side, or is a long table "
        "with columns for row, column and value."
    )


Candidate = tuple[int, str, Matrix | InputError]
"""A count of accounts, where they are, and the matrix or what is wrong with it."""


def _candidates(grid: Grid) -> list[Candidate]:
    grid = _with_corner(grid)
    frames = find_frames(grid)
    if not frames and (turned := _with_names_first(grid)) and (frames := find_frames(turned)):
        grid = turned
    frames = [frame for frame in frames if frame.weight >= frames[0].weight / 2]
    found: list[Candidate] = []
    try:
        if not grid.moved and (long := read_long(grid)) is not None:
            found.append((len(long.accounts), grid.source, long))
    except InputError as error:
        if not frames:
            return [(0, grid.source, error)]
    for frame in frames:
        corner = grid.address(frame.header, frame.side)
        end = grid.address(frame.rows[-1], frame.columns[-1])
        place = f"{grid.source}, range {corner}:{end}" if len(frames) > 1 else grid.source
        try:
            square = read_square(grid, frame)
            found.append((len(square.accounts), place, square))
        except InputError as error:
            found.append((len(frame.pairs), place, error))
    if not found and (matrix := read_by_position(grid) or _read_one_sided(grid)):
        found.append((len(matrix.accounts), grid.source, matrix))
    return found


def _with_corner(grid: Grid) -> Grid:
    """Add the empty cell above the row names, which R and aligned text leave out."""
    header, *body = grid.rows or [()]
    widths = {len(row) for row in body if row}
    if grid.separator and widths == {len(header) + 1} and grid.text(1, 0) in header:
        return replace(grid, rows=[["", *header], *body], addressed=False)
    return grid


def _with_names_first(grid: Grid) -> Grid | None:
    """Bring to the front the columns of text that stand to the right of the numbers, if any."""
    width = max(map(len, grid.rows), default=0)
    sample = range(0, len(grid.rows), max(1, len(grid.rows) // 50))
    cells = ([text for i in sample if (text := grid.text(i, j))] for j in range(width))
    counts = [(len(texts), sum(map(bool, map(NUMERIC.fullmatch, texts)))) for texts in cells]
    numbers = [j for j, (texts, numeric) in enumerate(counts) if numeric > texts / 2]
    after = range(numbers[-1] // 2 if numbers else width, width)
    words = [j for j in after if counts[j][0] - counts[j][1] > len(sample) / 3]
    if not words:
        return None
    order = (*words, *(j for j in range(width) if j not in words))
    padded = ([*row, *[""] * (width - len(row))] for row in grid.rows)
    return replace(grid, rows=[[row[j] for j in order] for row in padded], moved=order)


def _read_one_sided(grid: Grid) -> Matrix | None:
    """A bare square of numbers with names only above it, or only beside it."""
    rows = [row for row in grid.rows if any(cell != "" for cell in row)]
    width = max(map(len, rows), default=0)
    if len(rows) == width + 1:
        names, body = rows[0], rows[1:]
    elif len(rows) == width - 1:
        names, body = [row[0] for row in rows], [row[1:] for row in rows]
    else:
        return None
    named = [[name, *row] for name, row in zip(names, body, strict=False)]
    return read_by_position(replace(grid, rows=[["", *names], *named], addressed=False))


def _outstanding(found: list[Candidate], name: str) -> Matrix:
    """Choose the largest matrix or, among several of a like size, the one that roughly balances."""
    largest = max(size for size, _, _ in found)
    rivals = [each for each in found if each[0] >= 0.8 * largest]
    if len(rivals) > 1:
        rivals = [each for each in rivals if not _is_no_sam(each[2])] or rivals
    first = rivals[0][2]
    if all(each is first or _same(first, each) for _, _, each in rivals):
        if isinstance(first, InputError):
            raise first
        return first
    places = "".join(f"\n  {place} ({size} accounts)" for size, place, _ in rivals)
    raise InputError(
        f"{name} holds more than one matrix that could be the SAM:{places}\n"
        "Choose one with data.sheet, and within a sheet with data.range."
    )


def _is_no_sam(matrix: Matrix | InputError) -> bool:
    """Whether a matrix is far from balanced, as tables of coefficients or differences are."""
    if isinstance(matrix, InputError):
        return False
    gaps = np.abs(matrix.values.sum(axis=0) - matrix.values.sum(axis=1))
    return bool(gaps.sum() >= 0.2 * np.abs(matrix.values).sum())


def _same(a: Matrix | InputError, b: Matrix | InputError) -> bool:
    if isinstance(a, InputError) or isinstance(b, InputError):
        return False
    return a.accounts == b.accounts and np.array_equal(a.values, b.values)


def _cropped(grid: Grid, cells: str | None) -> Grid:
    """Blank what lies outside a range such as A7:GN202, so that addresses stay as they are."""
    if cells is None:
        return grid
    corners = re.findall(r"([A-Z]+)(\d+)", cells.upper())
    top, bottom = sorted(int(row) for _, row in corners)
    left, right = sorted(column_number(letters) for letters, _ in corners)
    inside = [[*[""] * (left - 1), *row[left - 1 : right]] for row in grid.rows[top - 1 : bottom]]
    return replace(grid, rows=[*[()] * min(top - 1, len(grid.rows)), *inside])
