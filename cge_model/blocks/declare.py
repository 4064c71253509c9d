"""Declarations: a variable, parameter, setting or tax, stated once with all that follows from it.

A declaration is an attribute of a block's class, so it is made before any data are read. Where it
needs data, it gives a *source*: the name of an attribute of the block or of the benchmark, such as
`"activities"`, or a function of the benchmark.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from cge_model.blocks.mistakes import place_of_caller
from cge_model.inputs.values import RATE, within
from cge_model.protocol import Input

INDEX, RATIO = "index", "rate"
REAL, NOMINAL, FOREIGN = "real", "nominal", "foreign"
MONEY = (REAL, NOMINAL, FOREIGN)
"""Units of money: at base-year prices, at current prices, and in foreign currency. Equations hold
these as shares of the economy's size; studies and results give them in the SAM's unit."""

Domain = Literal["positive", "nonnegative", "real"]
Kinds = str | tuple[str, ...]
"""The kind of account at each position of an index, such as `("commodity", "region")`."""


@dataclass(frozen=True, eq=False)
class Declaration:
    """What all declarations have: a description, and the place that messages point to."""

    doc: str
    place: str = field(default_factory=lambda: place_of_caller(__name__), kw_only=True, repr=False)


@dataclass(frozen=True, eq=False)
class Variable(Declaration):
    """A variable of the equations. See `variable` and `exogenous`."""

    over: Any
    start: Any = None
    unit: str = INDEX
    domain: Domain = "positive"
    by: tuple[str, ...] | None = None
    fixed: bool = False
    shock: str | None = None
    valid: Input = field(default_factory=within)
    store: str | None = None
    choice: str | None = None

    def starts(self, over: Any, start: Any = None) -> dict[Any, float]:
        """Each member's base-year value, from the two sources' values. A scalar's key is `None`."""
        if over is None or isinstance(over, int | float):
            over = {None: over or 0.0}
        if start is None:
            is_flow = self.unit != INDEX and isinstance(over, Mapping)
            start = over if is_flow and self.unit != RATIO else float(self.unit == INDEX)
        if isinstance(start, Mapping):
            return {key: float(start.get(key, 0.0)) for key in over}
        return dict.fromkeys(over, float(start))

    def component(self, starts: Mapping[Any, float]) -> Any:
        """The Pyomo variable, at its base-year values."""
        import pyomo.environ as pyo

        domains = {"positive": pyo.PositiveReals, "nonnegative": pyo.NonNegativeReals}
        domain = domains.get(self.domain, pyo.Reals)
        if None in starts:
            return pyo.Var(domain=domain, initialize=starts[None], doc=self.doc)
        return pyo.Var(list(starts), domain=domain, initialize=dict(starts), doc=self.doc)


@dataclass(frozen=True, eq=False)
class Parameter(Declaration):
    """Numbers that differ between draws or years without a new compilation. See `parameter`."""

    over: Any
    default: Any
    """A number; or the key of another parameter, which stands in for this one unless it is set."""
    by: tuple[str, ...] | None = None
    key: str | None = ""
    """Its key in a study: by default `blocks.BLOCK.NAME`, and `None` if the block computes it."""
    valid: Input = field(default_factory=within)
    typical: float | None = None
    """The value to compile with, so that a study's own value needs no new compilation."""
    in_equations: bool = True
    grows: str | None = None
    """The exogenous variable of which this is the yearly rate of growth."""
    given: Any = None
    """The study's value, for a parameter that `calibrate` declares from one of its settings."""

    def component(self, members: Iterable[Any] | None, values: Any) -> Any:
        """The mutable Pyomo parameter."""
        import pyomo.environ as pyo

        sets = [] if members is None else [list(members)]
        return pyo.Param(*sets, mutable=True, initialize=values, within=pyo.Reals, doc=self.doc)


@dataclass(frozen=True, eq=False)
class Setting(Declaration):
    """A key that decides the form of the equations. See `setting`."""

    kind: Any
    default: Any
    key: str = ""


@dataclass(frozen=True, eq=False)
class Tax(Declaration):
    """A wedge in a price, together with the payment that it raises. See `tax`."""

    on: str
    rate: Any = None
    per_unit: Any = None
    to: Any = "government"
    part_of: str | None = None


def variable(
    over: Any,
    doc: str,
    *,
    unit: str = INDEX,
    start: Any = None,
    domain: Domain | None = None,
    by: Kinds | None = None,
    store: str | None = None,
    shock: str | None = None,
) -> Any:
    """Declare a variable that the model solves for. It needs one equation for each member.

    `over` is the source of its members, or `None` for a single number. `unit` is one of:

    - `"index"`: a price or volume that starts at 1 and stays above 0;
    - `"rate"`, which starts at 0;
    - `"real"`, `"nominal"` or `"foreign"`: money, which starts at the flows in `over`, or at 0;
    - any other text, for a unit of the block's own.

    `start` is a source of other base-year values. `store` names the table that gets a column of
    it, such as `"macro"`. `by` gives the kinds of its accounts, where their names do not tell.
    `shock` is its name in a policy, for the closures that fix it.
    """
    domain = domain or ("positive" if unit == INDEX else "real")
    valid = within() if domain == "real" else within(0, strict=domain == "positive")
    return Variable(doc, over, start, unit, domain, _kinds(by), False, shock, valid, store)


def exogenous(
    over: Any,
    doc: str,
    *,
    unit: str = INDEX,
    start: Any = None,
    domain: Domain | None = None,
    by: Kinds | None = None,
    store: str | None = None,
    shock: str | None = None,
    above: float = -math.inf,
    below: float = math.inf,
    at_least: float | None = None,
    choice: str | None = None,
) -> Any:
    """Declare a variable that is given. The arguments are those of `variable`.

    With `shock`, a policy can edit it under that name and a target can let it adjust. Edits must
    leave it strictly between `above` and `below`, or else `at_least` some value. With `choice`, its
    members are alternatives, of which an edit names one under that key; by default the first.
    """
    free = variable(over, doc, unit=unit, start=start, domain=domain, by=by)
    is_bounded = math.isfinite(above) or math.isfinite(below)
    valid = within(above, below, strict=True) if is_bounded else free.valid
    valid = valid if at_least is None else within(at_least)
    return Variable(doc, over, start, unit, free.domain, free.by, True, shock, valid, store, choice)


def parameter(
    over: Any,
    doc: str,
    default: Any,
    *,
    by: Kinds | None = None,
    key: str = "",
    low: float = -math.inf,
    high: float = math.inf,
    strict: bool = False,
    typical: float | None = None,
    given: Any = None,
) -> Any:
    """Declare numbers that a study can set and a design can vary, such as an elasticity.

    A study gives a number, a mapping by account or a table under `key`, by default
    `blocks.BLOCK.NAME`. Values lie from `low` to `high`, or between them if `strict`. With a
    `typical` value to compile with, another value needs no new compilation. `given` is for a
    parameter that `calibrate` declares: the study's value, out of one of the block's settings.
    """
    valid = within(low, high, strict=strict)
    return Parameter(doc, over, default, _kinds(by), key, valid, typical, given=given)


def assumption(
    by: Kinds, doc: str, default: Any, *, key: str, valid: Input = RATE, given: Any = None
) -> Any:
    """Declare numbers like a `parameter`'s that no equation holds: the block's `path` reads them.

    `by` may end with `"year"`.
    """
    return Parameter(doc, None, default, _kinds(by), key, valid, in_equations=False, given=given)


def growth(of: str, by: Kinds, doc: str, default: float, *, key: str) -> Any:
    """Declare the yearly rate at which an exogenous variable grows, for the accounts in `by`."""
    kinds = (*(_kinds(by) or ()), "year")
    return Parameter(doc, None, default, kinds, key, RATE, in_equations=False, grows=of)


def calibrated(over: Any, doc: str, typical: float) -> Any:
    """Declare a parameter of the equations that the block's `path` computes for each draw."""
    return Parameter(doc, over, None, key=None, typical=typical)


def setting(kind: Any, doc: str, default: Any = None, *, key: str = "") -> Any:
    """Declare a key of any type, such as `bool`, `list[str]`, or `str` for a table's path.

    The block finds the study's value in the attribute of the same name. A design can choose among
    values, each of which is compiled apart.
    """
    return Setting(doc, kind, default, key)


def tax(
    on: str,
    doc: str,
    *,
    rate: Any = None,
    per_unit: Any = None,
    to: Any = "government",
    part_of: str | None = None,
) -> Any:
    """Declare a tax, as an attribute `NAME_revenue`. It enters prices, budgets and the SAM.

    `on` is a market of `CircularFlow`. `rate` is ad valorem; `per_unit` is a sum at current
    prices on what cost 1 in the base year. Each is the name of a variable, or a function
    `(m, *accounts)` or the name of such a method, which returns `None` for what is not taxed.
    `to` is the source of the receiver's name. `macro` gets the column `NAME_revenue`, and the model
    the expressions `NAME_revenue` and `NAME_paid`. With `part_of`, such as `"sales_tax"`, the
    revenue counts towards that tax's instead, and goes to its receiver.
    """
    return Tax(doc, on, rate, per_unit, to, part_of)


def _kinds(by: Kinds | None) -> tuple[str, ...] | None:
    return (by,) if isinstance(by, str) else by
