"""Tables that give accounts their kinds and labels: the user's, and those in the SAM's file."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from cge_model.data.sam.classify.vocabulary import SETS
from cge_model.data.sam.lookup import TableReader
from cge_model.data.sam.sam import Kind, Sam
from cge_model.errors import suggest
from cge_model.inputs.names import assign
from cge_model.io.grid import Book
from cge_model.io.matrix import Matrix, name_key
from cge_model.io.tables import read_table
from cge_model.io.write import Rows, csv_text

_SPELLINGS = {
    "labor": Kind.LABOUR,
    "rest_of_the_world": Kind.REST_OF_WORLD,
    "saving_investment": Kind.SAVINGS_INVESTMENT,
    "stock_changes": Kind.STOCK_CHANGE,
    "activities": Kind.ACTIVITY,
    "commodities": Kind.COMMODITY,
    "households": Kind.HOUSEHOLD,
    "enterprises": Kind.ENTERPRISE,
} | {kind.value: kind for kind in Kind}


@dataclass(frozen=True)
class AccountTable:
    """What a user's table says of the accounts, under the SAM's own spellings."""

    kinds: Mapping[str, Kind] = field(default_factory=dict)
    labels: Mapping[str, str] = field(default_factory=dict)
    unchecked: Mapping[str, str] = field(default_factory=dict)
    """The remarks left in the column "check", which marks guesses."""


def account_rows(sam: Sam, doubts: Mapping[str, str] | None = None) -> Rows:
    """A table of account, kind and label for a SAM. Any doubts go in a column "check"."""
    yield "account", "kind", "label", *["check"] * bool(doubts)
    for name, kind in zip(sam.accounts, sam.kinds, strict=True):
        yield (
            name,
            kind.value,
            sam.labels.get(name, ""),
            *([doubts.get(name, "")] if doubts else []),
        )


def accounts_csv(sam: Sam, doubts: Mapping[str, str] | None = None) -> str:
    """The text of an accounts.csv. Write it as UTF-8."""
    return csv_text(account_rows(sam, doubts))


def _kind_called(word: str) -> Kind | None:
    return _SPELLINGS.get(re.sub(r"[\s_-]+", "_", word.casefold()))


def stated_kinds(book: Book, matrix: Matrix) -> dict[str, Kind]:
    """The kinds that the SAM's file gives, in a column of kinds or on IFPRI's sheet of sets."""
    stated = {
        name: kind
        for name, texts in matrix.headings.items()
        for kind in filter(None, map(_kind_called, texts[::-1]))
    }
    if len(stated) < 0.8 * len(matrix.accounts):  # these are headings of groups, which span loosely
        stated = {}
    accounts = {name_key(name): name for name in matrix.accounts}
    for grid in (read() for name, read in book.sheets.items() if name.casefold() == "sets"):
        for top, row in enumerate(grid.rows[:20]):
            sets = {j: SETS[cell] for j, cell in enumerate(row) if cell in SETS}
            for j, kind in sets.items() if len(sets) > 3 else ():
                members = (name_key(grid.text(i, j)) for i in range(top + 1, len(grid.rows)))
                stated |= {accounts[key]: kind for key in members if key in accounts}
    return stated


def read_accounts(path: str, matrix: Matrix) -> AccountTable:
    """Read a table of account and kind, and optionally label and check."""
    table = read_table(path)
    account, kind = table.column("account", "code", "name"), table.column("kind", "type")
    label, check = table.find("label", "description"), table.find("check")
    patterns: dict[str, Kind] = {}
    labels, unchecked, reader = {}, {}, TableReader(table)
    for i in range(len(table.lines)):
        if not (name := reader.pattern(i, account, matrix.accounts)):
            continue
        word = table.text(i, kind)
        found = _kind_called(word)
        if word and found is None:
            reader.fault(i, kind, f'"{word}" is no kind. {suggest(word, Kind)}')
        elif found and patterns.setdefault(name, found) is not found:
            reader.fault(i, kind, f'"{table.text(i, account)}" already has another kind.')
        if name in matrix.accounts and label is not None and table.text(i, label):
            labels[name] = table.text(i, label)
        if name in matrix.accounts and found and check is not None and table.text(i, check):
            unchecked[name] = table.text(i, check)
    reader.refuse()
    chosen = assign(patterns, matrix.accounts, "account", table.source)
    kinds = {matrix.accounts[i]: patterns[pattern] for i, pattern in chosen.items()}
    return AccountTable(kinds, labels, unchecked)
