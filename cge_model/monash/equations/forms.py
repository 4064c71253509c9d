"""Forms of equation that several blocks use."""

from collections.abc import Iterable
from typing import Any

import pyomo.environ as pyo


def follows(variable: Any, rule: Any, shift: Any) -> Any:
    """Tie a variable to a rule by a shift variable, with the free one of the two on the left.

    While the shift is free, the rule is switched off and the shift only measures the gap.
    """
    return variable == shift * rule if shift.fixed else shift == variable / rule


def defines(variable: Any, formula: Any) -> Any:
    """Define a level, and start it at the formula's base-year value."""
    variable.set_value(pyo.value(formula))
    return variable == formula


def tornqvist(members: Iterable[tuple[float, Any, Any]]) -> Any:
    """The Törnqvist mean of some indices. Each member is (base value, index, current value).

    It stands in for GEMPACK's Divisia indices, to which it is equal up to the second order.
    """
    given = list(members)
    before, now = sum(member[0] for member in given), sum(member[2] for member in given)
    then = sum(value / before * pyo.log(index) for value, index, _ in given)
    return pyo.exp((then + sum(value * pyo.log(index) for _, index, value in given) / now) / 2)
