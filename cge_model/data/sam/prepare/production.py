"""Activities that sell only to commodities and households, and pay only for inputs and taxes."""

import re
from collections import defaultdict
from operator import itemgetter

import numpy as np

from cge_model.data.sam.classify.names import shared_start
from cge_model.data.sam.prepare.ledger import Ledger, involved, shares
from cge_model.data.sam.prepare.taxes import retax
from cge_model.data.sam.sam import (
    ANY_MARGIN,
    FACTORS,
    PRIVATE,
    PRODUCER_TAXES,
    PRODUCT_TAXES,
    SAVINGS,
    TAXES,
    Kind,
)

_CUSTOMERS = (Kind.ACTIVITY, *ANY_MARGIN, Kind.ENTERPRISE, Kind.GOVERNMENT, Kind.REST_OF_WORLD)
_MARKET_SIDE = (*ANY_MARGIN, *PRODUCT_TAXES, Kind.REST_OF_WORLD)


def clear_diagonal(ledger: Ledger) -> None:
    """What an account pays itself cancels, except for a sector's use of its own product."""
    for i in involved(np.diag(ledger.values)):
        if ledger.kinds[i] is not Kind.ACTIVITY or not _is_sector(ledger, i):
            treatment = "Zeroed payments of an account to itself"
            ledger.note(treatment, ledger.names[i], ledger.values[i, i])
            ledger.values[i, i] = 0.0


def _is_sector(ledger: Ledger, i: int) -> bool:
    """Whether an activity sells straight to users, other than as home consumption."""
    if ledger.receipts(i, Kind.COMMODITY).any():
        return False
    sells = ledger.receipts(i, (*_CUSTOMERS, *SAVINGS)).any()
    return bool(
        sells
        or not ledger.values[np.ix_(ledger.of(Kind.ACTIVITY), ledger.of(Kind.COMMODITY))].any()
    )


def split_sectors(ledger: Ledger) -> None:
    """Give an account that is both activity and commodity a twin of the same name."""
    for c in ledger.of(Kind.COMMODITY):
        if ledger.payments(c, FACTORS).any() and not ledger.payments(c, Kind.ACTIVITY).any():
            ledger.rekind(c, Kind.ACTIVITY)
    _merge_value_added(ledger)
    for a in [i for i in ledger.of(Kind.ACTIVITY) if _is_sector(ledger, i)]:
        c = ledger.add(ledger.names[a], Kind.COMMODITY)
        ledger.values[c], ledger.values[a] = ledger.values[a], 0.0
        on_supply = ledger.payments(a, _MARKET_SIDE)
        ledger.values[:, c] += on_supply
        ledger.values[:, a] -= on_supply
        ledger.values[a, c] = ledger.values[:, a].sum()
        ledger.note("Split into an activity and a commodity of the same name", ledger.names[a])


def _merge_value_added(ledger: Ledger) -> None:
    """Merge the accounts that only pass one activity's value added on to factors.

    Among sectors, a lone one is a stage in a chain of supply, and stays.
    """
    activities = ledger.of(Kind.ACTIVITY)
    payers = {a: involved(ledger.values[a]) for a in activities}
    sole = {a: i for a, (i, *others) in filter(itemgetter(1), payers.items()) if not others}
    sole = {a: i for a, i in sole.items() if i != a and i in activities}
    block = [a for a in sole if not ledger.payments(a, (Kind.ACTIVITY, Kind.COMMODITY)).any()]
    for a, payer in sole.items():
        in_block = a in block and len(block) >= max(2, len(activities) / 4)
        if in_block or ledger.receipts(payer, Kind.COMMODITY).any():
            ledger.note("Merged into the activity that it supplies", ledger.names[a])
            ledger.merge(a, payer)


def join_commodities(ledger: Ledger) -> None:
    """Join a good's accounts for home sales, imports and exports, which the model's nests link."""
    for c in ledger.of(Kind.COMMODITY):
        buyers = [
            i for i in involved(ledger.values[c]) if ledger.kinds[i] is not Kind.REST_OF_WORLD
        ]
        if len(buyers) == 1 and ledger.kinds[buyers[0]] is Kind.COMMODITY:
            is_exported = ledger.receipts(c, Kind.REST_OF_WORLD).any()
            if not (is_exported and ledger.payments(buyers[0], Kind.ACTIVITY).any()):
                _join(ledger, c, buyers[0])
    for c in ledger.of(Kind.COMMODITY):
        sources = involved(ledger.payments(c, (Kind.COMMODITY, Kind.ACTIVITY, Kind.REST_OF_WORLD)))
        if len(sources) == 1 and ledger.kinds[sources[0]] is Kind.COMMODITY:
            _join(ledger, c, sources[0])
    by_stem = defaultdict(list)
    for c in ledger.of(Kind.COMMODITY):
        by_stem[_stem(ledger.names[c])].append(c)
    for alike in by_stem.values():
        at_home = [c for c in alike if not _is_traded_only(ledger, c)]
        if len(alike) > 1 and len(at_home) <= 1:
            home = at_home[0] if at_home else min(alike, key=lambda c: ledger.names[c])
            for c in alike:
                if c != home:
                    _join(ledger, c, home)
    _join_exports(ledger)
    _join_imports(ledger)


def _join_imports(ledger: Ledger) -> None:
    """Where goods are never both made and imported, pair them by what their names share."""
    goods = ledger.of(Kind.COMMODITY)
    made = [c for c in goods if ledger.payments(c, Kind.ACTIVITY).any()]
    imported = [c for c in goods if ledger.payments(c, Kind.REST_OF_WORLD).any()]
    if min(len(made), len(imported)) < 2 or set(made) & set(imported):
        return
    home, foreign = (
        _without_marks({ledger.names[c]: c for c in each}) for each in (made, imported)
    )
    for stem in filter(home.__contains__, foreign):
        _join(ledger, foreign[stem], home[stem])


def _without_marks(block: dict[str, int]) -> dict[str, int]:
    """Strip from some names the beginning and the end that they all share."""
    start, end = (shared_start([name[::step] for name in block]) for step in (1, -1))
    return {name[start : len(name) - end].casefold(): c for name, c in block.items()}


def _join_exports(ledger: Ledger) -> None:
    """Where goods are never both exported and sold at home, pair them by their one producer."""
    goods = ledger.of(Kind.COMMODITY)
    exported = [c for c in goods if ledger.receipts(c, Kind.REST_OF_WORLD).any()]
    if len(exported) < 2 or not all(_is_traded_only(ledger, c) for c in exported):
        return
    for c in exported:
        makers = involved(ledger.payments(c, Kind.ACTIVITY))
        others = set(involved(abs(ledger.values[makers]).sum(axis=0))) & set(goods) - set(exported)
        if len(makers) == len(others) == 1:
            _join(ledger, c, others.pop())


def _join(ledger: Ledger, account: int, into: int) -> None:
    """Merge a good's account for imports or exports into its main account.

    Its unspecific taxes first become tariffs or export taxes: after the merger, nothing would show
    that they were on trade.
    """
    imported = ledger.payments(account, Kind.REST_OF_WORLD).any()
    exported = ledger.receipts(account, Kind.REST_OF_WORLD).any()
    if imported != exported and _is_traded_only(ledger, account):
        kind = Kind.TARIFF if imported else Kind.EXPORT_TAX
        levied = ledger.payments(account, (*PRODUCER_TAXES, Kind.DIRECT_TAX, Kind.GOVERNMENT))
        for tax in involved(levied):
            retax(ledger, account, tax, kind, levied[tax])
            ledger.note_flow(f"Counted as {kind}, because of who pays", account, tax, levied[tax])
    treatment = "Joined accounts for one good's home sales, imports and exports"
    ledger.note(treatment, f"{ledger.names[account]} into {ledger.names[into]}")
    ledger.merge(account, into)


_SIDE = r"(?:dom\w*|imp\w*|exp\w*|com\w*|[cdeimx])"
_AFFIX = re.compile(
    rf"^(?:\d+[\W_]+)?(?:commodit\w+\W)?{_SIDE}[\W_]+|[\W_]+{_SIDE}\W?$|\.\d$|^(?:dom|imp|exp|com)"
)


def _stem(name: str) -> str:
    """What is left of `m_rice`, `X.RICE` or `Rice (imported)`."""
    return _AFFIX.sub("", name.casefold(), count=1).strip("-_. ") or name


def _is_traded_only(ledger: Ledger, c: int) -> bool:
    """Whether a good is wholly imported or wholly exported."""
    buyers = {ledger.kinds[i] for i in involved(ledger.values[c])}
    return buyers == {Kind.REST_OF_WORLD} or not ledger.payments(c, Kind.ACTIVITY).any()


def open_bundles(ledger: Ledger) -> None:
    """Replace purchases of a bundle, such as a purpose of spending, by those of its parts."""
    for c in ledger.of(Kind.COMMODITY):
        parts = shares(ledger.payments(c, Kind.COMMODITY))
        if parts and not ledger.payments(c, (Kind.ACTIVITY, Kind.REST_OF_WORLD)).any():
            charges = ledger.payments(c, (*ANY_MARGIN, *TAXES, Kind.GOVERNMENT))
            for account in involved(charges):
                for part, share in parts:
                    ledger.detour(charges[account] * share, c, part, account)
            ledger.bypass(c, "Replaced bundles of commodities by their parts")


def sell_through_commodities(ledger: Ledger) -> None:
    """An activity's direct sales are sales of its commodities, in the proportions it makes them."""
    for payer, a, size in ledger.flows((*_CUSTOMERS, *SAVINGS), Kind.ACTIVITY):
        products = shares(ledger.receipts(a, Kind.COMMODITY))
        for c, share in products:
            ledger.detour(size * share, payer, c, a)
        if products:
            ledger.note_flow("Sent direct sales of activities through commodities", payer, a, size)


def pay_through_factors(ledger: Ledger) -> None:
    """Only activities hire factors, and they pay their owners only through factors."""
    for a, owner, size in ledger.flows(Kind.ACTIVITY, (*PRIVATE, Kind.SAVINGS_INVESTMENT)):
        ledger.detour(size, a, ledger.named("operating_surplus", Kind.CAPITAL), owner)
        treatment = "Made activities' payments to owners and savings the income of a new factor"
        ledger.note_flow(f"{treatment}, operating_surplus", a, owner, size)
    for payer, f, size in ledger.flows((Kind.GOVERNMENT, Kind.HOUSEHOLD), FACTORS):
        if size < 0:
            continue
        name = f"{ledger.names[payer]}_services"
        path = ledger.named(name, Kind.COMMODITY), ledger.named(name, Kind.ACTIVITY)
        ledger.detour(size, payer, *path, f)
        treatment = "Made institutions' payments to factors purchases from new *_services sectors"
        ledger.note_flow(treatment, payer, f, size)
