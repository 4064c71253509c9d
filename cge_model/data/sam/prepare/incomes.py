"""The flows between factors, institutions, savings and the rest of the world."""

from cge_model.data.sam.prepare.ledger import Ledger, shares
from cge_model.data.sam.sam import ANY_MARGIN, FACTORS, PRIVATE, SAVINGS, TAXES, Kind, Kinds

_SINGLE = (Kind.GOVERNMENT, Kind.SAVINGS_INVESTMENT, Kind.STOCK_CHANGE, *ANY_MARGIN)
_DOMESTIC = (*PRIVATE, Kind.GOVERNMENT)


def merge_alike(ledger: Ledger) -> None:
    """Keep one account of each kind of which the model has one."""
    for kind in _SINGLE:
        ledger.merge_all(kind)


def bypass_conduits(ledger: Ledger) -> None:
    """Remove institutions that pay only the government and abroad, passing their receipts on.

    Once two-way flows are netted, such an institution would have no income.
    """
    for i in ledger.of(PRIVATE):
        onward = ledger.payments(i, (Kind.GOVERNMENT, Kind.REST_OF_WORLD, *TAXES))
        if (onward == ledger.values[:, i]).all():
            ledger.bypass(i, "Bypassed institutions that pay only the government and abroad")


def route_factor_income(ledger: Ledger) -> None:
    """Make factors earn only from activities, and pay only institutions."""
    for _ in range(3):  # value added may be divided in stages
        for f, other, size in ledger.flows(FACTORS, FACTORS):
            employers = shares(ledger.receipts(f, Kind.ACTIVITY))
            for a, share in employers:
                ledger.detour(-size * share, a, f, other)
            if employers:
                treatment = "Had activities pay directly what one factor passes to another"
                ledger.note_flow(treatment, f, other, size)
    ledger.clear_dust()
    for f in ledger.of(FACTORS):
        if not ledger.receipts(f, Kind.ACTIVITY).any():
            ledger.bypass(f, "Bypassed factors that no activity pays")
    for f, savings, size in ledger.flows(FACTORS, SAVINGS):
        firms = shares(ledger.payments(f, Kind.ENTERPRISE))
        owners = firms or shares(ledger.payments(f, _DOMESTIC))
        for owner, share in owners or [(ledger.named("enterprise", Kind.ENTERPRISE), 1.0)]:
            ledger.detour(size * share, f, owner, savings)
        treatment = "Counted factors' payments to savings (depreciation) as their owners' savings"
        ledger.note_flow(treatment, f, savings, size)


def settle_spenders(ledger: Ledger) -> None:
    """Make every household a consumer, and no enterprise one."""
    for h in ledger.of(Kind.HOUSEHOLD):
        if not ledger.payments(h, (Kind.COMMODITY, Kind.ACTIVITY)).any():
            ledger.rekind(h, Kind.ENTERPRISE)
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
            ledger.rekind(firm, Kind.HOUSEHOLD)
            ledger.note("Treated enterprises that consume as households", ledger.names[firm])


def net_two_way_flows(ledger: Ledger) -> None:
    """Keep one direction of each pair of flows. The result may be negative."""
    owners = (*_DOMESTIC, Kind.REST_OF_WORLD)
    payers: Kinds
    receivers: Kinds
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
