"""The keys of a study file that every model shares: edits, targets, policies and the baseline."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any, Literal, Self, TypeVar

import pydantic

from cge_model.inputs.values import Values
from cge_model.settings import Names, Settings

_OPERATIONS = ("scale", "add", "set")


def _checked_year(given: Any) -> Any:
    if isinstance(given, str) and (
        found := re.fullmatch(r"(base\+)?(\d+)", given.replace(" ", ""))
    ):
        return found[0] if found[1] else int(found[0])
    if isinstance(given, bool) or not isinstance(given, int | float) or given % 1:
        raise ValueError(f"expected a year, such as 2028 or base+2, not {given!r}.")
    return int(given)


Year = Annotated[int | str, pydantic.BeforeValidator(_checked_year)]
"""A year, or `base+N` for the Nth after the base year."""


def year_of(given: int | str, years: Sequence[int]) -> int:
    """The year that a setting means."""
    return years[0] + int(given.removeprefix("base+")) if isinstance(given, str) else given


class Selection(Settings):
    """Some of the accounts that a shock variable has."""

    of: Names | None = None
    """Accounts or globs; all accounts if left out."""
    region: Names | None = None
    """Trading partners; all if left out."""
    user: Names | None = None
    """Buyers, for a tax or a price that differs among them; all if left out."""

    @pydantic.model_validator(mode="before")
    @classmethod
    def _without_unused_choice(cls, given: Any) -> Any:
        """Some stored studies have an empty `financed_by` on every edit and target."""
        if isinstance(given, Mapping) and given.get("financed_by", "") is None:
            return {key: value for key, value in given.items() if key != "financed_by"}
        return given


class Edit(Selection):
    """One change to each year's baseline value. It does not compound."""

    scale: Values | None = None
    """Multiply by this: a number, a mapping by account or year, or a table's path."""
    add: Values | None = None
    """Add this, in the variable's own unit. It takes the same forms."""
    set: Values | None = None
    """Replace by this, in the variable's own unit. It takes the same forms."""
    start: Year | None = pydantic.Field(None, alias="from")
    """The first year, or `base+N`; by default the first after the base year."""
    until: Year | None = None
    """The last year, inclusive."""
    ramp: int = pydantic.Field(1, ge=1)
    """The number of years over which the change rises, linearly, to its full size."""

    @pydantic.model_validator(mode="after")
    def _one_operation(self) -> Self:
        given = [name for name in _OPERATIONS if getattr(self, name) is not None]
        if len(given) != 1:
            found = " and ".join(given) or "none"
            raise ValueError(f"give exactly one of scale, add and set, not {found}.")
        return self

    @property
    def operation(self) -> str:
        """`scale`, `add` or `set`."""
        return next(name for name in _OPERATIONS if getattr(self, name) is not None)


_E = TypeVar("_E", bound=Edit)
EditsOf = Annotated[
    Annotated[_E, pydantic.Tag("<edit>")] | Annotated[list[_E], pydantic.Tag("<list>")],
    pydantic.Discriminator(lambda given: "<list>" if isinstance(given, list) else "<edit>"),
]
"""An edit or a list of edits, of a kind to which a model may have added keys."""
Edits = EditsOf[Edit]


class Target(Selection):
    """Hold a result on a path, or within a bound, and let an input adjust.

    `of` and `region` narrow the input.
    """

    result: str | None = None
    """A stored column, as `imports` or `commodities.imports`, or any variable of the model.
    In a mapping of targets it defaults to the target's name."""
    account: str | list[str] | None = None
    """Whose result is held. A glob or a list pairs each account with its own part of the input."""
    adjust: str
    """The input that adjusts: anything that a shock can edit."""
    by: Literal["scale", "add"] = "scale"
    """Whether its accounts are all multiplied by one factor, or all raised by one amount."""
    growth: Values | None = None
    """The result's yearly growth from the base year: a number, or by account and year."""
    level: Values | None = None
    """The result itself: a number, or by account and year."""
    scale: Values | None = None
    """In a policy, the result as a multiple of the baseline's. This, at 1, is the default."""
    bound: Literal["at_most", "at_least"] | None = None
    """Makes the path a ceiling or a floor. The input then moves only while the bound binds."""
    year: Year | None = None
    """In a policy, the one year in which the result is hit: the input then changes once and for
    all, by an amount found for each draw."""
    start: Year | None = pydantic.Field(None, alias="from")
    """The first year in which the input adjusts; by default the first after the base year."""
    until: Year | None = None
    """The last such year, inclusive."""


_T = TypeVar("_T", bound=Target)
TargetsOf = Annotated[
    Annotated[dict[str, _T], pydantic.Tag("<mapping>")]
    | Annotated[list[_T], pydantic.Tag("<list>")],
    pydantic.Discriminator(lambda given: "<list>" if isinstance(given, list) else "<mapping>"),
]
"""A list of targets, or a mapping by result, of a kind to which a model may have added keys."""
Targets = TargetsOf[Target]


def named_targets(
    targets: Mapping[str, Target] | Sequence[Target],
) -> Iterator[tuple[str, str, Target]]:
    """Each target's key (its name, or its place in a list), the result it names, and the target."""
    if isinstance(targets, Mapping):
        return ((name, target.result or name, target) for name, target in targets.items())
    return ((str(i), target.result or "", target) for i, target in enumerate(targets))


class _WithTargets(Settings):
    targets: Targets = pydantic.Field(default_factory=dict)
    """Results to hold on a path or within a bound: a list, or a mapping by result."""

    def named_targets(self) -> Iterator[tuple[str, str, Target]]:
        """Each target's key, the result that it names, and the target."""
        return named_targets(self.targets)


class Shock(_WithTargets):
    """A policy. Each model's subclass adds a field of `Edits` for each of its shock variables."""

    builds_on: str | None = None
    """Another policy, which this one includes with the sizes found for its targets."""

    @pydantic.model_validator(mode="before")
    @classmethod
    def _not_an_edit(cls, given: Any) -> Any:
        sizes = [given.get(name) for name in _OPERATIONS] if isinstance(given, Mapping) else []
        if any(isinstance(size, int | float) for size in sizes):
            raise ValueError(
                "give the policy's name first, then what it shocks, then the edit, as in "
                "shocks.my_policy.tariff.scale=0.5."
            )
        return given

    @pydantic.model_serializer(mode="wrap")
    def _without_unused_shock_variables(self, serialize: Any) -> dict[str, Any]:
        return {key: value for key, value in serialize(self).items() if value}

    def edits(self) -> Iterator[tuple[str, str, Edit]]:
        """Each edit's name within the shock, its shock variable, and the edit."""
        for shock_variable, given in self:
            if isinstance(given, Edit):
                yield shock_variable, shock_variable, given
            elif isinstance(given, list) and shock_variable != "targets":
                yield from (
                    (f"{shock_variable}.{i}", shock_variable, edit) for i, edit in enumerate(given)
                )


class SharedEdits(Settings):
    """What every model's `baseline` block has. A subclass narrows `shocks` to its own `Shock`."""

    shocks: Shock | None = None
    """Edits that the baseline and every policy share, such as a reform already announced."""

    @pydantic.field_validator("shocks")
    @classmethod
    def _only_edits(cls, given: Shock | None) -> Shock | None:
        if given and (given.targets or given.builds_on):
            raise ValueError("this takes edits alone. Put targets under baseline.targets.")
        return given if given and any(given.edits()) else None


class Baseline(SharedEdits, _WithTargets):
    """The `baseline` block of a model that is solved year after year, which has targets too."""
