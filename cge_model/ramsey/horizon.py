"""Whether a path has come close enough to a steady state for its terminal conditions to be true."""

from collections.abc import Mapping

import numpy as np

from cge_model.protocol import Array
from cge_model.ramsey.calibration import SteadyState

_STILL_MOVING = 1e-3  # a year, relative to the trend
_NEGLIGIBLE = 1e-5  # of a value in the first years
_FIRST_YEARS = 30


def unsettled(steady: SteadyState, plan: Mapping[str, Array]) -> list[str]:
    """A warning, or nothing, for each draw's plan, which is shaped (year, member, draw).

    The terminal conditions assume that nothing moves against the trend after the last year. What
    still does is an error in all later years, which reaches the earlier ones discounted.
    """
    last = {name: path[-1] for name, path in plan.items()}
    drifts = (
        steady.investment_rate * (last["investment"] / last["capital"] - 1),
        last["productivity_growth"] - steady.given("productivity_growth"),
        last["interest_rate"] - steady.interest_rate,
    )
    drift = abs(np.concatenate(drifts)).max(0)
    discount = (1 + steady.growth) / (1 + plan["interest_rate"][:, 0])
    error = drift * discount[_FIRST_YEARS:].prod(0) * discount[-1] / (1 - discount[-1])
    endless = (abs(drifts[2][0]) > 1e-12) | (
        abs(last["frontier_growth"][0] - steady.given("productivity_growth")) > 1e-12
    )
    short = (drift > _STILL_MOVING) | (error > _NEGLIGIBLE)
    return [
        _ENDLESS if never else _SHORT if early else ""
        for never, early in zip(endless.tolist(), short.tolist(), strict=True)
    ]


_SHORT = "The horizon is too short for the path to settle. Raise `years`."
_ENDLESS = (
    "The path never settles, whatever the horizon: a lasting change in the interest rate or in "
    "frontier growth leaves no steady state. Trust the early years only, or end it with `until`."
)
