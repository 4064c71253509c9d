"""`cge explain`: one result of a stored study's central case, split into parts that add up."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from analysis.errors import ResultsError
from analysis.measures.welfare import has_welfare
from analysis.read.study import BASELINE, StoredColumn, StoredTable
from analysis.report.axes import as_keys, find_case
from analysis.report.leading_year import leading_years
from analysis.summaries.accounting import Breakdown, breakdowns, own_decompositions
from analysis.summaries.stored import StoredStudy
from cge_model.blocks.tables import component_name
from cge_model.errors import CgeError, InputError, listing
from cge_sweep._explain.stored import (
    WELFARE_NAMES,
    WELFARE_NOTE,
    central_levels,
    find_column,
    welfare_by_source,
)

if TYPE_CHECKING:
    from cge_sweep._explain.variables import Explainer

_COMPANIONS = {"real_gdp": ("nominal_gdp",)}
"""Outcomes whose accounts are shown with another's: GDP by income is at current prices."""
_RAMSEY_VARIABLES = {
    "price": "producer_price",
    "real_exports": "exports",
    "real_imports": "imports",
}
_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Explanation:
    """Which result was explained, and its splits."""

    shock: str
    setting: str
    year: int
    account: str
    breakdowns: list[Breakdown]
    notes: list[str]

    def frame(self) -> pd.DataFrame:
        """One row for each part of each split."""
        rows = [
            {
                "shock": self.shock,
                "year": self.year,
                "outcome": found.outcome,
                "account": self.account,
                "split": found.title,
                "part": part.label,
                "baseline": part.baseline,
                "policy": part.policy,
                "contribution": found.effect(part.change),
                "total": found.effect(found.policy - found.baseline),
                "unit": "%" if found.in_percent else found.unit,
            }
            for found in self.breakdowns
            for part in found.parts
        ]
        frame = pd.DataFrame(rows)
        frame.attrs["notes"] = self.notes
        return frame


def explain(
    folder: str | os.PathLike[str],
    outcome: str,
    account: str | None = None,
    *,
    shock: str | None = None,
    year: int | None = None,
    setting: Mapping[str, Any] | None = None,
    equation: str | None = None,
) -> pd.DataFrame:
    """Split a policy's effect on one result of a stored study into parts that add up.

    `outcome` is a stored column or any variable of the model. `setting` gives values of the axes,
    and `equation` the equation to split by. The defaults are the first policy and setting, and the
    year that the findings lead with. Each `split` has a row for each `part`, whose `contribution`s
    sum to `total`: the central case's deviation from its baseline.

    >>> explain("results/tariff_cut", "output", "afoot")  # doctest: +SKIP
    """
    return explanation(folder, outcome, account, shock, year, setting, equation).frame()


def explanation(
    folder: str | os.PathLike[str],
    outcome: str,
    account: str | None,
    shock: str | None,
    year: int | None,
    setting: Mapping[str, Any] | None,
    equation: str | None,
) -> Explanation:
    """Explain from the stored tables where their identities allow it, and else by solving again."""
    try:
        stored = StoredStudy(folder)
        study = stored.study
        combination, shock = find_case(study, shock, setting)
        year = leading_years(stored)[shock] if year is None else year
        first, last = study.years[0], study.years[-1]
        if not first <= year <= last:
            raise InputError(f"{year} is not solved. The study runs from {first} to {last}.")
        axes = as_keys(study.design.combinations[combination])
        if outcome in WELFARE_NAMES and has_welfare(study) and not equation:
            sources = welfare_by_source(stored.scenarios, combination, shock, year, account)
            return Explanation(shock, axes, year, account or "", [sources], [WELFARE_NOTE])
        table, column = find_column(study, outcome, account)
        found, levels = [], None
        if table and column and year in table.years:
            levels = central_levels(
                stored.scenarios, table, column, account, (combination, shock, year)
            )
            if table.name == "macro" and not equation:
                wanted = (column.name, *_COMPANIONS.get(column.name, ()))
                found = breakdowns(stored.scenarios, combination, shock, year, wanted)
                if column == study.headline[0]:
                    own = own_decompositions(stored.scenarios, combination, shock, year)
                    found = sorted(found + own, key=lambda one: one.outcome != column.name)
    except ResultsError as error:
        raise InputError(str(error)) from None
    notes: list[str] = []
    if not (column and any(one.outcome == column.name for one in found)):
        explainer = _explainer(os.fspath(folder), combination, shock, year)
        found = [
            *_from_equations(explainer, table, column, outcome, account, equation, levels),
            *found,
        ]
        notes = explainer.notes
    return Explanation(shock, axes, year, account or "", found, notes)


def _explainer(location: str, combination: int, shock: str, year: int) -> "Explainer":
    """Solve the central baseline and policy again, from the folder's own copies of the inputs."""
    from cge_model.solve.snapshot import Snapshot
    from cge_sweep._explain.equations import SolutionPair
    from cge_sweep._explain.variables import Explainer
    from runners.execute.replay import stored_plan
    from runners.store.folder import Folder
    from runners.store.record import read_record

    folder = Folder(location)
    plan = stored_plan(folder, read_record(folder))
    batch = plan.batch([-1 - combination])
    model: Any = plan.models[batch.variant]
    if not hasattr(model, "snapshot"):
        raise InputError(f"model={plan.stored.model} has no equations that could be split.")
    for key, values in batch.varied.items():  # a snapshot solves the inputs' central values
        model.inputs[key] = replace(model.inputs[key], central=values[..., 0])
    model.prepare(plan.solver)
    step = model.description.years.index(year)
    baseline, policy = (model.snapshot(p, step, plan.solver) for p in (None, plan.policies[shock]))
    for name, snapshot in ((BASELINE, baseline), (shock, policy)):
        paths = snapshot.run.paths({})
        if paths.failed_year[0] is not None:
            raise CgeError(f"{name} has no solution in {paths.failed_year[0]}: {paths.message[0]}")
    pair = SolutionPair(Snapshot(baseline.run, policy.build).pyomo_model(), policy.pyomo_model())
    period: tuple[int, ...] = ()
    if plan.stored.model == "ramsey":  # it holds the plan that was made when news last arrived
        periods = list(pair.policy.years)
        period = (periods[min(year - policy.run.year, len(periods) - 1)],)
    return Explainer(pair, plan.stored.model, getattr(model, "base", None), period)


def _from_equations(
    explainer: "Explainer",
    table: StoredTable | None,
    column: StoredColumn | None,
    outcome: str,
    account: str | None,
    equation: str | None,
    levels: tuple[float, ...] | None,
) -> list[Breakdown]:
    if not (table and column):
        return explainer.explain(explainer.member(outcome, account), outcome, None, None, equation)
    model, in_percent = explainer.solutions.policy, column.deviation == "percent"
    if explainer.period:  # its columns are worked out from variables per effective worker
        name = _RAMSEY_VARIABLES.get(column.name, column.name)
        names, unit, levels = [name], None, None
    else:
        names, unit = [component_name(table.name, column.name), column.name], column.unit
    name = next((name for name in names if model.component(name) is not None), "")
    if not name:
        others = [c for c in table.columns if model.component(component_name(table.name, c))]
        hint = (
            f" Try {listing(others, 6)}, or a variable of the model."
            if others
            else " Name a variable of the model."
        )
        raise InputError(f"{column.name} is worked out after solving, so it has no equation.{hint}")
    found = explainer.explain(
        explainer.member(name, account), column.name, unit, in_percent, equation
    )
    now = (found[0].baseline, found[0].policy)
    if levels and not np.allclose(now, levels, rtol=_TOLERANCE, atol=_TOLERANCE):
        explainer.notes.append(
            f"warning: solved again, it is {now[0]:.8g} in the baseline and {now[1]:.8g} under the "
            f"policy, but {levels[0]:.8g} and {levels[1]:.8g} are stored. Run: cge verify"
        )
    return found
