"""Studies from Python. `study` is a file, a results folder, a dict, or `None` for the bundled one;
`overrides` are words as on the command line, or values by dotted key."""

from typing import TYPE_CHECKING

from cge_model.errors import CgeError, InputError, suggest
from cge_model.protocol import BASELINE, Description, Model, Paths, Policy
from cge_sweep import _announce
from cge_sweep._commands.report import summarise
from runners.config.study import Overrides, Source, build_model
from runners.execute.run import Outcome, execute
from runners.plan import Plan
from runners.planning import build_central, make_plan, opened

if TYPE_CHECKING:
    import pandas as pd


def run(study: Source = None, overrides: Overrides = (), *, quiet: bool = False) -> Outcome:
    """Solve what the study's output lacks, then write its summaries and report."""
    return run_plan(make_plan(study, overrides), quiet=quiet)


def run_plan(plan: Plan, *, quiet: bool = False) -> Outcome:
    """The same for a study that has been checked."""
    if not quiet:
        _announce.study(plan)
    with execute(plan, quiet=quiet) as outcome:
        if quiet:
            from analysis import summary

            summary.write(outcome.location)
        else:
            summarise(outcome.location)
    return outcome


def load_model(study: Source = None, overrides: Overrides = ()) -> Model:
    """The study's model, calibrated to its data, with no input varied."""
    with opened(study, overrides) as composer:
        return build_model(composer.central())[0]


def solve(
    study: Source = None, overrides: Overrides = (), *, shock: str = BASELINE
) -> dict[str, "pd.DataFrame"]:
    """Solve one central case in memory, and give its tables, indexed by year and account."""
    with opened(study, overrides) as composer:
        central, settings = build_central(composer)
    model = central.model
    if shock != BASELINE and shock not in model.edits:
        raise InputError(f'there is no shock "{shock}". {suggest(shock, [BASELINE, *model.edits])}')
    model.prepare(settings.solver)
    paths = model.solve(1, {}, [Policy(shock)] * (shock != BASELINE), settings.solver)[-1]
    if paths.failed_year[0] is not None:
        raise CgeError(f"{shock} has no solution in {paths.failed_year[0]}: {paths.message[0]}")
    return _frames(model.description, paths)


def _frames(description: Description, paths: Paths) -> dict[str, "pd.DataFrame"]:
    import pandas as pd

    frames = {}
    for name, table in description.tables.items():
        keys = ["year", *table.keys]
        rows = [(year, *row) for year in description.years for row in table.rows]
        values = {column: paths.tables[name][column][0].ravel() for column in table.columns}
        frames[name] = pd.DataFrame(rows, columns=keys).assign(**values).set_index(keys)
    return frames
