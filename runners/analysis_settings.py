"""The `analysis` block of a study, checked against the model before anything is solved."""

import io
import math
import re
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Annotated, Any

from pydantic import Field, field_validator

from cge_model.errors import InputError, listing, suggest
from cge_model.protocol import Description
from cge_model.settings import Settings

_LIKE_A_WEIGHT = re.compile(r"weight|wgt|size|^(hh|p)?_?wt?$|^persons$|^members$", re.IGNORECASE)


@dataclass(frozen=True)
class AnalysisInputs:
    """What analysis needs of its block, in forms that it reads without the user's files."""

    record: dict[str, Any]
    """Stored as `analysis` in study.json."""
    survey: bytes | None
    """Stored as survey.parquet."""


class AnalysisSettings(Settings):
    """How results are summarised. Changing these never solves a scenario again."""

    groups: dict[str, list[str]] = Field(default_factory=dict)
    """Sectors, or other accounts, to report together: a name, then accounts or globs."""
    discount_rate: float = Field(default=0.05, gt=-1, lt=1)
    """The real yearly rate at which equivalent variation is discounted to the base year."""
    survey: str | None = None
    """A table of household, spending (per person) and, optionally, weight and size."""
    survey_households: dict[str, str] = Field(default_factory=dict)
    """The household account of each of the survey's groups, where their names differ."""
    poverty_lines: dict[str, Annotated[float, Field(gt=0)]] = Field(default_factory=dict)
    """One line, or lines by name, in the unit of the survey's spending."""

    @field_validator("groups", mode="before", json_schema_input_type=dict[str, str | list[str]])
    @classmethod
    def _allow_one_member(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        return {name: v if isinstance(v, list | tuple) else [v] for name, v in given.items()}

    @field_validator(
        "poverty_lines",
        mode="before",
        json_schema_input_type=float | list[float] | dict[str, float],
    )
    @classmethod
    def _allow_unnamed_lines(cls, given: Any) -> Any:
        if isinstance(given, dict):
            return given
        return {str(line): line for line in (given if isinstance(given, list) else [given])}

    def resolve(self, description: Description) -> AnalysisInputs:
        """Match names with the stored tables and read the survey, raising `InputError`."""
        if self.survey is None and (self.poverty_lines or self.survey_households):
            raise InputError("analysis.survey: poverty is measured on a survey. Name its file.")
        if self.survey is not None and not self.poverty_lines:
            raise InputError(
                "analysis.poverty_lines: a survey needs a poverty line, in the unit of its "
                "spending, such as analysis.poverty_lines=992."
            )
        record = {
            "groups": _members(self.groups, description),
            "discount_rate": self.discount_rate,
            "poverty_lines": self.poverty_lines,
        }
        if self.survey is None:
            return AnalysisInputs(record, None)
        return AnalysisInputs(record, _survey(self.survey, self.survey_households, description))


def _members(
    groups: dict[str, list[str]], description: Description
) -> dict[str, dict[str, list[str]]]:
    """List each group's accounts, by table and then by group."""
    accounts = {
        name: [row[0] for row in table.rows]
        for name, table in description.tables.items()
        if len(table.keys) == 1
    }
    known = sorted({account for names in accounts.values() for account in names})
    found: dict[str, dict[str, list[str]]] = {}
    for group, patterns in groups.items():
        where = f"analysis.groups.{group}"
        if group in known:
            raise InputError(f"{where}: an account has this name. Give the group another.")
        if not patterns:
            raise InputError(f"{where}: the group is empty. List its accounts.")
        chosen: set[str] = set()
        for pattern in patterns:
            matches = (
                [pattern] if pattern in known else [a for a in known if fnmatchcase(a, pattern)]
            )
            if not matches:
                raise InputError(
                    f'{where}: no account in the stored tables matches "{pattern}". '
                    + suggest(pattern, known)
                )
            chosen.update(matches)
        for table, names in accounts.items():
            if members := [name for name in names if name in chosen]:
                found.setdefault(table, {})[group] = members
    return found


def _survey(path: str, renamed: dict[str, str], description: Description) -> bytes:
    """Convert a survey to Parquet: household, spending per person, and persons represented."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    from cge_model.data.tables import read_table

    accounts = _household_accounts(description)
    for group, account in renamed.items():
        if account not in accounts:
            raise InputError(
                f'analysis.survey_households.{group}: "{account}" is not a household. '
                + suggest(account, accounts)
            )
    table = read_table(path)
    group_at = table.column("household", "group")
    spending_at = table.column("spending", "consumption", "expenditure", "income")
    weights_at = [j for j in map(table.find, ("weight", "size")) if j is not None]
    for j, name in enumerate(table.columns):
        if j not in weights_at and len(weights_at) < 2 and _LIKE_A_WEIGHT.search(name):
            raise InputError(
                f'{table.source}: the column "{name}" looks like a weight, but would be ignored. '
                'Call the sampling weight "weight" and the persons in a household "size", or '
                "delete the column."
            )
    households, spending, persons = [], [], []
    problems: dict[str, str] = {}
    for i in range(len(table.rows)):
        group = table.text(i, group_at)
        households.append(renamed.get(group, group))
        if households[-1] not in accounts and group not in problems:
            problems[group] = (
                f'{table.place(i, group_at)}: "{group}" is not a household of the model. '
                f"{suggest(group, accounts)} Correct it, or map it in analysis.survey_households."
            )
        numbers = []
        for j in (spending_at, *weights_at):
            try:
                numbers.append(table.number(i, j))
                if numbers[-1] < 0:
                    raise InputError(f"{table.place(i, j)}: this cannot be negative.")
            except InputError as error:
                problems[table.place(i, j)] = str(error)
        if not problems:
            spending.append(numbers[0])
            persons.append(math.prod(numbers[1:], start=1.0))
    if problems:
        more = [f"And {len(problems) - 10} more."] * (len(problems) > 10)
        raise InputError("\n".join([*list(problems.values())[:10], *more]))
    covered = {name for name, count in zip(households, persons, strict=True) if count > 0}
    if missing := [account for account in accounts if account not in covered]:
        raise InputError(
            f"{table.source}: the survey has nobody in {listing(missing)}. National poverty needs "
            "every household group: add their rows, or map them in analysis.survey_households."
        )
    buffer = io.BytesIO()
    columns = {"household": households, "spending": spending, "persons": persons}
    pq.write_table(pa.table(columns), buffer)
    return buffer.getvalue()


def _household_accounts(description: Description) -> list[str]:
    table = description.tables.get("households")
    if table is None or not {"spending", "equivalent_variation"} <= set(table.columns):
        raise InputError(
            "analysis.survey: poverty needs a stored `households` table with spending and "
            "equivalent_variation. Store that table, or leave the survey out."
        )
    return [row[0] for row in table.rows]
