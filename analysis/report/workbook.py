"""The summaries as an Excel workbook."""

import io
from collections.abc import Iterator
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import xlsxwriter

from analysis.report.findings import findings, notes, warnings
from analysis.report.reader import digests
from analysis.summaries.schema import SUMMARIES, where
from analysis.summaries.stored import StoredStudy

WORKBOOK = "summary.xlsx"
MOST_ROWS = 200_000
"""Of a sheet. Excel takes five times as many, but is then of little use."""


def write_workbook(stored: StoredStudy) -> str:
    """Write a sheet for each summary, the findings and a key. Text is never taken as a formula."""
    content = io.BytesIO()
    options = {"strings_to_formulas": False, "strings_to_urls": False, "constant_memory": True}
    with xlsxwriter.Workbook(content, options | {"nan_inf_to_errors": True}) as book:
        _findings(book, stored)
        key = book.add_worksheet("Key")
        lines = [("Sheet", "Column", "Meaning")]
        for name, title, table in _sheets(stored):
            taken = [sheet.name.lower() for sheet in book.worksheets()]
            name = "".join(c for c in name if c.isalnum() or c in " _")[:28] or "table"
            name = f"{name} {len(taken)}" if name.lower() in taken else name
            if len(table) > MOST_ROWS:
                title += f" (the first {MOST_ROWS:,} of {len(table):,} rows; summary/ has them all)"
            _sheet(book, name, table.slice(0, MOST_ROWS))
            lines.append((name, "", title))
            lines += [("", f.name, f.metadata[b"meaning"].decode()) for f in table.schema]
        _fill(book, key, lines, [22, 24, 90])
    stored.folder.write(WORKBOOK, content.getvalue())
    return stored.folder.show(WORKBOOK)


def _sheets(stored: StoredStudy) -> Iterator[tuple[str, str, pa.Table]]:
    """Give each dataset's deviations a sheet, and leave out columns that say nothing."""
    for name, (title, _) in SUMMARIES.items():
        whole = stored.summary(name)
        parts = {name: whole}
        if name == "deviations":
            parts = {t: where(whole, {"table": t}) for t in stored.study.tables}
        for sheet, table in parts.items():
            if len(table):
                used = [c for c in table.column_names if table[c].null_count < len(table)]
                yield sheet, title, table.select(used)


def _findings(book: Any, stored: StoredStudy) -> None:
    study = stored.study
    lines = [("Policy", "Topic", "Finding")]
    lines += [(d.name, *finding) for d in digests(stored) for finding in findings(d)]
    lines += [("", "Warning", t) for t in (*warnings(stored), *study.model.get("warnings", ()))]
    lines += [("", "About the data", note) for note in notes(study)]
    _fill(book, book.add_worksheet("Findings"), lines, [26, 22, 120])


def _fill(book: Any, sheet: Any, lines: list[tuple[str, str, str]], widths: list[int]) -> None:
    wrapped, bold = book.add_format({"text_wrap": True, "valign": "top"}), _header(book)
    for j, width in enumerate(widths):
        sheet.set_column(j, j, width)
    for i, line in enumerate(lines):
        for j, text in enumerate(line):
            _write_text(sheet, i, j, text, wrapped if i else bold)
    sheet.freeze_panes(1, 0)


def _header(book: Any) -> Any:
    return book.add_format({"bold": True, "bottom": 1, "bg_color": "#F4F6F8"})


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any = None) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would pass this on as XML
        sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:], *filter(None, [style]))
    elif text:
        sheet.write_string(row, column, text, style)


def _sheet(book: Any, name: str, table: pa.Table) -> None:
    sheet, bold = book.add_worksheet(name), _header(book)
    decimals = book.add_format({"num_format": "#,##0.0000"})
    for j, field in enumerate(table.schema):
        is_text = field.type == pa.string()
        longest = pc.max(pc.utf8_length(table[j])).as_py() if is_text else 10
        width = min(max(longest, len(field.name) + 2), 45) + 1
        sheet.set_column(j, j, width, decimals if field.type == pa.float64() else None)
        _write_text(sheet, 0, j, field.name, bold)
    rows = (row for batch in table.to_batches(4096) for row in batch.to_pylist())
    for i, row in enumerate(rows, 1):
        for j, value in enumerate(row.values()):
            if isinstance(value, str):
                _write_text(sheet, i, j, value)
            elif value is not None:
                sheet.write(i, j, value)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(table), table.num_columns - 1)
