"""Convert a prepared SAM to a database."""

from dataclasses import dataclass, replace

import numpy as np

from cge_model.data.database import accounting
from cge_model.data.database.arrays import flow_arrays
from cge_model.data.database.assumptions import capital
from cge_model.data.database.assumptions.complete import Assumptions, complete
from cge_model.data.database.database import DOMESTIC, IMPORTED, Database, Flows, axes_of
from cge_model.data.sam.dataset import Dataset
from cge_model.data.sam.sam import FACTORS, MARGINS, PRIVATE, PRODUCER_TAXES, Kind, Sam
from cge_model.errors import InputError, listing
from cge_model.inputs.flows import share
from cge_model.protocol import Array

_NOTES = (
    "A SAM gives imports, sales taxes and margins by commodity only, so all domestic users are "
    "taken to have the same import share and rates.",
    "Investment and capital by industry, and the stocks of public and foreign debt, are assumed "
    "as in Roos (2013). Government saving and the current account are the SAM's.",
)
_STOCKS_UNUSED = "data.capital is not used: this model works out capital stocks from investment."
_HOME, _INVESTORS, _GOVERNMENT = -3, -2, -1
"""The users after the industries."""


@dataclass
class _Markets:
    """What the SAM says of each commodity's sales at home. Arrays are changed in place."""

    make: Array
    production_tax: Array
    bought: Array
    """(C, I + 3), at purchasers' prices."""
    stocked: Array
    supply: Array
    """(C, 2), at basic prices, without what serves as a margin."""
    tax: Array
    margins: Array
    """(C, 2, M)."""


def from_dataset(dataset: Dataset, assumptions: Assumptions | None = None) -> Database:
    """Convert a SAM, keeping GDP, its parts, budgets, saving and the current account."""
    changes: list[str] = []
    sam, assumptions = _with_domestic_margins(dataset.sam, changes), assumptions or Assumptions()
    commodities, industries = sam.names(Kind.COMMODITY), sam.names(Kind.ACTIVITY)
    services, markets, exports = _markets(sam)
    buyers = _buyers(markets, services, sam, changes)
    stocks = _stocks(markets)

    own = _home_consumption(dataset, markets.make)
    buyers.basic[:, DOMESTIC, _HOME] += own.sum(axis=(1, 2))
    budgets = sam.block(Kind.COMMODITY, Kind.HOUSEHOLD) + own.sum(axis=1)
    if own.any():
        changes.append("Home consumption counts as output that households buy.")
    if dataset.trade:
        changes.append("Trading partners count as one rest of the world.")
    has_stocks = any(factor in sam.names(Kind.CAPITAL) for factor, _ in dataset.factor_use)

    rentals = sam.paid(Kind.ACTIVITY, to=Kind.CAPITAL)
    investing = capital.investment_shares(
        capital.rates(assumptions.capital, industries, rentals), rentals
    )
    wages = sam.block(Kind.LABOUR, Kind.ACTIVITY).T
    axes = axes_of(
        commodities,
        industries,
        sam.names(Kind.LABOUR) or ("labour",),
        tuple(commodities[i] for i in services),
        sam.names(Kind.HOUSEHOLD),
    )
    arrays = {
        **flow_arrays("intermediate", buyers.of(slice(len(industries)))),
        **flow_arrays("investment", buyers.of(_INVESTORS).of(None).scaled(investing)),
        **flow_arrays("consumption", buyers.of(_HOME)),
        **flow_arrays("government", buyers.of(_GOVERNMENT)),
        **flow_arrays("exports", exports),
        "inventories.basic": stocks,
        "household_shares": share(budgets, budgets.sum(1, keepdims=True), 1 / budgets.shape[1]),
        "labour": wages if wages.size else np.zeros((len(industries), 1)),
        "capital": rentals,
        "land": sam.paid(Kind.ACTIVITY, to=Kind.LAND),
        "production_tax": markets.production_tax,
        "make": markets.make + own.sum(axis=2),
        "tariffs": _paid(sam, Kind.TARIFF),
        **_persons(dataset),
    }
    database = complete(
        arrays,
        axes,
        assumptions,
        year=dataset.year,
        name=dataset.name,
        unit=dataset.unit,
        labels=sam.labels,
        notes=dataset.notes + _NOTES,
        changes=dataset.changes + tuple(changes),
        warnings=dataset.warnings + (_STOCKS_UNUSED,) * has_stocks,
    )
    return _with_institutions(database, sam, assumptions)


def _with_domestic_margins(sam: Sam, changes: list[str]) -> Sam:
    """Let the main margin service's producer buy the margins that no activity makes."""
    activities, commodities = sam.positions(Kind.ACTIVITY), np.array(sam.positions(Kind.COMMODITY))
    accounts, values = sam.positions(*MARGINS), sam.values.copy()
    is_made = sam.block(Kind.ACTIVITY, Kind.COMMODITY).any(axis=0)
    used = _received(sam, *MARGINS)
    host = commodities[np.where(is_made, used, -1).argmax()]
    maker = activities[values[activities, host].argmax()]
    for c in commodities[~is_made & (used != 0)]:
        values[[c, maker], [maker, host]] += values[c, accounts].sum()
        values[host, accounts] += values[c, accounts]
        values[c, accounts] = 0
        changes.append(
            f"{sam.accounts[c]} is only imported, so its use as a margin counts as an input of "
            f"{sam.accounts[maker]}, which sells it on as {sam.accounts[host]}."
        )
    return replace(sam, values=values)


def _paid(sam: Sam, *kinds: Kind) -> Array:
    """What each commodity pays to accounts of these kinds."""
    return sam.paid(Kind.COMMODITY, to=kinds)


def _received(sam: Sam, *kinds: Kind) -> Array:
    return sam.received(Kind.COMMODITY, of=kinds)


def _markets(sam: Sam) -> tuple[list[int], _Markets, Flows]:
    """Find the margin services, each commodity's home market, and exports.

    A SAM's margin accounts pay sales tax on the services that they buy, whereas ORANI-G's margins
    bear none. That tax becomes a tax on the goods that are carried.
    """
    kinds = (Kind.MARGIN_DOMESTIC, Kind.MARGIN_IMPORT, Kind.MARGIN_EXPORT)
    as_margin = _received(sam, *kinds)
    services = np.flatnonzero(as_margin).tolist()
    mixes = [_received(sam, kind)[services] for kind in kinds]
    gross = np.stack(
        [np.outer(_paid(sam, k), share(m, m.sum())) for k, m in zip(kinds, mixes, strict=True)], 1
    )
    finals = (Kind.HOUSEHOLD, Kind.SAVINGS_INVESTMENT, Kind.GOVERNMENT)
    bought = np.column_stack(
        [sam.block(Kind.COMMODITY, Kind.ACTIVITY), *(_received(sam, kind) for kind in finals)]
    )
    tax = _paid(sam, Kind.SALES_TAX)
    rate = share(tax, abs(bought).sum(axis=1) + as_margin)
    margins, margin_tax = gross * (1 - rate[services]), gross @ rate[services]

    fob, export_tax = _received(sam, Kind.REST_OF_WORLD), _paid(sam, Kind.EXPORT_TAX)
    exported = fob - export_tax - gross[:, 2].sum(axis=1)
    exports = Flows(*(
        np.stack([part, 0 * part], axis=1)
        for part in (exported, export_tax + margin_tax[:, 2], margins[:, 2])
    ))  # fmt: skip
    make = sam.block(Kind.ACTIVITY, Kind.COMMODITY).T
    at_home = make.sum(axis=1) - exported - as_margin * (1 - rate)
    at_home[abs(at_home) < 1e-11 * make.sum(axis=1)] = 0
    markets = _Markets(
        make,
        sam.paid(Kind.ACTIVITY, to=PRODUCER_TAXES),
        bought,
        _received(sam, Kind.STOCK_CHANGE),
        np.column_stack([at_home, _paid(sam, Kind.REST_OF_WORLD, Kind.TARIFF)]),
        tax - rate * as_margin + margin_tax[:, :2].sum(axis=1),
        margins[:, :2].copy(),
    )
    return services, markets, exports


def _stocks(markets: _Markets) -> Array:
    """Inventories by source. Stocks that are run down with no supply at all are domestic."""
    imported = share(markets.supply[:, IMPORTED], markets.supply.sum(axis=1))
    return markets.stocked[:, None] * np.column_stack([1 - imported, imported])


def _buyers(markets: _Markets, services: list[int], sam: Sam, changes: list[str]) -> Flows:
    """Split each purchase in the proportions of its commodity's market."""
    names = sam.names(Kind.COMMODITY)
    negative = np.minimum(markets.bought, 0)
    if negative.any():
        markets.stocked += negative.sum(axis=1)
        markets.bought -= negative
        moved = listing([names[c] for c in np.flatnonzero(negative.any(axis=1))])
        changes.append(f"Negative final purchases of {moved} count as inventories.")

    resold = np.zeros((*markets.supply.shape, markets.bought.shape[1]))
    for _ in names:  # treating one commodity changes the markets of its margins
        lacking = np.flatnonzero(_lacks_direct_buyers(markets))
        if not len(lacking):
            break
        _charge_to_makers(markets, lacking[0], services, resold, sam)
        changes.append(
            f"{names[lacking[0]]} has too few direct buyers to bear its imports, tax and margins, "
            "so these count as costs of the industries that make it."
        )
    basic = (markets.supply - _stocks(markets)) * (markets.bought.sum(1, keepdims=True) > 0)
    tax = markets.tax[:, None] * share(basic, basic.sum(axis=1, keepdims=True))
    market = Flows(basic, tax * (basic > 0), markets.margins * (basic > 0)[..., None]).of(None)
    split = market.scaled(share(markets.bought, markets.bought.sum(1, keepdims=True))[:, None])
    return replace(split, basic=split.basic + resold)


def _lacks_direct_buyers(markets: _Markets) -> Array:
    """Mark the commodities of which margins and inventories take all that is supplied.

    Those two uses bear no tax or margin, so nobody is left to pay them.
    """
    left = markets.supply - _stocks(markets)
    noise = 1e-11 * (markets.make.sum(axis=1) + markets.supply[:, IMPORTED])
    bare = left <= noise[:, None]
    return (
        (markets.supply[:, DOMESTIC] < 0)
        | (left.min(axis=1) < -noise)
        | (bare & (markets.margins.sum(axis=2) > noise[:, None])).any(axis=1)
        | (bare.all(axis=1) & (abs(markets.tax) > noise))
    )


def _charge_to_makers(
    markets: _Markets, c: int, services: list[int], resold: Array, sam: Sam
) -> None:
    """Let a commodity's makers buy its imports and margins and pay its tax, and sell the whole."""
    if not markets.make[c].any():
        raise InputError(
            f"{sam.source}: no activity makes {sam.names(Kind.COMMODITY)[c]}, and it is used only "
            "for stocks, which the MONASH-style model cannot import with a tax or a margin. "
            "Merge it with another commodity (cge sam aggregate)."
        )
    makers = markets.make[c] / markets.make[c].sum()
    imported, margins = markets.supply[c, IMPORTED], markets.margins[c].sum(axis=0)
    resold[c, IMPORTED, :_HOME] += imported * makers
    resold[services, DOMESTIC, :_HOME] += np.outer(margins, makers)
    markets.production_tax += markets.tax[c] * makers
    added = imported + margins.sum() + markets.tax[c]
    markets.make[c] += added * makers
    markets.supply[c] = markets.bought[c].sum() + markets.stocked[c], 0
    markets.tax[c], markets.margins[c] = 0, 0


def _home_consumption(dataset: Dataset, make: Array) -> Array:
    """(C, I, H): by the given shares, or else by each activity's sales."""
    sam = dataset.sam
    paid = sam.block(Kind.ACTIVITY, Kind.HOUSEHOLD)
    shares = share(make, make.sum(axis=0))[..., None] * np.ones(paid.shape[1])
    given = np.zeros_like(shares)
    sets = [sam.names(kind) for kind in (Kind.COMMODITY, Kind.ACTIVITY, Kind.HOUSEHOLD)]
    for (activity, commodity, household), value in dataset.home_shares.items():
        given[sets[0].index(commodity), sets[1].index(activity), sets[2].index(household)] = value
    return np.where(given.any(axis=0), given, shares) * paid


def _persons(dataset: Dataset) -> dict[str, Array]:
    sam = dataset.sam
    counts = {
        "employment": np.array(
            [
                [dataset.factor_use.get((kind, activity), 0.0) for kind in sam.names(Kind.LABOUR)]
                for activity in sam.names(Kind.ACTIVITY)
            ]
        ),
        "population": np.array([dataset.population.get(h, 0.0) for h in sam.names(Kind.HOUSEHOLD)]),
    }
    return {name: values for name, values in counts.items() if values.any()}


def _with_institutions(database: Database, sam: Sam, assumptions: Assumptions) -> Database:
    """Take taxes and transfers from the SAM, net of the interest that is assumed."""

    def flow(to: Kind | tuple[Kind, ...], of: Kind | tuple[Kind, ...]) -> float:
        return float(sam.block(to, of).sum())

    earned = accounting.income(database)
    rentals = earned["capital"] + earned["land"]
    on_wages = flow(Kind.DIRECT_TAX, Kind.LABOUR) + flow(Kind.DIRECT_TAX, Kind.HOUSEHOLD) * float(
        share(flow(Kind.HOUSEHOLD, Kind.LABOUR), flow(Kind.HOUSEHOLD, (*FACTORS, Kind.ENTERPRISE)))
    )
    direct = flow(Kind.DIRECT_TAX, (*FACTORS, *PRIVATE))
    government, foreign = database.government_account, database.foreign_account
    abroad = Kind.REST_OF_WORLD
    public = {
        "labour_tax": on_wages if rentals else direct,
        "capital_tax": direct - on_wages if rentals else 0.0,
        "other_revenue": flow(Kind.GOVERNMENT, FACTORS),
        "foreign_transfers": flow(Kind.GOVERNMENT, abroad),
        "benefits": flow(PRIVATE, Kind.GOVERNMENT) - government.interest_rate * government.debt,
    }
    public |= assumptions.government.model_dump(include=set(public), exclude_none=True)
    transfers = assumptions.foreign.transfers
    if transfers is None:
        received = flow((*PRIVATE, Kind.GOVERNMENT), abroad) - flow(abroad, FACTORS)
        transfers = received + foreign.interest_rate * foreign.liabilities
    return replace(
        database,
        government_account=replace(government, **public),  # type: ignore[arg-type]
        foreign_account=replace(foreign, transfers=transfers),
    )
