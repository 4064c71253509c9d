"""Square matrices: a row and a column of headings that name the same accounts."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cge_model.data.sam.locate.headings import LEVELS, NUMERIC, filled, heading_lines
from cge_model.errors import InputError, listing
from cge_model.io.grid import Cell, Grid
from cge_model.io.matrix import (
    MISSING,
    MISSING_NOTE,
    Matrix,
    check_accounts,
    is_total,
    name_key,
    not_numbers,
)
from cge_model.io.number_row import NumberRow

_LEAST = 3
"""Accounts in the smallest matrix."""


@dataclass(frozen=True)
class Frame:
    """Where a matrix's headings are, and the row and column of each account named in both."""

    header: int
    side: int
    """The row and the column that hold the accounts' names."""
    pairs: tuple[tuple[int, int], ...]
    distinct: int
    """The number of different names among the pairs."""
    numbered: bool
    """Whether most of the names are numbers."""

    @property
    def weight(self) -> float:
        """The evidence that this is the SAM. Numbers count less, as they may only count rows."""
        return self.distinct * (0.6 if self.numbered else 1.0)

    @property
    def rows(self) -> range:
        """From the first account's row to the last's."""
        return range(self.pairs[0][0], self.pairs[-1][0] + 1)

    @cached_property
    def columns(self) -> range:
        """From the first account's column to the last's."""
        return range(min(j for _, j in self.pairs), max(j for _, j in self.pairs) + 1)

    def overlaps(self, other: "Frame") -> bool:
        """Whether both describe the same cells."""
        spans = ((self.rows, other.rows), (self.columns, other.columns))
        return all(a.start < b.stop and b.start < a.stop for a, b in spans)


def find_frames(grid: Grid) -> list[Frame]:
    """Return the best headings for each matrix on a sheet, the largest first."""
    across: dict[int, list[tuple[int, str]]] = defaultdict(list)
    down: dict[int, list[tuple[int, str]]] = defaultdict(list)
    for i, j, key in _headings(grid):
        across[i].append((j, key))
        down[j].append((i, key))
    # A long table has few columns and a short header, so this stays in step with the file's size.
    headers = sorted(across, key=lambda i: -len({key for _, key in across[i]}))[:24]
    sides = sorted(down, key=lambda j: -len({key for _, key in down[j]}))[:24]
    frames = [_frame(i, j, across[i], down[j]) for i in headers for j in sides]
    best: list[Frame] = []
    for frame in sorted(filter(None, frames), key=lambda f: _rank(grid, f)):
        if not any(frame.overlaps(other) for other in best) and _holds_numbers(grid, frame):
            best.append(frame)
    return best


def _rank(grid: Grid, frame: Frame) -> tuple[float, bool, int, int]:
    """Prefer more accounts, then codes to descriptions, then the headings nearest to the cells."""
    wordy = sum(" " in grid.text(i, frame.side) for i, _ in frame.pairs) > len(frame.pairs) / 4
    distance = frame.rows.start - frame.header + frame.columns.start - frame.side
    return -frame.weight * (0.9 if wordy else 1), wordy, distance, frame.header


def _headings(grid: Grid) -> Iterator[tuple[int, int, str]]:
    """Yield the cells that could name an account: text, and whole numbers near the edges."""
    top = next((i for i, row in enumerate(grid.rows) if sum(c != "" for c in row) > _LEAST), 0)
    for i, row in enumerate(grid.rows):
        is_body = i >= top + 2 * LEVELS and not _has_words(row)
        for j, cell in enumerate(row[: 2 * LEVELS] if is_body else row):
            if not cell:
                continue
            if isinstance(cell, str) and not NUMERIC.fullmatch(cell):
                yield i, j, name_key(cell)
            elif i < top + 2 * LEVELS or j < 2 * LEVELS:
                text = grid.text(i, j)
                if text.isdigit() and text.strip("0"):
                    yield i, j, text.lstrip("0")


def _has_words(row: Sequence[Cell]) -> bool:
    """Whether there is text beyond the columns where row headings stand."""
    cells = (row.head if isinstance(row, NumberRow) else row)[2 * LEVELS :]
    return bool(_WORDY.search("".join([cell for cell in cells if isinstance(cell, str)])))


_WORDY = re.compile(r"[^-+.,0-9eE]|(?<![0-9.])[eE]")


def _frame(
    header: int, side: int, across: list[tuple[int, str]], down: list[tuple[int, str]]
) -> Frame | None:
    """Pair the headings; a name that repeats is paired in the order in which it occurs."""
    columns: dict[str, list[int]] = defaultdict(list)
    for j, key in reversed(across):
        if j > side:
            columns[key].append(j)
    pairs, keys = [], set()
    repeated_header = Counter(key for j, key in across if j <= side)
    for i, key in down:
        if i > header and columns.get(key):
            pairs.append((i, columns[key].pop()))
            keys.add(key)
        elif i > header and pairs and key in repeated_header and key not in keys:
            break
    if len(keys) < _LEAST:
        return None
    frame = Frame(
        header, side, tuple(pairs), len(keys), sum(map(str.isdigit, keys)) > len(keys) / 2
    )
    named = sum(j in frame.columns for j, _ in across)
    least = 0.9 * max(len(frame.columns), len(frame.rows)) if frame.numbered else 0.6 * named
    return frame if len(pairs) >= least else None


def _holds_numbers(grid: Grid, frame: Frame) -> bool:
    sample = frame.pairs[:: max(1, len(frame.pairs) // 12)]
    cells = [grid.text(i, j) for i, _ in sample for _, j in frame.pairs]
    cells = [cell for cell in cells if cell not in MISSING]
    numbers = sum(bool(cell and NUMERIC.fullmatch(cell)) for cell in cells)
    return numbers >= _LEAST and numbers > sum(map(bool, cells)) / 4


def read_square(grid: Grid, frame: Frame) -> Matrix:
    """Read the cells within a frame."""
    check_accounts(len(frame.pairs), grid.source)
    pairs, notes = _all_pairs(grid, frame)
    names, repeats = _names(grid, frame, pairs)
    kept = [k for k, (i, _) in enumerate(pairs) if not is_total(grid.text(i, frame.side))]
    pairs, names = [pairs[k] for k in kept], [names[k] for k in kept]
    if not pairs:
        raise InputError(f"{grid.source}: the matrix holds only totals.")
    values = np.zeros((len(pairs), len(pairs)))
    written = np.zeros(values.shape, dtype=bool)
    account_at = {j: k for k, (_, j) in enumerate(pairs)}
    columns, wrong = np.array(list(account_at)), []
    for k, (i, _) in enumerate(pairs):
        if (numbers := grid.plain_numbers(i, columns)) is not None:
            written[k] = ~np.isnan(numbers)
            values[k] = np.where(written[k], numbers, 0.0)
            continue
        for j, cell in enumerate(grid.rows[i]):
            if cell in MISSING and j in account_at:
                notes.append(MISSING_NOTE)
            elif cell != "" and j in account_at:
                value = grid.value(i, j)
                if value is None:
                    place = f'row "{names[k]}", column "{names[account_at[j]]}"'
                    address = f" ({grid.address(i, j)})" if grid.addressed else ""
                    wrong.append(f'{place}{address} holds "{grid.text(i, j)[:40]}"')
                values[k, account_at[j]], written[k, account_at[j]] = value or 0.0, True
    if wrong:
        raise not_numbers(grid.source, wrong)
    if repeats:
        notes.append(
            "Names that repeat were numbered, and a study must use these: "
            f"{listing(list(repeats))}."
        )
    labels = _distinct(_labels(grid, frame, pairs), names)
    lines = heading_lines(grid, frame.header, frame.side, pairs)
    headings = {
        name: tuple(text for text in dict.fromkeys(texts) if text not in ("", name))
        for name, *texts in zip(names, *lines, strict=True)
    }
    addresses = {
        name: (grid.address(0, j)[:-1], str(i + 1))
        for name, (i, j) in zip(names, pairs, strict=True)
        if grid.addressed
    }
    return Matrix(
        grid.source,
        tuple(names),
        values,
        written,
        {name: label for name, label in zip(names, labels, strict=True) if label not in ("", name)},
        addresses,
        (*grid.notes, *dict.fromkeys(notes)),
        repeats,
        headings=headings,
    ).without_totals()


def _all_pairs(grid: Grid, frame: Frame) -> tuple[list[tuple[int, int]], list[str]]:
    """Add the accounts whose row and column stand in the same place under different names."""
    pairs = dict(_by_group(grid, frame))
    taken = set(pairs.values())

    def is_spare_row(i: int) -> bool:
        name = grid.text(i, frame.side)
        return i > frame.header and i not in pairs and bool(name) and not is_total(name)

    def is_spare_column(j: int) -> bool:
        name = grid.text(frame.header, j)
        return j > frame.side and j not in taken and bool(name) and not is_total(name)

    # R and databases change the punctuation of column names: hhd.1 or hhd_1 for hhd-1.
    spare = {_bare(grid.text(frame.header, j)): j for j in range(len(grid.rows[frame.header]))}
    for i in filter(is_spare_row, range(len(grid.rows))):
        if is_spare_column(j := spare.get(_bare(grid.text(i, frame.side)), -1)):
            pairs[i] = j
            taken.add(j)
    notes = []
    for step in (1, -1):
        for i, j in list(pairs.items()):
            if step == 1 and is_total(grid.text(i, frame.side)) and i == frame.rows[-1]:
                continue
            while is_spare_row(i := i + step) and is_spare_column(j := j + step):
                if any(grid.value(r, j) is None and grid.text(r, j) for r in frame.rows):
                    break
                pairs[i] = j
                taken.add(j)
                notes.append(
                    f'Row "{grid.text(i, frame.side)}" and column "{grid.text(frame.header, j)}" '
                    "stand in the same place, and were read as one account."
                )
    rows = [i for i, _ in pairs.items() if not is_total(grid.text(i, frame.side))]
    columns = [pairs[i] for i in rows]
    lone = [
        f'row "{grid.text(i, frame.side)}" ({grid.address(i, frame.side) or i})'
        for i in range(frame.rows.start - 1, max(rows, default=0) + 2)
        if is_spare_row(i) and any(grid.value(i, j) for j in columns)
    ] + [
        f'column "{grid.text(frame.header, j)}" ({grid.address(frame.header, j) or j})'
        for j in range(frame.columns.start - 1, max(columns, default=0) + 2)
        if is_spare_column(j) and any(grid.value(i, j) for i in rows)
    ]
    if lone:
        notes.append(
            "Left out, since an account needs a row and a column of the same name: "
            f"{listing(lone, 12)}."
        )
    return sorted(pairs.items()), notes


def _bare(name: str) -> str:
    return re.sub(r"[\W_]+", ".", name.casefold())


def _by_group(grid: Grid, frame: Frame) -> tuple[tuple[int, int], ...]:
    """Pair repeated names by their groups, where both sides have the same groups."""
    if frame.distinct == len(frame.pairs):
        return frame.pairs
    rows, columns = [i for i, _ in frame.pairs], sorted(j for _, j in frame.pairs)
    names = [name_key(grid.text(frame.header, j)) for j in columns]
    wanted = [
        (name_key(group), name_key(grid.text(i, frame.side)))
        for group, i in zip(_row_groups(grid, frame, rows), rows, strict=True)
    ]
    for levels in _nestings(frame.header, frame.rows.start):
        groups = map(name_key, _paths([[grid.text(k, j) for j in columns] for k in levels]))
        column_of = dict(zip(zip(groups, names, strict=True), columns, strict=True))
        if len(column_of) == len(rows) and column_of.keys() == set(wanted):
            return tuple((i, column_of[key]) for i, key in zip(rows, wanted, strict=True))
    return frame.pairs


def _beside(line: int, body: int) -> list[int]:
    """The other rows or columns of headings, nearest first."""
    near = range(max(0, line - LEVELS), min(body, line + LEVELS))
    return sorted((k for k in near if k != line), key=lambda k: abs(k - line))


def _nestings(line: int, body: int) -> list[list[int]]:
    """The rows or columns that may hold groups: each alone, then several, the outermost first."""
    outer = list(range(max(0, line - LEVELS), line))
    return [[k] for k in _beside(line, body)] + [outer[-n:] for n in range(2, len(outer) + 1)]


def _paths(levels: list[list[str]]) -> list[str]:
    """Join nested groups, as in Tax.Import."""
    nests = zip(*map(filled, levels), strict=True)
    return [".".join(dict.fromkeys(filter(None, groups))) for groups in nests]


def _row_groups(grid: Grid, frame: Frame, rows: list[int]) -> list[str]:
    """The outer level of the row headings, which tells repeated names apart; or blanks."""
    names = [name_key(grid.text(i, frame.side)) for i in rows]
    lines = range(frame.header + 1, rows[-1] + 1)
    for levels in _nestings(frame.side, frame.columns.start):
        paths = _paths([[grid.text(i, k) for i in lines] for k in levels])
        groups = [paths[i - frame.header - 1] for i in rows]
        if len(set(groups)) < len(rows) == len(set(zip(groups, names, strict=True))):
            return groups
    return [""] * len(rows)


def _names(
    grid: Grid, frame: Frame, pairs: list[tuple[int, int]]
) -> tuple[list[str], dict[str, str]]:
    """Give each account a name of its own: GROUP.NAME, or else NAME.2, where names repeat."""
    names = [grid.text(i, frame.side) for i, _ in pairs]
    if frame.numbered and names[:_LEAST] == ["1", "2", "3"]:  # these only count the rows
        names = [a or b for a, b in zip(_labels(grid, frame, pairs), names, strict=True)]
    counts = Counter(map(name_key, names))
    if frame.distinct < len(frame.pairs):
        groups = _row_groups(grid, frame, [i for i, _ in pairs])
        names = [
            f"{group}.{name}" if group and counts[name_key(name)] > 1 else name
            for group, name in zip(groups, names, strict=True)
        ]
    seen: dict[str, list[str]] = defaultdict(list)
    repeats = {}
    for k, name in enumerate(names):
        earlier = seen[name_key(name)]
        if earlier:
            names[k] = f"{name}.{len(earlier) + 1}"
            repeats[names[k]] = earlier[0]
        earlier.append(name)
    if len(set(names)) < len(names):
        raise InputError(f"{grid.source}: account names repeat. Give each a name of its own.")
    return names, repeats


def _distinct(labels: list[str], names: list[str]) -> list[str]:
    """Add the account's name to a label that several share, since reports show labels alone."""
    counts = Counter(labels)
    return [
        label if counts[label] == 1 else name if name.startswith(label) else f"{label}: {name}"
        for label, name in zip(labels, names, strict=True)
    ]


def _labels(grid: Grid, frame: Frame, pairs: list[tuple[int, int]]) -> list[str]:
    """The most varied other text beside the codes: descriptions, or else the groups' names."""
    if frame.distinct < len(frame.pairs):
        groups = _row_groups(grid, frame, [i for i, _ in pairs])
        if any("." in group for group in groups):
            return groups
    lines = heading_lines(grid, frame.header, frame.side, pairs)
    best = max(lines, key=lambda line: len(set(line)), default=[])
    return best if len(set(best)) > _LEAST else [""] * len(pairs)
