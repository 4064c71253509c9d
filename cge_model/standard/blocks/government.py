"""The government's purchases and budget."""

from typing import Any

from cge_model.blocks.block import Block
from cge_model.blocks.declare import exogenous, growth, variable
from cge_model.standard.benchmark import Benchmark
from cge_model.standard.tables import StandardTables


def _revenue(base: Benchmark) -> float:
    spent = sum(base.government_consumption.values()) + sum(base.transfers.values())
    return spent + base.government_savings


class Government(Block):
    """The government saves what it does not spend. The closure says whether taxes adjust."""

    government_consumption = exogenous(
        "government_consumption",
        "Planned purchases of government, at base-year prices (qg)",
        unit="real",
        by="commodity",
        shock="government_consumption",
        at_least=0,
    )
    government_level = variable(None, "Overall level of those purchases (GADJ)")
    government_revenue = variable(None, "Government revenue (YG)", unit="nominal", start=_revenue)
    government_savings = variable("government_savings", "Government savings (GSAV)", unit="nominal")
    real_government_savings = variable(
        "government_savings", "Government savings, in units of the numeraire", unit="real"
    )
    government_growth = growth(
        "government_consumption",
        "commodity",
        "Growth in real government consumption",
        0.02,
        key="baseline.government_growth",
    )

    def contribute(self, m: Any, base: Benchmark) -> None:
        """The government buys commodities, and saves."""
        for c, planned in m.government_consumption.items():
            m.flows.buy(base.government, c, m.government_level * planned)
        m.flows.record(base.government, base.investors, m.government_savings)

    def equations(self, m: Any, base: Benchmark) -> None:
        """Write the budget."""

        @m.Expression()
        def indirect_taxes(m: Any) -> Any:
            """All taxes on production and products, net of subsidies."""
            return sum(m.component(f"{tax}_revenue") for tax in m.flows.taxes)

        @m.Expression()
        def direct_tax_revenue(m: Any) -> Any:
            """Taxes on the incomes of institutions and factors."""
            on_factors = sum(m.direct_tax[f] * m.factor_income[f] for f in base.factors)
            return sum(m.direct_tax_paid.values()) + on_factors

        @m.Expression()
        def government_purchases(m: Any) -> Any:
            """Government consumption at current prices."""
            return m.flows.spending(base.government)

        @m.Expression()
        def real_government_consumption(m: Any) -> Any:
            """Government consumption at base-year prices."""
            return sum(m.flows.purchases(base.government).values())

        @m.Expression()
        def government_transfers(m: Any) -> Any:
            """Its other payments: transfers, which are indexed to the CPI, and what blocks add."""
            return m.flows.payments(base.government)

        @m.Constraint()
        def government_income(m: Any) -> Any:
            """The government receives the taxes, its share of factor income, and aid."""
            return m.government_revenue == m.flows.receipts(base.government)

        @m.Constraint()
        def government_budget(m: Any) -> Any:
            """It saves what it does not spend on consumption and transfers."""
            spent = m.government_purchases + m.government_transfers
            return m.government_savings == m.government_revenue - spent

        @m.Constraint()
        def real_budget_balance(m: Any) -> Any:
            """The tax closures fix its savings in units of the numeraire."""
            numeraire = m.component(self.closure.numeraire)
            return m.real_government_savings == m.government_savings / numeraire

    def results(self, tables: StandardTables, base: Benchmark) -> None:
        """Store the government's account, tax by tax."""
        taxes = [f"{tax}_revenue" for tax, to in tables.taxes.items() if to == base.government]
        taxes.append("direct_tax_revenue")
        tables.add_component("macro", "government_revenue", "Government revenue", unit="nominal")
        for name, meaning in {
            "indirect_taxes": "Indirect taxes, net of subsidies",
            "government_savings": "Government savings",
            "direct_tax_revenue": "Direct taxes",
            "government_transfers": "Government transfers and other payments, net",
        }.items():
            tables.add_component("macro", name, meaning, unit="nominal", deviation="difference")
        tables.add(
            "macro",
            "other_revenue",
            "Government income from factors, aid and other sources",
            lambda m: m.flows.receipts(base.government) - sum(map(m.component, taxes)),
            unit="nominal",
            deviation="difference",
        )
        tables.identity(
            "Government revenue is the sum of its sources",
            [*taxes, "other_revenue"],
            ["government_revenue"],
        )
        tables.identity(
            "The government saves what it does not spend",
            ["government_revenue"],
            ["nominal_government_consumption", "government_transfers", "government_savings"],
        )
