"""The part of the summaries that a reader is shown of one case.

The findings, the page, the terminal and the figures all draw on this, so they agree.
"""

import itertools
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from analysis.measures import catalogue, welfare
from analysis.read.inputs import spaced
from analysis.read.scenarios import Scenarios
from analysis.read.study import StoredColumn, StoredTable, Study
from analysis.report.axes import Axes, as_words, bearing_on
from analysis.report.effect import Basis, ReportedEffect, Row
from analysis.report.foreign_savings import ForeignInflow
from analysis.report.words import in_year, lower, upper
from analysis.summaries.accounting import TOTALS, Breakdown, breakdowns


class LeadingOutcome(NamedTuple):
    """The macro outcome that the findings lead with, which is usually real GDP."""

    name: str
    title: str
    effect: ReportedEffect
    """In the leading year."""


@dataclass(frozen=True)
class Digest:
    """The summaries of one case, which is one policy under one combination of the axes.

    Figures are of `year`, but `choices`, `sources`, `social`, `rules` and `levels` are summarised
    for the final year alone.
    """

    keys: dict[str, Any]
    """The axes' values, and the policy's name as `shock`."""
    combination: int
    year: int
    """The year that the findings lead with."""
    setting: str
    """The combination, in words."""
    basis: Basis
    counts: dict[str, int]
    """The draws that are solved, failed and pending."""
    macro: dict[str, list[ReportedEffect]]
    """By outcome and year."""
    elsewhere: list[ReportedEffect]
    """The leading macro outcome of the same policy, under each of the other combinations."""
    tables: dict[str, dict[str, list[ReportedEffect]]]
    """By table, outcome and account."""
    table_years: dict[str, int]
    """The year of each of those: the final one, for a table that is not summarised in `year`."""
    parts: dict[tuple[str, str], dict[str, list[ReportedEffect]]]
    """The model's own decompositions: by table and outcome, part and year."""
    subtotals: dict[str, list[ReportedEffect]]
    """By macro outcome, then by edit of the policy."""
    choices: dict[tuple[str, str], list[ReportedEffect]]
    """By macro outcome and sampled choice, then by its value."""
    sources: dict[str, list[ReportedEffect]]
    """By source and household."""
    social: dict[str, dict[str, ReportedEffect]]
    """Inequality and poverty, by title and state."""
    ranks: dict[tuple[str, str], list[Row]]
    """By table and outcome, then by account."""
    drivers: dict[str, list[Row]]
    """By macro outcome, largest first."""
    drivers_across: dict[str, list[Row]]
    """The same over all combinations, where there are axes."""
    rules: dict[tuple[str, str, str], Row]
    """By table, outcome and account: the inputs at which an effect has its rarer sign."""
    levels: list[Row]
    failures: list[Row]
    assumptions: dict[str, list[Row]]
    """By macro outcome, then by alternative. Each row gains `inflow`, the foreign savings that
    the alternative lets in and the study does not, and `is_comparable`, which is false if there
    are any or if its baseline draws a new warning."""
    alternative_paths: list[list[tuple[int, float]]]
    """The leading outcome's effect by year, under each alternative that is comparable."""
    inflow: ForeignInflow | None
    """The central case's extra foreign savings, if they are large enough to matter."""
    comparison: dict[str, list[Row]]
    """By macro outcome, then by rival."""
    regrets: dict[str, dict[int, Row]]
    """By macro outcome and by each year that any policy leads with: a row of `comparison`."""
    risks: list[Row]
    bounds: dict[str, list[Row]]
    """By bound, then by year: those that ever bind."""
    scenarios: Scenarios

    @property
    def study(self) -> Study:
        """The study that the case is of."""
        return self.scenarios.study

    @property
    def lead(self) -> LeadingOutcome | None:
        """The first macro outcome, or `None` if the case has no results."""
        for name, path in self.macro.items():
            return LeadingOutcome(name, self.in_sentence(name), self.now(path))
        return None

    def in_sentence(self, outcome: str) -> str:
        """A macro outcome's title, as it stands within a sentence."""
        return lower(self.study.tables["macro"].columns[outcome].title)

    def year_name(self, year: int | str | None = None) -> str:
        """Name a year for a sentence, by default the leading one."""
        return in_year(self.study.years, self.year if year is None else year)

    @cached_property
    def breakdowns(self) -> list[Breakdown]:
        """The central case's accounts: its leading outcome, GDP and the government's budget."""
        outcomes = tuple(dict.fromkeys([*itertools.islice(self.macro, 1), *TOTALS]))
        found = breakdowns(
            self.scenarios, self.combination, self.keys["shock"], self.year, outcomes
        )
        has_budget = any(one.outcome == "government_savings" for one in found)
        return [one for one in found if not (has_budget and one.outcome == "government_revenue")]

    def now(self, path: list[ReportedEffect]) -> ReportedEffect:
        """The point of a path in the leading year, or its last if it has none there."""
        return next((point for point in path if point.label == str(self.year)), path[-1])

    @property
    def own_axes(self) -> Axes:
        """The axes' values, less those inside another policy, which leave this one as it is."""
        axes = self.study.design.combinations[self.combination]
        return bearing_on(self.study, axes, self.keys["shock"])

    @property
    def title(self) -> str:
        """The policy's name, as a heading."""
        return upper(spaced(self.keys["shock"]))

    @property
    def name(self) -> str:
        """The policy, and the values of the axes that bear on it."""
        setting = as_words(self.study, self.own_axes)
        return f"{self.title} ({setting})" if setting else self.title

    @property
    def sectors(self) -> list[ReportedEffect]:
        """The accounts of the leading table that can be ranked, from first to last."""
        table = leading_table(self.study)
        rows = self.tables.get(table.name, {}).get(table.outcomes[0].name, []) if table else []
        unit = "%" if any(row.unit == "%" for row in rows) else None
        ranked = [row for row in rows if not row.is_group and unit in (None, row.unit)]
        return sorted(ranked, key=lambda row: -row.mid)

    @property
    def households(self) -> list[ReportedEffect]:
        """Equivalent variation as a share of spending."""
        return self.tables.get("households", {}).get(welfare.SHARE, [])


def leading_table(study: Study) -> StoredTable | None:
    """The table whose accounts are the winners and losers: the first of sectors or the like."""
    tables = (t for t in study.tables.values() if t.name not in ("macro", "households"))
    return next((table for table in tables if catalogue.featured(study, table)), None)


def decompositions(study: Study) -> dict[tuple[str, str], StoredColumn]:
    """The columns that a model marked as parts."""
    return {(t.name, c.name): c for t in study.tables.values() for c in t.outcomes if c.parts}
