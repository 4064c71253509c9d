"""An invoice VAT. Registered producers reclaim it, so only final buyers and the exempt bear it."""

from dataclasses import replace
from typing import Any

import pydantic

from cge_model.blocks.block import Block
from cge_model.blocks.declare import exogenous, setting, tax
from cge_model.errors import InputError
from cge_model.inputs.flows import grouped, totals
from cge_model.inputs.names import require
from cge_model.settings import Names, Number, Settings
from cge_model.standard.benchmark import Benchmark
from cge_model.standard.blocks.taxes_by_user import user_surcharge


class VatSettings(Settings):
    """The VAT of the base year, and what it spares."""

    revenue: Number = pydantic.Field(default=0.0, ge=0)
    """The part of the SAM's sales tax that is VAT, in the SAM's unit."""
    zero_rated: Names | None = None
    """Commodities that bear none, and whose producers reclaim it on their inputs."""
    exempt: Names | None = None
    """Activities that charge none, and cannot reclaim it on their inputs."""


class Vat(Block):
    """VAT falls on the purchases of households, and on the inputs of exempt activities.

    A commodity is exempt to the extent that exempt activities make it. The base year has one
    standard rate, which raises `data.vat.revenue`; that sum leaves the SAM's sales tax.
    """

    optional = True
    rules = setting(VatSettings, "The base year's VAT", VatSettings(), key="data.vat")
    vat = exogenous(
        "composite",
        "Rate of VAT, on the price without it. An edit passes over what is zero-rated unless `of` "
        "names it",
        unit="rate",
        start="base_rates",
        by="commodity",
        shock="vat",
        above=-1,
    )
    vat_revenue = tax("purchases", "Revenue from VAT", rate="charged")

    def calibrate(self, base: Benchmark) -> Benchmark:
        """Find who pays, and the rate that raises the base year's revenue from them."""
        self.zero_rated = _named(self.rules.zero_rated, base.commodities, "commodity", "zero_rated")
        exempt = _named(self.rules.exempt, base.activities, "activity", "exempt")
        payers, producers = {*base.households, *exempt}, grouped(base.marketed, 1)
        spared = totals({k: v for k, v in base.marketed.items() if k[0] in exempt}, 1)
        self.coverage = {
            (c, user): 1 - spared[c] / sum(producers[c].values()) if c in spared else 1.0
            for c, user in base.purchases
            if user in payers
        }
        """The share of each purchase that VAT is charged on."""
        taxed = {k: share for k, share in self.coverage.items() if k[0] not in self.zero_rated}

        def paid(rate: float) -> dict[tuple[str, str], float]:
            return {k: base.purchases[k] * rate * s / (1 + rate * s) for k, s in taxed.items()}

        rate = self._standard_rate(lambda rate: sum(paid(rate).values()), base)
        self.base_rates = {c: rate for c in base.composite if c not in self.zero_rated}
        vat = totals(paid(rate), 0)
        return replace(
            base,
            sales_tax={c: value - vat.get(c, 0.0) for c, value in base.sales_tax.items()},
            composite={c: value - vat.get(c, 0.0) for c, value in base.composite.items()},
        )

    def charged(self, m: Any, c: str, user: str) -> Any:
        """The VAT that a buyer cannot reclaim, on the price with that buyer's own sales tax."""
        if not (share := self.coverage.get((c, user))):
            return None
        surcharge = user_surcharge(m, c, user)
        return share * m.vat[c] * (1 if surcharge is None else 1 + surcharge)

    def limit_shocks(self, shocks: dict[str, Any], base: Benchmark) -> None:
        """A change in the standard rate leaves zero rates alone."""
        shocks["vat"] = replace(shocks["vat"], on_request=frozenset(self.zero_rated))

    def _standard_rate(self, raised: Any, base: Benchmark) -> float:
        revenue, sales_tax = self.rules.revenue / base.size, sum(base.sales_tax.values())
        if not revenue:
            return 0.0
        if revenue > sales_tax * (1 + 1e-9):
            raise InputError(
                f"data.vat.revenue: {self.rules.revenue:,.6g} is more than all the SAM's sales "
                f"tax, {sales_tax * base.size:,.6g}. Give it in the SAM's unit."
            )
        if revenue > raised(1.0):
            raise InputError(
                f"data.vat.revenue: {self.rules.revenue:,.6g} would need a rate above 100% on what "
                "is neither zero-rated nor exempt. Check those two lists."
            )
        from scipy.optimize import brentq

        rate = float(brentq(lambda rate: raised(rate) - revenue, 0, 1, xtol=1e-16))
        self.notes.append(
            f"The base year's VAT has one standard rate, {rate:.1%}, which raises "
            "data.vat.revenue. What is left of each commodity's sales tax falls on all users, and "
            "may be negative."
        )
        return rate


def _named(patterns: list[str] | None, known: tuple[str, ...], kind: str, key: str) -> list[str]:
    found = {i for p in patterns or () for i in require(p, known, kind, f"data.vat.{key}")}
    return [known[i] for i in sorted(found)]
