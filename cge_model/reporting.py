"""Result tables whose columns are expressions of a Pyomo model."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from cge_model.protocol import Column, Table

Rule = Callable[..., Any]


@dataclass
class Sheet:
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
        deviation: Literal["percent", "difference", "none"] = "percent",
    ) -> None:
        """Add a column. `rule(model, *keys)` gives it; without one, the model's `report` must."""
        self.columns[name] = Column(unit, meaning, deviation)
        if rule is not None:
            self.rules[name] = rule

    @property
    def table(self) -> Table:
        """The table as the runner sees it."""
        rows = tuple(row if isinstance(row, tuple) else (row,) for row in self.members)
        return Table(self.keys, rows, self.columns)


def component_name(table: str, column: str) -> str:
    """The name of the Pyomo expression that holds a column."""
    return f"result_{table}_{column}"


def attach(model: Any, sheets: Mapping[str, Sheet]) -> None:
    """Add every column's formula to a model."""
    import pyomo.environ as pyo

    for table, sheet in sheets.items():
        sets = [list(sheet.members)] if sheet.keys else []
        for column, rule in sheet.rules.items():
            given = {"rule": rule} if sheet.keys else {"expr": rule(model)}
            expression = pyo.Expression(*sets, **given, doc=sheet.columns[column].meaning)
            model.add_component(component_name(table, column), expression)
