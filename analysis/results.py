"""A study's results and summaries, as pandas tables."""

import itertools
import os
from collections.abc import Mapping
from html import escape
from typing import TYPE_CHECKING, Any, Literal
from warnings import warn

import numpy as np
import pandas as pd

from analysis.errors import ResultsError, unknown
from analysis.measures import catalogue, welfare
from analysis.measures.levels import FORMS, Form
from analysis.measures.stream import one_cell
from analysis.read.cases import policy_cases
from analysis.read.inputs import InputSamples
from analysis.read.scenarios import Scenarios
from analysis.read.study import BASELINE, Floats
from analysis.statistics.discovery import rarer_side
from analysis.summaries.schema import Rows, where
from analysis.summaries.stored import StoredStudy

if TYPE_CHECKING:
    import xarray
    from matplotlib.figure import Figure

_MOST_DISPLAYED = 4


class Results:
    """The results in a study's `output` folder. Nothing here writes to it.

    Every summary has a column for each axis of the study, such as `closure.investment`. Those
    of the draws end with the numbers that are `solved`, `failed` and `pending`.
    """

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self._stored = StoredStudy(folder)
        self._study = self._stored.study

    def __repr__(self) -> str:
        return f"Results({self.folder!r})"

    def _repr_html_(self) -> str:
        """What a notebook shows: the findings of the first few cases, and the warnings."""
        from analysis.report.findings import findings, warnings
        from analysis.report.reader import digests

        lines = [f"<p><code>{escape(repr(self))}</code></p>"]
        for digest in itertools.islice(digests(self._stored), _MOST_DISPLAYED):
            lines.append(f"<h3>{escape(digest.name)}</h3>")
            lines += [f"<p><b>{t}.</b> {escape(s)}</p>" for t, s in findings(digest)]
        more = len(self.shocks) * len(self._study.design.combinations) - _MOST_DISPLAYED
        lines += [f"<p><code>findings()</code> has {more} more cases.</p>"] * (more > 0)
        return "\n".join([*lines, *(f"<p>{escape(text)}</p>" for text in warnings(self._stored))])

    @property
    def folder(self) -> str:
        """Where the results are."""
        return self._study.folder.name

    @property
    def shocks(self) -> list[str]:
        """The policies' names."""
        return self._study.shocks

    @property
    def years(self) -> list[int]:
        """The stored years, from the base year."""
        return list(self._study.years)

    def scenarios(self, status: Literal["solved", "failed"] | None = None) -> pd.DataFrame:
        """The scenarios, or those of one status, with the inputs of each."""
        scenarios = self._stored.scenarios
        _check("status", status, ("solved", "failed"))
        wanted = (scenarios.index["solved"] == (status == "solved")) | (status is None)
        return scenarios.take(np.flatnonzero(wanted)).to_pandas()

    def deviations(
        self, table: str = "macro", outcome: str | None = None, *, year: int | None = None
    ) -> pd.DataFrame:
        """Each policy against its own baseline: mean, quantiles, sign agreement, their errors."""
        return self._select("deviations", table=table, outcome=outcome, year=year)

    def levels(
        self, table: str = "macro", outcome: str | None = None, *, form: Form = "every_year"
    ) -> pd.DataFrame:
        """The baseline and each policy, in one of the four forms of report."""
        _check("form", form, FORMS)
        return self._select("levels", table=table, outcome=outcome, form=form)

    def ranking(self, table: str = "activities", outcome: str | None = None) -> pd.DataFrame:
        """The order of winners and losers in the final year, and how stable it is."""
        return self._select("ranking", table=table, outcome=outcome)

    def subtotals(
        self, table: str = "macro", outcome: str | None = None, *, year: int | None = None
    ) -> pd.DataFrame:
        """The effect of each edit of the policies that the study lists under `subtotals`."""
        return self._select("subtotals", table=table, outcome=outcome, year=year)

    def choices(self, outcome: str | None = None) -> pd.DataFrame:
        """The final year's macro deviations for each value of a sampled choice, as of closure."""
        return self._select("choices", table="macro", outcome=outcome)

    def incidence(self, *, discounted: bool = False, money: bool = False) -> pd.DataFrame:
        """Each household group's equivalent variation, as a share of its spending or as money."""
        if discounted:
            outcome = welfare.DISCOUNTED if money else welfare.DISCOUNTED_SHARE
        else:
            outcome = welfare.VARIATION if money else welfare.SHARE
        return self.deviations("households", outcome)

    def welfare_sources(self) -> pd.DataFrame:
        """The final year's equivalent variation, split into sources of income and prices."""
        return self._select("welfare_sources")

    def inequality(self) -> pd.DataFrame:
        """Gini, Theil and Palma between household groups; empty without their populations."""
        return self._select("inequality")

    def poverty(self) -> pd.DataFrame:
        """The headcount, gap and severity of poverty; empty without a survey."""
        return self._select("poverty")

    def sensitivity(
        self,
        table: str = "macro",
        outcome: str | None = None,
        *,
        year: int | None = None,
        within: bool = False,
    ) -> pd.DataFrame:
        """What drives each deviation: over all that varies, or `within` each choice of axes."""
        name = "sensitivity_within" if within and self._study.design.axes else "sensitivity"
        return self._select(name, table=table, outcome=outcome, year=year)

    def assumptions(self, outcome: str | None = None, *, year: int | None = None) -> pd.DataFrame:
        """Each policy's central macro effects, with one assumption changed at a time."""
        return self._of_macro("assumptions", outcome, year)

    def baseline(self) -> pd.DataFrame:
        """The central baseline's growth rates and ratios to GDP, by year, with its warnings."""
        return self._select("baseline")

    def comparison(self, outcome: str | None = None, *, year: int | None = None) -> pd.DataFrame:
        """Each policy against the others in the same draws, and its regret against the best."""
        return self._of_macro("comparison", outcome, year)

    def risk(self) -> pd.DataFrame:
        """The chance of crossing the thresholds of `analysis.risk`, with and without a policy."""
        return self._select("risk")

    def bounds(self) -> pd.DataFrame:
        """In which years, and in what share of draws, each target's bound binds."""
        return self._select("bounds")

    def failures(self) -> pd.DataFrame:
        """The number of failed scenarios of each policy, and a rule that locates them."""
        return self._select("failures")

    def warnings(self) -> pd.DataFrame:
        """What the model said of scenarios that solved, such as that the horizon is too short."""
        return self._select("warnings")

    def draws(
        self, table: str, outcome: str, account: str | None = None, *, year: int | None = None
    ) -> pd.DataFrame:
        """One deviation in every solved draw, by default in the final year."""
        scenarios = self._with_rows(table)
        keys, values, _ = self._cell(scenarios, table, outcome, account, year)
        frames = [
            scenarios.take(case.scenarios, ["scenario_id", "draw"])
            .to_pandas()
            .assign(**case.keys, deviation=case.values(values)[0].astype(float), unit=keys["unit"])
            for case in policy_cases(scenarios)
        ]
        return pd.concat(frames, ignore_index=True)

    def discover(
        self,
        table: str,
        outcome: str,
        account: str | None = None,
        *,
        year: int | None = None,
        threshold: float = 0.0,
    ) -> pd.DataFrame:
        """The simplest rule that marks the draws in which a deviation crosses a threshold.

        A policy whose draws all lie on one side has no row.
        """
        if self._study.design.is_quadrature:
            raise ResultsError("A quadrature yields moments only. Use design.method=sobol.")
        scenarios = self._with_rows(table)
        keys, values, noise = self._cell(scenarios, table, outcome, account, year)
        rows, samples = Rows("discovery", self._study.design), InputSamples(scenarios)
        for case in policy_cases(scenarios):
            drawn, sample = case.values_at(values, case.examined)[0], samples.of(case.examined)
            if found := rarer_side(self._study, sample, drawn, noise, threshold):
                rows.add(case.keys | keys | found | case.counts)
        return rows.table().to_pandas()

    def findings(self) -> pd.DataFrame:
        """The sentences that the report leads with."""
        from analysis.report.findings import findings
        from analysis.report.reader import digests

        rows = [
            digest.keys | {"topic": topic, "finding": text}
            for digest in digests(self._stored)
            for topic, text in findings(digest)
        ]
        return pd.DataFrame(rows, columns=[*self._study.design.axes, "shock", "topic", "finding"])

    def plot(
        self,
        chart: str = "overview",
        *,
        shock: str | None = None,
        setting: Mapping[str, Any] | None = None,
    ) -> "Figure":
        """Draw one of the report's charts as a Matplotlib figure.

        `chart` is overview, assumptions, winners_and_losers, incidence, drivers, or a macro outcome
        for its fan chart. `setting` gives values of the axes. Each defaults to the first.
        """
        from analysis.report.figures import draw
        from analysis.report.reader import digest_of

        return draw(digest_of(self._stored, shock, setting), chart)

    def to_xarray(self, table: str = "macro") -> "xarray.Dataset":
        """A table's levels by shock, axes, row of the `sample`, year and account.

        The central case is `sample=-1`, and a scenario that is not solved is NaN. A table with
        several keys has them joined as its account, and only its first and last year.
        """
        try:
            import xarray
        except ImportError:
            raise ResultsError("This needs xarray. Install it: pip install xarray") from None

        scenarios, study = self._with_rows(table), self._study
        stored, numbers = study.tables[table], scenarios.numbers[scenarios.is_solved]
        if not len(numbers):
            raise ResultsError(f"{self.folder}: no scenario has been solved.")
        levels = scenarios.read(stored, np.sort(numbers), list(stored.columns))
        axes = {
            k: list(dict.fromkeys(c[k] for c in study.design.combinations))
            for k in study.design.axes
        }
        coordinates: dict[str, Any] = {
            "shock": study.runs,
            **axes,
            "sample": range(-1, scenarios.rows),
        }
        coordinates |= {"year": list(stored.years)}
        coordinates |= {"_".join(stored.keys): stored.accounts} if stored.keys else {}
        found = xarray.Dataset(coords=coordinates)
        for name, column in stored.columns.items():
            values = np.full((*scenarios.numbers.shape, *levels[name].shape[1:]), np.nan)
            values[scenarios.is_solved] = levels[name][numbers.argsort().argsort()]
            shaped = values.reshape([len(labels) for labels in coordinates.values()])
            found[name] = (
                list(coordinates),
                shaped,
                {"units": column.unit, "long_name": column.meaning},
            )
        return found

    def _with_rows(self, table: str) -> Scenarios:
        """The scenarios whose rows of a table are stored, with a warning if that is not all."""
        _check("table", table, self._study.tables)
        scenarios = self._stored.scenarios.with_rows(table)
        if scenarios is not self._stored.scenarios:
            kept = f"store.draws kept {table} for the first {scenarios.rows:,} draws only"
            warn(f"{kept}; the summaries cover all.", stacklevel=3)
        return scenarios

    def _cell(
        self, scenarios: Scenarios, table: str, outcome: str, account: str | None, year: int | None
    ) -> tuple[dict[str, Any], Floats, float]:
        """One deviation's keys, its value in every draw, and the size below which it is noise."""
        self._check_names(table, outcome, year)
        if not scenarios.pairs:
            raise ResultsError(f"{self.folder}: no policy has been solved beside its {BASELINE}.")
        measures = catalogue.measures_of(scenarios, self._study.tables[table])
        known = {m.keys["outcome"]: m for m in measures if m.summary == "deviations"}
        _check("outcome", outcome, known)
        measure = known[outcome]
        _check("account", account or "", measure.keys["account"])
        _check("year", year, measure.years)
        row = measure.keys["account"].index(account or "")
        return one_cell(scenarios, measure, measure.years[-1] if year is None else year, row)

    def _check_names(self, table: str | None, outcome: str | None, year: int | None) -> None:
        _check("table", table, self._study.tables)
        _check("outcome", outcome, [o for t, o in catalogue.titles(self._study) if t == table])
        _check("year", year, self._study.tables[table].years if table else ())

    def _of_macro(self, name: str, outcome: str | None, year: int | None) -> pd.DataFrame:
        self._check_names("macro", outcome, year)
        return where(self._stored.summary(name), {"outcome": outcome, "year": year}).to_pandas()

    def _select(self, name: str, **wanted: Any) -> pd.DataFrame:
        self._check_names(wanted.get("table"), wanted.get("outcome"), wanted.get("year"))
        return where(self._stored.summary(name), wanted).to_pandas()


def _check(kind: str, name: object, known: Any) -> None:
    if name is not None and name not in known:
        raise unknown(kind, name, known)
