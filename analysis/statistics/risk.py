"""How likely a bad year is, and how bad the worst draws are, with and without each policy."""

import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from analysis.measures.deviations import NOISE, PERCENT
from analysis.read.cases import count_draws, independent_draws
from analysis.read.scenarios import Scenarios
from analysis.read.study import BASELINE, Floats, StudyDefinition
from analysis.statistics.distribution import share_error
from analysis.statistics.levels import level_runs

DEFAULT_GAP = -2.0
"""Where years are random and the study names no risk: real GDP this far below the central path."""


@dataclass(frozen=True)
class RiskCriterion:
    """An entry of `analysis.risk`."""

    outcome: str
    measure: str
    """`gap` from the central baseline, `growth` from the year before, or `level`."""
    side: str
    threshold: float


def criteria(study: StudyDefinition) -> list[RiskCriterion]:
    """List what the study asks for, or else the default, if its draws can show a risk at all."""
    design = study.design
    if not design.rows or design.is_quadrature or len(study.years) < 2:
        return []
    given = (study.record.get("analysis") or {}).get("risk")
    if given is not None:
        return [RiskCriterion(**one) for one in given]
    has_gdp = "real_gdp" in [column.name for column in study.headline]
    if has_gdp and any(one.get("series") for one in study.design.inputs):
        return [RiskCriterion("real_gdp", "gap", "below", DEFAULT_GAP)]
    return []


class Risk:
    """One criterion, applied to a study."""

    def __init__(self, scenarios: Scenarios, criterion: RiskCriterion) -> None:
        """`scenarios` need hold only the central cases."""
        study, self._criterion = scenarios.study, criterion
        column, self._spans = study.tables["macro"].columns[criterion.outcome], np.diff(study.years)
        self._central = np.full((len(study.design.combinations), len(study.years) - 1), np.nan)
        for k in range(len(self._central)) if criterion.measure == "gap" else ():
            if central := scenarios.central("macro", k, BASELINE):
                self._central[k] = central[column.name][1:, 0]
        self._in_percent = column.deviation == "percent" and not (self._central <= 0).any()
        gap = PERCENT if self._in_percent else column.difference_unit
        self._unit = {"gap": gap, "growth": "% a year", "level": column.unit}[criterion.measure]

    def worst_years(self, scenarios: Scenarios) -> Floats:
        """Give each scenario's worst year after the base year, signed so that lower is worse.

        The result is shaped (run, combination, row of the sample).
        """
        table, name = scenarios.study.tables["macro"], self._criterion.outcome
        worst = np.full(scenarios.numbers.shape, np.nan)
        for batch in scenarios.batches:
            levels = scenarios.read(table, batch.scenarios, [name])[name][..., 0]
            runs, draws = np.nonzero(batch.places >= 0)
            combinations = batch.combinations[draws]
            by_year = self._measure(levels[batch.places[runs, draws]], self._central[combinations])
            found = np.fmin.reduce(_sign(self._criterion) * by_year, axis=1)
            worst[runs, combinations, 1 + batch.rows[draws]] = found
        return worst[..., 1:]

    def rows(self, scenarios: Scenarios, worst: Floats) -> Iterator[dict[str, Any]]:
        """Give a row for the baseline and for each policy, under every combination."""
        study, design, criterion = scenarios.study, scenarios.study.design, self._criterion
        for run, k in level_runs(study):
            rows = np.flatnonzero(scenarios.all_solved((0, run), k)[1:])
            stored = int((scenarios.numbers[run, k, 1:] >= 0).sum())
            row = design.combinations[k] | {"shock": study.runs[run], "unit": self._unit}
            row |= asdict(criterion) | count_draws(design, len(rows), stored - len(rows))
            own, baseline = worst[run, k, rows], worst[0, k, rows]
            if len(rows) and not (np.isnan(own).any() or np.isnan(baseline).any()):
                row |= _figures(criterion, own, baseline, independent_draws(design, rows))
            yield row

    def _measure(self, levels: Floats, central: Floats) -> Floats:
        before, now = levels[:, :-1], levels[:, 1:]
        if self._criterion.measure == "growth":
            factor = now / np.where((before > 0) & (now >= 0), before, np.nan)
            return np.asarray(100 * (factor ** (1 / self._spans) - 1))
        if self._criterion.measure == "gap":
            return 100 * (now / central - 1) if self._in_percent else now - central
        return now


def _sign(criterion: RiskCriterion) -> int:
    return 1 if criterion.side == "below" else -1


def _figures(
    criterion: RiskCriterion, own: Floats, baseline: Floats, independent: float
) -> dict[str, Any]:
    sign = _sign(criterion)
    limit = sign * criterion.threshold - NOISE * max(abs(criterion.threshold), 100)
    crosses, baseline_crosses = own < limit, baseline < limit
    count = math.ceil(len(own) / 10)
    tail, baseline_tail = (np.sort(np.partition(v, count - 1)[:count]) for v in (own, baseline))
    shortfall = np.maximum(tail[-1] - own, 0) * len(own) / count
    return {
        "chance": crosses.mean(),
        "chance_error": share_error(crosses.mean(), independent),
        "worst_tenth": sign * tail.mean(),
        "worst_tenth_error": shortfall.std() / np.sqrt(independent) if count > 1 else np.nan,
        "baseline_chance": baseline_crosses.mean(),
        "baseline_worst_tenth": sign * baseline_tail.mean(),
        "chance_change_error": (1.0 * crosses - baseline_crosses).std() / np.sqrt(independent),
    }
