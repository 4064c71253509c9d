"""The draws after the first ones: from stored partial summaries, or else from their rows."""

from functools import cache, partial

import numpy as np

from analysis.errors import ResultsError
from analysis.measures.deviations import Measure
from analysis.measures.levels import LevelForms
from analysis.measures.stream import in_threads
from analysis.partials import accumulator
from analysis.partials.accumulator import TableAccumulator
from analysis.partials.bins import StudyBins, Subject, fix_bins
from analysis.partials.bundle import ArrayBundle
from analysis.partials.files import StoredPartials
from analysis.read.batches import evenly
from analysis.read.cases import CaseDefinition
from analysis.read.scenarios import Scenarios
from analysis.read.study import Indices, Marks, StoredTable
from analysis.statistics.exact_sums import Moments
from analysis.statistics.sketch import Sketch


class LaterDraws:
    """Checks the partial summaries against the scenarios, and fills their gaps.

    Draws with neither a partial summary nor rows count as pending while the study is unfinished.
    In a finished one they are an error.
    """

    def __init__(self, scenarios: Scenarios, first: Scenarios, stored: StoredPartials) -> None:
        self._scenarios, study = scenarios, scenarios.study
        self.bins = StudyBins(study, fix_bins(first, stored.bins))
        bundles = [ArrayBundle(content) for content in stored.partials]
        rowless = cache(lambda: np.any([scenarios.lacks_rows(t) for t in study.tables], axis=0))
        self._bundles: dict[Subject, list[ArrayBundle]] = {}
        self._to_read: dict[Subject, Marks] = {}
        self._counted: dict[Subject, Marks] = {}
        for subject in self.bins.subjects:
            solved = scenarios.all_solved(subject.runs, subject.combination)
            uncovered = solved.copy()
            uncovered[: 1 + study.design.first_rows] = False
            self._bundles[subject] = [one for one in bundles if _claim(one, subject, uncovered)]
            lost = uncovered & rowless()[subject.combination] if uncovered.any() else uncovered
            if lost.any() and self._is_finished():
                raise ResultsError(
                    f"{study.folder.name}: {lost.sum():,} draws have no partial summary for the "
                    "present `analysis` settings, and store.draws did not keep their rows. Run the "
                    "study again with `cge run`, which solves them once more to summarise them."
                )
            self._to_read[subject], self._counted[subject] = uncovered & ~lost, solved & ~lost
        self._of_case = {one.case.name: one for one in self.bins.subjects if one.case}
        self._of_run = {(s.runs[0], s.combination): s for s in self.bins.subjects if not s.case}

    def _is_finished(self) -> bool:
        scenarios = self._scenarios
        return scenarios.rows >= scenarios.study.design.rows and bool(
            (scenarios.numbers >= 0).all()
        )

    def rows_of_case(self, case: CaseDefinition) -> Indices:
        """The rows of the sample that a case's figures rest on, the first ones included."""
        return np.flatnonzero(self._counted[self._of_case[case.name]][1:])

    def rows_of_run(self, key: tuple[int, int]) -> Indices:
        """The same for the levels of a run and combination."""
        return np.flatnonzero(self._counted[self._of_run[key]][1:])

    def read(self, table: StoredTable) -> None:
        """Turn to a table, and do a worker's work on its rows that no partial summary covers."""
        scenarios = self._scenarios
        self._read = found = TableAccumulator(self.bins, table)
        needed = np.zeros(scenarios.numbers.shape[1:], bool)
        for subject, marks in self._to_read.items():
            needed[subject.combination] |= marks
        reads = [column for measure in found.measures for column in measure.reads]
        columns = list(dict.fromkeys([*reads, *(forms.column for forms in found.forms)]))
        for batch in scenarios.batches_of(needed) if columns and needed.any() else ():
            levels, wanted = scenarios.read(table, batch.scenarios, columns), {}
            for subject, marks in self._to_read.items():
                is_own = batch.combinations == subject.combination
                if len(draws := np.flatnonzero(marks[1 + batch.rows] & is_own)):
                    wanted[subject] = draws
            jobs = [partial(found.add_levels, batch, levels, wanted)]
            jobs += [partial(found.add_measure, m, batch, levels, wanted) for m in found.measures]
            list(in_threads(lambda job: job(), jobs))

    def sketches(self, case: CaseDefinition, measure: Measure) -> list[Sketch]:
        """The later draws' sketch of a measure in one case, in parts."""
        subject = self._of_case[case.name]
        name = accumulator.sketch_name(subject, measure)
        found = [Sketch.from_arrays(bundle[name]) for bundle in self._bundles[subject]]
        return found + ([self._read.sketches[name]] if name in self._read.sketches else [])

    def moments(self, key: tuple[int, int], forms: LevelForms) -> list[Moments]:
        """The later draws' moments of a column's levels, in parts."""
        subject = self._of_run[key]
        name = accumulator.moments_name(subject, forms)
        found = [Moments.from_arrays(bundle[name]) for bundle in self._bundles[subject]]
        return found + ([self._read.moments[name]] if name in self._read.moments else [])


def _claim(bundle: ArrayBundle, subject: Subject, uncovered: Marks) -> bool:
    """Strike a partial summary's draws off, unless it has any that are not there to be counted."""
    name = accumulator.draws_name(subject)
    if name not in bundle:
        return False
    places = 1 + accumulator.rows_of(bundle, name)
    if places[-1] >= len(uncovered) or not (places[1:] > places[:-1]).all():
        return False
    if not uncovered[at := evenly(places)].all():
        return False
    uncovered[at] = False
    return True
