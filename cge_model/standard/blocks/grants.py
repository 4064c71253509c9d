"""Government transfers that are set for each person, as a basic income or a dividend is."""

from dataclasses import replace
from typing import Any

from cge_model.blocks.block import Block
from cge_model.blocks.declare import exogenous
from cge_model.errors import InputError
from cge_model.standard.benchmark import Benchmark


class Grants(Block):
    """A grant comes on top of `transfers`. It grows with the population, and follows the CPI."""

    optional = True
    grant = exogenous(
        "households",
        "Transfer from government to each person, in the SAM's unit at base-year prices",
        unit="rate",
        by="household",
        shock="transfers_per_person",
    )

    def calibrate(self, base: Benchmark) -> None:
        """Refuse data that count no persons."""
        if not base.population:
            raise InputError(
                "data.population: transfers_per_person needs a table of household and population. "
                "Name one, or shock `transfers`."
            )
        self.persons = sum(base.population.values())

    def limit_shocks(self, shocks: dict[str, Any], base: Benchmark) -> None:
        """Convert a sum per person into the equations' unit: its cost if everyone received it."""
        unit, found = base.size / self.persons, shocks["transfers_per_person"]
        shocks["transfers_per_person"] = replace(found, unit=unit, is_ratio=False)

    def contribute(self, m: Any, base: Benchmark) -> None:
        """The government pays each household group for all its persons."""
        for h, persons in base.population.items():
            paid = persons / self.persons * m.population[h] * m.grant[h] * m.cpi
            m.flows.pay(base.government, h, paid, item="government_transfers")
