"""What a study may shock in the standard model, and which results it may hold by name."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from cge_model.blocks.declare import INDEX, MONEY, RATIO, Variable
from cge_model.inputs.flows import as_rows
from cge_model.simulation.shocks import REGION, ShockVariable
from cge_model.standard.assembly import Assembly, Declared


def shock_variables(assembly: Assembly) -> dict[str, ShockVariable]:
    """The variables that the blocks declare with `shock`."""
    variables = assembly.find(Variable)
    found = {v.declaration.shock: _shockable(assembly, v) for v in variables if v.declaration.shock}
    for block in assembly.blocks:
        with assembly.blaming(block):
            block.limit_shocks(found, assembly.base)
    return found


def without_freed(shocks: Mapping[str, ShockVariable], model: Any) -> dict[str, ShockVariable]:
    """Refuse edits of the members that a user's block solves for, as they would change nothing."""
    found = {}
    for name, shock in shocks.items():
        members = zip(shock.rows, model.component(shock.variable).values(), strict=True)
        freed = {
            row: f"a block under `blocks` solves for {member.name}, so it cannot be set. Shock an "
            "`exogenous` variable of that block's equation instead."
            for row, member in members
            if not getattr(member, "fixed", True)
        }
        found[name] = replace(shock, refusals=freed | dict(shock.refusals))
    return found


def _shockable(assembly: Assembly, variable: Declared[Variable]) -> ShockVariable:
    """A declared variable, as edits and targets see it."""
    d, starts = variable.declaration, assembly.starts(variable)
    return ShockVariable(
        variable.name,
        assembly.axes([d.choice] if d.choice else d.by, list(starts)),
        as_rows(starts),
        unit=assembly.base.size if d.unit in MONEY else 1.0,
        valid=d.valid,
        is_ratio=d.unit in (INDEX, RATIO),
        signed=d.valid.low < 0,
        base=np.array(list(starts.values())),
        named=(d.choice,) if d.choice else (REGION, "user"),
        defaults={d.choice: list(starts)[:1]} if d.choice else {},
        groups=assembly.base.groups,
    )


def holdable(assembly: Assembly) -> dict[str, ShockVariable]:
    """The results that a target names without their table, in the units of their columns."""
    sums = ["real_gdp", "real_consumption", "real_investment", "real_exports", "real_imports"]
    sums += ["government_revenue", "government_savings"]
    base = assembly.base
    # A block may add loans to foreign savings. Without one, the variable itself can be held.
    may_borrow = assembly.added or any(block.optional for block in assembly.blocks)
    inflow = "capital_inflow" if may_borrow else "foreign_savings"

    def by(kind: str, variable: str, unit: float | list[float] = 1.0, **more: str) -> ShockVariable:
        accounts = base.accounts[kind]
        return ShockVariable(variable, {kind: accounts}, as_rows(accounts), np.array(unit), **more)  # type: ignore[arg-type]

    return {name: ShockVariable(name, unit=base.size) for name in sums} | {
        "foreign_savings": ShockVariable(inflow, unit=base.size),
        "exchange_rate": ShockVariable("exchange_rate"),
        "output": by("activity", "output", [value * base.size for value in base.output.values()]),
        "employment": by("factor", "factor_supply", list(base.factor_totals.values())),
        "real_wage": by("factor", "real_wage"),
        "equivalent_variation": by("household", "utility", base.size, valued_at="utility_price"),
    }
