"""The `analysis` block of a study, checked against the model before anything is solved."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import Field, StrictBool, field_validator, model_validator

from cge_model.errors import InputError, suggest
from cge_model.inputs.names import matching
from cge_model.protocol import Description
from cge_model.settings import Number, Settings
from cge_model.simulation.settings import Year, year_of
from runners.config.settings.survey import survey_parquet


@dataclass(frozen=True)
class AnalysisInputs:
    """What analysis needs of its block, in forms that it reads without the user's files."""

    record: dict[str, Any]
    """Stored as `analysis` in study.json."""
    survey: bytes | None
    """Stored as survey.parquet."""


class RiskThreshold(Settings):
    """A value that a macro result should not cross in any year."""

    below: Number | None = None
    above: Number | None = None
    measure: Literal["gap", "growth", "level"] = "gap"
    """The result's gap from the central baseline, its growth in per cent a year, or its level."""

    @model_validator(mode="after")
    def _needs_a_side(self) -> "RiskThreshold":
        if self.below is None and self.above is None:
            raise ValueError("give a threshold, as `below` or `above`.")
        return self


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
    year: Year | None = None
    """The year that the findings lead with. By default it is a temporary shock's peak, and
    otherwise the last year, or the 20th of a horizon of over 50."""
    assumptions: StrictBool | dict[str, Any] | None = None
    """Whether to solve each policy under the model's other closures, rates and elasticities, which
    is the default. A mapping of dotted keys to a value, or to a list of values, adds to them."""
    risk: dict[str, RiskThreshold] | None = None
    """Thresholds by macro result. A number alone is a gap: feared below if negative, else above."""
    notes: list[str] | None = None
    """Remarks for the report's reader, such as which of the study's inputs are assumptions."""

    @field_validator(
        "risk", mode="before", json_schema_input_type=dict[str, float | RiskThreshold] | None
    )
    @classmethod
    def _allow_a_number(cls, given: Any) -> Any:
        def block(value: Any) -> Any:
            is_number = isinstance(value, int | float)
            return {"above" if value > 0 else "below": value} if is_number else value

        return {k: block(v) for k, v in given.items()} if isinstance(given, dict) else given

    @field_validator("assumptions", mode="before")
    @classmethod
    def _refuse_other_forms(cls, given: Any) -> Any:
        if given is None or isinstance(given, bool | dict):
            return given
        raise ValueError(
            "should be true, false or a mapping such as {elasticities.armington: [1, 4]}, "
            f"not {given!r}."
        )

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
        record: dict[str, Any] = {
            "groups": _members(self.groups, description),
            "discount_rate": self.discount_rate,
            "poverty_lines": self.poverty_lines,
        }
        if self.year is not None:
            record["year"] = _leading_year(self.year, description.years)
        if self.risk:
            record["risk"] = _thresholds(self.risk, description)
        if self.assumptions is False:
            record["assumptions"] = False
        if self.survey is None:
            return AnalysisInputs(record, None)
        survey = survey_parquet(self.survey, self.survey_households, description)
        return AnalysisInputs(record, survey)


def _leading_year(given: int | str, years: tuple[int, ...]) -> int:
    year = year_of(given, years)
    if year not in (years[1:] or years):
        is_stored = len(years) == years[-1] - years[0] + 1
        choices = f"one from {years[:2][-1]} to {years[-1]}" if is_stored else "one of store.years"
        raise InputError(f"analysis.year: the study has no effects in {year}. Choose {choices}.")
    return year


def _thresholds(risk: dict[str, RiskThreshold], description: Description) -> list[dict[str, Any]]:
    columns = description.tables["macro"].columns
    known = [name for name, column in columns.items() if column.deviation != "none"]
    for name in (name for name in risk if name not in known):
        raise InputError(f"analysis.risk.{name}: macro has no such result. {suggest(name, known)}")
    return [
        {"outcome": name, "side": side, "threshold": threshold, "measure": given.measure}
        for name, given in risk.items()
        for side, threshold in (("below", given.below), ("above", given.above))
        if threshold is not None
    ]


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
            matches = [known[i] for i in matching(pattern, known)]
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
