"""The steps that build a study's tree of keys: lay a block over it, assign a key, delete one.

OmegaConf's merge cannot do this. It would mix a study's mapping by account into a preset's, drop
a number when one of its accounts is set, and split the dotted keys of `design.vary`.
"""

import copy
import re
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Literal

from cge_model.errors import InputError, suggest
from runners.config.settings.design import PARAMETERS, flatten_axes, flatten_vary
from runners.config.shapes import Shape

Tree = dict[str, Any]
Keys = tuple[str, ...]

_PART = re.compile(r""""([^"]+)"|'([^']+)'|\[["']?([^\]"']+)["']?\]|([^.\[]+)""")
_FLAT: dict[Keys, Callable[[Any], Any]] = {
    ("design", "vary"): flatten_vary,
    ("design", "axes"): flatten_axes,
}
"""Mappings whose own keys are dotted, and may be written nested."""


@dataclass(frozen=True)
class Step:
    """One change to the tree."""

    action: Literal["lay", "assign", "delete"]
    """`lay` merges a file's block over the one below; `assign` sets a dotted key."""
    keys: Keys
    value: Any = None


def split_key(dotted: str) -> Keys:
    """Split at dots; quotes or brackets keep a name whole."""
    return tuple("".join(found) for found in _PART.findall(dotted))


def apply(tree: Tree, step: Step, shape: Shape, own: Collection[Keys] = ()) -> None:
    """Change `tree` in place. `own` is as in `laid_over`."""
    value = copy.deepcopy(step.value)
    if step.action == "delete":
        _delete(tree, step.keys, value, shape)
    elif step.action == "assign":
        _assign(tree, step.keys, value, shape)
    else:
        if step.keys == ("design",) and isinstance(value, dict):
            value |= {key: flat(value[key]) for (_, key), flat in _FLAT.items() if key in value}
        tree.update(laid_over(tree, {step.keys[0]: value}, shape, own))


def laid_over(
    lower: Tree, upper: Tree, shape: Shape, own: Collection[Keys] = (), above: Keys = ()
) -> Tree:
    """Merge blocks key by key. A mapping by account or by name replaces a preset's whole.

    `own` are the keys of the mappings that no preset wrote. Those are merged, as Hydra would.
    """
    merged = dict(lower)
    for key, value in upper.items():
        below, inner = merged.get(key), shape.child(key)
        keys, both = (*above, key), isinstance(below, dict) and isinstance(value, dict)
        merges = both and (inner.is_block or keys in own)
        merged[key] = laid_over(merged[key], value, inner, own, keys) if merges else value
    return merged


def mappings_in(step: Step) -> Iterator[Keys]:
    """The keys of every mapping that a step writes."""
    yield from (step.keys[:end] for end in range(1, len(step.keys)))
    if isinstance(step.value, dict):
        yield step.keys
        value = _FLAT.get(step.keys, dict)(step.value)
        for key, item in value.items():
            yield from mappings_in(Step(step.action, (*step.keys, key), item))


def look_up(tree: Any, keys: Iterable[str]) -> Any:
    """The value under some keys, or `None`."""
    for key in keys:
        if isinstance(tree, list) and key.isdecimal() and int(key) < len(tree):
            tree = tree[int(key)]
        else:
            tree = tree.get(key) if isinstance(tree, dict) else None
    return tree


def _assign(tree: Tree, keys: Keys, value: Any, shape: Shape) -> None:
    """Set a value. As in Hydra, a mapping is merged into the one that is there."""
    if keys[:2] in _FLAT and (keys[2:] or (value and isinstance(value, dict))):
        given = {".".join(keys[2:]): value} if keys[2:] else value
        node, key, _ = _reach(tree, keys[:2], shape)
        entries = node[key] = node[key] if isinstance(node.get(key), dict) else {}
        for name, entry in _FLAT[keys[:2]](given).items():
            is_partial = isinstance(entry, dict) and isinstance(entries.get(name), dict)
            entries[name] = _amended(entries[name], entry, keys) if is_partial else entry
    elif isinstance(value, dict) and value:
        for key, item in value.items():
            _assign(tree, (*keys, str(key)), item, shape)
    else:
        node, key, _ = _reach(tree, keys, shape)
        node[key] = value


def _amended(entry: Tree, change: Tree, keys: Keys) -> Tree:
    """Change an entry of `design.vary`. A mapping that says what to draw from restates it."""
    kinds = {"distribution", "values", "resample"}
    if kinds & change.keys() and keys[-1] not in kinds:
        return change
    if kinds & change.keys():
        dropped = kinds if "distribution" in change else {*kinds, *PARAMETERS}
        entry = {key: value for key, value in entry.items() if key not in dropped}
    return entry | change


def _delete(tree: Tree, keys: Keys, expected: Any, shape: Shape) -> None:
    dotted = ".".join(keys)
    node, key, inner = _reach(tree, keys, shape)
    if isinstance(node, list) or key in node:
        if expected is not None and node[key] != expected:
            raise InputError(f"~{dotted}: its value is {node[key]!r}, not {expected!r}.")
        del node[key]
    elif nested := [name for name in node if name.startswith(f"{key}.")]:
        for name in nested:
            del node[name]
    elif key not in inner.fields:
        known = [*node, *inner.fields]
        raise InputError(f"~{dotted}: there is no such key to delete. {suggest(key, known)}")


def _reach(tree: Tree, keys: Keys, shape: Shape) -> tuple[Any, Any, Shape]:
    """Find or make the container of the last key. Return it, the key within it, and its shape."""
    node: Any = tree
    at = 0
    while True:
        above = ".".join(keys[:at])
        key, at = _next_key(node, keys, at, shape, above)
        if at == len(keys):
            return node, key, shape
        inner = shape.child(key)
        child = node[key] if isinstance(node, list) else node.get(key)
        if child is None and not inner.is_block:
            child = shape.default(key)
        if not isinstance(child, dict | list):
            if not inner.takes_keys:
                raise InputError(f"{'.'.join(keys)}: {key} takes one value, and has no keys.")
            child = {} if child is None else {"default": child}
        node[key] = child
        node, shape = child, inner


def _next_key(node: Any, keys: Keys, at: int, shape: Shape, above: str) -> tuple[Any, int]:
    """Take the next key, with several parts where a name holds dots."""
    if isinstance(node, list):
        if not keys[at].isdecimal() or int(keys[at]) >= len(node):
            raise InputError(
                f"{'.'.join(keys)}: {above} is a list of {len(node)}. Give the whole list, or "
                f"name an item by its place, counting from 0, as in {above}.0."
            )
        return int(keys[at]), at + 1
    for end in range(len(keys), at + 1, -1):
        if ".".join(keys[at:end]) in node:
            return ".".join(keys[at:end]), end
    if shape.holds_plain_values or keys[:at] in _FLAT:
        return ".".join(keys[at:]), len(keys)
    return keys[at], at + 1
