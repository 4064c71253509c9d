"""Step 12: final balancing."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from cge_model.data.database import accounting
from cge_model.data.database.assumptions.complete import with_accounts
from cge_model.data.database.build.recipe import Recipe
from cge_model.data.database.database import DOMESTIC, IMPORTED, USERS, Database
from cge_model.errors import InputError
from cge_model.inputs.flows import share
from cge_model.protocol import Array

_COSTS = ("labour", "capital", "land", "production_tax", "other_costs")
Terms = Mapping[str, Array | float]
"""A sum over cells: weights, by the name of the array that they are broadcast to."""


def balance(database: Database, recipe: Recipe, log: list[str]) -> Database:
    """Step 12. Make costs equal output, and output use, and meet the targets, by generalised RAS.

    Without targets, the parts of final spending keep their totals. Zeros stay zero and signs are
    kept, so negative inventories and subsidies survive.
    """
    targets = recipe.targets.model_dump(exclude_none=True)
    gap = max(identity.worst for identity in accounting.identities(database))
    if targets or gap > accounting.TOLERANCE:
        spent = accounting.expenditure(database)
        spent["imports"] *= -1
        _check_sides(targets, database)
        fitted = _fitted(database, targets or spent)
        moved = abs(fitted.make - database.make).sum() / database.make.sum()
        aim = f"the targets for {', '.join(targets)}" if targets else "the same final spending"
        log.append(f"Scaled the flows to {aim}. That moved {moved:.1e} of output.")
        database = fitted
    log.append(f"Closed gaps of up to {gap:.1e} of an account.")
    return with_accounts(accounting.close_gaps(database), recipe)


def _check_sides(targets: Mapping[str, float], database: Database) -> None:
    """Where the targets fix GDP from both sides, the two must agree."""
    earned = {name: v for name, v in accounting.income(database).items() if v or name in targets}
    spent = accounting.expenditure(database)
    if targets.keys() >= earned.keys() | spent.keys():
        income = sum(targets[name] for name in earned)
        spending = sum(targets[name] * (-1 if name == "imports" else 1) for name in spent)
        if abs(income - spending) > accounting.TOLERANCE * abs(income):
            raise InputError(
                f"targets: GDP is {spending:,.10g} from the expenditure side and {income:,.10g} "
                "from the income side. Make them agree, or leave one target out."
            )


def _fitted(database: Database, targets: Mapping[str, float]) -> Database:
    """Adjust the flows by cross-entropy until the accounts and the targets hold.

    Basic flows, taxes, costs and output move. Margins keep their rates on the basic flows.
    """
    from cge_model.data.balancing import Total, cross_entropy

    cells = {name: getattr(database, name) for name in (*_COSTS, "make", "tariffs")}
    for user, flows in database.flows.items():
        cells |= {user: flows.basic, f"{user}.tax": flows.tax}
    ends = np.cumsum([values.size for values in cells.values()])

    def flat(terms: Terms) -> Array:
        parts = [np.broadcast_to(terms.get(name, 0.0), v.shape) for name, v in cells.items()]
        return np.concatenate([part.ravel() for part in parts])

    totals = [Total.exact(name, flat(terms), 0.0) for name, terms in _conditions(database)]
    totals += [
        Total.exact(name, flat(_aggregate(database, name)), v) for name, v in targets.items()
    ]
    parts = np.split(cross_entropy(flat(cells), totals), ends[:-1])
    new: dict[str, Any] = {
        name: part.reshape(cells[name].shape) for name, part in zip(cells, parts, strict=True)
    }
    for user, flows in database.flows.items():
        new[user] = replace(flows.scaled(share(new[user], flows.basic)), tax=new.pop(f"{user}.tax"))
    return replace(database, **new)


def _margin_rates(database: Database, user: str) -> Array:
    flows = database.flows[user]
    return share(flows.margins, flows.basic[..., None])


def _conditions(database: Database) -> Iterator[tuple[str, Terms]]:
    """The sums that are zero in a balanced database (E4.20, E4.23)."""
    rates = {user: _margin_rates(database, user) for user in USERS}
    paid = 1 + rates["intermediate"].sum(axis=-1)
    for name, own in zip(database.industries, np.eye(len(database.industries)), strict=True):
        terms = dict.fromkeys((*_COSTS, "intermediate.tax"), own)
        terms |= {"labour": own[:, None], "intermediate": paid * own, "make": -own}
        yield f"costs less output of {name}", terms
    for name, own in zip(database.commodities, np.eye(len(database.commodities)), strict=True):
        domestic = np.outer(own, np.arange(2) == DOMESTIC)
        terms = {user: domestic[..., None] if user in USERS[:2] else domestic for user in USERS}
        if name in database.margins:
            m = database.margins.index(name)
            terms = {user: terms[user] + rates[user][..., m] for user in USERS}
        yield f"use less output of {name}", terms | {"make": -own[:, None]}


def _aggregate(database: Database, name: str) -> Terms:
    """One part of GDP."""
    if name in USERS:
        return {name: 1 + _margin_rates(database, name).sum(axis=-1), f"{name}.tax": 1.0}
    if name == "imports":
        imported = 1.0 * (np.arange(2) == IMPORTED)
        flows = {user: imported[:, None] if user in USERS[:2] else imported for user in USERS}
        return {**flows, "tariffs": -1.0}
    return {f"{user}.tax": 1.0 for user in USERS} if name == "sales_tax" else {name: 1.0}
