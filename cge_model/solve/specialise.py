"""Compile a system again for the way in which one study uses it.

Most of a model's parameters and shock variables keep one value throughout a study, and most of its
variables are never read. Pilot runs show which, and a core without them takes half the time.
"""

from collections.abc import Collection, Hashable, Mapping

import numpy as np

from cge_model.cache import cached
from cge_model.protocol import Array, Input
from cge_model.solve.compile.condensation import Core, condense
from cge_model.solve.compile.usage import Usage
from cge_model.solve.iterate.state import ModelState
from cge_model.solve.iterate.system import System

PILOT_DRAWS = 2
_NUDGE = 1e-6


def pilot_draws(inputs: Mapping[str, Input], varied: Collection[str]) -> dict[str, Array]:
    """The central case, and a draw in which each member of the varied inputs is a little off it."""
    draws = {}
    for key in varied:
        central = np.asarray(inputs[key].central, dtype=float)
        sizes = np.linspace(1, 2, central.size).reshape(central.shape) * _NUDGE
        draws[key] = np.stack([central, central * (1 - sizes) + sizes * (central == 0)], axis=-1)
    return draws


class Observer:
    """Watches pilot runs. Each belongs to a policy, or to the baseline, which a key stands for."""

    def __init__(self) -> None:
        self._runs: set[ModelState] = set()
        self._seen: dict[Hashable, tuple[System, Array]] = {}
        """The state's rows, with NaN in those that have had more than one value."""

    def see(self, key: Hashable, run: ModelState) -> None:
        """Take note of a year that is solved."""
        self._runs.add(run)
        _, values = self._seen.setdefault(key, (run.system, run.state[:, 0].copy()))
        values[(run.state[:, : run.count] != values[:, None]).any(axis=1)] = np.nan

    def cores(self) -> dict[Hashable, Core]:
        """Load or compile a core for each key. Those with the same constants share one."""
        read = frozenset().union(*(run.read for run in self._runs))
        compiled: dict[tuple[System, bytes, bytes], Core] = {}
        found = {}
        for key, (system, values) in self._seen.items():
            rows = np.flatnonzero(np.isfinite(values) & ~system.free)
            wanted = read.intersection(system.layout.rows) | system.layout.components(
                system.core.rows
            )
            same = system, rows.tobytes(), values[rows].tobytes()
            if same not in compiled:
                compiled[same] = _compiled(system, Usage(rows, values[rows], wanted))
            found[key] = compiled[same]
        return found


def _compiled(system: System, usage: Usage) -> Core:
    data = np.frombuffer(system.packed, np.uint8), usage
    try:
        return cached(data, lambda: condense(system.equations, usage))
    except (ArithmeticError, ValueError):  # some function of constants alone is undefined
        return system.core
