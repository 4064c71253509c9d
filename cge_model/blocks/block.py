"""A block: one piece of economics, with its variables, keys, equations, columns and dynamics."""

import functools
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, ClassVar, TypeVar

from cge_model.blocks.declare import Declaration
from cge_model.blocks.mistakes import place_of_caller
from cge_model.blocks.tables import Rule
from cge_model.inputs.flows import as_row
from cge_model.protocol import Array

D = TypeVar("D", bound=Declaration)


class Block:
    """A part of the standard model. Declare its quantities as attributes, and write its methods.

    >>> class Levy(Block):
    ...     levy = exogenous("composite", "Rate of the levy", unit="rate", shock="levy")
    ...     levy_revenue = tax("sales", "Revenue from the levy", rate="levy")

    Every method is optional. `m` is the Pyomo model, which has the variables and parameters of all
    blocks, and `base` the benchmark: the SAM's flows, as shares of its total factor income.
    """

    optional: ClassVar[bool] = False
    """Whether a bundled block is left out of the studies that use none of its keys."""
    needed_by: ClassVar[tuple[str, ...]] = ()
    """Entries of `study_keys` that call for an optional block, beside its own keys and shocks."""
    factor_closures: ClassVar[tuple[str, ...]] = ()
    """Further choices for `closure.factors`. The block replaces those factors' `factor_market`."""

    place: ClassVar[str]
    """The file and line of its class, for messages."""
    name: str = ""
    """Its name under `blocks`."""
    base: Any
    """The benchmark, as all blocks have calibrated it."""
    has_read_closure: bool
    """Whether its equations may depend on the closure, so that each closure is compiled apart."""
    study_keys: frozenset[str]
    """What the study uses: its dotted keys, such as `data.debt`; each shock that it edits or lets
    adjust, as `tariff` and `tariff.region`; and values, as `closure.factors=mobile` and
    `tariff.region=eu`."""
    warnings: list[str]
    """Append what the user should read before the run."""
    notes: list[str]
    """Append what the block has inferred or assumed, which the report states."""

    def __init_subclass__(cls) -> None:
        cls.place = place_of_caller(__name__)

    @property
    def closure(self) -> Any:
        """The study's closure: `fixed`, `numeraire`, `adjusting`, and the rules of `factors`."""
        self.has_read_closure = True
        return self._closure

    @closure.setter
    def closure(self, closure: Any) -> None:
        self._closure, self.has_read_closure = closure, False

    def calibrate(self, base: Any) -> Any:
        """Work out the block's own data, and keep them in attributes. It may declare more too.

        To change the benchmark for all blocks, return `dataclasses.replace(base, ...)`.
        """

    def review(self, base: Any, values: Mapping[str, Array]) -> None:
        """Check the study's central values of all parameters, by key, with a last axis of 1."""

    def contribute(self, m: Any, base: Any) -> None:
        """Add payments and purchases to `m.flows`, before any budget or market is written."""

    def equations(self, m: Any, base: Any) -> None:
        """Add constraints and expressions to `m`, or change earlier blocks' with `replaces`."""

    def results(self, tables: Any, base: Any) -> None:
        """Add stored columns with `tables.add`."""

    def next_year(self, m: Any, base: Any) -> Mapping[str, Any]:
        """Return next year's values of exogenous variables by name, in terms of this year's."""
        return {}

    def path(
        self, run: Any, values: Mapping[str, Array], planned: dict[str, Array]
    ) -> Iterator[Mapping[str, Array]]:
        """For dynamics that `next_year` cannot express: work on arrays shaped (member, draw).

        First yield the base year's `calibrated` parameters. The generator then resumes after each
        year is solved in `run`, to change the arrays in `planned` into next year's and yield again.
        Take those arrays from `planned` before the first yield.
        """
        return iter(())

    def warn(self, run: Any, told: dict[str, Any]) -> None:
        """After each year, flag doubtful draws with `run.warn(marks, text)`.

        `told` is kept from year to year of one run, to remember what has been said.
        """

    def limit_shocks(self, shocks: dict[str, Any], base: Any) -> None:
        """Change what a study may shock: replace entries of `shocks`, which are `ShockVariable`s.

        A block does so to refuse a shock that the closure would ignore, or to set a shock's unit.
        """

    def values_of(self, key: str) -> set[str]:
        """What the study gives under a key of its edits and targets, such as `tariff.region`.

        The empty text stands for those that leave the key out.
        """
        prefix = f"{key}="
        return {entry.removeprefix(prefix) for entry in self.study_keys if entry.startswith(prefix)}

    def fingerprint(self) -> Any:
        """What its equations depend on beyond the benchmark and the closure, as plain data."""
        shared = ("base", "_closure", "has_read_closure", "study_keys", "warnings", "notes")
        own = {key: value for key, value in vars(self).items() if key not in shared}
        return {key: value for key, value in own.items() if not isinstance(value, Declaration)}


def declared(block: Block | type[Block], kind: type[D]) -> dict[str, D]:
    """A block's declarations of one kind by name: its classes', then those made in `calibrate`."""
    owner: Any = block if isinstance(block, type) else type(block)
    made = {} if block is owner else vars(block)
    every = _declared_in_class(owner) | {n: d for n, d in made.items() if isinstance(d, kind)}
    return {name: d for name, d in every.items() if isinstance(d, kind)}


@functools.lru_cache(maxsize=1024)
def _declared_in_class(owner: type) -> dict[str, Declaration]:
    spaces = [vars(ancestor) for ancestor in reversed(owner.__mro__)]
    return {name: d for space in spaces for name, d in space.items() if isinstance(d, Declaration)}


def look_up(block: Block, source: Any) -> Any:
    """Resolve a declaration's `over` or `start`: an attribute's name, a function, or a value."""
    if isinstance(source, str):
        own = getattr(block, source, None)
        return getattr(block.base, source) if own is None or isinstance(own, Declaration) else own
    return source(block.base) if callable(source) else source


def replaces(component: Any, over: Iterable[Any] | None = None) -> Callable[[Rule], None]:
    """Decorate a rule that takes the place of a constraint's or an expression's.

    It does so for the members in `over`, by default all. The component keeps its name.

    >>> @replaces(m.factor_market, over=["labour"])
    ... def wage_setting(m, f):
    ...     return m.real_wage[f] == m.factor_supply[f] ** 0.5
    """

    def decorate(rule: Rule) -> None:
        model, component.replaced_by = component.model(), rule
        for key in list(component if over is None else over):
            component[key].set_value(rule(model, *as_row(key)))

    return decorate
