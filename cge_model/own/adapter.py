"""A user's Pyomo model as a recursive-dynamic one."""

import hashlib
import pickle
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from cge_model.blocks.dynamics import attach_dynamics, following, unshocked
from cge_model.blocks.mistakes import blaming, place_of
from cge_model.errors import InputError, suggest
from cge_model.inputs.values import resolve
from cge_model.own.components import find_components, result_tables
from cge_model.own.settings import OwnSettings
from cge_model.protocol import Array, Description, Input
from cge_model.settings import SolverSettings
from cge_model.simulation.recursive import RecursiveModel
from cge_model.simulation.schedule import ShockSchedule
from cge_model.solve.compile.equations import Equations
from cge_model.solve.compile.graph import Op, reachable
from cge_model.solve.compiler import cached_system
from cge_model.solve.iterate.run import Run
from cge_model.solve.iterate.system import System

if TYPE_CHECKING:
    from cge_model.own.model import Model

_HEADLINES = 8


class Adapter(RecursiveModel):
    """Solves a user's `Model`. It is not their base class, so that no names can clash."""

    def __init__(self, owner: "Model", settings: OwnSettings) -> None:
        from cge_model.solve.compile.trace import trace

        self._owner, self._has_targets = owner, bool(settings.baseline.targets)
        self._without_targets: System | None = None
        equations = trace(self.build())
        # The equations themselves name the compiled model, whatever build() made them from.
        self._digest = hashlib.sha256(pickle.dumps(equations)).hexdigest()
        used = _components_used(equations)
        self._givens = {
            name: part
            for name, part in self._parts.items()
            if part.given.any() and (part.pyomo_name in used or name in self._carried)
        }
        self._check_names(settings)
        warnings: list[str] = []
        tables, self._sources = result_tables(self._parts, owner.results, self._carried)
        data, inputs = settings.data, self._inputs(settings, warnings)
        description = Description(
            model=type(owner).__name__,
            data=data.name or Path(data.path or type(owner).__name__).stem,
            unit=data.unit,
            years=tuple(range(data.year, data.year + settings.years + 1)),
            tables=tables,
            headline=tuple(tables["macro"].columns)[:_HEADLINES],
            notes=data.notes,
            warnings=tuple(warnings),
        )
        super().__init__(
            description,
            inputs,
            {name: part.as_shock_variable(True) for name, part in self._givens.items()},
            {
                name: part.as_shock_variable(False)
                for name, part in self._parts.items()
                if part.is_variable
            },
            settings.shocks,
            settings.baseline.targets,
            baseline_shocks=settings.baseline.shocks,
        )

    def build(self) -> Any:
        """The user's model, with its dynamics attached."""
        import pyomo.environ as pyo

        with blaming(place_of(self._owner.build)):
            model = self._owner.build()
            if not isinstance(model, pyo.ConcreteModel):
                found = type(model).__name__
                raise InputError(f"build() must return a pyo.ConcreteModel, not {found}.")
            formulas = self._owner.next_year(model)
        self._parts = find_components(model)
        givens = {
            n: model.find_component(p.pyomo_name) for n, p in self._parts.items() if p.given.any()
        }
        attach_dynamics(model, givens, formulas)
        self._carried = tuple(formulas)
        return model

    def fingerprint(self) -> Any:
        """A hash of the equations and the starting values."""
        return self._digest

    def prepare(self, solver: SolverSettings) -> None:
        """Where the baseline has targets, also compile the model without them."""
        self._solver = solver
        if self._has_targets and self._without_targets is None:
            self._without_targets = cached_system(type(self), self._digest, self.build)
        super().prepare(solver)

    def _years(
        self, run: Run, schedule: ShockSchedule, values: Mapping[str, Array]
    ) -> Iterator[None]:
        """Targets start from the base year's solution, of which the user gave only a guess."""
        if self._without_targets and not run.baseline:
            base = Run(self._without_targets, run.count, self._solver)
            for name, planned in next(self.path(base, None, values)).items():
                base[name] = planned
            base.solve()
            run.year = self.description.years[0]
            run.fail(~base.alive, "The base year has no solution without the baseline's targets.")
            for part in self._parts.values():
                run[part.pyomo_name] = base[part.pyomo_name]
        return super()._years(run, schedule, values)

    def path(
        self, run: Run, baseline: Run | None, values: Mapping[str, Array]
    ) -> Iterator[Mapping[str, Array]]:
        """The study's parameters, and from then on what `next_year` gives."""
        year = {}
        for name, places in self._places.items():
            part = self._parts[name]
            year[name] = np.repeat(part.start[:, None], run.width, axis=1)
            year[name][part.given] = values[f"parameters.{name}"][places]
        while True:
            planned = {self._parts[name].pyomo_name: array for name, array in year.items()}
            yield planned | {unshocked(name): year[name] for name in self._carried}
            year = {name: run[following(name)].copy() for name in self._carried}

    def report(self, run: Run, baseline: Run) -> Mapping[tuple[str, str], Array]:
        """Each result is a component of the user's."""
        return {column: run[component] for column, component in self._sources.items()}

    def _inputs(self, settings: OwnSettings, warnings: list[str]) -> dict[str, Input]:
        inputs, self._places = {}, {}
        for name, part in self._givens.items():
            key, (own, self._places[name]) = f"parameters.{name}", part.as_input()
            given = settings.parameters.get(name, {})
            inputs[key] = resolve(key, given, own.central, own.axes, own, warnings)
        return inputs

    def _check_names(self, settings: OwnSettings) -> None:
        named = {f"parameters.{name}": name for name in settings.parameters}
        policies = {f"shocks.{name}": shock for name, shock in settings.shocks.items()}
        for where, edits in (policies | {"baseline.shocks": settings.baseline.shocks}).items():
            named |= {f"{where}.{name}": name for name in (edits and edits.model_extra) or ()}
        givens = self._givens
        problems = [f"{key}: {self._why_not(n)}" for key, n in named.items() if n not in givens]
        problems += [
            f"{block}.targets.{name}.adjust: {target.adjust} is a Param, which cannot adjust. "
            "Declare it as a Var, and fix it."
            for block, holder in (policies | {"baseline": settings.baseline}).items()
            for name, _, target in holder.named_targets()
            if target.adjust in givens and not self._parts[target.adjust].is_variable
        ]
        if problems:
            raise InputError("\n".join(problems))

    def _why_not(self, name: str) -> str:
        if name not in self._parts:
            hint = suggest(name, self._givens)
            return f'the model has no mutable Param or fixed Var "{name}". {hint}'
        if self._parts[name].given.any():
            return f"{name} is in no equation. Use it there as it is, without pyo.value()."
        return f"the model works out {name} itself. Only a mutable Param or a fixed Var can be set."


def _components_used(equations: Equations) -> set[str]:
    sides = [side for e in equations.active + equations.redundant for side in (e.left, e.right)]
    nodes = [
        equations.nodes[i]
        for i in reachable(equations.nodes, [*sides, *equations.expressions.values()])
    ]
    used = np.zeros(equations.layout.size, dtype=bool)
    used[[node.row for node in nodes if node.op is Op.SYMBOL]] = True
    return {name for name, rows in equations.layout.rows.items() if used[rows].any()}
