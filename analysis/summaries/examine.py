"""The summaries that look at single draws: ranks, sensitivity indices, rules and choices."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from analysis.measures import catalogue
from analysis.measures.deviations import PERCENT, Deviation, Measure
from analysis.measures.stream import ColumnReader, Piece, stream
from analysis.read.cases import policy_cases
from analysis.read.inputs import InputSamples
from analysis.read.scenarios import Scenarios
from analysis.read.study import Design, StoredTable, StudyDefinition
from analysis.sensitivity.designed import SobolSums
from analysis.sensitivity.indices import Figures, Sensitivity
from analysis.statistics.discovery import rarer_side
from analysis.statistics.distribution import describe
from analysis.statistics.ranking import rank
from analysis.statistics.vanishing import VanishingAccounts
from analysis.summaries.schema import Rows

EXAMINED = ("ranking", "discovery", "choices", "sensitivity", "sensitivity_within", "warnings")
"""The summaries that an `Examiner` adds to."""


def is_featured(study: StudyDefinition, measure: Measure) -> bool:
    """Tell whether a measure's drivers are looked for."""
    featured = catalogue.featured(study, measure.table)
    return measure.summary == "deviations" and measure.keys["outcome"] in featured


def explained_years(design: Design, table: StoredTable) -> slice:
    """Drivers are found for every year of `macro`, unless that is dear, and else for the last."""
    return slice(None) if table.name == "macro" and design.method != "morris" else slice(-1, None)


class Examiner:
    """Adds to those summaries, from the rows of some draws."""

    def __init__(
        self,
        draws: Scenarios,
        samples: InputSamples,
        rows: Mapping[str, Rows],
        *,
        is_of_first_draws: bool = False,
    ) -> None:
        """`is_of_first_draws` says that the study has more draws than these."""
        self._draws, self._is_of_first_draws = draws, is_of_first_draws
        self.study, self.samples, self.rows = draws.study, samples, rows
        self.cases = policy_cases(draws)
        self.sensitivity = Sensitivity(self.study.design, samples)

    def read(
        self, table: StoredTable, measures: Sequence[Measure], readers: Sequence[ColumnReader]
    ) -> Iterator[Piece]:
        """Stream a table's measures, and examine each piece on its way to the caller."""
        vanishing = [
            VanishingAccounts(measure)
            for measure in measures
            if isinstance(measure, Deviation) and table.keys and is_featured(self.study, measure)
        ]
        needs_more_draws = self._is_of_first_draws and self.study.design.block > 1
        for piece in stream(self._draws, table, measures, [*readers, *vanishing]):
            yield piece
            if self._draws.pairs:
                self._examine_final_year(piece)
                if not needs_more_draws:
                    self.explain(piece)
        for accounts in vanishing if self._draws.pairs else ():
            for row in accounts.warnings(self._is_of_first_draws):
                self.rows["warnings"].add(row)

    def _examine_final_year(self, piece: Piece) -> None:
        """Rank the accounts, find rules for the sign, and split the draws by sampled choices."""
        if piece.final is None or piece.measure.summary != "deviations":
            return
        self._rank(piece)
        table = piece.measure.table.name
        if is_featured(self.study, piece.measure) and table in ("macro", "households"):
            self._discover(piece)
            if table == "macro":
                self._by_choice(piece)

    def _rank(self, piece: Piece) -> None:
        """Rank single accounts that share a unit, leaving out those without a per cent to rank."""
        assert piece.final is not None
        keys = piece.keys(piece.years[-1:])
        ranked = ~np.array(keys["is_group"])
        if isinstance(keys["unit"], list) and PERCENT in keys["unit"]:
            ranked &= np.array(keys["unit"]) == PERCENT
        rows = np.flatnonzero(ranked & ~np.isnan(piece.final).any(axis=1))
        for case in self.cases if len(rows) > 1 else ():
            if found := rank(case, piece.final, rows, piece.measure.noise[rows].max()):
                self.rows["ranking"].add(case.keys | _pick(keys, rows) | found | case.counts)

    def explain(self, piece: Piece, pooled: Callable[[str], SobolSums] | None = None) -> None:
        """Find what drives a result. `pooled` gives each Saltelli series' sums over more draws."""
        design, years, measure = self.study.design, self.study.years, piece.measure
        explained = years[1:][explained_years(design, measure.table)] or years
        wanted = [year for year in piece.years if year in explained]
        if not wanted or not is_featured(self.study, measure):
            return
        keys, noise = piece.keys(wanted), np.tile(piece.measure.noise, len(wanted))
        values, to_end = piece.values[-len(noise) :], len(measure.cell_noise) - piece.cells.stop

        def sums(name: str) -> SobolSums | None:
            return (
                pooled(name).select(slice(-to_end - len(noise), -to_end or None))
                if pooled
                else None
            )

        def add(name: str, case_keys: dict[str, Any], found: Figures) -> None:
            shape = (len(noise), found["input"].size)
            cells = _pick(keys, np.repeat(np.arange(shape[0]), shape[1]))
            for column, v in found.items():
                cells[column] = np.broadcast_to(v, shape).ravel() if np.ndim(v) else v
            self.rows[name].add(case_keys | cells)

        for shock in self.study.shocks:
            cases = [case for case in self.cases if case.keys["shock"] == shock]
            within = [self.sensitivity.within(c, values, noise, sums(c.name)) for c in cases]
            for case, found in zip(cases, within, strict=True):
                if found:
                    add("sensitivity_within" if design.axes else "sensitivity", case.keys, found)
            if design.axes:
                for found in self.sensitivity.across(cases, within, values, noise, sums(shock)):
                    add("sensitivity", {"shock": shock}, found)

    def _discover(self, piece: Piece) -> None:
        assert piece.final is not None
        keys = piece.keys(piece.years[-1:])
        for case in self.cases if not self.study.design.is_quadrature else ():
            values = case.values_at(piece.final, case.examined)
            for row, noise in enumerate(piece.measure.noise):
                if (values[row] > noise).any() and (values[row] < -noise).any():
                    found = rarer_side(
                        self.study, self.samples.of(case.examined), values[row], noise
                    )
                    self.rows["discovery"].add(case.keys | _pick(keys, [row]) | found | case.counts)

    def _by_choice(self, piece: Piece) -> None:
        """Draws that mix closures can have two peaks, which quantiles of them all would hide."""
        assert piece.final is not None
        inputs, keys = self.study.design.inputs, piece.keys(piece.years[-1:])
        for case in self.cases if any(one.get("kind") == "choice" for one in inputs) else ():
            sample = self.samples.of(case.examined)
            for i, choices in sample.choices.items():
                for k, choice in sorted(enumerate(map(str, choices)), key=lambda one: one[1]):
                    part = case.among(case.examined[sample.values[i] == k])
                    about = {
                        "input": inputs[i]["column"],
                        "choice": choice,
                        "examined": len(part.rows),
                    }
                    figures = describe(part, piece.final, piece.measure.noise)
                    self.rows["choices"].add(case.keys | keys | about | figures | case.counts)


def _pick(keys: dict[str, Any], cells: Any) -> dict[str, Any]:
    return {k: v if isinstance(v, str) else [v[i] for i in cells] for k, v in keys.items()}
