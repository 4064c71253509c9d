"""The broad role of each account in the circular flow of income.

Guess that one large account is a factor. Then those that pay it produce, those that pay them are
goods, and so on. Let each account take the role that best fits those of its partners until none
moves, and keep the guess that leaves the fewest odd payments.
"""

from collections.abc import Iterator, Sequence
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from cge_model.data.kinds.names import Hint
from cge_model.data.sam import FACTORS, MARGINS, TAXES, Kind


class Role(IntEnum):
    """Accounts with the same role have much the same partners."""

    ACTIVITY = 0
    COMMODITY = 1
    SECTOR = 2
    """Activity and commodity in one account."""
    MARGIN = 3
    PRIMARY = 4
    """Paid by producers: a factor, or a tax on production."""
    CHANNEL = 5
    """Passes income on and buys nothing: an enterprise, or another tax."""
    BUYER = 6
    WORLD = 7


# How odd it is for the row's role to pay the column's, from 0 (usual) to 1 (wrong).
_ODD = np.array(
    [
        [0.3, 0.0, 0.1, 0.3, 0.0, 0.2, 0.4, 0.2],
        [0.0, 0.4, 0.1, 0.0, 1.0, 0.0, 0.3, 0.0],
        [1.0, 0.05, 0.0, 0.0, 0.0, 0.05, 0.2, 0.0],
        [1.0, 0.0, 0.0, 1.0, 1.0, 1.0, 1.0, 0.5],
        [1.0, 1.0, 1.0, 1.0, 0.5, 0.0, 0.0, 0.05],
        [0.8, 1.0, 1.0, 1.0, 0.6, 0.0, 0.0, 0.05],
        [0.05, 0.0, 0.0, 0.6, 0.5, 0.0, 0.0, 0.05],
        [0.2, 0.0, 0.0, 0.3, 0.3, 0.05, 0.0, 0.5],
    ]
)
_RARITY = np.array([0.0, 0.0, 0.01, 0.02, 0.0, 0.0, 0.0, 0.03])
_GOODS = (Role.COMMODITY, Role.SECTOR)
# A role, the roles of which it should pay at least one, and the cost if it does not.
_MUST_PAY = (
    (Role.ACTIVITY, (Role.PRIMARY,), 0.15),
    (Role.SECTOR, (Role.PRIMARY,), 0.2),
    (Role.COMMODITY, (Role.ACTIVITY, Role.WORLD), 0.3),
    (Role.CHANNEL, (Role.BUYER,), 0.1),
    (Role.BUYER, (*_GOODS, Role.ACTIVITY), 0.5),
    (Role.WORLD, (*_GOODS, Role.ACTIVITY), 0.1),
)
_NAME_BONUS = 0.04
_TWIN_BONUS = 0.5
_SEEDS = 6

ROLES_OF: dict[Kind, tuple[Role, ...]] = {
    Kind.ACTIVITY: (Role.ACTIVITY, Role.SECTOR),
    Kind.COMMODITY: _GOODS,
    **dict.fromkeys((Kind.MARGIN, *MARGINS), (Role.MARGIN,)),
    **dict.fromkeys(FACTORS, (Role.PRIMARY,)),
    **dict.fromkeys(TAXES, (Role.PRIMARY, Role.CHANNEL)),
    **dict.fromkeys(
        (Kind.HOUSEHOLD, Kind.ENTERPRISE, Kind.GOVERNMENT, Kind.SAVINGS_INVESTMENT),
        (Role.BUYER, Role.CHANNEL),
    ),
    Kind.STOCK_CHANGE: (Role.BUYER,),
    Kind.REST_OF_WORLD: (Role.WORLD,),
}


class Flows:
    """The size of each payment as a share of its payer's and its receiver's, without dust."""

    def __init__(self, values: NDArray[np.float64]) -> None:
        self.values = values * (np.abs(values) > 1e-13 * np.abs(values).max())
        np.fill_diagonal(self.values, 0.0)
        size = np.abs(self.values)
        received, paid = size.sum(axis=1), size.sum(axis=0)
        self.size = np.maximum(received, paid)
        self.sources = size / np.where(received, received, 1)[:, None]
        """[i, j]: the share of i's receipts that comes from j."""
        self.uses = size.T / np.where(paid, paid, 1)[:, None]
        """[i, j]: the share of i's payments that goes to j."""


def assign_roles(
    flows: Flows, hints: Sequence[Hint], given: Sequence[Kind | None]
) -> tuple[NDArray[np.intp], float]:
    """Return each account's role, and how badly the flows and names fit them."""
    prior = np.tile(_RARITY, (len(hints), 1))
    few_payers = (flows.sources > 0).sum(axis=1) < 2
    prior[np.ix_(few_payers, [Role.MARGIN, Role.WORLD])] += 0.2
    for i, (name, kind) in enumerate(zip(hints, given, strict=True)):
        suggested = [kind] if kind else [*name.kinds[:2], *[Kind.SALES_TAX] * name.is_tax]
        unnamed = np.ones(len(Role), dtype=bool)
        unnamed[[role for each in suggested for role in ROLES_OF[each]]] = False
        prior[i] += unnamed * (100 if kind else _NAME_BONUS * bool(suggested))
    for a, c in _twins(flows, hints):
        prior[a, np.arange(len(Role)) != Role.ACTIVITY] += _TWIN_BONUS
        prior[c, np.arange(len(Role)) != Role.COMMODITY] += _TWIN_BONUS
    weights = np.sqrt(flows.size) / np.sqrt(flows.size).sum()
    results = []
    for start in _starts(flows, hints, given):
        roles, costs = _settle(flows, prior, start)
        results.append((roles, float(costs @ weights)))
    return min(results, key=lambda result: result[1])


def _twins(flows: Flows, hints: Sequence[Hint]) -> Iterator[tuple[int, int]]:
    """Yield the pairs, such as arice and crice, in which the commodity pays the activity."""
    goods = {name.code[1:]: i for i, name in enumerate(hints) if name.code.startswith("c")}
    for a, name in enumerate(hints):
        c = goods.get(name.code[1:]) if name.code.startswith("a") else None
        if c is not None and flows.sources[a, c] > 0.3:
            yield a, c


def _starts(
    flows: Flows, hints: Sequence[Hint], given: Sequence[Kind | None]
) -> Iterator[NDArray[np.intp]]:
    """A factor has few partners in common between its payers and those that it pays."""
    overlap = (flows.sources * (flows.uses > 0) + flows.uses * (flows.sources > 0)).sum(axis=1)
    plain = np.argsort(
        -flows.size * (flows.sources > 0).sum(axis=1) * (overlap < 0.4) - 1e-9 * flows.size,
        kind="stable",
    )
    named = [
        i
        for i in np.argsort(-flows.size, kind="stable")
        if (given[i] or hints[i].among(Kind)) in FACTORS
    ]
    for seed in dict.fromkeys([*named[:2], *plain[:_SEEDS]]):
        producers = (flows.sources[seed] > 0) & (flows.uses[seed] == 0)
        for producer in (Role.ACTIVITY, Role.SECTOR):
            roles = np.full(len(hints), -1)
            if producer is Role.ACTIVITY:
                roles[flows.uses @ producers > 0.3] = Role.COMMODITY
            roles[flows.uses[seed] > 0] = Role.BUYER
            roles[producers], roles[seed] = producer, Role.PRIMARY
            roles[(roles < 0) & (flows.sources @ producers > 0.9)] = Role.PRIMARY
            yield roles


def _settle(
    flows: Flows, prior: NDArray[np.float64], roles: NDArray[np.intp]
) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    """Move the accounts of one role at a time, since partners that move together can swing."""
    costs = prior + _costs(flows, roles)
    for _ in range(8):
        moved = False
        for role in (-1, *Role):
            best = costs.argmin(axis=1)
            movers = (roles == role) & (best != role)
            if movers.any():
                roles, moved = np.where(movers, best, roles), True
                costs = prior + _costs(flows, roles)
        if not moved:
            break
    return roles, costs[np.arange(len(roles)), roles]


def _costs(flows: Flows, roles: NDArray[np.intp]) -> NDArray[np.float64]:
    """What each role would cost each account, while the others keep theirs."""
    members = (roles[:, None] == np.arange(len(Role))).astype(float)
    uses, sources = flows.uses @ members, flows.sources @ members
    costs = uses @ _ODD.T + sources @ _ODD
    unknown = flows.uses @ (roles < 0) > 0
    for role, payees, cost in _MUST_PAY:
        costs[:, role] += cost * ((uses[:, list(payees)].sum(axis=1) == 0) & ~unknown)
    return costs
