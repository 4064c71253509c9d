"""What a study may shock in the MONASH-style model, and which results it may hold."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from cge_model.data.database.database import Database
from cge_model.inputs.flows import as_rows
from cge_model.inputs.names import matching
from cge_model.inputs.values import within
from cge_model.monash.benchmark import BUYERS, MonashBenchmark
from cge_model.monash.closure import closure_that_fixes
from cge_model.monash.settings import MonashSettings
from cge_model.monash.variables import VARIABLES, MonashVariable
from cge_model.simulation.shocks import ShockVariable

_RANGES = {
    **dict.fromkeys(("sales_tax", "export_tax", "tariff", "activity_tax"), within(-1, strict=True)),
    "direct_tax": within(high=1, strict=True),
    "foreign_ownership": within(0, 1),
}
_NEEDS = {
    "labour_supply": ("wage_pressure", "employment_rate"),
    "general_required_return": ("required_return",),
    "foreign_ownership": ("required_return",),
}
"""Exogenous variables that affect nothing unless one of some others is exogenous too."""


def named_buyers(settings: MonashSettings, database: Database) -> set[str]:
    """The industries whose own taxes or margins the study changes."""

    def selections() -> Iterator[tuple[str, Any]]:
        for block in (settings.baseline, *settings.shocks.values()):
            yield from ((target.adjust, target) for *_, target in block.named_targets())
        for shock in filter(None, (settings.baseline.shocks, *settings.shocks.values())):
            yield from ((name, edit) for _, name, edit in shock.edits())

    return {
        database.industries[i]
        for name, chosen in selections()
        for pattern in chosen.industry or ()
        for i in matching(pattern, database.industries)
        if name != "input_use"
    }


def shock_variables(
    base: MonashBenchmark, database: Database, fixed: Mapping[str, tuple[Any, ...]] | None = None
) -> dict[str, ShockVariable]:
    """Every variable that a study can name. Given `fixed`, edits of other members are refused."""
    accounts = database.axes | {
        "service": database.margins,
        "user": BUYERS,
        "income": tuple(base.accounts.direct_tax),
    }
    return {
        name: _shock_variable(variable, base, accounts, fixed)
        for name, variable in VARIABLES.items()
        if not variable.inner
    }


def holdable(base: MonashBenchmark, database: Database) -> dict[str, ShockVariable]:
    """The results that a target may hold: every variable, welfare and the saving on margins."""
    households = tuple(base.spending)
    welfare = ShockVariable(
        "utility",
        {"household": households},
        as_rows(households),
        unit=base.size,
        valued_at="utility_price",
    )
    goods = tuple(base.sold_with_margins)
    saving = ShockVariable("margin_saving", {"commodity": goods}, as_rows(goods))
    others = {"equivalent_variation": welfare, "margin_saving": saving}
    return shock_variables(base, database) | others


def _shock_variable(
    variable: MonashVariable,
    base: MonashBenchmark,
    accounts: Mapping[str, tuple[str, ...]],
    fixed: Mapping[str, tuple[Any, ...]] | None,
) -> ShockVariable:
    name, axes, members = variable.name, variable.axes, variable.members(base)
    rows = dict(zip(members, as_rows(members) if axes else [()], strict=True))
    if len(axes) == 4:  # a basket's third label names a buyer only if that stands apart
        rows = {key: base.margin_key(key, key[3]) for key in members}
    values = np.array([*members.values()])
    refusals: dict[tuple[str, ...], str] = {}
    if fixed is not None:
        is_idle = name in _NEEDS and not any(other in fixed for other in _NEEDS[name])
        free = set(members) - set(() if is_idle else fixed.get(name, ()))
        refusals = dict.fromkeys((rows[key] for key in free), _refusal(name, is_idle))
    is_signed = variable.level
    valid = within() if is_signed else within(0, strict=variable.domain == "positive")
    return ShockVariable(
        name,
        {axis: accounts[axis] for axis in axes},
        list(rows.values()),
        unit=(base.size if variable.level else base.size * values) if variable.money else 1.0,
        valid=_RANGES.get(name, valid),
        signed=is_signed,
        refusals=refusals,
        base=values if fixed and is_signed and (name in _RANGES or not variable.money) else None,
        named=tuple(axis for axis in axes[1:] if axis != "household"),
    )


def _refusal(name: str, is_idle: bool) -> str:
    if is_idle:
        return f"{name} has no effect under this closure. Set closure=policy."
    swap = f'make it exogenous with closure.swaps=["{name} = ..."].'
    closure = closure_that_fixes(name)
    advice = f"Set closure={closure}, or {swap}" if closure else swap.capitalize()
    return f"this closure leaves {name} free. {advice}"
