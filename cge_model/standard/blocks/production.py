"""Activities: the nests of inputs, and the commodities that they yield."""

from collections.abc import Mapping
from typing import Any

from cge_model.blocks.block import Block
from cge_model.blocks.declare import exogenous, growth, parameter, tax, variable
from cge_model.blocks.flows import Sale
from cge_model.blocks.nests import Nest, ces
from cge_model.inputs.flows import grouped
from cge_model.protocol import Array
from cge_model.standard.benchmark import Benchmark, rates
from cge_model.standard.tables import StandardTables

_RIGID = 0.1  # below this elasticity, producers' prices are better unknowns than their volumes


class Production(Block):
    """Value added and intermediates make output, which yields commodities in fixed proportions."""

    output = variable("activities", "Level of the activity (QA)")
    activity_price = variable("activities", "Revenue per unit of the activity (PA)")
    unit_cost = variable("activities", "Cost of inputs per unit of the activity")
    value_added = variable("value_added", "Volume of value added (QVA)")
    value_added_price = variable("value_added", "Price of value added, with its tax (PVA)")
    factor_cost = variable("value_added", "Cost of the factor bundle before productivity")
    intermediates = variable("intermediates", "Volume of the intermediate bundle (QINTA)")
    intermediate_price = variable("intermediates", "Price of that bundle (PINTA)")
    employment = variable("factor_payments", "Use of a factor by an activity (QF)")
    factor_price = variable("factor_payments", "What the activity pays for it (WF · WFDIST)")
    marketed = variable("marketed", "Marketed output of a commodity by an activity (QXAC)")
    product_price = variable("yields", "Price of that output (PXAC)")
    commodity_output = variable("commodity_output", "Marketed output of a commodity (QX)")
    producer_price = variable("commodity_output", "Price of that output (PX)")

    productivity = exogenous(
        "value_added", "Efficiency of value added (alphava)", by="activity", shock="productivity"
    )
    factor_productivity = exogenous(
        "factor_payments",
        "Efficiency of a factor in an activity (alphavaf)",
        by=("factor", "activity"),
        shock="factor_productivity",
    )
    activity_tax = exogenous(
        "activities",
        "Activity tax, as a share of gross revenue (ta)",
        unit="rate",
        start=lambda base: rates(base.activity_tax, base.output),
        by="activity",
        shock="activity_tax",
        below=1,
    )
    value_added_tax = exogenous(
        "value_added",
        "Tax on value added, as a share of it including the tax; not an invoice VAT (tva)",
        unit="rate",
        start=lambda base: rates(base.value_added_tax, base.value_added),
        by="activity",
        shock="value_added_tax",
        below=1,
    )
    activity_tax_revenue = tax("output", "Activity taxes, net of subsidies", rate="activity_tax")
    value_added_tax_revenue = tax("value_added", "Taxes on value added", rate="value_added_tax")

    factor_substitution = parameter(
        "activities",
        "Substitution among factors",
        0.8,
        by="activity",
        key="elasticities.value_added",
        low=0,
        typical=0.8,
    )
    top_nest = parameter(
        "activities",
        "Substitution between value added and intermediates; 0 is Leontief",
        0.0,
        by="activity",
        key="elasticities.top_nest",
        low=0,
        typical=0.3,
    )
    output_aggregation = parameter(
        "commodities",
        "Substitution among the activities that make one commodity",
        4.0,
        by="commodity",
        key="elasticities.output_aggregation",
        low=0,
        typical=4.0,
    )
    productivity_growth = growth(
        "productivity",
        "activity",
        "Growth in the efficiency of value added",
        0.01,
        key="baseline.productivity_growth",
    )
    factor_productivity_growth = growth(
        "factor_productivity",
        ("factor", "activity"),
        "Growth in one factor's efficiency",
        0.0,
        key="baseline.factor_productivity_growth",
    )

    def calibrate(self, base: Benchmark) -> None:
        """Point out a shock whose name misleads."""
        if "value_added_tax" in self.study_keys:
            self.warnings.append(
                "value_added_tax is not VAT: it is a tax on activities' payments to factors, which "
                "exports bear too. For an invoice VAT, shock `vat`."
            )

    def review(self, base: Benchmark, values: Mapping[str, Array]) -> None:
        """Find the commodities whose producers' outputs hardly substitute for each other."""
        producers = grouped(base.marketed, 1)
        given = zip(base.commodities, values["elasticities.output_aggregation"], strict=True)
        self.rigid = [c for c, sigma in given if sigma < _RIGID and len(producers.get(c, ())) > 1]

    def contribute(self, m: Any, base: Benchmark) -> None:
        """Activities buy inputs, hire factors, and sell to commodities' markets."""

        def sales(values: Mapping[Any, float], price: Any, volume: Any) -> dict[Any, Sale]:
            return {
                k: Sale(k[1:] if isinstance(k, tuple) else (k,), price[k], value * volume[k])
                for k, value in values.items()
            }

        m.flows.open_market("output", sales(base.output, m.activity_price, m.output))
        m.flows.open_market(
            "value_added", sales(base.value_added, m.value_added_price, m.value_added)
        )
        m.flows.open_market("factor_use", sales(base.factor_payments, m.factor_price, m.employment))
        m.flows.record_inputs(base.bundled_inputs, m.intermediates)
        for (a, c), value in base.marketed.items():
            m.flows.record(c, (a,), value * m.marketed[a, c] * m.product_price[a, c])

    def equations(self, m: Any, base: Benchmark) -> None:
        """Write the demands for inputs, and the supply of products."""
        self._inputs(m, base)
        self._outputs(m, base)

    def _inputs(self, m: Any, base: Benchmark) -> None:
        hired, goods = grouped(base.factor_payments, 1), grouped(base.bundled_inputs, 1)
        efficiency = {a: m.flows.productivity(a, m.productivity[a]) for a in base.value_added}
        bundles = {
            "value added": (base.value_added, m.value_added_price),
            "intermediates": (base.intermediates, m.intermediate_price),
        }
        inputs = {
            a: Nest(
                {name: (v[a], price[a]) for name, (v, price) in bundles.items() if a in v},
                m.top_nest[a],
                volume=m.output[a],
                price=m.unit_cost[a],
            )
            for a in base.activities
        }
        factors = {
            a: Nest(
                {k: (v, m.factor_price[k] / m.factor_productivity[k]) for k, v in paid.items()},
                m.factor_substitution[a],
                volume=m.value_added[a] / efficiency[a],
                price=m.factor_cost[a],
            )
            for a, paid in hired.items()
        }

        @m.Constraint(base.activities)
        def cost_of_inputs(m: Any, a: str) -> Any:
            """Value added and intermediates combine in fixed proportions, or by CES."""
            return m.unit_cost[a] == inputs[a].price_index

        @m.Constraint(base.activities)
        def zero_profit(m: Any, a: str) -> Any:
            """Revenue after the taxes on output just pays for the inputs."""
            return m.unit_cost[a] == m.activity_price[a] * m.flows.kept("output", a)

        @m.Constraint(list(base.value_added))
        def value_added_demand(m: Any, a: str) -> Any:
            """Value added follows output, and its relative price if the top nest is CES."""
            return m.value_added[a] == inputs[a].quantity("value added")

        @m.Constraint(list(base.intermediates))
        def intermediate_demand(m: Any, a: str) -> Any:
            """Intermediates follow output, and their relative price if the top nest is CES."""
            return m.intermediates[a] == inputs[a].quantity("intermediates")

        @m.Constraint(list(base.intermediates))
        def cost_of_intermediates(m: Any, a: str) -> Any:
            """The bundle holds commodities in fixed proportions."""
            return m.intermediate_price[a] == m.flows.cost(goods[a]) / base.intermediates[a]

        @m.Constraint(list(base.value_added))
        def cost_of_factors(m: Any, a: str) -> Any:
            """Factors combine by CES, each priced per unit of its efficiency."""
            return m.factor_cost[a] == factors[a].price_index

        @m.Constraint(list(base.value_added))
        def cost_of_value_added(m: Any, a: str) -> Any:
            """Productivity lowers the price of value added, and its tax raises it."""
            kept = m.flows.kept("value_added", a)
            return m.value_added_price[a] == m.factor_cost[a] / (efficiency[a] * kept)

        @m.Constraint(list(base.factor_payments))
        def factor_demand(m: Any, f: str, a: str) -> Any:
            """An activity hires a factor until its marginal product is worth its price."""
            return m.employment[f, a] == factors[a].quantity((f, a)) / m.factor_productivity[f, a]

    def _outputs(self, m: Any, base: Benchmark) -> None:
        products, producers = grouped(base.yields, 0), grouped(base.marketed, 1)
        eaters = grouped(base.home_consumption, slice(2))
        rivals = {
            c: Nest(
                {pair: (value, m.product_price[pair]) for pair, value in producers[c].items()},
                m.output_aggregation[c],
                volume=m.commodity_output[c],
                price=m.producer_price[c],
            )
            for c in self.rigid
        }

        @m.Constraint(base.activities)
        def revenue(m: Any, a: str) -> Any:
            """An activity yields its commodities in fixed proportions."""
            value = sum(v * m.product_price[pair] for pair, v in products[a].items())
            return m.activity_price[a] == value / base.output[a]

        @m.Constraint(list(base.yields))
        def marketed_output(m: Any, a: str, c: str) -> Any:
            """What households do not consume at home goes to the market."""
            made = base.yields[a, c] * m.output[a]
            at_home = sum(v * m.home_consumption[k] for k, v in eaters.get((a, c), {}).items())
            if (a, c) not in base.marketed:
                return made == at_home
            return m.marketed[a, c] == (made - at_home) / base.marketed[a, c]

        @m.Constraint(list(base.commodity_output))
        def aggregate_output(m: Any, c: str) -> Any:
            """The outputs of a commodity's producers combine by CES."""
            if c in rivals:
                return m.producer_price[c] == rivals[c].price_index
            volumes = [(value, m.marketed[pair]) for pair, value in producers[c].items()]
            return m.commodity_output[c] == ces(volumes, 1 - 1 / m.output_aggregation[c])

        @m.Constraint(list(base.marketed))
        def product_demand(m: Any, a: str, c: str) -> Any:
            """A producer that sells more than its rivals gets a lower price."""
            if len(producers[c]) == 1:
                return m.product_price[a, c] == m.producer_price[c]
            if c in rivals:
                return m.marketed[a, c] == rivals[c].quantity((a, c))
            scarcity = m.commodity_output[c] / m.marketed[a, c]
            premium = scarcity ** (1 / m.output_aggregation[c])
            return m.product_price[a, c] == m.producer_price[c] * premium

    def results(self, tables: StandardTables, base: Benchmark) -> None:
        """Store each activity's output, value added and price."""
        tables.add_volume("activities", "output", "Output, gross", base.output, "output")
        tables.add_volume(
            "activities", "value_added", "Value added", base.value_added, "value_added"
        )
        tables.add("activities", "price", "Output price", lambda m, a: m.activity_price[a])
        tables.add_volume(
            "commodities", "output", "Output, marketed", base.commodity_output, "commodity_output"
        )
