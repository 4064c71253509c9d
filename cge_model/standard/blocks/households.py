"""Household demand: the linear expenditure system, over marketed and home goods."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from cge_model.blocks.block import Block
from cge_model.blocks.declare import assumption, calibrated, growth, parameter, variable
from cge_model.blocks.demand import (
    VARIATION_MEANING,
    Good,
    LinearExpenditure,
    check_elasticities,
    discretionary_shares,
)
from cge_model.inputs.flows import cells, grouped, weighted_sum
from cge_model.inputs.values import within
from cge_model.protocol import Array, Input
from cge_model.standard.benchmark import UNMARKETED, Benchmark
from cge_model.standard.tables import StandardTables

_PURCHASE = ("commodity", "household")


class Households(Block):
    """Households pay for subsistence first, and spend fixed shares of the rest on each good."""

    consumption = variable(
        "consumption", "Consumption of a marketed commodity (QH)", domain="nonnegative"
    )
    home_consumption = variable(
        "home_consumption", "Consumption of an activity's own output (QHA)", domain="nonnegative"
    )
    supernumerary = variable("households", "Spending above subsistence")
    population = calibrated("households", "Size of a household group", 1.0)
    discretionary = calibrated("consumption", "Share of base consumption above subsistence", 0.5)
    home_discretionary = calibrated("home_consumption", "The same for home consumption", 0.5)

    expenditure = assumption(
        _PURCHASE, "Expenditure elasticities", 1.0, key="elasticities.expenditure", valid=within(0)
    )
    home_expenditure = assumption(
        _PURCHASE,
        "The same for home consumption, where they differ from those of marketed goods",
        "elasticities.expenditure",
        key="elasticities.home_expenditure",
        valid=within(0),
    )
    frisch = parameter(
        "households",
        "Minus the ratio of spending to spending above subsistence",
        -2.0,
        by="household",
        key="elasticities.frisch",
        high=0,
        strict=True,
        typical=-2.0,
    )
    population_growth = growth(
        "population",
        "household",
        "Growth in population, and so in subsistence consumption",
        0.015,
        key="baseline.population_growth",
    )

    def review(self, base: Benchmark, values: Mapping[str, Array]) -> None:
        """Check the elasticities, and find where each purchase stands in their table."""
        axes = {kind: base.accounts[kind] for kind in _PURCHASE}
        check_elasticities(Input(values["elasticities.expenditure"], axes), base.consumption)
        flows = [*base.consumption.items(), *((k[1:], v) for k, v in base.home_consumption.items())]
        self._budget_shares = np.array([value / base.spending[h] for (_, h), value in flows])
        # A good that no market trades is in no commodity's row: the last one holds its elasticity.
        goods = (*base.commodities, UNMARKETED)
        self._goods, self._buyers = cells([k for k, _ in flows], goods, base.households)

    def contribute(self, m: Any, base: Benchmark) -> None:
        """Households buy commodities, and pay activities for what they consume at home."""
        for (c, h), value in base.consumption.items():
            m.flows.record_purchase(h, c, value * m.consumption[c, h])
        for (a, c, h), value in base.home_consumption.items():
            m.flows.settle(h, (a,), value * m.home_consumption[a, c, h] * m.product_price[a, c])

    def equations(self, m: Any, base: Benchmark) -> None:
        """Write the demands, and the utility that they give."""
        goods: dict[str, dict[Any, Good]] = {h: {} for h in base.households}
        for flows, share, price in (
            (base.consumption, m.discretionary, m.flows.price),
            (base.home_consumption, m.home_discretionary, lambda a, c, _: m.product_price[a, c]),
        ):
            for key, value in flows.items():
                needs = (1 - share[key]) * m.population[key[-1]]
                goods[key[-1]][key] = Good(value, price(*key), needs, share[key])
        budgets = {
            h: LinearExpenditure(goods[h], m.supernumerary[h], base.spending[h] / -m.frisch[h])
            for h in base.households
        }
        bought, grown = grouped(base.consumption, 1), grouped(base.home_consumption, 2)

        @m.Constraint(base.households)
        def spending_above_subsistence(m: Any, h: str) -> Any:
            """Subsistence, which grows with the population, is paid for first."""
            left = m.spending[h] - budgets[h].subsistence_cost()
            return m.supernumerary[h] == left / budgets[h].base_supernumerary

        @m.Constraint(list(base.consumption))
        def consumption_demand(m: Any, c: str, h: str) -> Any:
            """Each commodity gets its subsistence quantity and a fixed share of the rest."""
            return m.consumption[c, h] == budgets[h].quantity((c, h))

        @m.Constraint(list(base.home_consumption))
        def home_consumption_demand(m: Any, a: str, c: str, h: str) -> Any:
            """Home goods are demanded in the same way, at the price that they would sell for."""
            return m.home_consumption[a, c, h] == budgets[h].quantity((a, c, h))

        @m.Expression(base.households)
        def utility_price(m: Any, h: str) -> Any:
            """The cost of one more unit of Stone-Geary utility."""
            return budgets[h].utility_price()

        @m.Expression(base.households)
        def utility(m: Any, h: str) -> Any:
            """Stone-Geary utility, as spending above subsistence at base-year prices."""
            return budgets[h].utility(m.utility_price[h])

        @m.Expression(base.households)
        def household_consumption(m: Any, h: str) -> Any:
            """A household's marketed and home consumption, at base-year prices."""
            marketed = weighted_sum(bought.get(h, {}), m.consumption)
            return marketed + weighted_sum(grown.get(h, {}), m.home_consumption)

    def path(
        self, run: Any, values: Mapping[str, Array], planned: dict[str, Array]
    ) -> Iterator[Mapping[str, Array]]:
        """Calibrate subsistence to each draw's expenditure elasticities."""
        market = values["elasticities.expenditure"]
        home = values.get("elasticities.home_expenditure", market)
        home = np.concatenate([home, np.ones_like(home[:1])])
        n, goods, buyers = len(self.base.consumption), self._goods, self._buyers
        parts = market[goods[:n], buyers[:n]], home[goods[n:], buyers[n:]]
        width = max(part.shape[1] for part in parts)
        elasticity = np.concatenate([np.broadcast_to(p, (len(p), width)) for p in parts])
        frisch = values["elasticities.frisch"]
        share = discretionary_shares(elasticity, self._budget_shares, buyers, frisch)
        yield {"discretionary": share[:n], "home_discretionary": share[n:]}

    def results(self, tables: StandardTables, base: Benchmark) -> None:
        """Store consumption, welfare and population."""
        tables.add(
            "households",
            "real_consumption",
            "Consumption, home goods included",
            lambda m, h: m.household_consumption[h],
            unit="real",
        )
        tables.add(
            "households",
            "equivalent_variation",
            VARIATION_MEANING,
            None,
            unit="nominal",
            deviation="difference",
        )
        if base.population:
            tables.add(
                "households",
                "population",
                "Population",
                lambda m, h: base.population[h] * m.population[h],
                unit="persons",
                deviation="none",
                additive=True,
            )
        tables.identity(
            "The real_consumption of households add up",
            ["households.real_consumption"],
            ["real_consumption"],
        )
