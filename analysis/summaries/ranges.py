"""The summaries of a large study that need several batches at once, made range by range.

Rival policies may be solved in different batches, or even in different runs, and so may the rows
of one of Saltelli's blocks. So `comparison`, `risk`, `bounds` and Sobol's indices cannot be summed
up by the worker that solves a draw. They are made from the stored rows, in fixed ranges of the
sample whose results add up. The first range is the first draws, which place the bins of the rest.
"""

from collections.abc import Iterator
from functools import cached_property, partial
from typing import Any

import numpy as np

from analysis.measures.deviations import Measure
from analysis.measures.stream import whole_measures
from analysis.partials.bins import StudyBins
from analysis.partials.bundle import ArrayBundle
from analysis.partials.cache import CachedSummary
from analysis.read.cases import policy_cases
from analysis.read.scenarios import Scenarios
from analysis.read.study import StudyDefinition
from analysis.sensitivity.designed import SobolSums
from analysis.sensitivity.indices import saltelli_series
from analysis.statistics.bounds import bound_columns, bounds, count_binding
from analysis.statistics.comparison import Comparison
from analysis.statistics.distribution import figures_of
from analysis.statistics.risk import Risk, criteria
from analysis.statistics.sketch import Bins, Sketch, knots_of
from analysis.summaries.examine import explained_years, is_featured

RANGE_LENGTH = 8
"""A later range is so many times as long as the first draws."""


def range_rows(study: StudyDefinition) -> int:
    """Give the rows of the sample in each later range, or 0 if no summary needs ranges."""
    has_rivals = len(study.shocks) * len(study.design.combinations) > 1
    is_saltelli = study.design.method == "saltelli"
    is_needed = has_rivals or is_saltelli or criteria(study) or bound_columns(study)
    return RANGE_LENGTH * study.design.first_rows if is_needed else 0


class Ranges:
    """Makes each range's bundle, and adds them up."""

    def __init__(self, scenarios: Scenarios, bins: StudyBins) -> None:
        self._scenarios, self._bins, self._study = scenarios, bins, scenarios.study
        self._first = first = scenarios.first(self._study.design.first_rows)
        self._comparison = Comparison(first)
        self._macro = macro = self._study.tables.get("macro")
        measures = bins.measures(macro) if macro else []
        self._compared = self._comparison.compared(measures, is_large=True)

    @cached_property
    def _risks(self) -> list[Risk]:
        return [Risk(self._first, one) for one in criteria(self._study)] if self._macro else []

    def summary(self, start: int) -> CachedSummary:
        """The range that starts at this row of the sample."""
        length = range_rows(self._study) if start else self._study.design.first_rows
        draws = self._scenarios.between(start, start + length)
        compute = partial(self._summarise, draws, is_first=not start)
        return CachedSummary(f"range-{start:08d}", self._bins, [self._first, draws], compute)

    @cached_property
    def _of_first(self) -> ArrayBundle:
        return self.summary(0).get()

    @cached_property
    def _bundles(self) -> list[ArrayBundle]:
        starts = range(self._study.design.first_rows, self._scenarios.rows, range_rows(self._study))
        later = [self.summary(start) for start in starts]
        stored = self._study.folder.each(CachedSummary.read, later)
        return [self._of_first, *(b or c.compute() for b, c in zip(stored, later, strict=True))]

    def _summarise(self, draws: Scenarios, *, is_first: bool) -> ArrayBundle:
        bundle, comparison = ArrayBundle(), self._comparison
        first = bundle if is_first else self._of_first
        counts = comparison.counts(draws)
        for measure, values in whole_measures(draws, self._compared):
            if is_first:
                bundle[f"central/{measure.name}"] = [comparison.central(draws, values)]
            for name, series in comparison.series(draws, values):
                entry = f"{measure.name}/{name}"
                if is_first:
                    bundle[f"knots/{entry}"] = [knots_of(series, counts[name].independent)]
                bins = Bins(first[f"knots/{entry}"][0], measure.cell_noise)
                bundle[f"sketch/{entry}"] = Sketch.of(bins, series.T).arrays()
        bundle["risk"] = [risk.worst_years(draws) for risk in self._risks]
        bundle["bounds"] = count_binding(draws)
        design = self._study.design
        for table in self._study.tables.values() if design.method == "saltelli" else ():
            kept = draws.with_rows(table.name)
            cases, years = policy_cases(kept), explained_years(design, table)
            measures = [m for m in self._bins.measures(table) if is_featured(self._study, m)]
            for measure, values in whole_measures(kept, measures, years):
                for name, series in saltelli_series(cases, values):
                    entry = f"{measure.name}/{name}"
                    if is_first:
                        bundle[f"centre/{entry}"] = [SobolSums.centre_of(series)]
                    sums = SobolSums.of(series, design.block, first[f"centre/{entry}"][0])
                    bundle[f"sobol/{entry}"] = sums.arrays()
        return bundle

    def rows(self) -> Iterator[tuple[str, dict[str, Any]]]:
        """Give the rows of `comparison`, `risk` and `bounds`, each with its table's name."""
        scenarios, bundles = self._scenarios, self._bundles
        counts = self._comparison.counts(scenarios)
        for measure in self._compared if scenarios.pairs else ():
            figures, noise = {}, measure.cell_noise
            for name, (solved, independent, _) in counts.items():
                entry = f"{measure.name}/{name}"
                sketches = (Sketch.from_arrays(bundle[f"sketch/{entry}"]) for bundle in bundles)
                total, [knots] = sum(sketches, next(sketches)), bundles[0][f"knots/{entry}"]
                found = figures_of(total.statistics(Bins(knots, noise)), solved, independent)
                figures[name] = found | {"resolution": noise}
            [central], keys = (
                bundles[0][f"central/{measure.name}"],
                measure.cell_keys(measure.years),
            )
            for row in self._comparison.rows(keys, figures, counts, central):
                yield "comparison", row
        for k, risk in enumerate(self._risks):
            worst = np.concatenate([bundle["risk"][k] for bundle in bundles], axis=2)
            yield from (("risk", row) for row in risk.rows(scenarios, worst))
        binding, central = np.sum([b["bounds"][0] for b in bundles], 0), bundles[0]["bounds"][1]
        yield from (("bounds", row) for row in bounds(scenarios, binding, central))

    def sobol_sums(self, measure: Measure, name: str) -> SobolSums:
        """Add up one of a measure's `saltelli_series` over all the ranges."""
        parts = (SobolSums(*bundle[f"sobol/{measure.name}/{name}"]) for bundle in self._bundles)
        return sum(parts, next(parts))
