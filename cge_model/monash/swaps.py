"""Swaps of exogenous for endogenous variables, written as in a GEMPACK command file."""

import re
from collections.abc import Iterable
from typing import Any

from cge_model.errors import InputError, listing, suggest
from cge_model.inputs.flows import as_rows
from cge_model.inputs.names import require
from cge_model.monash.benchmark import MonashBenchmark
from cge_model.monash.variables import VARIABLES, MonashVariable
from cge_model.solve.compile.layout import label

Fixed = dict[str, set[Any]]

_SIDE = r"\s*(\w+)\s*(?:\((.*)\))?\s*"
_SETS = {
    "commodity": ("com",),
    "industry": ("ind",),
    "occupation": ("occ",),
    "household": ("hou",),
    "source": ("src",),
    "service": ("mar",),
}
_SLICES = {
    "f1tax_csi": ("user_tax_power", "intermediate"),
    "f2tax_csi": ("user_tax_power", "investment"),
    "f3tax_cs": ("user_tax_power", "consumption"),
    "f4tax_c": ("user_tax_power", "exports"),
    "f4tax_trad": ("user_tax_power", "exports"),
    "f5tax_cs": ("user_tax_power", "government"),
    "tl": ("direct_tax", "labour"),
    "tk": ("direct_tax", "capital"),
    **{f"t{n}": ("sales_tax", user) for n, user in ((1, "intermediate"), (2, "investment"))},
    **{f"t{n}": ("sales_tax", user) for n, user in ((3, "consumption"), (5, "government"))},
    **{
        f"a{n}mar": ("margins", user)
        for n, user in enumerate(
            ("intermediate", "investment", "consumption", "exports", "government"), 1
        )
    },
}
"""GEMPACK's names for one user's, or one income's, part of a variable."""

BOOK_NAMES = {
    book.removeprefix("1/").lower(): name
    for name, variable in VARIABLES.items()
    for book in variable.book.split(", ")
    if book
} | {book: name for book, (name, _) in _SLICES.items()}


def swap(fixed: Fixed, given: Iterable[str], base: MonashBenchmark) -> None:
    """Make each swap in turn, in place. A text may hold several, each ending in a semicolon."""
    for text in given:
        for statement in re.sub(r"!.*", "", text).split(";"):
            if statement.strip():
                _swap(fixed, " ".join(statement.split()), base)


def _swap(fixed: Fixed, statement: str, base: MonashBenchmark) -> None:
    where = f"closure.swaps, {statement}"
    halves = re.sub(r"(?i)^swap\s+", "", statement).split("=")
    found = [match for half in halves if (match := re.fullmatch(_SIDE, half))]
    if len(halves) != 2 or len(found) != 2:
        raise InputError(f'{where}: write a swap as x3tot = f3tot, or x4("Coal") = f4q("Coal").')
    (one, first), (other, second) = (_side(m[1], m[2], base, where) for m in found)
    if one.axes == other.axes and len(first) != len(second):
        # A zero flow has no variable here, so two families over one set may differ in size.
        shared = set(one.members(base)) & set(other.members(base))
        first, second = ([k for k in side if k in shared] for side in (first, second))
    if len(first) != len(second) or not first:
        raise InputError(
            f"{where}: the sides must be of one size, but have {len(first)} and {len(second)} "
            "members. Name those to swap in brackets."
        )
    states = [_is_fixed(fixed, v, side, where) for v, side in ((one, first), (other, second))]
    if states[0] == states[1]:
        state = "exogenous" if states[0] else "endogenous"
        raise InputError(
            f"{where}: both sides are {state} here, and a swap needs one of each kind. "
            "docs/monash.md lists what each closure fixes."
        )
    fixed[one.name] ^= set(first)
    fixed[other.name] ^= set(second)


def _is_fixed(fixed: Fixed, variable: MonashVariable, members: list[Any], where: str) -> bool:
    held = [member for member in members if member in fixed[variable.name]]
    if held and len(held) < len(members):
        fewer = min(held, [member for member in members if member not in held], key=len)
        raise InputError(
            f"{where}: {variable.name} is partly exogenous: the odd ones out are "
            f"{listing([label(variable.name, member) for member in fewer])}. Swap those first."
        )
    return bool(held)


def _side(
    name: str, arguments: str | None, base: MonashBenchmark, where: str
) -> tuple[MonashVariable, list]:
    """Read one side of a swap, such as x4("Coal"): the variable, and the members that it names."""
    key = name.lower()
    variable = VARIABLES.get(BOOK_NAMES.get(key, key))
    if variable is None:
        hint = suggest(name, [*BOOK_NAMES, *VARIABLES])
        raise InputError(f'{where}: there is no variable "{name}". {hint}')
    if variable.inner:
        raise InputError(f"{where}: {name} cannot be swapped. Use one of its totals.")
    members, axes = list(variable.members(base)), list(variable.axes)
    rows = dict(zip(members, as_rows(members), strict=True))
    places = list(range(len(axes)))
    if key in _SLICES:
        place = axes.index("user") if "user" in axes else 0
        members = [member for member in members if rows[member][place] == _SLICES[key][1]]
        places.remove(place)
    words = [] if arguments is None else re.findall(r'"[^"]*"|\'[^\']*\'|[^,\s][^,]*', arguments)
    if len(places) > 2:  # by commodity alone: baskets do not go by GEMPACK's further indices
        places = places[:1]
    if words and len(words) != len(places):
        wanted = ", ".join(axes[place] for place in places) or "nothing"
        raise InputError(f"{where}: {name} goes by {wanted}, so correct what is in its brackets.")
    for place, word in zip(places, map(str.strip, words), strict=False):
        if word.lower() not in _SETS.get(axes[place], ()):
            names = list(dict.fromkeys(row[place] for row in rows.values()))
            kind = f"{axes[place]} of {name}"
            chosen = {names[i] for i in require(word.strip("\"'"), names, kind, where)}
            members = [member for member in members if rows[member][place] in chosen]
    return variable, members
