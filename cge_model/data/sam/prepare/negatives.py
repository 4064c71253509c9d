"""Negative cells where a production or utility function needs a positive share."""

import numpy as np

from cge_model.data.sam.prepare.ledger import Ledger, involved, shares
from cge_model.data.sam.sam import ANY_MARGIN, FACTORS, SAVINGS, Kind


def reverse_supply(ledger: Ledger) -> None:
    """Turn a negative supply of a good into a use of it, and a negative export into an import."""
    suppliers = (Kind.ACTIVITY, Kind.REST_OF_WORLD, *ANY_MARGIN)
    for payers, receivers in ((Kind.COMMODITY, suppliers), (Kind.REST_OF_WORLD, Kind.COMMODITY)):
        for payer, receiver, size in ledger.flows(payers, receivers, only_negative=True):
            ledger.reverse(payer, receiver)
            treatment = "Turned negative output, trade and margins into flows the other way"
            ledger.note_flow(treatment, payer, receiver, size)
    for c, account, size in ledger.flows(Kind.COMMODITY, SAVINGS):
        ledger.reverse(c, account)
        ledger.note_flow("Counted supply from stocks as negative purchases", c, account, size)


def move_purchases_to_stocks(ledger: Ledger) -> None:
    """Zero each negative purchase, and shrink the buyer's other purchases to keep its total.

    Stock changes take up the differences, so that markets still clear. Their total stays.
    """
    buyers = (Kind.ACTIVITY, Kind.HOUSEHOLD, *ANY_MARGIN)
    for buyer, c, size in ledger.flows(buyers, Kind.COMMODITY, only_negative=True):
        stocks = ledger.the(Kind.STOCK_CHANGE)
        basket = ledger.payments(buyer, Kind.COMMODITY)
        if ledger.kinds[buyer] in ANY_MARGIN and basket.sum() <= ledger.dust:
            for good in involved(basket):  # a margin that was negative throughout
                ledger.pay(-basket[good], buyer, good)
                ledger.pay(basket[good], stocks, good)
            ledger.note("Moved wholly negative margins to stock changes", ledger.names[buyer])
            continue
        if basket.sum() <= 0:
            ledger.refuse(buyer, c, "its purchases are negative in total.")
            continue
        for good, share in [(c, -1.0), *shares(basket)]:
            ledger.pay(size * share, buyer, good)
            ledger.pay(-size * share, stocks, good)
        treatment = "Moved negative purchases to stock changes, keeping each buyer's total"
        ledger.note_flow(treatment, buyer, c, size)
    for h, a, _ in ledger.flows(Kind.HOUSEHOLD, Kind.ACTIVITY, only_negative=True):
        ledger.refuse(h, a, "home consumption cannot be negative.")


def cover_losses(ledger: Ledger) -> None:
    """Zero a negative factor payment, leaving every institution's income as it is."""
    before = ledger.values.copy()
    for a, f, size in ledger.flows(Kind.ACTIVITY, FACTORS, only_negative=True):
        alike = (Kind.LABOUR,) if ledger.kinds[f] is Kind.LABOUR else (Kind.CAPITAL, Kind.LAND)
        earned = ledger.payments(a, alike)
        ledger.pay(-size, a, f)
        if earned.sum() > ledger.dust:
            for other, share in shares(earned):
                ledger.pay(size * share, a, other)
                paid_out = before[:, other] / before[:, other].sum()
                ledger.values[: len(paid_out), other] += size * share * paid_out
                ledger.values[: len(paid_out), f] -= size * share * paid_out
            treatment = "Took negative factor payments off the activity's like factors"
        else:
            government = ledger.the(Kind.GOVERNMENT)
            ledger.pay(size, a, ledger.the(Kind.ACTIVITY_TAX), government)
            ledger.pay(-size, f, ledger.the(Kind.DIRECT_TAX), government)
            treatment = (
                "Made negative factor payments activity subsidies, paid by taxing the factor"
            )
        ledger.note_flow(treatment, a, f, size)
    for f in ledger.of(FACTORS):
        if not ledger.receipts(f, Kind.ACTIVITY).any():
            for receiver in involved(np.abs(ledger.values[:, f]) > ledger.dust):
                ledger.refuse(f, receiver, "no activity makes a positive payment to this factor.")
