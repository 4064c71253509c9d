"""Numbers as people and spreadsheets write them."""

import math
import re
from collections.abc import Iterable
from typing import Literal

Decimal = Literal["point", "comma"]

DOTS = frozenset({".", "..", "...", "…", "·"})
"""How statistical offices, the World Bank and Stata mark a figure that they do not have."""
_ZEROS = frozenset({"-", "--", "---", "eps", *DOTS})
_PLAIN = str.maketrans(
    {"−": "-", "–": "-", "—": "-", "‐": "-", "‑": "-", "’": "'", "\u202f": " ", "\u2009": " "}
    | {"\xa0": " ", "．": ".", "，": ",", "－": "-"}
)
_CURRENCY = re.compile(r"(?<![\d.,])[$€£¥] ?(?=.)|(?<=\d) ?[$€£¥]$")
_MARKS = {"point": (".", ","), "comma": (",", ".")}


def _pattern(mark: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+|[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"
    return re.compile(rf"(?:(?:\d+|{grouped})(?:[{mark}]\d*)?|[{mark}]\d+)(?:e[-+]?\d+)?")


_PATTERNS = {decimal: _pattern(*marks) for decimal, marks in _MARKS.items()}


def parse_number(text: str, decimal: Decimal = "point") -> float | None:
    """Read `1,234.5`, `(12)`, `12-`, `2%`, or a dash or dots as zero; None for anything else."""
    text = _CURRENCY.sub("", text.translate(_PLAIN)).strip().lower()
    if text in _ZEROS:
        return 0.0
    sign = 1.0
    if text.startswith("(") and text.endswith(")"):
        sign, text = -1.0, text[1:-1]
    elif text.startswith(("-", "+")):
        sign, text = (-1.0 if text[0] == "-" else 1.0), text[1:]
    elif text.endswith("-"):
        sign, text = -1.0, text[:-1]
    per_cent = text.endswith("%")
    text = text.removesuffix("%").strip()
    if not _PATTERNS[decimal].fullmatch(text) or (per_cent and "e" in text):
        return None
    mark, group = _MARKS[decimal]
    digits = text.replace(group, "").replace(" ", "").replace("'", "").replace(mark, ".")
    value = sign * float(digits + "e-2" if per_cent else digits)
    return value if math.isfinite(value) else None


def decimal_evidence(texts: Iterable[str]) -> tuple[Decimal | None, list[str]]:
    """Return the decimal mark that most numbers require, and those that read both ways."""
    votes = 0
    either = []
    for text in texts:
        if "," not in text and "." not in text:
            continue
        point, comma = parse_number(text, "point"), parse_number(text, "comma")
        if (point is None) != (comma is None):
            votes += 1 if comma is None else -1
            if abs(votes) > 200:
                break
        elif point != comma:
            either.append(text)
    return ("point" if votes > 0 else "comma" if votes < 0 else None), either


def amount(value: float) -> str:
    """A sum of money for a message: 389,513 or 12.35, whatever the SAM's unit."""
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e18 else f"{value + 0.0:.4g}"


def column_number(letters: str) -> int:
    """1 for column A, 27 for AA."""
    return sum((ord(letter) - ord("A") + 1) * 26**k for k, letter in enumerate(reversed(letters)))
