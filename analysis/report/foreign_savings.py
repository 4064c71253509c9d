"""The money from abroad behind an effect on GDP.

Where foreign savings are free, as under a fixed exchange rate, a policy that would weaken the
currency draws in foreign savings instead. They become investment, and GDP rises with the capital
stock. Unless the model keeps a foreign debt, nobody pays for that, so the reader must be told.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from analysis.measures.welfare import discount_weights
from analysis.read.study import Study
from analysis.report.words import amount, in_year

COLUMN = "foreign_savings"
MATERIAL = 0.5
"""An inflow matters if, in per cent of GDP, it is at least this multiple of the effect on GDP.
Invested at a return of 20%, such an inflow would explain a tenth of that effect."""
_DEBTS = {"foreign_debt", "foreign_liabilities"}


class ForeignInflow(NamedTuple):
    """A policy's extra foreign savings, summed from the first year after the base to `year`."""

    total: float
    year: int
    percent_of_gdp: float
    """Of the baseline's real GDP in `year`."""


def material_inflow(
    study: Study, extra: Mapping[int, float | None], year: int, gdp: float, gdp_effect: float
) -> ForeignInflow | None:
    """Sum the `extra` foreign savings by year, or give `None` if they are too small to matter.

    `gdp` is the baseline's in `year`, and `gdp_effect` the policy's effect on it, in per cent.
    """
    years = tuple(stored for stored in study.years if stored <= year)
    path = np.array([extra.get(stored) for stored in years], dtype=float)
    total = float(discount_weights(years, 0) @ path)
    percent = 100 * total / gdp
    matters = gdp_effect and abs(percent) >= MATERIAL * abs(gdp_effect)
    return ForeignInflow(total, year, percent) if matters else None


def in_brief(study: Study, inflow: ForeignInflow) -> str:
    """Qualify a figure in a few words, as "with a gift from abroad of 12% of a year's GDP"."""
    kinds = ("a loan from abroad", "less borrowing abroad")
    kinds = (
        kinds if _keeps_debt(study) else ("a gift from abroad", "a gift to the rest of the world")
    )
    size = amount(abs(inflow.percent_of_gdp), "%")
    return f"with {kinds[inflow.total < 0]} of {size} of a year's GDP"


def in_full(study: Study, inflow: ForeignInflow) -> str:
    """Say how large the inflow is, and whether anything is owed for it."""
    is_inward, unit = inflow.total > 0, study.tables["macro"].columns[COLUMN].unit
    size = (
        f"foreign savings up to {in_year(study.years, inflow.year)} are "
        f"{amount(abs(inflow.total), unit)} {'higher' if is_inward else 'lower'} in all, or "
        f"{amount(abs(inflow.percent_of_gdp), '%')} of that year's GDP."
    )
    if _keeps_debt(study):
        return f"{size} That {'adds to' if is_inward else 'comes off'} the foreign debt."
    gift = "from abroad" if is_inward else "to the rest of the world"
    advice = " To charge interest, give data.debt." * (study.model["model"] == "standard")
    return (
        f"{size} The model treats that as a gift {gift}: it is never repaid and bears no "
        f"interest.{advice}"
    )


def _keeps_debt(study: Study) -> bool:
    return not _DEBTS.isdisjoint(study.tables["macro"].columns)
