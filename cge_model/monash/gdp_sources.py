"""The sources of a policy's effect on real GDP: labour, capital, technology and taxes.

This is the supply side of the paper's back-of-the-envelope model, worked out in full. EQ2 makes GDP
a function of labour, capital and technology. Indirect taxes add a fourth source, since they make a
flow worth more to its buyer than it costs. Each source contributes its deviation from the baseline
times its share of GDP, averaged over the two runs.
"""

from typing import Any

import numpy as np

from cge_model.blocks.tables import Rule
from cge_model.monash.benchmark import EXPORTS, GOVERNMENT, HOME, MonashBenchmark
from cge_model.protocol import Array
from cge_model.solve.iterate.run import Run

LABELS = {
    "labour": "Labour",
    "capital": "Capital and land",
    "technology": "Technology",
    "taxes": "Taxed flows and other costs",
    "weights": "Index weights",
}
_TERMS = {
    "labour": {"labour": 1},
    "capital": {"capital": 1, "land": 1},
    "technology": {
        **{f"{kind}_productivity": 1 for kind in ("labour", "capital", "land", "investment")},
        **{"productivity": 1, "total_productivity": 1, "input_use": -1, "margins": -1},
    },
    "taxes": dict.fromkeys(("purchase", "exports", "government_purchase", "imports", "output"), 1),
}
"""The variables that make up each source, with the sign of their effect."""


def attach(m: Any, base: MonashBenchmark) -> None:
    """Add an expression for the money value of each variable in `_TERMS`, which is its weight."""
    import pyomo.environ as pyo

    from cge_model.monash.equations.purchases import volume

    def earned(kind: Any, i: str) -> Any:
        return kind[i] if i in kind.index_set() else 0.0

    def input_cost(c: str, i: str) -> Any:
        value, basket = base.inputs[c, i]
        bought = m.input_use[c, i] * (m.output[i] / m.total_productivity[i])
        return value * m.composite_price[basket] * bought

    margins = dict.fromkeys(base.margins, 0.0)
    for line, paid in base.purchases.items():
        for service, value in paid.margins.items():
            key = base.margin_key(line, service)
            margins[key] += value * m.domestic_price[service] * m.margins[key] * volume(m, line)
    factors = (m.labour_income, m.capital_income, m.land_income)
    values: dict[str, Rule] = {
        **dict.fromkeys(("labour", "labour_productivity"), lambda i: m.labour_income[i]),
        **dict.fromkeys(("capital", "capital_productivity"), lambda i: m.capital_income[i]),
        **dict.fromkeys(("land", "land_productivity"), lambda i: m.land_income[i]),
        "investment_productivity": lambda i: m.investment_value[i],
        "productivity": lambda i: sum(earned(kind, i) for kind in factors),
        "total_productivity": lambda i: m.costs[i] - earned(m.other_income, i),
        "input_use": input_cost,
        "margins": lambda *key: margins[key],
        "purchase": lambda *line: m.tax_paid[line],
        "exports": lambda c: m.tax_paid[c, EXPORTS, "", HOME],
        "government_purchase": lambda c, source: m.tax_paid[c, GOVERNMENT, "", source],
        "imports": lambda c: m.tariff[c] * m.import_value[c],
        "output": lambda i: m.activity_tax[i] * m.costs[i] + earned(m.other_income, i),
    }
    for name, rule in values.items():
        members = list(m.component(name))
        given = {key: rule(*key) if isinstance(key, tuple) else rule(key) for key in members}
        m.add_component(_weight(name), pyo.Expression(members, initialize=given))


def contributions(run: Run, baseline: Run) -> Array:
    """Each source's percentage points of real GDP, shaped (source, draw)."""
    parts = np.zeros((len(LABELS), run.width))
    if run is baseline:
        return parts
    for part, terms in zip(parts, _TERMS.values(), strict=False):
        for name, sign in terms.items():
            moved = np.flatnonzero((run[name] != baseline[name]).any(axis=1))
            if not moved.size:  # weights that are never read need never be computed
                continue
            shares = sum(r[_weight(name)][moved] / r["nominal_gdp"] for r in (run, baseline)) / 2
            part += sign * (shares * _change(run[name][moved], baseline[name][moved])).sum(axis=0)
    growth = run["real_gdp"][0] / baseline["real_gdp"][0]
    parts *= 100 * (1 + growth) / 2
    parts[-1] = 100 * (growth - 1) - parts.sum(axis=0)
    return parts


def _weight(name: str) -> str:
    return f"value_with_{name}"


def _change(new: Array, old: Array) -> Array:
    """A change over the mean of its two ends: near the logarithm's, and defined at zero."""
    mean = (new + old) / 2
    return np.divide(new - old, mean, out=np.zeros_like(mean), where=mean != 0)
