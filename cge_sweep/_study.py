"""Studies from Python. `study` is a file, a results folder, a dict, or `None` for the bundled one;
`overrides` are words as on the command line, or values by dotted key."""

import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from cge_model.errors import CgeError, InputError, suggest
from cge_model.protocol import BASELINE, CalibratedModel, Description, Paths, Policy
from cge_model.settings import SolverSettings
from cge_sweep import _announce
from cge_sweep._summarise import summarise
from runners.config.study import Overrides, Source, build_model
from runners.execute.assumptions import check_assumptions
from runners.execute.early_check import early_check
from runners.execute.precision import targets_of
from runners.execute.run import RESUME, RunOutcome, execute
from runners.plan.plan import Plan
from runners.plan.planning import build_central, make_plans, opened

if TYPE_CHECKING:
    import pandas as pd

    from analysis.results import Results
    from analysis.summaries.summariser import Summariser
    from cge_model.solve.snapshot import Snapshot


def run(study: Source = None, overrides: Overrides = (), *, quiet: bool = False) -> "Results":
    """Solve what the study's output lacks, write its summaries and report, and open its results.

    Scenarios that fail raise nothing: see `Results.scenarios("failed")`. A sweep of `years` runs
    a study for each value, and the last is returned.
    """
    from analysis.results import Results

    outcomes = [run_plan(plan, quiet=quiet) for plan in make_plans(study, overrides)]
    return Results(outcomes[-1].location)


def run_plan(plan: Plan, *, quiet: bool = False) -> RunOutcome:
    """Run a study that has been checked."""
    from analysis.errors import ResultsError

    check_precision(plan)
    if not quiet:
        _announce.study(plan)
    try:
        with (
            early_check(plan) as early,
            execute(plan, quiet=quiet, summariser=_summariser) as outcome,
        ):
            if outcome.solved:
                is_as_planned = outcome.plan.stored == plan.stored  # an old study has fewer columns
                check_assumptions(outcome.plan, early if is_as_planned else None)
            _report(outcome, quiet=quiet)
    except ResultsError as error:
        if quiet:
            raise
        raise CgeError(f"{error}\n{RESUME}") from None
    return outcome


def check_precision(plan: Plan) -> None:
    """Refuse a `design.precision` that the study's results could not be measured against."""
    from analysis.errors import ResultsError

    try:
        if targets := targets_of(plan.record):
            _summariser(plan.record, plan.files).check_precision(targets)
    except ResultsError as error:
        raise InputError(str(error)) from None


def _summariser(record: Mapping[str, Any], files: Mapping[str, Any]) -> "Summariser":
    from analysis.summaries.summariser import Summariser

    return Summariser(record, files)


def _report(outcome: RunOutcome, *, quiet: bool) -> None:
    from analysis.report import summary

    if quiet:
        summary.write(outcome.location)
        return
    try:
        summarise(outcome.location)
    except InputError as error:  # a full disk, say, which is no fault of the study
        raise CgeError(
            f"{error}\nThe scenarios are stored, but the report is not written. Once that is put "
            f'right, run: cge report "{outcome.label}"'
        ) from None
    _announce.treatments(outcome.plan)


def load_model(study: Source = None, overrides: Overrides = ()) -> CalibratedModel:
    """The study's model, calibrated to its data, with no input varied."""
    with opened(study, overrides) as composer:
        return build_model(composer.central())[0]


def solve(
    study: Source = None, overrides: Overrides = (), *, shock: str = BASELINE
) -> dict[str, "pd.DataFrame"]:
    """Solve one central case in memory, and give its tables, indexed by year and account."""
    model, policy, solver = _central(study, overrides, shock)
    paths = model.solve(1, {}, [policy] if policy else [], solver)[-1]
    _require_solved(paths, shock)
    return _frames(model.description, paths)


def pyomo_model(
    study: Source = None,
    overrides: Overrides = (),
    *,
    shock: str = BASELINE,
    year: int | None = None,
) -> Any:
    """The closed Pyomo model, holding the central solution of one year: by default the last."""
    return _snapshot(*_central(study, overrides, shock), year).pyomo_model()


def solved_sam(
    study: Source = None,
    overrides: Overrides = (),
    *,
    shock: str = BASELINE,
    year: int | None = None,
) -> "pd.DataFrame":
    """One solved year, by default the last, as a balanced SAM: `sam.loc[receiver, payer]`."""
    import pandas as pd

    model, policy, solver = _central(study, overrides, shock)
    if not hasattr(model, "accounts"):
        raise InputError(f"model={model.description.model} gives no SAM. The standard model does.")
    sam = model.accounts(_snapshot(model, policy, solver, year).run)
    return pd.DataFrame(sam.values, list(sam.accounts), list(sam.accounts))


def _central(
    study: Source, overrides: Overrides, shock: str
) -> tuple[CalibratedModel, Policy | None, SolverSettings]:
    with opened(study, overrides) as composer:
        central, settings = build_central(composer)
    model = central.model
    if shock != BASELINE and shock not in model.edits:
        raise InputError(f'there is no shock "{shock}". {suggest(shock, [BASELINE, *model.edits])}')
    model.prepare(settings.solver)
    doubts = [*central.composed.warnings, *model.description.warnings]
    doubts += [f"{key} is swept: only its first value is solved." for key in settings.design.axes]
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=3)
    return model, None if shock == BASELINE else Policy(shock), settings.solver


def _snapshot(
    model: Any, policy: Policy | None, solver: SolverSettings, year: int | None
) -> "Snapshot":
    years = model.description.years
    if year not in (None, *years):
        raise InputError(f"{year} is not solved. The study runs from {years[0]} to {years[-1]}.")
    snapshot = model.snapshot(policy, years.index(years[-1] if year is None else year), solver)
    _require_solved(snapshot.run.paths({}), policy.shock if policy else BASELINE)
    return snapshot


def _require_solved(paths: Paths, shock: str) -> None:
    if paths.failed_year[0] is not None:
        raise CgeError(f"{shock} has no solution in {paths.failed_year[0]}: {paths.message[0]}")
    if paths.message[0]:
        warnings.warn(paths.message[0], stacklevel=3)


def _frames(description: Description, paths: Paths) -> dict[str, "pd.DataFrame"]:
    import pandas as pd

    frames = {}
    for name, table in description.tables.items():
        keys = ["year", *table.keys]
        rows = [(year, *row) for year in description.years for row in table.rows]
        values = {column: paths.tables[name][column][0].ravel() for column in table.columns}
        frames[name] = pd.DataFrame(rows, columns=keys).assign(**values).set_index(keys)
    return frames
