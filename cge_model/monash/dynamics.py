"""Between years: assumed growth, stocks that accumulate, and a policy's tie to its baseline."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cge_model.data.database.database import Database
from cge_model.monash.economy import Economy
from cge_model.monash.parameters import Parameters, places
from cge_model.protocol import Array, Paths
from cge_model.solve.run import Run

_STOCKS = ("capital", "public_debt", "foreign_liabilities")
_SWING = 0.1  # in the logarithm of a rate of return


class Dynamics:
    """Gives each year's exogenous values, before any shock."""

    def __init__(
        self,
        base: Economy,
        database: Database,
        accumulates: bool,
        inherited: Mapping[str, list[int]],
    ) -> None:
        """`inherited` has the rows that are exogenous in a policy run but not in its baseline."""
        db, self._accumulates, self._inherited = database, accumulates, inherited
        self.parameters = Parameters(base, db)
        commodities, industries = db.commodities, db.industries
        self._occupations = places(base.occupations, db.occupations)
        # Each rate: the variable that it moves, and the rate of each of that variable's rows.
        self._trends: dict[str, tuple[str, Any]] = {
            "population_growth": ("population", places(base.spending, db.households)),
            "labour_growth": ("labour_supply", self._occupations),
            "productivity_growth": ("productivity", places(base.value_added, industries)),
            "government_growth": (
                "government_consumption",
                places((c for c, _ in base.government), commodities),
            ),
            "world_import_price_growth": ("world_import_price", places(base.imports, commodities)),
            "world_export_price_growth": ("world_export_price", places(base.exports, commodities)),
            "transfer_growth": ("transfers", None),
            "world_demand_growth": ("world_demand", None),
            "inflation": ("cpi", None),
        }
        self._weights = {
            "labour_growth": db.labour.sum(axis=0),
            "productivity_growth": db.labour.sum(axis=1) + db.capital + db.land,
        }
        self._owners = places(base.capital, industries)
        self._growing = places(base.accumulating, list(base.capital))
        self._investing = places(base.accumulating, list(base.investment))

    def path(
        self, run: Run, baseline: Run | None, values: Mapping[str, Array]
    ) -> Iterator[dict[str, Array]]:
        """Yield the base year's parameters, then what changes in each later year."""
        rates, taken = self._rates(values), self._inherited if baseline else {}
        planned = {name: run[name].copy() for name in (*rates, *_STOCKS, *taken)}
        wear = values["baseline.depreciation"][self._owners]
        supply = values["elasticities.labour_supply"][self._occupations]
        yield self.parameters(values) | ({"supply_elasticity": supply} if baseline else {})
        while True:
            for name, rate in rates.items():
                planned[name] *= 1 + rate[:, run.steps - 1]
            if self._accumulates:
                self._accumulate(planned, run, wear)
            for name, rows in taken.items():
                planned[name][rows] = (baseline or run)[name][rows]
            yield planned | (self._from_baseline(run, baseline, wear) if baseline else {})

    def _rates(self, values: Mapping[str, Array]) -> dict[str, Array]:
        """The growth of each variable that has any, shaped (member, year, draw)."""
        given = {key: values.get(f"baseline.{key}") for key in self._trends}
        if given["world_demand_growth"] is None:
            labour, productivity = (
                np.average(values[f"baseline.{key}"], axis=0, weights=weights)
                for key, weights in self._weights.items()
            )
            given["world_demand_growth"] = (1 + labour) * (1 + productivity) - 1
        return {
            name: rate[rows]
            for key, (name, rows) in self._trends.items()
            if (rate := given[key]) is not None and rate.any()
        }

    def _accumulate(self, stocks: dict[str, Array], run: Run, wear: Array) -> None:
        """Add last year's investment and deficits (EQ22, EQ18 and EQ19)."""
        stocks["capital"] *= 1 - wear
        built = self.parameters.base_rate * run["investment"][self._investing]
        stocks["capital"][self._growing] += built
        stocks["public_debt"] += run["government_deficit"] / run["cpi"]
        stocks["foreign_liabilities"] -= run["current_account"] / run["exchange_rate"]

    def _from_baseline(self, run: Run, baseline: Run, wear: Array) -> dict[str, Array]:
        """What a policy's equations need of this year's baseline, and of their own last year."""
        is_owned = run["foreign_ownership"] != 0
        vintage = np.where(
            is_owned, run["vintage_rentals"] * (1 - wear), baseline["capital_income"]
        )
        return {
            "earlier_wage_gap": run["after_tax_wage"] / run["baseline_wage"],
            "baseline_wage": baseline["after_tax_wage"],
            "baseline_employment": baseline["occupation_employment"],
            "baseline_supply": baseline["labour_supply"],
            "baseline_rental": baseline["rental"],
            "vintage_rentals": vintage,
        }


def with_cobwebs_noted(paths: Paths, industries: Sequence[str]) -> Paths:
    """Warn where a return swings up and down, three years running, and wider each time."""
    with np.errstate(all="ignore"):  # the numbers of failed draws may be anything
        change = np.diff(np.log(paths.tables["activities"]["gross_return"]), axis=1)
        swings = (change[:, 1:] / change[:, :-1] < -1) & (abs(change[:, 1:]) > _SWING)
    widening = np.asarray((swings[:, 1:] & swings[:, :-1]).any(axis=1))
    messages = [
        message
        or (
            f"Investment overshoots in {industries[marks.argmax()]}, whose return swings from year "
            "to year. Lower elasticities.capital_supply there."
        )
        * bool(marks.any())
        for message, marks in zip(paths.message, widening, strict=True)
    ]
    return replace(paths, message=messages)
