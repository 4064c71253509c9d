"""What one run does in each year beyond following its model's own dynamics."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cge_model.protocol import Array
from cge_model.simulation.edits import ResolvedEdit
from cge_model.simulation.swap import Swap
from cge_model.simulation.targets import ResolvedTarget
from cge_model.solve.iterate.run import Run

Swaps = tuple[Swap, ...]
SystemKey = tuple[bool, Swaps]
"""Whether the model's policy closure applies, and the swaps that targets make."""

_FACTOR_SUPPLIES = ("factor_supply", "labour_supply")
_NOTICEABLE = 1e-7


@dataclass(frozen=True, eq=False)
class ShockSchedule:
    """The edits and targets of the baseline, or of one policy."""

    edits: tuple[ResolvedEdit, ...] = ()
    targets: tuple[ResolvedTarget, ...] = ()
    """The targets and bounds that are met year by year, each by a swap."""
    shared_edits: tuple[ResolvedEdit, ...] = ()
    """The edits of `baseline.shocks`, which come first."""
    baseline_targets: tuple[ResolvedTarget, ...] = ()
    """In a policy, the forecasts of its baseline. It keeps the inputs that achieved them."""
    one_year_targets: tuple[ResolvedTarget, ...] = ()
    """The targets that are hit in one year, whose sized edits are among `edits`."""
    omitted: frozenset[str] = frozenset()
    """In a subtotal, the targets, by `where`, that keep their result at the baseline's."""
    policy_closure: bool = False

    @property
    def touched(self) -> set[str]:
        """The variables that it edits, or lets adjust."""
        adjusted = {target.adjusted for target in (*self.targets, *self.baseline_targets)}
        return adjusted | {edit.variable for edit in (*self.shared_edits, *self.edits)}

    @cached_property
    def closure(self) -> SystemKey:
        """The key of its compiled model. Schedules with the same key share one."""
        return self.policy_closure, tuple(target.swap for target in self.targets)

    @property
    def central_key(self) -> "SystemKey | ShockSchedule":
        """Schedules with one closure share a central path, unless they have bounds.

        The Jacobian depends on which bounds bind, and that depends on the policy.
        """
        return self if any(target.bound for target in self.targets) else self.closure

    def for_central_path(self) -> "ShockSchedule":
        """The run that records that path. A shared one has none of the policy's own changes."""
        if self.central_key is self:
            return self
        omitted = frozenset(target.where for target in self.targets)
        return replace(self, edits=(), one_year_targets=(), omitted=omitted)

    def edit(
        self, run: Run, unshocked: Mapping[str, Array], values: Mapping[str, Array], step: int
    ) -> dict[str, Array]:
        """Give this year's variables with the edits made, and fail the draws that they break."""
        edited = {name: array.copy() for name, array in unshocked.items()}
        shared = _apply(self.shared_edits, edited, values, step)
        if run.baseline:
            for target in self.baseline_targets:
                name, rows = target.adjusted, target.swap.freed
                edited[name][rows] = run.baseline[name][rows]
        for target in self.one_year_targets:
            if target.sized_edit and target.active[step]:
                unsized = np.isnan(values[target.sized_edit.key])
                run.fail(unsized, f"No size was found that hits {target.where}.")
        for edit in reversed(shared + _apply(self.edits, edited, values, step)):
            wrong = edit.oversteps(unshocked[edit.variable], edited[edit.variable])
            if wrong.any():
                limits = edit.valid.describe_range()
                run.fail(wrong, f"{edit.key} goes too far: what it edits must stay {limits}.")
        return edited

    def impose_targets(
        self,
        run: Run,
        edited: Mapping[str, Array],
        base: Sequence[Array],
        values: Mapping[str, Array],
        step: int,
    ) -> None:
        """Give each target this year's goal. `base` has their results in the base year."""
        baseline = run.baseline or run
        for i, target in enumerate(self.targets):
            swap = target.swap
            run[swap.part("planned")] = edited[swap.adjusted][swap.freed]
            if target.active[step] and target.where not in self.omitted:
                goal = target.goal(values[target.key], step, base[i], baseline)
            else:
                goal = target.read(baseline)
            if swap.part("goal") not in run:
                held = run[swap.held].copy()
                held[list(swap.held_rows)] = goal
                run[swap.held] = held
                continue
            run[swap.part("active")] = target.active[step]
            if step:
                run[swap.part("goal")] = goal

    def warn(self, run: Run) -> None:
        """Point out the draws in which a target was met by an input that cannot be had."""
        for target in (*self.targets, *self.one_year_targets):
            if (is_beyond := target.oversteps(run)).any():
                run.warn(
                    is_beyond,
                    f"{target.where} takes {target.adjust} out of its range, which is "
                    f"{target.valid.describe_range()}. Ask for less, or let something else adjust.",
                )
        for target in self.targets:
            if target.adjust in _FACTOR_SUPPLIES and not target.bound:
                raised = run[target.name] > target.swap.neutral + _NOTICEABLE
                run.warn(
                    np.asarray(raised.any(axis=0)),
                    f"{target.where} raises {target.adjust} above its endowment. If it is a floor "
                    "or a ceiling, add `bound: at_least` or `bound: at_most`.",
                )

    def columns(self, run: Run, sizes: Mapping[str, Array], step: int) -> dict[str, Array]:
        """How far each input has moved for a target, in the user's units, and which bounds bind.

        The arrays have a value for each draw. `sizes` has those found for targets in one year.
        """
        found: dict[str, Array] = {}
        for source, targets in ((run.baseline or run, self.baseline_targets), (run, self.targets)):
            for target in targets:
                moved = source[target.name][:, : run.count] * target.instrument_unit
                found |= {pair.column: row for pair, row in zip(target.pairs, moved, strict=True)}
                if target.bound:
                    binds = source[target.swap.part("condition")][:, : run.count]
                    names = (f"{pair.label}_binds" for pair in target.pairs)
                    found |= zip(names, binds, strict=True)
        for target in self.one_year_targets:
            if target.sized_edit and target.active[step]:
                column, swap = target.pairs[0].column, target.swap
                operation = np.multiply if swap.steps is None else np.add
                found[column] = operation(
                    found.get(column, swap.neutral), sizes[target.sized_edit.key]
                )
        return found


def _apply(
    edits: Sequence[ResolvedEdit],
    arrays: Mapping[str, Array],
    values: Mapping[str, Array],
    step: int,
) -> list[ResolvedEdit]:
    """Make the edits that act in a year, in order, and list them."""
    acting = [edit for edit in edits if edit.weights[step]]
    for edit in acting:
        edit.apply(arrays[edit.variable], values[edit.key], step)
    return acting
