"""The text around a matrix's account names: descriptions, groups and kinds, not scratch cells."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence

from cge_model.io.grid import Grid

LEVELS = 5
"""The most rows, or columns, of headings that a matrix may have."""
NUMERIC = re.compile(r"[$€£¥ ]*[-+−–—(]?[\d.,' ’…$€£¥]*([eE][-+]?\d+)?[-)%]?")

_WIDEST_GROUP = 0.75
"""Text that would head more than this share of the accounts is a title or a note, not a group."""

Text = Callable[[int, int], str]
"""A cell's text, by its line of headings and its position along that line."""


def heading_lines(
    grid: Grid, header: int, side: int, pairs: Sequence[tuple[int, int]]
) -> list[list[str]]:
    """Each other row or column of headings, nearest first, as one text for each account.

    `header` and `side` are the row and column of the names, and `pairs` the accounts' own.
    """
    rows, columns = [i for i, _ in pairs], [j for _, j in pairs]

    def down(j: int, i: int) -> str:
        return grid.text(i, j)

    after = range(max(columns) + 1, max(columns) + LEVELS)
    found = [
        *_lines(down, side, min(columns), rows, header + 1),
        *_lines(grid.text, header, min(rows), columns, min(columns)),
        *(line for j in after if all(line := _words([down(j, i) for i in rows]))),
    ]
    # A row with a name and nothing else heads the accounts below it.
    accounts = set(rows)
    sections = [
        "" if i in accounts or any(grid.rows[i][side + 1 :]) else grid.text(i, side)
        for i in range(header + 1, max(rows) + 1)
    ]
    groups = _groups(sections, [i - header - 1 for i in rows])
    return [*found, groups] if groups else found


def _lines(text: Text, names: int, body: int, at: list[int], first: int) -> Iterator[list[str]]:
    """Yield the rows or columns near the names that describe most accounts, or group them."""

    def separates(k: int) -> bool:
        """Whether a line is blank or holds figures, so that what lies beyond is something else."""
        cells = [text(k, position) for position in at]
        return not any(cells) or any(NUMERIC.fullmatch(c) and not c.isdigit() for c in cells if c)

    near = range(max(0, names - LEVELS), min(body, names + LEVELS))
    for k in sorted((k for k in near if k != names), key=lambda k: abs(k - names)):
        own = _words([text(k, position) for position in at])
        distinct = len(set(own) - {""})
        if distinct > len(at) / 2 or (distinct > 1 and own.count("") <= len(at) / 10):
            yield own
        elif not any(map(separates, range(k, names))):
            cells = [text(k, position) for position in range(first, max(at) + 1)]
            if groups := _groups(_words(cells), [position - first for position in at]):
                yield groups


def _words(cells: list[str]) -> list[str]:
    return ["" if NUMERIC.fullmatch(cell) else cell for cell in cells]


def _groups(cells: list[str], at: list[int]) -> list[str] | None:
    """Each account's group, if the headings start with the first account and divide them all."""
    spread = filled(cells)
    groups = [spread[position] for position in at]
    sizes = Counter(groups)
    divides = len(sizes) > 2 and max(sizes.values()) <= _WIDEST_GROUP * len(at)
    return groups if divides and "" not in sizes else None


def filled(cells: list[str]) -> list[str]:
    """Repeat a group's heading over the cells that it spans."""
    last = ""
    return [last := cell or last for cell in cells]
