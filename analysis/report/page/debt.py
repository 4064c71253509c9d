"""Government debt as a share of GDP, with its band over the draws."""

from typing import Any

import numpy as np

from analysis.read.scenarios import Scenarios
from analysis.read.study import BASELINE

MOST_DRAWS = 2048
"""The band is that of the first draws: a ratio of two columns is in no summary."""
_DEBTS = ("government_debt", "public_debt")


def debt_to_gdp(scenarios: Scenarios, combination: int, shock: str) -> dict[str, Any] | None:
    """Give the baseline's and the policy's ratio, as rows of year, central case, 5, 50 and 95%."""
    study = scenarios.study
    macro = study.tables.get("macro")
    debt = next((name for name in _DEBTS if macro and name in macro.columns), None)
    if not (macro and debt and "nominal_gdp" in macro.columns):
        return None
    some = scenarios.first(0 if study.design.is_quadrature else MOST_DRAWS)
    runs = [study.runs.index(run) for run in (BASELINE, shock)]
    is_paired = np.asarray(some.is_solved[runs, combination].all(axis=0))
    if not is_paired.any():
        return None
    found: dict[str, Any] = {"draws": int(is_paired[1:].sum())}
    for name, run in zip((BASELINE, "policy"), runs, strict=True):
        numbers = some.numbers[run, combination][is_paired]
        levels = some.read(macro, np.sort(numbers), [debt, "nominal_gdp"])
        ratios = (100 * levels[debt] / levels["nominal_gdp"])[numbers.argsort().argsort(), :, 0]
        if not np.isfinite(ratios).all():
            return None
        central, drawn = ratios[: int(is_paired[0])], ratios[int(is_paired[0]) :]
        nothing = [None] * len(study.years)
        band = (
            np.quantile(drawn, [0.05, 0.5, 0.95], axis=0).tolist() if len(drawn) else [nothing] * 3
        )
        found[name] = list(zip(study.years, [*central.tolist(), nothing][0], *band, strict=True))
    return found
