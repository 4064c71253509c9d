"""What the alternative assumptions do to an effect, and the tornado chart that shows it."""

import math
from typing import NamedTuple

from analysis.report.axes import input_name
from analysis.report.digest import Digest
from analysis.report.effect import ReportedEffect, Row
from analysis.report.words import upper


class TornadoMark(NamedTuple):
    """The effect under one alternative."""

    value: float
    description: str
    is_comparable: bool
    is_off_scale: bool = False
    """Whether it lies so far beyond the bars that drawing it to scale would flatten them."""


class TornadoBar(NamedTuple):
    """How far one assumption, or one sampled input, moves an effect."""

    label: str
    is_sampled: bool
    low: float
    high: float
    marks: list[TornadoMark]


def solved(digest: Digest, outcome: str) -> list[Row]:
    """The alternatives that give an outcome's effect, with the solver's noise set to zero."""
    if outcome not in digest.macro:
        return []
    noise = digest.now(digest.macro[outcome]).resolution
    return [
        row | {"deviation": row["deviation"] * (abs(row["deviation"]) > noise)}
        for row in digest.assumptions.get(outcome, [])
        if row["deviation"] is not None
    ]


def reversing(rows: list[Row], effect: ReportedEffect) -> list[Row]:
    """Those whose sign is opposite to one that the draws and the central case agree on."""
    holds = effect.sign and (effect.central or 0) * effect.mid > 0
    return [row for row in rows if holds and row["deviation"] * effect.mid < 0]


def outside(rows: list[Row], effect: ReportedEffect) -> list[Row]:
    """Those beyond the band of the draws, and further out than the central case."""
    if effect.low is None or effect.high is None:
        return [row for row in rows if row["deviation"] and effect.sign == 0]
    ends = [effect.low, effect.high, *([] if effect.central is None else [effect.central])]
    margin = max(effect.resolution, 1e-5 * abs(effect.mid))  # the draws have single precision
    return [row for row in rows if not min(ends) - margin <= row["deviation"] <= max(ends) + margin]


def tornado(digest: Digest, outcome: str, most: int = 24) -> list[TornadoBar]:
    """A bar for each assumption and each sampled input, longest first, up to `most`.

    An assumption's bar spans the central case and its comparable alternatives. A sampled input's
    is the band of the draws, shrunk by the square root of the share of variance that the input
    explains alone.
    """
    if not (rows := solved(digest, outcome)):
        return []
    effect, by_key = digest.now(digest.macro[outcome]), dict[str, list[Row]]()
    for row in rows:
        by_key.setdefault(row["assumption"], []).append(row)
    bars = []
    for key, some in by_key.items():
        marks = [
            TornadoMark(r["deviation"], upper(r["description"]), r["is_comparable"]) for r in some
        ]
        ends = [mark.value for mark in marks if mark.is_comparable]
        ends.append(effect.mid if effect.central is None else effect.central)
        bars.append(
            TornadoBar(upper(input_name(digest.study, key)), False, min(ends), max(ends), marks)
        )
    if effect.low is not None and effect.high is not None:
        bars.append(TornadoBar("All sampled inputs together", True, effect.low, effect.high, []))
        drivers = [row for row in digest.drivers.get(outcome, []) if row["year"] == digest.year]
        for row in drivers[:6] if len(drivers) > 1 else ():
            if row["first_order"] is not None:
                part = math.sqrt(min(max(row["first_order"], 0), 1))
                low, high = (
                    effect.mid + part * (e - effect.mid) for e in (effect.low, effect.high)
                )
                bars.append(
                    TornadoBar(upper(input_name(digest.study, row["input"])), True, low, high, [])
                )

    def reach(bar: TornadoBar) -> float:
        ends = [bar.low, bar.high, *(mark.value for mark in bar.marks)]
        return max(ends) - min(ends)

    kept = sorted(bars, key=reach, reverse=True)[:most]
    return _with_scale(sorted(kept, key=lambda bar: bar.low - bar.high))


def _with_scale(bars: list[TornadoBar]) -> list[TornadoBar]:
    """Flag the marks that lie beyond the bars and zero by more than twice the span of those."""
    low, high = min(0, *(bar.low for bar in bars)), max(0, *(bar.high for bar in bars))
    room = 2 * (high - low) or math.inf

    def flagged(mark: TornadoMark) -> TornadoMark:
        return mark._replace(is_off_scale=not low - room <= mark.value <= high + room)

    return [bar._replace(marks=[*map(flagged, bar.marks)]) for bar in bars]
