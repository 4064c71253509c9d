"""The summary tables: their columns, what these mean, and how rows are collected."""

import itertools
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from analysis.read.study import Design
from analysis.statistics.distribution import FIGURES, QUANTILES

FORMAT_VERSION = 1

_TEXTS = {
    "shock": "The policy's name",
    "table": "The dataset that the outcome comes from",
    "outcome": "The result's name",
    "account": "The account, or the name of a group of accounts; empty in macro",
    "label": "The account's full name",
    "unit": "The unit of the figures",
    "form": "every_year, final_year, total_change or yearly_growth",
    "part": "An edit of the policy, or the whole that the edits add up to",
    "source": "A part of spending, or prices",
    "state": "baseline, policy, or the change between them",
    "line": "The poverty line's name",
    "input": "The key under design.vary, or the name of a group of inputs",
    "choice": "The value that the input has in these draws",
    "method": "sobol, morris, regression, rbd_fast or factorial",
    "leading": "The member of a group of inputs that explains most alone",
    "marked": "The draws that the rule looks for",
    "rule": "Conditions on the inputs; empty if none does better than chance",
    "rule_in_words": "The same, with full names",
    "central_status": "Whether the central case is solved, failed or pending",
    "warning": "The message",
    "message": "The message of one scenario that failed in that year",
    "against": "The policy whose deviation is subtracted, draw by draw",
    "against_axis": "The axis on which that policy has another value; empty if on none",
    "against_value": "Its value on that axis",
    "measure": "gap (from the central baseline), growth (from the year before) or level",
    "side": "below or above: the side of the threshold that is feared",
}
_COUNTS = {
    "year": "The year",
    "solved": "Draws that the figures rest on",
    "failed": "Draws left out because the policy or its baseline has no solution",
    "pending": "Draws not yet run",
    "examined": "Solved draws that were used",
    "scenarios": "The scenarios that have this message, central cases included",
    "failed_year": "The commonest first year without a solution",
    "undefined": "Solved draws that this row leaves out, as when it is a per cent of zero",
    "rivals": "The policies, this one included, among which the best is found",
}
_NUMBERS = {
    "central": "The central case, which takes no part in the other figures",
    "mean": "The mean over draws",
    "sd": "The standard deviation over draws",
    "min": "The least value drawn",
    "max": "The greatest value drawn",
    **{name: f"The {share:.0%} quantile" for name, share in QUANTILES.items()},
    "share_positive": "The share of draws above zero",
    "share_negative": "The share of draws below zero",
    "sign_agreement": "The share of draws with the commonest sign, zero counting as a sign",
    "resolution": "The size up to which a value is solver noise, and counts as zero",
    "quantile_bound": "The most by which binning can have moved a quantile; 0 if they are exact",
    "rank": "The rank of the mean; 1 gains most",
    **{f"rank_p{q:02d}": f"The {q}% quantile of the rank" for q in (5, 50, 95)},
    "share_first": "The share of draws in which it gains most",
    "share_last": "The share of draws in which it gains least",
    "stability": "The mean rank correlation of a draw's order with that of the means",
    "first_order": "The share of variance that the input explains alone",
    "total": "The share of variance that involves the input, interactions included",
    "mu_star": "Morris's mean absolute effect of crossing the input's range",
    "mu": "Morris's mean effect",
    "sigma": "The standard deviation of Morris's effects",
    "explained": "The share of variance that the fitted polynomial accounts for",
    "share": "The marked draws as a share of all examined",
    "coverage": "The share of the marked draws that meet the rule",
    "density": "The share of the draws meeting the rule that are marked",
    "share_higher": "The share of draws in which this policy's outcome is the higher of the two",
    "share_lower": "The share of draws in which it is the lower",
    "share_best": "The share of draws in which no rival's outcome is higher",
    "regret": "The mean shortfall from the highest rival in the same draw",
    "regret_p95": "The 95% quantile of that shortfall",
    "regret_max": "The greatest shortfall",
    "share_lowest": "The share of draws in which no rival's outcome is lower",
    "excess": "The mean excess over the lowest rival: the regret where less is better",
    "threshold": "The value that the measure should not cross",
    "chance": "The share of draws that cross the threshold in any year",
    "worst_tenth": "The measure in a draw's worst year, averaged over the worst tenth of draws",
    "baseline_chance": "The chance without the policy, in the same draws",
    "baseline_worst_tenth": "The worst tenth without the policy, in the same draws",
    "share_binding": "The share of draws in which the bound binds in this year",
    "share_ever": "The share of draws in which it binds in any year",
}
_FLAGS = {"is_group": "Whether accounts are summed"}
_SUFFIXES = {"_error": "The standard error of {}", "_conf": "Half the 95% interval of {}"}

_CELL = ("table", "outcome", "account", "label", "is_group", "year")
_DRAWS = ("solved", "failed", "pending")
_SPREAD = ("unit", *FIGURES, *_DRAWS)
_RULE = ("rule", "rule_in_words", "coverage", "density")
_INDICES = (
    *(*_CELL, "input", "method", "first_order", "total", "first_order_conf", "total_conf"),
    *("mu_star", "mu_star_conf", "mu", "sigma", "unit", "leading", "explained", "examined"),
    *_DRAWS,
)

SUMMARIES: dict[str, tuple[str, tuple[str, ...]]] = {
    "deviations": ("Each policy against its own baseline", (*_CELL, *_SPREAD)),
    "levels": (
        "Levels and growth, in the baseline and under each policy",
        (*_CELL, "form", "unit", "central", "mean", "sd", "mean_error", *_DRAWS),
    ),
    "ranking": (
        "The order of winners and losers in the final year, and how stable it is",
        (
            *(*_CELL, "rank", "rank_p05", "rank_p50", "rank_p95", "share_first", "share_last"),
            *("stability", "share_first_error", "share_last_error", "stability_error"),
            *("examined", *_DRAWS),
        ),
    ),
    "subtotals": ("A policy's effect, split among its edits", ("part", *_CELL, *_SPREAD)),
    "choices": (
        "The final year's macro deviations, among the draws that share a choice such as a closure",
        ("input", "choice", *_CELL, "examined", *_SPREAD),
    ),
    "welfare_sources": (
        "The final year's equivalent variation, split into sources of income and prices",
        (*_CELL, "source", *_SPREAD),
    ),
    "inequality": (
        "Inequality between household groups in the final year, ignoring that within them",
        ("outcome", "state", "year", *_SPREAD),
    ),
    "poverty": (
        "Foster-Greer-Thorbecke poverty measures on the survey",
        ("outcome", "line", "state", "year", *_SPREAD),
    ),
    "comparison": (
        "Each policy against the others in the same draws, and its regret against the best",
        (
            *("against", "against_axis", "against_value", "outcome", "year", "unit"),
            *(name for name in FIGURES if not name.startswith(("share_", "sign_"))),
            *("share_higher", "share_lower", "share_higher_error", "rivals", "share_best"),
            *("regret", "regret_p95", "regret_max", "share_lowest", "excess", "examined"),
            *_DRAWS,
        ),
    ),
    "risk": (
        "The chance of crossing a threshold in any year, and how bad the worst draws are",
        (
            *("outcome", "measure", "side", "threshold", "unit", "chance", "chance_error"),
            *("worst_tenth", "worst_tenth_error", "baseline_chance", "baseline_worst_tenth"),
            *("chance_change_error", *_DRAWS),
        ),
    ),
    "bounds": (
        "In which years, and in what share of draws, each bound binds",
        (
            *("outcome", "label", "year", "central", "share_binding", "share_binding_error"),
            *("share_ever", *_DRAWS),
        ),
    ),
    "sensitivity": ("What drives each deviation, over everything that was varied", _INDICES),
    "sensitivity_within": (
        "What drives each deviation, within each combination of the axes",
        _INDICES,
    ),
    "discovery": (
        "Where in the inputs a deviation has its rarer sign",
        (*_CELL, "marked", "share", *_RULE, "examined", *_DRAWS),
    ),
    "failures": (
        "Failed scenarios, and where in the inputs they lie",
        (*_DRAWS, "central_status", "failed_year", "message", *_RULE),
    ),
    "warnings": ("What the model said of scenarios that solved", ("warning", "scenarios")),
}
"""Each table's title, and its columns after the axes and `shock`."""


_KINDS = (pa.string(), pa.int64(), pa.float64(), pa.bool_())
_WITHOUT_AXES = {"sensitivity", "warnings"}
_WITHOUT_SHOCK: set[str] = set()
_OWN_MEANINGS: dict[str, tuple[Mapping[str, str], ...]] = {}


def register(
    name: str,
    title: str,
    columns: Sequence[str],
    *,
    texts: Mapping[str, str] | None = None,
    counts: Mapping[str, str] | None = None,
    numbers: Mapping[str, str] | None = None,
    flags: Mapping[str, str] | None = None,
    by_axes: bool = True,
    by_shock: bool = True,
) -> None:
    """Declare a summary table in the module that computes it.

    Its `columns` follow the axes and `shock`. Give the meaning of each column that this module
    does not know, or that means something else in this table, under the column's type.
    """
    SUMMARIES[name] = (title, tuple(columns))
    _OWN_MEANINGS[name] = tuple(given or {} for given in (texts, counts, numbers, flags))
    if not by_axes:
        _WITHOUT_AXES.add(name)
    if not by_shock:
        _WITHOUT_SHOCK.add(name)


def _field(table: str, name: str) -> pa.Field:
    known = (*_OWN_MEANINGS.get(table, ()), _TEXTS, _COUNTS, _NUMBERS, _FLAGS)
    for kind, meanings in zip(itertools.cycle(_KINDS), known):
        if name in meanings:
            return pa.field(name, kind, metadata={"meaning": meanings[name]})
    suffix = name[name.rindex("_") :]
    meaning = _SUFFIXES[suffix].format(name.removesuffix(suffix))
    return pa.field(name, pa.float64(), metadata={"meaning": meaning})


class Rows:
    """A summary table under construction."""

    def __init__(self, name: str, design: Design) -> None:
        axes = [
            pa.field(
                key,
                pa.array([one[key] for one in design.combinations]).type,
                metadata={"meaning": "This choice's value"},
            )
            for key in (design.axes if name not in _WITHOUT_AXES else ())
        ]
        columns = (*(() if name in _WITHOUT_SHOCK else ("shock",)), *SUMMARIES[name][1])
        self._schema = pa.schema([*axes, *(_field(name, column) for column in columns)])
        self._batches: list[pa.RecordBatch] = []

    def add(self, columns: Mapping[str, Any]) -> None:
        """Append rows. A column may be one value for them all; one left out, or NaN, is null."""
        count = max((len(v) for v in columns.values() if _is_many(v)), default=1)
        arrays = [_array(columns.get(field.name), field.type, count) for field in self._schema]
        self._batches.append(pa.RecordBatch.from_arrays(arrays, schema=self._schema))

    def extend(self, table: pa.Table) -> None:
        """Append the rows of a table with the same columns."""
        self._batches += table.to_batches()

    def table(self) -> pa.Table:
        """All the rows, in the order in which they came."""
        return pa.Table.from_batches(self._batches, self._schema)

    def completed(self, stored: pa.Table) -> pa.Table:
        """Give a table that an earlier release stored the columns that it lacks, empty."""
        for place, field in enumerate(self._schema):
            if field.name not in stored.column_names:
                stored = stored.add_column(place, field, pa.nulls(len(stored), field.type))
        return stored


def where(table: pa.Table, wanted: Mapping[str, Any]) -> pa.Table:
    """Keep the rows that have these values, or one of a list of them. `None` allows any."""
    for column, value in wanted.items():
        if value is not None:
            allowed = pa.array(value if _is_many(value) else [value], table[column].type)
            table = table.filter(pc.is_in(table[column], allowed))
    return table


def _is_many(value: Any) -> bool:
    return isinstance(value, list | tuple | np.ndarray)


def _array(value: Any, kind: pa.DataType, count: int) -> pa.Array:
    if _is_many(value):
        return pa.array(value, kind, from_pandas=True)
    return _constant(value, kind, count)


@lru_cache(maxsize=256)
def _constant(value: Any, kind: pa.DataType, count: int) -> pa.Array:
    return pa.repeat(pa.scalar(value, kind, from_pandas=True), count)
