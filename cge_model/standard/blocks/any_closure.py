"""The closure as a parameter, so that one compiled model serves the check of all closures.

Every variable that some closure fixes is freed, and one equation for each fixed variable picks it
by weights of 0 and 1. The solver has a few more unknowns, so ordinary runs do without this block.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from cge_model.blocks.block import Block, replaces
from cge_model.blocks.declare import calibrated, exogenous
from cge_model.protocol import Array
from cge_model.standard.benchmark import Benchmark
from cge_model.standard.blocks.factors import average_price, supply_curve
from cge_model.standard.closure import SWAPPED, ResolvedClosure

GIVEN = {name: f"given_{name}" for name in ("foreign_savings", "exchange_rate", "real_wage")}
"""Shocks and trends move these in place of the variables that are now free."""
SWITCHED_RULES = ("mobile", "fixed_real_wage", "upward_sloping")


class AnyClosure(Block):
    """Takes the closure of the macroeconomic balances, and of some factors, from each run."""

    given_foreign_savings = exogenous("foreign_savings", "Where they are fixed", unit="foreign")
    given_exchange_rate = exogenous(None, "Where it is fixed")
    given_real_wage = exogenous("factors", "Where it is fixed")
    closure_weight = calibrated("choices", "1 where a closure's equation fixes a variable", 0.0)
    is_rigid = calibrated("switched", "1 where a factor's real wage is fixed", 0.0)
    is_sloping = calibrated("switched", "1 where a factor's supply curve slopes upward", 0.0)

    def __init__(self, switched: tuple[str, ...]) -> None:
        self.switched = switched
        """The factors whose closures may differ between runs."""

    def calibrate(self, base: Benchmark) -> None:
        """Each of the closure's equations may fix any of the variables."""
        self.choices = [(i, name) for i in range(len(self.closure.fixed)) for name in SWAPPED]

    def equations(self, m: Any, base: Benchmark) -> None:
        """Free the closure's variables, and fix them again by equations."""
        from pyomo.environ import log

        for name, values in self.weights().items():
            m.component(name).store_values(dict(zip(m.component(name), values, strict=True)))
        given = {name: m.component(name).value for name in SWAPPED}
        given |= {name: m.component(GIVEN[name]) for name in SWAPPED if name in GIVEN}
        for name in SWAPPED:
            m.component(name).unfix()

        @m.Constraint(range(len(self.closure.fixed)))
        def chosen_closure(m: Any, i: int) -> Any:
            """One variable stays at its given value."""
            gaps = (m.closure_weight[i, n] * (m.component(n) - given[n]) for n in SWAPPED)
            return sum(gaps) + 1 == 1  # so that the equation's size is that of the economy

        rigid = [f for f in base.factors if m.real_wage[f].fixed and f not in self.switched]
        for f in (*self.switched, *rigid):
            m.real_wage[f].unfix()
            if f in m.factor_market:
                del m.factor_market[f]

        @replaces(m.real_factor_price, over=self.switched)
        def chosen_factor_price(m: Any, f: str) -> Any:
            """A fixed real wage is that of the common wage, and any other the average's."""
            price = m.is_rigid[f] * m.wage[f] + (1 - m.is_rigid[f]) * average_price(m, base, f)
            return m.real_wage[f] == price / m.cpi

        @m.Constraint([*self.switched, *rigid])
        def chosen_factor_market(m: Any, f: str) -> Any:
            """Either the real wage is given, or use meets supply."""
            if f in rigid:
                return m.real_wage[f] == m.given_real_wage[f]
            supply = supply_curve(m, f, m.is_sloping[f] * m.supply_elasticity[f])
            excess, rise = (
                log(m.factor_supply[f] / supply),
                log(m.real_wage[f] / m.given_real_wage[f]),
            )
            return m.is_rigid[f] * rise + (1 - m.is_rigid[f]) * excess + 1 == 1

    def limit_shocks(self, shocks: dict[str, Any], base: Benchmark) -> None:
        """Point the shocks at the given values."""
        for name, given in GIVEN.items():
            shocks[name] = replace(shocks[name], variable=given)

    def path(
        self, run: Any, values: Mapping[str, Array], planned: dict[str, Array]
    ) -> Iterator[Mapping[str, Array]]:
        """Pass the planned values on. The weights are in the system's start, unless they vary."""
        moving = {GIVEN[name]: planned[name] for name in GIVEN}
        yield moving | {name: values[name] for name in self.weights() if name in values}
        while True:
            yield moving

    def weights(self, closure: ResolvedClosure | None = None) -> dict[str, list[float]]:
        """The parameters that choose a closure, by default this block's."""
        closure = closure or self.closure
        fixed, rules = closure.fixed, [closure.factors[f] for f in self.switched]
        return {
            "closure_weight": [float(fixed[i] == name) for i, name in self.choices],
            "is_rigid": [float(rule == "fixed_real_wage") for rule in rules],
            "is_sloping": [float(rule == "upward_sloping") for rule in rules],
        }
