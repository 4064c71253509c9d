"""Take the base year's flows from a balanced database."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cge_model.data.database import accounting
from cge_model.data.database.database import DOMESTIC, IMPORTED, SOURCES, Database, Flows
from cge_model.errors import InputError, listing
from cge_model.monash.benchmark import (
    ABROAD,
    BUYERS,
    EXPORTS,
    INDUSTRIES,
    INVESTORS,
    Basket,
    Line,
    MonashBenchmark,
    Pair,
    PublicAccounts,
    Purchase,
)
from cge_model.protocol import Array

_ALIKE = 13  # the decimals to which two industries' shares must agree to share a basket


def calibrate(
    database: Database, apart: Collection[str] = (), per_unit_taxes: Collection[str] = ()
) -> MonashBenchmark:
    """Take the flows of a balanced database, as shares of GDP.

    The industries in `apart` get purchasers' prices of their own, so that a shock can single them
    out. The sales tax on the commodities in `per_unit_taxes` goes by quantity.
    """
    db = _without_unmade_goods(database)
    size, commodities, industries = accounting.gdp(db), db.commodities, db.industries
    if not (db.exports.basic.any() and db.budgets.any() and db.labour.any()):
        raise InputError(
            f"{db.name}: the MONASH-style model needs exports, household consumption and wages, "
            "and this data lacks one of them. Use model=standard."
        )

    def cells(values: Array, *axes: Sequence[str]) -> dict[Any, float]:
        found = {
            tuple(axis[n] for axis, n in zip(axes, at, strict=True)): float(values[*at] / size)
            for at in np.argwhere(values).tolist()
        }
        return found if len(axes) > 1 else {key: value for (key,), value in found.items()}

    purchases: dict[Line, Purchase] = {}
    bought: dict[str, dict[Pair, tuple[float, Basket]]] = {user: {} for user in BUYERS}
    for user in BUYERS:
        flows = db.flows[user]
        names = industries if flows.basic.ndim == 3 else ("",)
        flows = flows if flows.basic.ndim == 3 else flows.of(None)
        parts = np.dstack(
            [part.swapaxes(1, 2).reshape(-1, 2, 1) for part in (flows.basic, flows.tax)]
            + [flows.margins.swapaxes(1, 2).reshape(len(commodities) * len(names), 2, -1)]
        ).reshape(len(commodities), len(names), 2, -1)
        for c, by_buyer in zip(commodities, parts / size, strict=True):
            for buyers in _alike(by_buyer, names, apart):
                basket = (c, user, names[buyers[0]])
                for i in buyers:
                    bought[user][c, names[i]] = (float(by_buyer[i].sum()), basket)
                by_source = zip(SOURCES, by_buyer[buyers].sum(axis=0).tolist(), strict=True)
                for source, (basic, tax, *margins) in by_source:
                    if basic:
                        used = {m: v for m, v in zip(db.margins, margins, strict=True) if v}
                        purchases[*basket, source] = Purchase(basic, tax, used)

    stocks = cells(db.inventories.basic, commodities, SOURCES)
    imported = {key[0] for key in (*purchases, *stocks) if key[-1] == ABROAD}
    cif = dict(zip(commodities, (accounting.imports(db) / size).tolist(), strict=True))
    own_curve = dict(zip(commodities, db.elasticities.individual_exports > 0.5, strict=True))
    exported = cells(db.exports.basic[:, DOMESTIC], commodities)
    base = MonashBenchmark(
        size=size,
        commodities=commodities,
        apart=tuple(i for i in industries if i in apart),
        purchases=purchases,
        inputs=bought[INDUSTRIES],
        capital_goods=bought[INVESTORS],
        budgets=cells(db.budgets, commodities, db.households),
        stocks=stocks,
        jobs=cells(db.labour, industries, db.occupations),
        capital=cells(db.capital, industries),
        land=cells(db.land, industries),
        other_costs=cells(db.other_costs, industries),
        production_tax=cells(db.production_tax, industries),
        make={(c, i): v for (i, c), v in cells(db.make.T, industries, commodities).items()},
        imports={c: cif[c] for c in commodities if c in imported},
        tariffs=cells(db.tariffs, commodities),
        collective=tuple(c for c in exported if not own_curve[c]),
        accounts=_accounts(db, size),
        per_unit_taxes=tuple(c for c in commodities if c in per_unit_taxes),
    )
    _check(base, db)
    return base


def _alike(parts: Array, names: Sequence[str], apart: Collection[str]) -> Iterator[list[int]]:
    """Group the buyers of a commodity whose payments have the same make-up."""
    groups: dict[Any, list[int]] = {}
    for i in np.flatnonzero(parts[:, :, 0].any(axis=1)).tolist():
        shares = (parts[i] / parts[i].sum()).round(_ALIKE) + 0.0
        groups.setdefault(names[i] if names[i] in apart else shares.tobytes(), []).append(i)
    return iter(groups.values())


def _without_unmade_goods(db: Database) -> Database:
    """Count as imported what is sold from stocks alone, since no producer sets its price."""
    unmade = ~db.make.any(axis=1)

    def moved(part: Array) -> Array:
        part = part.copy()
        part[unmade, IMPORTED] += part[unmade, DOMESTIC]
        part[unmade, DOMESTIC] = 0
        return part

    changed: dict[str, Any] = {
        user: Flows(moved(flows.basic), moved(flows.tax), moved(flows.margins))
        for user, flows in db.flows.items()
        if user != EXPORTS
    }
    return replace(db, **changed)


def _accounts(db: Database, size: float) -> PublicAccounts:
    public, foreign, earned = db.government_account, db.foreign_account, accounting.income(db)
    real_rate = (1 + public.interest_rate) / (1 + db.capital_account.inflation) - 1
    rentals = earned["capital"] + earned["land"]
    invested = db.investment.purchases.sum(axis=(0, 1))
    return PublicAccounts(
        direct_tax={
            "labour": public.labour_tax / earned["labour"],
            "capital": public.capital_tax / rentals if rentals else 0.0,
        },
        other_revenue=public.other_revenue / size,
        aid=public.foreign_transfers / size,
        transfers=(public.benefits + (public.interest_rate - real_rate) * public.debt) / size,
        public_investment={
            i: float(paid / total)
            for i, paid, total in zip(db.industries, public.investment, invested, strict=True)
            if paid and total
        },
        debt=public.debt / size,
        debt_interest=real_rate,
        remittances=(foreign.transfers - public.foreign_transfers) / size,
        liabilities=foreign.liabilities / size,
        foreign_interest=foreign.interest_rate,
    )


def _check(base: MonashBenchmark, db: Database) -> None:
    needed = {*base.exports, *(key[3] for key in base.margins)}
    if unmade := sorted(needed - set(base.supply)):
        raise InputError(
            f"{db.name}: no industry makes {listing(unmade)}, which is exported or serves as a "
            "margin out of stocks alone. Merge it with another commodity."
        )
    paying = {*base.labour, *base.capital, *base.land, *(i for _, i in base.inputs)}
    costs = {i: base.output.get(i, 0) - base.production_tax.get(i, 0) for i in paying}
    if wrong := [i for i in db.industries if costs.get(i, 0) <= 0 and i in {*paying, *base.output}]:
        raise InputError(
            f"{db.name}: {listing(wrong)} must have both output and inputs. Merge each with "
            "another industry."
        )
