"""Step 7: owner dwellings."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from cge_model.data.database.build.recipe import Dwellings, Recipe
from cge_model.data.database.build.tables import CONSUMPTION, INVESTMENT, Classification, Tables
from cge_model.errors import InputError, listing, suggest
from cge_model.inputs.flows import share
from cge_model.protocol import Array

NAME = "OwnerDwel"
_MOST = 0.95
"""The largest share of any flow of real estate's to take. The paper takes 93% of one."""


def create_dwellings(tables: Tables, recipe: Recipe, log: list[str]) -> Tables:
    """Step 7. Split from real estate an industry that uses no labour and sells to households."""
    settings = recipe.dwellings
    if tables.dwellings or NAME in tables.products.codes:
        log.append(f"The tables have owner dwellings already: {listing(tables.dwellings) or NAME}.")
        return tables
    place = _real_estate(tables, settings) if settings.share else None
    if place is None:
        log.append("Created none: dwellings.share is 0, or no product is named real estate.")
        return tables
    assert tables.imported is not None
    c, i = place
    imported = tables.imported[:, i]
    at_home = (tables.purchases[:, i] - imported).clip(0)
    import_share = min(settings.import_share, 1 - settings.capital_share) * imported.any()
    home_share = 1 - settings.capital_share - import_share

    wanted = settings.share * tables.purchases[:, CONSUMPTION].sum()
    borne = max(tables.taxes[c], 0) + max(tables.margins[c], 0) + tables.imported[c, CONSUMPTION]
    limits = (
        tables.purchases[c, CONSUMPTION] - borne,
        tables.make[c, i],
        tables.capital[i] / settings.capital_share,
        share(at_home.sum(), home_share, empty=np.inf),
        share(imported.sum(), import_share, empty=np.inf),
    )
    output = min(wanted, _MOST * float(min(limits)))
    if output <= 0:
        log.append(f"Created none: {tables.products.titles[c]} has no rents to split them from.")
        return tables
    log.append(
        f"Split {NAME}, with an output of {output:,.6g}, from {tables.products.titles[c]}."
        + f" That is too small to yield the {wanted:,.6g} asked for." * bool(output < wanted)
    )
    new_imports = import_share * output * share(imported, imported.sum())
    inputs = home_share * output * share(at_home, at_home.sum()) + new_imports
    return _split(tables, c, i, output, inputs, new_imports)


def _real_estate(tables: Tables, settings: Dwellings) -> tuple[int, int] | None:
    """The product, and the industry. Of several products, the one that households buy most."""
    labels = tables.products.labels
    named = [c for c, label in enumerate(labels) if re.search(r"real.?estate", label, re.I)]
    if settings.product:
        named = [_position(tables.products, settings.product, "product")]
    if not named:
        return None
    c = max(named, key=lambda c: tables.purchases[c, CONSUMPTION])
    if settings.industry:
        return c, _position(tables.industries, settings.industry, "industry")
    return c, int(tables.make[c].argmax())


def _position(accounts: Classification, name: str, kind: str) -> int:
    if name not in accounts.codes:
        raise InputError(f'dwellings.{kind}: there is no "{name}". {suggest(name, accounts.codes)}')
    return accounts.codes.index(name)


def _split(tables: Tables, c: int, i: int, output: float, inputs: Array, imports: Array) -> Tables:
    """Add a last product and a last industry, and take their flows from c and i (E4.3, E4.4)."""

    def grown(values: Array) -> Array:
        return np.concatenate([values, np.zeros_like(values[:1])])

    def with_user(table: Array, taken: Array) -> Array:
        wider = np.insert(table, INVESTMENT, taken, axis=1)
        wider[:, i] -= taken
        return grown(wider)

    def with_name(accounts: Classification) -> Classification:
        return Classification(*((*names, NAME) for names in vars(accounts).values()))

    vectors = ("imports", "margins", "taxes", "tariffs", "residual", "cif_fob", "wages", "capital")
    new: dict[str, Any] = {
        name: grown(getattr(tables, name))
        for name in (*vectors, "land", "production_tax", "other_costs")
    }
    assert tables.imported is not None
    new["imported"] = with_user(tables.imported, imports)
    new["purchases"] = with_user(tables.purchases, inputs)
    new["purchases"][[c, -1], CONSUMPTION] += -output, output
    new["capital"][[i, -1]] += np.array([-1, 1]) * (output - inputs.sum())
    new["make"] = np.pad(tables.make, (0, 1))
    new["make"][[c, -1], [i, -1]] += -output, output
    if tables.markups is not None:
        taken = tables.markups[:, i] * share(inputs, tables.purchases[:, i])
        new["markups"] = with_user(tables.markups, taken)
    return replace(
        tables,
        products=with_name(tables.products),
        industries=with_name(tables.industries),
        dwellings=(NAME,),
        import_use=None,
        **new,
    )
