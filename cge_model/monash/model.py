"""The MONASH-style model: reads a study's settings, and gives its equations and dynamics."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from cge_model.blocks.demand import check_elasticities, equivalent_variation
from cge_model.blocks.tables import attach
from cge_model.data.database.database import Database
from cge_model.data.database.load import load_database
from cge_model.errors import listing
from cge_model.inputs.names import require
from cge_model.monash import gdp_sources, tables
from cge_model.monash.assumptions import alternatives
from cge_model.monash.calibration import calibrate
from cge_model.monash.closure import (
    ResolvedMonashClosure,
    at_capacity,
    exogenous,
    inherited,
    price_takers,
)
from cge_model.monash.dynamics import MonashDynamics
from cge_model.monash.overshooting import with_overshooting_noted
from cge_model.monash.parameters import CLOSE_SUBSTITUTES, resolve_inputs
from cge_model.monash.settings import MonashBaseline, MonashSettings
from cge_model.monash.shock_variables import holdable, named_buyers, shock_variables
from cge_model.protocol import Array, Description, Paths, Policy
from cge_model.settings import SolverSettings
from cge_model.simulation.recursive import RecursiveModel
from cge_model.solve.iterate.run import Run

_ASSUMED = (
    "The baseline's growth rates and the speed at which wages adjust are assumptions: Bohlmann and "
    "Crompton (2020) print none."
)
_ONE_INCOME = (
    "An ORANI-G database has no incomes by household, so households differ only in what they buy."
)


class MonashModel(RecursiveModel):
    """ORANI-G with MONASH's dynamics, calibrated to one database under one closure."""

    Settings = MonashSettings

    def __init__(self, settings: MonashSettings, database: Database | None = None) -> None:
        self.database = db = database or load_database(settings.data)
        levied = {
            db.commodities[i]
            for pattern in settings.per_unit_taxes or ()
            for i in require(pattern, db.commodities, "commodity", "per_unit_taxes")
        }
        self.base = base = calibrate(db, named_buyers(settings, db), levied)
        years, warnings = tuple(range(db.year, db.year + settings.years + 1)), list(db.warnings)
        self.has_policy_closure = dynamic = settings.closure.name == "policy"
        policy = exogenous(base, settings.closure.name, settings.closure.swaps)
        forecast = exogenous(base, "forecast") if dynamic else policy
        differentiated = self._needs_differentiation(settings, policy, warnings)
        self.rules = ResolvedMonashClosure(policy, dynamic, differentiated)
        self._forecast_rules = ResolvedMonashClosure(forecast, dynamic, differentiated)
        rates = settings.baseline.model_copy(update={"shocks": None, "targets": {}})
        if not dynamic and rates.capital_accumulation and rates != MonashBaseline():
            warnings.append(
                f"closure={settings.closure.name} compares with the base year, so the growth rates "
                "under `baseline` are not used."
            )
        if dynamic and (elastic := at_capacity(base)):
            warnings.append(
                f"{listing(elastic)}: with no labour and little capital, an industry's rental "
                "would swing wildly. Its capital therefore adjusts at once, at a given return."
            )
        inputs = resolve_inputs(settings, db, years, differentiated, warnings)
        check_elasticities(inputs["elasticities.expenditure"], base.budgets)
        taken = inherited(base, policy, forecast)
        self._dynamics = MonashDynamics(base, db, settings.baseline.capital_accumulation, taken)
        self._subsectors = {
            name: (part, self._jobs_in(part.industry, f"subsectors.{name}.industry"))
            for name, part in settings.subsectors.items()
        }
        notes = list(db.notes)
        if dynamic:
            notes.append(_ASSUMED)
        if len(base.spending) > 1:
            notes.append(_ONE_INCOME)
        description = Description(
            model="monash",
            data=db.name,
            unit=db.unit,
            years=years,
            tables={name: sheet.table for name, sheet in self._sheets().items()},
            headline=tables.HEADLINE,
            labels=gdp_sources.LABELS | dict(db.labels),
            identities=tables.identities(),
            notes=tuple(notes),
            changes=db.changes,
            warnings=tuple(warnings),
        )
        baseline = settings.baseline
        super().__init__(
            description,
            inputs,
            shock_variables(base, db, policy),
            holdable(base, db),
            settings.shocks,
            baseline.targets,
            shock_variables(base, db, forecast) if baseline.targets or baseline.shocks else None,
            baseline.shocks,
        )
        self.alternatives = alternatives(settings, self.inputs, policy)

    def fingerprint(self) -> Any:
        """All that `build` depends on."""
        db = self.database
        counted = db.employment, db.population, db.capital_account.stock
        return self.base, self.rules, counted

    def build(self) -> Any:
        """The Pyomo model of one year of the baseline."""
        return self._build(self._forecast_rules)

    def build_policy(self) -> Any:
        """The Pyomo model of one year under the policies' closure."""
        return self._build(self.rules)

    def path(
        self, run: Run, baseline: Run | None, values: Mapping[str, Array]
    ) -> Iterator[Mapping[str, Array]]:
        """Each year's exogenous values. In comparative statics, they are the base year's."""
        if self.rules.dynamic:
            return self._dynamics.path(run, baseline, values)
        return itertools.chain([self._dynamics.parameters(values)], itertools.repeat({}))

    def solve(
        self,
        count: int,
        varied: Mapping[str, Array],
        policies: Sequence[Policy],
        solver: SolverSettings,
    ) -> list[Paths]:
        """Solve the draws, with a warning on each path whose investment overshoots."""
        solved = super().solve(count, varied, policies, solver)
        if not self.rules.dynamic:
            return solved
        return [with_overshooting_noted(paths, tuple(self.base.output)) for paths in solved]

    def report(self, run: Run, baseline: Run) -> Mapping[tuple[str, str], Array]:
        """The columns that compare a run with its baseline."""
        gain = equivalent_variation(run, baseline)
        columns = {
            ("households", "equivalent_variation"): gain * self.base.size,
            ("gdp_sources", "contribution"): gdp_sources.contributions(run, baseline),
        }
        if self._subsectors:
            columns["subsectors", "jobs"] = np.array(
                [
                    part.jobs * (1 + (_growth(weights, run, baseline) - 1) / part.share)
                    for part, weights in self._subsectors.values()
                ]
            )
        return columns

    def _build(self, rules: ResolvedMonashClosure) -> Any:
        from cge_model.monash.equations import build

        model = build(self.base, rules)
        gdp_sources.attach(model, self.base)
        attach(model, self._sheets())
        return model

    def _sheets(self) -> dict[str, Any]:
        return tables.sheets(self.base, self.database, self._subsectors)

    def _jobs_in(self, pattern: str, where: str) -> Array:
        """Base employment by industry and occupation, zero outside the matching industries."""
        names = list(self.base.labour)
        chosen = {names[i] for i in require(pattern, names, "industry with labour", where)}
        hired, _ = tables.hired(self.base, self.database)
        return np.array([count * (i in chosen) for (i, _), count in hired.items()])

    def _needs_differentiation(
        self, settings: MonashSettings, fixed: Mapping[str, tuple], warnings: list[str]
    ) -> bool:
        """Whether a commodity's producers must be imperfect substitutes: as asked, or to solve."""
        if settings.elasticities.output_aggregation is not None:
            return True
        if exposed := price_takers(self.base, fixed):
            warnings.append(
                f"{listing(exposed)}: with no fixed factor and no market of its own, an industry "
                "could not break even. The producers of each commodity therefore count as close, "
                f"not perfect, substitutes: elasticities.output_aggregation={CLOSE_SUBSTITUTES:g}."
            )
        return bool(exposed)


def _growth(weights: Array, run: Run, baseline: Run) -> Array:
    policy, base = ((weights[:, None] * some["jobs"]).sum(axis=0) for some in (run, baseline))
    return policy / base
