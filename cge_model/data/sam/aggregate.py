"""Adding accounts together by a user's mapping."""

import numpy as np

from cge_model.data.sam.lookup import TableReader
from cge_model.data.sam.sam import ANY_MARGIN, FACTORS, MARGINS, PRIVATE, SAVINGS, TAXES, Kind, Sam
from cge_model.errors import InputError, listing
from cge_model.inputs.names import assign, matching
from cge_model.io.matrix import is_total, name_key
from cge_model.io.tables import InputTable

_MAY_MIX = (
    FACTORS,
    PRIVATE,
    (Kind.GOVERNMENT, *TAXES),
    ANY_MARGIN,
    SAVINGS,
)
_LEADING = (Kind.GOVERNMENT, Kind.HOUSEHOLD, Kind.SAVINGS_INVESTMENT)
"""A group that holds one of these has its kind; any other has that of its largest member."""


def aggregate(sam: Sam, table: InputTable) -> tuple[Sam, list[str]]:
    """Return the smaller SAM, and each account's group. Accounts left out stay as they are."""
    reader = TableReader(table)
    groups = _groups(reader, sam)
    names = tuple(dict.fromkeys(groups))
    members = np.array([[group == name for group in groups] for name in names])
    kinds = tuple(
        _kind(reader, sam, n, np.flatnonzero(m).tolist())
        for n, m in zip(names, members, strict=True)
    )
    reader.refuse()
    values = members @ sam.values @ members.T
    alone = {name for name, within in zip(names, members, strict=True) if within.sum() == 1}
    labels = {
        group: sam.labels[name]
        for name, group in zip(sam.accounts, groups, strict=True)
        if group in alone and name in sam.labels
    }
    return Sam(names, kinds, values, labels, sam.source), groups


def _groups(reader: TableReader, sam: Sam) -> list[str]:
    table = reader.table
    account, group = table.find("account", "from"), table.find("group", "to", "aggregate")
    if account is None or group is None:
        if len(table.columns) != 2 or matching(table.columns[0], sam.accounts):
            raise InputError(f'{table.source} needs a header row with "account" and "group".')
        account = 1 - group if group is not None else account or 0
        group = 1 - account
    spelling = {name_key(name): name for name in sam.accounts}
    patterns: dict[str, str] = {}
    for i in range(len(table.lines)):
        written, target = table.text(i, account), table.text(i, group)
        target = spelling.setdefault(name_key(target), target)
        if not (pattern := reader.pattern(i, account, sam.accounts)):
            continue
        if not target or is_total(target):
            reader.fault(i, group, f'give "{written}" a group, not a total.')
        elif patterns.setdefault(pattern, target) != target:
            reader.fault(i, group, f'"{written}" is in two groups.')
    reader.refuse()
    chosen = assign(patterns, sam.accounts, "account", table.source)
    return [patterns[chosen[i]] if i in chosen else name for i, name in enumerate(sam.accounts)]


def _kind(reader: TableReader, sam: Sam, group: str, members: list[int]) -> Kind:
    size = np.abs(sam.values[members]).sum(axis=1)
    examples = {sam.kinds[i]: sam.accounts[i] for i, s in zip(members, size, strict=True) if s}
    if len(examples) > 1 and not any(set(examples) <= set(family) for family in _MAY_MIX):
        mixed = listing([f"{name} ({kind})" for kind, name in examples.items()])
        reader.problem(
            f'the group "{group}" mixes {mixed}. Give each kind a group of its own, or correct '
            "the kinds with data.accounts."
        )
    if len(examples) > 1 and set(examples) & set(MARGINS):
        return Kind.MARGIN
    return next((k for k in _LEADING if k in examples), sam.kinds[members[size.argmax()]])
