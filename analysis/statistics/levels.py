"""The mean and spread of levels in Thurlow's four report forms. They have no quantiles."""

import threading
from collections.abc import Iterator
from typing import Any

import numpy as np

from analysis.measures.levels import LevelForms
from analysis.measures.stream import blocks
from analysis.read.batches import DrawBatch, Levels, evenly
from analysis.read.study import Design, Floats, StudyDefinition
from analysis.statistics.exact_sums import Loop, Moments, sum_digits


def level_runs(study: StudyDefinition) -> Iterator[tuple[int, int]]:
    """List the baseline and each whole policy, as a place in `runs` and a combination."""
    for name in (study.runs[0], *study.shocks):
        for combination in range(len(study.design.combinations)):
            yield study.runs.index(name), combination


def level_moments(forms: LevelForms, values: Floats, loop: Loop = sum_digits) -> Moments:
    """Summarise a column's values in some scenarios, shaped (scenario, year, row)."""
    parts = (
        Moments.of(forms.compute(values[block]), forms.centre, 2, loop)
        for block in blocks(len(values), len(forms.centre) // 4)  # each has a large fixed cost
    )
    return sum(parts, next(parts))


class LevelTotals:
    """Collects one column's moments from stored batches, for each run and combination."""

    def __init__(self, study: StudyDefinition, forms: LevelForms, loop: Loop = sum_digits) -> None:
        self.column, self.forms, self._loop = forms.column, forms, loop
        self._runs = list(level_runs(study))
        self._lock = threading.Lock()
        self.moments: dict[tuple[int, int], Moments] = {}
        self.central: dict[tuple[int, int], Floats] = {}

    def add(self, batch: DrawBatch, levels: Levels) -> None:
        """Count a batch in."""
        values, present = levels[self.column], set(batch.combinations.tolist())
        for key in (key for key in self._runs if key[1] in present):
            places = batch.places[key[0]]
            wanted = (places >= 0) & (batch.combinations == key[1])
            if len(central := places[wanted & (batch.rows < 0)]):
                self.central[key] = self.forms.compute(values[central])[0]
            if len(drawn := places[wanted & (batch.rows >= 0)]):
                self.include(key, level_moments(self.forms, values[evenly(drawn)], self._loop))

    def include(self, key: tuple[int, int], moments: Moments) -> None:
        """Count in the moments of more draws."""
        with self._lock:
            self.moments[key] = self.moments[key] + moments if key in self.moments else moments

    def columns(
        self, key: tuple[int, int], design: Design, draws: int, independent: float
    ) -> dict[str, Any]:
        """Give the summary's columns for one run. Growth that any draw lacks is NaN."""
        forms = self.forms
        mean = sd = nothing = np.full(len(forms.centre), np.nan)
        if draws and not (design.is_quadrature and draws < design.rows):
            moments = self.moments[key]
            shift, squares = np.where(moments.count == draws, moments.powers / draws, np.nan)
            variance = np.maximum(squares - shift**2, 0)
            variance[(moments.least == moments.most) | (variance < 1e-12 * squares)] *= 0
            if not design.is_quadrature:
                variance *= draws / (draws - 1 or np.nan)
            mean, sd = forms.centre + shift, np.sqrt(variance)
        sd = forms.reported(sd, is_spread=True)
        return forms.keys | {
            "central": forms.reported(self.central.get(key, nothing)),
            "mean": forms.reported(mean),
            "sd": sd,
            "mean_error": sd / np.sqrt(independent),
        }
