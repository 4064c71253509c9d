"""Tables that go beside a SAM: employment, capital stocks, population and home consumption."""

import re
from collections.abc import Iterator

from cge_model.data.sam.lookup import TableReader, account_named, column_of_accounts
from cge_model.data.sam.sam import Kind, Sam
from cge_model.errors import listing, suggest
from cge_model.io.matrix import is_total
from cge_model.io.tables import InputTable

Use = dict[tuple[str, str], float]
"""A quantity by factor and activity."""

_SCALES = {
    1e3: r"1[, .]?000s?\b|['’‘]000s?|(?<![\d,. ]) ?\b000s?\b|\b000s|thousands?|milliers|\bmiles\b",
    1e6: r"millions?|millones|\b(?:mn|mln|mio)\b",
}
_IN_A_TITLE = (
    r"(?:^|[(\[,:] ?|\b[ie]n )(?:%s)(?: (?:of )?(?:persons|people|workers|jobs))?(?:[)\],.]|$)"
)
"""A title states the unit as in "Employment (thousands)", and not as in "59 million people"."""


def _scale(table: InputTable, heading: str, changes: list[str]) -> float:
    """The persons that a 1 stands for, by a column's heading or else by the table's titles."""
    for form, texts in (("%s", [heading]), (_IN_A_TITLE, table.titles)):
        for size, words in _SCALES.items():
            if any(re.search(form % words, text, re.IGNORECASE) for text in texts):
                note = f"Multiplied the persons in {table.source} by {size:,.0f}, as it says."
                changes += [note] * (note not in changes)
                return size
    return 1.0


def factor_use(table: InputTable, sam: Sam, kind: Kind, changes: list[str]) -> Use:
    """Read quantities by factor and activity, for exactly the activities that pay each factor."""
    reader = TableReader(table)
    given = reader.unique(_uses(reader, sam, kind, changes))
    reader.refuse()
    use, unpaid = {}, []
    for f in dict.fromkeys(f for f, _ in given):
        paid = sam.block(kind, Kind.ACTIVITY)[sam.names(kind).index(f)]
        missing = []
        for a, payment in zip(sam.names(Kind.ACTIVITY), paid, strict=True):
            if payment and given.get((f, a)):
                use[f, a] = given[f, a]
            elif payment:
                missing.append(a)
            elif given.get((f, a)):
                unpaid.append(f"{f} in {a}")
        if missing:
            reader.problem(f"{f} is paid by {listing(missing)}. Give a positive number for each.")
    reader.refuse()
    if unpaid:
        changes.append(f"Left out of {table.source}, as the SAM has no payment: {listing(unpaid)}.")
    return use


def _uses(
    reader: TableReader, sam: Sam, kind: Kind, changes: list[str]
) -> Iterator[tuple[tuple[str, ...], float]]:
    """Yield each (factor, activity) with its quantity, from a wide table or else a long one."""
    table, factors, activities = reader.table, sam.names(kind), sam.names(Kind.ACTIVITY)

    def quantity(i: int, j: int, account: str = "") -> float:
        """Capital is in the SAM's unit, which a heading such as "million rand" only repeats."""
        unit = table.heading(j).removeprefix(account)
        return reader.number(i, j) * (_scale(table, unit, changes) if kind is Kind.LABOUR else 1.0)

    rows, columns = range(len(table.lines)), range(len(table.columns))
    for down, across, flip in ((activities, factors, False), (factors, activities, True)):
        named = {j: account_named(table.columns[j], across) for j in columns}
        if any(named.values()):
            side = column_of_accounts(table, down)
            for j in table.numeric_columns:
                if not named[j] and j > side and not is_total(heading := table.columns[j]):
                    reader.problem(
                        f'the SAM has no "{heading}" of this kind. {suggest(heading, across)}'
                    )
            for i in rows:
                name = reader.account(i, side, down, "factor" if flip else "activity")
                for j, other in named.items():
                    if name and other:
                        key = (name, other) if flip else (other, name)
                        yield key, quantity(i, j, table.columns[j])
            return
    side, which = column_of_accounts(table, activities), table.find("factor", "labour", "labor")
    if which is None and (len(factors) != 1 or len(columns) > 2):
        which = column_of_accounts(table, factors)
    value = _value_column(
        table, {side, which}, "value", "employment", "persons", "capital", "stock"
    )
    for i in rows:
        a = reader.account(i, side, activities, "activity")
        f = (
            factors[0]
            if which is None
            else reader.account(i, which, factors, "factor of this kind")
        )
        if a and f:
            yield (f, a), quantity(i, value)


def _value_column(table: InputTable, taken: set[int | None], *words: str) -> int:
    """The only other column of numbers, or the only one whose heading has one of these words."""
    columns = [j for j in table.numeric_columns if j not in taken]
    named = [j for j in columns if any(word in table.columns[j].casefold() for word in words)]
    if len(named or columns) == 1:
        return (named or columns)[0]
    return table.column(*words)


def population(table: InputTable, sam: Sam, changes: list[str]) -> dict[str, float]:
    """Persons in every household. A heading or title that says thousands or millions is heeded."""
    reader, households = TableReader(table), sam.names(Kind.HOUSEHOLD)
    side = column_of_accounts(table, households)
    value = _value_column(table, {side}, "population", "persons", "people", "individuals")
    names = [account_named(table.text(i, side), households) for i in range(len(table.lines))]
    if not any(names):
        labelled = {_description(sam.labels.get(h, h)): h for h in households}
        names = [labelled.get(_description(table.text(i, side))) for i in range(len(names))]
    found = reader.unique(((h,), reader.number(i, value)) for i, h in enumerate(names) if h)
    if missing := [h for h in households if not found.get((h,))]:
        others = [table.text(i, side) for i, h in enumerate(names) if not h and table.text(i, side)]
        unknown = f" The SAM has no {listing(others)}." if others else ""
        reader.problem(f"give a positive population for {listing(missing, 12)}.{unknown}")
    reader.refuse()
    scale = _scale(table, table.heading(value), changes)
    return {h: found[h,] * scale for h in households}


def _description(label: str) -> tuple[str, ...]:
    """What "Households - Rural (quintile 1)" and "Rural quintile 1" have in common."""
    return tuple(re.findall(r"\w+", re.sub("households?", "", label.casefold())))


def home_shares(table: InputTable, sam: Sam) -> dict[tuple[str, str, str], float]:
    """How each household's payment to an activity is split over commodities."""
    reader = TableReader(table)
    kinds = (Kind.ACTIVITY, Kind.COMMODITY, Kind.HOUSEHOLD)
    columns, share = [table.column(kind.value) for kind in kinds], table.column("share")
    entries = []
    for i in range(len(table.lines)):
        key = [reader.account(i, j, sam.names(k), k) for j, k in zip(columns, kinds, strict=True)]
        if all(key):
            entries.append((tuple(map(str, key)), reader.number(i, share)))
    given = reader.unique(entries)
    reader.refuse()
    sums: Use = {}
    for (a, _, h), value in given.items():
        sums[a, h] = sums.get((a, h), 0.0) + value
    for (a, h), total in sums.items():
        if abs(total - 1) > 0.011:
            reader.problem(f"the shares of {a} and {h} add up to {total:g}, not 1.")
    reader.refuse()
    return {(a, c, h): value / sums[a, h] for (a, c, h), value in given.items()}
