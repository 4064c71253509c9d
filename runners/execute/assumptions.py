"""Solve a study's alternative assumptions, and keep their macro results beside its tables.

The file has one row for each combination of the axes, alternative, run and macro column, with the
levels of the stored years as a list. A run without a solution has one row, with its message.
"""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from threadpoolctl import threadpool_limits

from cge_model.inputs.alternatives import Alternative
from cge_model.protocol import BASELINE, Description
from runners.config.files import InputFiles, map_files
from runners.config.tree import split_key
from runners.plan.assumptions import AssumptionCheck, Solved
from runners.store.folder import Folder
from runners.store.record import checksum

if TYPE_CHECKING:
    from runners.plan.plan import Plan

FILE = "assumptions/central.parquet"
_SCHEMA = pa.schema(
    {
        "id": pa.string(),
        "combination": pa.int64(),
        **dict.fromkeys(("assumption", "alternative", "description", "sweep"), pa.string()),
        **dict.fromkeys(("shock", "status", "message", "outcome"), pa.string()),
        "levels": pa.list_(pa.float64()),
    },
    metadata={"format_version": "1"},
)

Row = dict[str, Any]
Rows = dict[str, list[Row]]
"""By their id, which is that of one run under one alternative."""


class Elsewhere(NamedTuple):
    """Another process that is solving alternatives."""

    takes_all: bool
    """Otherwise it takes only those that need a model of their own."""
    wait: Callable[[], Rows]


def is_checked(plan: "Plan") -> bool:
    """Tell whether a study has the check on, and a policy for it."""
    return plan.assumptions is not None and len(_runs(plan)) > 1


def check_assumptions(plan: "Plan", elsewhere: Elsewhere | None = None) -> None:
    """Solve the alternatives that the plan's output lacks. The folder must be locked."""
    if not is_checked(plan):
        return
    folder = Folder(plan.output)
    stored = _read(folder)
    known: Rows = {}
    for row in stored:
        if row["status"] == "solved" or not plan.runner.retry_failed:
            known.setdefault(row["id"], []).append(row)
    if elsewhere:
        if not elsewhere.takes_all:
            solve_alternatives(plan, known, lambda one: one.numbers is not None)
        known = elsewhere.wait() | known
    rows = solve_alternatives(plan, known)
    if rows != stored:
        sink = pa.BufferOutputStream()
        pq.write_table(pa.Table.from_pylist(rows, _SCHEMA), sink)
        folder.write(FILE, sink.getvalue())


def solve_alternatives(
    plan: "Plan", known: Rows, is_wanted: Callable[[Alternative], bool] = bool
) -> list[Row]:
    """Give the rows of the wanted alternatives, solving those not yet `known` and adding them."""
    check = plan.assumptions
    assert check is not None
    with threadpool_limits(1):
        return [row for k in check.combinations for row in _rows(plan, check, k, known, is_wanted)]


def _runs(plan: "Plan") -> list[str]:
    return [BASELINE, *(name for name, policy in plan.policies.items() if policy.edits is None)]


def _read(folder: Folder) -> list[Row]:
    """A file that is missing, damaged or of another format is solved again."""
    try:
        table = pq.ParquetFile(pa.BufferReader(folder.read(FILE))).read(use_threads=False)
    except (OSError, pa.ArrowException):
        return []
    return list(table.to_pylist()) if table.schema.metadata == _SCHEMA.metadata else []


def _rows(
    plan: "Plan",
    check: AssumptionCheck,
    combination: int,
    known: Rows,
    is_wanted: Callable[[Alternative], bool],
) -> Iterator[Row]:
    """Give one combination's rows, solving only the alternatives and policies that are new."""
    runs = _runs(plan)
    central = plan.batch([-1 - combination]).ids
    ids = {
        one: {run: checksum([central[run][0], one.key, _fingerprint(one)])[:16] for run in runs}
        for one in filter(is_wanted, check.alternatives(combination))
    }
    pending = [one for one, own in ids.items() if not known.keys() >= set(own.values())]
    shocks = [run for run in runs[1:] if any(ids[one][run] not in known for one in pending)]
    policies = [plan.policies[shock] for shock in shocks]
    for one, solved in check.solve(combination, pending, policies):
        about = {
            "combination": combination,
            "assumption": one.key,
            "alternative": check.label(one),
            "description": one.words or f"{one.key} is {check.label(one)}",
            "sweep": check.sweep(combination, one),
        }
        for place, run in enumerate([BASELINE, *shocks]):
            keys = {"id": ids[one][run], **about, "shock": run}
            known[ids[one][run]] = [keys | row for row in _results(plan.stored, solved, place)]
    for own in ids.values():
        for key in own.values():
            yield from known[key]


def _fingerprint(alternative: Alternative) -> Any:
    """The value with each file as a hash of its contents, so that an edited file is read again."""
    return map_files(alternative.value, InputFiles().fingerprint, split_key(alternative.key))


def _results(stored: Description, solved: Solved | str, place: int) -> Iterator[Row]:
    nothing = {"outcome": None, "levels": None}
    if not isinstance(solved, str) and not set(stored.years) <= set(solved.description.years):
        solved = "The study then has other years."
    if isinstance(solved, str):
        yield {"status": "refused", "message": solved, **nothing}
        return
    paths, draw = solved.paths[place], solved.draw
    if (year := paths.failed_year[draw]) is not None:
        yield {"status": "failed", "message": f"{year}: {paths.message[draw]}", **nothing}
        return
    steps = np.searchsorted(solved.description.years, stored.years)
    for column in stored.tables["macro"].columns:
        if column in paths.tables["macro"]:
            levels = paths.tables["macro"][column][draw, steps, 0].tolist()
            message = paths.message[draw]
            yield {"status": "solved", "message": message, "outcome": column, "levels": levels}
