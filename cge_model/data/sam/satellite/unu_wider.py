"""The other sheets of UNU-WIDER's workbook for South Africa, 2015."""

from collections.abc import Sequence

from cge_model.data.sam.sam import Kind, Sam
from cge_model.data.sam.satellite.satellite_accounts import Use, factor_use, population
from cge_model.errors import InputError
from cge_model.io.grid import Book, Grid
from cge_model.io.tables import InputTable


def labels(book: Book, accounts: Sequence[str]) -> dict[str, str]:
    """The descriptions of the accounts of the detailed SAM."""
    grid = book.sheet("Notes")
    top, code = _locate(grid, "Micro Acc")
    found = {grid.text(i, code): grid.text(i, code + 1) for i in range(top + 1, len(grid.rows))}
    return {name: found[name] for name in accounts if found.get(name)}


def employment(book: Book, sam: Sam, changes: list[str]) -> Use:
    """The last of the sheet's estimates, which is scaled to the survey and fits the SAM's wages."""
    grid = book.sheet("Employment & Earnings")
    title, first = _locate(grid, "Adjusted & Scaled Employment")
    fields = range(first - 1, first + len(sam.names(Kind.LABOUR)))
    thousands = factor_use(_table(grid, title + 2, fields), sam, Kind.LABOUR, changes)
    return {key: 1000 * value for key, value in thousands.items()}


def persons(book: Book, sam: Sam, changes: list[str]) -> dict[str, float]:
    """The population of each household group."""
    grid = book.sheet("Households")
    header, first = _locate(grid, "Decile")
    return population(_table(grid, header, range(first, len(grid.rows[header]))), sam, changes)


def _table(grid: Grid, header: int, fields: range) -> InputTable:
    lines = tuple(i for i in range(header + 1, len(grid.rows)) if grid.text(i, fields[0]))
    return InputTable(grid, header, lines, tuple(fields))


def _locate(grid: Grid, heading: str) -> tuple[int, int]:
    for i, row in enumerate(grid.rows):
        if heading in row:
            return i, row.index(heading)
    raise InputError(
        f'{grid.source} has no heading "{heading}", so it is not UNU-WIDER\'s workbook as '
        "published. Leave out data.layout, and name tables in data.employment and data.population."
    )
