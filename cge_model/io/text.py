"""Users' text files: their encodings, line ends and separators."""

import codecs
import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from cge_model.errors import InputError, suggest
from cge_model.io import limits
from cge_model.io.number_row import NumberRow, split_numbers

_MARKED = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_WESTERN = re.compile(
    rb"[\x80-\x9f\xa1-\xff]{4}|[\x81\x8d\x8f\x90\x9d]|\xc3[\xa1-\xbf]|(?:[\x83-\x9f][\x40-\xfc]){3}"
)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\xad\x1a"))


def read_bytes(path: Path) -> bytes:
    """Return a file's content, or say why it cannot be had."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file in it.")
        if not path.exists():
            beside = [other.name for other in path.parent.glob(f"*{path.suffix}")]
            raise InputError(
                f"{path}: no such file. {suggest(path.name, beside) if beside else ''}".strip()
            )
        with path.open("rb") as file:
            content = file.read(limits.FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    if len(content) > limits.FILE_BYTES:
        raise InputError(
            f"{path.name} is larger than the limit of {limits.FILE_BYTES >> 20} MB. "
            "Save the table in a file of its own."
        )
    return content


def decode(content: bytes, source: str, encoding: str | None = None) -> tuple[str, bool]:
    """Return the text, and whether it was guessed to be Windows-1252.

    `encoding` applies only to what is not Unicode.
    """
    evident, guessed = _evident_encoding(content), False
    try:
        try:
            text = content.decode(evident or "utf-8")
        except UnicodeDecodeError as error:
            if evident:
                raise
            guessed = encoding is None
            text = content.decode(encoding) if encoding else _western(content, source, error.start)
    except LookupError:
        raise InputError(f'data.encoding: "{encoding}" is not the name of an encoding.') from None
    except UnicodeError:
        message = f"{source} is not valid {evident or encoding}. Save it again as UTF-8."
        raise InputError(message) from None
    if "\0" in text:
        raise InputError(f"{source} is neither text nor a workbook. Save it as xlsx or CSV.")
    if "\r" in text:
        text = re.sub("\r+\n?", "\n", text) if "\r\r" in text else text.replace("\r\n", "\n")
    for character in filter(text.__contains__, map(chr, _INVISIBLE)):
        text = text.replace(character, "")
    return text.replace("\r", "\n"), guessed


def _western(content: bytes, source: str, first: int) -> str:
    """Decode as Windows-1252, unless the bytes look like another script or damaged UTF-8.

    In Western languages, accented letters come one or two at a time. `first` is the position of the
    first byte that is not UTF-8.
    """
    if b"\0" not in content and _NOT_WESTERN.search(content):
        line = len(re.findall(rb"\r\n?|\n", content[:first])) + 1
        raise InputError(
            f"{source}, line {line}: the text is neither UTF-8 nor Western European. Save the file "
            "as UTF-8 or, for a SAM, name its encoding in data.encoding, such as cp1251 or gbk."
        )
    return content.decode("cp1252", errors="replace")


def _evident_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKED:
        if content.startswith(mark):
            return encoding
    even, odd = content[0:400:2].count(0), content[1:400:2].count(0)
    if max(even, odd) > min(len(content), 400) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def lines_of(text: str) -> Iterator[str]:
    """Yield the lines one at a time, which for a large file is much quicker than a list of all."""
    start = 0
    while (end := text.find("\n", start)) >= 0:
        yield text[start:end]
        start = end + 1
    if start < len(text):
        yield text[start:]


def split_fields(text: str, source: str) -> tuple[list[Sequence[str]], str]:
    """Return the rows of delimited text, and the separator: a space for aligned columns."""
    if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() - 1 :]
    else:
        separator = _separator(text)
    if separator == " ":
        return [line.split() for line in text.split("\n")], separator
    tail = None

    def heads() -> Iterator[str]:
        nonlocal tail
        for line in lines_of(text):
            head, tail = split_numbers(line, separator)
            yield head + "\n"

    rows: list[Sequence[str]] = []
    try:
        for row in csv.reader(heads(), delimiter=separator, skipinitialspace=True):
            rows.append(row if tail is None else NumberRow(row, tail, separator))
    except csv.Error:
        raise InputError(
            f"{source}, line {len(rows) + 1}: a cell does not end. Is a quotation mark missing?"
        ) from None
    return rows, separator


def _separator(text: str) -> str:
    """Choose the separator that most lines have, and have equally often.

    A comma loses a tie, as it also occurs in numbers and labels.
    """
    unquoted = re.sub(r'"[^"]*"', "x", text[:1_000_000])
    lines = [line for line in unquoted.split("\n")[:200] if line.strip()]

    def regularity(separator: str) -> int:
        counts = Counter(line.count(separator) for line in lines if separator in line)
        return counts.total() + max(counts.values(), default=0)

    best = max("\t;|,", key=regularity)
    if regularity(best):
        return best
    widths = {len(line.split()) for line in lines[1:]}
    return " " if len(widths) == 1 and widths != {1} else ","


def tidy(text: str) -> str:
    """Trim a cell, with single spaces inside it and accents in their composed form."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).translate(_INVISIBLE)
    text = " ".join(text.split())
    return text[1:] if text.startswith("'") and as_text(text[1:]) == text else text


def as_text(cell: str) -> str:
    """Keep a spreadsheet from taking a CSV cell for a formula. `tidy` undoes it."""
    return f"'{cell}" if cell.lstrip("'").startswith(tuple("=+-@")) else cell
