"""The MONASH-style model's result tables."""

from collections.abc import Collection
from typing import Any

from cge_model.blocks.demand import VARIATION_MEANING
from cge_model.blocks.tables import (
    INDEX,
    ResultTable,
    Rule,
    at_base_prices,
    at_current_prices,
    in_foreign_currency,
    macro_terms,
)
from cge_model.data.database.database import Database
from cge_model.inputs.flows import grouped, weighted_mean, weighted_sum
from cge_model.monash import gdp_sources
from cge_model.monash.benchmark import EXPORTS, MonashBenchmark
from cge_model.monash.variables import VARIABLES
from cge_model.protocol import Identity

HEADLINE = (
    *("real_gdp", "real_consumption", "real_investment", "real_exports", "real_imports"),
    *("employment", "real_wage", "capital", "terms_of_trade", "real_gnp"),
)


def sheets(
    base: MonashBenchmark, database: Database, subsectors: Collection[str]
) -> dict[str, ResultTable]:
    """Each table, with its columns' formulas."""
    writer = _MonashTables(base, database)
    why = ResultTable(("source",), tuple(gdp_sources.LABELS))
    meaning = "Sources of the change in real GDP"
    why.add(
        "contribution",
        "percentage points of GDP",
        meaning,
        None,
        "difference",
        parts=True,
        additive=True,
    )
    tables = {
        "macro": writer.macro(),
        "activities": writer.activities(),
        "commodities": writer.commodities(),
        "households": writer.households(),
        "factors": writer.factors(),
        "gdp_sources": why,
    }
    if subsectors:
        tables["subsectors"] = ResultTable(("subsector",), tuple(subsectors))
        meaning = "Implied jobs, if the whole change in the industry's employment falls here"
        tables["subsectors"].add("jobs", "persons", meaning, None, "difference", additive=True)
    return tables


def identities() -> tuple[Identity, ...]:
    """The accounting that stored results must satisfy."""
    earned = ((1, "factors", "income"), *macro_terms(1, "indirect_taxes", "other_costs"))
    spent = ((1, "households", "spending"), *macro_terms(1, "other_spending", "trade_balance"))
    consumed = ((1, "households", "real_consumption"), *macro_terms(-1, "real_consumption"))
    return (
        Identity("GDP is the sum of incomes", (*earned, *macro_terms(-1, "nominal_gdp"))),
        Identity("GDP is the sum of spending", (*spent, *macro_terms(-1, "nominal_gdp"))),
        Identity("The real_consumption of households add up", consumed),
    )


def hired(base: MonashBenchmark, database: Database) -> tuple[dict[Any, float], bool]:
    """Employment by industry and occupation: persons if all are counted, else wage bills."""
    persons = database.employment
    if persons is None or not (persons[database.labour > 0] > 0).all():
        return {pair: wages * base.size for pair, wages in base.jobs.items()}, False
    return dict(zip(base.jobs, persons[database.labour > 0].tolist(), strict=True)), True


class _MonashTables:
    def __init__(self, base: MonashBenchmark, database: Database) -> None:
        self.base, self.database, unit = base, database, database.unit
        self.real, self.nominal = at_base_prices(unit), at_current_prices(unit)
        self.foreign = in_foreign_currency(unit)
        self.hired, counted = hired(base, database)
        self.work = "persons" if counted else self.real
        stocks = zip(database.industries, database.capital_account.stock.tolist(), strict=True)
        self.stocks = {i: stock for i, stock in stocks if i in base.capital}

    def money(self, rule: Rule) -> Rule:
        """Express a flow in the database's unit."""
        return lambda *arguments: self.base.size * rule(*arguments)

    def of(self, name: str, otherwise: Rule = lambda *_: 0.0) -> Rule:
        """The formula of a variable's column. Accounts that lack the variable get `otherwise`."""
        variable = VARIABLES[name]
        members = variable.members(self.base)

        def rule(m: Any, key: str | None = None) -> Any:
            if key not in members:
                return otherwise(m, key)
            unit = self.base.size * (1 if variable.level else members[key])
            return m.component(name)[key] * (unit if variable.money else 1)

        return rule

    def macro(self) -> ResultTable:
        sheet, of, money = ResultTable(), self.of, self.money
        for name, meaning in (
            ("real_gdp", "Real GDP, at market prices; a Törnqvist index, so not its parts' sum"),
            ("real_consumption", "Household consumption"),
            ("real_investment", "Fixed investment, without stock changes"),
            ("real_exports", "Exports, fob"),
            ("real_imports", "Imports, cif"),
            ("real_government_consumption", "Government consumption"),
        ):
            sheet.add(name, self.real, meaning, of(name), additive=True)
        sheet.add(
            "real_gnp", self.real, "Real GNP, at consumer prices", money(_real_gnp), additive=True
        )
        meaning = "Employment, of all labour"
        sheet.add(
            "employment",
            self.work,
            meaning,
            lambda m: weighted_sum(self.hired, m.jobs),
            additive=True,
        )
        meaning = "Capital stock, in use"
        sheet.add(
            "capital",
            self.real,
            meaning,
            lambda m: weighted_sum(self.stocks, m.capital),
            additive=True,
        )
        for name, meaning in (
            ("real_wage", "Real wage, before tax"),
            ("terms_of_trade", "Terms of trade"),
            ("exchange_rate", "Exchange rate; a rise is a depreciation"),
            ("real_exchange_rate", "Real exchange rate; a rise is a depreciation"),
            ("cpi", "Consumer prices"),
            ("gdp_price", "Price of GDP"),
        ):
            sheet.add(name, INDEX, meaning, of(name), additive=False)
        for name, meaning, rule in (
            ("nominal_gdp", "Nominal GDP", of("nominal_gdp")),
            ("gnp", "Nominal GNP", of("gnp")),
            ("government_revenue", "Government revenue", of("government_revenue")),
        ):
            sheet.add(name, self.nominal, meaning, rule, additive=True)
        for name, meaning, rule in (
            ("indirect_taxes", "Indirect taxes, net of subsidies", of("indirect_taxes")),
            ("other_costs", "Other costs of industries", money(_other_costs)),
            ("other_spending", "Investment, government and stocks", money(_other_spending)),
            ("government_savings", "Government savings", of("government_savings")),
            ("public_debt", "Public debt, opening", money(lambda m: m.public_debt * m.cpi)),
            ("trade_balance", "Balance of trade", money(lambda m: m.trade_balance)),
            ("current_account", "Current account, as a surplus", of("current_account")),
            ("foreign_interest", "Interest paid abroad, net", money(lambda m: m.foreign_interest)),
            ("ownership_benefit", "Rentals lost by foreign owners", of("ownership_benefit")),
        ):
            sheet.add(name, self.nominal, meaning, rule, "difference", additive=True)
        inflow, owed = money(_foreign_savings), of("foreign_liabilities")
        sheet.add(
            "foreign_savings", self.foreign, "Foreign savings", inflow, "difference", additive=True
        )
        meaning = "Net foreign liabilities, opening"
        sheet.add("foreign_liabilities", self.foreign, meaning, owed, "difference", additive=True)
        meaning = "GDP from incomes less GDP from spending"
        sheet.add("walras", "share of base GDP", meaning, _walras, "none", additive=False)
        return sheet

    def activities(self) -> ResultTable:
        sheet, of = ResultTable(("activity",), tuple(self.base.output)), self.of
        staff = grouped(self.hired, 0)

        def stock(m: Any, i: str) -> Any:
            return self.stocks[i] * m.capital[i] if i in self.stocks else 0.0

        def work(m: Any, i: str) -> Any:
            return weighted_sum(staff.get(i, {}), m.jobs)

        sheet.add("output", self.real, "Output, gross", of("output"), additive=True)
        sheet.add(
            "value_added",
            self.real,
            "Value added, at factor cost",
            self._value_added,
            additive=True,
        )
        sheet.add("price", INDEX, "Output price", of("output_price"), additive=False)
        sheet.add("employment", self.work, "Employment, of all labour", work, additive=True)
        sheet.add("capital", self.real, "Capital stock, in use", stock, additive=True)
        sheet.add("investment", self.real, "Investment", of("investment"), additive=True)
        meaning = "Gross rate of return: the rental over the cost of new capital"
        sheet.add(
            "gross_return", INDEX, meaning, of("gross_return", lambda *_: 1.0), additive=False
        )
        return sheet

    def commodities(self) -> ResultTable:
        base, of = self.base, self.of
        traded = {*base.supply, *base.imports}
        sheet = ResultTable(("commodity",), tuple(c for c in base.commodities if c in traded))
        at_home = grouped({k: p.value for k, p in base.purchases.items() if k[1] != EXPORTS}, 0)
        basic = of("domestic_price", of("import_price"))

        def paid(m: Any, c: str) -> Any:
            if c not in at_home:
                return basic(m, c)
            return weighted_mean(at_home[c], m.purchaser_price)

        sheet.add("output", self.real, "Output", of("commodity_output"), additive=True)
        sheet.add("exports", self.real, "Exports, fob", of("exports"), additive=True)
        sheet.add("imports", self.real, "Imports, cif", of("imports"), additive=True)
        sheet.add(
            "basic_price",
            INDEX,
            "Basic price, of domestic output if there is any",
            basic,
            additive=False,
        )
        sheet.add(
            "composite_price",
            INDEX,
            "Purchasers' price, with base-year weights",
            paid,
            additive=False,
        )
        sheet.add(
            "household_price",
            INDEX,
            "Households' price",
            of("household_price", paid),
            additive=False,
        )
        sheet.add(
            "household_demand",
            self.real,
            "Households' demand",
            of("household_demand"),
            additive=True,
        )
        return sheet

    def households(self) -> ResultTable:
        base, db, of = self.base, self.database, self.of
        sheet, spending = ResultTable(("household",), tuple(base.spending)), of("spending")

        def income(m: Any, h: str) -> Any:
            total = sum(base.spending.values()) * m.total_spending
            return spending(m, h) * m.disposable_income / total

        sheet.add(
            "real_consumption", self.real, "Consumption", of("household_consumption"), additive=True
        )
        sheet.add(
            "equivalent_variation",
            self.nominal,
            VARIATION_MEANING,
            None,
            "difference",
            additive=True,
        )
        sheet.add(
            "income",
            self.nominal,
            "Disposable income, shared out as spending is",
            income,
            additive=True,
        )
        sheet.add("spending", self.nominal, "Spending, on consumption", spending, additive=True)
        sheet.add("cost_of_living", INDEX, "Cost of living", of("cost_of_living"), additive=False)
        if db.population is not None:
            persons = dict(zip(db.households, db.population.tolist(), strict=True))
            sheet.add(
                "population",
                "persons",
                "Population",
                lambda m, h: persons[h] * m.population[h],
                "none",
                additive=True,
            )
        return sheet

    def factors(self) -> ResultTable:
        base, size, staff = self.base, self.base.size, grouped(self.hired, 1)
        wages = grouped(base.jobs, 1)
        owned = {name: getattr(base, name) for name in ("capital", "land") if getattr(base, name)}
        kinds = {f"{name}_" if name in staff else name: name for name in owned}
        sheet = ResultTable(("factor",), (*staff, *kinds))

        def used(m: Any, f: str) -> Any:
            if f in staff:
                return weighted_sum(wages[f], m.jobs)
            return weighted_sum(owned[kinds[f]], m.component(kinds[f]))

        def employment(m: Any, f: str) -> Any:
            return weighted_sum(staff[f], m.jobs) if f in staff else size * used(m, f)

        def income(m: Any, f: str) -> Any:
            if f in kinds:
                return sum(m.component(f"{kinds[f]}_income").values())
            paid = (v * m.wage_premium[k[0]] * m.jobs[k] for k, v in wages[f].items())
            return m.wage[f] * sum(paid)

        def real_wage(m: Any, f: str) -> Any:
            return income(m, f) / used(m, f) / m.cpi

        counted = f"persons per occupation, else {self.real}"
        unit = counted if self.work == "persons" else self.real
        sheet.add("employment", unit, "Employment", employment, additive=unit == self.real)
        sheet.add("real_wage", INDEX, "Real wage, or rental", real_wage, additive=False)
        sheet.add("income", self.nominal, "Factor income", self.money(income), additive=True)
        return sheet

    def _value_added(self, m: Any, i: str) -> Any:
        if i not in self.base.value_added:
            return 0.0
        return self.of("value_added")(m, i) * m.productivity[i] * m.total_productivity[i]


def _real_gnp(m: Any) -> Any:
    return m.gnp / m.cpi


def _other_costs(m: Any) -> Any:
    return sum(m.other_income.values())


def _other_spending(m: Any) -> Any:
    return sum(m.investment_value.values()) + m.government_value + sum(m.stock_value.values())


def _foreign_savings(m: Any) -> Any:
    return -m.current_account / m.exchange_rate


def _walras(m: Any) -> Any:
    return m.gdp_from_incomes - m.nominal_gdp
