"""Step 11: investment and capital by industry."""

import numpy as np

from cge_model.data.database.arrays import flow_arrays
from cge_model.data.database.assumptions import capital
from cge_model.data.database.assumptions.complete import complete
from cge_model.data.database.build import sectors
from cge_model.data.database.build.recipe import Recipe
from cge_model.data.database.build.tables import FINAL_USERS, INDUSTRIES, INVESTMENT, Tables
from cge_model.data.database.database import Database, Flows, axes_of
from cge_model.data.database.orphan_taxes import without_orphan_taxes
from cge_model.errors import InputError, suggest
from cge_model.inputs.flows import share
from cge_model.io.tables import read_table
from cge_model.protocol import Array


def split_investment(tables: Tables, recipe: Recipe, log: list[str]) -> Database:
    """Step 11. Give the one investor's purchases to the industries, and work out their stocks."""
    products, industries, flows = tables.products, tables.industries, _by_source(tables)
    rates = capital.rates(recipe.capital, industries.codes, tables.capital)
    shares = capital.investment_shares(rates, tables.capital)
    split = np.tile(shares, (len(products), 1))
    if recipe.investment_mix:
        split = _fitted_mix(tables, recipe.investment_mix, shares)

    arrays = flow_arrays("intermediate", flows.of(INDUSTRIES))
    for position, user in enumerate(FINAL_USERS, INVESTMENT):
        own = flows.of(position)
        arrays |= flow_arrays(
            user, own.of(None).scaled(split[:, None]) if user == "investment" else own
        )
    for name in ("capital", "land", "production_tax", "other_costs", "make", "tariffs"):
        arrays[name] = getattr(tables, name)
    arrays |= {"labour": tables.wages, "household_shares": np.ones((len(products), 1))}
    services = tuple(products.codes[m] for m in tables.services)
    axes = axes_of(products.codes, industries.codes, tables.occupations, services, ("households",))
    named = zip(products.codes + industries.codes, products.labels + industries.labels, strict=True)
    labels = {code: label for code, label in named if label not in ("", code)}
    database = without_orphan_taxes(complete(arrays, axes, recipe, year=tables.year, labels=labels))

    stock = database.capital_account.stock.sum()
    log += [
        *database.changes,
        f"Investment by industry follows rentals, at net returns of {rates.net_return.min():.1%} "
        f"to {rates.net_return.max():.1%}. The capital stock is {stock:,.0f}, or "
        f"{share(stock, tables.gdp_from_income):.2f} times GDP.",
    ]
    return database


def _by_source(tables: Tables) -> Flows:
    """Split purchases into domestic and imported, with the same rates of tax and margin on both."""
    assert tables.domestic is not None
    assert tables.imported is not None
    assert tables.user_margins is not None
    assert tables.user_taxes is not None
    basic = np.stack([tables.domestic, tables.imported], axis=1)
    imported = share(tables.imported, basic.sum(axis=1))
    sources = np.stack([1 - imported, imported], axis=1)
    margins = tables.user_margins[:, None] * sources[..., None]
    return Flows(basic, tables.user_taxes[:, None] * sources, margins)


def _fitted_mix(tables: Tables, path: str, shares: Array) -> Array:
    """(C, I): who buys each investment good, by RAS from the user's composition.

    An industry that the table leaves out starts from the average composition.
    """
    from cge_model.data.balancing import gras

    products, industries = tables.products.codes, tables.industries.codes
    table, bought = read_table(path), tables.purchases[:, INVESTMENT]
    rows, columns = sectors.amounts(table, products)
    prior = np.tile(bought[:, None], len(industries))
    for j, name in enumerate(columns):
        if name not in industries:
            raise InputError(
                f'{table.source}: "{name}" is no industry. {suggest(name, industries)}'
            )
        prior[:, industries.index(name)] = [rows[c][j] if c in rows else 0 for c in products]
    wanted = shares * bought.sum()
    prior = share(prior, prior.sum(axis=0)) * wanted
    try:
        fitted = gras(prior, bought, wanted, names=(products, industries))
    except InputError as error:
        raise InputError(f"{table.source} does not fit the tables' investment. {error}") from None
    return share(fitted, fitted.sum(axis=1, keepdims=True))
