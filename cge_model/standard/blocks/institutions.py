"""The incomes of households and enterprises, and what they do with them."""

from dataclasses import replace
from typing import Any

from cge_model.blocks.block import Block
from cge_model.blocks.declare import exogenous, growth, variable
from cge_model.blocks.tables import Rule
from cge_model.data.sam.sam import FACTORS, Kind
from cge_model.inputs.flows import totals
from cge_model.standard.benchmark import Benchmark, rates
from cge_model.standard.tables import StandardTables


def _tax_rates(base: Benchmark) -> dict[str, float]:
    return rates(base.direct_tax, base.income | base.factor_income)


def _saving_rates(base: Benchmark) -> dict[str, float]:
    return rates(base.savings, {i: y - base.direct_tax[i] for i, y in base.income.items()})


class Institutions(Block):
    """An institution pays tax, saves a share of the rest, and transfers or spends what is left."""

    income = variable("income", "Income of a household or an enterprise (YI)", unit="nominal")
    spending = variable(
        "spending", "A household's spending on consumption (EH)", unit="nominal", domain="positive"
    )
    direct_tax = exogenous(
        "direct_tax",
        "Direct tax, as a share of income, before the closure adjusts it (tinsbar, tf)",
        unit="rate",
        start=_tax_rates,
        by="institution or factor",
        shock="direct_tax",
        below=1,
    )
    tax_rate = variable("institutions", "Direct tax rate (TINS)", unit="rate", start=_tax_rates)
    saving_rate = variable(
        "income", "Share of income after tax that is saved (MPS)", unit="rate", start=_saving_rates
    )
    uniform_tax_change = variable(
        None, "Points added to the adjusting tax rates (DTINS)", unit="rate"
    )
    scaled_tax_change = variable(None, "Relative change in those rates (TINSADJ)", unit="rate")
    uniform_saving_change = variable(
        None, "Points added to the adjusting saving rates (DMPS)", unit="rate"
    )
    scaled_saving_change = variable(None, "Relative change in those rates (MPSADJ)", unit="rate")
    transfers = exogenous(
        "transfers",
        "Net transfers from government, at base-year prices (trnsfr)",
        unit="real",
        by="institution",
        shock="transfers",
    )
    remittances = exogenous(
        "remittances",
        "Net receipts from abroad, in foreign currency (trnsfr)",
        unit="foreign",
        by="institution or government",
        shock="remittances",
    )
    transfer_growth = growth(
        "transfers",
        "institution",
        "Growth in real net transfers from government",
        0.02,
        key="baseline.transfer_growth",
    )
    remittance_growth = growth(
        "remittances",
        "institution",
        "Growth in net receipts from abroad",
        0.0,
        key="baseline.remittance_growth",
    )

    def contribute(self, m: Any, base: Benchmark) -> None:
        """Enter direct taxes, the government's transfers, and incomes to and from abroad."""

        @m.Expression(base.institutions)
        def direct_tax_paid(m: Any, i: str) -> Any:
            """Direct tax is a share of the whole income."""
            return m.tax_rate[i] * m.income[i]

        for i in base.institutions:
            m.flows.pay(i, base.government, m.direct_tax_paid[i], tax=Kind.DIRECT_TAX)
            m.flows.pay(base.government, i, m.transfers[i] * m.cpi, item="government_transfers")
        for f in base.factors:
            taxed = m.direct_tax[f] * m.factor_income[f]
            m.flows.pay(f, base.government, taxed, tax=Kind.DIRECT_TAX)
            m.flows.pay(f, base.abroad, base.factor_income_abroad[f] * m.exchange_rate)
        for i in base.remittances:
            m.flows.pay(base.abroad, i, m.remittances[i] * m.exchange_rate)

    def equations(self, m: Any, base: Benchmark) -> None:
        """Write the budgets of factors, enterprises and households."""
        given, adjusting = totals(base.private_transfers, 1), self.closure.adjusting
        outlays = {i: base.spending.get(i, 0.0) + given.get(i, 0.0) for i in base.institutions}

        @m.Expression(list(base.factor_income_shares))
        def factor_receipts(m: Any, i: str, f: str) -> Any:
            """Owners share a factor's income after its tax and its payments abroad (YIF)."""
            return base.factor_income_shares[i, f] * (m.factor_income[f] - m.flows.payments(f))

        @m.Expression(base.institutions)
        def savings(m: Any, i: str) -> Any:
            """Savings are a share of income after tax, and after any payment that a block adds."""
            return m.saving_rate[i] * (m.income[i] - m.flows.payments(i))

        @m.Expression(base.institutions)
        def outlay(m: Any, i: str) -> Any:
            """What is left goes to transfers and consumption."""
            return m.income[i] - m.flows.payments(i) - m.savings[i]

        @m.Expression(list(base.private_transfers))
        def private_transfers(m: Any, i: str, payer: str) -> Any:
            """Transfers to other institutions are fixed shares of what is left (TRII)."""
            return base.private_transfers[i, payer] / outlays[payer] * m.outlay[payer]

        for flows in (m.factor_receipts, m.private_transfers):
            for (i, payer), amount in flows.items():
                m.flows.record(payer, i, amount)
        for i in base.institutions:
            m.flows.record(i, base.investors, m.savings[i])

        @m.Constraint(base.institutions)
        def institution_income(m: Any, i: str) -> Any:
            """Income comes from factors, other institutions, the government and abroad."""
            return m.income[i] == m.flows.receipts(i)

        @m.Constraint(base.households)
        def household_budget(m: Any, h: str) -> Any:
            """A household consumes what it does not transfer."""
            return m.spending[h] == base.spending[h] / outlays[h] * m.outlay[h]

        @m.Constraint(base.institutions)
        def direct_tax_rule(m: Any, i: str) -> Any:
            """The closure may move the adjusting institutions' tax rates, together."""
            if i not in adjusting:
                return m.tax_rate[i] == m.direct_tax[i]
            scaled = m.direct_tax[i] * (1 + m.scaled_tax_change)
            return m.tax_rate[i] == scaled + m.uniform_tax_change

        @m.Constraint(base.institutions)
        def saving_rule(m: Any, i: str) -> Any:
            """The closure may move their saving rates too, unless they save all their income."""
            rate = m.saving_rate[i].value
            if i not in adjusting or not outlays[i]:
                return m.saving_rate[i] == rate
            return m.saving_rate[i] == rate * (1 + m.scaled_saving_change) + m.uniform_saving_change

    def limit_shocks(self, shocks: dict[str, Any], base: Benchmark) -> None:
        """An edit of all accounts leaves out untaxed factors, and the government's aid."""
        untaxed = frozenset(f for f in base.factors if not base.direct_tax[f])
        shocks["direct_tax"] = replace(shocks["direct_tax"], on_request=untaxed)
        aid = frozenset([base.government])
        shocks["remittances"] = replace(shocks["remittances"], on_request=aid)

    def results(self, tables: StandardTables, base: Benchmark) -> None:
        """Store each household's budget, item by item."""

        def item(name: str, meaning: str, sign: float, rule: Rule, **options: Any) -> None:
            tables.add("households", name, meaning, rule, unit="nominal", **options)
            tables.spending_parts[name] = sign

        def net(name: str, meaning: str, sign: float, rule: Rule) -> None:
            item(name, meaning, sign, rule, deviation="difference")

        def earned(kind: Kind) -> Rule:
            owned = [pair for pair in base.factor_income_shares if base.factors[pair[1]] is kind]
            return lambda m, h: sum(m.factor_receipts[pair] for pair in owned if pair[0] == h)

        def net_transfers(m: Any, h: str) -> Any:
            flows = m.private_transfers.items()
            return sum(flow if to == h else -flow for (to, by), flow in flows if h in (to, by))

        def other_income(m: Any, h: str) -> Any:
            flows = (m.factor_receipts, m.private_transfers)
            owned = sum(flow for some in flows for (to, _), flow in some.items() if to == h)
            public = m.flows.receipts(h, "government_transfers")
            usual = owned + public + m.remittances[h] * m.exchange_rate
            return m.flows.receipts(h) - usual - (m.flows.payments(h) - m.direct_tax_paid[h])

        tables.add_component("households", "income", "Income, before tax", unit="nominal")
        tables.add_component("households", "spending", "Spending, on consumption", unit="nominal")
        for kind in filter(base.factors_of, FACTORS):
            item(f"{kind}_income", f"Income from {kind}, received directly", 1.0, earned(kind))
        net(
            "government_transfers",
            "Government transfers, net",
            1.0,
            lambda m, h: m.flows.receipts(h, "government_transfers"),
        )
        net("private_transfers", "Dividends and private transfers, net", 1.0, net_transfers)
        net("remittances", "Remittances, net", 1.0, lambda m, h: m.remittances[h] * m.exchange_rate)
        net("direct_tax", "Direct tax", -1.0, lambda m, h: m.direct_tax_paid[h])
        net("savings", "Savings", -1.0, lambda m, h: m.savings[h])
        if tables.has_added_blocks:
            net(
                "other_income", "Other receipts, such as interest and rents, net", 1.0, other_income
            )
        tables.identity(
            "Households spend what they have left",
            [f"households.{name}" for name, sign in tables.spending_parts.items() if sign > 0],
            [f"households.{name}" for name, sign in tables.spending_parts.items() if sign < 0]
            + ["households.spending"],
        )
