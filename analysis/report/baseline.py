"""The baseline, for a reader: its warnings, a few sentences, and the figures of its section."""

from collections import defaultdict
from typing import Any

import numpy as np

from analysis.report.axes import as_keys
from analysis.report.effect import Row
from analysis.report.words import in_year, listing, number, short_label
from analysis.summaries.baseline import GROWTH, POPULATION, RATIO
from analysis.summaries.schema import where
from analysis.summaries.stored import StoredStudy

_MOST_WARNINGS = 5
"""Of one baseline."""
_MOST_BASELINES = 3
_MOST_SECTORS = 5
"""At each end of the ranking."""
_GROWING = (
    "real_gdp",
    "real_consumption",
    "real_investment",
    "employment",
    POPULATION,
    "real_wage",
)


def baseline_warnings(stored: StoredStudy) -> list[str]:
    """One paragraph for each central baseline that looks implausible."""
    table, keys = stored.summary("baseline"), list(stored.study.design.axes)
    by_setting = defaultdict(list)
    for row in table.filter(table["warning"].is_valid()).to_pylist():
        by_setting[as_keys({key: row[key] for key in keys})].append(row)
    by_text = defaultdict(list)
    for setting, rows in by_setting.items():
        texts = [row["warning"] for row in sorted(rows, key=lambda row: row["measure"] == RATIO)]
        more = len(texts) - _MOST_WARNINGS
        texts[_MOST_WARNINGS:] = [f"summary/baseline has {more} more."] * (more > 0)
        by_text[" ".join(texts)].append(setting)
    found = []
    for text, settings in by_text.items():
        is_general = len(settings) == len(stored.study.design.combinations)
        others = f" and {len(settings) - 1} more" * (len(settings) > 1)
        under = "" if is_general else f" with {settings[0]}{others}"
        found.append(f"Warning: check the baseline{under}, on which the effects rest. {text}")
    more = len(found) - _MOST_BASELINES
    return found[:_MOST_BASELINES] + [f"So do {more} more: see summary/baseline."] * (more > 0)


def baseline_section(stored: StoredStudy, combination: int) -> dict[str, Any] | None:
    """Give the sentences and the tables of one baseline. Growth is [label, first, mean, last]."""
    years, axes = stored.study.years, stored.study.design.combinations[combination]
    series: dict[tuple[str, ...], list[Row]] = defaultdict(list)
    for row in where(stored.summary("baseline"), axes).to_pylist():
        series[row["measure"], row["table"], row["outcome"], row["account"]].append(row)
    growth = {
        key[1:]: _rates(path, years)
        for key, path in series.items()
        if key[0] == GROWTH and all(row["value"] is not None for row in path[1:])
    }
    if not growth:
        return None
    macro = {outcome: rates for (table, outcome, _), rates in growth.items() if table == "macro"}
    main = [macro[name] for name in _GROWING if name in macro] or list(macro.values())[:8]
    wages = [
        [f"Real wage or rental: {r[0]}", *r[1:]] for k, r in growth.items() if k[0] == "factors"
    ]
    sectors = [rates for key, rates in growth.items() if key[0] not in ("macro", "factors")]
    sectors.sort(key=lambda rates: -rates[2])
    if len(sectors) > 2 * _MOST_SECTORS:
        del sectors[_MOST_SECTORS:-_MOST_SECTORS]
    gdp = series.get((GROWTH, "macro", "real_gdp", ""), [])
    return {
        "text": " ".join(_sentences(macro, sectors, years)),
        "years": [years[0], years[1], years[-1]],
        "growth": main + wages[:12],
        "sectors": sectors,
        "ratios": [
            [path[0]["label"], path[0]["value"], path[-1]["value"]]
            for key, path in series.items()
            if key[0] == RATIO
        ],
        "gdp": [[row["year"], row["value"]] for row in gdp[1:]],
    }


def _rates(path: list[Row], years: tuple[int, ...]) -> list[Any]:
    """A series' label, and its growth in the first year, on average and in the last year."""
    rates = np.array([row["value"] for row in path[1:]])
    mean = 100 * (np.prod((1 + rates / 100) ** (np.diff(years) / (years[-1] - years[0]))) - 1)
    return [
        short_label(path[0]["label"]),
        *(round(float(v), 6) + 0 for v in (rates[0], mean, rates[-1])),
    ]


def _sentences(
    macro: dict[str, list[Any]], sectors: list[list[Any]], years: tuple[int, ...]
) -> list[str]:
    def rate(rates: list[Any]) -> str:
        return f"{number(rates[2], signed=True, digits=2)}%"

    nouns = {"real_gdp": "real GDP", "employment": "employment", POPULATION: "the population"}
    named = [f"{rate(macro[name])} for {noun}" for name, noun in nouns.items() if name in macro]
    found = []
    if named:
        period = f"from {in_year(years, years[0])} to {in_year(years, years[-1])}"
        found.append(f"Without a policy, yearly growth {period} averages {listing(named)}.")
    if sectors and rate(sectors[0]) != rate(sectors[-1]):
        fastest, slowest = (f"{one[0]} ({rate(one)})" for one in (sectors[0], sectors[-1]))
        found.append(f"The fastest sector is {fastest}, and the slowest {slowest}.")
    return found
