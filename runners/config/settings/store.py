"""The `store` block: which results are kept."""

import dataclasses
from typing import Any

import pydantic

from cge_model.errors import InputError, suggest
from cge_model.protocol import CalibratedModel, Description
from cge_model.settings import Settings


class StoreSettings(Settings):
    """Which tables and years are stored. Every year is solved all the same."""

    tables: tuple[str, ...] | None = None
    """The datasets to keep beside `scenarios` and `macro`; all by default."""
    years: tuple[int, ...] | None = None
    """The years to keep beside the base year; all by default."""
    variables: tuple[str, ...] | None = None
    """Variables or expressions of the model to keep, beside its usual columns."""
    draws: int | None = pydantic.Field(None, ge=0)
    """Keep the rows of the large tables for this many draws only, and for the central case.
    `scenarios`, `macro` and the summaries still cover every draw. The summaries need the rows of
    the first 4,096 draws, so a smaller number saves no more space."""

    @pydantic.field_validator("tables", "years", "variables", mode="before")
    @classmethod
    def _one_or_many(cls, given: Any) -> Any:
        return [given] if isinstance(given, str | int) else given

    def add_variables(self, model: CalibratedModel) -> None:
        """Make a model store a column for each of `variables`."""
        if self.variables:
            if not hasattr(model, "store_variables"):
                raise InputError(
                    "store.variables: this model stores only its own columns. Remove the key."
                )
            model.store_variables(self.variables)

    def cut(self, description: Description) -> Description:
        """Describe what is stored of a model's results, refusing a table or year that it lacks."""
        names = list(description.tables if self.tables is None else self.tables)
        for name in names:
            if name not in description.tables and name != "scenarios":
                raise InputError(
                    f'store.tables: the model has no table "{name}". '
                    f"{suggest(name, description.tables)}"
                )
        years = description.years if self.years is None else self.years
        base, last = description.years[0], description.years[-1]
        for year in years:
            if year not in description.years:
                raise InputError(
                    f"store.years: {year} is not solved. The study runs from {base} to {last}."
                )
        asked = set(self.variables or ())
        names += [name for name, table in description.tables.items() if asked & {*table.columns}]
        tables = {name: t for name, t in description.tables.items() if name in [*names, "macro"]}
        return dataclasses.replace(
            description,
            years=tuple(year for year in description.years if year in [base, *years]),
            tables=tables,
            identities=tuple(
                identity
                for identity in description.identities
                if all(table in tables for _, table, _ in identity.terms)
            ),
        )
