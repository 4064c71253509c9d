"""Find one year's tables in a workbook or a folder, by their names, titles or contents."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from cge_model.data.database.build.published.layout import YEAR, Layout, find_layout
from cge_model.data.database.build.published.pivot import cube_layouts
from cge_model.data.database.build.published.settings import TableSettings
from cge_model.errors import InputError, listing
from cge_model.io.cube import Cube, read_json_stat, read_sdmx_csv
from cge_model.io.grid import Grid, open_book, split_sheet
from cge_model.io.text import decode, read_bytes

KINDS = {
    "supply": r"supply",
    "import_use": r"import",
    "basic_use": r"\buse\b.*basic",
    "use": r"\buse\b",
}
"""The first pattern that is found in a name decides."""
_SUFFIXES = {".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".parquet", ".json"}


@dataclass(frozen=True)
class _Sheet:
    """A sheet that may hold a table, with what its name says of it."""

    name: str
    kind: str | None
    year: int | None
    read: Callable[[], Grid]


def find_tables(settings: TableSettings) -> tuple[dict[str, Layout], int]:
    """Return the tables by kind, and their year; 0 if nothing states it."""
    offered = list(_offered(settings.path, settings)) if settings.path else []
    given = {
        kind: list(_offered(path, settings)) for kind in KINDS if (path := getattr(settings, kind))
    }
    cubes = [cube for each in (offered, *given.values()) for cube in each if isinstance(cube, Cube)]
    layouts = cube_layouts(cubes, settings.year) if cubes else {}
    sheets = [sheet for sheet in offered if isinstance(sheet, _Sheet)]
    if not {"supply", "use"} <= {*layouts, *given, *(sheet.kind for sheet in sheets)}:
        sheets = [sheet if sheet.kind else _by_title(sheet) for sheet in sheets]
    candidates = {k: [s for s in sheets if s.kind == k and k not in layouts] for k in KINDS}
    for kind, each in given.items():
        own = [sheet for sheet in each if isinstance(sheet, _Sheet)]
        candidates[kind] = [sheet for sheet in own if sheet.kind == kind] or own
    for kind in ("supply", "use"):
        if not candidates[kind] and kind not in layouts:
            names = [sheet.name for sheet in sheets] + [cube.source for cube in cubes]
            raise InputError(
                f"No {kind} table was found{f' among {listing(names, 12)}' if names else ''}. "
                "Set tables.path to the workbook or folder that holds it, or name it with "
                f"tables.{kind}=FILE or FILE.xlsx#SHEET."
            )

    years = [sheet.year for sheet in candidates["supply"]] + [t.year for t in layouts.values()]
    year = settings.year or max(filter(None, years), default=None)
    for kind in filter(candidates.__getitem__, KINDS):
        fitting = [sheet for sheet in candidates[kind] if not year or sheet.year in (year, None)]
        fitting = [sheet for sheet in fitting if year and sheet.year] or fitting
        if not fitting and kind not in ("supply", "use", *given):
            continue
        if len(fitting) != 1:
            raise InputError(
                f"{len(fitting) or 'No'} tables could be the {kind} table"
                f"{f' for {year}' if year else ''}. There are: "
                f"{listing([sheet.name for sheet in candidates[kind]], 12)}. "
                f"Choose with tables.year or tables.{kind}."
            )
        layout = layouts[kind] = find_layout(fitting[0].read(), year)
        year = year or layout.year
        if layout.year not in (year, None) and not fitting[0].year:
            raise InputError(f"{layout.grid.source} is for {layout.year}, not {year}.")
    return {kind: layouts[kind] for kind in KINDS if kind in layouts}, year or 0


def _kind(name: str) -> str | None:
    words = re.sub(r"[\W_\d]+", " ", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)).lower()
    words = re.sub(r"supply (and )?use", "", words)
    kind = next((kind for kind, pattern in KINDS.items() if re.search(pattern, words)), None)
    is_other = re.search(r"constant|previous", words) or ("domestic" in words and kind != "supply")
    return None if is_other else kind


def _year(name: str) -> int | None:
    years = set(YEAR.findall(name))
    return int(years.pop()) if len(years) == 1 else None


def _by_title(sheet: _Sheet) -> _Sheet:
    """Take a sheet's kind from the titles above its table, where its name is like "Table 1"."""
    lines = ([str(cell) for cell in row if cell != ""] for row in sheet.read().rows[:6])
    titles = " ".join(" ".join(line) for line in lines if len(line) <= 2)
    is_table = max(map(len, sheet.read().rows), default=0) > 4  # a list of contents is narrower
    return replace(
        sheet, kind=_kind(titles) if is_table else None, year=sheet.year or _year(titles)
    )


def _offered(given: str, settings: TableSettings) -> Iterator[_Sheet | Cube]:
    """The sheets and cubes of a file, or of a folder's files."""
    path, wanted = split_sheet(given)
    if not path.is_dir():
        yield from _in_file(path, wanted, settings)
        return
    for file in sorted(path.iterdir()):
        if file.suffix.lower() in _SUFFIXES and not file.name.startswith((".", "~")):
            try:
                yield from _in_file(file, None, settings)
            except InputError:
                # Notes and other files may lie beside the tables.
                is_cube = re.search(rb'OBS_VALUE|"dimension"', read_bytes(file))
                if is_cube or _kind(file.stem) or re.search(r"naio|nasu|sut", file.stem, re.I):
                    raise


def _in_file(path: Path, wanted: str | None, settings: TableSettings) -> Iterator[_Sheet | Cube]:
    """Yield a file's sheets or cube. A lone sheet, or one named by year, takes the file's name."""
    if path.suffix.lower() == ".json":
        yield read_json_stat(decode(read_bytes(path), path.name)[0], path.name)
        return
    book = open_book(path, settings.decimal)
    if wanted is not None:
        yield _Sheet(wanted, _kind(wanted), _year(wanted), lambda: book.sheet(wanted))
    elif "" in book.sheets and (cube := read_sdmx_csv(book.sheets[""]())):
        yield cube
    else:
        for name, read in book.sheets.items():
            if not _kind(name) and (len(book.sheets) == 1 or YEAR.fullmatch(name.strip())):
                year = _year(name) or _year(path.stem)
                yield _Sheet(f"{path.stem} {name}".strip(), _kind(path.stem), year, cache(read))
            else:
                yield _Sheet(name, _kind(name), _year(name), cache(read))
