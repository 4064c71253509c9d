"""Find the products and industries: the rows and columns that supply and use tables share."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from difflib import SequenceMatcher

import numpy as np

from cge_model.data.database.build.published import sums
from cge_model.data.database.build.published.headings import (
    COLUMNS,
    ROWS,
    Vocabulary,
    is_no_account,
    own_role,
)
from cge_model.data.database.build.published.layout import Heading, Layout, code_and_name
from cge_model.data.database.build.published.sheet import PublishedSheet, SheetAxis
from cge_model.data.database.build.published.sums import bare_code
from cge_model.data.database.build.tables import Classification
from cge_model.errors import InputError, listing
from cge_model.protocol import Array

Headings = Mapping[int, Heading]

_WHOLE = re.compile(r"total|\bP5M\b|inventor.*valuables|(ex|im)ports$|goods and services", re.I)
_TRADE = re.compile(r"(ex|im)ports\b.* (goods|services)", re.I)
"""Both tables may have columns called Goods and Services, under Imports and under Exports."""


@dataclass(frozen=True, eq=False)
class Matched:
    """The accounts that a set of tables shares, and where each table has them."""

    products: Classification
    industries: Classification
    sheets: dict[str, PublishedSheet]
    remarks: list[str]


def match_tables(layouts: Mapping[str, Layout], own: Mapping[str, str]) -> Matched:
    """Match each table's headings to the supply table's. `own` holds the user's roles."""
    remarks: list[str] = []
    source = f"{layouts['supply'].grid.source} and {layouts['use'].grid.source}"
    rows = {kind: (each.rows, each.numbers) for kind, each in layouts.items()}
    columns = {kind: (each.columns, each.numbers.T) for kind, each in layouts.items()}
    products, down = _match_axis("product", rows, ROWS, own, source, remarks)
    industries, across = _match_axis("industry", columns, COLUMNS, own, source, remarks)
    sheets = {kind: PublishedSheet(layouts[kind], down[kind], across[kind]) for kind in layouts}
    return Matched(products, industries, sheets, remarks)


def _match_axis(
    noun: str,
    tables: Mapping[str, tuple[Headings, Array]],
    vocabulary: Vocabulary,
    own: Mapping[str, str],
    source: str,
    remarks: list[str],
) -> tuple[Classification, dict[str, SheetAxis]]:
    """The accounts along one axis, and each table's line of accounts and roles."""
    candidates = {
        kind: {k: h for k, h in headings.items() if h.text and not _is_other(h, vocabulary, own)}
        for kind, (headings, _) in tables.items()
    }
    supply = candidates["supply"]
    partners = {kind: _partners(supply, candidates[kind], vocabulary) for kind in tables}
    partners["supply"] = {k: k for k in supply}
    if not (shared := partners["use"]):
        raise InputError(
            f"{source} have no {noun} in common. Both need products down the left and industries "
            "across the top, under the same codes or names."
        )
    # A service that is used only as a margin may be left out of the use table.
    listed = {
        k: heading
        for k, heading in supply.items()
        if k in shared or (min(shared) < k < max(shared) and not _role(heading, vocabulary, own))
    }
    names = _names(listed)
    made, used = tables["supply"][1], tables["use"][1]
    figures = {
        k: np.concatenate([made[k], used[shared[k]] if k in shared else 0 * used[0]])
        for k in listed
    }
    digit = sums.last_digit(np.concatenate(list(figures.values())))
    kept, wholes = sums.without_overlaps(figures, {k: names[k][0] for k in listed}, digit)
    kept = sums.without_sums({k: figures[k] for k in kept}, digit, kept)
    if not kept:
        raise InputError(f"{source} hold no figures for any {noun}.")
    if left_out := [names[k][0] for k in listed if k not in kept]:
        remarks.append(
            f"Left out each {noun} that is empty or counted in others: {listing(left_out, 12)}."
        )
    if wholes:
        remarks.append(
            f"The parts of the {noun} {listing(wholes)} are incomplete, and were left out."
        )
    codes, labels, classes = zip(*(names[k] for k in kept), strict=True)
    if twice := [code for code, count in Counter(codes).items() if count > 1]:
        raise InputError(f"{source}: the {noun} {listing(twice)} stands more than once.")

    lines = {}
    for kind, (headings, numbers) in tables.items():
        found = partners[kind]
        line = lines[kind] = SheetAxis({at: found[k] for at, k in enumerate(kept) if k in found})
        line.lacking = [code for code, k in zip(codes, kept, strict=True) if k not in found]
        taken = {found[k] for k in listed if k in found}
        for k in (k for k in headings if k not in taken):
            line.note(k, headings[k].text, _role(headings[k], vocabulary, own))
        line.drop_sums(numbers, digit, {k for k, h in headings.items() if _WHOLE.search(h.text)})
    return Classification(codes, labels, classes, codes), lines


def _is_other(heading: Heading, vocabulary: Vocabulary, own: Mapping[str, str]) -> bool:
    """Whether a line is no account, even if both tables have it."""
    if vocabulary.worded(heading.name) == "margins":
        return True
    is_trade = _TRADE.fullmatch(f"{heading.group} {heading.name}")
    return bool(is_trade or own_role(heading.text, own)) or any(map(is_no_account, heading.parts))


def _role(heading: Heading, vocabulary: Vocabulary, own: Mapping[str, str]) -> str:
    """The role of a line that is no account.

    The user's `tables.headings` decide first; then the heading's words, its code, and the headings
    above it.
    """
    if role := own_role(heading.text, own):
        return role
    worded = vocabulary.worded(heading.name)
    if worded in ("", "ignore"):
        worded = vocabulary.worded(heading.text) or worded
    coded = vocabulary.coded(heading.parts)
    if worded == "ignore" and coded in ("output", "total"):
        return coded if not re.search("supply|product", heading.name, re.I) else worded
    return worded or coded or vocabulary.worded(f"{heading.group} {heading.text}")


def _partners(ours: Headings, theirs: Headings, vocabulary: Vocabulary) -> dict[int, int]:
    """Pair lines by name, and then by code. A heading must be the only one of its kind."""
    pairs: dict[int, int] = {}

    def unique(headings: Headings, keys: Callable[[Heading], list[str]]) -> dict[str, int]:
        found = [(_key(text), k) for k, h in headings.items() for text in dict.fromkeys(keys(h))]
        counts = Counter(key for key, _ in found)
        return {key: k for key, k in found if key and counts[key] == 1}

    def pair(keys: Callable[[Heading], list[str]]) -> Iterator[tuple[str, int, int]]:
        taken = set(pairs.values())
        a = unique({k: h for k, h in ours.items() if k not in pairs}, keys)
        b = unique({k: h for k, h in theirs.items() if k not in taken}, keys)
        for key in (key for key in a if key in b):
            if a[key] not in pairs and b[key] not in pairs.values():
                yield key, a[key], b[key]

    for keys in (lambda h: [h.text], lambda h: [h.name]):
        pairs.update({k: n for _, k, n in pair(keys)})
    names_agree = len(pairs) > len(ours) / 2
    for key, k, n in pair(lambda h: list(h.parts)):
        a, b = ours[k].name, theirs[n].name
        # Numbers may only count the lines, and P1 is a product's code as well as that of output.
        roles_differ = vocabulary.worded(a) != vocabulary.worded(b)
        is_doubtful = (key.isdigit() and names_agree) or roles_differ
        if not (a and b and is_doubtful) or SequenceMatcher(None, _key(a), _key(b)).ratio() > 0.8:
            pairs[k] = n
    return pairs


def _key(text: str) -> str:
    """What two spellings share. A spreadsheet drops the zero of "01"."""
    key = re.sub(r"[\W_]", "", bare_code(text).casefold())
    return key.lstrip("0") if key.isdigit() else key


def _names(accounts: Headings) -> dict[int, tuple[str, str, str]]:
    """Each account's code, label and classification, from the levels that most accounts fill."""
    levels: list[list[str]] = []
    for texts in zip(*(heading.levels for heading in accounts.values()), strict=True):
        codes, labels = map(list, zip(*map(code_and_name, texts), strict=True))
        levels += [codes, labels] if sum(map(bool, codes)) > len(texts) / 2 else [list(texts)]
    levels = [each for each in levels if len(set(each) - {""}) > (len(accounts) - 1) / 2]
    names = [heading.name or heading.text for heading in accounts.values()]

    def agreement(level: list[str]) -> int:
        return sum(map(str.__eq__, level, names))

    labels = max(levels, key=agreement, default=names)
    others = [level for level in levels if level is not labels]
    # A column that only counts the lines is a code of last resort.
    others.sort(key=lambda level: level[:3] == ["1", "2", "3"])
    codes, classes = [*others, *others, labels, labels][:2]
    return {
        k: (bare_code(code or name), bare_code(label or name), bare_code(group))
        for k, code, label, group, name in zip(accounts, codes, labels, classes, names, strict=True)
    }
