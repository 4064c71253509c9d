"""Put an office's sheets together as one set of tables, and refuse them if they do not add up."""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cge_model.data.database.accounting import AccountingCondition, refuse
from cge_model.data.database.build.published.find import find_tables
from cge_model.data.database.build.published.match import match_tables
from cge_model.data.database.build.published.settings import TableSettings
from cge_model.data.database.build.published.sheet import PublishedSheet
from cge_model.data.database.build.published.sums import last_digit
from cge_model.data.database.build.tables import EXPORTS, FINAL_USERS, Classification, Tables
from cge_model.errors import InputError, listing
from cge_model.inputs.flows import share
from cge_model.protocol import Array

_DWELLINGS = re.compile(
    r"^(?!.*\b(excl|except|without|includ))"
    r".*(owner.?occ|imputed rent|operation of dwellings|owner.?dwel)",
    re.I,
)
_CARRIERS = re.compile(r"(transport\w*|insurance)\b(?!.*equipment)|freight", re.I)
_MOST_ROUNDING = 1e-5
"""No gap beyond this share of all output is put down to rounding, however few the digits."""


@dataclass(frozen=True, eq=False)
class Published:
    """The tables as they were read."""

    tables: Tables
    unit: str | None
    remarks: tuple[str, ...]


def read_tables(settings: TableSettings) -> Published:
    """Read the tables that the settings name, and check their identities and printed totals."""
    layouts, year = find_tables(settings)
    matched = match_tables(layouts, settings.headings)
    products, industries, sheets = matched.products, matched.industries, matched.sheets
    views = {kind: _View(sheet, len(products), len(industries)) for kind, sheet in sheets.items()}
    supply, use = views["supply"], views["use"]
    remarks = [f"Read the {k.replace('_', ' ')} table from {v.source}." for k, v in views.items()]
    remarks += matched.remarks
    supply.require(columns=["imports"])
    use.require(columns=["consumption", "investment", "exports"])
    wages, surplus, production_tax = _value_added(use, settings.labour_share, remarks)
    for view in (supply, use):
        if rows := view.sheet.unexplained():
            raise InputError(
                f"{view.source}: {listing(rows)} is not recognised. Under tables.headings, call it "
                "purchases_abroad, purchases_by_visitors, cif_fob or ignore."
            )
    nothing = np.zeros(len(industries))
    tables = Tables(
        products,
        industries,
        year,
        f"{supply.source} and {use.source}",
        make=supply.matrix(),
        imports=supply.column("imports"),
        margins=supply.column("margins"),
        taxes=supply.net("taxes", "subsidies", supply.column),
        tariffs=supply.column("tariffs"),
        purchases=use.by_user(),
        residual=use.column("residual"),
        occupations=("labour",),
        wages=wages[:, None],
        capital=surplus,
        land=nothing,
        production_tax=production_tax,
        other_costs=nothing,
        cif_fob=np.column_stack([supply.column("cif_fob"), use.column("cif_fob")]),
        purchases_abroad=abs(
            use.corner("purchases_abroad", "consumption")
            or supply.corner("purchases_abroad", "imports")
        ),
        purchases_by_visitors=abs(
            use.corner("purchases_by_visitors", "exports")
            or use.corner("purchases_by_visitors", "consumption")
        ),
        dwellings=tuple(products.codes[c] for c in _named(products, _DWELLINGS)),
        import_use=views["import_use"].by_user() if "import_use" in views else None,
    )
    tables = _with_separate_items(tables, use)
    if "basic_use" in views:
        tables = replace(tables, markups=tables.purchases - views["basic_use"].by_user())

    leeway = _leeway(tables)
    gaps = [*tables.identities(), *_against_totals(tables, views)]
    ignored = [
        f"{s.grid.source}: ignored {listing(x)}." for s in sheets.values() if (x := s.ignored())
    ]
    lacking = [
        f"{sheet.grid.source} lacks {listing(codes)} of the supply table."
        for kind, sheet in sheets.items()
        if kind != "import_use" and (codes := sheet.rows.lacking + sheet.columns.lacking)
    ]
    refuse(
        [line for identity in gaps for line in identity.failures(settings.tolerance, leeway)]
        + list(_wrong_signs(tables)),
        f"{tables.source}: the tables do not add up.",
        "\n".join(
            [
                *lacking,
                *(f"{line} Say what each is under tables.headings." for line in ignored),
                "Correct the figures, or raise tables.tolerance to have small gaps balanced away.",
            ]
        ),
    )
    tables = _with_carriage(tables, use.corner("cif_fob", "exports"), remarks)
    return Published(tables, layouts["supply"].unit, (*remarks, *lacking, *ignored))


class _View:
    """A sheet's numbers in the order of the supply table's accounts."""

    def __init__(self, sheet: PublishedSheet, products: int, industries: int) -> None:
        self.sheet, self.source = sheet, sheet.grid.source
        self._shape = products, industries
        self._down, self._rows = list(sheet.rows.accounts), list(sheet.rows.accounts.values())
        across = sheet.columns.accounts
        self._across, self._columns = list(across), list(across.values())

    def has(self, role: str) -> bool:
        return bool(self.sheet.rows.of(role) or self.sheet.columns.of(role))

    def require(
        self, columns: Sequence[str] = (), rows: Sequence[str] = (), more: str = ""
    ) -> None:
        lacking = [f"a column for {role}" for role in columns if not self.sheet.columns.of(role)]
        lacking += [f"a row for {role}" for role in rows if not self.sheet.rows.of(role)]
        if lacking:
            unknown = f" Not recognised: {listing(x)}." if (x := self.sheet.ignored()) else ""
            raise InputError(
                f"{self.source} lacks {', '.join(lacking)}.{unknown} Give a heading its meaning "
                f'under tables.headings, as in {{"Vienti": exports}}.{more}'
            )

    def matrix(self) -> Array:
        values = np.zeros(self._shape)
        values[np.ix_(self._down, self._across)] = self.sheet.cells(self._rows, self._columns)
        return values

    def column(self, role: str) -> Array:
        values = np.zeros(self._shape[0])
        values[self._down] = self.sheet.cells(self._rows, self.sheet.columns.of(role)).sum(axis=1)
        return values

    def row(self, role: str) -> Array:
        values = np.zeros(self._shape[1])
        values[self._across] = self.sheet.cells(self.sheet.rows.of(role), self._columns).sum(axis=0)
        return values

    def net(self, taxes: str, subsidies: str, read: Callable[[str], Array]) -> Array:
        """Taxes less subsidies. Offices print subsidies with either sign."""
        if taxes in self.sheet.rows.roles or taxes in self.sheet.columns.roles:
            return read(taxes)
        paid = read(subsidies)
        return read(taxes) - np.sign(paid.sum()) * paid

    def corner(self, row: str, column: str) -> float:
        return float(self.sheet.cells(self.sheet.rows.of(row), self.sheet.columns.of(column)).sum())

    def by_user(self) -> Array:
        return np.column_stack([self.matrix(), *(self.column(user) for user in FINAL_USERS)])


def _value_added(
    use: _View, labour_share: float | None, remarks: list[str]
) -> tuple[Array, Array, Array]:
    """Wages, gross operating surplus and other net taxes on production, by industry."""
    taxes = use.net("production_tax", "production_subsidy", use.row)
    if not use.has("wages") and use.has("value_added") and labour_share is not None:
        remarks.append(f"The tables give no wages: assumed {labour_share:.0%} of factor income.")
        earned = use.row("value_added") - taxes
        return labour_share * earned.clip(0), earned - labour_share * earned.clip(0), taxes
    is_net = use.has("net_surplus") and not use.has("gross_surplus")
    surplus = ["net_surplus", "depreciation"] if is_net else ["gross_surplus"]
    hint = " If value added is not broken down, set tables.labour_share."
    use.require(rows=["wages", *surplus], more=hint * use.has("value_added"))
    if labour_share is not None:
        raise InputError(f"{use.source} has wages of its own. Leave out tables.labour_share.")
    return use.row("wages"), np.sum([use.row(role) for role in surplus], axis=0), taxes


def _with_separate_items(tables: Tables, use: _View) -> Tables:
    """Add the items that some offices print as part of another, and others beside it.

    These are import duties, mixed income and depreciation. The accounts show which was meant.
    """

    def missing(gap: Array, items: list[Array]) -> Array:
        return min([0 * gap, *items], key=lambda item: abs(gap - item).sum())

    mixed, worn = use.row("mixed_income"), use.row("depreciation")
    duties = missing(tables.use - tables.supply, [tables.tariffs])
    income = missing(tables.make.sum(axis=0) - tables.costs, [mixed, worn, mixed + worn])
    return replace(tables, taxes=tables.taxes + duties, capital=tables.capital + income)


def _named(accounts: Classification, pattern: re.Pattern[str]) -> list[int]:
    return [i for i, label in enumerate(accounts.labels) if pattern.search(label)]


def _leeway(tables: Tables) -> float:
    """The gap that rounding can explain: five standard deviations of a row's summed errors."""
    cells = np.concatenate([tables.make.ravel(), tables.purchases.ravel()])
    count = tables.make.shape[1] + max(tables.purchases.shape)
    rounding = 5 * math.sqrt(count / 12) * last_digit(cells)
    return min(rounding, _MOST_ROUNDING * float(abs(tables.make).sum()))


def _against_totals(tables: Tables, views: Mapping[str, _View]) -> Iterator[AccountingCondition]:
    """Compare with the totals that the office prints, which shows the table that is at fault."""
    products, size = tables.products.titles, abs(tables.make).sum(axis=1)
    for kind, summed in (("supply", tables.supply), ("use", tables.use)):
        if len(views[kind].sheet.columns.of("total")) == 1:
            sides = (f"its row in the {kind} table", "the printed total")
            yield AccountingCondition(
                "product", products, sides, summed, views[kind].column("total"), size
            )
    if len(views["use"].sheet.rows.of("output")) == 1:
        sides, printed = (
            ("its column in the use table", "the printed total"),
            views["use"].row("output"),
        )
        yield AccountingCondition(
            "industry", tables.industries.titles, sides, tables.costs, printed
        )
    if tables.import_use is not None:
        summed, adjusted = tables.import_use.sum(axis=1), tables.imports + tables.cif_fob[:, 0]
        nearer = np.where(
            abs(summed - adjusted) < abs(summed - tables.imports), adjusted, tables.imports
        )
        yield AccountingCondition(
            "product", products, ("the use of imports", "imports"), summed, nearer, size
        )
    if tables.markups is not None:
        sides = ("purchasers' less basic values", "margins and taxes")
        added = tables.margins + tables.taxes
        yield AccountingCondition(
            "product", products, sides, tables.markups.sum(axis=1), added, size
        )


def _wrong_signs(tables: Tables) -> Iterator[str]:
    products, industries = tables.products.titles, tables.industries.titles
    for c, i in np.argwhere(tables.make < 0)[:8]:
        yield f"product, {products[c]}: the output of {industries[i]} is {tables.make[c, i]:,.10g}"
    for i in np.flatnonzero(tables.wages[:, 0] < 0)[:8]:
        yield f"industry, {industries[i]}: wages are {tables.wages[i, 0]:,.10g}"
    if not tables.make.any():
        yield "the supply table holds no output"


def _with_carriage(tables: Tables, adjustment: float, remarks: list[str]) -> Tables:
    """Spread a cif/fob adjustment that is one figure over transport and insurance.

    It comes off both imports and exports.
    """
    if not adjustment or tables.cif_fob.any():
        return tables
    room = np.zeros(len(tables.products))
    carriers = _named(tables.products, _CARRIERS)
    exports = tables.purchases[:, EXPORTS]
    room[carriers] = np.minimum(tables.imports, exports)[carriers].clip(0)
    if room.sum() <= max(-adjustment, 0):
        remarks.append(
            f"Left out the cif/fob adjustment of {adjustment:,.10g} to both imports and exports: "
            "there is too little trade in transport and insurance to take it."
        )
        return tables
    return replace(tables, cif_fob=np.outer(adjustment * share(room, room.sum()), [1, 1]))
