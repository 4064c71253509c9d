"""Writing tables that spreadsheets and this package read back as they were."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from cge_model.errors import InputError
from cge_model.io.gdx import gdx_bytes
from cge_model.io.grid import Cell
from cge_model.io.text import as_text

Rows = Iterable[Sequence[Cell]]

SAM_SUFFIXES = (".csv", ".xlsx", ".gdx")
"""The forms in which a SAM can be written."""


def square_rows(
    accounts: Sequence[str], values: NDArray[np.float64], labels: Mapping[str, str]
) -> Rows:
    """A SAM with its codes across the top, and its labels, if any, before the codes at the side."""
    skip = 0 if labels else 1
    yield ["", "", *accounts][skip:]
    for name, row in zip(accounts, values.tolist(), strict=True):
        yield [labels.get(name, ""), name, *(value or "" for value in row)][skip:]


def csv_text(rows: Rows) -> str:
    """Rows as CSV in which numbers keep every digit, and no text passes for a formula."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [as_text(cell) if isinstance(cell, str) else cell for cell in row] for row in rows
    )
    return text.getvalue()


def write_tables(tables: Mapping[Path, Rows]) -> None:
    """Write each table in the form that its suffix names; GDX takes only a SAM's `square_rows`.

    No file appears unless all could be written.
    """
    contents = {path: _content(path, rows) for path, rows in tables.items()}
    drafts = {path: path.with_name(f".{path.name}.tmp") for path in tables}
    try:
        for path, content in contents.items():
            drafts[path].write_bytes(content)
        for path, draft in drafts.items():
            draft.replace(path)
    except OSError as error:
        for draft in filter(Path.exists, drafts.values()):
            draft.unlink()
        raise InputError(f"{path} cannot be written: {error.strerror}.") from None


def _content(path: Path, rows: Rows) -> bytes:
    if path.suffix.lower() == ".gdx":
        return gdx_bytes(list(rows), path.name)
    return _xlsx(rows) if path.suffix.lower() == ".xlsx" else _csv(rows)


def _csv(rows: Rows) -> bytes:
    """UTF-8, with the byte-order mark where Excel needs it to show accents."""
    text = csv_text(rows)
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def _xlsx(rows: Rows) -> bytes:
    import xlsxwriter

    content = io.BytesIO()
    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(content, options) as book:
        sheet = book.add_worksheet("SAM")
        for i, row in enumerate(rows):
            for j, cell in enumerate(row):
                if not isinstance(cell, str):
                    sheet.write_number(i, j, cell)
                elif cell:
                    sheet.write_string(i, j, cell)
    return content.getvalue()
