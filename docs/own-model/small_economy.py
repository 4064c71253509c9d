"""A closed economy with two sectors, a tax on each good, and capital that accumulates."""

import pyomo.environ as pyo

import cge_sweep

WAGES = {"farms": 30.0, "factories": 30.0}
RENTS = {"farms": 10.0, "factories": 30.0}
SALES = {i: WAGES[i] + RENTS[i] for i in WAGES}


class SmallEconomy(cge_sweep.Model):
    results = ("real_gdp", "real_wage", "capital", "output", "price")

    def build(self):
        m = pyo.ConcreteModel()
        m.sector = pyo.Set(initialize=list(SALES))

        # A study can set, vary and shock these.
        m.substitution = pyo.Param(m.sector, initialize=0.6, mutable=True, within=pyo.PositiveReals)
        m.saving_rate = pyo.Param(initialize=0.2, mutable=True, within=pyo.UnitInterval)
        m.tax = pyo.Param(m.sector, initialize=0.0, mutable=True, within=pyo.Reals)
        m.productivity = pyo.Var(m.sector, initialize=1, within=pyo.PositiveReals)
        m.labour = pyo.Var(initialize=1, within=pyo.PositiveReals)
        m.capital = pyo.Var(initialize=1, within=pyo.PositiveReals, doc="Capital stock")
        for given in (m.productivity, m.labour, m.capital):
            given.fix()

        # The model solves for these. Prices are indices, and the wage is the numeraire.
        m.rental = pyo.Var(initialize=1, within=pyo.PositiveReals)
        m.price = pyo.Var(m.sector, initialize=1, within=pyo.PositiveReals, doc="Producer price")
        m.output = pyo.Var(m.sector, initialize=SALES, within=pyo.PositiveReals, doc="Output")
        m.income = pyo.Var(initialize=100, within=pyo.PositiveReals)
        m.real_gdp = pyo.Var(initialize=100, within=pyo.PositiveReals, doc="Real GDP")

        def demand(paid, factor_price):
            """What both sectors need of a factor, relative to the base year."""
            need = 0
            for i in m.sector:
                per_unit = (m.price[i] * m.productivity[i] / factor_price) ** m.substitution[i]
                need += paid[i] * per_unit * m.output[i] / SALES[i] / m.productivity[i]
            return need / sum(paid.values())

        @m.Constraint(m.sector)
        def zero_profit(m, i):
            unit_cost = cge_sweep.ces([(WAGES[i], 1), (RENTS[i], m.rental)], 1 - m.substitution[i])
            return m.price[i] == unit_cost / m.productivity[i]

        @m.Constraint(m.sector)
        def spending(m, i):
            return m.output[i] == SALES[i] / 100 * m.income / (m.price[i] * (1 + m.tax[i]))

        m.labour_market = pyo.Constraint(expr=demand(WAGES, 1) == m.labour)
        m.capital_market = pyo.Constraint(expr=demand(RENTS, m.rental) == m.capital)
        m.gdp = pyo.Constraint(expr=m.real_gdp == sum(m.output.values()))

        # Walras's law implies the budget. A deactivated equation is checked, not solved.
        taxes = sum(m.tax[i] * m.price[i] * m.output[i] for i in m.sector)
        earned = 60 * m.labour + 40 * m.rental * m.capital
        m.budget = pyo.Constraint(expr=m.income == earned + taxes)
        m.budget.deactivate()

        m.real_wage = pyo.Expression(expr=m.real_gdp / m.income, doc="Real wage")
        return m

    def next_year(self, m):
        invested = m.saving_rate * m.real_gdp / 300  # the base year's stock is three times GDP
        return {
            "capital": 0.95 * m.capital + invested,
            "labour": 1.01 * m.labour,
            "productivity": {i: 1.005 * m.productivity[i] for i in m.sector},
        }
