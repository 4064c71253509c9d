"""Which of a SAM's activities are traded, and which of its kinds of labour are skilled."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from cge_model.data.sam.sam import Kind, Sam
from cge_model.errors import InputError, suggest
from cge_model.inputs.names import assign, matching
from cge_model.io.tables import read_table

TRADED, NONTRADED = SECTORS = ("traded", "nontraded")
UNSKILLED, SKILLED = SKILLS = ("unskilled", "skilled")

_OPEN = 0.1  # a product is traded if exports and imports reach this share of its supply
_HIGH = re.compile(r"skill|skl|\bhigh|tertiary|universit|graduate", re.IGNORECASE)
_LOW = re.compile(r"(un|semi|low|lower|mid|medium)[\W_]*sk|\b(low|medium)\b", re.IGNORECASE)


def read_mapping(given: Mapping[str, str] | str) -> dict[str, str]:
    """The group of each account or glob, from a study's mapping or from a table."""
    if not isinstance(given, str):
        return dict(given)
    table, groups, problems = read_table(given), dict[str, str](), []
    if len(table.columns) < 2:
        raise InputError(f"mapping: {table.source} needs two columns, account and group.")
    names, column = table.find("account") or 0, table.find("group", "sector")
    column = 1 if column is None else column
    for i in range(len(table.rows)):
        name, group = table.text(i, names), re.sub(r"[\W_]", "", table.text(i, column).lower())
        if group not in SECTORS + SKILLS:
            hint = suggest(group, SECTORS + SKILLS)
            problems.append(f'{table.place(i, column)}: "{group}" is not a group. {hint}')
        elif groups.setdefault(name, group) != group:
            problems.append(f"{table.place(i, column)}: {name} is {groups[name]} already.")
    if problems:
        raise InputError("\n".join(f"mapping: {problem}" for problem in problems))
    return groups


def sectors_of(sam: Sam, groups: Mapping[str, str], changes: list[str]) -> list[str]:
    """Each activity's sector.

    The mapping's entry for the activity decides first, then that for its main product, then its
    default, and last how much its products are traded.
    """
    activities, commodities = sam.names(Kind.ACTIVITY), sam.names(Kind.COMMODITY)
    rest = {key: groups[key] for key in ("*", "default") if groups.get(key) in SECTORS}
    named = {key: group for key, group in groups.items() if key not in rest}
    given = _given(named, SECTORS, (*activities, *commodities), "activity or commodity")
    default = rest.get("default") or rest.get("*")
    sales = sam.block(Kind.ACTIVITY, Kind.COMMODITY)
    exports = sam.received(Kind.COMMODITY, of=Kind.REST_OF_WORLD)
    imports = sam.paid(Kind.COMMODITY, to=Kind.REST_OF_WORLD)
    openness = (exports + imports) / np.maximum(sales.sum(0) + imports, 1e-300)
    sectors, inferred = [], {}
    for name, sold in zip(activities, sales, strict=True):
        sector = given.get(name) or (sold.any() and given.get(commodities[sold.argmax()]))
        if not (sector := sector or default):
            sector = inferred[name] = TRADED if sold @ openness > _OPEN * sold.sum() else NONTRADED
        sectors.append(sector)
    if inferred:
        rule = f"whether trade is over {_OPEN:.0%} of the supply of their products"
        changes.append(f"Activities were mapped by {rule}. {_in_words(inferred)}")
    if len(set(sectors)) < 2:
        other = NONTRADED if TRADED in sectors else TRADED
        raise InputError(
            f"mapping: no activity is {other}, but the model needs both sectors. "
            f"Name those that are, as in mapping.{activities[-1]}={other}."
        )
    return sectors


def skills_of(sam: Sam, groups: Mapping[str, str], changes: list[str]) -> list[str]:
    """The skill of each kind of labour: as given, else the other one, else as its name says."""
    labour = sam.names(Kind.LABOUR)
    given = _given(groups, SKILLS, labour, "kind of labour")
    unnamed = [skill for skill in SKILLS if skill not in given.values()]

    def guess(name: str) -> str:
        if len(unnamed) == 1:
            return unnamed[0]
        text = f"{name} {sam.labels.get(name, '')}"
        return SKILLED if _HIGH.search(text) and not _LOW.search(text) else UNSKILLED

    inferred = {name: guess(name) for name in labour if name not in given}
    skills = [(given | inferred)[name] for name in labour]
    if len(labour) > 1 and len(set(skills)) < 2:
        raise InputError(
            f"mapping: the model needs skilled and unskilled labour. Say which of "
            f"{', '.join(labour)} are skilled, as in mapping.{labour[-1]}=skilled."
        )
    if inferred and len(labour) > 1:
        changes.append(f"Labour that `mapping` leaves out was given a skill. {_in_words(inferred)}")
    return skills


def _given(
    groups: Mapping[str, str], among: Sequence[str], accounts: Sequence[str], kind: str
) -> dict[str, str]:
    patterns = {name: group for name, group in groups.items() if group in among}
    if "default" in patterns and not matching("default", accounts):
        patterns["*"] = patterns.pop("default")
    chosen = assign(patterns, accounts, kind, "mapping")
    return {accounts[i]: patterns[pattern] for i, pattern in chosen.items()}


def _in_words(groups: Mapping[str, str]) -> str:
    return " ".join(
        f"{group.capitalize()}: {', '.join(name for name in groups if groups[name] == group)}."
        for group in sorted(set(groups.values()))
    )
