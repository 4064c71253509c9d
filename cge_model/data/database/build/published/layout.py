"""Where a sheet's numbers are, and the headings of each of their rows and columns.

Nothing here depends on how an office codes its accounts. Rows of figures are those that end in
numbers; the headings stand to the left of them and above them.
"""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from cge_model.errors import InputError, listing
from cge_model.io.grid import Grid
from cge_model.io.matrix import MISSING
from cge_model.protocol import Array

YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")
BLANKS = frozenset({"", ":"})
"""Cells that count as zero, as dots and dashes do. Eurostat writes a colon for no figure."""

_LETTER = re.compile(r"[^\W\d_]")
_CODE_AND_NAME = re.compile(r"([A-Z_/]*\d[\w./-]*?|[A-Z][A-Z_/]+(?= [A-Z][a-z]))[:.]? +(\D.*)")
_CORNER = re.compile(r"(\w+ )?(codes?|isic|nace|naics|sic|no\.?|iocode)\b.*", re.I)
_STACKED = re.compile(r"(19|20)\d\d\*?|.*\b(current|previous|constant)\b.*\bprices?\b.*", re.I)
_UNIT = re.compile(
    r"(?<!\w)((?:million|billion|thousand)s? (?:of )?(?:[A-Z]{2} )?\w+"
    r"|(?!in )[\w$€£]{1,4}\W{1,2}(?:million|billion|thousand)s?)\W*$",
    re.I,
)
_HEADER_ROWS = 40


@dataclass(frozen=True)
class Heading:
    """The texts at the head of one row or column."""

    levels: tuple[str, ...]
    """One for each row or column of headings, "" where it is empty."""
    group: str = ""
    """A heading that spans this column from one to its left."""

    @property
    def text(self) -> str:
        """All its own texts."""
        return " ".join(filter(None, self.levels))

    @cached_property
    def parts(self) -> tuple[str, ...]:
        """Its codes and names, of which one cell may hold both."""
        return tuple(part for text in self.levels for part in code_and_name(text) if part)

    @cached_property
    def name(self) -> str:
        """The part with the most letters, and the last of those; "" if all are codes."""
        named = [
            part for part in self.parts if re.search(r"[^\W\dA-Z_]|[A-Z]{4}|[A-Z] [A-Z]", part)
        ]
        return max(reversed(named), key=lambda part: len(_LETTER.findall(part)), default="")


def code_and_name(text: str) -> tuple[str, str]:
    """Split "01 Agriculture". Text that starts with no code is all name."""
    found = _CODE_AND_NAME.fullmatch(text)
    return (found[1], found[2]) if found else ("", text)


@dataclass(frozen=True, eq=False)
class Layout:
    """One year's table on a sheet, with its headings by their position in the grid."""

    grid: Grid
    rows: dict[int, Heading]
    columns: dict[int, Heading]
    year: int | None
    unit: str | None

    @cached_property
    def numbers(self) -> Array:
        """The whole grid, with zero wherever the table has no number."""
        values = np.zeros((len(self.grid.rows), max(self.columns) + 1))
        for i in self.rows:
            values[i, list(self.columns)] = [self.grid.value(i, j) or 0.0 for j in self.columns]
        return values


def find_layout(grid: Grid, year: int | None) -> Layout:
    """Find the headings. Of tables that are stacked by year, take that of `year` or the latest."""
    words = [
        [j for j, cell in enumerate(row) if isinstance(cell, str) and _is_word(grid, i, j)]
        for i, row in enumerate(grid.rows)
    ]
    left = _last_heading_column(grid, words)
    across = range(left + 1, max(map(len, grid.rows)))
    above = range(min(len(grid.rows), _HEADER_ROWS))
    top = max(above, key=lambda i: len({grid.text(i, j) for j in words[i] if j > left}))
    if not any(j > left for j in words[top]):
        raise InputError(f"{grid.source}: no headings were found across the top of the numbers.")
    body = top + 1
    for i in (i for i in range(body, len(grid.rows)) if any(grid.rows[i][left + 1 :])):
        if not _is_header(grid, i, left, words[i]):
            break
        body = i + 1
    header = [i for i in range(body) if i >= top or _heads_columns(grid, i, across)]
    lines = [i for i in range(body, len(grid.rows)) if any(grid.rows[i][: left + 1])]
    stacking = [
        j
        for j in range(left)
        if (texts := [text for i in lines if any(grid.rows[i][1:]) and (text := grid.text(i, j))])
        and all(map(_STACKED.fullmatch, texts))
        and len(set(texts)) < len(lines) / 2
    ]
    lines, year = _one_block(grid, lines, stacking, year) if stacking else (lines, None)
    side = [j for j in range(left + 1) if j not in stacking]

    titles = [
        grid.text(i, j)
        for i in range(body)
        for j in range(len(grid.rows[i]))
        if i not in header or j <= left
    ]
    years = {int(found) for text in titles for found in YEAR.findall(text)}
    units = [found[1] for text in titles if (found := _UNIT.search(text))]
    return Layout(
        grid,
        {i: Heading(tuple(grid.text(i, j) for j in side)) for i in lines},
        _column_headings(grid, header, across),
        year or (years.pop() if len(years) == 1 else None),
        re.sub(r"['’ ]+", " ", units[0]) if units else None,
    )


def _is_word(grid: Grid, i: int, j: int) -> bool:
    text = grid.text(i, j)
    return bool(_LETTER.search(text)) and text not in MISSING and grid.value(i, j) is None


def _last_heading_column(grid: Grid, words: list[list[int]]) -> int:
    """Where the text of the rows of figures ends, or a column of numbered codes just after it."""
    figures = [
        i
        for i, row in enumerate(grid.rows)
        if words[i] and sum(cell != "" for cell in row[words[i][-1] + 1 :]) > 1
    ]
    if not figures:
        raise InputError(
            f"{grid.source}: no table was found. Products must stand down the left, each with a "
            "name or a code, and industries across the top."
        )
    left = Counter(words[i][-1] for i in figures).most_common(1)[0][0]
    while True:
        cells = {i: text for i in figures if (text := grid.text(i, left + 1))}
        are_words = all(left + 1 in words[i] for i in cells)
        if left > 10 or not (are_words or _counts(list(cells.values()))):
            return left
        if not cells and any(row[left + 1 : left + 2] not in ([], [""]) for row in grid.rows):
            return left  # a headed column that happens to be empty
        left += 1


def _counts(texts: list[str]) -> bool:
    """Whether cells number their rows or columns: 1, 2, 3 or (1), (2), (3)."""
    numbers = [int(digits) for text in texts if (digits := text.strip("()[]")).isdecimal()]
    steps = [b - a for a, b in pairwise(numbers)]
    return len(numbers) > max(2, 0.8 * len(texts)) and steps.count(1) > 0.8 * len(steps)


def _is_header(grid: Grid, i: int, left: int, words: list[int]) -> bool:
    """Whether a row below the columns' names still belongs to the headings."""
    side = [text for j in range(left + 1) if (text := grid.text(i, j))]
    cells = [text for j in range(left + 1, len(grid.rows[i])) if (text := grid.text(i, j))]
    is_wordy = len({grid.text(i, j) for j in words if j > left}) > 1
    return not side or is_wordy or _counts(cells) or bool(_CORNER.fullmatch(side[0]))


def _heads_columns(grid: Grid, i: int, across: range) -> bool:
    """Whether row `i` holds headings of columns, rather than a title or a unit."""
    texts = [text for j in across if (text := grid.text(i, j))]
    return sum(not (_UNIT.search(text) or "table" in text.lower().split()) for text in texts) > 1


def _column_headings(grid: Grid, header: list[int], across: range) -> dict[int, Heading]:
    headings, spanning = {}, [""] * len(header)
    for j in across:
        levels = tuple(grid.text(i, j) for i in header)
        first = next((k for k, text in enumerate(levels) if text), len(levels))
        headings[j] = Heading(levels, " ".join(filter(None, spanning[:first])) * any(levels))
        spanning[first:] = [
            text * any(map(_LETTER.search, levels[k + 1 :]))
            for k, text in enumerate(levels)
            if k >= first
        ]
    return headings


def _one_block(
    grid: Grid, lines: list[int], stacking: list[int], wanted: int | None
) -> tuple[list[int], int | None]:
    """Of tables stacked by year and price basis, the rows of one year at current prices."""
    blocks: dict[tuple[str, ...], list[int]] = {}
    key = [""] * len(stacking)
    for i in (i for i in lines if any(grid.rows[i][1:])):
        key = [grid.text(i, j) or above for j, above in zip(stacking, key, strict=True)]
        blocks.setdefault(tuple(key), []).append(i)

    def year(key: tuple[str, ...]) -> int | None:
        return next((int(text[:4]) for text in key if YEAR.fullmatch(text.rstrip("*"))), None)

    chosen = one_year({found for key in blocks if (found := year(key))}, wanted, grid.source)
    keys = [key for key in blocks if year(key) == chosen]
    keys = [key for key in keys if "current" in " ".join(key).lower()] or keys
    names = [", ".join(key) for key in keys]
    if len(keys) > 1 or re.search("previous|constant", names[0], re.I):
        raise InputError(
            f"{grid.source} holds {listing([f'({name})' for name in names])}. "
            "Keep the rows of one table, at current prices."
        )
    return blocks[keys[0]], chosen


def one_year(years: set[int], wanted: int | None, source: str) -> int | None:
    """The wanted year of those that a file has, or else the latest; None if it states none."""
    if wanted and years and wanted not in years:
        raise InputError(
            f"{source} has no table for {wanted}. Set tables.year to one of "
            f"{listing([str(year) for year in sorted(years)], 20)}."
        )
    return (wanted or max(years)) if years else None
