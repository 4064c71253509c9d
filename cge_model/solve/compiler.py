"""From a Pyomo model to a `System`, refusing one that does not determine its variables."""

import pickle
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from cge_model.cache import cached, source_of
from cge_model.errors import InputError, listing
from cge_model.solve.compile.condensation import condense
from cge_model.solve.iterate.jacobians import NEVER_DENSE
from cge_model.solve.iterate.system import System
from cge_model.solve.iterate.units import measure_units
from cge_model.solve.iterate.workspace import Workspace

_SINGULAR = 1e9  # the size of an inverse Jacobian that is mostly the error of its differences


def cached_system(owner: type, data: Any, build: Callable[[], Any]) -> System:
    """Load the system that `build` would give for `data`, or build, compile and store it."""
    return cached((owner.__qualname__, source_of(owner), data), lambda: compile_model(build()))


def compile_model(model: Any) -> System:
    """Compile a closed model. Its current values are the start, best the base-year solution."""
    from cge_model.solve.compile.trace import trace  # imports Pyomo, which a warm run avoids

    full = trace(model)
    unknowns, equations = int(full.free.sum()), len(full.active) + len(full.pairs)
    if unknowns != equations:
        raise InputError(_not_square(model, unknowns, equations))
    core = condense(full)
    if full.pairs:
        with np.errstate(all="ignore"):
            units = measure_units(full, core)
        if units.any():
            full = full.sized(units)
            core = condense(full)
    system = System(full.layout, full.start, full.free, core, pickle.dumps(full))
    check_rank(system)
    return system


def _not_square(model: Any, unknowns: int, equations: int) -> str:
    from pyomo.contrib.incidence_analysis import IncidenceGraphInterface
    from pyomo.environ import Var

    graph = IncidenceGraphInterface(model, include_inequality=False)
    variables, constraints = graph.dulmage_mendelsohn()
    seen = {id(variable) for variable in graph.variables}
    unused = [v for v in model.component_data_objects(Var) if not v.fixed and id(v) not in seen]
    lines = [f"the model has {unknowns:,} free variables but {equations:,} equations."]
    if loose := unused or variables.unmatched + variables.underconstrained:
        lines.append(f"Too few equations determine {_families(loose)}: fix one more of them.")
    if tight := constraints.unmatched + constraints.overconstrained:
        lines.append(f"Too few free variables are left in {_families(tight)}: free one more.")
    return " ".join(lines)


def _families(members: Iterable[Any]) -> str:
    """Name members, a large family by its own name and single numbers first."""
    families: dict[str, list[str]] = {}
    for member in members:
        families.setdefault(member.parent_component().name, []).append(member.name)
    ordered = sorted(families.items(), key=lambda item: len(item[1]))
    return listing([names[0] if len(names) == 1 else family for family, names in ordered], 12)


def check_rank(system: System) -> None:
    """Refuse a system that is singular at its start, naming what is left undetermined."""
    core, start = system.core, system.start[:, None]
    if not 0 < core.size <= NEVER_DENSE:
        return
    jacobian = Workspace.of_one(core, system.start).jacobian(
        core.coordinates(start)[:, 0], precise=True
    )
    if not np.isfinite(jacobian).all():
        rows = np.flatnonzero(~np.isfinite(jacobian).all(axis=1))
        names = listing([core.names[row] for row in rows])
        raise InputError(f"{names} cannot be evaluated at the starting values. Change those.")
    try:
        # One solve is a quarter of the work of inverting, and clears nearly every sound system.
        if abs(np.linalg.solve(jacobian, np.sin(np.arange(1.0, core.size + 1) ** 2))).max() < 1e6:
            return
        if abs(np.linalg.inv(jacobian)).max() < _SINGULAR:
            return
    except np.linalg.LinAlgError:
        pass
    left, _, right = np.linalg.svd(jacobian)
    variables = _involved(right[-1], [system.layout.name(row) for row in core.rows])
    equations = _involved(left[:, -1], core.names)
    raise InputError(
        f"the system is singular. Nothing determines {variables}, and nothing that is "
        f"free can satisfy {equations}. Let something adjust that affects what is held."
    )


def _involved(vector: np.ndarray, names: list[str]) -> str:
    """Name the large entries of a vector, single numbers first."""
    order = np.argsort(-abs(vector), kind="stable")
    large = [names[i] for i in order if abs(vector[i]) > 0.1 * abs(vector).max()]
    return listing(sorted(large, key=lambda name: "[" in name))
