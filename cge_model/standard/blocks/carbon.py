"""Emissions from burning fuels and from industrial processes, and a price on them."""

from dataclasses import replace
from typing import Any

from cge_model.blocks.block import Block
from cge_model.blocks.declare import exogenous, setting, tax
from cge_model.errors import InputError
from cge_model.inputs.flows import grouped
from cge_model.standard.benchmark import Benchmark
from cge_model.standard.emissions import PROCESS, read_emissions
from cge_model.standard.tables import StandardTables

_UNIT = "unit of the emissions table"


class Carbon(Block):
    """Each source emits in proportion to its volume, and pays the price on every unit."""

    optional = True
    table = setting(
        str,
        "A table of commodity, optionally user, and emissions in the base year. A row with an "
        "activity alone gives its process emissions",
        key="data.emissions",
    )
    carbon_price = exogenous(
        "sources",
        "Price of emissions, in the SAM's unit for each of the table's, indexed to the numeraire",
        unit="rate",
        by=("fuel", "user"),
        shock="carbon_price",
    )
    carbon_revenue = tax("purchases", "Revenue from the carbon price", per_unit="on_fuel")
    process_carbon_revenue = tax(
        "output", "The same on process emissions", per_unit="on_process", part_of="carbon"
    )

    def calibrate(self, base: Benchmark) -> None:
        """Read the emissions of each fuel and user."""
        if self.table is None:
            raise InputError(
                "data.emissions: carbon_price needs a table of commodity and emissions. Name one."
            )
        self.sources = read_emissions(self.table, base)
        self.total = sum(self.sources.values())

    def fingerprint(self) -> Any:
        """The emissions, wherever their file is."""
        return self.sources

    def limit_shocks(self, shocks: dict[str, Any], base: Benchmark) -> None:
        """Convert the price into the equations' unit: the bill for all base-year emissions."""
        unit = base.size / self.total
        shocks["carbon_price"] = replace(shocks["carbon_price"], unit=unit, is_ratio=False)

    def on_fuel(self, m: Any, c: str, user: str) -> Any:
        """The carbon charge on as much of a fuel as cost its user 1 in the base year."""
        return self._bill(m, c, user, self.base.purchases)

    def on_process(self, m: Any, a: str) -> Any:
        """The carbon charge on as much output as was worth 1 in the base year."""
        return self._bill(m, PROCESS, a, {(PROCESS, a): self.base.output[a]})

    def equations(self, m: Any, base: Benchmark) -> None:
        """Count the emissions."""

        @m.Expression(list(self.sources))
        def emitted(m: Any, fuel: str, user: str) -> Any:
            """Emissions follow the use of the fuel, or the activity's output."""
            if fuel == PROCESS:
                return self.sources[fuel, user] * m.output[user]
            used = m.flows.purchases(user)[fuel] / base.purchases[fuel, user]
            return self.sources[fuel, user] * used

        @m.Expression()
        def emissions(m: Any) -> Any:
            """All emissions."""
            return sum(m.emitted.values())

    def results(self, tables: StandardTables, base: Benchmark) -> None:
        """Store emissions in total, by fuel and by user, and their average price."""
        tables.add_component("macro", "emissions", "Emissions", unit=_UNIT, additive=True)
        tables.add(
            "macro",
            "carbon_price",
            "Carbon price, on average over all emissions",
            lambda m: base.size * m.carbon_revenue / m.emissions,
            unit=f"{tables.unit_of('nominal')} per {_UNIT}",
            deviation="difference",
        )
        for position, kind in enumerate(("fuel", "user")):
            table, groups = f"emissions_by_{kind}", grouped(self.sources, position)
            tables.new(table, (kind,), groups)
            tables.add(
                table,
                "emissions",
                "Emissions",
                lambda m, name, groups=groups: sum(m.emitted[key] for key in groups[name]),
                unit=_UNIT,
                additive=True,
            )
            tables.identity(f"Emissions by {kind} add up", [f"{table}.emissions"], ["emissions"])

    def _bill(self, m: Any, fuel: str, user: str, values: dict[Any, float]) -> Any:
        if (fuel, user) not in self.sources:
            return None
        intensity = self.sources[fuel, user] / self.total / values[fuel, user]
        return intensity * m.carbon_price[fuel, user] * m.component(self.closure.numeraire)
