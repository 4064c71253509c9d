"""Steps 1 to 5: bring the published tables to the model's accounts."""

import re
from dataclasses import replace

import numpy as np

from cge_model.data.database.build import sectors
from cge_model.data.database.build.recipe import Recipe
from cge_model.data.database.build.tables import (
    CONSUMPTION,
    EXPORTS,
    INDUSTRIES,
    INVENTORIES,
    INVESTMENT,
    Classification,
    Tables,
)
from cge_model.errors import InputError, listing
from cge_model.inputs.flows import share
from cge_model.inputs.values import resolve, within
from cge_model.protocol import Array

_LAND_SHARES = {
    r"agriculture|^forestry|^fishing|^crop and animal|^farm(s|ing)$": 0.15,
    r"mining|quarry|^(coal|gold)$|^oil and gas extraction|^extraction of crude": 0.3,
}
_LEAST_SERVICE = 0.01
"""The share of all margins that a merged sector must provide, net, to be a margin service."""


def map_and_aggregate(tables: Tables, recipe: Recipe, log: list[str]) -> Tables:
    """Step 1. Attach the user's data to the published accounts, and sum these into sectors."""
    if recipe.mapping:
        tables = sectors.with_sectors(tables, sectors.read_noting(recipe.mapping, log))
    tables = replace(tables, tariffs=sectors.tariffs(tables, recipe.tariffs))
    if recipe.occupations:
        table = sectors.read_noting(recipe.occupations, log)
        occupations, wages = sectors.wages_by_occupation(tables, table)
        tables = replace(tables, occupations=occupations, wages=wages)
        log.append(f"Split wages among {len(occupations)} occupations.")
    before = len(tables.products), len(tables.industries)
    if recipe.mapping and recipe.aggregate:
        tables = _aggregated(tables, log)
    log.append(
        f"{before[0]} products became {len(tables.products)}, and {before[1]} industries became "
        f"{len(tables.industries)}."
    )
    return tables


def _aggregated(tables: Tables, log: list[str]) -> Tables:
    (goods, down), (trades, across) = map(sectors.membership, (tables.products, tables.industries))

    def by_user(table: Array | None) -> Array | None:
        if table is None:
            return None
        return down @ np.column_stack([table[:, INDUSTRIES] @ across.T, table[:, INVESTMENT:]])

    by_product = ("imports", "margins", "taxes", "tariffs", "residual", "cif_fob")
    by_industry = ("wages", "capital", "land", "production_tax", "other_costs")
    summed = {
        **{name: down @ getattr(tables, name) for name in by_product},
        **{name: across @ getattr(tables, name) for name in by_industry},
        **{name: by_user(getattr(tables, name)) for name in ("purchases", "import_use", "markups")},
    }
    make, margins = down @ tables.make @ across.T, summed["margins"]
    # Electricity bears its own distribution as a margin, which nets to almost nothing once merged.
    mixed = (down @ (tables.margins > 0) > 0) & (margins < 0)
    main = margins.argmin()
    for c in np.flatnonzero(mixed & (-margins < _LEAST_SERVICE * margins.clip(0).sum())):
        log.append(
            f"Margins of {-margins[c]:,.6g} that {goods[c]} provides count as {goods[main]}."
        )
        moved = -margins[c] * make[c] / make[c].sum()
        make[c], make[main] = make[c] - moved, make[main] + moved
        margins[c], margins[main] = 0, margins[main] + margins[c]
    members = zip(tables.products.codes, tables.products.sectors, strict=True)
    return replace(
        tables,
        products=Classification(goods, goods, goods, goods),
        industries=Classification(trades, trades, trades, trades),
        make=make,
        dwellings=tuple(dict.fromkeys(s for code, s in members if code in tables.dwellings)),
        **summed,
    )


def distribute_residual(tables: Tables, recipe: Recipe, log: list[str]) -> Tables:
    """Step 2. The residual joins inventories, and so do negative purchases by other users."""
    negative = np.minimum(tables.purchases, 0)
    negative[:, INVENTORIES] = 0
    purchases = tables.purchases - negative
    purchases[:, INVENTORIES] += tables.residual + negative.sum(axis=1)
    # An industry that buys less than nothing sells from its stocks: to it, that is a negative cost.
    other_costs = tables.other_costs + negative[:, INDUSTRIES].sum(axis=0)
    log.append(
        f"Added the residual to inventories: {tables.residual.sum():z,.2f} in all, and at most "
        f"{abs(tables.residual).max():z,.2f} for one product."
    )
    if negative.any():
        names = listing([tables.products.codes[c] for c in np.flatnonzero(negative.any(axis=1))])
        log.append(f"Moved negative purchases of {names} to inventories: {negative.sum():,.6g}.")
    return replace(
        tables, purchases=purchases, other_costs=other_costs, residual=0 * tables.residual
    )


def adjust_trade(tables: Tables, recipe: Recipe, log: list[str]) -> Tables:
    """Step 3. Give products to purchases abroad and by visitors, and apply the cif/fob adjustment.

    Both kinds of purchase take the households' budget shares, without owner dwellings, which
    cannot be traded.
    """
    purchases = tables.purchases.copy()
    budget = purchases[:, CONSUMPTION] * ~np.isin(tables.products.codes, tables.dwellings)
    if tables.purchases_by_visitors > budget.sum() + tables.purchases_abroad:
        raise InputError(f"{tables.source}: non-residents buy more than all households together.")
    abroad = tables.purchases_abroad * share(budget, budget.sum())
    visitors = tables.purchases_by_visitors * share(budget, budget.sum())
    purchases[:, CONSUMPTION] += abroad - visitors
    purchases[:, EXPORTS] += visitors + tables.cif_fob[:, 1]
    imports = tables.imports + tables.cif_fob[:, 0]
    imports[abs(imports) < 1e-12 * abs(tables.imports)] = 0
    # What residents carry for imports can exceed the service's imports; the rest is an export.
    purchases[:, EXPORTS] -= np.minimum(imports, 0)
    imports = imports.clip(0)

    import_use = tables.import_use
    if import_use is not None:
        import_use = import_use * share(imports, import_use.sum(axis=1))[:, None]
        import_use[:, CONSUMPTION] += abroad
    log += [
        f"Purchases abroad by residents, {tables.purchases_abroad:,.10g}, joined consumption and "
        f"imports; those by non-residents, {tables.purchases_by_visitors:,.10g}, moved from "
        "consumption to exports.",
        f"The cif/fob adjustment changed imports by {tables.cif_fob[:, 0].sum():z,.2f} and exports "
        f"by {tables.cif_fob[:, 1].sum():z,.2f}.",
    ]
    return replace(
        tables,
        purchases=purchases,
        imports=imports + abroad,
        import_use=import_use,
        cif_fob=0 * tables.cif_fob,
        purchases_abroad=0.0,
        purchases_by_visitors=0.0,
    )


def check_supply_and_use(tables: Tables, recipe: Recipe, log: list[str]) -> Tables:
    """Step 4. State how far supply is from use (E4.1, E4.2). Every step is checked in this way."""
    gaps = tables.supply - tables.use
    c = abs(gaps).argmax()
    log.append(
        f"Supply and use differ most for {tables.products.titles[c]}, by {abs(gaps[c]):.2g}."
    )
    return tables


def create_land_rentals(tables: Tables, recipe: Recipe, log: list[str]) -> Tables:
    """Step 5. Split land's rentals from operating surplus. A loss is kept under other costs."""
    industries = tables.industries
    if recipe.land_share is None:
        shares = np.array([_usual_land_share(label) for label in industries.labels])
    else:
        axes = {"industry": industries.codes}
        shares = resolve("land_share", recipe.land_share, 0.0, axes, within(0, 1)).central
    surplus, losses = tables.capital.clip(0), np.minimum(tables.capital, 0)
    users = [f"{industries.titles[i]} {shares[i]:.0%}" for i in np.flatnonzero(shares)]
    log.append(f"Land takes this share of operating surplus: {listing(users, 20) or 'none'}.")
    if losses.any():
        names = listing([industries.titles[i] for i in np.flatnonzero(losses)])
        log.append(f"The negative surplus of {names}, {losses.sum():,.6g}, became other costs.")
    return replace(
        tables,
        land=shares * surplus,
        capital=(1 - shares) * surplus,
        other_costs=tables.other_costs + losses,
    )


def _usual_land_share(label: str) -> float:
    return next((v for name, v in _LAND_SHARES.items() if re.search(name, label, re.I)), 0.0)
