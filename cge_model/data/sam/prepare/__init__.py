"""From a balanced SAM as its author drew it up to one that has only the models' flows.

Every treatment keeps each account balanced and GDP at market prices as it was, and is reported.
"""

from cge_model.data.sam.prepare import incomes, negatives, production, taxes, trade
from cge_model.data.sam.prepare.ledger import Ledger
from cge_model.data.sam.sam import PAYS, Kind
from cge_model.errors import InputError, lines_of

_STEPS = (
    production.clear_diagonal,
    incomes.merge_alike,
    incomes.bypass_conduits,
    production.split_sectors,
    production.join_commodities,
    production.open_bundles,
    taxes.sort_by_payer,
    production.sell_through_commodities,
    production.pay_through_factors,
    trade.route_margins,
    trade.import_through_commodities,
    taxes.levy_on_purchases,
    negatives.reverse_supply,
    trade.merge_partners,
    incomes.route_factor_income,
    incomes.settle_spenders,
    incomes.net_two_way_flows,
    negatives.move_purchases_to_stocks,
    negatives.cover_losses,
    trade.limit_exports_to_supply,
    trade.limit_charges_to_exports,
    trade.split_margin,
    trade.remove_re_exports,
    trade.move_charges_without_a_base,
)


def prepare(ledger: Ledger) -> None:
    """Apply every treatment, then refuse what is left over."""
    _drop_empty(ledger, "Left out empty accounts")
    for step in _STEPS:
        step(ledger)
        ledger.clear_dust()
    _drop_empty(ledger, "Left out accounts that these changes emptied")
    for kind, payees in PAYS.items():
        others = tuple(other for other in Kind if other not in (*payees, Kind.MARGIN))
        for payer, receiver, _ in ledger.flows(kind, others):
            why = f"the model has no payment from {kind} to {ledger.kinds[receiver]}."
            ledger.refuse(payer, receiver, why)
    if ledger.problems:
        raise InputError(
            f"{ledger.matrix.source} has flows that the model has no place for."
            f"{lines_of(ledger.problems)}\n"
            "Move each payment, or merge its account with another: cge sam aggregate. Or else an "
            "account's kind is wrong."
        )


def _drop_empty(ledger: Ledger, treatment: str) -> None:
    for i in ledger.of(tuple(Kind)):
        if not (ledger.values[i].any() or ledger.values[:, i].any()):
            ledger.close(i)
            if i < len(ledger.matrix.accounts):
                ledger.note(treatment, ledger.names[i])
