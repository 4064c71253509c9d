"""Shocks under foresight: what each edit changes, and when it becomes known."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cge_model.errors import InputError
from cge_model.inputs.values import POSITIVE, RATE, within
from cge_model.protocol import Array
from cge_model.ramsey.calibration import SteadyState
from cge_model.ramsey.mapping import SECTORS, TRADED
from cge_model.ramsey.settings import ForeseenEdit
from cge_model.simulation.edits import ResolvedEdit
from cge_model.simulation.settings import year_of
from cge_model.simulation.shocks import ShockVariable


def shock_variables(steady: SteadyState) -> dict[str, ShockVariable]:
    """The variables that a policy can edit, with their valid ranges."""
    tax = within(high=1, strict=True)
    ranges = {
        "tariff": within(-1, strict=True),
        "export_tax": tax,
        "activity_tax": tax,
        "world_import_price": POSITIVE,
        "world_export_price": POSITIVE,
        "skill_share": within(0, 1, strict=True),
        "interest_rate": RATE,
        "frontier_growth": RATE,
    }
    found = {}
    for name, usual in steady.exogenous().items():
        accounts = SECTORS if name == "activity_tax" else (TRADED,)
        rows = [(account,) for account in accounts]
        found[name] = ShockVariable(
            name, {"sector": accounts}, rows, valid=ranges[name], base=usual[:, 0]
        )
    return found


@dataclass(frozen=True, eq=False)
class Announcement:
    """A change, and the year in which it becomes known, counted from the base year."""

    change: ResolvedEdit
    step: int


def announce(edit: ForeseenEdit, change: ResolvedEdit, years: Sequence[int]) -> Announcement:
    """Work out the year in which an edit becomes known, refusing one after it has begun."""
    first = int(np.flatnonzero(change.weights)[0])
    if isinstance(edit.announced, bool):
        return Announcement(change, 1 if edit.announced else first)
    year = year_of(edit.announced, years)
    if not years[1] <= year <= years[first]:
        raise InputError(
            f"{change.where}.announced: {year} does not lie between the first year solved, "
            f"{years[1]}, and the shock's first year, {years[first]}. Give such a year, or true, "
            "or false for a surprise."
        )
    return Announcement(change, year - years[0])


def outlook(
    steady: SteadyState, news: Sequence[Announcement], step: int, horizon: int, width: int
) -> dict[str, Array]:
    """The exogenous paths expected in a year, from that year on, shaped (year, member, draw).

    Beyond the study's last year everything stays as it is in that year.
    """
    paths = {
        name: np.broadcast_to(usual, (horizon + 1, len(usual), width)).copy()
        for name, usual in steady.exogenous().items()
    }
    for change in (item.change for item in news if item.step <= step):
        for year in np.flatnonzero(change.weights).tolist():
            change.apply(paths[change.variable][year], steady.values[change.key], year)
    ahead = np.minimum(np.arange(step, step + horizon), horizon)
    return {name: path[ahead] for name, path in paths.items()}


def impossible(
    steady: SteadyState, paths: Mapping[str, Array], targets: Mapping[str, ShockVariable]
) -> Iterator[tuple[NDArray[np.bool_], str]]:
    """Mark the draws in which an expected path leaves its valid range, and say why."""
    for name, path in paths.items():
        valid = targets[name].valid
        yield (
            np.any(~valid.allows(path), axis=(0, 1)),
            f"{name} must stay {valid.describe_range()}.",
        )
    yield (
        paths["interest_rate"][-1, 0] <= steady.growth,
        "interest_rate must end above the growth rate, or wealth is infinite. End it with `until`.",
    )
