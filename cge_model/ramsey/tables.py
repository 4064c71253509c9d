"""The Ramsey model's result tables: each column's meaning, and its formula."""

import numpy as np

from cge_model.blocks.tables import (
    INDEX,
    ResultTable,
    Rule,
    at_base_prices,
    at_current_prices,
    macro_terms,
)
from cge_model.protocol import Array, Identity
from cge_model.ramsey.benchmark import PRIMARY, RamseyBenchmark
from cge_model.ramsey.mapping import SECTORS, SKILLS
from cge_model.ramsey.solution import Solution, by_sector, sum_over_sectors

HEADLINE = (
    *("real_gdp", "welfare", "real_consumption", "real_investment", "real_exports"),
    *("real_imports", "productivity", "capital"),
)
LABELS = {
    "traded": "Traded sector",
    "nontraded": "Non-traded sector",
    "unskilled": "Unskilled labour",
    "skilled": "Skilled labour",
    "capital": "Capital",
    "productivity": "Productivity",
    "skills": "Skill mix",
    "reallocation": "Reallocation and trade",
    "household": "The household",
}
_SOURCES = ("capital", "productivity", "skills", "reallocation")

IDENTITIES = (
    Identity(
        "Real GDP is the sum of its parts",
        (
            *macro_terms(1, "real_consumption", "real_investment", "real_exports"),
            *macro_terms(-1, "real_imports", "real_gdp"),
        ),
    ),
    Identity(
        "GDP from incomes equals GDP from spending",
        ((1, "factors", "income"), (1, "macro", "indirect_taxes"), (-1, "macro", "nominal_gdp")),
    ),
    Identity(
        "The household spends or saves its income",
        (
            (1, "households", "income"),
            (-1, "households", "spending"),
            (-1, "households", "savings"),
        ),
    ),
)


def sheets(base: RamseyBenchmark, unit: str) -> dict[str, ResultTable]:
    """Each table. A column's rule takes a `Solution`."""
    real, nominal = at_base_prices(unit), at_current_prices(unit)
    work = "persons" if base.workers else real
    growth = ResultTable(("source",), _SOURCES)
    meaning = "Sources of the change in real GDP"
    growth.add(
        "contribution",
        "% of real GDP",
        meaning,
        Solution.sources,
        "difference",
        parts=True,
        additive=True,
    )
    return {
        "macro": _macro(base, real, nominal),
        "activities": _activities(base, real, work),
        "commodities": _commodities(base, real),
        "households": _households(real, nominal),
        "factors": _factors(base, real, nominal),
        "growth": growth,
    }


def _flow(name: str, scale: float | Array = 1.0) -> Rule:
    return lambda s: s.money(scale * s[name])


def _macro(base: RamseyBenchmark, real: str, nominal: str) -> ResultTable:
    sheet = ResultTable()
    add = sheet.add

    def productivity(s: Solution) -> Array:
        return sum_over_sectors(s["productivity"], base.value_added) * s.per_worker

    def nominal_gdp(s: Solution) -> Array:
        return s.money(s["spending"] + s["savings"] - s["foreign_savings"])

    def exchange_rate(s: Solution) -> Array:
        return s["world_price"] / s.cpi

    add(
        "real_gdp", real, "Real GDP, at market prices", lambda s: s.money(s.real_gdp), additive=True
    )
    add(
        "real_consumption",
        real,
        "Consumption, private and public",
        lambda s: s.money(s.consumed),
        additive=True,
    )
    add(
        "real_investment",
        real,
        "Fixed investment, adjustment costs included",
        lambda s: s.money(sum_over_sectors(s["investment_demand"])),
        additive=True,
    )
    add("real_exports", real, "Exports, fob", _flow("exports", base.exports), additive=True)
    add("real_imports", real, "Imports, cif", _flow("imports", base.imports), additive=True)
    add("nominal_gdp", nominal, "Nominal GDP", nominal_gdp, additive=True)
    add(
        "indirect_taxes",
        nominal,
        "Indirect taxes",
        _flow("indirect_taxes"),
        "difference",
        additive=True,
    )
    add(
        "capital",
        real,
        "Capital stock",
        lambda s: s.money(s.steady.capital * s["capital"]),
        additive=True,
    )
    add(
        "productivity",
        INDEX,
        "Productivity, weighted by base value added",
        productivity,
        additive=False,
    )
    add(
        "tobins_q",
        "price of a unit of capital",
        "Tobin's q",
        lambda s: s["tobins_q"] * s.steady.firm_value / s.steady.capital,
        additive=False,
    )
    add("cpi", INDEX, "Consumer prices, in foreign currency", lambda s: s.cpi, additive=False)
    add(
        "exchange_rate",
        INDEX,
        "Real exchange rate; a rise is a depreciation",
        exchange_rate,
        additive=False,
    )
    add(
        "foreign_savings",
        nominal,
        "Trade deficit",
        _flow("foreign_savings"),
        "difference",
        additive=True,
    )
    add(
        "foreign_debt",
        nominal,
        "Foreign debt, as the year starts",
        _flow("debt"),
        "difference",
        additive=True,
    )
    add(
        "interest_rate",
        "rate per year",
        "Interest rate",
        lambda s: s["interest_rate"],
        "difference",
        additive=False,
    )
    add(
        "welfare",
        "% of consumption",
        "Intertemporal welfare, as an equivalent lasting change in baseline consumption",
        lambda s: 100 * s.lasting_gain / s.lasting_consumption(),
        "difference",
        additive=False,
    )
    add(
        "welfare_value",
        real,
        "Present value of the welfare gain, in the base year: equivalent variation over all time",
        lambda s: base.size * s.lasting_gain / s.steady.time_preference,
        "difference",
        additive=True,
    )
    add(
        "walras",
        "share of base factor income, per effective worker",
        "Savings less investment",
        lambda s: s["income"] - s["spending"] - s["savings"],
        "none",
        additive=False,
    )
    return sheet


def _activities(base: RamseyBenchmark, real: str, work: str) -> ResultTable:
    sheet = ResultTable(("activity",), SECTORS)
    add = sheet.add
    add("output", real, "Output, gross", _flow("output", by_sector(base.output)), additive=True)
    add(
        "value_added",
        real,
        "Value added",
        _flow("output", by_sector(base.value_added)),
        additive=True,
    )
    add("price", INDEX, "Output price", lambda s: s["producer_price"], additive=False)
    add(
        "employment",
        work,
        "Employment, of all labour",
        lambda s: s.employed[:, :-1].sum(1),
        additive=True,
    )
    add("capital", real, "Capital stock, in use", lambda s: s.employed[:, -1], additive=True)
    add(
        "productivity",
        INDEX,
        "Productivity",
        lambda s: s["productivity"] * s.per_worker,
        additive=False,
    )
    return sheet


def _commodities(base: RamseyBenchmark, real: str) -> ResultTable:
    sheet, traded = ResultTable(("commodity",), SECTORS), np.array([[1.0], [0.0]])
    sheet.add("output", real, "Output", _flow("output", by_sector(base.output)), additive=True)
    sheet.add(
        "exports", real, "Exports, fob", _flow("exports", traded * base.exports), additive=True
    )
    sheet.add(
        "imports", real, "Imports, cif", _flow("imports", traded * base.imports), additive=True
    )
    sheet.add(
        "composite_price",
        INDEX,
        "Purchasers' price",
        lambda s: s["composite_price"],
        additive=False,
    )
    return sheet


def _households(real: str, nominal: str) -> ResultTable:
    sheet = ResultTable(("household",), ("household",))
    sheet.add("real_consumption", real, "Consumption", lambda s: s.money(s.consumed), additive=True)
    sheet.add(
        "equivalent_variation",
        nominal,
        "Equivalent variation, of one year's consumption, at the baseline's prices",
        Solution.equivalent_variation,
        "difference",
        additive=True,
    )
    sheet.add(
        "income", nominal, "Income, with taxes and foreign savings", _flow("income"), additive=True
    )
    sheet.add("spending", nominal, "Spending, on consumption", _flow("spending"), additive=True)
    sheet.add(
        "savings", nominal, "Savings, which equal investment", _flow("savings"), additive=True
    )
    return sheet


def _factors(base: RamseyBenchmark, real: str, nominal: str) -> ResultTable:
    sheet = ResultTable(("factor",), PRIMARY)
    is_labour = np.array([[f in SKILLS] for f in PRIMARY])
    incomes = np.array([[base.factor_income(f)] for f in PRIMARY])

    def real_wage(s: Solution) -> Array:
        return s["factor_price"] / s.cpi * np.where(is_labour, s.per_worker, 1)

    def income(s: Solution) -> Array:
        return s.money(incomes * s["factor_price"] * s["factor_supply"])

    unit = f"persons per kind of labour, else {real}" if base.workers else real
    sheet.add(
        "employment", unit, "Employment", lambda s: s.employed.sum(2), additive=not base.workers
    )
    sheet.add("real_wage", INDEX, "Real wage, or rental", real_wage, additive=False)
    sheet.add("income", nominal, "Factor income", income, additive=True)
    return sheet
