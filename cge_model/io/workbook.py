"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

from cge_model.errors import InputError
from cge_model.io import limits
from cge_model.io.numbers import column_number

_DAMAGE = (CalamineError, zipfile.BadZipFile, zlib.error, OSError, ValueError, EOFError)
_DIMENSION = re.compile(rb'<dimension ref="(?:\w+:)?([A-Z]+)(\d+)"')
_FILLED = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>/]*>')
_VALUELESS = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?:[^>]* t="e"[^>]*>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>([^<]+)'
    rb'|(?![^>]* t="str")[^>]*><f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>)'
)


class Workbook:
    """A workbook whose sheets are parsed one at a time."""

    def __init__(self, content: bytes, source: str) -> None:
        self._content, self._source = content, source
        try:
            if content.startswith(b"PK"):
                _check_archive(content, source)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        except _DAMAGE as error:
            raise self._unreadable(error) from None
        self.names = [
            sheet.name
            for sheet in self._book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet
        ]

    def rows(self, name: str) -> Sequence[Sequence[object]]:
        """A sheet's cells from A1, with the values that formulas had when it was saved."""
        try:
            sheet = self._book.get_sheet_by_name(name)
            valueless = list(self._without_values(name))
        except _DAMAGE as error:
            raise self._unreadable(error) from None
        last_row, last_column = sheet.end or (0, 0)
        limits.check_size((last_row + 1) * (last_column + 1), f'{self._source}, sheet "{name}"')
        rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
        for i, j, text in valueless:
            rows += [[] for _ in range(i + 1 - len(rows))]
            rows[i] += [""] * (j + 1 - len(rows[i]))
            rows[i][j] = text
        return rows

    def _without_values(self, name: str) -> Iterator[tuple[int, int, str]]:
        """Yield row, column and text of error cells, and of formulas that were never calculated.

        The parser gives both as empty cells, which would be read as zero.
        """
        if not self._content.startswith(b"PK"):
            return
        with zipfile.ZipFile(io.BytesIO(self._content)) as archive:
            part = _part(archive, self._book.sheet_names.index(name))
            sheet = archive.read(part) if part else b""
        for letters, row, error in _VALUELESS.findall(sheet):
            text = error.decode(errors="replace") or "a formula that was never calculated"
            yield int(row) - 1, column_number(letters.decode()) - 1, text

    def _unreadable(self, error: Exception) -> InputError:
        return InputError(
            f"{self._source} cannot be read as a workbook ({error}). "
            "Open it in a spreadsheet and save it again as xlsx, with no password."
        )


def _part(archive: zipfile.ZipFile, position: int) -> str | None:
    """The member of an xlsx file that holds a sheet."""
    index, links = "xl/workbook.xml", "xl/_rels/workbook.xml.rels"
    if not {index, links} <= set(archive.namelist()):
        return None
    ids = re.findall(rb'<sheet [^>]*:id="([^"]+)"', archive.read(index))[position : position + 1]
    for link in re.findall(rb"<Relationship [^>]*>", archive.read(links)):
        target = re.search(rb'Target="(?:/xl/)?([^"]+)"', link)
        if ids and target and b'Id="%s"' % ids[0] in link:
            return next((n for n in archive.namelist() if n.encode() == b"xl/" + target[1]), None)
    return None


def _check_archive(content: bytes, source: str) -> None:
    """Refuse a huge workbook before the parser allots memory for each whole sheet."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.UNPACKED_BYTES:
            raise InputError(
                f"{source} unpacks to more than the limit of {limits.UNPACKED_BYTES >> 20} MB. "
                "Copy the table to a workbook of its own."
            )
        for name in archive.namelist():
            if name.startswith("xl/worksheets/") and name.endswith(".xml"):
                with archive.open(name) as sheet:
                    stated = _DIMENSION.findall(sheet.read(2000))
                if not stated or _area(stated) > limits.CELLS:  # it counts formatted cells too
                    limits.check_size(
                        _area(_FILLED.findall(archive.read(name))), f"A sheet of {source}"
                    )


def _area(cells: list[tuple[bytes, bytes]]) -> int:
    width = max((column_number(c.decode()) for c in {c for c, _ in cells}), default=0)
    return width * max((int(row) for _, row in cells), default=0)
