"""The government and foreign accounts (Roos, sections 5.2 and 5.3).

What the user leaves out keeps the proportion that it has in the paper's South Africa of 2002.
"""

from pydantic import Field

from cge_model.data.database import accounting
from cge_model.data.database.database import Database, ForeignAccount, GovernmentAccount
from cge_model.errors import InputError
from cge_model.inputs.flows import share
from cge_model.inputs.values import Values, resolve, within
from cge_model.settings import Number, Settings

_GDP, _WAGES, _SURPLUS, _INVESTMENT = 1_168_778, 520_501, 521_836, 175_594
"""Table 5, in million rand."""


class GovernmentSettings(Settings):
    """Amounts in the tables' unit. Each defaults to its proportion in the paper."""

    labour_tax: Number | None = None
    """Revenue from direct taxes on wages."""
    capital_tax: Number | None = None
    """Revenue from direct taxes on the rentals of capital and land."""
    other_revenue: Number | None = None
    foreign_transfers: Number | None = None
    """Net receipts from abroad."""
    benefits: Number | None = None
    """Transfers to residents, without interest."""
    investment_share: Values = 29_574 / _INVESTMENT
    """The part of investment that government pays for, by industry."""
    debt: Number | None = None
    interest_rate: Number = Field(default=47_368 / 460_199, gt=-1, lt=1)


class ForeignSettings(Settings):
    """Amounts in the tables' unit. Each defaults to its proportion in the paper."""

    liabilities: Number | None = None
    """Net foreign liabilities."""
    interest_rate: Number = Field(default=0.053, gt=-1, lt=1)
    transfers: Number | None = None
    """Net current receipts of all residents, without that interest."""


def government_account(database: Database, settings: GovernmentSettings) -> GovernmentAccount:
    """The budget, from the settings and else from the paper's proportions."""
    earned, gdp = accounting.income(database), accounting.gdp(database)
    bases = {"labour_tax": earned["labour"], "capital_tax": earned["capital"] + earned["land"]}
    assumed = {
        "labour_tax": 95_972 / _WAGES * bases["labour_tax"],
        "capital_tax": 68_807 / _SURPLUS * bases["capital_tax"],
        "other_revenue": 19_031 / _GDP * gdp,
        "foreign_transfers": 0.0,
        "benefits": 34_491 / _GDP * gdp,
        "debt": 460_199 / _GDP * gdp,
    }
    amounts = assumed | settings.model_dump(include=set(assumed), exclude_none=True)
    for name, base in bases.items():
        if share(amounts[name], base) >= 1:
            raise InputError(
                f"government.{name}: {amounts[name]:,.10g} is more than the income that it falls "
                f"on, {base:,.10g}. Give it in the tables' unit."
            )
    public = resolve(
        "government.investment_share",
        settings.investment_share,
        GovernmentSettings.model_fields["investment_share"].default,
        {"industry": database.industries},
        within(0, 1),
    ).central
    investment = public * database.investment.purchases.sum(axis=(0, 1))
    return GovernmentAccount(investment=investment, interest_rate=settings.interest_rate, **amounts)


def foreign_account(database: Database, settings: ForeignSettings) -> ForeignAccount:
    """The foreign account, from the settings and else from the paper's proportions."""
    assumed = {"liabilities": 375_409 / _GDP * accounting.gdp(database), "transfers": 0.0}
    return ForeignAccount(**assumed | settings.model_dump(exclude_none=True))
