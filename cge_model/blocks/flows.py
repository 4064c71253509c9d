"""The circular flow: open sums of payments, purchases and taxes, to which any block can add.

Budgets, market clearing and the solved SAM are all read from the same entries. Each payment has a
payer and a receiver, and each tax is both a wedge and a payment, so Walras's law holds whatever
the blocks add.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from cge_model.errors import InputError, suggest
from cge_model.inputs.flows import grouped

PURCHASES = "purchases"

Account = Any
"""An account's name. An activity's stands in a tuple of one, since a commodity may share it."""


@dataclass(frozen=True)
class TaxAccount:
    """The account of the solved SAM through which a tax passes."""

    tax: str


@dataclass
class Sale:
    """One member of a market on which taxes can fall."""

    payer: Account
    price: Any
    """The index of the price to which ad valorem rates apply."""
    volume: Any
    """The quantity, valued at that price's base-year level."""
    rates: list[Any] = field(default_factory=list)
    """Each tax on it, as a share of the price."""


class CircularFlow:
    """A model's open sums, found in `m.flows`. Amounts are at current prices, in home currency.

    A market's members are given by their accounts:

    | Market | Member | A rate is |
    | --- | --- | --- |
    | `purchases` | commodity, user | added to the composite price |
    | `imports` | commodity, region | added to the cif price |
    | `exports` | commodity, region | taken out of the fob price |
    | `sales` | commodity | taken out of the composite price |
    | `output` | activity | taken out of its revenue |
    | `value_added` | activity | taken out of the price of value added |
    | `factor_use` | factor, activity | taken out of what the activity pays |
    """

    def __init__(
        self,
        composite_price: Any,
        payers: Collection[str],
        receivers: Collection[str],
        buyers: Collection[str],
    ) -> None:
        """The three lists name those whose budgets can take a new payment, receipt or purchase."""
        self._composite_price = dict(composite_price.items())
        self._payers, self._receivers, self._buyers = payers, receivers, buyers
        self._entries: list[tuple[Account, Account, Any]] = []
        self._sums: dict[tuple[str, Any], list[Any]] = {}
        self._read: set[tuple[str, Any]] = set()
        self._markets: dict[str, dict[Any, Sale]] = {PURCHASES: {}}
        """By market and member. Purchases can number a million, so only taxed ones are here."""
        self._purchases: dict[tuple[str, str], Any] = {}
        """Volumes, by commodity and user."""
        self._accounts: dict[str, Account] = {}
        """The account from which a user pays, where that is not its name."""
        self._base_markups: dict[tuple[str, str], float] = {}
        self.taxes: dict[str, Account] = {}
        """The receiver of each declared tax."""

    # What blocks add.

    def pay(
        self, payer: str, receiver: str, amount: Any, *, tax: str | None = None, item: str = ""
    ) -> None:
        """Add a payment to both budgets.

        With `tax`, the SAM shows it in that tax's account. With `item`, it counts towards the
        stored column of that name: `government_transfers` or `foreign_savings`.
        """
        _require(payer, self._payers, "make a payment")
        _require(receiver, self._receivers, "receive a payment")
        self._add("paid", payer, amount)
        self._add(f"received as {item}", receiver, amount)
        self.record(payer, receiver, amount, tax)

    def buy(self, user: str, commodity: str, volume: Any) -> None:
        """Add a purchase by government or investors, at base-year prices, to budget and market."""
        _require(user, self._buyers, "make a purchase beyond its own demand equations")
        _require(commodity, list(self._composite_price), "be bought")
        self.record_purchase(user, commodity, volume)

    def scale_productivity(self, activity: str, factor: Any) -> None:
        """Multiply the efficiency of an activity's value added, as a spillover does."""
        self._add("productivity", activity, factor)

    def record(
        self, payer: Account, receiver: Account, amount: Any, tax: str | None = None
    ) -> None:
        """Enter a payment that the payer's own equations already provide for."""
        self._add("received", receiver, amount)
        if tax is None:
            self._entries.append((payer, receiver, amount))
        else:
            self._entries += [(payer, TaxAccount(tax), amount), (TaxAccount(tax), receiver, amount)]

    def settle(self, payer: Account, receiver: Account, amount: Any) -> None:
        """Enter a payment that both sides' equations already provide for. Only the SAM shows it."""
        self._entries.append((payer, receiver, amount))

    def record_purchase(
        self, user: str, commodity: str, volume: Any, payer: Account | None = None
    ) -> None:
        """Enter a purchase that the user's own equations already provide for."""
        self._refuse_if_read(("market", PURCHASES))
        if (commodity, user) in self._purchases:
            volume = self._purchases[commodity, user] + volume
        self._purchases[commodity, user] = volume
        if payer:
            self._accounts[user] = payer

    def record_inputs(self, values: Mapping[tuple[str, str], float], level: Any) -> None:
        """Enter activities' purchases in fixed proportions to a variable, `level[activity]`.

        `values` are the base year's, by commodity and activity.
        """
        self._refuse_if_read(("market", PURCHASES))
        levels = dict(level.items())
        self._accounts |= {activity: (activity,) for activity in levels}
        volumes = _products(values.values(), [levels[activity] for _, activity in values])
        earlier = {k: volume for k, volume in self._purchases.items() if k in values}
        self._purchases.update(zip(values, volumes, strict=True))
        for (commodity, activity), volume in earlier.items():
            self.record_purchase(activity, commodity, volume)

    def open_market(self, market: str, sales: Mapping[Any, Sale]) -> None:
        """Offer a market to taxes. Its price equations must then use `rate`."""
        self._markets[market] = dict(sales)

    def require_market(self, market: str) -> None:
        """Refuse a name that is no market's."""
        if market not in self._markets:
            raise InputError(f'there is no market "{market}". {suggest(market, self._markets)}')

    def levy(
        self,
        market: str,
        rules: Mapping[str, Callable[[Any], Any]],
        per_unit: Collection[str] = (),
    ) -> dict[str, dict[Any, Any]]:
        """Put all the taxes on one market, and return what each raises from each member.

        A tax's rule takes a member, and gives its rate or `None`. For the taxes in `per_unit` it
        gives the sum due on what cost the buyer 1 in the base year.
        """
        import pyomo.environ as pyo

        self._read.add(("market", market))
        raised: dict[str, dict[Any, Any]] = {name: {} for name in rules}
        sales = self._markets[market]
        for key in (self._purchases if market == PURCHASES else sales) if rules else ():
            due = {name: r for name, rule in rules.items() if (r := rule(key)) is not None}
            markup = 1.0
            if market == PURCHASES and due:  # the user's base value includes the base year's taxes
                rate = pyo.value(sum(r for name, r in due.items() if name not in per_unit))
                sums = pyo.value(sum(r for name, r in due.items() if name in per_unit))
                markup = self._base_markups[key] = (1 + rate) / (1 - sums)
                sales[key] = self._sale(key, markup)
            for name, given in due.items():
                sale, is_sum = sales[key], name in per_unit
                sale.rates.append(given * markup / sale.price if is_sum else given)
                raised[name][key] = given * ((markup if is_sum else sale.price) * sale.volume)
        return raised

    def collect(self, tax: str, market: str, paid: Any) -> None:
        """Enter the payments into a tax's account, as `levy` has worked them out."""
        sales, account = self._markets[market], TaxAccount(tax)
        self._entries += [(sales[key].payer, account, amount) for key, amount in paid.items()]

    def hand_over(self, tax: str, revenue: Any, receiver: str) -> None:
        """Pay a tax's whole revenue to its receiver."""
        _require(receiver, self._receivers, "receive a tax")
        self.record(TaxAccount(tax), receiver, revenue)
        self.taxes[tax] = receiver

    # What equations read. A sum that has been read takes no more entries.

    def payments(self, account: str) -> Any:
        """All that an account pays by `pay`."""
        return sum(self._terms("paid", account))

    def receipts(self, account: str, item: str | None = None) -> Any:
        """All that an account receives, or what it is paid as one `item`."""
        return sum(self._terms(f"received as {item}" if item else "received", account))

    def productivity(self, activity: str, own: Any) -> Any:
        """An activity's own productivity, times every spillover."""
        for factor in self._terms("productivity", activity):
            own = own * factor
        return own

    def rate(self, market: str, key: Any) -> Any:
        """The sum of the taxes on a member of a market, as a share of its price."""
        sales = self._markets[market]
        is_untaxed = market == PURCHASES and key in self._purchases and key not in sales
        return 0 if is_untaxed else sum(sales[key].rates)

    def kept(self, market: str, key: Any) -> Any:
        """The share of a price that its taxes leave to the seller, relative to the base year."""
        import pyomo.environ as pyo

        kept = 1 - self.rate(market, key)
        return kept / pyo.value(kept)

    def price(self, commodity: str, user: str) -> Any:
        """The index of the price that a user pays for a commodity, with the taxes on that user."""
        if sale := self._markets[PURCHASES].get((commodity, user)):
            return sale.price * (1 + sum(sale.rates)) / self.base_markup(commodity, user)
        if (commodity, user) not in self._purchases:
            raise KeyError((commodity, user))
        return self._composite_price[commodity]

    def cost(self, basket: Mapping[tuple[str, str], float]) -> Any:
        """What fixed quantities cost, given as base-year values by commodity and user."""
        if self._markets[PURCHASES].keys().isdisjoint(basket):
            prices = [self._composite_price[commodity] for commodity, _ in basket]
            return _total(_products(basket.values(), prices))
        return _total(value * self.price(*key) for key, value in basket.items())

    def base_markup(self, commodity: str, user: str) -> float:
        """One plus the base year's rate of tax on that user alone."""
        return self._base_markups.get((commodity, user), 1.0)

    def purchases(self, user: str) -> Mapping[str, Any]:
        """What a user buys of each commodity, at base-year prices."""
        self._read.add(("market", PURCHASES))
        return {c: volume for (c, _), volume in self._by_user.get(user, {}).items()}

    def spending(self, user: str) -> Any:
        """What a user's purchases cost it."""
        return sum(volume * self.price(c, user) for c, volume in self.purchases(user).items())

    def demand(self, commodity: str) -> Any:
        """All users' purchases of a commodity, at its base-year composite price."""
        self._read.add(("market", PURCHASES))
        bought, taxed = self._by_commodity.get(commodity, {}), self._markets[PURCHASES]
        return _total(taxed[k].volume if k in taxed else volume for k, volume in bought.items())

    def entries(self) -> Iterator[tuple[Account, Account, Any]]:
        """Every cell of the SAM, in parts: payer, receiver and amount."""
        yield from self._entries
        for key in self._purchases:
            sale = self._markets[PURCHASES].get(key) or self._sale(key)
            yield sale.payer, key[0], sale.price * sale.volume

    @cached_property
    def _by_commodity(self) -> dict[str, dict[tuple[str, str], Any]]:
        return grouped(self._purchases, 0)

    @cached_property
    def _by_user(self) -> dict[str, dict[tuple[str, str], Any]]:
        return grouped(self._purchases, 1)

    def _sale(self, key: tuple[str, str], markup: float = 1.0) -> Sale:
        commodity, user = key
        payer, price = self._accounts.get(user, user), self._composite_price[commodity]
        return Sale(payer, price, self._purchases[key] / markup)

    def _add(self, kind: str, account: Account, amount: Any) -> None:
        self._refuse_if_read((kind, account))
        self._sums.setdefault((kind, account), []).append(amount)

    def _terms(self, kind: str, account: Account) -> list[Any]:
        self._read.add((kind, account))
        return self._sums.get((kind, account), [])

    def _refuse_if_read(self, key: tuple[str, Any]) -> None:
        if key in self._read:
            raise InputError(
                f"the equations for {key[1]} are written already, so this would be left out of "
                "them. Add it in the block's method contribute()."
            )


def _products(numbers: Iterable[float], variables: Iterable[Any]) -> Iterator[Any]:
    """Each number times a variable, several times as fast as by Pyomo's `*`."""
    from pyomo.core.expr import MonomialTermExpression

    return map(MonomialTermExpression, zip(numbers, variables, strict=True))


def _total(terms: Iterable[Any]) -> Any:
    """A sum, several times as fast as by Pyomo's `+`."""
    from pyomo.core.expr import SumExpression

    return SumExpression(every) if len(every := list(terms)) > 2 else sum(every)


def _require(account: str, allowed: Collection[str], action: str) -> None:
    if account not in allowed:
        raise InputError(f'"{account}" cannot {action}. {suggest(account, allowed)}')
