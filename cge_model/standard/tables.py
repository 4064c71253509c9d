"""The standard model's result tables, to which each block adds its columns and identities."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from cge_model.blocks import tables
from cge_model.blocks.declare import FOREIGN, INDEX, MONEY, NOMINAL, REAL
from cge_model.blocks.tables import ResultTable, Rule
from cge_model.errors import InputError, suggest
from cge_model.protocol import Deviation, Identity
from cge_model.standard.benchmark import Benchmark

HEADLINE = (
    *("real_gdp", "real_consumption", "real_investment", "real_exports", "real_imports"),
    *("employment", "exchange_rate", "government_savings"),
)
_RESERVED = ("scenarios", "summary", "inputs", "figures", "assumptions")


class StandardTables:
    """`macro`, `activities`, `commodities`, `households`, `factors`, and any that a block adds."""

    def __init__(
        self, base: Benchmark, money: str, taxes: Mapping[str, str], has_added_blocks: bool
    ) -> None:
        self.by_name = {
            "macro": ResultTable(),
            "activities": ResultTable(("activity",), base.activities),
            "commodities": ResultTable(("commodity",), base.commodities),
            "households": ResultTable(("household",), base.households),
            "factors": ResultTable(("factor",), tuple(base.factors)),
        }
        self.taxes = taxes
        """The receiver of each declared tax."""
        self.has_added_blocks = has_added_blocks
        """Whether a user's block, or an optional one, may have added payments."""
        self.identities: list[Identity] = []
        self.spending_parts: dict[str, float] = {}
        """The columns of `households`, with their signs, that add up to spending."""
        self._size = base.size
        self._units = {
            INDEX: tables.INDEX,
            REAL: tables.at_base_prices(money),
            NOMINAL: tables.at_current_prices(money),
            FOREIGN: tables.in_foreign_currency(money),
        }

    def unit_of(self, unit: str) -> str:
        """A declared unit in words."""
        return self._units.get(unit, unit)

    def new(self, table: str, keys: Sequence[str], rows: Iterable[Any]) -> None:
        """Add a table, with the names of its key columns and the accounts of its rows."""
        if table in self.by_name or table in _RESERVED or not table.isidentifier():
            raise InputError(f'"{table}" cannot name a new table. Choose another plain word.')
        self.by_name[table] = ResultTable(tuple(keys), list(rows))

    def add(
        self,
        table: str,
        name: str,
        meaning: str,
        rule: Rule | None,
        *,
        unit: str = INDEX,
        deviation: Deviation = "percent",
        additive: bool | None = None,
    ) -> None:
        """Add a column, which `rule(m, *accounts)` gives. Money is stored in the SAM's unit.

        `deviation` says how a policy is set against its baseline. `additive` says whether the
        column adds up over accounts, as by default money does and nothing else.
        """
        if table not in self.by_name:
            raise InputError(f'there is no table "{table}". {suggest(table, self.by_name)}')
        found, size = self.by_name[table], self._size
        if name in (*found.columns, *found.keys, "scenario_id", "year"):
            raise InputError(f'{table} has a column "{name}" already. Choose another name.')
        scaled = (lambda *given: size * rule(*given)) if rule and unit in MONEY else rule
        additive = unit in MONEY if additive is None else additive
        found.add(name, self.unit_of(unit), meaning, scaled, deviation, additive=additive)

    def add_component(
        self, table: str, name: str, meaning: str, missing: float = 0.0, **options: Any
    ) -> None:
        """Add the variable or expression of the same name. A row that it lacks is `missing`."""

        def rule(m: Any, *accounts: str) -> Any:
            key, found = _key(accounts), getattr(m, name)
            return found[key] if key in found else missing  # noqa: SIM401  (no `get`)

        self.add(table, name, meaning, rule, **options)

    def add_volume(
        self, table: str, name: str, meaning: str, flows: Mapping[Any, float], index: str
    ) -> None:
        """Add base-year flows times the variable that is their volume index."""

        def rule(m: Any, *accounts: str) -> Any:
            key = _key(accounts)
            return flows[key] * m.component(index)[key] if key in flows else 0.0

        self.add(table, name, meaning, rule, unit=REAL)

    def identity(self, meaning: str, left: Sequence[str], right: Sequence[str]) -> None:
        """State that two sums of columns are equal, for `cge verify` to check.

        A column is `TABLE.COLUMN`, summed over its rows, or the bare name of one in `macro`.
        """
        sides = ((1, left), (-1, right))
        named = [(sign, *name.rpartition(".")[::2]) for sign, names in sides for name in names]
        terms = tuple((sign, table or "macro", column) for sign, table, column in named)
        self.identities.append(Identity(meaning, terms))


def _key(accounts: tuple[str, ...]) -> Any:
    return accounts if len(accounts) > 1 else next(iter(accounts), None)
