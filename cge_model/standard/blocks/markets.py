"""Market clearing, the macroeconomic balances, the price indices and the national accounts."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from cge_model.blocks.block import Block
from cge_model.blocks.declare import exogenous, growth, variable
from cge_model.data.sam.sam import Kind
from cge_model.errors import InputError
from cge_model.inputs.flows import totals, weighted_mean, weighted_sum
from cge_model.protocol import Array
from cge_model.standard.benchmark import Benchmark
from cge_model.standard.tables import StandardTables


def _total(*flows: str) -> Any:
    """A function of the benchmark that adds up some of its flows, given by name."""
    return lambda base: sum(sum(getattr(base, name).values()) for name in flows)


def _share(*flows: str) -> Any:
    return lambda base: _total(*flows)(base) / base.absorption


class Markets(Block):
    """Supply meets demand, foreign savings close the current account, and savings are invested."""

    cpi = variable(None, "Consumer price index, by default the numeraire (CPI)", shock="numeraire")
    dpi = variable(None, "Index of producers' prices of home sales (DPI)")
    exchange_rate = variable(
        None, "Local currency per unit of foreign (EXR)", shock="exchange_rate"
    )
    foreign_savings = variable(
        "foreign_savings",
        "Foreign savings, in foreign currency (FSAV)",
        unit="foreign",
        shock="foreign_savings",
    )
    investment = exogenous(
        "investment",
        "Planned fixed investment, at base-year prices (qinv)",
        unit="real",
        by="commodity",
        shock="investment",
        at_least=0,
    )
    investment_level = variable(None, "Overall level of fixed investment (IADJ)")
    investment_share = variable(
        None,
        "Share of investment in absorption (INVSHR)",
        unit="rate",
        start=_share("investment", "stock_changes"),
    )
    government_share = variable(
        None,
        "Share of government in absorption (GOVSHR)",
        unit="rate",
        start=_share("government_consumption"),
    )
    real_consumption = variable(
        _total("spending"), "Household consumption at base-year prices", unit="real"
    )
    real_investment = variable(
        _total("investment"), "Fixed investment at base-year prices", unit="real"
    )
    real_exports = variable(_total("exports"), "Exports, fob, at base-year prices", unit="real")
    real_imports = variable(_total("imports"), "Imports, cif, at base-year prices", unit="real")
    real_gdp = variable("gdp", "GDP at base-year prices", unit="real", domain="positive")

    investment_growth = growth(
        "investment",
        "commodity",
        "Growth in real investment; a closure's free overall level multiplies it",
        0.0,
        key="baseline.investment_growth",
    )
    foreign_savings_growth = growth(
        "foreign_savings",
        (),
        "Growth in foreign savings, in foreign currency, where the exchange rate is flexible",
        0.0,
        key="baseline.foreign_savings_growth",
    )

    def calibrate(self, base: Benchmark) -> None:
        """Point out money from abroad that is never repaid."""
        if "foreign_savings" in self.study_keys and "data.debt" not in self.study_keys:
            self.warnings.append(
                "A shock to foreign_savings is a gift: nothing is owed for it, and it bears no "
                "interest. To make it a loan, give data.debt."
            )

    def review(self, base: Benchmark, values: Mapping[str, Array]) -> None:
        """Refuse a path for foreign savings that the closure would ignore."""
        grows = values["baseline.foreign_savings_growth"].any()
        if grows and "foreign_savings" not in self.closure.fixed:
            raise InputError(
                "baseline.foreign_savings_growth: this closure leaves foreign savings free. "
                "Set closure.external=flexible_exchange_rate."
            )

    def contribute(self, m: Any, base: Benchmark) -> None:
        """Investors buy capital goods and stocks, partly out of foreign savings."""
        for c, planned in m.investment.items():
            m.flows.buy(base.investors, c, m.investment_level * planned)
        for c, volume in base.stock_changes.items():
            m.flows.record_purchase(Kind.STOCK_CHANGE, c, volume)
        m.flows.record(base.abroad, base.investors, m.foreign_savings * m.exchange_rate)

    def equations(self, m: Any, base: Benchmark) -> None:
        """Clear the markets and the balances, and add up GDP."""

        @m.Constraint(list(base.composite))
        def commodity_market(m: Any, c: str) -> Any:
            """Supply to the home market meets all demands for it."""
            return m.composite[c] == m.flows.demand(c) / base.composite[c]

        _price_indices(m, base)
        _balances(m, base)
        _national_accounts(m, base)

    def limit_shocks(self, shocks: dict[str, Any], base: Benchmark) -> None:
        """The closure names the numeraire, and fixes foreign savings or the exchange rate."""
        shocks["numeraire"] = replace(shocks["numeraire"], variable=self.closure.numeraire)
        for name, closure in (
            ("foreign_savings", "flexible_exchange_rate"),
            ("exchange_rate", "fixed_exchange_rate"),
        ):
            if name not in self.closure.fixed:
                reason = f"this closure leaves {name} free. Set closure.external={closure}."
                shocks[name] = replace(shocks[name], refusals={(): reason})

    def results(self, tables: StandardTables, base: Benchmark) -> None:
        """Store the national accounts, at base-year prices and at current prices."""
        _volumes(tables, base)
        _values(tables, base)
        tables.add(
            "macro",
            "productivity",
            "Productivity, weighted by base value added",
            lambda m: weighted_mean(
                base.value_added,
                {a: m.flows.productivity(a, m.productivity[a]) for a in base.value_added},
            ),
        )
        tables.add_component("macro", "exchange_rate", "Exchange rate; a rise is a depreciation")
        tables.add_component("macro", "cpi", "Consumer prices")
        tables.add_component("macro", "dpi", "Producer prices of home sales")
        if base.exports and base.imports:
            tables.add(
                "macro",
                "terms_of_trade",
                "Terms of trade: world prices of exports over imports, at current weights",
                lambda m: (m.export_value / m.real_exports) / (m.import_value / m.real_imports),
            )
        tables.add(
            "macro",
            "foreign_savings",
            "Foreign savings",
            lambda m: m.capital_inflow,
            unit="foreign",
            deviation="difference",
        )
        tables.add_component(
            "macro",
            "walras",
            "Savings less investment",
            unit="share of base factor income",
            deviation="none",
        )


def _price_indices(m: Any, base: Benchmark) -> None:
    @m.Constraint()
    def consumer_prices(m: Any) -> Any:
        """As in IFPRI's code, base value shares of marketed consumption weigh price levels."""
        levels = {c: base.price_level(c) for c in totals(base.consumption, 0)}
        weights = {
            k: v * levels[k[0]] * m.flows.base_markup(*k) for k, v in base.consumption.items()
        }
        return m.cpi == weighted_mean(weights, {k: m.flows.price(*k) for k in weights})

    @m.Constraint()
    def domestic_prices(m: Any) -> Any:
        """As in IFPRI's code, the weight is output less exports net of their margin."""
        taxed = totals(base.export_tax, 0)
        weights = {c: value - taxed.get(c, 0.0) for c, value in base.home_sales.items()}
        return m.dpi == weighted_mean(weights, m.home_price)


def _balances(m: Any, base: Benchmark) -> None:
    stocks = m.flows.spending(Kind.STOCK_CHANGE)
    m.flows.settle(base.investors, Kind.STOCK_CHANGE, stocks)

    @m.Expression()
    def export_value(m: Any) -> Any:
        """Exports, fob, in foreign currency."""
        flows = base.exports.items()
        return sum(v * m.world_export_price[k] * m.partner_exports[k] for k, v in flows)

    @m.Expression()
    def import_value(m: Any) -> Any:
        """Imports, cif, in foreign currency."""
        flows = base.imports.items()
        return sum(v * m.world_import_price[k] * m.partner_imports[k] for k, v in flows)

    @m.Expression()
    def trade_balance(m: Any) -> Any:
        """Exports less imports, in foreign currency."""
        return m.export_value - m.import_value

    @m.Expression()
    def capital_inflow(m: Any) -> Any:
        """Foreign savings, with any loan that a block adds to them, in foreign currency."""
        loans = m.flows.receipts(base.investors, "foreign_savings")
        return m.foreign_savings + loans / m.exchange_rate

    @m.Expression()
    def private_investment(m: Any) -> Any:
        """The real investment that builds the activities' capital."""
        return m.investment_level * sum(m.investment.values())

    @m.Expression()
    def investment_spending(m: Any) -> Any:
        """Fixed investment and stock changes, at current prices."""
        return m.flows.spending(base.investors) + stocks

    @m.Expression()
    def absorption(m: Any) -> Any:
        """All final spending at home (TABS)."""
        return sum(m.spending.values()) + m.government_purchases + m.investment_spending

    @m.Expression()
    def walras(m: Any) -> Any:
        """Savings less investment, as a share of base factor income (WALRAS)."""
        return m.flows.receipts(base.investors) - m.investment_spending

    @m.Constraint()
    def current_account(m: Any) -> Any:
        """Foreign savings cover what exports and incomes from abroad do not pay for."""
        net_income = m.flows.payments(base.abroad) - m.flows.receipts(base.abroad)
        return m.foreign_savings == -m.trade_balance - net_income / m.exchange_rate

    @m.Constraint()
    def savings_investment(m: Any) -> Any:
        """Savings pay for investment. Walras's law implies this, so it is checked, not solved."""
        return m.walras == 0

    m.savings_investment.deactivate()

    @m.Constraint()
    def investment_in_absorption(m: Any) -> Any:
        """The balanced closures fix the share of investment in absorption."""
        return m.investment_share == m.investment_spending / m.absorption

    @m.Constraint()
    def government_in_absorption(m: Any) -> Any:
        """The balanced closures fix the government's share of absorption too."""
        return m.government_share == m.government_purchases / m.absorption


def _national_accounts(m: Any, base: Benchmark) -> None:
    @m.Constraint()
    def consumption_volume(m: Any) -> Any:
        """Real consumption adds up over households."""
        return m.real_consumption == sum(m.household_consumption.values())

    @m.Constraint()
    def investment_volume(m: Any) -> Any:
        """Real investment leaves out stock changes."""
        return m.real_investment == sum(m.flows.purchases(base.investors).values())

    @m.Constraint()
    def export_volume(m: Any) -> Any:
        """Real exports add up over commodities and partners."""
        return m.real_exports == weighted_sum(base.exports, m.partner_exports)

    @m.Constraint()
    def import_volume(m: Any) -> Any:
        """Real imports add up over commodities and partners."""
        return m.real_imports == weighted_sum(base.imports, m.partner_imports)

    @m.Constraint()
    def gdp_volume(m: Any) -> Any:
        """Real GDP is final demand, plus exports, less imports."""
        final = m.real_consumption + m.real_government_consumption + m.real_investment
        stocks = sum(base.stock_changes.values())
        return m.real_gdp == final + stocks + m.real_exports - m.real_imports


def _volumes(tables: StandardTables, base: Benchmark) -> None:
    meanings = {
        "real_gdp": "Real GDP, at market prices",
        "real_consumption": "Household consumption, home goods included",
        "real_investment": "Fixed investment, without stock changes",
        "real_exports": "Exports, fob and net of re-exports",
        "real_imports": "Imports, cif and net of re-exports",
        "real_government_consumption": "Government consumption",
    }
    for name, meaning in meanings.items():
        tables.add_component("macro", name, meaning, unit="real")
    stocks = sum(base.stock_changes.values())
    tables.add(
        "macro",
        "real_stock_changes",
        "Stock changes",
        lambda m: stocks,
        unit="real",
        deviation="none",
    )
    final = ["real_consumption", "real_government_consumption", "real_investment", "real_exports"]
    tables.identity(
        "Real GDP is the sum of its parts",
        [*final, "real_stock_changes"],
        ["real_imports", "real_gdp"],
    )


def _values(tables: StandardTables, base: Benchmark) -> None:
    parts = {
        "gdp": ("Nominal GDP", lambda m: m.absorption + m.trade_balance * m.exchange_rate),
        "consumption": ("Household spending", lambda m: sum(m.spending.values())),
        "government_consumption": ("Government purchases", lambda m: m.government_purchases),
        "investment": ("Spending on investment and stocks", lambda m: m.investment_spending),
        "exports": ("Value of exports, fob", lambda m: m.export_value * m.exchange_rate),
        "imports": ("Value of imports, cif", lambda m: m.import_value * m.exchange_rate),
    }
    for name, (meaning, rule) in parts.items():
        tables.add("macro", f"nominal_{name}", meaning, rule, unit="nominal")
    final = [f"nominal_{name}" for name in parts if name not in ("gdp", "imports")]
    tables.identity(
        "Nominal GDP is the sum of its parts", final, ["nominal_imports", "nominal_gdp"]
    )
    tables.identity(
        "GDP from incomes equals GDP from spending",
        ["factors.income", "indirect_taxes"],
        ["nominal_gdp"],
    )
