"""Public investment beyond the baseline's: who pays for it, and what it does for productivity."""

from collections.abc import Mapping
from typing import Any

from cge_model.blocks.block import Block, replaces
from cge_model.blocks.declare import exogenous, parameter, variable
from cge_model.errors import InputError
from cge_model.standard.benchmark import Benchmark
from cge_model.standard.tables import StandardTables

_FINANCE = ("domestic_debt", "foreign_debt", "tax")


def _assumed(doc: str, default: float, key: str, **valid: Any) -> Any:
    return parameter(None, doc, default, key=key, typical=default, **valid)


class PublicInvestment(Block):
    """The government buys the base year's mix of capital goods, and they work from the next year.

    Every activity's productivity is multiplied by (the public stock / what it would have been)
    raised to an elasticity. What the stock would have been is in `productivity_growth` already.
    The outlay counts as government spending, so government savings are net of it.
    """

    optional = True
    public_investment = exogenous(
        _FINANCE,
        "Additional public investment at base-year prices, `financed_by` domestic_debt, "
        "foreign_debt or tax",
        unit="real",
        shock="public_investment",
        choice="financed_by",
    )
    added_public_capital = exogenous(None, "What that investment has built", unit="real")
    public_capital_trend = exogenous(None, "The public stock without it, as an index")
    public_capital_price = variable(None, "Price of the capital goods")
    tax_surcharge = variable(None, "Points of direct tax that pay for it", unit="rate")

    public_capital_elasticity = _assumed(
        "Response of productivity to public capital", 0.1, "elasticities.public_capital", low=0
    )
    public_capital_ratio = _assumed(
        "Public capital over GDP in the base year",
        0.5,
        "baseline.public_capital",
        low=0,
        strict=True,
    )
    public_capital_growth = _assumed(
        "Yearly growth of the public stock without any shock",
        0.02,
        "baseline.public_capital_growth",
        low=-1,
        high=1,
        strict=True,
    )
    public_depreciation = _assumed(
        "Yearly depreciation of public capital", 0.04, "baseline.public_depreciation", low=0, high=1
    )

    def calibrate(self, base: Benchmark) -> None:
        """Find the mix of capital goods, and point out borrowing that would cost nothing."""
        goods = {c: value for c, value in base.investment.items() if value > 0}
        if not goods:
            raise InputError(
                "public_investment: the SAM has no fixed investment to take the mix of capital "
                "goods from. Shock government_consumption instead."
            )
        self.mix = {c: value / sum(goods.values()) for c, value in goods.items()}
        chosen = self.values_of("public_investment.financed_by")
        if "foreign_debt" in chosen and "foreign_savings" not in self.closure.fixed:
            self.warnings.append(
                "public_investment.financed_by: foreign_debt acts as domestic_debt does, since "
                "foreign savings are free, as under a fixed exchange rate or without trade."
            )
        if chosen - {"tax"} and "data.debt" not in self.study_keys:
            self.warnings.append(
                "public_investment is financed by debt, but that bears no interest, which flatters "
                "it. Give data.debt."
            )

    def contribute(self, m: Any, base: Benchmark) -> None:
        """Buy the goods, and raise productivity."""
        volume = sum(m.public_investment.values())
        for c, share in self.mix.items():
            m.flows.buy(base.investors, c, share * volume)
        m.flows.pay(base.government, base.investors, m.public_capital_price * volume)
        loan = m.public_capital_price * m.public_investment["foreign_debt"]
        m.flows.pay(base.abroad, base.investors, loan, item="foreign_savings")
        gain = (1 + m.added_public_capital / self._trend(m)) ** m.public_capital_elasticity
        for a in base.value_added:
            m.flows.scale_productivity(a, gain)

    def equations(self, m: Any, base: Benchmark) -> None:
        """Raise the tax, and keep a closure from raising taxes for what is borrowed."""
        price, taxpayers = m.public_capital_price, self.closure.adjusting
        rates = {i: m.direct_tax_rule[i].expr.args[1] for i in taxpayers}

        @m.Constraint()
        def cost_of_public_capital(m: Any) -> Any:
            """The government pays what other investors do."""
            cost = sum(share * m.flows.price(c, base.investors) for c, share in self.mix.items())
            return price == cost

        @m.Constraint()
        def tax_finance(m: Any) -> Any:
            """The adjusting institutions' rates rise by the same points, to pay their part."""
            incomes = sum(m.income[i] for i in taxpayers)
            return m.tax_surcharge == price * m.public_investment["tax"] / incomes

        @replaces(m.direct_tax_rule, over=taxpayers)
        def with_surcharge(m: Any, i: str) -> Any:
            """The surcharge comes on top of the closure's own rule."""
            return m.tax_rate[i] == rates[i] + m.tax_surcharge

        @replaces(m.real_budget_balance)
        def before_borrowing(m: Any) -> Any:
            """A tax closure fixes the balance before what is borrowed for investment."""
            borrowed = m.public_investment["domestic_debt"] + m.public_investment["foreign_debt"]
            saved = m.government_savings + price * borrowed
            return m.real_government_savings == saved / m.component(self.closure.numeraire)

        outlay = price * sum(m.public_investment.values())

        @replaces(m.investment_in_absorption)
        def private_share(m: Any) -> Any:
            """A balanced closure fixes the private share alone, so public investment adds to it."""
            return m.investment_share == (m.investment_spending - outlay) / (m.absorption - outlay)

        @replaces(m.government_in_absorption)
        def consumption_share(m: Any) -> Any:
            """The government's share leaves it out too, or its consumption would rise with it."""
            return m.government_share == m.government_purchases / (m.absorption - outlay)

    def next_year(self, m: Any, base: Benchmark) -> Mapping[str, Any]:
        """The stock wears out, and this year's investment joins it."""
        left = (1 - m.public_depreciation) * m.added_public_capital
        return {
            "added_public_capital": left + sum(m.public_investment.values()),
            "public_capital_trend": m.public_capital_trend * (1 + m.public_capital_growth),
        }

    def results(self, tables: StandardTables, base: Benchmark) -> None:
        """Store the investment and the stock."""
        tables.add(
            "macro",
            "public_investment",
            "Additional public investment",
            lambda m: sum(m.public_investment.values()),
            unit="real",
            deviation="difference",
        )
        tables.add(
            "macro",
            "public_capital",
            "Public capital, in use",
            lambda m: self._trend(m) + m.added_public_capital,
            unit="real",
        )

    def _trend(self, m: Any) -> Any:
        """The stock without the additional investment."""
        return m.public_capital_ratio * self.base.gdp * m.public_capital_trend
