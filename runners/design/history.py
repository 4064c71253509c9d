"""The table of historical years from which `resample` draws."""

import hashlib
import re
import statistics
from dataclasses import dataclass

import numpy as np

from cge_model.errors import InputError, Problems
from cge_model.io.tables import InputTable, read_table
from cge_model.protocol import Array

_YEAR = re.compile(r"[12]\d{3}([/–-]\d{2,4})?")
"""Such as 1992, or the season 1991/92."""
_YEAR_HEADINGS = ("year", "season", "año", "ano", "année", "jahr", "t")
_REMARKS = re.compile(r"(note|remark|comment|source)s?", re.I)
_SUMMARY = re.compile(r"total|sum|average|mean|median|sd|min|max", re.I)

Cells = dict[tuple[str, str], tuple[int, int]]
"""The row and column of the table's cell, by historical year and heading."""


@dataclass(frozen=True, eq=False)
class History:
    """A number for each historical year and heading. A heading names one or more accounts."""

    source: str
    """How messages refer to the table."""
    years: tuple[str, ...]
    headings: tuple[str, ...]
    values: Array
    """Shaped (heading, year)."""
    places: tuple[tuple[str, ...], ...]
    """Where each value stands in the file."""

    @property
    def fingerprint(self) -> str:
        """A hash of the headings and values, which is the same for every layout of the table."""
        content = "\n".join(self.headings).encode() + self.values.astype("<f8").tobytes()
        return f"sha256:{hashlib.sha256(content).hexdigest()}"


def read_history(path: str) -> History:
    """Read a table with years down the side or across the top, or of year, account and value."""
    table = read_table(path)
    cells = _cells(table)
    years = list(dict.fromkeys(year for year, _ in cells))
    years = sorted(years) if all(map(_YEAR.fullmatch, years)) else years
    headings = sorted({heading for _, heading in cells})
    if len(years) < 2:
        raise InputError(f"{table.source}: resampling needs two or more years, and their values.")
    values, problems = np.empty((len(headings), len(years))), Problems()
    for i, j in np.ndindex(values.shape):
        with problems.noted():
            if (years[j], headings[i]) not in cells:
                raise InputError(
                    f"{table.source}: {headings[i]} has no value for {years[j]}. A year is drawn "
                    "for all accounts together, so add one or delete the year."
                )
            values[i, j] = table.number(*cells[years[j], headings[i]])
    problems.refuse()
    places = tuple(tuple(table.place(*cells[y, heading]) for y in years) for heading in headings)
    return History(table.source, tuple(years), tuple(headings), values, places)


def _cells(table: InputTable) -> Cells:
    """Find the cell of each year and heading, whichever of the three layouts the table has."""
    rows, columns = range(len(table.lines)), range(len(table.columns))

    def is_text(j: int) -> bool:
        return j not in table.numeric_columns

    across = [j for j in columns if _YEAR.fullmatch(table.columns[j])]
    down = table.find(*_YEAR_HEADINGS)
    if down is None and _YEAR.fullmatch(table.text(0, 0)):
        down = 0
    others = [j for j in columns if j != down and not _REMARKS.fullmatch(table.columns[j])]
    if down is None and len(across) > 1:
        names = [table.text(i, 0) if across[0] else "" for i in rows]
        found = [((table.columns[j], names[i]), (i, j)) for i in rows for j in across]
    elif down is not None and len(others) == 2 and is_text(others[0]) and not is_text(others[1]):
        found = [((table.text(i, down), table.text(i, others[0])), (i, others[1])) for i in rows]
    else:
        years = [str(i + 1) if down is None else table.text(i, down) for i in rows]
        found = [((years[i], table.columns[j]), (i, j)) for i in rows for j in others]
    usual = statistics.mode(_form(year) for (year, _), _ in found) if found else ""
    cells: Cells = {}
    for (year, heading), place in found:
        if not year or _SUMMARY.fullmatch(year) or usual not in ("", _form(year)):
            raise InputError(
                f"{table.place(*place)}: this belongs to no year. Delete its row, or write its "
                "year as the others are."
            )
        if cells.setdefault((year, heading), place) != place:
            raise InputError(f"{table.place(*place)}: {heading} has a value for {year} already.")
    return cells


def _form(label: str) -> str:
    """Tell a year (2020, 2020*) from a season (2019/20), and from all else (1990-2020, Std dev)."""
    if season := re.fullmatch(r"([12]\d{3})[/–-](\d{2,4})\D{0,4}", label):
        return "season" if (int(season[2]) - int(season[1])) % 100 == 1 else ""
    return "year" if re.fullmatch(r"[12]\d{3}(\.0+)?\D{0,4}", label) else ""
