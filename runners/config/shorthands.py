"""Shorthands in a study: a quoted number, and a varied edit that the study does not write out."""

import re
from typing import Any

from runners.config.files import map_text
from runners.config.shapes import Shape
from runners.config.tree import Keys, Step, Tree, apply, look_up, split_key
from runners.config.yaml_text import unquoted

_SIZE = re.compile(r"(baseline\.shocks|shocks\.[^.]+)\.(\w+)\.(scale|add)(\..*)?")
_NEUTRAL = {"scale": 1.0, "add": 0.0}


def with_numbers_unquoted(tree: Tree, shape: Shape) -> Tree:
    """Read "0.5" as 0.5 wherever the key takes a number, and nowhere else."""

    def read(keys: Keys, text: str) -> Any:
        number = unquoted(text.strip())
        is_number = isinstance(number, int | float) and not isinstance(number, bool)
        return number if is_number and _takes_a_number(tree, _key_meant(keys), shape) else text

    return dict(map_text(tree, read))


def _key_meant(keys: Keys) -> Keys:
    """The key that a value is for: `years`, for a value listed under `design.axes.years`."""
    if keys[:2] in (("design", "axes"), ("analysis", "assumptions")) and keys[2:]:
        return (*split_key(keys[2]), *keys[4:])
    if keys[:2] == ("design", "vary") and keys[3:4] == ("values",):
        return (*split_key(keys[2]), *keys[5:])
    return keys


def _takes_a_number(tree: Tree, keys: Keys, shape: Shape) -> bool:
    """Whether a key takes a number. An entry of a mapping by account goes by the mapping's type."""
    for at, key in enumerate(keys):
        is_item = key.isdecimal() and isinstance(look_up(tree, keys[:at]), list)
        inner = shape.child(int(key) if is_item else key)
        if not inner.options:
            break
        shape = inner
    return float in shape.options or int in shape.options


def add_varied_edits(tree: Tree, shape: Shape) -> None:
    """Write an edit that changes nothing, where the design varies its size and the study has none.

    In a policy this is done for random years alone: there, a missing edit is likelier a slip.
    """
    vary = look_up(tree, ("design", "vary"))
    for key, entry in vary.items() if isinstance(vary, dict) else ():
        found = _SIZE.fullmatch(key)
        if not found or not isinstance(entry, dict):
            continue
        owner, variable, operation = tuple(found[1].split(".")), found[2], found[3]
        is_series = entry.get("each") == "year" or "resample" in entry
        is_meant = owner[0] == "baseline" or (is_series and look_up(tree, owner) is not None)
        is_known = variable in shape.child(owner[0]).child(owner[1]).fields
        if is_meant and is_known and look_up(tree, (*owner, variable)) is None:
            apply(tree, Step("assign", (*owner, variable, operation), _NEUTRAL[operation]), shape)
