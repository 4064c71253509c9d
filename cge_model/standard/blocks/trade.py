"""Exports and imports, by partner, with their taxes and margins."""

from collections.abc import Mapping
from typing import Any

from cge_model.blocks.block import Block
from cge_model.blocks.declare import exogenous, growth, parameter, tax, variable
from cge_model.blocks.flows import Sale
from cge_model.blocks.nests import Nest
from cge_model.inputs.flows import grouped, totals, weighted_sum
from cge_model.standard.benchmark import DOMESTIC, MARGIN_ACCOUNTS, Benchmark, rates
from cge_model.standard.tables import StandardTables

_PARTNER = ("commodity", "region")


def _elasticity(name: str, doc: str, default: float) -> Any:
    key = f"elasticities.{name}"
    return parameter("commodities", doc, default, by="commodity", key=key, low=0, typical=default)


def _world_price_growth(name: str, doc: str) -> Any:
    return growth(name, _PARTNER, doc, 0.0, key=f"baseline.{name}_growth")


class Trade(Block):
    """Output divides between home and abroad by CET, and buyers mix it with imports by CES."""

    home_sales = variable("home_sales", "Output sold at home (QD)")
    home_price = variable("home_sales", "Producers' price of home sales (PDS)")
    home_demand_price = variable("home_sales", "That price with the margin (PDD)")
    exports = variable("exported", "Exports (QE)")
    export_price = variable("exported", "Producers' price of exports (PE)")
    partner_exports = variable("exports", "Exports to a partner (QER)")
    partner_export_price = variable("exports", "Producers' price of those exports (PER)")
    imports = variable("imported", "Imports (QM)")
    import_price = variable("imported", "Price of imports with tariff and margin (PM)")
    partner_imports = variable("imports", "Imports from a partner (QMR)")
    partner_import_price = variable("imports", "Price of those imports (PMR)")
    composite = variable("composite", "Supply to the home market (QQ)")
    supply_price = variable("composite", "Its price before sales tax")
    composite_price = variable("composite", "Its price to purchasers (PQ)")
    margin_price = variable("margin_kinds", "Price of a margin's services")
    margin_demand = variable("margin_kinds", "Volume of a margin", domain="nonnegative")

    margins = exogenous(
        "markets",
        "Margin per unit sold to a partner or at home, which is `domestic` (icd, icm, ice)",
        domain="nonnegative",
        by=("commodity", "region or domestic"),
        shock="margins",
    )
    world_export_price = exogenous(
        "exports",
        "Export price in foreign currency, fob (pwe)",
        by=_PARTNER,
        shock="world_export_price",
    )
    world_import_price = exogenous(
        "imports",
        "Import price in foreign currency, cif (pwm)",
        by=_PARTNER,
        shock="world_import_price",
    )
    export_tax = exogenous(
        "exports",
        "Export tax, as a share of the fob value (te)",
        unit="rate",
        start=lambda base: rates(base.export_tax, base.exports),
        by=_PARTNER,
        shock="export_tax",
        below=1,
    )
    tariff = exogenous(
        "imports",
        "Tariff, as a rate on the cif value (tm)",
        unit="rate",
        start=lambda base: rates(base.tariff, base.imports),
        by=_PARTNER,
        shock="tariff",
        above=-1,
    )
    sales_tax = exogenous(
        "composite",
        "Sales tax, as a share of the price that includes it (tq)",
        unit="rate",
        start=lambda base: rates(base.sales_tax, base.composite),
        by="commodity",
        shock="sales_tax",
        below=1,
    )
    sales_tax_revenue = tax("sales", "Sales taxes, net of subsidies", rate="sales_tax")
    tariff_revenue = tax("imports", "Tariffs", rate="tariff")
    export_tax_revenue = tax("exports", "Export taxes, net of subsidies", rate="export_tax")

    armington = _elasticity("armington", "Substitution between imports and home goods", 2.0)
    cet = _elasticity("cet", "Transformation between exports and home sales", 2.0)
    regional_imports = _elasticity("regional_imports", "Substitution among partners", 4.0)
    regional_exports = _elasticity("regional_exports", "Transformation among partners", 4.0)
    import_price_growth = _world_price_growth("world_import_price", "Growth in import prices, cif")
    export_price_growth = _world_price_growth("world_export_price", "Growth in export prices, fob")

    def contribute(self, m: Any, base: Benchmark) -> None:
        """Open trade and home sales to taxes, and let margins buy their services."""
        for market, values, price, volume in (
            ("exports", base.exports, m.world_export_price, m.partner_exports),
            ("imports", base.imports, m.world_import_price, m.partner_imports),
        ):
            sales = {
                k: Sale(k[0], price[k] * m.exchange_rate, v * volume[k]) for k, v in values.items()
            }
            m.flows.open_market(market, sales)
            for (c, _), sale in sales.items():
                payer, receiver = (base.abroad, c) if market == "exports" else (c, base.abroad)
                m.flows.settle(payer, receiver, sale.price * sale.volume)
        at_home = base.composite.items()
        m.flows.open_market(
            "sales", {c: Sale(c, m.composite_price[c], v * m.composite[c]) for c, v in at_home}
        )
        for (kind, c), value in base.margin_services.items():
            m.flows.record_purchase(MARGIN_ACCOUNTS[kind], c, value * m.margin_demand[kind])

    def equations(self, m: Any, base: Benchmark) -> None:
        """Write the prices and volumes of what is sold, what is bought, and the margins on both."""
        _selling(m, base)
        _buying(m, base)
        _margins(m, base)

    def results(self, tables: StandardTables, base: Benchmark) -> None:
        """Store trade by commodity and, where the study has regions, by partner."""
        sold, bought = grouped(base.exports, 0), grouped(base.imports, 0)
        tables.add(
            "commodities",
            "exports",
            "Exports, fob and net of re-exports",
            lambda m, c: weighted_sum(sold.get(c, {}), m.partner_exports),
            unit="real",
        )
        tables.add(
            "commodities",
            "imports",
            "Imports, cif and net of re-exports",
            lambda m, c: weighted_sum(bought.get(c, {}), m.partner_imports),
            unit="real",
        )
        tables.add(
            "commodities",
            "composite_price",
            "Purchasers' price; the producers' if all is exported",
            lambda m, c: m.composite_price[c] if c in base.composite else m.producer_price[c],
        )
        for column in ("exports", "imports"):
            meaning = f"The {column} of commodities add up"
            tables.identity(meaning, [f"commodities.{column}"], [f"real_{column}"])
        if base.regions:
            order = {name: i for i, name in enumerate(base.commodities)}
            pairs = sorted(base.exports | base.imports, key=lambda pair: order[pair[0]])
            tables.new("trade", _PARTNER, pairs)
            tables.add_volume("trade", "exports", "Exports, fob", base.exports, "partner_exports")
            tables.add_volume("trade", "imports", "Imports, cif", base.imports, "partner_imports")


def _margin(m: Any, kind: str, market: tuple[str, str], value: float) -> Any:
    """The margin on one base-year volume of sales."""
    return value * m.margins[market] * m.margin_price[kind] if value else 0.0


def _nests(
    members: Mapping[tuple[str, str], tuple[float, Any]],
    elasticity: Any,
    volume: Any,
    price: Any,
    transformation: bool = False,
) -> dict[str, Nest]:
    """One nest for each commodity, from base-year values and prices by commodity and market."""
    return {
        c: Nest(
            {market: member for (_, market), member in some.items()},
            elasticity[c],
            volume[c],
            price[c],
            transformation,
        )
        for c, some in grouped(members, 0).items()
    }


def _selling(m: Any, base: Benchmark) -> None:
    exported = totals(base.basic_exports, 0)
    flows = {k: (value, m.partner_export_price[k]) for k, value in base.basic_exports.items()}
    partners = _nests(flows, m.regional_exports, m.exports, m.export_price, transformation=True)
    flows = {(c, "home"): (value, m.home_price[c]) for c, value in base.home_sales.items()}
    flows |= {(c, "abroad"): (value, m.export_price[c]) for c, value in exported.items()}
    outlets = _nests(flows, m.cet, m.commodity_output, m.producer_price, transformation=True)

    @m.Constraint(list(base.exports))
    def export_earnings(m: Any, c: str, r: str) -> Any:
        """Producers get the world price, less the taxes on exports and the margin."""
        kept = 1 - m.flows.rate("exports", (c, r))
        fob = base.exports[c, r] * m.world_export_price[c, r] * kept
        margin = _margin(m, "export", (c, r), base.export_margin.get((c, r), 0.0))
        earned = fob * m.exchange_rate - margin
        return m.partner_export_price[c, r] == earned / base.basic_exports[c, r]

    @m.Constraint(list(exported))
    def value_of_exports(m: Any, c: str) -> Any:
        """Exports divide among partners by CET."""
        return m.export_price[c] == partners[c].price_index

    @m.Constraint(list(base.exports))
    def partner_export_supply(m: Any, c: str, r: str) -> Any:
        """Exporters turn towards the partners that pay more."""
        return m.partner_exports[c, r] == partners[c].quantity(r)

    @m.Constraint(list(base.commodity_output))
    def value_of_output(m: Any, c: str) -> Any:
        """Output divides between home sales and exports by CET."""
        return m.producer_price[c] == outlets[c].price_index

    @m.Constraint(list(exported))
    def export_supply(m: Any, c: str) -> Any:
        """Producers export more as exports pay more than their output does on average."""
        return m.exports[c] == outlets[c].quantity("abroad")

    @m.Constraint(list(base.home_sales))
    def home_supply(m: Any, c: str) -> Any:
        """Producers sell more at home as that pays more than their output does on average."""
        return m.home_sales[c] == outlets[c].quantity("home")


def _buying(m: Any, base: Benchmark) -> None:
    imported = totals(base.landed_imports, 0)
    delivered = {c: v + base.domestic_margin.get(c, 0.0) for c, v in base.home_sales.items()}
    flows = {k: (value, m.partner_import_price[k]) for k, value in base.landed_imports.items()}
    partners = _nests(flows, m.regional_imports, m.imports, m.import_price)
    flows = {(c, "home"): (value, m.home_demand_price[c]) for c, value in delivered.items()}
    flows |= {(c, "abroad"): (value, m.import_price[c]) for c, value in imported.items()}
    sources = _nests(flows, m.armington, m.composite, m.supply_price)

    @m.Constraint(list(base.imports))
    def import_cost(m: Any, c: str, r: str) -> Any:
        """Buyers pay the world price, the taxes on imports and the margin."""
        taxed = 1 + m.flows.rate("imports", (c, r))
        cif = base.imports[c, r] * m.world_import_price[c, r] * taxed
        margin = _margin(m, "import", (c, r), base.import_margin.get((c, r), 0.0))
        cost = cif * m.exchange_rate + margin
        return m.partner_import_price[c, r] == cost / base.landed_imports[c, r]

    @m.Constraint(list(imported))
    def cost_of_imports(m: Any, c: str) -> Any:
        """Imports from the partners combine by CES."""
        return m.import_price[c] == partners[c].price_index

    @m.Constraint(list(base.imports))
    def partner_import_demand(m: Any, c: str, r: str) -> Any:
        """Buyers turn towards the cheaper partners."""
        return m.partner_imports[c, r] == partners[c].quantity(r)

    @m.Constraint(list(base.home_sales))
    def home_cost(m: Any, c: str) -> Any:
        """Buyers of home goods pay the producers' price and the margin."""
        margin = _margin(m, DOMESTIC, (c, DOMESTIC), base.domestic_margin.get(c, 0.0))
        cost = base.home_sales[c] * m.home_price[c] + margin
        return m.home_demand_price[c] == cost / delivered[c]

    @m.Constraint(list(base.composite))
    def cost_of_supply(m: Any, c: str) -> Any:
        """Home goods and imports combine by CES (Armington)."""
        return m.supply_price[c] == sources[c].price_index

    @m.Constraint(list(base.composite))
    def purchasers_price(m: Any, c: str) -> Any:
        """Taxes on sales are shares of the price that includes them."""
        return m.composite_price[c] == m.supply_price[c] / m.flows.kept("sales", c)

    @m.Constraint(list(imported))
    def import_demand(m: Any, c: str) -> Any:
        """Buyers shift towards imports as these get cheaper than the composite."""
        return m.imports[c] == sources[c].quantity("abroad")

    @m.Constraint(list(base.home_sales))
    def home_demand(m: Any, c: str) -> Any:
        """Buyers shift towards home goods as these get cheaper. Their price clears the market."""
        return m.home_sales[c] == sources[c].quantity("home")


def _margins(m: Any, base: Benchmark) -> None:
    services = grouped(base.margin_services, 0)
    sales = {
        DOMESTIC: [(v, (c, DOMESTIC), m.home_sales[c]) for c, v in base.domestic_margin.items()],
        "import": [(v, pair, m.partner_imports[pair]) for pair, v in base.import_margin.items()],
        "export": [(v, pair, m.partner_exports[pair]) for pair, v in base.export_margin.items()],
    }
    for kind, markets in sales.items():
        for value, market, volume in markets:
            paid = _margin(m, kind, market, value) * volume
            m.flows.settle(market[0], MARGIN_ACCOUNTS[kind], paid)

    @m.Constraint(list(services))
    def cost_of_margins(m: Any, kind: str) -> Any:
        """Each margin buys trade and transport services in fixed proportions."""
        user = MARGIN_ACCOUNTS[kind]
        cost = sum(value * m.flows.price(c, user) for (_, c), value in services[kind].items())
        return m.margin_price[kind] == cost / sum(services[kind].values())

    @m.Constraint(list(services))
    def demand_for_margins(m: Any, kind: str) -> Any:
        """Margins are fixed per physical unit sold."""
        needed = sum(value * m.margins[market] * volume for value, market, volume in sales[kind])
        return m.margin_demand[kind] == needed / sum(value for value, _, _ in sales[kind])
