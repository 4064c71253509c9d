"""The year that each policy's findings lead with."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from analysis.summaries.schema import where
from analysis.summaries.stored import StoredStudy

FADED = 0.2
"""An effect that ends below this share of its peak is a passing one."""
OUTLASTS = 0.8
"""The same for a policy that ends: an effect that stays above this share has outlasted it."""


def leading_years(stored: StoredStudy) -> dict[str, int]:
    """Give each policy the year that its findings lead with, the same under all the axes.

    That is `analysis.year` if it is set; else the peak of the leading outcome's effect, if the
    shock passes; else the usual year.
    """
    study = stored.study
    chosen = (study.record.get("analysis") or {}).get("year")
    found = dict.fromkeys(
        study.shocks, chosen if chosen in study.years else _usual_year(study.years)
    )
    if chosen in study.years or not study.headline:
        return found
    wanted = {"table": "macro", "outcome": study.headline[0].name}
    columns = ["shock", "year", "p50", "mean", "central", "resolution"]
    sizes: dict[str, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    for row in where(stored.summary("deviations"), wanted).select(columns).to_pylist():
        mid = next((row[name] for name in columns[2:5] if row[name] is not None), 0)
        sizes[row["shock"]][row["year"]] += abs(mid) * (abs(mid) > row["resolution"])
    shocks = study.record.get("config", {}).get("shocks") or {}
    for shock in found.keys() & sizes.keys():
        peak = max(sizes[shock], key=sizes[shock].__getitem__)
        share = _passing_below(shocks.get(shock), study.years[-1])
        if sizes[shock][study.years[-1]] < share * sizes[shock][peak]:
            found[shock] = peak
    return found


def _usual_year(years: tuple[int, ...]) -> int:
    """The last year; or the 20th, where a horizon of over 50 stands in for an infinite one."""
    if years[-1] - years[0] <= 50:
        return years[-1]
    return min(years[1:], key=lambda year: abs(year - years[0] - 20))


def _passing_below(shock: Any, last: int) -> float:
    """The share of its peak that a shock's final effect must be below, for the peak to lead.

    It is zero if every edit lasts, at one size: an effect that is near zero in the last year may
    then just be changing its sign.
    """

    def edits(node: Any) -> Iterator[dict[str, Any]]:
        if isinstance(node, dict) and "until" in node:
            yield node
        elif isinstance(node, dict | list):
            for child in node.values() if isinstance(node, dict) else node:
                yield from edits(child)

    def goes_by_year(size: Any) -> bool:
        if isinstance(size, dict):
            return any(
                key.isdigit() or "base+" in key or goes_by_year(v) for key, v in size.items()
            )
        return isinstance(size, str)  # a table

    found = list(edits(shock))
    if not found or shock.get("builds_on"):
        return FADED
    ending = [edit["until"] not in (None, last) for edit in found]
    if all(ending):
        return OUTLASTS
    sizes = (edit.get(key) for edit in found for key in ("scale", "add", "set"))
    return FADED if any(ending) or any(map(goes_by_year, sizes)) else 0.0
