"""A study's model under other closures, all of which share one compiled system."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from cge_model.cache import digest
from cge_model.data.sam.dataset import Dataset
from cge_model.errors import InputError
from cge_model.protocol import Array, Policy
from cge_model.settings import SolverSettings
from cge_model.simulation.schedule import ShockSchedule, SystemKey
from cge_model.solve.compiler import check_rank
from cge_model.solve.iterate.central_path import CentralPath
from cge_model.solve.iterate.jacobians import linearise
from cge_model.solve.iterate.system import System
from cge_model.solve.iterate.workspace import Workspace
from cge_model.standard.benchmark import Benchmark
from cge_model.standard.block_model import BlockModel
from cge_model.standard.blocks.any_closure import AnyClosure
from cge_model.standard.closure import ResolvedClosure


@dataclass(eq=False)
class Closures:
    """What one study's models under other closures share."""

    data: Dataset
    rules: ResolvedClosure
    """The study's own closure."""
    switched: tuple[str, ...]
    """The factors whose closures may differ."""
    equations: Any
    """All that the equations under the study's own closure depend on."""
    limits: dict[str, tuple[str, int]]
    benchmark: Benchmark | None
    """The calibrated SAM, unless a user's block may have changed it."""
    systems: dict[tuple[SystemKey, bool], System] = field(default_factory=dict)
    start_paths: dict[System, CentralPath] = field(default_factory=dict)

    @cached_property
    def key(self) -> str:
        """Names the shared system in the cache."""
        return digest((self.equations, "any closure", self.switched))


class AnyClosureModel(BlockModel):
    """The model with its closure as a parameter. It solves few draws, so has no central path.

    Models with the same `batch_key`, unless it is `None`, differ only in their `as_draw`. Any of
    them can solve the others as draws of one batch.
    """

    def __init__(self, settings: Any, shared: Closures) -> None:
        self._switch, self._shared = AnyClosure(shared.switched), shared
        super().__init__(settings, shared.data, self._switch, shared.benchmark)
        schedules = [self._schedule(policy) for policy in (None, *map(Policy, self.edits))]
        has_targets = any(schedule.targets for schedule in schedules)
        # Some closures make a target singular, and a block's dynamics may follow a factor's rule.
        self.batch_key = None if has_targets else tuple(self.rules.factors.values())

    @property
    def as_draw(self) -> dict[str, Array]:
        """The varied inputs that choose this model's closure."""
        return {name: np.array(values) for name, values in self._switch.weights().items()}

    def prepare(self, solver: SolverSettings) -> None:
        """Skip the central cases and their checks, which the study's own model has done."""

    def _prepare(self, schedules: Sequence[ShockSchedule], solver: SolverSettings) -> None:
        """Closures differ in so few equations that one inverse Jacobian serves them all."""
        super()._prepare(schedules, SolverSettings(name="ipopt"))  # which needs no central path
        for schedule in schedules if self.batch_key else ():
            system = self._shared.systems[schedule.closure, bool(self._corners)]
            if not system.core.pairs:
                self._central_paths[schedule.central_key] = self._start_path(system)

    def _start_path(self, system: System) -> CentralPath:
        """A path that holds only the base year's inverse under the study's own closure."""
        paths, core = self._shared.start_paths, system.core
        if system not in paths:
            start = _start(system, self._switch.weights(self._shared.rules))
            point = core.coordinates(start[:, None])[:, 0]
            inverse = linearise(Workspace.of_one(core, start), point)
            paths[system] = CentralPath(inverses=[inverse] if inverse else [], recording=False)
        return paths[system]

    def _equations_key(self, shocked: Any, warnings: list[str]) -> Any:
        self._limits = self._shared.limits
        return self._shared.key

    def _compile(self, schedule: ShockSchedule) -> System:
        """The shared system, started at this closure. With targets, that may be singular."""
        systems, key = self._shared.systems, (schedule.closure, bool(self._corners))
        if key not in systems:
            systems[key] = super()._compile(schedule)
        system = replace(systems[key], start=_start(systems[key], self._switch.weights()))
        if schedule.targets:
            try:
                check_rank(system)
            except InputError as error:
                where = " and ".join(target.where for target in schedule.targets)
                raise InputError(f"{where}: {error}") from None
        return system


def _start(system: System, weights: dict[str, list[float]]) -> Array:
    start = system.start.copy()
    for name, values in weights.items():
        start[system.layout.rows[name]] = values
    return start
