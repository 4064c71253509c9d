"""A recipe's mapping, and its other data that go by the published accounts or by sector."""

from collections.abc import Mapping
from dataclasses import replace
from fnmatch import fnmatchcase
from typing import Any, TypeVar

import numpy as np

from cge_model.data.database.accounting import refuse
from cge_model.data.database.build.recipe import Recipe, Tariffs
from cge_model.data.database.build.tables import Classification, Tables
from cge_model.errors import InputError, listing, suggest
from cge_model.inputs.flows import share
from cge_model.inputs.values import resolve, within
from cge_model.io.tables import InputTable, read_table
from cge_model.protocol import Array
from cge_model.settings import Settings

_BY_PRODUCT = ("armington", "export_demand", "expenditure")
S = TypeVar("S", bound=Settings)


def with_sectors(tables: Tables, table: InputTable) -> Tables:
    """Give each account the sector of the longest code or glob that matches it."""
    sector, kinds = table.column("sector"), table.find("kind")
    key = table.column("code", "classification")
    by_class = key == table.find("classification")
    rules: dict[str, dict[str, str]] = {"product": {}, "industry": {}}
    problems = []
    for i in range(len(table.rows)):
        kind = "" if kinds is None else table.text(i, kinds).lower().replace("commodity", "product")
        pattern, name = table.text(i, key).casefold(), table.text(i, sector)
        if not (pattern and name and kind in ("", *rules)):
            problems.append(
                f"{table.place(i, key)}: give a code, a sector, and product or industry"
            )
        elif any(rules[k].setdefault(pattern, name) != name for k in ([kind] if kind else rules)):
            problems.append(f'{table.place(i, key)}: "{table.text(i, key)}" has a sector already')

    def assigned(accounts: Classification, kind: str) -> Classification:
        keys = accounts.classes if by_class else accounts.codes
        found = [_sector(rules[kind], text.casefold()) for text in keys]
        titles = zip(accounts.titles, keys, found, strict=True)
        if left := [f"{t}{f' of class {k!r}' * by_class}" for t, k, name in titles if not name]:
            problems.append(f"no one sector fits the {kind} {listing(left, 12)}")
        return replace(accounts, sectors=tuple(found))

    products, industries = (
        assigned(tables.products, "product"),
        assigned(tables.industries, "industry"),
    )
    refuse(problems, f"{table.source} does not map these tables.", "Add or correct these rows.")
    return replace(tables, products=products, industries=industries)


def _sector(rules: Mapping[str, str], key: str) -> str:
    """The sector of a code or its longest glob; "" if none or several fit. "1" also finds "01"."""
    if exact := rules.get(key) or (key.isdigit() and rules.get(key.lstrip("0"))):
        return exact
    matches = [pattern for pattern in rules if fnmatchcase(key, pattern)]
    best = {rules[pattern] for pattern in matches if len(pattern) == max(map(len, matches))}
    return best.pop() if len(best) == 1 else ""


def membership(accounts: Classification) -> tuple[tuple[str, ...], Array]:
    """The sectors in order of appearance, and a matrix of ones that sums accounts into them."""
    names = tuple(dict.fromkeys(accounts.sectors))
    return names, 1.0 * (np.array(names)[:, None] == np.array(accounts.sectors))


def for_members(recipe: Recipe, tables: Tables) -> Recipe:
    """Repeat what a recipe says of a sector for each of its accounts."""

    def spelt_out(given: Any, accounts: Classification) -> Any:
        if not isinstance(given, dict):
            return given
        members = zip(accounts.codes, accounts.sectors, strict=True)
        inherited = {code: given[sector] for code, sector in members if sector in given}
        own = {key: value for key, value in given.items() if key not in accounts.sectors}
        return {key: spelt_out(value, accounts) for key, value in (inherited | own).items()}

    def block(settings: S, *names: str) -> S:
        changed = {
            name: spelt_out(value, tables.products if name in _BY_PRODUCT else tables.industries)
            for name, value in settings
            if name in names or not names
        }
        return settings.model_copy(update=changed)

    blocks = {
        name: block(getattr(recipe, name)) for name in ("elasticities", "capital", "government")
    }
    return block(recipe, "land_share").model_copy(update=blocks)


def tariffs(tables: Tables, settings: Tariffs) -> Array:
    """Revenue by product. A sector's revenue falls at one rate on the imports of its products."""
    imports = (tables.imports + tables.cif_fob[:, 0]).clip(0)
    sectors, members = membership(tables.products)
    names = tuple(dict.fromkeys(tables.products.codes + sectors))
    key = "revenue" if settings.rate is None else "rate"
    given = getattr(settings, key)
    if given is None and settings.share_of_taxes is None:
        return tables.tariffs.clip(0) * (imports > 0)  # the office's own, if it prints them
    if given is None:
        given = 1.0
    unset = np.finfo(float).tiny  # within the valid range, and no figure that anyone would give
    found = resolve(f"tariffs.{key}", given, unset, {"commodity": names}, within(0)).central
    own, shared = found[: len(imports)], found[[names.index(s) for s in tables.products.sectors]]
    if key == "rate":
        revenue = np.where(own == unset, shared * (shared != unset), own) * imports
    elif isinstance(given, float):
        revenue = given * share(imports, imports.sum())
    else:
        rest = imports * (own == unset)
        spread = shared * (shared != unset) * share(rest, members.T @ (members @ rest))
        revenue = np.where(own == unset, spread, own)
    if idle := [tables.products.titles[c] for c in np.flatnonzero((revenue > 0) & (imports == 0))]:
        raise InputError(f"tariffs.revenue: there are no imports of {listing(idle)} to pay it.")
    if settings.share_of_taxes is not None:
        revenue *= share(settings.share_of_taxes * tables.taxes.sum(), revenue.sum())
    return revenue


def wages_by_occupation(tables: Tables, table: InputTable) -> tuple[tuple[str, ...], Array]:
    """Split each industry's wages in the proportions of its own row, or else of its sector's."""
    industries, wages = tables.industries, tables.wages.sum(axis=1)
    rows, occupations = amounts(table, industries.codes + industries.sectors + ("default",))
    mix = np.array(
        [
            next(
                (rows[key] for key in (*keys, "default") if key in rows), np.zeros(len(occupations))
            )
            for keys in zip(industries.codes, industries.sectors, strict=True)
        ]
    )
    if lacking := [industries.titles[i] for i in np.flatnonzero((wages > 0) & ~mix.any(axis=1))]:
        raise InputError(
            f"{table.source} has no wages for {listing(lacking)}. Add a row for each, for its "
            'sector, or one named "default".'
        )
    return occupations, wages[:, None] * share(mix, mix.sum(axis=1, keepdims=True))


def amounts(table: InputTable, known: tuple[str, ...]) -> tuple[dict[str, Array], tuple[str, ...]]:
    """Read a table with a column of known names, without its totals and columns of text."""
    spellings = {name.casefold().lstrip("0"): name for name in known}
    texts = [[table.text(i, j) for i in range(len(table.rows))] for j in range(len(table.columns))]
    hits = [sum(text.casefold().lstrip("0") in spellings for text in column) for column in texts]
    key = hits.index(max(hits))
    lines = [i for i in range(len(table.rows)) if table.text(i, key).lower() != "total"]
    columns = [j for j in table.numeric_columns if j != key and table.columns[j].lower() != "total"]
    if not columns or not all(table.columns[j] for j in columns):
        raise InputError(f"{table.source} needs columns of numbers, each with a heading.")
    rows: dict[str, Array] = {}
    problems = []
    for i in lines:
        text = table.text(i, key)
        name = text if text in known else spellings.get(text.casefold().lstrip("0"))
        values = np.array([table.number(i, j, empty=0.0) for j in columns])
        if name is None:
            problems.append(f'{table.place(i, key)}: "{text}" is unknown. {suggest(text, known)}')
        elif name in rows or (values < 0).any():
            fault = "has a row already" if name in rows else "has a negative number"
            problems.append(f"{table.place(i, key)}: {name} {fault}.")
        else:
            rows[name] = values
    refuse(problems, f"{table.source} cannot be used.")
    return rows, tuple(table.columns[j] for j in columns)


def read_noting(path: str, log: list[str]) -> InputTable:
    """Read a user's table, and say so if its names may have been misread."""
    table = read_table(path)
    if table.grid.notes:
        log.append(f"{table.source} is not UTF-8, and was read as Windows-1252: check its names.")
    return table
