"""A recursive-dynamic model that is assembled from blocks, and its second attempt at corners."""

import hashlib
import pickle
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from cge_model.blocks.block import Block
from cge_model.blocks.demand import equivalent_variation
from cge_model.blocks.tables import attach
from cge_model.data.sam.dataset import Dataset
from cge_model.data.sam.sam import Sam
from cge_model.protocol import Array, Description, Paths, Policy
from cge_model.settings import SolverSettings
from cge_model.simulation.recursive import RecursiveModel
from cge_model.simulation.schedule import ShockSchedule
from cge_model.simulation.shocks import ShockVariable
from cge_model.simulation.targets import BINDS
from cge_model.solve.iterate.run import Run
from cge_model.solve.snapshot import Snapshot
from cge_model.standard.assembly import Assembly
from cge_model.standard.benchmark import Benchmark
from cge_model.standard.blocks.corners import Corners
from cge_model.standard.calibration import calibrate
from cge_model.standard.closure import check_closure
from cge_model.standard.dynamics import StandardDynamics
from cge_model.standard.second_attempt import (
    may_be_corner,
    merged,
    unsolved_draws,
    with_causes,
    zero_the_floors,
)
from cge_model.standard.shock_variables import holdable, shock_variables, without_freed
from cge_model.standard.solved_sam import social_accounts
from cge_model.standard.tables import HEADLINE


class BlockModel(RecursiveModel):
    """The bundled blocks and a study's own, calibrated to one SAM under one closure."""

    def __init__(
        self,
        settings: Any,
        data: Dataset,
        last: Block | None = None,
        benchmark: Benchmark | None = None,
    ) -> None:
        """`last` is a block that no study names, whose equations come after all others.

        `benchmark` is that of another model of the same data, which saves calibrating again.
        """
        years = tuple(range(data.year, data.year + settings.years + 1))
        self.data, warnings = data, list(data.warnings)
        self._benchmark = base = benchmark or calibrate(data)
        self.rules = check_closure(settings.closure, base, warnings)
        self.assembly = assembly = Assembly(settings, base, self.rules, warnings, last)
        self.base = base = assembly.base
        self._dynamics = StandardDynamics(assembly, settings, years, warnings, data.dropped)
        tables, shocked = assembly.tables(data.unit), shock_variables(assembly)
        self._limits: dict[str, tuple[str, int]] = {}
        """For each limit in a user's block, its column, its equation and its place in that."""
        self._key = self._equations_key(shocked, warnings)
        for column in self._limits:
            meaning = f"Whether {column.removesuffix('_binds')} binds"
            tables.add("macro", column, meaning, None, unit=BINDS, deviation="difference")
        self._corners: Corners | None = None
        self._with_corners: BlockModel | None = None
        self._central_failure = ""
        """Why the central baseline stops short, if it does."""
        description = Description(
            model="standard",
            data=data.name,
            unit=data.unit,
            years=years,
            tables={name: table.table for name, table in tables.by_name.items()},
            headline=HEADLINE,
            labels=dict(data.sam.labels),
            identities=tuple(tables.identities),
            spending_parts=tables.spending_parts,
            notes=(*data.notes, *assembly.notes),
            changes=data.changes,
            warnings=tuple(warnings),
        )
        super().__init__(
            description,
            self._dynamics.inputs,
            shocked,
            holdable(assembly),
            settings.shocks,
            settings.baseline.targets,
            baseline_shocks=settings.baseline.shocks,
        )

    def fingerprint(self) -> Any:
        """All that `build` depends on."""
        return self._key, bool(self._corners)

    def build(self) -> Any:
        """The Pyomo model of one year."""
        from cge_model.standard.equations import build

        model = build(self.assembly, self._dynamics.typical)
        with self.assembly.blaming((self.assembly.added or self.assembly.blocks)[-1]):
            attach(model, self.assembly.tables(self.data.unit).by_name)
        return model

    def path(
        self, run: Run, baseline: Run | None, values: Mapping[str, Array]
    ) -> Iterator[Mapping[str, Array]]:
        """Each year's exogenous values."""
        return self._dynamics.path(run, values)

    def report(self, run: Run, baseline: Run) -> Mapping[tuple[str, str], Array]:
        """The column that compares a run with its baseline, and those of users' limits."""
        gain = equivalent_variation(run, baseline)
        binds = {("macro", c): run[name][i : i + 1] for c, (name, i) in self._limits.items()}
        return {("households", "equivalent_variation"): gain * self.base.size, **binds}

    def prepare(self, solver: SolverSettings) -> None:
        """Also compile the model with corners, if the central baseline meets one."""
        super().prepare(solver)
        if self._needs_corners():
            self._relaxed().prepare(solver)

    def specialised(self, varied: Collection[str]) -> "BlockModel":
        """Specialise the model with corners, if that is the one that draws are solved with."""
        self.prepare(SolverSettings())
        if self._needs_corners():
            return self._relaxed().specialised(varied)
        return super().specialised(varied)

    def solve(
        self,
        count: int,
        varied: Mapping[str, Array],
        policies: Sequence[Policy],
        solver: SolverSettings,
    ) -> list[Paths]:
        """Solve a batch. Draws that the ordinary equations cannot solve get corners."""
        self.prepare(solver)
        if self._needs_corners():
            return self._relaxed().solve(count, varied, policies, solver)
        runs = list(map(with_causes, super().solve(count, varied, policies, solver)))
        if self._corners:
            for paths in runs:
                zero_the_floors(paths, self.description.tables)
        elif draws := unsolved_draws(runs):
            some = {key: values[..., draws] for key, values in varied.items()}
            again = self._relaxed().solve(len(draws), some, policies, solver)
            runs = [merged(*attempts, draws) for attempts in zip(runs, again, strict=True)]
        return runs

    def snapshot(self, policy: Policy | None, step: int, solver: SolverSettings) -> Snapshot:
        """The central case of a policy, or of the baseline, with corners if it needs them."""
        found = super().snapshot(policy, step, solver)
        if found.run.alive[0] or self._corners or not unsolved_draws(_outcomes(found.run)):
            return found
        return self._relaxed().snapshot(policy, step, solver)

    def accounts(self, run: Run, draw: int = 0) -> Sam:
        """The year that a run has just solved, as a balanced SAM."""
        import pyomo.environ as pyo

        model = self.build()
        for component in model.component_objects([pyo.Var, pyo.Param]):
            for index, value in run.members(component.name, draw).items():
                component[index].value = value
        markets = {name: tax.declaration.on for name, tax in self.assembly.taxes().items()}
        return social_accounts(self.data.sam, self.base, model, markets)

    def _equations_key(self, shocked: dict[str, ShockVariable], warnings: list[str]) -> Any:
        """A user's block may read anything, so its equations themselves name the compiled model.

        They also tell which inputs it has made endogenous, which `shocked` then refuses.
        """
        if not self.assembly.added:
            own = [(block.name, block.fingerprint()) for block in self.assembly.blocks]
            return self.base, self.rules, self._dynamics.typical, own
        from cge_model.solve.compile.trace import trace
        from cge_model.standard.equations import limits_of

        model = self.build()
        self._limits = limits_of(model)
        shocked |= without_freed(shocked, model)
        warnings += self._dynamics.ignored_growth(model)
        with self.assembly.blaming(self.assembly.added[-1]):
            return hashlib.sha256(pickle.dumps(trace(model))).hexdigest()

    def _needs_corners(self) -> bool:
        """Whether the central baseline may have met a corner, so that nearly every draw would."""
        return may_be_corner(self._central_failure) and not self._corners

    def _relaxed(self) -> "BlockModel":
        """The same model with corners. It is compiled when it is first needed."""
        if self._with_corners is None:
            other = self._with_corners = self.variant()
            other._corners, other._with_corners = Corners(), None
            other.assembly = self.assembly.followed_by(other._corners)
        self._with_corners.description = self.description
        self._with_corners._stored_variables = self._stored_variables
        return self._with_corners

    def _years(
        self, run: Run, schedule: ShockSchedule, values: Mapping[str, Array]
    ) -> Iterator[None]:
        told: dict[str, Any] = {}
        central = self._central_paths.get(schedule.central_key)
        is_central = central is not None and central.recording and run.baseline is None
        for _ in super()._years(run, schedule, values):
            for block in self.assembly.blocks:
                block.warn(run, told)
            if is_central and not run.alive[0]:
                self._central_failure = run.paths({}).message[0]
            yield


def _outcomes(run: Run) -> list[Paths]:
    """Whether a run and its baseline are solved, and if not why."""
    return [one.paths({}) for one in (run, run.baseline) if one]
