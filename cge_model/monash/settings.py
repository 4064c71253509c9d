"""The blocks of a study file that belong to the MONASH-style model."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal

import pydantic
from pydantic import Field

from cge_model.data.database.assumptions.elasticities import ElasticitySettings
from cge_model.data.settings import DataSettings
from cge_model.inputs.values import Values
from cge_model.monash.swaps import BOOK_NAMES
from cge_model.monash.variables import VARIABLES
from cge_model.settings import ONE_OR_MANY, Count, Names, Number, Settings
from cge_model.simulation.settings import Baseline, Edit, EditsOf, Shock, Target, TargetsOf


class MonashElasticities(ElasticitySettings):
    """Each is a number, a mapping by account or glob, or a table's path; else the database's."""

    collective_export_demand: Number | None = None
    """The size of the price elasticity of the exports that share one demand curve."""
    output_aggregation: Values | None = None
    """Substitution among the industries that make one commodity, by commodity; perfect if unset."""
    capital_supply: Values | None = None
    """Response of capital's growth to its expected return, at the trend, by industry."""
    wage_adjustment: Values = 0.5
    """Yearly rise of the real wage for each unit of excess demand for labour, by occupation."""
    labour_supply: Values = 0.0
    """Response of labour supply to a policy's after-tax real wage, by occupation."""


class MonashClosure(Settings):
    """What is exogenous in a policy run. It keeps the baseline's value unless it is shocked."""

    name: Literal["policy", "short_run", "long_run"] = "policy"
    """Year on year against a forecast, or comparative statics against the base year."""
    swaps: Annotated[tuple[str, ...], ONE_OR_MANY] = ()
    """Changes to it, as GEMPACK writes them: x3tot = f3tot, or x4("Coal") = f4q("Coal")."""


class _FlowFilter(Settings):
    """The keys that limit an edit or a target to some of a commodity's flows."""

    user: Names | None = None
    """For taxes and margins: intermediate, investment, consumption, exports or government."""
    industry: Names | None = None
    """For taxes, margins and `input_use`: the industries that buy."""
    source: Names | None = None
    """dom or imp."""
    service: Names | None = None
    """For margins: the commodities that serve as the margin."""


class FlowEdit(_FlowFilter, Edit):
    """One change to each year's baseline value. It does not compound."""


class FlowTarget(_FlowFilter, Target):
    """Hold a result, and let an input adjust. `of` and the keys like it narrow the input."""


class _Policy(Shock):
    targets: TargetsOf[FlowTarget] = Field(default_factory=dict)  # type: ignore[assignment]
    """Results to hold on a path or within a bound: a list, or a mapping by result."""

    @pydantic.model_validator(mode="before")
    @classmethod
    def _translate(cls, given: Any) -> Any:
        for key in given if isinstance(given, Mapping) else ():
            name = BOOK_NAMES.get(str(key).lower(), key)
            if name != key and name in cls.model_fields:
                raise ValueError(f'shock "{key}" by its name here, {name}: {VARIABLES[name].doc}.')
        return given


if TYPE_CHECKING:
    MonashShock = _Policy
else:
    MonashShock = pydantic.create_model(
        "MonashShock",
        __base__=_Policy,
        __module__=__name__,
        __doc__="A policy: for any exogenous variable, an edit or a list of edits.",
        **{
            name: (EditsOf[FlowEdit] | None, Field(None, description=f"{variable.doc}."))
            for name, variable in VARIABLES.items()
            if not variable.inner
        },
    )


class MonashBaseline(Baseline):
    """The forecast. Yearly rates: a number, a mapping by account or year, or a table's path."""

    population_growth: Values = 0.015
    """Of subsistence consumption and population, by household."""
    labour_growth: Values = 0.015
    """Of labour supply and employment, by occupation."""
    productivity_growth: Values = 0.01
    """Of the efficiency of all primary factors, by industry."""
    government_growth: Values = 0.02
    """Of real government consumption, by commodity."""
    transfer_growth: Values = 0.02
    """Of real government transfers."""
    world_demand_growth: Values | None = None
    """Of foreign demand for exports; by default that of labour and productivity together."""
    world_import_price_growth: Values = 0.0
    """By commodity."""
    world_export_price_growth: Values = 0.0
    """By commodity."""
    inflation: Values = 0.0
    """Of consumer prices, which are the numeraire."""
    capital_accumulation: bool = True
    """Whether capital, public debt and foreign liabilities move from year to year."""
    depreciation: Values | None = None
    """By industry; by default the database's."""
    shocks: MonashShock | None = None
    """Edits that the forecast and every policy share, such as a reform already announced."""
    targets: TargetsOf[FlowTarget] = Field(default_factory=dict)  # type: ignore[assignment]
    """Results that the forecast follows. Policies keep the inputs that achieve them."""


class Subsector(Settings):
    """A part of an industry on which all the change in the industry's employment falls."""

    industry: str
    """The industry, or a glob for several that count as one."""
    share: Number = Field(gt=0, le=1)
    """The part's share of the industry's employment."""
    jobs: Number = Field(gt=0)
    """Its jobs in the baseline, in persons."""


class MonashSettings(Settings):
    """A study of the MONASH-style model."""

    data: DataSettings
    years: Count = Field(10, ge=0, le=500)
    """Years solved after the base year."""
    elasticities: MonashElasticities = Field(default_factory=MonashElasticities)
    closure: MonashClosure = Field(default_factory=MonashClosure)
    baseline: MonashBaseline = Field(default_factory=MonashBaseline)
    shocks: dict[str, MonashShock] = Field(default_factory=dict)
    """The policies, by name. Each is compared with the baseline."""
    per_unit_taxes: Names | None = None
    """Commodities whose sales tax at home is a sum per unit, indexed to consumer prices, as a fuel
    levy is. `sales_tax` is then that sum over the base year's basic price."""
    subsectors: dict[str, Subsector] = Field(default_factory=dict)
    """Parts of industries whose implied jobs are reported, by name."""
    names: dict[str, str] = Field(default_factory=dict)
    """Accounts that the rest of the study refers to as ${names.KEY}, so it fits other data too."""
