"""One account for each kind of tax, paid by those it falls on and paying the government alone."""

from cge_model.data.sam.prepare.ledger import Ledger, shares
from cge_model.data.sam.sam import (
    ANY_MARGIN,
    FACTORS,
    PRIVATE,
    PRODUCER_TAXES,
    PRODUCT_TAXES,
    TAXES,
    Kind,
)

_MARKET = (Kind.ACTIVITY, Kind.COMMODITY)
_INDIRECT = (*PRODUCER_TAXES, *PRODUCT_TAXES)
_FINAL_BUYERS = (
    Kind.HOUSEHOLD,
    Kind.GOVERNMENT,
    Kind.SAVINGS_INVESTMENT,
    Kind.STOCK_CHANGE,
    Kind.REST_OF_WORLD,
    *ANY_MARGIN,
)
_LEVIED_ON = {
    Kind.ACTIVITY: PRODUCER_TAXES,
    Kind.COMMODITY: PRODUCT_TAXES,
    Kind.ENTERPRISE: (Kind.DIRECT_TAX,),
    **dict.fromkeys(FACTORS, (Kind.DIRECT_TAX,)),
}
"""The taxes that a kind of payer can bear. The first takes in any other that it pays."""


def sort_by_payer(ledger: Ledger) -> None:
    """Leave one account for each kind of tax. Where an account mixes kinds, the payer decides."""
    _pay_the_government(ledger)
    for kind in TAXES:
        ledger.merge_all(kind)
    _collect_through_accounts(ledger)
    for a, tax, size in ledger.flows(Kind.ACTIVITY, Kind.EXPORT_TAX):
        if ledger.receipts(a, Kind.REST_OF_WORLD).any():
            for c, share in shares(ledger.receipts(a, Kind.COMMODITY)):
                ledger.detour(size * share, a, c, tax)
                ledger.pay(-size * share, a, c, a)
            ledger.note_flow("Moved activities' export taxes to their commodities", a, tax, size)
    for kind, allowed in _LEVIED_ON.items():
        for payer, tax, size in ledger.flows(kind, tuple(t for t in TAXES if t not in allowed)):
            if (
                ledger.kinds[tax] is Kind.TARIFF
                and ledger.payments(payer, Kind.REST_OF_WORLD).any()
                and kind is Kind.ACTIVITY
            ):
                continue  # it follows the activity's own imports
            retax(ledger, payer, tax, allowed[0], size)
            ledger.note_flow(f"Counted as {allowed[0]}, because of who pays", payer, tax, size)


def retax(ledger: Ledger, payer: int, tax: int, kind: Kind, size: float) -> None:
    """Move a payment from one tax to another."""
    government = ledger.the(Kind.GOVERNMENT)
    ledger.pay(-size, payer, tax, government)
    ledger.pay(size, payer, ledger.the(kind), government)


def _pay_the_government(ledger: Ledger) -> None:
    """Make tax accounts pay the government alone.

    A subsidy becomes a negative tax, and revenue that goes elsewhere becomes the government's
    outlay.
    """
    subsidisers = set()
    for tax, receiver, size in ledger.flows(TAXES, (*_MARKET, *FACTORS)):
        subsidisers.add(tax)
        ledger.reverse(tax, receiver)
        ledger.note_flow("Counted subsidies as negative taxes", tax, receiver, size)
    others = tuple(kind for kind in Kind if kind is not Kind.GOVERNMENT)
    for tax, receiver, size in ledger.flows(TAXES, others):
        government = ledger.the(Kind.GOVERNMENT)
        ledger.detour(size, tax, government, receiver)
        if ledger.kinds[receiver] in TAXES:
            ledger.pay(-size, government, receiver, government)
        else:
            ledger.note_flow("Sent tax revenue through the government", tax, receiver, size)
    for government, tax, size in ledger.flows(Kind.GOVERNMENT, TAXES):
        funds_subsidies = tax in subsidisers or ledger.values[government, tax] <= ledger.dust
        if funds_subsidies or ledger.kinds[tax] is Kind.DIRECT_TAX:
            ledger.reverse(government, tax)
            ledger.note_flow("Netted the government's payments to taxes", government, tax, size)


def _collect_through_accounts(ledger: Ledger) -> None:
    """Find the taxes and subsidies among direct dealings with the government."""
    for government, a, size in ledger.flows(Kind.GOVERNMENT, Kind.ACTIVITY):
        buys_goods = ledger.payments(government, Kind.COMMODITY).any()
        if buys_goods and size < ledger.values[a].sum() / 2:
            ledger.reverse(government, a)
            treatment = "Counted the government's payments to activities as subsidies"
            ledger.note_flow(treatment, government, a, size)
    payers = _MARKET if ledger.of(Kind.DIRECT_TAX) else (*_MARKET, *PRIVATE)
    for payer, government, size in ledger.flows(payers, Kind.GOVERNMENT):
        kind = _LEVIED_ON.get(ledger.kinds[payer], (Kind.DIRECT_TAX,))[0]
        ledger.detour(size, payer, ledger.the(kind), government)
        ledger.note_flow(f"Counted payments to the government as {kind}", payer, government, size)


def levy_on_purchases(ledger: Ledger) -> None:
    """Turn indirect taxes that final buyers pay directly into taxes on the goods that they buy."""
    for payer, tax, size in ledger.flows(_FINAL_BUYERS, _INDIRECT):
        abroad = ledger.kinds[payer] is Kind.REST_OF_WORLD
        kind = Kind.EXPORT_TAX if abroad else Kind.SALES_TAX
        goods = shares(ledger.payments(payer, Kind.COMMODITY))
        for c, share in goods:
            ledger.detour(size * share, payer, c, tax)
            retax(ledger, c, tax, kind, size * share)
        if goods:
            treatment = f"Spread buyers' indirect taxes over their purchases, as {kind}"
            ledger.note_flow(treatment, payer, tax, size)
        elif ledger.kinds[payer] is Kind.HOUSEHOLD:
            retax(ledger, payer, tax, Kind.DIRECT_TAX, size)
            ledger.note_flow("Counted as direct_tax, because of who pays", payer, tax, size)
    for payer, tax, size in ledger.flows((Kind.REST_OF_WORLD, Kind.SAVINGS_INVESTMENT), TAXES):
        ledger.detour(-size, payer, tax, ledger.the(Kind.GOVERNMENT))
        ledger.note_flow("Counted as a transfer to the government", payer, tax, size)
