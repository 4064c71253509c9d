"""All that a large study's summaries take from the rows of its first draws, in one bundle."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from itertools import groupby

import numpy as np
import pyarrow as pa

from analysis.measures import catalogue
from analysis.measures.deviations import Measure
from analysis.measures.levels import LevelForms
from analysis.partials.bins import StudyBins, applies
from analysis.partials.bundle import ArrayBundle
from analysis.partials.cache import CachedSummary
from analysis.read.cases import Case, CaseDefinition, case_of, subtotals
from analysis.read.inputs import InputSamples
from analysis.read.scenarios import Scenarios
from analysis.read.study import Floats
from analysis.statistics.exact_sums import Moments
from analysis.statistics.levels import LevelTotals, level_runs
from analysis.statistics.sketch import Sketch
from analysis.summaries.examine import EXAMINED, Examiner
from analysis.summaries.schema import Rows


def first_draws_summary(first: Scenarios, bins: StudyBins) -> CachedSummary:
    """`first` holds the first draws alone. `FirstDraws` reads the result."""
    return CachedSummary("first", bins, [first], partial(_summarise, first, bins))


def _summarise(first: Scenarios, bins: StudyBins) -> ArrayBundle:
    from analysis.statistics import compiled

    study, bundle = first.study, ArrayBundle()
    rows = {name: Rows(name, study.design) for name in EXAMINED}
    examiner = Examiner(first, InputSamples(first), rows, is_of_first_draws=True)
    cases = [*examiner.cases, *(case_of(first, one) for one in subtotals(study))]
    for table in study.tables.values():
        forms = catalogue.level_forms(bins, table)
        levels = [LevelTotals(study, one, compiled.sum_digits) for one in forms]
        pieces = examiner.read(table, bins.measures(table), levels)
        for measure, own in groupby(pieces, lambda piece: piece.measure):
            parts: dict[Case, list[tuple[Floats, Sketch]]] = defaultdict(list)
            for piece in own:
                for case in (case for case in cases if applies(measure, case)):
                    drawn = case.values(piece.values).T
                    sketch = Sketch.of(bins.of(case, measure, piece.cells), drawn)
                    parts[case].append((case.central(piece.values), sketch))
            for case, found in parts.items():
                central, sketches = zip(*found, strict=True)
                arrays = [np.hstack(central), *Sketch.side_by_side(sketches).arrays()]
                bundle[f"{case.name}/{measure.name}"] = arrays
        for totals in levels:
            for key, values in totals.central.items():
                bundle[f"central/{key}/{totals.forms.name}"] = [values]
            for key, moments in totals.moments.items():
                bundle[f"moments/{key}/{totals.forms.name}"] = moments.arrays()
    for name, collected in rows.items():
        sink, found_rows = pa.BufferOutputStream(), collected.table().combine_chunks()
        with pa.ipc.new_stream(sink, found_rows.schema) as writer:
            writer.write_table(found_rows)
        bundle[f"rows/{name}"] = [np.frombuffer(sink.getvalue(), np.uint8)]
    return bundle


class FirstDraws:
    """That bundle, read from its file or else computed."""

    def __init__(self, first: Scenarios, bins: StudyBins) -> None:
        self._study, self._bundle = first.study, first_draws_summary(first, bins).get()

    def measure(self, case: CaseDefinition, measure: Measure) -> tuple[Floats, Sketch]:
        """Give a measure's central case, and its sketch over the first draws."""
        central, *sketch = self._bundle[f"{case.name}/{measure.name}"]
        return central, Sketch.from_arrays(sketch)

    def levels(self, forms: LevelForms) -> LevelTotals:
        """Give a column's central cases, and its moments over the first draws."""
        totals = LevelTotals(self._study, forms)
        for key in level_runs(self._study):
            if (name := f"central/{key}/{forms.name}") in self._bundle:
                [totals.central[key]] = self._bundle[name]
            if (name := f"moments/{key}/{forms.name}") in self._bundle:
                totals.include(key, Moments.from_arrays(self._bundle[name]))
        return totals

    def examined(self) -> Iterator[tuple[str, pa.Table]]:
        """Give the summaries that look at single draws. Their counts are of the first draws."""
        for name in EXAMINED:
            [content] = self._bundle[f"rows/{name}"]
            yield name, pa.ipc.open_stream(content.tobytes()).read_all()
