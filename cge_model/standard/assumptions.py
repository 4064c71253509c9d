"""The closures, rates and elasticities that a study of the standard model is checked against."""

from collections.abc import Iterator, Mapping

import numpy as np

from cge_model.inputs.alternatives import (
    Alternative,
    changed,
    halved_and_doubled,
    lower_and_higher,
)
from cge_model.protocol import Input
from cge_model.standard.settings import StandardBaseline, StandardSettings

_CLOSURES = {
    "investment": {
        "savings_driven": "saving drives investment",
        "uniform_savings": "investment is fixed and saving rates adjust by equal points",
        "scaled_savings": "investment is fixed and saving rates adjust in proportion",
        "balanced_uniform": "investment and government keep their shares of spending "
        "and saving rates adjust by equal points",
        "balanced_scaled": "investment and government keep their shares of spending "
        "and saving rates adjust in proportion",
    },
    "government": {
        "flexible_savings": "government saving takes up any change in the budget",
        "uniform_tax": "direct tax rates close the budget by equal points",
        "scaled_tax": "direct tax rates close the budget in proportion",
    },
    "external": {
        "flexible_exchange_rate": "the exchange rate floats and foreign savings are fixed",
        "fixed_exchange_rate": "the exchange rate is fixed and foreign savings adjust",
    },
}
_LABOUR_MARKETS = {
    "mobile": "wages are flexible and employment is fixed",
    "fixed_real_wage": "real wages are rigid and employment adjusts",
}
_ELASTICITIES = {
    "armington": "the Armington elasticities are",
    "cet": "the CET elasticities are",
    "value_added": "the value-added elasticities are",
    "output_aggregation": "substitution among a commodity's producers is",
    "top_nest": "substitution between value added and intermediates is",
    "wage_curve": "the response of wages to unemployment is",
    "public_capital": "the effect of public capital on productivity is",
}
_RATES = {
    "productivity_growth": "productivity growth is",
    "labour_growth": "labour force growth is",
    "government_growth": "growth in government consumption is",
}
_SUBSTITUTABLE = 0.5
"""The top nest's elasticity that a Leontief one is checked against."""


def alternatives(
    settings: StandardSettings, inputs: Mapping[str, Input], factor_rules: Mapping[str, str]
) -> list[Alternative]:
    """List the alternatives. `factor_rules` gives the closure of each factor's market."""
    return [
        *_closures(settings, inputs, factor_rules),
        *_baseline(settings.baseline, inputs),
        *_elasticities(inputs, factor_rules),
    ]


def _closures(
    settings: StandardSettings, inputs: Mapping[str, Input], factor_rules: Mapping[str, str]
) -> Iterator[Alternative]:
    for balance, choices in _CLOSURES.items():
        for choice, words in choices.items():
            if choice != getattr(settings.closure, balance):
                yield Alternative(f"closure.{balance}", choice, words)
    labour, *_ = inputs["baseline.labour_growth"].axes.values()
    for rule, words in _LABOUR_MARKETS.items():
        if any(factor_rules[factor] != rule for factor in labour):
            yield Alternative(
                "closure.factors", {**factor_rules, **dict.fromkeys(labour, rule)}, words
            )


def _baseline(baseline: StandardBaseline, inputs: Mapping[str, Input]) -> Iterator[Alternative]:
    """Lower and higher rates. Those of growth are left out if nothing in the baseline grows."""
    grows = any(inputs[f"baseline.{name}"].central.any() for name in _RATES)
    for name, noun in _RATES.items() if grows or baseline.capital_accumulation else ():
        yield from lower_and_higher(inputs, f"baseline.{name}", noun)
    yield from lower_and_higher(inputs, "data.debt.interest", "the interest on debt is", 0.01)
    if baseline.capital_accumulation:
        yield from lower_and_higher(inputs, "baseline.depreciation", "depreciation is", 0.02)
        yield from lower_and_higher(
            inputs, "baseline.capital_growth", "the base year's growth of capital is", 0.01
        )
        yield from halved_and_doubled(
            inputs, "baseline.capital_mobility", "the mobility of new capital is"
        )


def _elasticities(
    inputs: Mapping[str, Input], factor_rules: Mapping[str, str]
) -> Iterator[Alternative]:
    nouns = dict(_ELASTICITIES)
    if "upward_sloping" in factor_rules.values():
        nouns["factor_supply"] = "the elasticity of factor supply is"
    if len(inputs["baseline.world_import_price_growth"].axes["region"]) > 1:
        nouns["regional_imports"] = "substitution among the sources of imports is"
        nouns["regional_exports"] = "transformation among export markets is"
    for name, noun in nouns.items():
        yield from halved_and_doubled(inputs, f"elasticities.{name}", noun)
    for key in (key for key in inputs if key.startswith("nests.")):
        yield from halved_and_doubled(inputs, key, f"substitution within {key.split('.')[1]} is")
    if not (top := inputs["elasticities.top_nest"].central).any():
        words = "value added and intermediates can replace each other"
        yield from changed(inputs, "elasticities.top_nest", top + _SUBSTITUTABLE, words)
    frisch = inputs["elasticities.frisch"].central
    if np.all(frisch <= -2):  # above −1, subsistence would be negative
        yield from changed(
            inputs, "elasticities.frisch", frisch / 2, "the Frisch parameter is halved"
        )
    yield from changed(inputs, "elasticities.frisch", frisch * 2, "the Frisch parameter is doubled")
