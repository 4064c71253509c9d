"""The flows between factors, institutions, savings and the rest of the world."""

import numpy as np

from cge_model.data.prepare.ledger import Ledger, shares
from cge_model.data.sam import FACTORS, MARGINS, PRIVATE, Kind

_SINGLE = (
    Kind.GOVERNMENT,
    Kind.SAVINGS_INVESTMENT,
    Kind.STOCK_CHANGE,
    Kind.MARGIN,
    *MARGINS,
)
_DOMESTIC = (*PRIVATE, Kind.GOVERNMENT)


def merge_alike(ledger: Ledger) -> None:
    """Keep one account of each kind of which the model has one."""
    for kind in _SINGLE:
        ledger.merge_all(kind)


def route_factor_income(ledger: Ledger) -> None:
    """Factors earn from activities and pay institutions."""
    for f in ledger.of(FACTORS):
        if (
            ledger.payments(f, FACTORS).any()
            or not ledger.receipts(f, (Kind.ACTIVITY, *FACTORS)).any()
        ):
            _bypass(ledger, f)
    for f, savings, size in ledger.flows(FACTORS, (Kind.SAVINGS_INVESTMENT, Kind.STOCK_CHANGE)):
        firms = shares(ledger.payments(f, Kind.ENTERPRISE))
        owners = firms or shares(ledger.payments(f, _DOMESTIC))
        for owner, share in owners or [(ledger.named("enterprise", Kind.ENTERPRISE), 1.0)]:
            ledger.detour(size * share, f, owner, savings)
        treatment = "Counted factors' payments to savings (depreciation) as their owners' savings"
        ledger.note_flow(treatment, f, savings, size)


def _bypass(ledger: Ledger, account: int) -> None:
    """Let an account's payers pay its receivers, in the proportions in which it does."""
    received, paid = ledger.values[account].copy(), ledger.values[:, account].copy()
    if paid.sum() > ledger.dust:
        ledger.values += np.outer(paid / paid.sum(), received)
        ledger.values[account] = ledger.values[:, account] = 0.0
        np.fill_diagonal(ledger.values, 0.0)
        ledger.close(account)
        treatment = "Bypassed factor accounts that only pass income on"
        ledger.note(treatment, ledger.names[account], paid.sum())


def settle_spenders(ledger: Ledger) -> None:
    """Households consume and enterprises do not."""
    for h in ledger.of(Kind.HOUSEHOLD):
        if not ledger.payments(h, (Kind.COMMODITY, Kind.ACTIVITY)).any():
            ledger.kinds[h] = Kind.ENTERPRISE
            ledger.note("Treated households that buy nothing as enterprises", ledger.names[h])
    for firm, c, size in ledger.flows(Kind.ENTERPRISE, Kind.COMMODITY):
        owners = shares(ledger.payments(firm, Kind.HOUSEHOLD))
        for h, share in owners:
            ledger.detour(size * share, firm, h, c)
        if owners:
            treatment = (
                "Counted enterprises' purchases as income in kind of the households they pay"
            )
            ledger.note_flow(treatment, firm, c, size)
        else:
            ledger.kinds[firm] = Kind.HOUSEHOLD
            ledger.note("Treated enterprises that consume as households", ledger.names[firm])


def net_two_way_flows(ledger: Ledger) -> None:
    """Keep one direction of each pair of flows. The result may be negative."""
    owners = (*_DOMESTIC, Kind.REST_OF_WORLD)
    for payers, receivers in ((owners, Kind.STOCK_CHANGE), (Kind.STOCK_CHANGE, owners)):
        for payer, receiver, size in ledger.flows(payers, receivers):
            ledger.detour(size, payer, ledger.the(Kind.SAVINGS_INVESTMENT), receiver)
            ledger.note_flow("Financed stock changes through savings", payer, receiver, size)
    for payers, receivers, treatment in (
        (_DOMESTIC, Kind.REST_OF_WORLD, "payments abroad off receipts from abroad"),
        (Kind.REST_OF_WORLD, FACTORS, "factors' income from abroad off their payments abroad"),
        (PRIVATE, Kind.GOVERNMENT, "non-tax payments to the government off its transfers"),
        (Kind.SAVINGS_INVESTMENT, owners, "borrowing from savings off the borrower's savings"),
        (Kind.STOCK_CHANGE, Kind.SAVINGS_INVESTMENT, "receipts from stocks off stock changes"),
    ):
        for payer, receiver, size in ledger.flows(payers, receivers):
            ledger.reverse(payer, receiver)
            ledger.note_flow(f"Took {treatment}", payer, receiver, size)
