"""The economy in a prepared SAM, in a few tables that its author can recognise."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cge_model.data.sam.sam import FACTORS, PRIVATE, PRODUCER_TAXES, PRODUCT_TAXES, Kind, Sam
from cge_model.io.numbers import amount
from cge_model.protocol import Array


@dataclass(frozen=True)
class Overview:
    """A table of text; the first column names the rows."""

    title: str
    header: tuple[str, ...]
    rows: Sequence[Sequence[str]]


def gdp(sam: Sam) -> float:
    """GDP at market prices, from the income side."""
    return float(
        sam.block(
            (*FACTORS, *PRODUCER_TAXES, *PRODUCT_TAXES), (Kind.ACTIVITY, Kind.COMMODITY)
        ).sum()
    )


def overviews(sam: Sam, most: int = 12) -> list[Overview]:
    """GDP from both sides, and the `most` largest activities, commodities and households."""

    def largest(
        kind: Kind, what: str, size: Array, shares: dict[str, tuple[Array, Array]]
    ) -> Overview:
        names, order = sam.names(kind), np.argsort(-size, kind="stable")[:most]
        rows = [
            (names[i], amount(size[i]), *(_per_cent(a[i], b[i]) for a, b in shares.values()))
            for i in order
        ]
        cut = f": the {most} largest of {len(names)}" if len(names) > most else ""
        return Overview(f"By {kind}{cut}", (kind.value, what, *shares), rows)

    added, output = sam.paid(Kind.ACTIVITY, to=FACTORS), sam.paid(Kind.COMMODITY, to=Kind.ACTIVITY)
    imports = sam.paid(Kind.COMMODITY, to=Kind.REST_OF_WORLD)
    exports = sam.received(Kind.COMMODITY, of=Kind.REST_OF_WORLD)
    income = sam.paid(Kind.HOUSEHOLD, to=tuple(Kind))
    activities = {
        "% of all": (added, np.full_like(added, added.sum())),
        "% of output": (added, sam.paid(Kind.ACTIVITY, to=tuple(Kind))),
        "% labour": (sam.paid(Kind.ACTIVITY, to=Kind.LABOUR), added),
    }
    commodities = {
        "% imported": (imports, output + imports),
        "% exported": (exports, sam.paid(Kind.COMMODITY, to=tuple(Kind))),
        "tariff %": (sam.paid(Kind.COMMODITY, to=Kind.TARIFF), imports),
    }
    households = {
        "% wages": (sam.received(Kind.HOUSEHOLD, of=Kind.LABOUR), income),
        "% taxed": (sam.paid(Kind.HOUSEHOLD, to=Kind.DIRECT_TAX), income),
        "% saved": (sam.paid(Kind.HOUSEHOLD, to=Kind.SAVINGS_INVESTMENT), income),
    }
    return [
        _macro(sam),
        largest(Kind.ACTIVITY, "value added", added, activities),
        largest(Kind.COMMODITY, "supply", output + imports, commodities),
        largest(Kind.HOUSEHOLD, "income", income, households),
    ]


def _macro(sam: Sam) -> Overview:
    market, savings = (Kind.ACTIVITY, Kind.COMMODITY), Kind.SAVINGS_INVESTMENT
    blocks = {
        "Household consumption": sam.block(market, Kind.HOUSEHOLD),
        "Government consumption": sam.block(market, Kind.GOVERNMENT),
        "Fixed investment": sam.block(market, savings),
        "Stock changes": sam.block(market, Kind.STOCK_CHANGE),
        "Exports": sam.block(market, Kind.REST_OF_WORLD),
        "Imports": -sam.block(Kind.REST_OF_WORLD, market),
        "GDP at market prices": np.array(gdp(sam)),
        "Labour income": sam.block(Kind.LABOUR, market),
        "Capital and land income": sam.block((Kind.CAPITAL, Kind.LAND), market),
        "Indirect taxes less subsidies": sam.block((*PRODUCER_TAXES, *PRODUCT_TAXES), market),
        "Private savings": sam.block(savings, PRIVATE),
        "Government savings": sam.block(savings, Kind.GOVERNMENT),
        "Foreign savings": sam.block(savings, Kind.REST_OF_WORLD),
    }
    rows = [(name, amount(b.sum()), _per_cent(b.sum(), gdp(sam))) for name, b in blocks.items()]
    return Overview("National accounts", ("", "value", "% of GDP"), rows)


def _per_cent(part: float, whole: float) -> str:
    return f"{100 * part / whole + 0.0:.1f}" if whole else ""
