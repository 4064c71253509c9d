"""From each account's broad role to its kind."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cge_model.data.kinds.names import Hint, hint
from cge_model.data.kinds.roles import Flows, Role, assign_roles
from cge_model.data.matrix.found import Matrix
from cge_model.data.sam import FACTORS, MARGINS, PRIVATE, TAXES, Kind

_Mask = NDArray[np.bool_]
_INSTITUTIONS = (
    *PRIVATE,
    Kind.GOVERNMENT,
    Kind.REST_OF_WORLD,
    Kind.SAVINGS_INVESTMENT,
    Kind.STOCK_CHANGE,
)


@dataclass(frozen=True)
class Inference:
    """Every account's kind."""

    kinds: tuple[Kind, ...]
    guessed: tuple[str, ...]
    """The accounts whose kind neither the flows nor the name settle."""
    misfit: float
    """Near 0 where the payments are those of a SAM."""


def infer_kinds(matrix: Matrix, given: Mapping[str, Kind]) -> Inference:
    """Work out the kinds of the accounts that are not `given`."""
    hints = [hint(name, matrix.labels.get(name, "")) for name in matrix.accounts]
    known = [given.get(name) for name in matrix.accounts]
    flows = Flows(matrix.values)
    roles, misfit = assign_roles(flows, hints, known)
    accounts = _Accounts(flows, roles, hints, known)
    for step in (_market, _named, _world, _government, _savings, _private, _taxes, _factors):
        step(accounts)
    _margins(accounts)
    kinds = tuple(kind or Kind.HOUSEHOLD for kind in accounts.kinds)
    return Inference(kinds, tuple(matrix.accounts[i] for i in sorted(accounts.guessed)), misfit)


class _Accounts:
    """The kinds found so far, and the questions that the rules ask about the flows."""

    def __init__(
        self, flows: Flows, roles: NDArray[np.intp], hints: list[Hint], known: Sequence[Kind | None]
    ) -> None:
        self.flows, self.roles, self.hints = flows, roles, hints
        self.given = np.array([kind is not None for kind in known])
        self.kinds = list(known)
        self.guessed: set[int] = set()
        self.producers = self.role(Role.ACTIVITY, Role.SECTOR)
        self.goods = self.role(Role.COMMODITY, Role.SECTOR)
        self.market = self.producers | self.goods | self.role(Role.MARGIN)
        self.buyers = ~self.market & (self.to(self.market) > 0)
        self.channels = ~self.market & ~self.buyers
        self.primary = self.channels & (self.of(self.producers) > 0.4)

    def role(self, *roles: Role) -> _Mask:
        return np.isin(self.roles, roles)

    def kind(self, *kinds: Kind | None) -> _Mask:
        return np.array([kind in kinds for kind in self.kinds])

    @property
    def open(self) -> _Mask:
        return self.kind(None)

    def of(self, payers: _Mask) -> NDArray[np.float64]:
        """The share of each account's receipts that these pay."""
        return self.flows.sources @ payers

    def to(self, receivers: _Mask) -> NDArray[np.float64]:
        """The share of each account's payments that these receive."""
        return self.flows.uses @ receivers

    def assign(self, accounts: _Mask, kind: Kind) -> None:
        for i in np.flatnonzero(accounts & self.open):
            self.kinds[i] = kind


def _largest(scores: NDArray[np.float64]) -> _Mask:
    return (np.arange(len(scores)) == scores.argmax()) & (scores > 0)


def _market(a: _Accounts) -> None:
    for i in np.flatnonzero((a.flows.size == 0) & a.open):
        a.kinds[i] = a.hints[i].among(Kind) or Kind.COMMODITY
    a.assign(a.producers, Kind.ACTIVITY)
    a.assign(a.goods, Kind.COMMODITY)
    a.assign(a.market, Kind.MARGIN)


def _named(a: _Accounts) -> None:
    """Take a name's word for an institution. "Government investment" is investment."""
    earned = a.of(a.primary)
    for i in np.flatnonzero(a.open & ~a.primary):
        name = a.hints[i]
        if name.is_tax and (a.channels[i] or not name.among(_INSTITUTIONS)):
            continue
        kind = name.among(_INSTITUTIONS)
        if kind is Kind.REST_OF_WORLD and not a.of(a.market)[i]:
            kind = name.among(PRIVATE) or (kind if a.of(a.buyers)[i] or a.buyers[i] else None)
        if kind in (Kind.SAVINGS_INVESTMENT, Kind.STOCK_CHANGE) and earned[i] > 0.9:
            kind = name.among(PRIVATE)
        if kind is Kind.ENTERPRISE and a.to(a.market)[i] > 0.5:
            kind = None
        if kind is Kind.HOUSEHOLD and a.of(a.market)[i] > 0.5:
            kind = None
        a.kinds[i] = kind


def _levies(a: _Accounts) -> _Mask:
    """Accounts that look like taxes: named so, or collecting from others for one receiver."""
    named = np.array([name.is_tax for name in a.hints]) & ~a.market
    one_payee = (a.flows.uses > 0).sum(axis=1) == 1
    collects = a.channels & ~a.primary & one_payee & (a.of(a.primary) < 0.9)
    return a.kind(*TAXES) | (a.open & (named | collects))


def _world(a: _Accounts) -> None:
    """The rest of the world lives on what it sells to the market, and collects no taxes."""
    share = a.of(a.market)
    sellers = a.open & ~a.market & ~_levies(a) & (share > 0.3) & (a.of(_levies(a)) == 0)
    sellers &= a.buyers
    if not a.kind(Kind.REST_OF_WORLD).any():
        a.assign(_largest(share * a.flows.size * sellers), Kind.REST_OF_WORLD)
    if a.kind(Kind.GOVERNMENT).any() or _levies(a).any():
        a.assign(sellers & (share > 0.6), Kind.REST_OF_WORLD)


def _government(a: _Accounts) -> None:
    """The government is where taxes go, whether or not they pass through accounts."""
    if a.kind(Kind.GOVERNMENT).any():
        return
    candidates = a.open & a.buyers & ~_levies(a)
    if not a.kind(Kind.HOUSEHOLD).any():
        candidates &= ~_largest(
            a.of(a.primary | a.channels & ~_levies(a)) * a.flows.size * candidates
        )
    terminal = a.to(a.market) > 0.999
    sole = a.primary & ((a.flows.uses > 0).sum(axis=1) == 1)
    levied = a.of(_levies(a) | a.market) + a.of(sole) * (a.of(a.buyers) > 0.1)
    saves = a.of(a.buyers) * ~terminal * (a.of(a.primary) < 0.3) * (a.of(a.buyers) > 0.5)
    scores = levied * candidates
    if not scores.any() and (candidates & terminal).any():
        scores = saves * candidates * (a.to(terminal & candidates & (a.of(a.buyers) < 1)) >= 0)
        scores *= (a.flows.sources[candidates & terminal] > 0).sum(axis=1).max() > 1
    a.assign(_largest(scores * a.flows.size), Kind.GOVERNMENT)


def _savings(a: _Accounts) -> None:
    """Savings come out of income, and are spent on goods alone, through any number of accounts."""
    free = a.open & ~a.market & ~a.primary & ~_levies(a)
    spent = a.market | a.kind(Kind.SAVINGS_INVESTMENT, Kind.STOCK_CHANGE)
    abroad = a.kind(Kind.REST_OF_WORLD)
    unearned = a.of(a.primary) == 0
    found = np.zeros_like(free)
    for _ in range(3):
        found |= free & unearned & (a.to(spent | found | abroad) > 0.999) & (a.to(abroad) < 0.9)
    if a.kind(Kind.SAVINGS_INVESTMENT).any():  # then the rest may be households that save
        found &= (a.to(a.kind(Kind.SAVINGS_INVESTMENT)) == 0) | a.channels
    else:
        savers = a.to(found & ((a.flows.sources > 0).sum(axis=1) > 1)) > 0
        found &= ~(savers & a.buyers & (a.of(found) == 0) & (a.of(a.kind(Kind.GOVERNMENT)) > 0.5))
        if not (found & (a.of(a.buyers & ~found) > 0)).any():
            # It may receive depreciation from capital, or lend to the government.
            collects = (a.of(a.buyers) > 0.1) & (a.of(a.primary) < 0.7) & (a.to(_levies(a)) == 0)
            lent = a.to(spent | found | abroad | a.kind(Kind.GOVERNMENT)) > 0.999
            found |= _largest(a.flows.size * (free & a.buyers & collects & lent & a.kind(None)))
    every = found | a.kind(Kind.SAVINGS_INVESTMENT)
    falls = (a.flows.values[a.market] < 0).any(axis=0)
    minor = a.flows.size < 0.25 * (a.flows.size * every).max()
    a.assign(found & a.buyers & (a.of(~every) == 0) & (falls | minor), Kind.STOCK_CHANGE)
    a.assign(found, Kind.SAVINGS_INVESTMENT)
    a.assign(
        a.open & a.channels & ~a.primary & (a.to(every) > 0.999) & unearned, Kind.SAVINGS_INVESTMENT
    )


def _private(a: _Accounts) -> None:
    named_tax = np.array([name.is_tax for name in a.hints])
    subsidy = (a.of(a.kind(Kind.GOVERNMENT)) > 0.999) & (a.to(a.role(Role.ACTIVITY)) > 0.999)
    a.assign(subsidy, Kind.ACTIVITY_TAX)
    a.assign(a.buyers & ~named_tax, Kind.HOUSEHOLD)
    public = a.kind(Kind.GOVERNMENT) | _levies(a)
    passes_income = (
        (a.to(public) < 0.999) & (a.to(a.channels | a.buyers) > 0) & (a.of(a.goods) < 0.5)
    )
    a.assign(a.channels & ~a.primary & ~named_tax & passes_income, Kind.ENTERPRISE)


def _taxes(a: _Accounts) -> None:
    """A tax's payers say what it is on; its name, or else its incidence, says the rest."""
    government = a.kind(Kind.GOVERNMENT)
    nets_out = np.abs(a.flows.values.sum(axis=1)) < 1e-3 * a.flows.size
    public = (a.to(government | _levies(a)) > 0.999) | nets_out
    by_activity, by_commodity = a.of(a.role(Role.ACTIVITY)), a.of(a.role(Role.COMMODITY))
    by_sector = a.of(a.role(Role.SECTOR))
    unnamed = []
    for i in np.flatnonzero(a.open):
        name = a.hints[i]
        if a.primary[i] and not name.is_tax and (name.among(FACTORS) or not public[i]):
            continue
        if nets_out[i] and by_commodity[i] > 0.999 and not name.is_tax:
            a.kinds[i] = (
                Kind.MARGIN
            )  # as in a supply table, where the suppliers' entries are negative
            continue
        allowed = [Kind.DIRECT_TAX] if a.of(a.market)[i] < 0.5 else []
        if by_activity[i] or by_sector[i] or a.buyers[i]:
            allowed += [Kind.ACTIVITY_TAX, Kind.VALUE_ADDED_TAX]
        if by_commodity[i] or by_sector[i] or a.of(a.buyers)[i] or a.buyers[i]:
            allowed += [Kind.SALES_TAX, Kind.TARIFF, Kind.EXPORT_TAX]
        kind = name.among(allowed)
        if name.among(TAXES) is Kind.VALUE_ADDED_TAX and by_activity[i] + by_sector[i] < 0.9:
            kind = Kind.SALES_TAX
        if kind is None and by_commodity[i] + by_sector[i] >= 0.5:
            unnamed.append(i)
        on_production = by_activity[i] + by_sector[i] + a.to(a.producers)[i] > 0.4
        on_sales = by_commodity[i] + a.to(a.goods)[i] >= 0.5
        a.kinds[i] = kind or (
            Kind.ACTIVITY_TAX if on_production else Kind.SALES_TAX if on_sales else Kind.DIRECT_TAX
        )
    _trade_taxes(a, unnamed)


def _trade(a: _Accounts) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    abroad = a.kind(Kind.REST_OF_WORLD)
    return a.flows.values[abroad].sum(axis=0) * a.goods, a.flows.values[:, abroad].sum(
        axis=1
    ) * a.goods


def _trade_taxes(a: _Accounts, unnamed: list[int]) -> None:
    """A tax that only traded goods pay, and that follows their trade, may be a tax on trade."""
    for kind, trade in zip((Kind.TARIFF, Kind.EXPORT_TAX), _trade(a), strict=True):
        fits = [i for i in unnamed if a.of(trade == 0)[i] == 0]
        beside = len(unnamed) > 1 or a.kind(Kind.SALES_TAX).sum() > len(unnamed)
        if fits and not a.kind(kind).any():
            a.guessed.update(fits)
            if beside:
                best = max(
                    fits,
                    key=lambda i: (
                        _likeness(a.flows.sources[i], trade)
                        - _likeness(a.flows.sources[i], a.flows.size * a.goods)
                    ),
                )
                a.kinds[best] = kind
                unnamed.remove(best)


def _likeness(a: NDArray[np.float64], b: NDArray[np.float64]) -> float:
    return float(np.sqrt(np.abs(a * b)).sum() / np.sqrt(np.abs(a).sum() * np.abs(b).sum()))


def _factors(a: _Accounts) -> None:
    """Wages go to households or abroad; capital income also goes to firms and the government."""
    to_owners = a.to(a.kind(Kind.ENTERPRISE, Kind.GOVERNMENT, Kind.SAVINGS_INVESTMENT)) > 0.02
    to_firms = a.to(a.kind(Kind.ENTERPRISE)) > 0.02
    is_capital = to_firms if to_firms[a.open].any() else to_owners
    unnamed = []
    for i in np.flatnonzero(a.open):
        a.kinds[i] = a.hints[i].among(FACTORS)
        if a.kinds[i] is None:
            unnamed.append(i)
    alone = len(unnamed) == 1 and not a.kind(*FACTORS).any()
    for i in unnamed:
        a.kinds[i] = Kind.CAPITAL if is_capital[i] and not alone else Kind.LABOUR
    if not (is_capital & a.kind(Kind.CAPITAL)).any() and not alone:
        a.guessed.update(unnamed)


def _margins(a: _Accounts) -> None:
    """Margins are on home sales, imports and exports only if names or flows clearly say so."""
    margins = np.flatnonzero(a.kind(Kind.MARGIN) & ~a.given)
    imports, exports = _trade(a)
    misfits = dict(
        zip(MARGINS, (a.of(a.of(a.goods) > 1), a.of(imports == 0), a.of(exports == 0)), strict=True)
    )
    named = [a.hints[i].among(MARGINS) for i in margins]
    if len(margins) > 1 and all(
        k and not misfits[k][i] for k, i in zip(named, margins, strict=True)
    ):
        orders = [tuple(filter(None, named))]
    elif len(margins) == len(MARGINS):
        misfits[Kind.MARGIN_DOMESTIC] = a.of(a.to(a.producers) == 0)
        orders = [
            order
            for order in itertools.permutations(MARGINS)
            if not any(misfits[kind][i] for kind, i in zip(order, margins, strict=True))
        ]
    else:
        return
    if len(orders) == 1:
        for i, kind in zip(margins, orders[0], strict=True):
            a.kinds[i] = kind
