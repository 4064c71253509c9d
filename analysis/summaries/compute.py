"""Every summary table: exactly from the rows or, in a large study, from partial summaries."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
from threadpoolctl import threadpool_limits

from analysis.measures import catalogue
from analysis.measures.deviations import Measure
from analysis.measures.stream import stream
from analysis.partials.bins import applies
from analysis.partials.files import StoredPartials
from analysis.partials.later_draws import LaterDraws
from analysis.read.cases import (
    CaseDefinition,
    case_of,
    count_draws,
    independent_draws,
    subtotals,
    whole_policies,
)
from analysis.read.inputs import InputSamples
from analysis.read.scenarios import Scenarios
from analysis.read.study import Floats, Indices, StoredTable
from analysis.sensitivity.designed import MOST_TRAJECTORIES
from analysis.statistics.bounds import bounds, count_binding
from analysis.statistics.comparison import Comparison
from analysis.statistics.distribution import describe, describe_values, figures_of
from analysis.statistics.failures import failures, warnings
from analysis.statistics.levels import LevelTotals, level_runs
from analysis.statistics.risk import Risk, criteria
from analysis.summaries.examine import Examiner, explained_years, is_featured
from analysis.summaries.first_draws import FirstDraws
from analysis.summaries.ranges import Ranges, range_rows
from analysis.summaries.schema import SUMMARIES, Rows

Counts = dict[str, int]
"""The draws that are `solved`, `failed` and `pending`."""


def summarise(scenarios: Scenarios, partials: StoredPartials) -> dict[str, pa.Table]:
    """Compute the summaries, by name."""
    design = scenarios.study.design
    first = scenarios.first(design.first_rows)
    with threadpool_limits(1):  # the threads are ours
        is_large = first is not scenarios and design.is_random and bool(first.example)
        work = _FromPartials(scenarios, first, partials) if is_large else _FromRows(scenarios)
        for row in failures(scenarios, work.samples):
            work.rows["failures"].add(row)
        for row in warnings(scenarios):
            work.rows["warnings"].add(row)
        if is_large or scenarios.example:
            work.add_tables()
        for name, row in work.across_batches():
            work.rows[name].add(row)
        work.warn_of_undefined()
    return {name: rows.table() for name, rows in work.rows.items()}


class _Summaries:
    """The tables under construction, and what both ways of filling them share."""

    def __init__(self, scenarios: Scenarios) -> None:
        self.scenarios, self.study, self.design = scenarios, scenarios.study, scenarios.study.design
        self.rows = {name: Rows(name, self.design) for name in SUMMARIES}
        self.samples = InputSamples(scenarios)
        self._undefined: dict[tuple[str, str, str], dict[int, int]] = {}
        """The most draws that a row lacks, by policy, table and outcome, then by combination."""

    def count(self, runs: tuple[int, ...], k: int, rows: Indices) -> tuple[Counts, float]:
        """Count the draws of some runs under combination k, and how many are independent.

        `rows` are those that the figures rest on.
        """
        own = [run for run in runs if run] or [0]
        stored = (self.scenarios.numbers[own, k, 1:] >= 0).all(axis=0)
        failed = np.count_nonzero(stored) - np.count_nonzero(self.scenarios.all_solved(runs, k)[1:])
        return count_draws(self.design, len(rows), int(failed)), independent_draws(
            self.design, rows
        )

    def add_figures(self, case: CaseDefinition, measure: Measure, figures: dict[str, Any]) -> None:
        """Add rows to the summary that a case's measure belongs in."""
        self.rows["subtotals" if "part" in case.keys else measure.summary].add(case.keys | figures)
        if "part" not in case.keys and (most := np.nan_to_num(figures["undefined"]).max()):
            key = (case.keys["shock"], measure.table.name, measure.name.rpartition("/")[2])
            seen = self._undefined.setdefault(key, {})
            seen[case.combination] = max(seen.get(case.combination, 0), int(most))

    def add_levels(
        self, totals: LevelTotals, runs: Mapping[tuple[int, int], tuple[Counts, float]]
    ) -> None:
        for key, (counts, independent) in runs.items():
            keys = self.design.combinations[key[1]] | {"shock": self.study.runs[key[0]]}
            columns = totals.columns(key, self.design, counts["solved"], independent)
            self.rows["levels"].add(keys | columns | counts)

    def warn_of_undefined(self) -> None:
        for (shock, name, outcome), counts in self._undefined.items():
            text = (
                f"{outcome} in {name} is undefined where its base is zero or negative. Its figures "
                "leave those draws out, and count them under `undefined`."
            )
            row = {"shock": shock, "warning": text, "scenarios": sum(counts.values())}
            self.rows["warnings"].add(row)


class _FromRows(_Summaries):
    """A study that has no draws beyond the first ones."""

    def add_tables(self) -> None:
        scenarios, study = self.scenarios, self.study
        examiner = Examiner(scenarios, self.samples, self.rows)
        cases = [*examiner.cases, *(case_of(scenarios, one) for one in subtotals(study))]
        runs = {
            (run, k): self.count((run,), k, np.flatnonzero(scenarios.is_solved[run, k, 1:]))
            for run, k in level_runs(study)
        }
        for table in study.tables.values():
            measures = catalogue.measures_of(scenarios, table) if scenarios.pairs else []
            levels = [LevelTotals(study, one) for one in catalogue.level_forms(scenarios, table)]
            for piece in examiner.read(table, measures, levels):
                keys = piece.keys(piece.years)
                for case in (case for case in cases if applies(piece.measure, case)):
                    figures = describe(case, piece.values, piece.noise)
                    self.add_figures(case, piece.measure, keys | figures | case.counts)
            if table.name == "macro":
                self._compare(table, measures)
            for totals in levels:
                self.add_levels(totals, runs)

    def _compare(self, table: StoredTable, measures: list[Measure]) -> None:
        scenarios, comparison = self.scenarios, Comparison(self.scenarios)
        counts = comparison.counts(scenarios)
        for piece in stream(scenarios, table, comparison.compared(measures, is_large=False)):
            figures = {
                name: describe_values(self.design, values, piece.noise, counts[name].independent)
                for name, values in comparison.series(scenarios, piece.values)
            }
            central = comparison.central(scenarios, piece.values)
            for row in comparison.rows(piece.keys(piece.years), figures, counts, central):
                self.rows["comparison"].add(row)

    def across_batches(self) -> Iterator[tuple[str, dict[str, Any]]]:
        scenarios = self.scenarios
        for criterion in criteria(self.study) if "macro" in self.study.tables else ():
            risk = Risk(scenarios, criterion)
            yield from (("risk", row) for row in risk.rows(scenarios, risk.worst_years(scenarios)))
        yield from (("bounds", row) for row in bounds(scenarios, *count_binding(scenarios)))


class _FromPartials(_Summaries):
    """A large study. If its run has left all that it should, no table's rows are read."""

    def __init__(self, scenarios: Scenarios, first: Scenarios, partials: StoredPartials) -> None:
        super().__init__(scenarios)
        self._first, self._later = first, LaterDraws(scenarios, first, partials)
        self._ranges = Ranges(scenarios, self._later.bins) if range_rows(self.study) else None
        self._cases = {
            case: self.count((0, *case.runs), case.combination, self._later.rows_of_case(case))
            for case in (*whole_policies(self.study), *subtotals(self.study))
        }

    def add_tables(self) -> None:
        later, first = self._later, FirstDraws(self._first, self._later.bins)
        for name, table in first.examined():
            self.rows[name].extend(self._with_all_counts(table))
        runs = {
            (run, k): self.count((run,), k, later.rows_of_run((run, k)))
            for run, k in level_runs(self.study)
        }
        for table in self.study.tables.values():
            later.read(table)
            measures = later.bins.measures(table) if self.scenarios.pairs else []
            for measure in measures:
                keys = measure.cell_keys(measure.years)
                for case in (case for case in self._cases if applies(measure, case)):
                    self.add_figures(case, measure, keys | self._figures(first, case, measure))
            if self.design.block > 1:
                self._explain(table, [m for m in measures if is_featured(self.study, m)])
            for forms in catalogue.level_forms(later.bins, table):
                totals = first.levels(forms)
                for key in runs:
                    for moments in later.moments(key, forms):
                        totals.include(key, moments)
                self.add_levels(totals, runs)

    def _figures(
        self, first: FirstDraws, case: CaseDefinition, measure: Measure
    ) -> dict[str, Floats | int]:
        (central, sketch), (counts, independent) = first.measure(case, measure), self._cases[case]
        total = sum(self._later.sketches(case, measure), sketch)
        sample = total.statistics(self._later.bins.of(case, measure))
        figures = figures_of(sample, counts["solved"], independent)
        return {**figures, "central": central, "resolution": measure.cell_noise, **counts}

    def _with_all_counts(self, table: pa.Table) -> pa.Table:
        """Put the counts of all draws in place of the first draws', over each row's cases."""
        if "solved" not in table.column_names:
            return table
        keys = [key for key in (*self.design.axes, "shock") if key in table.column_names]
        totals: dict[tuple[Any, ...], Any] = {}
        for case, (counts, _) in self._cases.items():
            if "part" not in case.keys:
                at = tuple(case.keys[key] for key in keys)
                totals[at] = totals.get(at, 0) + np.array(list(counts.values()))
        rows = zip(*(table[key].to_pylist() for key in keys), strict=True)
        found = np.array([totals[at] for at in rows], np.int64).reshape(-1, 3)
        for name, column in zip(count_draws(self.design, 0, 0), found.T, strict=True):
            place = table.schema.get_field_index(name)
            table = table.set_column(place, table.field(place), pa.array(column))
        return table

    def _explain(self, table: StoredTable, measures: list[Measure]) -> None:
        """Saltelli's and Morris's estimators need many blocks, and the first draws hold few."""
        draws, ranges = self._first, self._ranges if self.design.method == "saltelli" else None
        if ranges is None:
            draws = self.scenarios.first(2 * MOST_TRAJECTORIES * self.design.block)
            draws = draws.with_rows(table.name)
        examiner = Examiner(draws, self.samples, self.rows)
        counts = {case.name: found for case, (found, _) in self._cases.items()}
        examiner.cases = [replace(case, counts=counts[case.name]) for case in examiner.cases]
        for piece in stream(draws, table, measures, (), explained_years(self.design, table)):
            examiner.explain(piece, partial(ranges.sobol_sums, piece.measure) if ranges else None)

    def across_batches(self) -> Iterator[tuple[str, dict[str, Any]]]:
        return self._ranges.rows() if self._ranges else iter(())
