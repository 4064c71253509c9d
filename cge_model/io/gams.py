"""The `table` statement of GAMS, in which a number belongs to the heading that it stands under."""

import bisect
import re
from collections.abc import Iterator

from cge_model.errors import InputError
from cge_model.io.text import lines_of

_START = re.compile(r"^[ \t]*table\s+([a-z]\w*)[ \t]*(\(.*\).*)?$", re.IGNORECASE | re.MULTILINE)
_COMMENT = re.compile(r"^\$ontext.*?^\$offtext|^[*$][^\n]*", re.I | re.MULTILINE | re.DOTALL)
_NAME = r"""("[^"]+"|'[^']+'|[\w+-]+)"""
_ENTRY = re.compile(rf"[ \t/]*{_NAME} *\. *{_NAME}[ \t]+([-+.\w]+)[ \t,/;]*")
_WORD = re.compile(r"""(?:"[^"]*"|'[^']*'|\S)+""")


def gams_tables(text: str, source: str) -> dict[str, list[list[str]]]:
    """Return each table in the text by name, as rows under one header; none if it is not GAMS."""
    may_start = any(line.lstrip()[:5].lower() == "table" for line in lines_of(text))
    if not (may_start and _START.search(text)):
        return _included(_COMMENT.sub("", text) if "*" in text or "$" in text else text, source)
    text = _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), text)
    tables = {}
    for start in _START.finditer(text):
        end = text.find(";", start.end())
        body = text[start.end() : end if end >= 0 else None]
        if start[2] or end >= 0:
            tables[start[1]] = _table(body, text.count("\n", 0, start.end()) + 1, source)
    return {name: rows for name, rows in tables.items() if len(rows[0]) > 2 or rows[1:]}


def _included(text: str, source: str) -> dict[str, list[list[str]]]:
    """Read a file meant for $include: a list of `row.column value`, or a table's body alone."""
    lines = [line for line in text.split("\n") if line.strip()]
    if len(lines) < 4:
        return {}
    if _ENTRY.fullmatch(lines[len(lines) // 2]):
        entries = [entry for line in lines if (entry := _ENTRY.fullmatch(line))]
        if len(entries) > 0.8 * len(lines):
            cells = ([part.strip("\"'") for part in entry.groups()] for entry in entries)
            return {"": [["row", "column", "value"], *cells]}
    is_aligned = re.match(r" {2,}(\S+ +){2,}\S+", lines[0]) and not re.search(
        r"[,\t|]|;\s*\S", text
    )
    return {"": _table(text.split(";")[0], 1, source)} if is_aligned else {}


def _table(body: str, first_line: int, source: str) -> list[list[str]]:
    if body.strip().split("\n")[0].count(",") > 1:  # as under $onDelim
        return [line.split(",") for line in body.split("\n") if line.strip()]
    rows: dict[str, str] = {}
    columns: dict[str, str] = {}
    cells: dict[tuple[str, str], str] = {}
    for line, row, column, value in _entries(body, first_line, source):
        rows.setdefault(row.lower(), row)
        columns.setdefault(column.lower(), column)
        if value and cells.setdefault((row.lower(), column.lower()), value) is not value:
            raise InputError(
                f'{source}, line {line}: row "{row}", column "{column}" is given twice.'
            )
    rows.pop("", None)
    columns.pop("", None)
    return [
        ["", *columns.values()],
        *([name, *(cells.get((r, c), "") for c in columns)] for r, name in rows.items()),
    ]


def _entries(body: str, first_line: int, source: str) -> Iterator[tuple[int, str, str, str]]:
    """Yield line, row, column and value; headings and row names also come alone."""
    headings: list[re.Match[str]] = []
    for number, line in enumerate(body.split("\n"), first_line):
        continued = line.lstrip().startswith("+")
        line = line.expandtabs().replace("+", " ", continued)
        words = list(_WORD.finditer(line))
        if continued or not headings:
            headings = words
            yield from ((number, "", _name(word), "") for word in words)
        elif words:
            yield number, _name(words[0]), "", ""
            for word in words[1:]:
                at = bisect.bisect_right(headings, word.start(), key=lambda h: h.end())
                under = [h for h in headings[at : at + 2] if h.start() < word.end()]
                if len(words) == len(headings) + 1:
                    under = [headings[words.index(word) - 1]]
                if len(under) != 1:
                    raise InputError(
                        f"{source}, line {number}: {word[0]} does not stand under exactly one "
                        "column heading. Move it under its heading."
                    )
                yield number, _name(words[0]), _name(under[0]), word[0]


def _name(word: re.Match[str]) -> str:
    return re.sub("[\"']", "", word[0])
