"""Elasticities and growth rates: the model's inputs, and what is calibrated from them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cge_model.data.database.database import Database
from cge_model.data.database.elasticities import elasticity_inputs
from cge_model.errors import InputError
from cge_model.inputs import YEAR, Axes, resolve, within
from cge_model.monash.economy import SUBSTITUTING, Economy
from cge_model.monash.settings import MonashSettings
from cge_model.protocol import Array, Input

CLOSE_SUBSTITUTES = 20.0
"""The elasticity among a commodity's producers where they cannot be perfect substitutes."""

_RATE = within(-1, 1, strict=True)
_LEAST_RATE = 1e-4  # of investment over capital, on trend


def resolve_inputs(
    settings: MonashSettings,
    database: Database,
    years: Sequence[int],
    differentiated: bool,
    warnings: list[str],
) -> dict[str, Input]:
    """Spread each elasticity and rate over its accounts and years."""
    inputs = elasticity_inputs(settings.elasticities, database, warnings)
    sets: Axes = {**database.axes, YEAR: tuple(map(str, years[1:]))}

    def add(key: str, axes: str, valid: Input, default: Any = None) -> None:
        block, name = key.split(".")
        values = getattr(settings, block)
        given = getattr(values, name)
        default = type(values).model_fields[name].default if default is None else default
        spread = {axis: sets[axis] for axis in axes.split()}
        inputs[key] = resolve(key, {} if given is None else given, default, spread, valid, warnings)

    positive, capital = within(0, strict=True), database.capital_account
    collective = database.elasticities.collective_export_demand
    add("elasticities.collective_export_demand", "", within(0), collective)
    add("elasticities.capital_supply", "industry", positive, capital.sensitivity)
    add("elasticities.wage_adjustment", "occupation", within(0))
    add("elasticities.labour_supply", "occupation", within(0))
    if differentiated:
        add("elasticities.output_aggregation", "commodity", positive, CLOSE_SUBSTITUTES)
    add("baseline.depreciation", "industry", within(0, 1), capital.depreciation)
    for name, axis in (
        ("population_growth", "household"),
        ("labour_growth", "occupation"),
        ("productivity_growth", "industry"),
        ("government_growth", "commodity"),
        ("world_import_price_growth", "commodity"),
        ("world_export_price_growth", "commodity"),
        ("transfer_growth", ""),
        ("inflation", ""),
    ):
        add(f"baseline.{name}", f"{axis} {YEAR}", _RATE)
    if settings.baseline.world_demand_growth is not None:
        add("baseline.world_demand_growth", YEAR, _RATE, 0.0)
    spent = database.budgets * inputs["elasticities.expenditure"].central
    for household, budget, some in zip(
        database.households, database.budgets.T, spent.T, strict=True
    ):
        if budget.any() and not some.any():
            raise InputError(
                f"elasticities.expenditure: all are 0 for {household}. Make one positive."
            )
    return inputs


def places(names: Iterable[str], among: Sequence[str]) -> NDArray[np.intp]:
    """Where some accounts stand on an input's axis."""
    position = {name: i for i, name in enumerate(among)}
    return np.array([position[name] for name in names], dtype=np.intp)


class Parameters:
    """Turns the inputs into the equations' parameters, for each draw."""

    def __init__(self, base: Economy, database: Database) -> None:
        db, industries, commodities = database, database.industries, database.commodities
        choices = list(dict.fromkeys(basket[:2] for basket in base.baskets))
        occupations = places(base.occupations, db.occupations)
        # Each parameter: the elasticity that it is taken from, and where.
        self._taken: dict[str, tuple[str, Any]] = {
            "factor_substitution": ("value_added", places(base.value_added, industries)),
            "occupation_substitution": ("occupations", places(base.labour, industries)),
            "transformation": ("transformation", places(base.output, industries)),
            "output_aggregation": ("output_aggregation", places(base.supply, commodities)),
            "export_elasticity": ("export_demand", places(base.exports, commodities)),
            "collective_elasticity": ("collective_export_demand", None),
            "wage_adjustment": ("wage_adjustment", occupations),
            "armington": (
                "armington",
                (
                    places((c for c, _ in choices), commodities),
                    places((user for _, user in choices), SUBSTITUTING),
                ),
            ),
        }
        self._goods = places((c for c, _ in base.budgets), commodities)
        self._buyers = places((h for _, h in base.budgets), db.households)
        spending = db.budgets.sum(axis=0)
        self._shares = (db.budgets / np.where(spending, spending, 1))[..., None]

        self._account, self._growing = db.capital_account, places(base.accumulating, industries)
        stock = self._account.stock[self._growing, None] / base.size
        if not (stock > 0).all():
            name = list(base.accumulating)[stock.argmin()]
            raise InputError(
                f"{db.name}: {name} invests and earns rentals, but has no stock. Give it one."
            )
        self.base_rate = np.array([*base.accumulating.values()])[:, None] / stock
        """Investment over capital in the base year."""
        self._yield = np.array([base.capital[i] for i in base.accumulating])[:, None] / stock

    def __call__(self, values: Mapping[str, Array]) -> dict[str, Array]:
        """All the parameters that stay the same from year to year, shaped (member, draw)."""
        taken = {
            name: values[f"elasticities.{key}"][at]
            for name, (key, at) in self._taken.items()
            if f"elasticities.{key}" in values
        }
        return taken | self._demand(values) | self._capital_supply(values)

    def _demand(self, values: Mapping[str, Array]) -> dict[str, Array]:
        """Scale expenditure elasticities to Engel's law, and split off subsistence by Frisch."""
        elasticity = values["elasticities.expenditure"]
        scale = (self._shares * elasticity).sum(axis=0) * -values["elasticities.frisch"]
        return {"discretionary": elasticity[self._goods, self._buyers] / scale[self._buyers]}

    def _capital_supply(self, values: Mapping[str, Array]) -> dict[str, Array]:
        """Shape the curve by EQ26 and EQ27, and set the normal return so the base year is on it."""
        account, rate = self._account, self.base_rate
        depreciation = values["baseline.depreciation"][self._growing]
        trend = np.maximum(account.trend_growth[self._growing, None] + depreciation, _LEAST_RATE)
        trend = np.where(rate < trend + 0.9 * account.growth_range, trend, rate)
        top = trend + account.growth_range
        sensitivity = values["elasticities.capital_supply"][self._growing]
        steepness = sensitivity * top / (account.growth_range * trend)
        expected = (self._yield + 1 - depreciation) / (1 + account.real_interest) - 1
        beyond_trend = np.log(rate / (top - rate) * account.growth_range / trend) / steepness
        return {
            "rental_yield": self._yield,
            "depreciation": depreciation,
            "real_interest": np.array(account.real_interest),
            "expected_return": expected,
            "normal_return": expected - beyond_trend,
            "base_rate": rate,
            "trend_rate": trend,
            "top_rate": top,
            "steepness": steepness,
        }
