"""Roos's tests of a model together with its database (2013, section 6)."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from cge_model.data.database import accounting
from cge_model.data.database.arrays import arrays_of
from cge_model.data.database.database import Database
from cge_model.monash.model import MonashModel
from cge_model.monash.settings import MonashClosure, MonashSettings
from cge_model.monash.update import updated_database
from cge_model.monash.variables import VARIABLES
from cge_model.protocol import Array
from cge_model.settings import SolverSettings, parse
from cge_model.solve.iterate.run import Run

TOLERANCE = 1e-7
"""The largest error that passes: a hundred times the residual that the solvers accept."""

_RISE = 1.01
_SPENDING_RISES = (1.1, 1.01)
"""Rises in household spending: the smaller serves where the larger has no solution."""


@dataclass(frozen=True)
class ValidityTest:
    """One test's result."""

    title: str
    error: float
    """The largest relative error; infinite if the model could not be solved."""
    where: str
    """What has that error, or why there is no solution."""

    @property
    def passed(self) -> bool:
        """Whether the error is one of rounding."""
        return self.error < TOLERANCE


def validity_tests(database: Database) -> Iterator[ValidityTest]:
    """Test a balanced database, then the one that a shock updates it to, then both together."""
    first = _TestModel(database)
    for rise in _SPENDING_RISES:
        shocked, at_once = (first.solve({"spending": factor}) for factor in (rise, rise**2))
        if at_once.alive[0]:
            break
    yield from first.tests(shocked, "")
    if not shocked.alive[0]:
        return
    updated = first.updated(shocked)
    identity = max(accounting.identities(updated), key=lambda identity: identity.worst)
    where = f"{identity.title}, {identity.names[int(identity.gaps.argmax())]}"
    yield ValidityTest("The updated database balances", identity.worst, where)

    second = _TestModel(accounting.close_gaps(updated))
    again = second.solve({"spending": rise})
    yield from second.tests(again, ", on the updated database")
    title = "One step gives the same database as two"
    if failed := next((run for run in (again, at_once) if not run.alive[0]), None):
        yield _unsolved(title, failed)
        return
    one, two = arrays_of(first.updated(at_once)), arrays_of(second.updated(again))
    sizes = {name: abs(array).max(initial=0) or 1 for name, array in one.items()}
    errors = {name: abs(one[name] - two[name]).max(initial=0) / sizes[name] for name in one}
    yield _worst(title, {name: errors[name] for name in one if "_account." not in name})


class _TestModel:
    """A model of one database, which is shocked by scaling whole exogenous variables."""

    def __init__(self, database: Database) -> None:
        given = {
            "data": {"path": ""},
            "years": 0,
            "closure": MonashClosure.model_construct(name="validity"),
        }
        settings = parse(MonashSettings, given)
        self.model = MonashModel(settings, database)
        self.solver = SolverSettings()
        self.base = self.solve({})

    def solve(self, factors: Mapping[str, float]) -> Run:
        (run,) = next(self.model.walk(1, {}, [], self.solver))
        for name, factor in factors.items():
            run[name] = run[name] * factor
        run.solve()
        return run

    def updated(self, run: Run) -> Database:
        return updated_database(self.model.database, self.model.base, run)

    def tests(self, shocked: Run, suffix: str) -> Iterator[ValidityTest]:
        for degree, kind in enumerate(("Nominal", "Real")):
            factors = {name: _RISE ** v.measure.value[degree] for name, v in VARIABLES.items()}
            run = self.solve({name: factors[name] for name in self.model.rules.fixed})
            errors = {name: _error(run[name], self.base[name] * factors[name]) for name in factors}
            title = f"{kind} homogeneity{suffix}"
            yield _worst(title, errors) if run.alive[0] else _unsolved(title, run)
        title, run = f"GDP from both sides after a shock{suffix}", shocked
        gap = _error(run["gdp_from_incomes"], run["nominal_gdp"])
        yield ValidityTest(title, gap, "GDP") if run.alive[0] else _unsolved(title, run)


def _error(found: Array, expected: Array) -> float:
    """Relative for an index, and as a share of GDP for a smaller sum of money."""
    gaps = abs(found - expected)[:, 0] / np.maximum(abs(expected[:, 0]), 1)
    return float(gaps.max(initial=0))


def _worst(title: str, errors: Mapping[str, float]) -> ValidityTest:
    name = max(errors, key=lambda name: np.nan_to_num(errors[name], nan=np.inf))
    return ValidityTest(title, float(errors[name]), name)


def _unsolved(title: str, run: Run) -> ValidityTest:
    return ValidityTest(title, np.inf, run.paths({}).message[0])
