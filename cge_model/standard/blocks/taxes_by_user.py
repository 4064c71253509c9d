"""Sales taxes that differ by who buys, for the studies in which `sales_tax` names a `user`."""

from dataclasses import replace
from typing import Any

import numpy as np

from cge_model.blocks.block import Block
from cge_model.blocks.declare import exogenous, tax
from cge_model.inputs.flows import grouped, weighted_mean
from cge_model.inputs.names import matching
from cge_model.standard.benchmark import Benchmark


def user_surcharge(m: Any, c: str, user: str) -> Any:
    """How far a user's own sales tax takes its price above the composite price, as a rate.

    It is `None` for a purchase that has no rate of its own.
    """
    rates = m.component("user_sales_tax")
    if rates is None or (c, user) not in rates:
        return None
    return (1 - m.sales_tax[c]) / (1 - rates[c, user]) - 1


class TaxesByUser(Block):
    """Each user has a rate of its own, and pays its difference from the commodity's mean rate.

    The composite price has the mean rate, weighted by base-year purchases. Margins and stock
    changes pay that. So an edit without a `user` does just what it does without this block.
    """

    optional = True
    needed_by = ("sales_tax.user",)
    user_sales_tax = exogenous(
        "base_rates",
        "Sales tax that a user pays, as a share of the price that includes it",
        unit="rate",
        start="base_rates",
        by=("commodity", "user"),
    )
    user_tax_revenue = tax(
        "purchases", "Sales tax by user", rate=user_surcharge, part_of="sales_tax"
    )

    def calibrate(self, base: Benchmark) -> None:
        """Split by user only the commodities whose tax the study moves, as splits cost time."""
        patterns = [pattern or "*" for pattern in self.values_of("sales_tax.of")]
        moved = {base.commodities[i] for p in patterns for i in matching(p, base.commodities)}
        self.base_rates = {
            (c, user): base.sales_tax[c] / base.composite[c]
            for c, user in base.purchases
            if c in moved
        }

    def equations(self, m: Any, base: Benchmark) -> None:
        """The common rate is no longer given."""
        buyers = grouped({pair: base.purchases[pair] for pair in self.base_rates}, 0)
        for c in buyers:
            m.sales_tax[c].unfix()

        @m.Constraint(list(buyers))
        def mean_sales_tax(m: Any, c: str) -> Any:
            """A commodity's rate is the mean of its users'."""
            weights = buyers[c] if any(buyers[c].values()) else dict.fromkeys(buyers[c], 1.0)
            return m.sales_tax[c] == weighted_mean(weights, m.user_sales_tax)

    def limit_shocks(self, shocks: dict[str, Any], base: Benchmark) -> None:
        """`sales_tax` now edits the users' rates."""
        shocks["sales_tax"] = replace(
            shocks["sales_tax"],
            variable="user_sales_tax",
            axes={kind: base.accounts[kind] for kind in ("commodity", "user")},
            rows=tuple(self.base_rates),
            base=np.array(list(self.base_rates.values())),
        )
