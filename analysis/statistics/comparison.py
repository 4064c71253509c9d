"""Policies against one another in the same draws: paired differences, and regret."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from analysis.measures.deviations import Measure
from analysis.read.cases import (
    Case,
    CaseDefinition,
    case_of,
    count_draws,
    independent_draws,
    whole_policies,
)
from analysis.read.scenarios import Scenarios
from analysis.read.study import Floats, Indices
from analysis.statistics.distribution import negated, share_error

MOST_VALUES = 10
"""Along an axis with more values than this, only neighbouring ones are compared."""
MOST_COMPARED = 100
"""With more ordered pairs of cases than this, only the main outcomes are compared."""


class DrawCount(NamedTuple):
    """The draws in which some cases all solved."""

    solved: int
    independent: float
    failed: int


class Comparison:
    """Sets each policy against the others, and against itself at other values of one axis.

    The rivals for being best are all the policies, at all values of the axes under `shocks`. Other
    axes, such as a closure, describe the economy and not a choice, so they are held fixed.

    `series` gives the differences and regrets, draw by draw. The caller summarises each of them,
    exactly or in bins, and `rows` lays those figures out.
    """

    def __init__(self, scenarios: Scenarios) -> None:
        """A case that has no solved draw in `scenarios` is nobody's rival."""
        self._study, self._axes = scenarios.study, scenarios.study.design.axes
        cases = whole_policies(self._study)
        self._cases = {(case.keys["shock"], self._places(case)): case for case in cases}
        self.pairs = [(case, *other) for case in cases for other in self._others(case)]
        """Each case, one that it is set against, and the axis on which they differ, if any."""
        contests = defaultdict(list)
        for case in cases if not self._study.design.is_quadrature else ():
            places = zip(self._axes, self._places(case), strict=True)
            if len(_common(scenarios, [case])):
                contests[*(k for axis, k in places if not _is_choice(axis))].append(case)
        self._contests = [one for one in contests.values() if self._count_rivals(one) > 1]
        self._differences: dict[str, list[CaseDefinition]] = {}
        """Of each pair, only the first of its two directions."""
        for case, other, _ in self.pairs:
            if _difference(other, case) not in self._differences:
                self._differences[_difference(case, other)] = [case, other]

    def _places(self, case: CaseDefinition) -> tuple[int, ...]:
        sizes = [len(values) for values in self._axes.values()]
        return tuple(map(int, np.unravel_index(case.combination, sizes))) if sizes else ()

    def _affects(self, axis: str, shock: str) -> bool:
        """An axis inside one policy leaves the others as they are."""
        owners = [name for name in self._study.shocks if f"{axis}.".startswith(f"shocks.{name}.")]
        return not owners or shock in owners

    def _others(self, case: CaseDefinition) -> Iterator[tuple[CaseDefinition, str | None]]:
        shock, places = case.keys["shock"], self._places(case)
        yield from ((self._cases[s, places], None) for s in self._study.shocks if s != shock)
        for i, (axis, values) in enumerate(self._axes.items()):
            reach = len(values) if len(values) <= MOST_VALUES else 1
            for k in range(len(values)) if self._affects(axis, shock) else ():
                if 0 < abs(k - places[i]) <= reach:
                    yield self._cases[shock, (*places[:i], k, *places[i + 1 :])], axis

    def _count_rivals(self, cases: list[CaseDefinition]) -> int:
        """Cases that differ only on an axis that does not affect them are one rival."""

        def choice(case: CaseDefinition) -> tuple[Any, ...]:
            shock, places = case.keys["shock"], zip(self._axes, self._places(case), strict=True)
            return shock, *(k for axis, k in places if self._affects(axis, shock))

        return len(set(map(choice, cases)))

    def compared(self, measures: Sequence[Measure], *, is_large: bool) -> list[Measure]:
        """Choose among the measures of `macro`: all, or in a large study the main ones."""
        is_large = is_large or len(self.pairs) > MOST_COMPARED
        names = [c.name for c in (self._study.main_outcomes if is_large else self._study.headline)]
        return [measure for measure in measures if self.pairs and measure.keys["outcome"] in names]

    def counts(self, scenarios: Scenarios) -> dict[str, DrawCount]:
        """Count the draws of each series."""

        def count(cases: list[CaseDefinition]) -> DrawCount:
            rows = _common(scenarios, cases)
            stored = (scenarios.numbers[case.runs[0], case.combination, 1:] >= 0 for case in cases)
            failed = int(np.count_nonzero(reduce(np.logical_and, stored))) - len(rows)
            return DrawCount(len(rows), independent_draws(self._study.design, rows), failed)

        found = {name: count(cases) for name, cases in self._differences.items()}
        for cases in self._contests:
            found |= dict.fromkeys(
                (name for case in cases for name in _regrets(case)), count(cases)
            )
        return found

    def series(self, scenarios: Scenarios, by_pair: Floats) -> Iterator[tuple[str, Floats]]:
        """From one outcome's (cell, pair) values, give each series as (cell, draw), by name."""
        found = self._among(scenarios)

        def in_common_draws(cases: list[CaseDefinition]) -> list[Floats]:
            rows, own = _common(scenarios, cases), [found[case] for case in cases]
            return [(c if len(c.rows) == len(rows) else c.among(rows)).values(by_pair) for c in own]

        for name, cases in self._differences.items():
            yield name, np.subtract(*in_common_draws(cases))
        for cases in self._contests:
            values = in_common_draws(cases)
            highest, lowest = reduce(np.maximum, values), reduce(np.minimum, values)
            for case, own in zip(cases, values, strict=True):
                yield from zip(_regrets(case), (highest - own, own - lowest), strict=True)

    def central(self, scenarios: Scenarios, by_pair: Floats) -> Floats:
        """Give the central cases' difference for each of `pairs`, as (pair, cell)."""
        own = {case: found.central(by_pair) for case, found in self._among(scenarios).items()}
        return np.array([own[case] - own[other] for case, other, _ in self.pairs])

    def _among(self, scenarios: Scenarios) -> dict[CaseDefinition, Case]:
        return {case: case_of(scenarios, case) for case in self._cases.values()}

    def rows(
        self,
        keys: Mapping[str, Any],
        figures: Mapping[str, dict[str, Floats]],
        counts: Mapping[str, DrawCount],
        central: Floats,
    ) -> Iterator[dict[str, Any]]:
        """Give the summary's columns for the cells in `keys`, from each series' figures."""
        regrets = {}
        for cases in self._contests:
            for case, (regret, excess) in zip(cases, map(_regrets, cases), strict=True):
                if draws := counts[regret].solved:
                    about = {"rivals": self._count_rivals(cases), "examined": draws}
                    regrets[case] = _of_regret(figures[regret], figures[excess], draws) | about
        for (case, other, axis), of_central in zip(self.pairs, central, strict=True):
            if (name := _difference(case, other)) in figures:
                found = figures[name]
            else:
                found = negated(figures[name := _difference(other, case)])
            solved, independent, failed = counts[name]
            yield {
                **case.keys,
                "against": other.keys["shock"],
                "against_axis": axis,
                "against_value": axis and str(other.keys[axis]),
                **keys,
                **found,
                "central": of_central,
                "share_higher": found["share_positive"],
                "share_lower": found["share_negative"],
                "share_higher_error": share_error(found["share_positive"], independent),
                **regrets.get(case, {}),
                **count_draws(self._study.design, solved, failed),
            }


def _difference(case: CaseDefinition, other: CaseDefinition) -> str:
    return f"{case.name} - {other.name}"


def _regrets(case: CaseDefinition) -> tuple[str, str]:
    """Name the series of a case's shortfall from the highest rival, and excess over the lowest."""
    return f"regret of {case.name}", f"excess of {case.name}"


def _common(scenarios: Scenarios, cases: list[CaseDefinition]) -> Indices:
    marks = (scenarios.all_solved((0, *case.runs), case.combination) for case in cases)
    return np.flatnonzero(reduce(np.logical_and, marks)[1:])


def _of_regret(regret: Mapping[str, Floats], excess: Mapping[str, Floats], draws: int) -> Any:
    """Rivals that tie are each the best. A cell that is undefined in any draw has no regret."""

    def share_of_none(figures: Mapping[str, Floats]) -> Floats:
        return (draws - np.rint(figures["share_positive"] * draws)) / draws

    found = {
        "share_best": share_of_none(regret),
        "regret": regret["mean"],
        "regret_p95": regret["p95"],
        "regret_max": regret["max"],
        "share_lowest": share_of_none(excess),
        "excess": excess["mean"],
    }
    return {name: np.where(regret["undefined"] > 0, np.nan, v) for name, v in found.items()}


def _is_choice(axis: str) -> bool:
    return axis.partition(".")[0] == "shocks"
