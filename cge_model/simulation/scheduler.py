"""A study's edits and targets, checked once, and the schedule of each run that they give."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from cge_model.errors import InputError, suggest
from cge_model.protocol import BASELINE, Column, Input, Policy
from cge_model.simulation.edits import ResolvedEdit, check_edits, check_shocks
from cge_model.simulation.schedule import ShockSchedule
from cge_model.simulation.settings import Shock, Target
from cge_model.simulation.target_checks import TargetChecker
from cge_model.simulation.targets import ResolvedTarget, combine, with_separate_columns


class Scheduler:
    """Knows what the baseline and each policy, whole or in part, edit and hold."""

    def __init__(
        self,
        baseline: TargetChecker,
        policy: TargetChecker,
        baseline_shocks: Shock | None,
        baseline_targets: Mapping[str, Target] | Sequence[Target],
        shocks: Mapping[str, Shock],
        has_policy_closure: bool,
    ) -> None:
        """The two checkers say what can be edited and held under each closure."""
        years, warnings = policy.years, policy.warnings
        self._edits = check_shocks(shocks, policy.shock_variables, years, warnings)
        self._edits[BASELINE] = check_edits(
            baseline_shocks, baseline.shock_variables, years, "baseline.shocks", warnings
        )
        targets = {BASELINE: baseline.check(baseline_targets)}
        for name, shock in shocks.items():
            targets[name] = replace(policy, block=f"shocks.{name}").check(shock.targets)
        self.targets = with_separate_columns(targets)
        """The targets written under `baseline`, and under each policy."""
        self.forebears = {name: _forebears(name, shocks) for name in shocks}
        """For each policy, the chain of policies that `builds_on` leads to, nearest first."""
        self._has_policy_closure = has_policy_closure
        self.baseline = ShockSchedule(
            shared_edits=tuple(self._edits[BASELINE].values()),
            targets=combine([self.targets[BASELINE]]),
        )
        self._schedules = {Policy(name): self._make(Policy(name)) for name in shocks}

    @property
    def inputs(self) -> dict[str, Input]:
        """The sizes of edits and the paths of targets, by dotted key."""
        sizes = {edit.key: edit.size for some in self._edits.values() for edit in some.values()}
        return sizes | {t.key: t.path for some in self.targets.values() for t in some}

    @property
    def columns(self) -> dict[str, Column]:
        """The columns that targets add to `macro`."""
        return {
            name: column
            for targets in self.targets.values()
            for target in targets
            for name, column in target.columns().items()
        }

    @property
    def neutral_columns(self) -> dict[str, float]:
        """What those columns hold in a run without the target."""
        every = [target for targets in self.targets.values() for target in targets]
        neutral = {pair.column: target.swap.neutral for target in every for pair in target.pairs}
        return dict.fromkeys(self.columns, 0.0) | neutral

    def parts(self, shock: str) -> tuple[str, ...]:
        """The names of a policy's edits, and of its targets that have a path of their own."""
        targets = (target.edit for layer in self._layers(shock) for target in layer if target.edit)
        return tuple(dict.fromkeys([*self._named_edits(shock), *targets]))

    def schedule(self, policy: Policy | None) -> ShockSchedule:
        """What a policy does, or the baseline if there is none."""
        if policy is None:
            return self.baseline
        if policy not in self._schedules:
            self._schedules[policy] = self._make(policy)
        return self._schedules[policy]

    def _lineage(self, shock: str) -> list[tuple[str, str]]:
        """A policy after those that it builds on, each with the prefix of its edits' names."""
        line = [shock, *self.forebears[shock]]
        prefixes = ["".join(f"{name}." for name in line[1 : i + 1]) for i in range(len(line))]
        return list(zip(line, prefixes, strict=True))[::-1]

    def _named_edits(self, shock: str) -> dict[str, ResolvedEdit]:
        return {
            prefix + key: edit
            for name, prefix in self._lineage(shock)
            for key, edit in self._edits[name].items()
        }

    def _layers(self, shock: str) -> list[list[ResolvedTarget]]:
        return [
            [
                replace(target, edit=target.edit and prefix + target.edit)
                for target in self.targets[name]
            ]
            for name, prefix in self._lineage(shock)
        ]

    def _make(self, policy: Policy) -> ShockSchedule:
        chosen = {"", *(self.parts(policy.shock) if policy.edits is None else policy.edits)}
        layers = self._layers(policy.shock)
        every = [target for layer in layers for target in layer]
        in_one_year = tuple(t for t in every if t.sized_edit and t.edit in chosen)
        edits = [edit for name, edit in self._named_edits(policy.shock).items() if name in chosen]
        # A bound of the baseline is a rule of the economy, so it stays in force under a policy.
        yearly = [[target for target in self.baseline.targets if target.bound]] + [
            [t for t in layer if not t.sized_edit and (t.edit in chosen or not t.bound)]
            for layer in layers
        ]
        return ShockSchedule(
            edits=(*edits, *(target.sized_edit for target in in_one_year if target.sized_edit)),
            targets=combine(yearly, self.baseline.targets),
            shared_edits=self.baseline.shared_edits,
            baseline_targets=tuple(t for t in self.baseline.targets if not t.bound),
            one_year_targets=in_one_year,
            omitted=frozenset(target.where for target in every if target.edit not in chosen),
            policy_closure=self._has_policy_closure,
        )


def _forebears(name: str, shocks: Mapping[str, Shock]) -> list[str]:
    line = [name]
    while parent := shocks[line[-1]].builds_on:
        where = f"shocks.{line[-1]}.builds_on"
        if parent not in shocks:
            raise InputError(f'{where}: there is no policy "{parent}". {suggest(parent, shocks)}')
        if parent in line:
            raise InputError(f"{where}: {parent} would build on itself.")
        line.append(parent)
    return line[1:]
