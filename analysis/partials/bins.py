"""What the first draws fix for all the later ones: each result's unit, and its quantiles' bins."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from analysis.measures import catalogue
from analysis.measures.deviations import Deviation, Measure
from analysis.measures.stream import stream
from analysis.partials.bundle import ArrayBundle
from analysis.read.batches import Levels
from analysis.read.cases import CaseDefinition, case_of, subtotals, whole_policies
from analysis.read.scenarios import Scenarios
from analysis.read.study import Floats, StoredTable, StudyDefinition
from analysis.statistics.levels import level_runs
from analysis.statistics.sketch import Bins, knots_of


@dataclass(frozen=True, eq=False)
class Subject:
    """What partial summaries follow through the draws: a case's measures, or a run's levels."""

    name: str
    """It ends in a hash of the bins, so that counts in different bins are never added."""
    combination: int
    runs: tuple[int, ...]
    """The scenarios of a draw that must be solved, as places in `Study.runs`."""
    case: CaseDefinition | None = None


class StudyBins:
    """A study's bins, read from the bundle that `fix_bins` made."""

    def __init__(self, study: StudyDefinition, bundle: ArrayBundle) -> None:
        self.study, self._bundle = study, bundle

    @cached_property
    def example(self) -> dict[str, Levels]:
        """As `Scenarios.example` was when the bins were fixed."""
        return {
            name: dict(zip(table.columns, self._bundle[f"example/{name}"], strict=True))
            for name, table in self.study.tables.items()
            if f"example/{name}" in self._bundle
        }

    @cached_property
    def checksum(self) -> int:
        """A hash of all the bins."""
        return self._bundle.checksum(("",))

    def measures(self, table: StoredTable) -> list[Measure]:
        """List a table's measures, in the units that were fixed for them."""
        measures = catalogue.measures_of(self, table)
        for measure in measures:
            if isinstance(measure, Deviation) and f"units/{measure.name}" in self._bundle:
                measure.fix_units(*self._bundle[f"units/{measure.name}"])
        return measures

    @cached_property
    def subjects(self) -> list[Subject]:
        """The levels of the baseline and of each whole policy, then the cases."""
        study, checksum = self.study, self._bundle.checksum
        found, of_example = [], checksum(("example/",))
        for run, k in level_runs(study):
            found.append(Subject(f"{k} {study.runs[run]!r} {of_example:08x}", k, (run,)))
        for case in (*whole_policies(study), *subtotals(study)):
            name = f"{case.name} {checksum(('example/', 'units/', f'knots/{case.name}/')):08x}"
            found.append(Subject(name, case.combination, (0, *case.runs), case))
        return found

    def of(self, case: CaseDefinition, measure: Measure, cells: slice = slice(None)) -> Bins:
        """Give the bins of a measure's cells in one case."""
        [knots] = self._bundle[_knots_name(case, measure)]
        return Bins(knots[cells], measure.cell_noise[cells])


def applies(measure: Measure, case: CaseDefinition) -> bool:
    """Tell whether a case has a measure. Subtotals are of deviations alone."""
    return measure.summary == "deviations" or "part" not in case.keys


def _knots_name(case: CaseDefinition, measure: Measure) -> str:
    return f"knots/{case.name}/{measure.name}"


def fix_bins(
    first: Scenarios, earlier: bytes | None = None, share: tuple[int, int] = (0, 1)
) -> ArrayBundle:
    """Place bins from the `first` draws. Those in `earlier` stay, and new cases get theirs.

    With a `share` of (k, n), only the kth of n runs of the measures get bins. The n bundles
    together hold just what one call would give.
    """
    study, bundle = first.study, ArrayBundle(earlier)
    if not bundle.names:
        for name, levels in first.example.items():
            bundle[f"example/{name}"] = [levels[column] for column in study.tables[name].columns]
    bins = StudyBins(study, bundle)
    definitions = (*whole_policies(study), *subtotals(study))
    every = [m for table in study.tables.values() if bins.example for m in bins.measures(table)]
    own = [m for k, m in enumerate(every) if k * share[1] // len(every) == share[0]]
    for table in study.tables.values():
        measures = [measure for measure in own if measure.table is table]
        new = [one for one in definitions if any(_lacks(bundle, one, m) for m in measures)]
        cases = [case_of(first, one) for one in new]
        knots: dict[str, list[Floats]] = {}
        for piece in stream(first, table, measures if cases else []):
            for case in (case for case in cases if _lacks(bundle, case, piece.measure)):
                found = knots_of(case.values(piece.values), case.independent)
                knots.setdefault(_knots_name(case, piece.measure), []).append(found)
        for name, parts in knots.items():
            bundle[name] = [np.concatenate(parts)]
        for measure in measures:
            if cases and isinstance(measure, Deviation):
                bundle[f"units/{measure.name}"] = [measure.in_percent]
    return bundle


def _lacks(bundle: ArrayBundle, case: CaseDefinition, measure: Measure) -> bool:
    return applies(measure, case) and _knots_name(case, measure) not in bundle
