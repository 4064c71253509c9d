"""Result tables whose columns are expressions of a Pyomo model."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from cge_model.inputs.flows import as_rows
from cge_model.protocol import Column, Deviation, Table

Rule = Callable[..., Any]
INDEX = "index, base year = 1"


def at_base_prices(money: str) -> str:
    """The unit of a volume."""
    return f"{money}, base-year prices"


def at_current_prices(money: str) -> str:
    """The unit of a value."""
    return f"{money}, current prices"


def in_foreign_currency(money: str) -> str:
    """The unit of a flow or a debt that is fixed abroad."""
    return f"{money}, in foreign currency at the base-year rate"


def macro_terms(sign: float, *columns: str) -> tuple[tuple[float, str, str], ...]:
    """Some columns of `macro`, as terms of an identity."""
    return tuple((sign, "macro", column) for column in columns)


@dataclass
class ResultTable:
    """One table: its rows, and each column's meaning together with its formula."""

    keys: tuple[str, ...] = ()
    members: Iterable[Any] = ((),)
    columns: dict[str, Column] = field(default_factory=dict)
    rules: dict[str, Rule] = field(default_factory=dict)

    def add(
        self,
        name: str,
        unit: str,
        meaning: str,
        rule: Rule | None,
        deviation: Deviation = "percent",
        *,
        parts: bool = False,
        additive: bool | None = None,
    ) -> None:
        """Add a column. `rule(model, *keys)` gives it; without one, the model's `report` must."""
        self.columns[name] = Column(unit, meaning, deviation, parts, additive)
        if rule is not None:
            self.rules[name] = rule

    @property
    def table(self) -> Table:
        """The table as the runner sees it."""
        return Table(self.keys, as_rows(self.members), self.columns)


def component_name(table: str, column: str) -> str:
    """The name of the Pyomo expression that holds a column."""
    return f"result_{table}_{column}"


def attach(model: Any, tables: Mapping[str, ResultTable]) -> None:
    """Add every column's formula to a model."""
    import pyomo.environ as pyo

    for name, table in tables.items():
        sets = [list(table.members)] if table.keys else []
        for column, rule in table.rules.items():
            given = {"rule": rule} if table.keys else {"expr": rule(model)}
            expression = pyo.Expression(*sets, **given, doc=table.columns[column].meaning)
            model.add_component(component_name(name, column), expression)
