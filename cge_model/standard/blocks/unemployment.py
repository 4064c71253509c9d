"""Unemployment, and a wage curve: real wages are lower where more people are out of work."""

from typing import Any

from cge_model.blocks.block import Block, replaces
from cge_model.blocks.complementarity import complements
from cge_model.blocks.declare import exogenous, growth, parameter, setting, variable
from cge_model.blocks.floor import above_floor
from cge_model.errors import InputError, listing
from cge_model.inputs.values import Values, resolve, within
from cge_model.standard.benchmark import Benchmark
from cge_model.standard.tables import StandardTables

_RULE, _KEY = "wage_curve", "data.unemployment"
_ROUNDING = 1e-8


class Unemployment(Block):
    """The real wage is its reference × (the unemployment rate / its base value) ^ −elasticity.

    An elasticity of 0 is a fixed real wage, until everyone has work. A very large one keeps the
    rate at its base value, as `mobile` does. `endowment` is the index of the labour force.
    """

    optional = True
    factor_closures = (_RULE,)
    given = setting(Values, "Base-year unemployment rates, by kind of labour", key=_KEY)
    unemployment = variable("on_curve", "Unemployment rate, relative to the base year's")
    reference_wage = exogenous(
        "on_curve",
        "Real wage on the wage curve at base-year unemployment",
        by="kind of labour",
        shock="reference_wage",
    )
    wage_curve_elasticity = parameter(
        lambda base: base.factors_of("labour"),
        "Fall in the real wage as the unemployment rate rises, both in proportion",
        0.1,
        by="kind of labour",
        key="elasticities.wage_curve",
        low=0,
        typical=0.1,
    )
    reference_wage_growth = growth(
        "reference_wage",
        "kind of labour",
        "Growth in the real wage that leaves unemployment unchanged on a wage curve",
        0.0,
        key="baseline.reference_wage_growth",
    )

    def calibrate(self, base: Benchmark) -> None:
        """Read the base year's rates. Labour without one has no unemployment."""
        labour = base.factors_of("labour")
        axes, given = {"kind of labour": labour}, {} if self.given is None else self.given
        rates = resolve(_KEY, given, 0.0, axes, within(0, 1), self.warnings).central.tolist()
        self.rates = {f: rate for f, rate in zip(labour, rates, strict=True) if rate}
        self.on_curve = [f for f, rule in self.closure.factors.items() if rule == _RULE]
        if 1 in rates:
            raise InputError(f"{_KEY}: a rate must be below 1. Write 1% as 0.01.")
        if others := [f for f in self.on_curve if f not in labour]:
            raise InputError(f"closure.factors: {_RULE} is for labour, not for {listing(others)}.")
        if lacking := [f for f in self.on_curve if f not in self.rates]:
            raise InputError(
                f"{_KEY}: {_RULE} needs the base-year rate of {listing(lacking)}, such as "
                f"{_KEY}.{lacking[0]}=0.25."
            )
        if self.rates:  # a parameter, so that a design can vary it
            self.base_unemployment = parameter(
                list(self.rates),
                "Unemployment rate in the base year",
                0.1,
                by="labour with unemployment",
                key=_KEY,
                low=0,
                high=1,
                strict=True,
                typical=0.1,
                given=self.rates,
            )

    def equations(self, m: Any, base: Benchmark) -> None:
        """Put the factors that have a wage curve on it."""
        from pyomo.environ import log

        def at_work(f: str) -> Any:
            return (1 - m.base_unemployment[f]) * m.factor_supply[f] / m.endowment[f]

        def seeking(f: str) -> Any:
            if f in self.on_curve:
                return m.base_unemployment[f] * m.unemployment[f]
            return 1 - at_work(f) if f in self.rates else 0.0

        @m.Expression(list(base.factors))
        def endowment_before_rationing(m: Any, f: str) -> Any:
            """The labour force. A wage floor lowers `endowment`, and leaves this as it was."""
            return m.endowment[f]

        @m.Expression(base.factors_of("labour"))
        def unemployment_rate(m: Any, f: str) -> Any:
            """The share of the labour force that has no work, also because of a wage floor."""
            admitted = m.endowment[f] / m.endowment_before_rationing[f]
            return seeking(f) * admitted + (1 - admitted)

        @replaces(m.factor_market, over=self.on_curve)
        def labour_force(m: Any, f: str) -> Any:
            """Those at work and those without make up the labour force."""
            return at_work(f) + seeking(f) == 1

        @replaces(m.real_factor_price, over=self.on_curve)
        def common_real_wage(m: Any, f: str) -> Any:
            """The curve sets the wage that all activities share."""
            return m.real_wage[f] == m.wage[f] / m.cpi

        @m.Constraint(self.on_curve)
        def wage_curve(m: Any, f: str) -> Any:
            """The wage is on the curve, or above it where nobody is left to hire."""
            elasticity = m.wage_curve_elasticity[f]
            premium = log(m.real_wage[f] / m.reference_wage[f]) + elasticity * log(
                m.unemployment[f]
            )
            return complements(above_floor(m.unemployment[f]), premium / (1 + elasticity))

    def warn(self, run: Any, told: dict[str, Any]) -> None:
        """Off the wage curve, nothing keeps employment within the labour force."""
        rates = zip(self.base.factors_of("labour"), run["unemployment_rate"], strict=True)
        for f, rate in rates:
            text = f"Employment of {f} exceeds its labour force. Set closure.factors.{f}={_RULE}."
            run.warn(rate < -_ROUNDING, text)

    def results(self, tables: StandardTables, base: Benchmark) -> None:
        """Store the rates. The total weighs labour as `employment` does."""
        labour = base.factors_of("labour")
        is_counted = set(labour) <= set(base.measured)
        employed = base.factor_totals if is_counted else base.factor_income

        def overall(m: Any) -> Any:
            whole = m.endowment_before_rationing
            force = {
                f: employed[f] * whole[f] / (1 - m.base_unemployment[f])
                if f in self.rates
                else employed[f] * whole[f] * m.factor_supply[f] / m.endowment[f]
                for f in labour
            }
            return sum(force[f] * m.unemployment_rate[f] for f in labour) / sum(force.values())

        options: Any = {"unit": "share of the labour force", "deviation": "difference"}
        tables.add("macro", "unemployment_rate", "Unemployment rate", overall, **options)
        tables.add_component("factors", "unemployment_rate", "Unemployment rate", **options)
