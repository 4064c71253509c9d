"""The data from which the page's script draws one case."""

from collections.abc import Iterable
from typing import Any

from analysis.measures import welfare
from analysis.read.study import Study
from analysis.report import assumptions, foreign_savings, words
from analysis.report.axes import as_keys, input_name
from analysis.report.digest import Digest, decompositions
from analysis.report.effect import ReportedEffect, Row
from analysis.report.findings import comparison, findings
from analysis.report.page.debt import debt_to_gdp
from analysis.report.page.definition import definition
from analysis.report.page.size import MOST_ROWS, cut, rounded, short

FIELDS = [*ReportedEffect._fields, "sign", "rank"]
MOST_YEARS = 160
MOST_RIVALS = 24


def case_data(digest: Digest) -> dict[str, Any]:
    """Give all that the page shows of one case, as JSON's types."""
    study, shock = digest.study, digest.keys["shock"]
    split, shocks = decompositions(study), study.record.get("config", {}).get("shocks") or {}
    titles = {("macro", column.name, ""): column.title for column in study.headline}
    titles |= {
        ("households", welfare.SHARE, e.account): f"Welfare: {e.label}" for e in digest.households
    }
    rules = [
        rule | {"title": title, "rule_in_words": words.short_label(rule["rule_in_words"] or "")}
        for key, title in titles.items()
        if (rule := digest.rules.get(key))
    ]
    return {
        "shock": shock,
        "title": digest.title,
        "setting": digest.setting,
        "choices": as_keys(study.design.combinations[digest.combination]),
        "label": ": ".join(
            filter(None, [digest.title * (len(study.shocks) > 1), as_keys(digest.own_axes)])
        ),
        "axes": {key: digest.keys[key] for key in study.design.axes},
        "combination": digest.combination,
        "year": digest.year,
        "tableYears": digest.table_years,
        "definition": definition(shocks.get(shock), f"shocks.{shock}", digest.keys),
        "basis": digest.basis,
        "counts": digest.counts,
        "findings": findings(digest),
        "macro": {name: _path(path, digest) for name, path in digest.macro.items()},
        "tables": {
            table: {
                name: {
                    "rows": _rows(_extremes(rows), ranks),
                    "count": len(rows),
                    "stability": ranks[0]["stability"] if ranks else None,
                }
                for name, rows in outcomes.items()
                for ranks in [digest.ranks.get((table, name), [])]
            }
            for table, outcomes in digest.tables.items()
        },
        "parts": [
            {"title": split[key].title, "series": [[n, _path(p, digest)] for n, p in paths.items()]}
            for key, paths in digest.parts.items()
            if 0 < len(paths) <= MOST_ROWS
        ],
        "subtotals": {name: _rows(rows) for name, rows in digest.subtotals.items()},
        "byChoice": [
            [key[0], input_name(study, key[1]), _rows(rows[:MOST_ROWS])]
            for key, rows in digest.choices.items()
        ],
        "sources": [[name, _rows(rows[-MOST_ROWS:])] for name, rows in digest.sources.items()],
        "social": [[title, _rows(states.values())] for title, states in digest.social.items()],
        "drivers": _drivers(study, digest.drivers),
        "driversAcross": _drivers(study, digest.drivers_across),
        "rules": rounded(rules[:MOST_ROWS]),
        "levels": rounded(digest.levels, 7),
        **_checks(digest),
    }


def _checks(digest: Digest) -> dict[str, Any]:
    """A case's alternative assumptions, rivals, bounds, debt and accounts."""
    alternatives = next(iter(digest.assumptions.values()), [])[:MOST_ROWS]
    shown = [name for name in digest.macro if name in digest.assumptions]
    return {
        "alternatives": [
            {
                "words": words.upper(row["description"]),
                "setting": cut(f"{row['assumption']}={row['alternative']}", 70),
                "status": row["status"],
                "note": cut(_reservation(digest, row), 400),
            }
            for row in alternatives
        ],
        "alternativePaths": [
            rounded(path[:: -(1 + len(path) // 40)])
            for path in digest.alternative_paths[:MOST_ROWS]
        ],
        "underAlternatives": {
            name: rounded([row["deviation"] for row in digest.assumptions[name][:MOST_ROWS]])
            for name in shown
        },
        "tornado": {name: rounded(assumptions.tornado(digest, name)) for name in shown},
        "rivals": {
            name: [
                {"label": comparison.rival(row), "mid": rounded(comparison.middle(row))}
                | {key: rounded(row[key]) for key in ("p05", "p95", "share_higher", "share_lower")}
                for row in rows[:MOST_RIVALS]
            ]
            for name, rows in digest.comparison.items()
        },
        "regrets": {
            name: {
                year: rounded([row["share_best"], row["regret"], row["regret_p95"]])
                for year, row in by_year.items()
                if row["regret"] is not None
            }
            for name, by_year in digest.regrets.items()
        },
        "bounds": [
            [label, [[row["year"], rounded(_binding(row))] for row in path]]
            for label, path in list(digest.bounds.items())[:MOST_RIVALS]
        ],
        "debt": rounded(debt_to_gdp(digest.scenarios, digest.combination, digest.keys["shock"])),
        "why": [
            {
                "outcome": found.outcome,
                "title": found.title,
                "unit": found.unit,
                "inPercent": found.in_percent,
                "whole": rounded(found.effect(found.policy - found.baseline)),
                "parts": [
                    [words.short_label(part.label), rounded(found.effect(part.change))]
                    for part in found.parts[:MOST_ROWS]
                ],
            }
            for found in digest.breakdowns
            if len(found.parts) <= MOST_ROWS
        ],
    }


def _rows(effects: Iterable[ReportedEffect], ranks: Iterable[Row] = ()) -> list[list[Any]]:
    """Pack each effect as a list of `FIELDS`, which the script unpacks."""
    spans = {row["account"]: [row["rank_p05"], row["rank_p95"]] for row in ranks}
    return [
        [
            *(short(v) if type(v) is float else v for v in e),
            e.sign,
            None if e.is_group else spans.get(e.account),
        ]
        for e in effects
    ]


def _path(path: list[ReportedEffect], digest: Digest) -> list[list[Any]]:
    """Thin a very long path, keeping its leading and its last year."""
    kept = {digest.now(path), *path[:: -(1 + len(path) // MOST_YEARS)]}
    return _rows(point for point in path if point in kept)


def _extremes(rows: list[ReportedEffect]) -> list[ReportedEffect]:
    """Of too many accounts, keep the groups and the largest effects in per cent."""
    if len(rows) <= MOST_ROWS:
        return rows
    order = sorted(rows, key=lambda row: (row.unit != "%", not row.is_group, -abs(row.mid)))
    kept = set(order[:MOST_ROWS])
    return [row for row in rows if row in kept]


def _drivers(study: Study, by_outcome: dict[str, list[Row]]) -> dict[str, list[Row]]:
    kept = ["method", "first_order", "total", "first_order_conf", "mu_star", "mu_star_conf"]
    kept += ["explained", "examined", "year"]
    return {
        outcome: [
            {"label": words.upper(input_name(study, row["input"]))}
            | {"leading": row["leading"] and input_name(study, row["leading"])}
            | {key: rounded(row[key]) for key in kept}
            for row in rows[:12]
        ]
        for outcome, rows in by_outcome.items()
    }


def _binding(row: Row) -> float:
    return float((row["central"] if row["share_binding"] is None else row["share_binding"]) or 0)


def _reservation(digest: Digest, alternative: Row) -> str:
    """Say why an alternative has no result, or is not comparable."""
    inflow = alternative["inflow"] and words.upper(
        foreign_savings.in_full(digest.study, alternative["inflow"])
    )
    return " ".join(
        filter(None, [alternative["message"] or alternative["baseline_warning"], inflow])
    )
