"""Margins, imports and exports."""

from dataclasses import dataclass

from cge_model.data.sam.prepare.ledger import Ledger, involved, shares
from cge_model.data.sam.prepare.taxes import retax
from cge_model.data.sam.sam import ANY_MARGIN, MARGINS, Kind

_USERS = (
    Kind.ACTIVITY,
    Kind.HOUSEHOLD,
    Kind.GOVERNMENT,
    Kind.SAVINGS_INVESTMENT,
    Kind.STOCK_CHANGE,
)
_AT_HOME = {Kind.EXPORT_TAX: Kind.SALES_TAX, Kind.MARGIN_EXPORT: Kind.MARGIN_DOMESTIC}
_ON_EXPORTS = {
    **dict.fromkeys((Kind.SALES_TAX, Kind.TARIFF), Kind.EXPORT_TAX),
    **dict.fromkeys((Kind.MARGIN_DOMESTIC, Kind.MARGIN_IMPORT), Kind.MARGIN_EXPORT),
}


def route_margins(ledger: Ledger) -> None:
    """Make margin accounts receive only from commodities, and buy only commodities."""
    for c, service, size in ledger.flows(Kind.COMMODITY, Kind.COMMODITY):
        ledger.detour(size, c, ledger.the(Kind.MARGIN), service)
        ledger.note_flow("Counted payments between commodities as margins", c, service, size)
    while chain := next(ledger.flows(ANY_MARGIN, ANY_MARGIN), None):
        ledger.note(f"Merged into {ledger.names[chain[0]]}", ledger.names[chain[1]])
        ledger.merge(chain[1], chain[0])
    for margin, savings, size in ledger.flows(ANY_MARGIN, Kind.SAVINGS_INVESTMENT):
        ledger.detour(size, margin, ledger.the(Kind.REST_OF_WORLD), savings)
        ledger.note_flow("Counted the balance on margins as foreign savings", margin, savings, size)
    for margin, world, size in ledger.flows(ANY_MARGIN, Kind.REST_OF_WORLD):
        for c, share in shares(ledger.receipts(margin, Kind.COMMODITY)):
            ledger.detour(-size * share, c, margin, world)
        ledger.note_flow("Added margins paid abroad to imports", margin, world, size)
    for payer, margin, size in ledger.flows((*_USERS, Kind.REST_OF_WORLD), ANY_MARGIN):
        # A supply table enters the services as negative receipts.
        services = ledger.payments(margin, Kind.COMMODITY)
        services = services if services.any() else -ledger.receipts(margin, Kind.COMMODITY)
        for c, share in shares(services if (services > 0).any() else -services):
            ledger.detour(-size * share, payer, margin, c)
        treatment = "Counted buyers' payments of margins as purchases of the services"
        ledger.note_flow(treatment, payer, margin, size)


def import_through_commodities(ledger: Ledger) -> None:
    """Turn what activities import directly into one commodity that the country does not make."""
    for a, receiver, size in ledger.flows(Kind.ACTIVITY, (Kind.REST_OF_WORLD, Kind.TARIFF)):
        if size < 0:
            continue
        ledger.detour(size, a, ledger.named("imported_inputs", Kind.COMMODITY), receiver)
        treatment = "Made activities' direct imports a new commodity, imported_inputs"
        ledger.note_flow(treatment, a, receiver, size)


def merge_partners(ledger: Ledger) -> None:
    """Several rest-of-world accounts become one, with trade by region."""
    for i in ledger.of(Kind.REST_OF_WORLD):
        ends = [line.nonzero()[0] for line in (ledger.values[i], ledger.values[:, i])]
        others = [e[0] for e in ends if len(e) == 1 and ledger.kinds[e[0]] is Kind.REST_OF_WORLD]
        if others:  # an account for imports, exports or foreign savings is no partner
            ledger.note(f"Merged into {ledger.names[others[0]]}", ledger.names[i])
            ledger.merge(i, others[0])
    if len(partners := ledger.of(Kind.REST_OF_WORLD)) > 1:
        for i in partners:
            ledger.partners[ledger.names[i]] = ledger.values[i].copy(), ledger.values[:, i].copy()
            treatment = "Kept as trading partners, with the same tariffs unless data.trade is given"
            ledger.note(treatment, ledger.names[i])
        ledger.merge_all(Kind.REST_OF_WORLD)


@dataclass(frozen=True)
class _Supply:
    output: float
    imports: float
    exports: float
    """Net of the export tax, and of an export margin that has an account."""
    margin: float
    """Paid to the single margin account."""

    @property
    def margin_rate(self) -> float:
        return self.margin / (self.output + self.imports) if self.margin else 0.0

    @property
    def basic_exports(self) -> float:
        return self.exports / (1 + self.margin_rate)


def _supplies(ledger: Ledger) -> dict[int, _Supply]:
    goods = ledger.of(Kind.COMMODITY)

    def paid(*kinds: Kind) -> list[float]:
        return list(ledger.values[ledger.of(kinds)].sum(axis=0)[goods])

    exports = ledger.values[:, ledger.of(Kind.REST_OF_WORLD)].sum(axis=1)[goods]
    net = exports - paid(Kind.EXPORT_TAX, Kind.MARGIN_EXPORT)
    flows = zip(paid(Kind.ACTIVITY), paid(Kind.REST_OF_WORLD), net, paid(Kind.MARGIN), strict=True)
    return {c: _Supply(*each) for c, each in zip(goods, flows, strict=True)}


def limit_exports_to_supply(ledger: Ledger) -> None:
    """Treat goods whose exports equal or exceed their whole supply.

    The excess either came from stocks, or is tax and margins that the SAM books on home sales.
    """
    for c, supply in _supplies(ledger).items():
        if supply.output + supply.imports <= ledger.dust:
            _without_supply(ledger, c)
            continue
        excess = supply.exports - supply.output - supply.imports - supply.margin
        if excess < -ledger.dust:
            continue
        world = ledger.the(Kind.REST_OF_WORLD)
        for stocks in ledger.of((Kind.STOCK_CHANGE, Kind.SAVINGS_INVESTMENT)):
            if (drawn := -ledger.values[c, stocks]) > 0:
                _draw(ledger, c, stocks, world, drawn)
                ledger.note("Took exports from stocks off both", ledger.names[c], drawn)
                excess -= drawn
        if excess < -ledger.dust:
            continue
        at_home = ledger.receipts(c, (*_USERS, *ANY_MARGIN))
        if at_home.any() and at_home.sum() <= ledger.dust:
            ledger.refuse(world, c, "exports leave no supply for the buyers at home.")
            continue
        exported = ledger.values[c, world] / (ledger.values[c, world] + at_home.sum())
        treatment = "Counted exports' share of the charges on mostly exported goods as on exports"
        for account in ledger.of(tuple(_ON_EXPORTS)):
            if size := ledger.values[account, c] * exported:
                _recharge(ledger, c, account, _ON_EXPORTS[ledger.kinds[account]], size)
                ledger.note_flow(treatment, c, account, size)


def limit_charges_to_exports(ledger: Ledger) -> None:
    """Spread over home sales too a tax and margin on exports that exceed the exports themselves."""
    for c, supply in _supplies(ledger).items():
        exported = ledger.receipts(c, Kind.REST_OF_WORLD).sum()
        at_home = ledger.receipts(c, (*_USERS, *ANY_MARGIN)).sum()
        least = ledger.dust if supply.output > 0 else -ledger.dust
        if min(exported, at_home) <= 0 or supply.exports > least:
            continue
        treatment = "Spread charges on exports that exceed the exports over home sales as well"
        for account in ledger.of(tuple(_AT_HOME)):
            if size := ledger.values[account, c] * at_home / (at_home + exported):
                _recharge(ledger, c, account, _AT_HOME[ledger.kinds[account]], size)
                ledger.note_flow(treatment, c, account, size)


def _recharge(ledger: Ledger, c: int, account: int, kind: Kind, size: float) -> None:
    """Move part of a commodity's tax or margin to one of another kind."""
    if kind not in MARGINS:
        retax(ledger, c, account, kind, size)
        return
    other = ledger.the(kind)
    for service, share in shares(ledger.payments(account, Kind.COMMODITY)):
        ledger.pay(-size * share, c, account, service)
        ledger.pay(size * share, c, other, service)


def _draw(ledger: Ledger, c: int, stocks: int, buyer: int, size: float) -> None:
    """Cancel a purchase against a fall in stocks. The buyer saves what it would have spent."""
    ledger.detour(size, buyer, ledger.the(Kind.SAVINGS_INVESTMENT), stocks, c)


def _without_supply(ledger: Ledger, c: int) -> None:
    for payer in involved(ledger.receipts(c, tuple(Kind))):
        ledger.refuse(payer, c, "this commodity is neither produced nor imported.")


def split_margin(ledger: Ledger) -> None:
    """Split the single margin account over home sales, imports and exports, at one rate a good."""
    others = tuple(kind for kind in Kind if kind is not Kind.COMMODITY)
    for payer, receiver, _ in [
        *ledger.flows(ANY_MARGIN, others),
        *ledger.flows(others, ANY_MARGIN),
    ]:
        ledger.refuse(payer, receiver, "a margin account deals only with commodities.")
    for margin in ledger.of(Kind.MARGIN):
        services = ledger.payments(margin, Kind.COMMODITY)
        if services.sum() <= ledger.dust:
            for c in involved(ledger.receipts(margin, Kind.COMMODITY)):
                ledger.refuse(c, margin, "this margin account buys no services.")
        if services.sum() <= ledger.dust or ledger.problems:
            return
        parts = dict.fromkeys(MARGINS, 0.0)
        for c, supply in _supplies(ledger).items():
            exports = supply.basic_exports
            home = max(supply.output - exports, 0.0)
            bases = home, supply.output + supply.imports - exports - home, exports
            ledger.pay(-supply.margin, c, margin)
            for kind, base in zip(MARGINS, bases, strict=True):
                if abs(size := supply.margin_rate * base) > ledger.dust:
                    ledger.pay(size, c, ledger.the(kind))
                    parts[kind] += size
        for kind, size in parts.items():
            if size:
                account = ledger.the(kind)
                ledger.values[: len(services), account] += services * size / services.sum()
        ledger.values[: len(services), margin] -= services
        ledger.close(margin)
        treatment = "Split margins over home sales, imports and exports, at one rate per commodity"
        ledger.note(treatment, ledger.names[margin], services.sum())


def remove_re_exports(ledger: Ledger) -> None:
    """Take exports beyond output off both exports and imports."""
    for c, supply in _supplies(ledger).items():
        excess = supply.exports - supply.output
        if excess > ledger.dust and not ledger.problems:
            world = ledger.the(Kind.REST_OF_WORLD)
            if excess > supply.imports + ledger.dust:
                ledger.refuse(world, c, "exports exceed output and imports together.")
            ledger.pay(-excess, world, c, world)
            ledger.note("Took re-exports off both exports and imports", ledger.names[c], excess)


def move_charges_without_a_base(ledger: Ledger) -> None:
    """Move a tax or margin on a flow that does not exist to the sales at home."""
    for c, supply in {} if ledger.problems else _supplies(ledger).items():
        exported = bool(ledger.receipts(c, Kind.REST_OF_WORLD).any())
        if exported and supply.exports <= ledger.dust:
            world = ledger.the(Kind.REST_OF_WORLD)
            if supply.output > 0 or supply.exports < -ledger.dust:
                ledger.refuse(world, c, "exports are no more than their tax and margin.")
                continue
            _drop_transit(ledger, c, world)
            exported = False
        home = supply.output - (supply.exports if exported else 0.0) > 10 * ledger.dust
        imported = supply.imports > ledger.dust
        baseless = [Kind.MARGIN_DOMESTIC] * (not home)
        baseless += [Kind.TARIFF, Kind.MARGIN_IMPORT] * (not imported)
        baseless += [Kind.EXPORT_TAX, Kind.MARGIN_EXPORT] * (not exported)
        for account in ledger.of(tuple(baseless)):
            if abs(size := ledger.values[account, c]) <= ledger.dust:
                continue
            if not (home or imported):
                ledger.refuse(c, account, "the commodity has no such flow to charge.")
            elif ledger.kinds[account] in MARGINS:
                kind = Kind.MARGIN_DOMESTIC if home else Kind.MARGIN_IMPORT
                _recharge(ledger, c, account, kind, size)
            else:
                retax(ledger, c, account, Kind.SALES_TAX, size)
            treatment = "Moved taxes and margins on flows that do not exist to sales at home"
            ledger.note_flow(treatment, c, account, size)


def _drop_transit(ledger: Ledger, c: int, world: int) -> None:
    """Keep in exports the margins earned on re-exporting a good that is not made here."""
    for margin in ledger.of(Kind.MARGIN_EXPORT):
        size = ledger.values[margin, c]
        for service, share in shares(ledger.payments(margin, Kind.COMMODITY)):
            ledger.detour(-size * share, world, c, margin, service)
        treatment = "Counted margins on re-exports of goods with no output as exports of services"
        ledger.note(treatment, ledger.names[c], size)
    for tax in ledger.of(Kind.EXPORT_TAX):
        if size := ledger.values[tax, c]:
            retax(ledger, c, tax, Kind.SALES_TAX, size)
            ledger.pay(-size, world, c, world)
            ledger.note("Counted taxes on re-exports as sales_tax", ledger.names[c], size)
