"""Numbers and lists as a reader would have them."""

import math
import re
from collections.abc import Sequence

MINUS = "−"
_KIND = re.compile(r"\b(?:Activities|Commodities|Factors|Households) [-\u2013] (?=\S)")


def number(value: float | None, signed: bool = False, digits: int = 3) -> str:
    """Write a few significant digits, and all those before the point."""
    if value is None:
        return ""
    if value == 0:
        return "0"
    sign = "+" if signed else ""
    if abs(value) < 1e-5:
        return f"{value:{sign}.1e}".replace("-", MINUS)
    size = math.floor(math.log10(abs(float(f"{value:.{digits}g}"))))
    return f"{value:{sign},.{max(digits - 1 - size, 0)}f}".replace("-", MINUS)


def amount(value: float, unit: str, signed: bool = False, digits: int = 2) -> str:
    """Write a number with the first phrase of its unit, as in "R 1,200 million"."""
    unit, text = unit.split(",")[0].strip(), number(value, signed, digits)
    if money := re.fullmatch(r"(\S{1,4}) (thousand|[mb]illion|trillion)", unit):
        sign = text[0] * (text[0] in ("+", MINUS))
        return f"{sign}{money[1]} {text.removeprefix(sign)} {money[2]}"
    if unit in ("index", ""):
        return text
    return f"{text}{unit}" if unit.startswith("%") else f"{text} {unit}"


def share(value: float) -> str:
    """Write a share in per cent, never rounding it to none or all."""
    if 0 < value < 0.005 or 0.995 <= value < 1:
        return "under 1%" if value < 0.5 else "over 99%"
    return f"{value:.0%}"


def listing(items: Sequence[str]) -> str:
    """Join with commas and a last "and"."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def counted(count: int, noun: str) -> str:
    """Write "1 draw" or "2 draws"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def lower(title: str) -> str:
    """Fit a title into a sentence, sparing acronyms."""
    return title if title[1:2].isupper() else title[:1].lower() + title[1:]


def short_label(label: str) -> str:
    """Drop the kind that many SAMs put before each account, as in "Activities - Maize"."""
    return _KIND.sub("", label).rstrip(", ") or label


def upper(text: str) -> str:
    """Start a sentence."""
    return text[:1].upper() + text[1:]


def in_year(years: Sequence[int], year: int | str) -> str:
    """Name a year: "2015", or "year 15" in a study that counts from 0."""
    return f"year {year}" if years[0] == 0 else str(year)


def points(unit: str) -> str:
    """The unit of a difference between two figures."""
    return "percentage points" if unit == "%" else unit


def span(values: Sequence[float], unit: str) -> str:
    """Write "between −1.2% and +0.4%", or one figure if the ends round alike."""
    ends = dict.fromkeys(amount(end, unit, signed=True) for end in (min(values), max(values)))
    return f"between {listing(list(ends))}" if len(ends) > 1 else next(iter(ends))
