"""Read the summary tables into a `Digest` for each case."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from operator import itemgetter
from typing import Any

from analysis.measures import catalogue, welfare
from analysis.measures.inequality import INDICES, POVERTY
from analysis.read.study import BASELINE
from analysis.report import foreign_savings
from analysis.report.axes import Axes, as_words, bearing_on, find_case
from analysis.report.digest import Digest, decompositions
from analysis.report.effect import Basis, ReportedEffect, Row, basis_of, effect_of
from analysis.report.foreign_savings import ForeignInflow
from analysis.report.leading_year import leading_years
from analysis.summaries.schema import where
from analysis.summaries.stored import StoredStudy

_UNUSED = {"min", "max", "sign_agreement", "sign_agreement_error", "sd_error"}
_UNUSED |= {f"p{share}_error" for share in ("05", "25", "75", "95")}
_OUTCOME, _LABEL, _YEAR = (itemgetter(key) for key in ("outcome", "label", "year"))


def digests(stored: StoredStudy) -> Iterator[Digest]:
    """Digest the cases one by one, so that a reader of the first few pays for no more."""
    reader = _SummaryReader(stored)
    for shock in stored.study.shocks:
        for combination in range(len(stored.study.design.combinations)):
            yield reader.digest(combination, shock)


def digest_of(stored: StoredStudy, shock: str | None, setting: Mapping[str, Any] | None) -> Digest:
    """Digest the case that `find_case` gives."""
    return _SummaryReader(stored).digest(*find_case(stored.study, shock, setting))


def baseline_levels(stored: StoredStudy) -> list[Row]:
    """The baseline's macro levels under the first combination, for a study without policies."""
    return _SummaryReader(stored).levels(stored.study.design.combinations[0], BASELINE)


class _SummaryReader:
    """Filters each summary once, to the rows that any case needs, and then picks out a case's."""

    def __init__(self, stored: StoredStudy) -> None:
        self._study = study = stored.study
        self._scenarios, self._years = stored.scenarios, leading_years(stored)
        first, last = study.years[0], study.years[-1]
        years = sorted({last, *self._years.values()})
        macro = {"table": "macro", "year": years}
        whole = ("welfare_sources", "ranking", "discovery", "failures", "choices", "risk", "bounds")
        filters: dict[str, Row] = {
            **{name: {} for name in whole},
            **{name: {"year": last} for name in ("inequality", "poverty")},
            **{name: {"year": years} for name in ("deviations", "assumptions", "comparison")},
            **dict.fromkeys(("subtotals", "sensitivity", "sensitivity_within"), macro),
            "levels": macro | {"year": [first, last]},
        }
        found = {name: where(stored.summary(name), wanted) for name, wanted in filters.items()}
        by_year = ["macro", *(name for name, _ in decompositions(study))]
        found["paths"] = where(stored.summary("deviations"), {"table": by_year})
        leading = [column.name for column in study.headline[:1]]
        found["leading"] = where(found["deviations"], macro | {"outcome": leading})
        found["alternative_paths"] = where(
            stored.summary("assumptions"), {"outcome": [*leading, foreign_savings.COLUMN]}
        ).select(
            [
                *study.design.axes,
                "shock",
                "assumption",
                "alternative",
                "outcome",
                "year",
                "deviation",
            ]
        )
        self._summaries = {
            name: table.drop_columns(list(_UNUSED & set(table.column_names))).combine_chunks()
            for name, table in found.items()
        }
        self._order = _household_order(stored)

    def _rows(self, name: str, axes: Axes, shock: str, year: int | None = None) -> list[Row]:
        return list(where(self._summaries[name], axes | {"shock": shock, "year": year}).to_pylist())

    def digest(self, combination: int, shock: str) -> Digest:
        study, axes = self._study, self._study.design.combinations[combination]
        now, last = self._years[shock], study.years[-1]

        def rows(name: str, year: int | None = None) -> list[Row]:
            return self._rows(name, axes, shock, year)

        deviations, paths, compared = rows("deviations"), rows("paths"), rows("comparison")
        basis = basis_of(study, deviations)
        failures = [*self._rows("failures", axes, BASELINE), *rows("failures")]
        table_years = {name: now if now in t.years else last for name, t in study.tables.items()}
        by_column = _grouped(paths, "table", "outcome")
        macro = _effects([row for row in paths if row["table"] == "macro"], basis, _OUTCOME, _YEAR)
        social = _effects(
            [*rows("inequality"), *rows("poverty")], basis, _social_title, itemgetter("state")
        )
        across = self._drivers("sensitivity", {}, shock)
        inflow, assumptions, alternative_paths = self._alternatives(combination, shock, macro)
        return Digest(
            keys=axes | {"shock": shock},
            combination=combination,
            year=now,
            setting=as_words(study, axes),
            basis=basis,
            counts={k: (deviations or failures[1:])[0][k] for k in ("solved", "failed", "pending")},
            macro={c.name: macro[c.name] for c in study.headline if c.name in macro},
            elsewhere=self._elsewhere(axes, shock),
            tables=self._tables(deviations, basis, table_years),
            table_years=table_years,
            parts={
                key: _effects(by_column[key], basis, _LABEL, _YEAR, are_parts=True)
                for key in decompositions(study)
                if key in by_column
            },
            subtotals=_effects(
                rows("subtotals", now), basis, _OUTCOME, itemgetter("part"), are_parts=True
            ),
            choices=_effects(
                rows("choices"), basis, itemgetter("outcome", "input"), itemgetter("choice")
            ),
            sources=_effects(
                self._poorest_first(rows("welfare_sources")),
                basis,
                self._source,
                _LABEL,
                are_parts=True,
            ),
            social={title: {e.label: e for e in states} for title, states in social.items()},
            ranks=_grouped(rows("ranking", now), "table", "outcome"),
            drivers=self._drivers("sensitivity_within", axes, shock) if axes else across,
            drivers_across=across if axes else {},
            rules={(r["table"], r["outcome"], r["account"]): r for r in rows("discovery")},
            levels=self.levels(axes, shock),
            failures=failures,
            assumptions=assumptions,
            alternative_paths=alternative_paths,
            inflow=inflow,
            comparison=_grouped([row for row in compared if row["year"] == now], "outcome"),
            regrets={
                outcome: {row["year"]: row for row in found if (row["rivals"] or 0) > 1}
                for outcome, found in _grouped(compared, "outcome").items()
            },
            risks=rows("risk"),
            bounds={
                name: path
                for name, path in _grouped(rows("bounds"), "label").items()
                if any(row["share_binding"] or row["central"] for row in path)
            },
            scenarios=self._scenarios,
        )

    def _elsewhere(self, axes: Axes, shock: str) -> list[ReportedEffect]:
        own = bearing_on(self._study, axes, shock)
        return [
            effect
            for row in self._rows("leading", {}, shock, self._years[shock])
            if any(row[key] != value for key, value in own.items())
            and (effect := effect_of(row, "", basis_of(self._study, [row])))
        ]

    def _tables(
        self, deviations: list[Row], basis: Basis, table_years: dict[str, int]
    ) -> dict[str, dict[str, list[ReportedEffect]]]:
        split = decompositions(self._study)

        def is_shown(row: Row) -> bool:
            """A sum over all years is dated in the last."""
            is_sum = row["outcome"] in (welfare.DISCOUNTED, welfare.DISCOUNTED_SHARE)
            wanted = self._study.years[-1] if is_sum else table_years[row["table"]]
            return bool(row["year"] == wanted) and (row["table"], row["outcome"]) not in split

        shown = [row for row in deviations if row["table"] != "macro" and is_shown(row)]
        tables = {
            name: _effects(
                self._poorest_first(rows) if name == "households" else rows, basis, _OUTCOME, _LABEL
            )
            for name, rows in _grouped(shown, "table").items()
        }
        return {name: found for name, found in tables.items() if found}

    def _alternatives(
        self, combination: int, shock: str, macro: dict[str, list[ReportedEffect]]
    ) -> tuple[ForeignInflow | None, dict[str, list[Row]], list[list[tuple[int, float]]]]:
        """Give a digest's `inflow`, `assumptions` and `alternative_paths`."""
        study, now = self._study, self._years[shock]
        axes, alternative = (
            study.design.combinations[combination],
            itemgetter("assumption", "alternative"),
        )
        rows = self._rows("assumptions", axes, shock, now)
        paths: dict[tuple[Any, str], dict[int, float]] = defaultdict(dict)
        for row in self._rows("alternative_paths", axes, shock):
            if row["deviation"] is not None:
                paths[alternative(row), row["outcome"]][row["year"]] = row["deviation"]

        inflow, inflows = None, {}
        baseline = macro and self._scenarios.central("macro", combination, BASELINE)
        if baseline and {"real_gdp", foreign_savings.COLUMN} <= macro.keys():
            gdp = float(baseline["real_gdp"][study.years.index(now), 0])
            extra, effects = (
                {int(e.label): e.central for e in macro[name]}
                for name in (foreign_savings.COLUMN, "real_gdp")
            )
            inflow = foreign_savings.material_inflow(study, extra, now, gdp, effects.get(now) or 0)
            if not any(extra.values()):  # else the alternatives share the study's own inflow
                inflows = {
                    alternative(row): foreign_savings.material_inflow(
                        study,
                        paths[alternative(row), foreign_savings.COLUMN],
                        now,
                        gdp,
                        row["deviation"],
                    )
                    for row in rows
                    if row["outcome"] == "real_gdp"
                    and abs(row["deviation"] or 0) > macro["real_gdp"][0].resolution
                }
        for row in rows:
            row["inflow"] = inflows.get(alternative(row))
            row["is_comparable"] = not (row["inflow"] or row["baseline_warning"])
        by_outcome, leading = _grouped(rows, "outcome"), study.headline[0].name if rows else ""
        comparable = [
            paths[alternative(row), leading]
            for row in by_outcome.get(leading, [])
            if row["is_comparable"]
        ]
        return inflow, by_outcome, [list(path.items()) for path in comparable if path]

    def _drivers(self, summary: str, axes: Axes, shock: str) -> dict[str, list[Row]]:
        """Give the indices of the leading year, or else of the last, largest first."""

        def size(row: Row) -> tuple[float, ...]:
            return tuple(-(row[name] or 0) for name in ("total", "first_order", "mu_star"))

        rows = self._rows(summary, axes, shock, self._years[shock])
        rows = rows or self._rows(summary, axes, shock, self._study.years[-1])
        return {name: sorted(found, key=size) for name, found in _grouped(rows, "outcome").items()}

    def _poorest_first(self, rows: list[Row]) -> list[Row]:
        return sorted(rows, key=lambda row: self._order.get(row["account"], len(self._order)))

    def _source(self, row: Row) -> str:
        column = self._study.tables["households"].columns.get(row["source"])
        return column.title if column else "Prices"

    def levels(self, axes: Axes, shock: str) -> list[Row]:
        """Each macro outcome's base level, and its last level and growth in both runs."""
        study = self._study
        found = {
            (name, row["outcome"], row["form"], row["year"]): (
                row["central"] if row["mean"] is None else row["mean"]
            )
            for name in (BASELINE, shock)
            for row in self._rows("levels", axes, name)
        }
        return [
            {
                "title": column.title,
                "unit": column.unit,
                "base": found.get((BASELINE, column.name, "every_year", study.years[0])),
                **{
                    form: [
                        found.get((name, column.name, form, study.years[-1]))
                        for name in dict.fromkeys((BASELINE, shock))
                    ]
                    for form in ("final_year", "total_change", "yearly_growth")
                },
            }
            for column in (study.headline if found else [])
        ]


def _effects(
    rows: list[Row],
    basis: Basis,
    key: Callable[[Row], Any],
    label: Callable[[Row], Any],
    *,
    are_parts: bool = False,
) -> dict[Any, list[ReportedEffect]]:
    """Group rows by their `key`, and read each as an effect with its `label`."""
    groups = defaultdict(list)
    for row in rows:
        if effect := effect_of(row, label(row), basis, is_part=are_parts):
            groups[key(row)].append(effect)
    return dict(groups)


def _grouped(rows: list[Row], *keys: str) -> dict[Any, list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[row[keys[0]] if len(keys) == 1 else tuple(row[key] for key in keys)].append(row)
    return dict(groups)


def _social_title(row: Row) -> str:
    if row["outcome"] in INDICES:
        return f"{INDICES[row['outcome']]} between groups"
    return f"Poverty {POVERTY[row['outcome']].lower()} (line: {row['line']})"


def _household_order(stored: StoredStudy) -> dict[str, int]:
    """Order households by spending per person where that is known, else as the model does."""
    study = stored.study
    if not (welfare.has_welfare(study) and catalogue.has_population(stored.scenarios)):
        return {}
    example, accounts = stored.scenarios.example["households"], study.tables["households"].accounts
    order = (example["spending"] / example["population"])[0, 0].argsort(kind="stable")
    return {accounts[row]: place for place, row in enumerate(order)}
