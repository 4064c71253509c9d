"""What all recursive-dynamic models share: shocks, targets, and solving year after year."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any, ClassVar, Self

import numpy as np

from cge_model.blocks.tables import component_name
from cge_model.errors import InputError, listing
from cge_model.inputs.values import central_values
from cge_model.protocol import BASELINE, Array, Description, Input, Paths, Policy
from cge_model.settings import Settings, SolverSettings
from cge_model.simulation.instruments import hardest_targets, instrument_slopes
from cge_model.simulation.linearisation import Linearisation
from cge_model.simulation.rehearsals import rehearsal_key
from cge_model.simulation.results import ResultCatalogue
from cge_model.simulation.schedule import ShockSchedule, Swaps, SystemKey
from cge_model.simulation.scheduler import Scheduler
from cge_model.simulation.settings import Shock, Target
from cge_model.simulation.shock_calibration import ShockCalibrator, Walk
from cge_model.simulation.shocks import ShockVariable
from cge_model.simulation.stored_variables import StoredVariable, with_variables
from cge_model.simulation.target_checks import TargetChecker
from cge_model.simulation.undone import UndoneEdits
from cge_model.solve.compile.condensation import Core
from cge_model.solve.compiler import cached_system
from cge_model.solve.iterate.central_path import CentralPath
from cge_model.solve.iterate.run import Run
from cge_model.solve.iterate.state import padded
from cge_model.solve.iterate.system import System
from cge_model.solve.snapshot import Snapshot
from cge_model.solve.specialise import PILOT_DRAWS, Observer, pilot_draws


class RecursiveModel(ABC):
    """A model whose years are solved in turn. A subclass gives its equations and its dynamics."""

    Settings: ClassVar[type[Settings]]
    has_policy_closure = False
    """Whether policies are solved with `build_policy` rather than with `build`."""

    def __init__(
        self,
        description: Description,
        inputs: Mapping[str, Input],
        shock_variables: Mapping[str, ShockVariable],
        holdable: Mapping[str, ShockVariable],
        shocks: Mapping[str, Shock],
        baseline_targets: Mapping[str, Target] | Sequence[Target],
        baseline_shock_variables: Mapping[str, ShockVariable] | None = None,
        baseline_shocks: Shock | None = None,
    ) -> None:
        """Check the study's edits and targets. `build` and `fingerprint` must work by now.

        `holdable` has the results that the model names itself. Targets find its stored columns
        and other variables without help. `baseline_shock_variables` are needed only where the
        baseline's closure is not the policies'.
        """
        self._systems: dict[SystemKey, System] = {}
        self._slopes: dict[SystemKey, dict[str, Array]] = {}
        self._central_paths: dict[SystemKey | ShockSchedule, CentralPath] = {}
        self._specialised: dict[frozenset[str], Self] = {}
        self._cores: dict[Hashable, Core] = {}
        self._observer: Observer | None = None
        self._is_checked = False
        self._stored_variables: list[StoredVariable] = []
        warnings = list(description.warnings)

        def checker(variables: Mapping[str, ShockVariable], in_policy: bool) -> TargetChecker:
            plain = ShockSchedule(policy_closure=in_policy and self.has_policy_closure)
            results = ResultCatalogue(
                holdable, description.tables, lambda: self._system(plain).layout
            )
            return TargetChecker(BASELINE, results, variables, description.years, warnings)

        self._scheduler = scheduler = Scheduler(
            checker(baseline_shock_variables or shock_variables, in_policy=False),
            checker(shock_variables, in_policy=True),
            baseline_shocks,
            baseline_targets,
            shocks,
            self.has_policy_closure,
        )
        macro = description.tables["macro"]
        macro = replace(macro, columns={**macro.columns, **scheduler.columns})
        tables = {**description.tables, "macro": macro}
        self.description = replace(description, tables=tables, warnings=tuple(warnings))
        self.inputs = {**inputs, **scheduler.inputs}
        self.edits = {name: scheduler.parts(name) for name in shocks}
        self._calibrator = ShockCalibrator(scheduler.forebears, scheduler.targets)

    @abstractmethod
    def build(self) -> Any:
        """The closed Pyomo model of one year, at its base solution, with its result columns."""

    def build_policy(self) -> Any:
        """The same for policy runs, where their closure is not the baseline's."""
        return self.build()

    @abstractmethod
    def fingerprint(self) -> Any:
        """All the data that `build` depends on, which names the compiled model in the cache."""

    @abstractmethod
    def path(
        self, run: Run, baseline: Run | None, values: Mapping[str, Array]
    ) -> Iterator[Mapping[str, Array]]:
        """Yield each year's parameters and fixed variables before any shock, the base year first.

        Arrays are shaped (member, draw), and what is left out stays as it was. When the generator
        resumes, `run` holds the year just solved and `baseline`, if `run` is a policy, the next.
        `values` has every input, with a last dimension that is the draw, or 1 if it is not varied.
        """

    def report(self, run: Run, baseline: Run) -> Mapping[tuple[str, str], Array]:
        """The columns, by table and name, that the Pyomo model has no expression for."""
        return {}

    def store_variables(self, names: Sequence[str]) -> None:
        """Add a column to `description` for each of some variables or expressions."""
        closures = {False, self.has_policy_closure}
        runs = [self._base_year(ShockSchedule(policy_closure=closure)) for closure in closures]
        tables, stored = with_variables(self.description.tables, names, runs)
        self.description = replace(self.description, tables=tables)
        self._stored_variables = self._stored_variables + stored

    def variant(self) -> Self:
        """A shallow copy that has compiled nothing yet, so that its equations can be changed."""
        other = copy.copy(self)
        other._systems, other._slopes, other._central_paths = {}, {}, {}
        other._specialised, other._cores = {}, {}
        other._calibrator = ShockCalibrator(self._scheduler.forebears, self._scheduler.targets)
        return other

    def prepare(self, solver: SolverSettings) -> None:
        """Compile, and solve the central cases, from which the fast solver starts every draw.

        This refuses forecasts that cannot be met together, and adds a warning to `description`
        for each edit that the closure undoes.
        """
        schedules = [self._schedule(policy) for policy in (None, *map(Policy, self.edits))]
        is_first = solver.name == "fast" and not self._central_paths
        self._prepare(schedules, solver)
        if not self._is_checked:
            self._check_forecasts(solver)
            self._check_closure(schedules)
            self._is_checked = True
        if is_first:
            self._calibrator.prepare(self._trials(solver))

    def specialised(self, varied: Collection[str]) -> Self:
        """A copy that solves faster where these inputs alone are varied, and any others as ever."""
        if (key := frozenset(varied)) not in self._specialised:
            self.prepare(SolverSettings())
            other, policies = copy.copy(self), list(map(Policy, self.edits))
            other._specialised, other._cores, other._observer = {}, {}, (observer := Observer())
            draws = pilot_draws(self.inputs, varied)
            RecursiveModel.solve(other, PILOT_DRAWS, draws, policies, SolverSettings())
            other._cores, other._observer = observer.cores(), None
            self._specialised[key] = other
        return self._specialised[key]

    def solve(
        self,
        count: int,
        varied: Mapping[str, Array],
        policies: Sequence[Policy],
        solver: SolverSettings,
    ) -> list[Paths]:
        """Solve `count` draws, and return the baseline followed by each policy."""
        years, tables = len(self.description.years), self.description.tables
        stored = [
            {
                name: {c: np.zeros((count, years, len(table.rows))) for c in table.columns}
                for name, table in tables.items()
            }
            for _ in range(1 + len(policies))
        ]
        schedules, varied = self._plan(count, varied, policies, solver)
        neutral = self._scheduler.neutral_columns
        for results in stored:
            for column, value in neutral.items():
                results["macro"][column][:] = value
        whole = [policy.shock if policy.edits is None else "" for policy in policies]
        for step, runs in enumerate(self._walk(count, varied, schedules, solver, whole)):
            for run, schedule, results in zip(runs, schedules, stored, strict=True):
                with np.errstate(all="ignore"):
                    special = dict(self.report(run, runs[0]))
                for kept in self._stored_variables:
                    special[kept.table, kept.name] = run[kept.name][kept.order]
                for column, moved in schedule.columns(run, varied, step).items():
                    results["macro"][column][:, step, 0] = moved
                for name, columns in results.items():
                    for column, array in columns.items():
                        if name == "macro" and column in neutral:
                            continue
                        found = special.get((name, column))
                        found = run[component_name(name, column)] if found is None else found
                        array[:, step] = found[:, :count].T
        return [run.paths(results) for run, results in zip(runs, stored, strict=True)]

    def walk(
        self,
        count: int,
        varied: Mapping[str, Array],
        policies: Sequence[Policy],
        solver: SolverSettings,
    ) -> Iterator[list[Run]]:
        """After each year, yield the baseline's run and each policy's, with all their variables."""
        schedules, varied = self._plan(count, varied, policies, solver)
        return self._walk(count, varied, schedules, solver)

    def snapshot(self, policy: Policy | None, step: int, solver: SolverSettings) -> Snapshot:
        """The central case of a policy, or of the baseline, `step` years after the base."""
        runs = next(islice(self.walk(1, {}, [policy] if policy else [], solver), step, None))
        policy_closure, swaps = self._schedule(policy).closure
        return Snapshot(runs[-1], lambda: self.pyomo_model(swaps, policy_closure))

    def pyomo_model(self, swaps: Swaps = (), policy_closure: bool = False) -> Any:
        """The Pyomo model, with some swaps made."""
        model = self.build_policy() if policy_closure else self.build()
        for swap in swaps:
            swap.apply(model)
        return model

    def _schedule(self, policy: Policy | None) -> ShockSchedule:
        return self._scheduler.schedule(policy)

    def _system(self, schedule: ShockSchedule) -> System:
        """The compiled model of a schedule's closure."""
        if schedule.closure not in self._systems:
            self._systems[schedule.closure] = self._compile(schedule)
        return self._systems[schedule.closure]

    def _compile(self, schedule: ShockSchedule) -> System:
        try:
            policy_closure, swaps = schedule.closure
            key = (self.fingerprint(), policy_closure, swaps)
            return cached_system(type(self), key, lambda: self.pyomo_model(swaps, policy_closure))
        except InputError as error:
            where = " and ".join(target.where for target in schedule.targets) or "closure"
            raise InputError(f"{where}: {error}") from None

    def _prepare(self, schedules: Sequence[ShockSchedule], solver: SolverSettings) -> None:
        """Do what is not yet done of the work that the draws of some schedules share."""
        for schedule in schedules:
            rows = self._system(schedule).layout.rows
            switched = [t for t in schedule.targets if t.swap.part("slope") in rows]
            if switched and schedule.closure not in self._slopes:
                run, warnings = self._base_year(schedule), list[str]()
                self._slopes[schedule.closure] = instrument_slopes(run, switched, warnings)
                self._add_warnings(warnings)
        baseline = self._scheduler.baseline
        new = {s.central_key: s.for_central_path() for s in schedules}
        new = {key: s for key, s in new.items() if key not in self._central_paths}
        if solver.name == "fast" and new:
            self._central_paths |= {key: CentralPath() for key in new}
            others = [s for key, s in new.items() if key != baseline.central_key]
            for _ in self._walk(1, {}, [baseline, *others], solver):
                pass
            for key in new:
                self._central_paths[key].close()

    def _base_year(self, schedule: ShockSchedule) -> Run:
        """The central case's base year, solved under a schedule's closure."""
        run = Run(self._system(schedule), 1, SolverSettings())
        with np.errstate(all="ignore"):
            next(self._years(run, schedule, central_values(self.inputs)))
        return run

    def _check_forecasts(self, solver: SolverSettings) -> None:
        """Refuse forecasts for many accounts that leave the central baseline with no solution."""
        baseline = self._scheduler.baseline
        forecasts = [target for target in baseline.targets if not target.bound]
        if not any(target.is_paired for target in forecasts):
            return
        before: Linearisation | None = None
        for (run,) in self._walk(1, {}, [baseline], solver):
            if run.alive[0]:
                before = Linearisation(run)
            elif before:
                raise InputError(
                    f"{listing([target.where for target in forecasts])}: the targets are "
                    f"inconsistent: no solution meets them all in {run.year}. To first order, that "
                    f"year would have to change {hardest_targets(before, run, forecasts)}. Revise "
                    "those forecasts, leave those accounts out, or let something else adjust."
                )

    def _check_closure(self, schedules: Sequence[ShockSchedule]) -> None:
        values = central_values(self.inputs)
        checks: dict[SystemKey, UndoneEdits] = {}
        for schedule in schedules:
            is_baseline = schedule is self._scheduler.baseline
            edits = schedule.shared_edits if is_baseline else schedule.edits
            if written := [edit for edit in edits if edit.key in values]:
                if schedule.closure not in checks:
                    if not (run := self._base_year(schedule)).alive[0]:
                        continue
                    checks[schedule.closure] = UndoneEdits(run)
                with np.errstate(all="ignore"):
                    self._add_warnings(checks[schedule.closure].warnings(written, values))

    def _add_warnings(self, warnings: Iterable[str]) -> None:
        every = dict.fromkeys([*self.description.warnings, *warnings])
        self.description = replace(self.description, warnings=tuple(every))

    def _plan(
        self,
        count: int,
        varied: Mapping[str, Array],
        policies: Sequence[Policy],
        solver: SolverSettings,
    ) -> tuple[list[ShockSchedule], dict[str, Array]]:
        """Each run's schedule, and the varied inputs together with the sizes that targets need."""
        self.prepare(solver)
        schedules = [self._schedule(policy) for policy in (None, *policies)]
        self._prepare(schedules, solver)
        shocks = [policy.shock for policy in policies]
        for shock, schedule in zip(shocks, schedules[1:], strict=True):
            whole = self._schedule(Policy(shock))  # a part of it can use its core
            if whole in self._cores and whole.closure == schedule.closure:
                self._cores[schedule] = self._cores[whole]
        sizes = self._calibrator.sizes(self._trials(solver), count, varied, shocks)
        return schedules, {**varied, **sizes}

    def _trials(self, solver: SolverSettings) -> Walk:
        """Solves whole policies with trial sizes, for the targets that are hit in one year."""
        return lambda count, varied, shocks: self._walk(
            count, varied, [self._schedule(p) for p in (None, *map(Policy, shocks))], solver, shocks
        )

    def _walk(
        self,
        count: int,
        varied: Mapping[str, Array],
        schedules: list[ShockSchedule],
        solver: SolverSettings,
        shocks: Sequence[str] = (),
    ) -> Iterator[list[Run]]:
        """Solve the baseline, which comes first, and the other schedules in step, year by year.

        Where `shocks` names those others, they start from their last trials, if they had any.
        """
        values = central_values(self.inputs) | {key: padded(v) for key, v in varied.items()}
        runs: list[Run] = []
        for schedule in schedules:
            system, central = self._system(schedule), self._central_paths.get(schedule.central_key)
            baseline = runs[0] if runs else None
            runs.append(Run(system, count, solver, central, baseline, self._cores.get(schedule)))
        for run, name in zip(runs, (BASELINE, *shocks), strict=False):
            run.rehearsal = values.get(rehearsal_key(name), ())
        walkers = [self._years(run, s, values) for run, s in zip(runs, schedules, strict=True)]
        for _ in self.description.years:
            with np.errstate(all="ignore"):  # the numbers of failed draws may be anything
                for walker in walkers:
                    next(walker)
            if self._observer:
                for run, schedule in zip(runs, schedules, strict=True):
                    self._observer.see(schedule, run)
            yield runs

    def _years(
        self, run: Run, schedule: ShockSchedule, values: Mapping[str, Array]
    ) -> Iterator[None]:
        """Solve one run, pausing after each year."""
        unshocked = {name: run[name].copy() for name in schedule.touched}
        for name, slopes in self._slopes.get(schedule.closure, {}).items():
            run[name] = slopes
        base: list[Array] = []
        path = self.path(run, run.baseline, values)
        for step, year in enumerate(self.description.years):
            run.year = year
            for name, planned in next(path).items():
                if name in unshocked:
                    unshocked[name][...] = planned
                else:
                    run[name] = planned
            edited = schedule.edit(run, unshocked, values, step)
            for name, array in edited.items():
                run[name] = array
            schedule.impose_targets(run, edited, base, values, step)
            run.solve()
            schedule.warn(run)
            base = base or [target.read(run) for target in schedule.targets]
            yield
