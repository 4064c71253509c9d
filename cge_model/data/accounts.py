"""The table that gives accounts their kinds and labels."""

import csv
import io
import re

from cge_model.data.matrix.found import Matrix, name_key
from cge_model.data.sam import Kind, Sam
from cge_model.data.tables import read_table
from cge_model.data.text import as_text, plain
from cge_model.errors import InputError, suggest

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


def accounts_csv(sam: Sam) -> str:
    """The text of an accounts.csv for a SAM as `load_sam` returns it. Write it as UTF-8."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["account", "kind", "label"])
    for name, kind in zip(sam.accounts, sam.kinds, strict=True):
        writer.writerow([as_text(name), kind.value, as_text(sam.labels.get(name, ""))])
    return text.getvalue()


def read_accounts(path: str, matrix: Matrix) -> tuple[dict[str, Kind], dict[str, str]]:
    """Return the kinds and the labels that a table gives, under the SAM's own spellings."""
    table = read_table(path)
    account, kind = table.column("account", "code", "name"), table.column("kind", "type")
    label = table.find("label", "description")
    names = {name_key(name): name for name in matrix.accounts}
    kinds: dict[str, Kind] = {}
    labels, problems = {}, []
    for i in range(len(table.lines)):
        written, word = plain(table.text(i, account)), table.text(i, kind)
        name = written if written in matrix.accounts else names.get(name_key(written))
        found = _SPELLINGS.get(re.sub(r"[\s_-]+", "_", word.casefold()))
        if name is None:
            hint = suggest(written, matrix.accounts)
            problems.append(f'{table.place(i, account)}: the SAM has no "{written}". {hint}')
        elif word and found is None:
            problems.append(f'{table.place(i, kind)}: "{word}" is no kind. {suggest(word, Kind)}')
        elif found and kinds.setdefault(name, found) is not found:
            problems.append(f'{table.place(i, kind)}: "{name}" is already {kinds[name]}.')
        elif label is not None and table.text(i, label):
            labels[name] = plain(table.text(i, label))
    if problems:
        raise InputError("\n".join(problems))
    return kinds, labels
