"""Steps 6 and 8 to 10: split each purchase into imports, margins, taxes and domestic output."""

from dataclasses import replace

import numpy as np

from cge_model.data.database.build.recipe import Recipe
from cge_model.data.database.build.tables import EXPORTS, FINAL_USERS, INVENTORIES, Tables
from cge_model.errors import InputError, listing
from cge_model.inputs.flows import share
from cge_model.protocol import Array

_MOST = 0.99
"""The share of a purchase that margins and taxes may take, so that they keep a base."""
_NOISE = 1e-12
_RAS_ROUNDS = 30


def spread(totals: Array, weights: Array, caps: Array) -> tuple[Array, Array]:
    """Share each total along its row in proportion to the weights, with no cell above its cap.

    What the weighted cells cannot take goes to the others, in proportion to their caps. Return the
    cells, and what is left of each total.
    """
    cells, left = np.zeros_like(caps), totals.astype(float)
    for preference in (weights, caps):
        while (offer := preference * (cells < caps) * (left > 0)[:, None]).any():
            wanted = cells + left[:, None] * share(offer, offer.sum(axis=1, keepdims=True))
            cells = np.minimum(wanted, caps)
            left = np.where(offer.any(axis=1), (wanted - cells).sum(axis=1), left)
    return cells, left


def _without(table: Array, *users: int) -> Array:
    kept = table.copy()
    kept[:, users] = 0
    return kept


def split_by_source(tables: Tables, recipe: Recipe, log: list[str]) -> Tables:
    """Step 6. Share duty-paid imports among users, as the office does or at one rate for all.

    The paper's import share has exports in its denominator, which would leave some imports with no
    user. Step 10 holds each user's imports to what its purchase can contain.
    """
    weights = _without(tables.purchases, EXPORTS)
    # Stocks that fall by more than half of what is bought would turn the shares wild.
    wild = weights.sum(axis=1) < weights[:, :INVENTORIES].sum(axis=1) / 2
    weights[wild, INVENTORIES] = 0
    weights[~weights.any(axis=1), EXPORTS] = 1
    if tables.import_use is not None:
        known = tables.import_use.sum(axis=1) > 0
        weights[known] = tables.import_use[known]
        log.append("Imports by user follow the import use table.")
    else:
        log.append("Each product has one import share for all domestic users.")
    duty_paid = tables.imports + tables.tariffs
    imported = duty_paid[:, None] * share(weights, weights.sum(axis=1, keepdims=True))
    return replace(tables, imported=imported)


def create_margins(tables: Tables, recipe: Recipe, log: list[str]) -> Tables:
    """Step 8. One margin rate for a product's users, inventories apart, and one mix of services.

    With a use table at basic prices, margins follow each purchase's mark-up instead.
    """
    buying = _without(tables.purchases, INVENTORIES)
    borne = tables.margins.clip(0)
    weights = buying if tables.markups is None else _margin_weights(tables.markups, tables.margins)
    by_user, left = spread(borne, weights, _MOST * buying)
    _refuse_unborne(tables, left, "margins")
    services = np.flatnonzero(tables.margins < 0).tolist()
    names = listing([tables.products.titles[m] for m in services], 12)
    log.append(f"Margins of {borne.sum():,.10g} are provided by {names or 'no product'}.")
    margins = by_user[..., None] * _service_mix(tables, services)[:, None]
    return replace(tables, services=tuple(services), user_margins=margins)


def _margin_weights(markups: Array, margins: Array) -> Array:
    """(C, U): weights for sharing margins among users, from the use table at basic prices.

    Mark-ups hold taxes too, so RAS adjusts them to the margins that each user pays in all. Those
    show in the rows of the margin services, as basic values above purchasers' values.
    """
    weights = _without(markups, INVENTORIES).clip(0) * (margins > 0)[:, None]
    paid = (-markups[margins < 0]).clip(0).sum(axis=0)
    for _ in range(_RAS_ROUNDS):
        weights *= share(paid, weights.sum(axis=0))
        weights *= share(margins.clip(0), weights.sum(axis=1))[:, None]
    return weights


def _service_mix(tables: Tables, services: list[int]) -> Array:
    """(C, M): each service's share of a good's margins.

    A service first carries the goods of its own sector, as the grid does electricity.
    """
    borne, provided = tables.margins.clip(0), -tables.margins[services]
    sectors = np.array(tables.products.sectors)
    mix = np.zeros((len(borne), len(services)))
    for m, service in enumerate(services):
        own = (borne - mix.sum(axis=1)).clip(0) * (sectors == sectors[service])
        mix[:, m] = min(provided[m], own.sum()) * share(own, own.sum())
    rest = (provided - mix.sum(axis=0)).clip(0)
    mix += np.outer((borne - mix.sum(axis=1)).clip(0), share(rest, rest.sum()))
    return share(mix, mix.sum(axis=1, keepdims=True))


def create_taxes(tables: Tables, recipe: Recipe, log: list[str]) -> Tables:
    """Step 9. Share each product's tax or subsidy, less its tariff, by weighted purchases.

    With a use table at basic prices, a purchase's tax is its mark-up less its margins, and only
    what that leaves unexplained is shared out.
    """
    assert tables.user_margins is not None
    margins, factors = tables.user_margins.sum(axis=2), recipe.tax_weights.model_dump()
    by_user = [factors["intermediate"]] * len(tables.industries)
    by_user += [factors.get(user, 0.0) for user in FINAL_USERS]
    buying = _without(tables.purchases, INVENTORIES)
    room, known = (_MOST * buying - margins).clip(0), np.zeros_like(buying)
    if tables.markups is not None:
        goods = (tables.margins >= 0)[:, None] & (buying > 0)
        known = np.minimum(tables.markups - margins, room) * goods
    rest = tables.taxes - tables.tariffs - known.sum(axis=1)
    weights = buying * by_user
    taxes, left = spread(rest.clip(0), weights, room - known)
    _refuse_unborne(tables, left, "taxes")
    weights = np.where(weights.any(axis=1, keepdims=True), weights, buying)
    subsidies = np.minimum(rest, 0)
    _refuse_unborne(tables, -subsidies * ~buying.any(axis=1), "subsidies")
    taxes += known + subsidies[:, None] * share(weights, weights.sum(axis=1, keepdims=True))
    basis = "weighted purchases" if tables.markups is None else "the use table at basic prices"
    log.append(
        f"Of taxes on products, {tables.tariffs.sum():z,.2f} are tariffs. The other "
        f"{taxes.sum():z,.2f} follow {basis}."
    )
    return replace(tables, user_taxes=taxes)


def _refuse_unborne(tables: Tables, left: Array, what: str) -> None:
    beyond = np.flatnonzero(left > _NOISE * (tables.make.sum(axis=1) + tables.imports))
    if len(beyond):
        names = listing([f"{tables.products.titles[c]} by {left[c]:,.6g}" for c in beyond])
        raise InputError(
            f"{tables.source}: {what} exceed what buyers other than inventories can bear, for "
            f"{names}. Merge each with another product in the recipe's mapping."
        )


def create_basic_flows(tables: Tables, recipe: Recipe, log: list[str]) -> Tables:
    """Step 10. Domestic output is what margins, taxes and imports leave of a purchase (E4.5).

    Imports that a purchase cannot contain go to the other users. What none of them can take is a
    re-export, for which the database has no place: it comes off both exports and imports.
    """
    assert tables.imported is not None
    assert tables.user_margins is not None
    assert tables.user_taxes is not None
    basic = tables.purchases - tables.user_margins.sum(axis=2) - tables.user_taxes
    wanted = _without(tables.imported, EXPORTS, INVENTORIES)
    room = _without(basic, EXPORTS, INVENTORIES)
    imported, left = spread(wanted.sum(axis=1), wanted.clip(0), room)
    left += tables.imported[:, EXPORTS]
    imported[:, EXPORTS] = np.minimum(left, basic[:, EXPORTS])
    imported[:, INVENTORIES] = tables.imported[:, INVENTORIES] + left - imported[:, EXPORTS]
    foreign = ~tables.make.any(axis=1)
    imported[foreign] = basic[foreign]
    domestic = basic - imported
    domestic[abs(domestic) <= _NOISE * abs(tables.purchases)] = 0

    reexports, purchases = imported[:, EXPORTS].copy(), tables.purchases.copy()
    purchases[:, EXPORTS] -= reexports
    imported[:, EXPORTS] = 0
    moved = (wanted - imported).clip(0)[:, :INVENTORIES].sum()
    log.append(f"Moved {moved:z,.2f} of imports between users.")
    if reexports.any():
        names = listing([tables.products.titles[c] for c in np.flatnonzero(reexports)])
        log.append(f"Took re-exports of {reexports.sum():z,.2f} off exports and imports: {names}.")
    # A tariff on goods that all leave again has no import to fall on.
    tariffs = tables.tariffs * share(imported.sum(axis=1), imported.sum(axis=1) + reexports, 1.0)
    returned = tables.tariffs - tariffs
    taxes = tables.user_taxes.copy()
    taxes[:, EXPORTS] += returned
    purchases[:, EXPORTS] += returned
    return replace(
        tables,
        purchases=purchases,
        imports=tables.imports - reexports + returned,
        tariffs=tariffs,
        imported=imported,
        user_taxes=taxes,
        domestic=domestic,
    )
