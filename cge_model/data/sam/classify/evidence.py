"""The evidence of the payments: for each account's role, then for its kind of factor or tax."""

import numpy as np

from cge_model.data.sam.classify import pattern
from cge_model.data.sam.classify.assignment import Assignment, Change, Choice
from cge_model.data.sam.classify.names import COLUMN
from cge_model.data.sam.classify.pattern import ABROAD, GOODS, MARKET, PRODUCERS, SAVED, Role
from cge_model.data.sam.sam import FACTORS, TAXES, Kind
from cge_model.inputs.flows import share
from cge_model.protocol import Array


class Payments:
    """The size of each payment as a share of its payer's and its receiver's, without dust."""

    def __init__(self, values: Array) -> None:
        self.values = values * (np.abs(values) > 1e-13 * np.abs(values).max())
        np.fill_diagonal(self.values, 0.0)
        cells = np.abs(self.values)
        self.size = np.maximum(cells.sum(axis=1), cells.sum(axis=0))
        self.sources = share(cells, self.size[:, None])
        """[i, j]: the share of i's turnover that comes from j."""
        self.uses = share(cells.T, self.size[:, None])
        """[i, j]: the share of i's turnover that goes to j."""


class RoleAssignment(Assignment):
    """An assignment of roles, with costs for payments that are odd for a role or that it lacks."""

    def __init__(self, flows: Payments, own: Array, siblings: Array) -> None:
        kinds = list(pattern.KINDS.values())
        meaning = np.array([kinds.index(pattern.KINDS[role]) for role in Role])
        absence = np.array([pattern.ABSENCE.get(role, 0.0) for role in Role])
        self.flows, self.names = flows, own
        super().__init__(own + _shape_costs(flows), absence, siblings, meaning)
        weights = _evened(flows.uses) + _evened(flows.sources).T
        self._partners = np.hstack([weights.T, weights, flows.uses.T, flows.sources.T, siblings])
        self._taken, self._sums = np.zeros_like(own), np.zeros((len(Role), 5 * len(own)))
        self._pairs = np.argwhere((flows.sources > 0.5) & (flows.uses.T > 0.5)).tolist()
        self._needs = [
            _Needs(pattern.MUST_PAY, flows.uses),
            _Needs(pattern.MUST_RECEIVE, flows.sources),
        ]

    def links(self, taken: Array) -> tuple[Array, Array]:
        """Sum each account's partners by role, going over only those that changed."""
        changed = np.flatnonzero((taken != self._taken).any(axis=1))
        rows = changed if len(changed) < len(taken) / 4 else slice(None)  # picking rows copies them
        self._sums += (taken - self._taken)[rows].T @ self._partners[rows]
        self._taken = taken.copy()
        paid, received, uses, sources, siblings = self._sums.T.reshape(5, *taken.shape)
        odd = paid @ pattern.ODDNESS.T + received @ pattern.ODDNESS
        return odd - siblings @ self.same, self._needs[0](uses) + self._needs[1](sources)

    def misfits(self, choice: Choice) -> Array:
        """What each account's role costs for the names and payments that speak against it."""
        taken = self.unit[choice]
        shared, alone = self.links(taken)
        odd = shared + self.siblings @ taken @ self.same
        return np.asarray((self.names + odd / 2 + alone)[self.accounts, choice])

    def rivals(self, choice: Choice, extra: Array) -> list[Change]:
        """Also try changing two stages of production at once, since neither can change alone."""
        stages = [(Role.ACTIVITY, Role.COMMODITY)]
        stages += [(Role.VALUE_ADDED, Role.SECTOR)] * (Role.SECTOR in choice)
        together: list[Change] = [
            ((paid, payer), roles)
            for roles in stages
            for paid, payer in self._pairs
            if choice[payer] not in (Role.ACTIVITY, roles[1])
        ]
        return [*together[:20], *super().rivals(choice, extra)]


class _Needs:
    """The cost of each (account, role) for the partners that it lacks, on one side of the SAM."""

    def __init__(self, needs: tuple[pattern.Need, ...], shares: Array) -> None:
        self.others = np.array([[role not in need[1] for need in needs] for role in Role], float)
        self.least = np.array([need[2] for need in needs])
        self.cost = np.array([[need[3] * (role is need[0]) for role in Role] for need in needs])
        self.slack = shares.sum(axis=1, keepdims=True) * (1 - self.least)

    def __call__(self, shares: Array) -> Array:
        return np.asarray(
            ((shares @ self.others - self.slack) / self.least).clip(min=0) @ self.cost
        )


def _evened(shares: Array) -> Array:
    """How much each of an account's payments, or receipts, counts.

    That a payment is made at all says nearly as much as its size. And where many accounts deal
    with one partner in an unusual way, that is one convention rather than many oddities.
    """
    roots = np.sqrt(shares)
    weights = share(roots * shares.sum(axis=1, keepdims=True), roots.sum(axis=1, keepdims=True))
    return np.asarray(weights / np.sqrt((weights.sum(axis=0) / 2).clip(min=1)))


def _shape_costs(flows: Payments) -> Array:
    """The cost of each (account, role) from how many partners it has, whatever their roles."""
    payers, payees = (flows.sources > 0).sum(axis=1), (flows.uses > 0).sum(axis=1)
    part_of_payers = (flows.sources * flows.uses.T).sum(axis=1)
    nets_out = flows.uses.sum(axis=1) < 0.01
    has_falls = (flows.values < 0).any(axis=0)
    costs = np.tile([pattern.RARITY.get(role, 0.0) for role in Role], (len(payers), 1))
    costs[:, Role.VALUE_ADDED] += 8 * (payers > 1)
    costs[:, Role.FACTOR] += 1.0 * (payers < 2)
    costs[:, Role.MARGIN] += 2 * (payers < 2) + 6 * (part_of_payers - 0.4).clip(min=0)
    costs[:, Role.MARGIN] += 2 * (payees > np.maximum(2, payers / 2))
    costs[:, Role.WORLD] += 6 * (payers < 2) + 2 * (payees < 2)
    costs[:, Role.STOCKS] += 1.5 * ((part_of_payers > 0.25) & ~has_falls) - 0.5 * has_falls
    costs[:, Role.TAX] += nets_out
    costs[np.ix_(nets_out, [r for r in Role if r not in (Role.TAX, Role.MARGIN, Role.STOCKS)])] += 3
    return costs


KIND_ABSENCE = {Kind.LABOUR: 2.5, Kind.CAPITAL: 2.0, Kind.SALES_TAX: 0.5, Kind.TARIFF: 0.8}
"""The cost of a SAM without a kind."""


def kind_costs(flows: Payments, roles: Choice, named: Array) -> Array:
    """The cost of each (account, kind) for factors, taxes and margins.

    `named` is the support that each account's names give to each kind.
    """

    bearers = _bearers(flows, roles)
    costs = _factor_costs(flows, roles, named) | _tax_costs(flows, roles, named, bearers)
    costs |= _trade_costs(flows, roles, bearers)
    return np.column_stack([costs.get(kind, 0.0) + np.zeros(len(roles)) for kind in Kind])


def _factor_costs(flows: Payments, roles: Choice, named: Array) -> dict[Kind, Array]:
    """The cost of calling each account labour, capital or land.

    Wages go to households, while other incomes go to firms too. A rent arises in few activities.
    """
    factors, producers = roles == Role.FACTOR, np.isin(roles, PRODUCERS)
    # Firms mark income from property best, and failing them the state, savings or foreigners.
    for owners in ((Role.ENTERPRISE,), (Role.GOVERNMENT, *SAVED), (Role.WORLD,)):
        owned = flows.uses @ np.isin(roles, owners) * factors
        if is_marked := owned.max() > 0.02:
            break
    is_property = (owned > max(0.01, 0.1 * owned.max())) | (
        flows.uses @ np.isin(roles, SAVED) > 0.5
    )
    is_narrow = (flows.sources[:, producers] > 0).sum(axis=1) <= 0.7 * producers.sum()
    is_narrow &= flows.sources @ factors < 0.5
    unnamed = factors & ~is_property & (named[:, [COLUMN[k] for k in FACTORS]].max(axis=1) < 1)
    # Among many occupations, some are narrow too.
    is_rent = is_narrow & ~is_property & ((unnamed & ~is_narrow).sum() <= 3)

    def unlike(kind: Kind) -> Array:
        """Where one factor has a kind's name, others of that kind would have it too."""
        return np.asarray(unnamed * (named[factors, COLUMN[kind]] > 2).any(), float)

    earns_like_labour = np.maximum(~is_property & is_marked, unlike(Kind.CAPITAL))
    return {
        Kind.LABOUR: 2.0 * is_property + 1.2 * is_rent + 0.7 * unlike(Kind.LABOUR),
        Kind.CAPITAL: 0.3 + 1.5 * earns_like_labour + 0.6 * is_narrow,
        Kind.LAND: 1.8 - 1.0 * is_rent - 0.3 * (is_narrow & is_property),
    }


def _bearers(flows: Payments, roles: Choice) -> Array:
    """[i, j]: the share of charge i that falls on j. A subsidy falls on those who receive it."""
    subsidies = flows.uses * np.outer(roles == Role.TAX, np.isin(roles, MARKET))
    is_funding = np.outer(subsidies.any(axis=1), roles == Role.GOVERNMENT)
    borne = (flows.sources + subsidies) * ~is_funding
    return share(borne, borne.sum(axis=1, keepdims=True))


def _tax_costs(flows: Payments, roles: Choice, named: Array, bearers: Array) -> dict[Kind, Array]:
    """The cost of calling each account each kind of domestic tax, going by who bears it."""

    def by(*payers: Role) -> Array:
        return np.asarray(bearers @ np.isin(roles, payers))

    market, products, sectors = by(*MARKET), by(Role.COMMODITY, Role.BUNDLE), by(Role.SECTOR)
    activities, buyers = (
        by(Role.ACTIVITY, Role.VALUE_ADDED),
        by(Role.GOVERNMENT, Role.STOCKS, *SAVED),
    )
    households, earners = by(Role.HOUSEHOLD), by(Role.ENTERPRISE, Role.FACTOR)
    incomes, is_market_only = households + earners, market > 0.999
    exports = bearers @ (flows.sources @ np.isin(roles, (Role.WORLD, Role.EXPORTS)) > 0.999)
    # Where producers and households share a SAM's only tax account, the households' part is direct.
    is_only = (incomes > 0) & (buyers == 0) & (named[:, [COLUMN[k] for k in TAXES]].max(axis=1) < 3)
    is_only &= not (incomes[roles == Role.TAX] > 0.9).any()
    return {
        Kind.DIRECT_TAX: np.where(is_only, -1.0, 10 * market + 4 * buyers + 2 * (market > 0)),
        Kind.ACTIVITY_TAX: 8 * products + 6 * (1 - market) + 3 * ~is_market_only,
        Kind.VALUE_ADDED_TAX: np.where(activities + sectors < 0.9, 12.0, 2.5)
        - 2.0 * (named[:, COLUMN[Kind.VALUE_ADDED_TAX]] > 0),
        Kind.SALES_TAX: (1.5 * sectors + 5 * activities * is_market_only + 2 * exports)
        + (3 * households + 11 * earners),
    }


def _trade_costs(flows: Payments, roles: Choice, bearers: Array) -> dict[Kind, Array]:
    """The cost of calling each account a tax or margin on imports or exports.

    Such a charge falls on traded goods alone, and follows their trade rather than their supply.
    """
    goods, market = np.isin(roles, GOODS), np.isin(roles, MARKET)
    abroad, cells = np.isin(roles, (*ABROAD, Role.EXPORTS)), np.abs(flows.values)
    unmade = flows.uses @ np.isin(roles, (*PRODUCERS, *GOODS)) == 0
    costs = {Kind.MARGIN_DOMESTIC: 6.0 * (bearers @ unmade > 0)}
    like_supply, others = _likeness(bearers, flows.size * goods), bearers @ ~(market | abroad)
    for tax, margin, trade, rarity in (
        (Kind.TARIFF, Kind.MARGIN_IMPORT, cells[abroad].sum(axis=0), 2.0),
        (Kind.EXPORT_TAX, Kind.MARGIN_EXPORT, cells[:, abroad].sum(axis=1), 2.2),
    ):
        untraded, like_trade = bearers @ ((trade == 0) & market), _likeness(bearers, trade * goods)
        may_be = (untraded == 0) & (like_trade > 0.5) & ((bearers > 0).sum(axis=1) > 1)
        follows = may_be * (0.8 + 10 * (like_trade - like_supply)).clip(0, 1.2)
        follows += may_be * (like_trade - 0.8).clip(min=0)
        costs[tax] = rarity + 3 * untraded + (untraded > 0) + 10 * others - 1.6 * follows
        costs[margin] = 6.0 * (untraded > 0)
    return costs


def _likeness(baskets: Array, other: Array) -> Array:
    """From 0, for baskets with nothing in common, to 1 for the same proportions."""
    return np.asarray(np.sqrt(baskets) @ np.sqrt(other / (other.sum() or 1)))
