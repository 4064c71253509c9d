"""The keys of a study of the standard model: a few of its own, and all that its blocks declare."""

import functools
from collections.abc import Iterable, Iterator, Mapping
from typing import Annotated, Any, ClassVar, Literal, get_args

import pydantic
from pydantic import Field

from cge_model.blocks.block import Block, declared
from cge_model.blocks.declare import Declaration, Parameter, Setting, Variable
from cge_model.data.settings import DataSettings
from cge_model.errors import InputError
from cge_model.inputs.values import Values
from cge_model.settings import ONE_OR_MANY, Count, Names, Settings
from cge_model.simulation.settings import (
    Baseline,
    Edit,
    EditsOf,
    Selection,
    Shock,
    Target,
    TargetsOf,
)
from cge_model.standard.blocks import BLOCKS
from cge_model.standard.closure import FactorClosure, StandardClosure

_RECORDED = {
    "elasticities": (
        *("armington", "cet", "value_added", "top_nest", "output_aggregation", "expenditure"),
        *("frisch", "factor_supply", "regional_imports", "regional_exports"),
    ),
    "baseline": (
        *("population_growth", "labour_growth", "productivity_growth", "government_growth"),
        *("factor_productivity_growth", "transfer_growth", "investment_growth"),
        *("remittance_growth", "foreign_savings_growth", "world_import_price_growth"),
        *("world_export_price_growth", "capital_accumulation", "depreciation", "capital_growth"),
        *("capital_mobility", "exogenous_sectors"),
    ),
}
"""The bundled keys whose defaults every stored study records. Any other is `None` until it is set,
so that declaring it changes no stored study's identity. Never add to this list."""


class BlockChoice(Settings):
    """A block of your own. Its other keys are the parameters and settings that it declares."""

    target: str = Field(alias="_target_")
    """MODULE.CLASS. The module is a file beside the study, or an installed one."""
    path: str | None = None
    """The module's file, where it is not beside the study."""
    sha256: str | None = None
    """Filled in for an installed module: its source's hash, as part of the study's identity."""


class _Elasticities(Settings):
    """Each is a number, a mapping by account or glob with `default`, or a table's path."""


class _Baseline(Baseline):
    """Yearly rates: a number, a mapping by account or year, or a table's path."""


class _Shock(Shock):
    """A policy: for each target, an edit or a list of edits."""


class _NoBlocks(Settings):
    """Further economics, by a name of your choice."""


class _Study(Settings):
    """A study of the standard model."""

    added: ClassVar[Mapping[str, type[Block]]] = {}
    """The classes that `blocks` names."""

    data: DataSettings
    years: Count = Field(15, ge=0, le=500)
    """Years solved after the base year."""
    elasticities: _Elasticities = Field(default_factory=_Elasticities)
    closure: StandardClosure = Field(default_factory=StandardClosure)
    baseline: _Baseline = Field(default_factory=_Baseline)
    shocks: dict[str, _Shock] = Field(default_factory=dict)
    """The policies, by name. Each is compared with the baseline."""
    blocks: dict[str, BlockChoice] | None = None
    """Blocks of your own, by a name of your choice."""


def key_of(declaration: Parameter | Setting, block: str, name: str) -> str | None:
    """The dotted key under which a study gives a declaration's value."""
    return f"blocks.{block}.{name}" if declaration.key == "" else declaration.key


def with_blocks(added: Mapping[str, type[Block]]) -> type[Settings]:
    """The settings of a study that adds some blocks to the bundled ones."""
    fields: dict[str, dict[str, Any]] = {}
    for owners, is_bundled in ((BLOCKS, True), (added, False)):
        for name, owner in owners.items():
            for key, declaration, field in _keys(name, owner, is_bundled):
                section, _, last = key.rpartition(".")
                if last in fields.setdefault(section, {}) or _is_taken(section, last, added):
                    raise InputError(f"{declaration.place}: {key} cannot be declared. {_PLACES}")
                fields[section][last] = field

    def extended(section: str, title: str, base: type[Settings], **more: Any) -> Any:
        own = fields.get(section, {}) | more
        options: Any = {"__base__": base, "__doc__": base.__doc__, "__module__": __name__}
        return pydantic.create_model(title, **options, **own) if own else base

    def nested(kind: Any) -> tuple[Any, Any]:
        return kind, Field(default_factory=kind)

    kinds = (*BLOCKS.values(), *added.values())
    target = _target(kinds)
    targets = TargetsOf[target], _like(Baseline, "targets", default_factory=dict)  # type: ignore[misc, valid-type]
    shock = extended("shocks.NAME", "StandardShock", _Shock, targets=targets)
    shared = shock | None, _like(Baseline, "shocks", default=None)
    more = [rule for kind in kinds for rule in kind.factor_closures]
    rule: Any = Literal[*get_args(FactorClosure), *more]
    factors = rule | dict[str, rule], _like(StandardClosure, "factors", default_factory=dict)
    sections = {
        "data": (extended("data", "StandardData", DataSettings), ...),
        "elasticities": nested(extended("elasticities", "StandardElasticities", _Elasticities)),
        "closure": nested(extended("closure", "ExtendedClosure", StandardClosure, factors=factors)),
        "baseline": nested(
            extended("baseline", "StandardBaseline", _Baseline, shocks=shared, targets=targets)
        ),
        "shocks": (dict[str, shock], _like(_Study, "shocks", default_factory=dict)),  # type: ignore[valid-type]
    }
    if added:
        chosen = {name: (extended(f"blocks.{name}", name, BlockChoice), ...) for name in added}
        sections["blocks"] = extended("blocks", "Blocks", _NoBlocks, **chosen), ...
    study = extended("", "StandardSettings", _Study, **sections)
    study.added = dict(added)
    return study


def _like(base: type[Settings], name: str, **default: Any) -> Any:
    return Field(description=base.model_fields[name].description, **default)


_SECTIONS: dict[str, type[Settings]] = {
    "": _Study,
    "data": DataSettings,
    "elasticities": _Elasticities,
    "closure": StandardClosure,
    "baseline": _Baseline,
    "shocks.NAME": _Shock,
}
_PLACES = (
    "Choose a name that nothing else has, at the top level or under data, elasticities, closure "
    "or baseline."
)


def _is_taken(section: str, name: str, added: Mapping[str, Any]) -> bool:
    base = (_SECTIONS | {f"blocks.{block}": BlockChoice for block in added}).get(section)
    return base is None or name in base.model_fields or hasattr(base, name)


def _keys(
    block: str, owner: type[Block], is_bundled: bool
) -> Iterator[tuple[str, Declaration, tuple[Any, Any]]]:
    """Each key that a block declares, with its type and its pydantic field."""
    for name, d in declared(owner, Declaration).items():
        if isinstance(d, Variable) and d.shock:
            field = Field(None, description=_described(d.doc, None if d.choice else d.by))
            edit = _with_choices(Edit, d.choice) if d.choice else Edit
            yield f"shocks.NAME.{d.shock}", d, (EditsOf[edit] | None, field)  # type: ignore[misc, valid-type]
        elif isinstance(d, Parameter | Setting) and (key := key_of(d, block, name)):
            kind = d.kind if isinstance(d, Setting) else Values
            text = _described(d.doc, d.by if isinstance(d, Parameter) else None)
            section, _, last = key.rpartition(".")
            follows = isinstance(d, Parameter) and isinstance(d.default, str)
            if d.default is None or follows:
                yield key, d, (kind | None, Field(None, description=text))
            elif is_bundled and last not in _RECORDED.get(section, ()):
                text += f" By default {d.default}."
                yield key, d, (kind | None, Field(None, description=text))
            else:
                yield key, d, (kind, Field(d.default, description=text, validate_default=True))


@functools.cache
def _with_choices(base: type[Selection], *choices: str) -> Any:
    """An edit or a target with a key for each `choice` that blocks declare, such as `financed_by`.

    An edit names one alternative, since it would otherwise be made once for each.
    """
    one = Annotated[list[str], Field(min_length=1, max_length=1), ONE_OR_MANY]
    kind: Any = one if base is Edit else Names
    text = "Which of the alternatives, for a shock that has them."
    keys: Any = {choice: (kind | None, Field(None, description=text)) for choice in choices}
    options: Any = {"__base__": base, "__doc__": base.__doc__, "__module__": __name__}
    return pydantic.create_model(f"{base.__name__}WithChoice", **options, **keys)


def _target(blocks: Iterable[type[Block]]) -> Any:
    """The type of a target, which may adjust any of these blocks' shocks."""
    choices = [d.choice for block in blocks for d in declared(block, Variable).values() if d.choice]
    return _with_choices(Target, *dict.fromkeys(choices))


def keys_in_use(settings: Any) -> frozenset[str]:
    """The keys, shocks and choices that a study uses. See `Block.study_keys`."""
    written = settings.model_dump()
    found = {key for key, value in written.items() if value is not None}
    for section in filter(None, _SECTIONS.keys() & found):
        found |= {f"{section}.{k}" for k, value in written[section].items() if value is not None}
    rules = settings.closure.factors
    found |= {
        f"closure.factors={r}" for r in ([rules] if isinstance(rules, str) else rules.values())
    }
    policies, shared = list(settings.shocks.values()), settings.baseline.shocks
    moved = [
        (name, e) for shock in filter(None, [*policies, shared]) for _, name, e in shock.edits()
    ]
    moved += [(t.adjust, t) for s in (*policies, settings.baseline) for *_, t in s.named_targets()]
    for name, selection in moved:
        lists = {key: names for key, names in selection if isinstance(names, list)}
        found |= {name, *(f"{name}.{key}" for key in lists)}
        found |= {f"{name}.{key}={one}" for key, names in lists.items() for one in names}
        found |= {f"{name}.{key}=" for key, names in selection if names is None}
    return frozenset(found)


def _described(doc: str, by: tuple[str, ...] | None) -> str:
    return f"{doc.rstrip('.')}." + (f" By {' and '.join(by)}." if by else "")


StandardSettings: Any = with_blocks({})
# By their names, so that they can be pickled.
StandardElasticities: Any = StandardSettings.model_fields["elasticities"].annotation
StandardData: Any = StandardSettings.model_fields["data"].annotation
ExtendedClosure: Any = StandardSettings.model_fields["closure"].annotation
StandardBaseline: Any = StandardSettings.model_fields["baseline"].annotation
StandardShock: Any = StandardSettings.model_fields["shocks"].annotation.__args__[1]
TargetWithChoice: Any = _target(BLOCKS.values())
