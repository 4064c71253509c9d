"""Rows and columns that only sum others, which offices print among those that they sum."""

import re
from collections.abc import Container, Mapping

import numpy as np

from cge_model.protocol import Array

# fmt: off
_FIRST_DIVISION = {
    "A": 1, "B": 5, "C": 10, "D": 35, "E": 36, "F": 41, "G": 45, "H": 49, "I": 55, "J": 58, "K": 64,
    "L": 68, "M": 69, "N": 77, "O": 84, "P": 85, "Q": 86, "R": 90, "S": 94, "T": 97, "U": 99,
    "V": 100,
}
# fmt: on
"""The first division of each section of ISIC Rev. 4, NACE Rev. 2 and CPA. V marks the end."""
_SECTIONS = re.compile(r"([A-U])(?:[-_T]([A-U]))?")
_DIVISIONS = re.compile(r"([A-U])(\d\d)(?:[-_T][A-U]?(\d\d)|([AB]))?")


def bare_code(code: str) -> str:
    """A product's code without the classification's name: A01 for CPA_A01 or CPA08_A01."""
    return re.sub(r"^CPA\d*_", "", code)


def coverage(code: str) -> tuple[float, float] | None:
    """The interval of ISIC divisions that a code such as C, C10-12 or L68A covers, if it is one."""

    def end(section: str) -> int:
        return _FIRST_DIVISION[chr(ord(section) + 1)]

    if found := _SECTIONS.fullmatch(bare_code(code)):
        return _FIRST_DIVISION[found[1]], end(found[2] or found[1])
    found = _DIVISIONS.fullmatch(bare_code(code))
    if not found or not _FIRST_DIVISION[found[1]] <= int(found[2]) < end(found[1]):
        return None
    if found[4]:
        start = int(found[2]) + (found[4] == "B") / 2
        return start, start + 0.5
    return int(found[2]), int(found[3] or found[2]) + 1


def last_digit(values: Array) -> float:
    """The unit to which figures were rounded: 1, 0.1 and so on."""
    digits = next((d for d in range(7) if np.allclose(values, values.round(d), 1e-14, 1e-9)), 9)
    return 10.0**-digits


def _adds_up(whole: Array, parts: Array, digit: float) -> bool:
    """Whether the rows of `parts` sum to `whole`, but for rounding."""
    gaps = abs(parts.sum(axis=0) - whole)
    rounding = max(digit * (len(parts) + 1) / 2, 1e-6 * abs(whole).max())
    return bool(gaps.max() <= rounding and gaps.sum() <= 0.02 * abs(whole).sum())


def without_sums(lines: Mapping[int, Array], digit: float, wholes: Container[int]) -> list[int]:
    """Leave out each line that is empty, or is the sum of a run of the others.

    Two lines may be equal by chance, so only one of `wholes` can be the sum of a single line.
    """
    kept = [k for k in lines if lines[k].any()]
    totals = {k: lines[k].sum() for k in kept}
    for k in sorted(kept, key=lambda k: abs(lines[k]).sum()):
        at = kept.index(k)
        for side in (kept[at + 1 :], kept[:at][::-1], kept[:at] + kept[at + 1 :]):
            near = (
                abs(np.cumsum([totals[n] for n in side]) - totals[k]) <= 0.02 * abs(lines[k]).sum()
            )
            runs = (np.array([lines[n] for n in side[: end + 1]]) for end in np.flatnonzero(near))
            if any(_adds_up(lines[k], run, digit) for run in runs if len(run) > 1 or k in wholes):
                kept.remove(k)
                break
    return kept


def without_overlaps(
    lines: Mapping[int, Array], codes: Mapping[int, str], digit: float
) -> tuple[list[int], list[str]]:
    """Where ISIC codes nest, keep the parts if they add up to the whole, and else the whole.

    Offices withhold some divisions as confidential. Also returns the codes of the wholes kept.
    """
    kept, wholes = [k for k in lines if lines[k].any()], []
    spans = {k: span for k in kept if (span := coverage(codes[k]))}
    done: list[int] = []
    for k in sorted(spans, key=lambda k: (spans[k][1] - spans[k][0], -len(codes[k]))):
        parts = [n for n in done if spans[k][0] <= spans[n][0] and spans[n][1] <= spans[k][1]]
        given = lines[k] != 0  # an office may report an aggregate for some items only
        if parts and _adds_up(lines[k][given], np.array([lines[n][given] for n in parts]), digit):
            kept.remove(k)
            continue
        wholes += [codes[k]] * bool(parts)
        kept, done = ([n for n in each if n not in parts] for each in (kept, [*done, k]))
    return kept, wholes
