"""A study's blocks, calibrated to one SAM, with every declaration's accounts looked up."""

import contextlib
import copy
import difflib
import inspect
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic

from cge_model.blocks.block import Block, D, declared, look_up
from cge_model.blocks.declare import INDEX, Declaration, Parameter, Setting, Tax, Variable
from cge_model.blocks.flows import PURCHASES
from cge_model.blocks.mistakes import blaming, place_of
from cge_model.errors import InputError, suggest
from cge_model.inputs.flows import as_rows, grouped, weighted_mean
from cge_model.inputs.values import Axes
from cge_model.protocol import Deviation
from cge_model.standard.benchmark import Benchmark
from cge_model.standard.blocks import BLOCKS
from cge_model.standard.closure import ResolvedClosure
from cge_model.standard.settings import key_of, keys_in_use
from cge_model.standard.tables import StandardTables

_AXIS_NAMES = {"region or domestic": "region"}
_LEADING = (BLOCKS["markets"], BLOCKS["households"])
_REVENUE = "_revenue"
_AS_ATTRIBUTES = "Declare variables and parameters as attributes of the class."


@dataclass(frozen=True, eq=False)
class Declared(Generic[D]):
    """A declaration, with its name and the block that made it."""

    name: str
    declaration: D
    block: Block

    def source(self, source: Any) -> Any:
        """The value of a source, such as `over`: an attribute's name, or a function of `base`."""
        try:
            return look_up(self.block, source)
        except AttributeError as error:
            known = [name for name in (*dir(self.block.base), *vars(self.block)) if name[0] != "_"]
            raise InputError(
                f"{self.declaration.place}: neither the block nor the benchmark has "
                f'"{error.name}". {suggest(str(error.name), known)}'
            ) from None


class Assembly:
    """The blocks that a study uses, in order, and the benchmark as they have calibrated it."""

    def __init__(
        self,
        settings: Any,
        base: Benchmark,
        closure: ResolvedClosure,
        warnings: list[str],
        last: Block | None = None,
    ) -> None:
        self.closure = closure
        self.notes: list[str] = []
        keys = keys_in_use(settings)
        bundled = {name: _configured(name, kind, settings) for name, kind in BLOCKS.items()}
        self.added = [_configured(name, kind, settings) for name, kind in settings.added.items()]
        """The user's own blocks."""
        for block in self.added:
            _check_methods(type(block))
        final = [last] if last else []
        for block in (*bundled.values(), *self.added, *final):
            block.base, block.closure, block.warnings = base, closure, warnings
            block.study_keys, block.notes = keys, self.notes
        self.blocks = [*filter(_is_needed, bundled.values()), *self.added, *final]
        for block in self.blocks:
            block.base = base
            with self.blaming(block):
                base = block.calibrate(base) or base
        self.base = base
        for block in self.blocks:
            block.base = base
        self._check_names()

    def followed_by(self, block: Block) -> "Assembly":
        """A copy with one more block, which declares nothing and only changes equations."""
        other = copy.copy(self)
        other.blocks = [*self.blocks, block]
        return other

    def find(self, kind: type[D]) -> list[Declared[D]]:
        """All the blocks' declarations of one kind."""
        return [Declared(n, d, b) for b in self.blocks for n, d in declared(b, kind).items()]

    def starts(self, variable: Declared[Variable]) -> dict[Any, float]:
        """A variable's members, with their base-year values."""
        d = variable.declaration
        return d.starts(variable.source(d.over), variable.source(d.start))

    def axes(self, by: Sequence[str] | None, members: Sequence[Any] = ()) -> Axes:
        """The accounts along each position of an index. Without `by`, names tell their kinds."""
        labels = [tuple(dict.fromkeys(found)) for found in zip(*as_rows(members), strict=True)]
        known, axes = self.base.accounts, {}
        for i in range(len(labels) if by is None else len(by)):
            own = labels[i] if labels else ()
            fits = (kind for kind in known if kind not in axes and set(own) <= set(known[kind]))
            kind = next(fits, f"member {i + 1}") if by is None else by[i]
            axes[_AXIS_NAMES.get(kind, kind)] = known.get(kind, own)
        return axes

    def taxes(self, parts: bool = False) -> dict[str, Declared[Tax]]:
        """The taxes by their names without `_revenue`; with `parts`, those within others too."""
        found = (tax for tax in self.find(Tax) if parts or not tax.declaration.part_of)
        return {tax.name.removesuffix(_REVENUE): tax for tax in found}

    def tables(self, money: str) -> StandardTables:
        """The result tables. The national accounts lead `macro`, and welfare `households`."""
        receivers = {name: tax.source(tax.declaration.to) for name, tax in self.taxes().items()}
        pays = (b.optional and type(b).contribute is not Block.contribute for b in self.blocks)
        adds = bool(self.added) or any(pays) or set(receivers.values()) != {self.base.government}
        tables = StandardTables(self.base, money, receivers, adds)
        for block in sorted(self.blocks, key=lambda block: type(block) not in _LEADING):
            with self.blaming(block):
                block.results(tables, self.base)
        if any(tax.declaration.on == PURCHASES for tax in self.taxes(parts=True).values()):
            _store_household_prices(tables, self.base)
        for tax in self.taxes().values():
            with located(tax.declaration):
                options: Any = {"unit": "nominal", "deviation": "difference"}
                tables.add_component("macro", tax.name, tax.declaration.doc, **options)
        for variable in self.find(Variable):
            if variable.declaration.store:
                starts = self.starts(variable)
                with located(variable.declaration):
                    self._store(tables, variable.name, variable.declaration, starts)
        return tables

    @contextlib.contextmanager
    def blaming(self, block: Block) -> Iterator[None]:
        """Report a mistake in a user's block as bad input, by its file and line."""
        if block not in self.added:
            yield
            return
        with blaming(block.place):
            yield

    def _store(
        self, tables: StandardTables, name: str, d: Variable, starts: Mapping[Any, float]
    ) -> None:
        table = str(d.store)
        if table not in tables.by_name:
            keys = [kind.replace(" ", "_") for kind in self.axes(d.by, list(starts))]
            if not keys:
                raise InputError(f'{name} is a single number. Write store="macro".')
            tables.new(table, keys, starts)
        rows = set(tables.by_name[table].table.rows)
        if not rows.issuperset(as_rows(starts)):
            raise InputError(
                f"{name} does not have the accounts of {table}. Name another table, or a new one."
            )
        is_positive = d.unit != "rate" and all(start > 0 for start in starts.values())
        deviation: Deviation = "percent" if is_positive else "difference"
        missing = float(d.unit == INDEX)
        tables.add_component(table, name, d.doc, missing, unit=d.unit, deviation=deviation)

    def _check_names(self) -> None:
        taken: dict[str, Block] = {}
        for found in self.find(Declaration):
            d = found.declaration
            if isinstance(d, Tax) and not found.name.endswith(_REVENUE):
                raise InputError(f"{d.place}: name this tax {found.name}{_REVENUE}.")
            if isinstance(d, Setting) or (isinstance(d, Parameter) and not d.in_equations):
                continue
            if (owner := taken.setdefault(found.name, found.block)) is not found.block:
                raise InputError(
                    f'{d.place}: the block "{owner.name}" has declared {found.name} already. '
                    "Choose another name."
                )


def value_at(settings: Any, key: str) -> Any:
    """What a study gives under a dotted key."""
    for part in key.split("."):
        settings = getattr(settings, part)
    return settings


@contextlib.contextmanager
def located(declaration: Declaration) -> Iterator[None]:
    """Put a declaration's file and line before any refusal."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{declaration.place}: {error}") from None


def _store_household_prices(tables: StandardTables, base: Benchmark) -> None:
    """Add what households pay, since the composite price leaves out the taxes on single users."""
    bought = grouped(base.consumption, 0)

    def price(m: Any, c: str) -> Any:
        if c not in bought:
            return m.composite_price[c] if c in base.composite else m.producer_price[c]
        return weighted_mean(bought[c], {pair: m.flows.price(*pair) for pair in bought[c]})

    meaning = "Price to households, with VAT and any other tax on their purchases"
    tables.add("commodities", "household_price", meaning, price)


def _configured(name: str, kind: type[Block], settings: Any) -> Block:
    """A block, with the study's value of each of its settings."""
    block = kind()
    block.name = name
    for attribute, d in declared(kind, Setting).items():
        given = value_at(settings, str(key_of(d, name, attribute)))
        setattr(block, attribute, d.default if given is None else given)
    return block


def _check_methods(kind: type[Block]) -> None:
    """Refuse a method that is meant to be called, as its arguments show, but never would be."""
    hooks = [name for name, found in vars(Block).items() if inspect.isfunction(found)]
    lacking = [name for name in hooks if getattr(kind, name) is getattr(Block, name)]
    for name, method in vars(kind).items():
        if name in hooks or name[0] == "_" or not inspect.isfunction(method):
            continue
        near = difflib.get_close_matches(name, lacking, 1, 0.75)
        if "base" in inspect.signature(method).parameters and (near or name == "declare"):
            advice = f'Did you mean "{near[0]}"?' if near else _AS_ATTRIBUTES
            raise InputError(f'{place_of(method)}: nothing calls a method "{name}". {advice}')


def _is_needed(block: Block) -> bool:
    """Whether a study uses any key or shock of an optional block."""
    keys = [*block.needed_by, *(f"closure.factors={rule}" for rule in block.factor_closures)]
    keys += [d.shock for d in declared(block, Variable).values() if d.shock]
    for name, d in declared(type(block), Declaration).items():
        if isinstance(d, Parameter | Setting) and (key := key_of(d, block.name, name)):
            keys.append(key)
    return not block.optional or not block.study_keys.isdisjoint(keys)
