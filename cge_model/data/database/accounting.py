"""A database's aggregates, and the conditions that it must meet (Roos, section 3.12)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from cge_model.data.database.arrays import AXES, arrays_of
from cge_model.data.database.database import DOMESTIC, IMPORTED, USERS, Database
from cge_model.errors import InputError, capped
from cge_model.inputs.flows import share
from cge_model.protocol import Array

TOLERANCE = 1e-9
"""The largest gap in a balanced database, as a share of the account's size."""
_MOST_LINES = 8

_NOT_NEGATIVE = (
    *(f"{user}.{part}" for user in USERS[:-1] for part in ("basic", "margins")),
    *("household_shares", "labour", "capital", "land", "make", "employment", "population"),
    *(name for name in AXES if name.startswith("elasticities") and "frisch" not in name),
    *("capital_account.stock", "capital_account.depreciation"),
)


def _by_commodity(values: Array) -> Array:
    return values.reshape(len(values), -1).sum(axis=1)


def costs(database: Database) -> Array:
    """Each industry's costs. Purchasers' values hold margins and taxes, so these count once."""
    purchases = database.intermediate.purchases.sum(axis=(0, 1))
    return purchases + factor_costs(database) + database.production_tax + database.other_costs


def factor_costs(database: Database) -> Array:
    """What each industry pays to labour, capital and land."""
    return database.labour.sum(axis=1) + database.capital + database.land


def sales(database: Database) -> Array:
    """The use of each domestic commodity at basic prices, directly and as a margin."""
    flows = database.flows.values()
    total = np.sum([_by_commodity(f.basic[:, DOMESTIC]) for f in flows], axis=0)
    for f in flows:
        total[database.margin_positions] += f.margins.sum(axis=tuple(range(f.basic.ndim)))
    return total


def imports(database: Database) -> Array:
    """Each commodity's imports, cif."""
    duty_paid = [_by_commodity(f.basic[:, IMPORTED]) for f in database.flows.values()]
    return np.sum(duty_paid, axis=0) - database.tariffs


def expenditure(database: Database) -> dict[str, float]:
    """GDP from the expenditure side. Imports are negative."""
    final = {user: float(database.flows[user].purchases.sum()) for user in USERS[1:]}
    return final | {"imports": -float(imports(database).sum())}


def income(database: Database) -> dict[str, float]:
    """GDP from the income side."""
    return {
        "labour": float(database.labour.sum()),
        "capital": float(database.capital.sum()),
        "land": float(database.land.sum()),
        "other_costs": float(database.other_costs.sum()),
        "production_tax": float(database.production_tax.sum()),
        "sales_tax": float(sum(flows.tax.sum() for flows in database.flows.values())),
        "tariffs": float(database.tariffs.sum()),
    }


def gdp(database: Database) -> float:
    """GDP at market prices, from the expenditure side."""
    return sum(expenditure(database).values())


@dataclass(frozen=True, eq=False)
class AccountingCondition:
    """Two sums that must agree, for each of several accounts."""

    title: str
    names: Sequence[str]
    sides: tuple[str, str]
    left: Array
    right: Array
    size: Array | float = 0.0
    """The yardstick for a gap, where it is larger than both sides."""

    @property
    def gaps(self) -> Array:
        """As shares of each account's size."""
        size = np.maximum(np.maximum(abs(self.left), abs(self.right)), self.size)
        return share(abs(self.left - self.right), size)

    @property
    def worst(self) -> float:
        return float(self.gaps.max(initial=0))

    def failures(self, tolerance: float, leeway: float = 0.0) -> list[str]:
        """Describe the gaps beyond a share of the account and beyond `leeway`, largest first."""
        gaps, difference = self.gaps, self.left - self.right
        beyond = ~(gaps <= tolerance) & ~(abs(difference) <= leeway)
        return capped(
            [
                f"{self.title}, {self.names[i]}: {self.sides[0]} {self.left[i]:,.10g}, "
                f"{self.sides[1]} {self.right[i]:,.10g}, a gap of {abs(difference[i]):,.4g} "
                f"({100 * gaps[i]:.2g}%)"
                for i in np.argsort(-abs(difference))
                if beyond[i]
            ],
            _MOST_LINES,
        )


def identities(
    database: Database,
) -> tuple[AccountingCondition, AccountingCondition, AccountingCondition]:
    """Zero profits, market clearing, and the equality of GDP that follows from them."""
    make = database.make
    stocks = abs(database.inventories.basic[:, DOMESTIC])
    both = [np.array([sum(side(database).values())]) for side in (expenditure, income)]
    return (
        AccountingCondition(
            "zero profits", database.industries, ("costs", "output"), costs(database), make.sum(0)
        ),
        AccountingCondition(
            "market clearing",
            database.commodities,
            ("use", "output"),
            sales(database),
            make.sum(1),
            stocks,
        ),
        AccountingCondition("GDP", ["both sides"], ("expenditure", "income"), both[0], both[1]),
    )


def sign_problems(database: Database) -> list[str]:
    """Describe the cells that no model could be calibrated to."""
    arrays = arrays_of(database)
    lines = []
    for name, wrong, fault in _faults(database, arrays):
        found = []
        for place in np.argwhere(wrong):
            labels = [database.axes[axis][i] for axis, i in zip(AXES[name], place, strict=True)]
            cell = f"{name} ({', '.join(labels)})" if labels else name
            found.append(f"{cell} is {arrays[name][tuple(place)]:,.6g}: {fault}")
        lines += capped(found, _MOST_LINES)
    return lines


def _faults(
    database: Database, arrays: dict[str, Array]
) -> Iterator[tuple[str, NDArray[np.bool_], str]]:
    for name, values in arrays.items():
        yield name, ~np.isfinite(values), "it must be a number"
        if name in _NOT_NEGATIVE:
            yield name, values < 0, "it must not be negative"
    for user, flows in database.flows.items():
        unbought = (flows.basic == 0) | (user == "inventories")
        fault = "inventories bear none" if user == "inventories" else "its basic flow is zero"
        yield f"{user}.tax", unbought & (flows.tax != 0), fault
        yield f"{user}.margins", unbought[..., None] & (flows.margins != 0), fault
        free = (flows.basic > 0) & (flows.tax < 0) & (flows.purchases <= 0)
        yield f"{user}.tax", free, "the subsidy leaves the buyer nothing to pay"
    reexports = (database.exports.basic != 0) & (np.arange(2) == IMPORTED)
    yield "exports.basic", reexports, "imports cannot be exported again"
    cif = imports(database)
    excessive = (database.tariffs != 0) & (cif * (cif + database.tariffs) <= 0)
    yield "tariffs", excessive, "it must be less than the duty-paid value of imports"
    yield "elasticities.frisch", database.elasticities.frisch >= 0, "it must be negative"


def problems(database: Database, tolerance: float = TOLERANCE) -> list[str]:
    """Describe everything that is wrong with a database's accounts."""
    gaps = [line for identity in identities(database) for line in identity.failures(tolerance)]
    return gaps + sign_problems(database)


def refuse(lines: Sequence[str], heading: str, remedy: str = "") -> None:
    """Raise one error for all of these problems, if there are any."""
    if lines:
        raise InputError("\n".join([heading, *(f"  {line}" for line in lines), remedy]).rstrip())


def close_gaps(database: Database) -> Database:
    """Remove rounding gaps exactly, leaving every purchase, and so GDP, as it is.

    Each commodity's output is scaled to its use, and then each industry's payments to factors to
    what its output leaves. What has no output or no factors takes its gap in inventories or in
    other costs.
    """
    use, made = sales(database), database.make.sum(axis=1)
    make = database.make * share(use, made)[:, None]
    stocks = database.inventories.basic.copy()
    stocks[made == 0, DOMESTIC] -= use[made == 0]
    profit, factors = make.sum(axis=0) - costs(database), factor_costs(database)
    absorbs = factors > 2 * abs(profit)
    scale = 1 + share(profit * absorbs, factors)
    return replace(
        database,
        make=make,
        inventories=replace(database.inventories, basic=stocks),
        labour=database.labour * scale[:, None],
        capital=database.capital * scale,
        land=database.land * scale,
        other_costs=database.other_costs + profit * ~absorbs,
    )
