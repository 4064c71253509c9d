"""The values of all of a system's components, for a batch of draws."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cge_model.protocol import LANES, Array
from cge_model.solve.compile.condensation import Core
from cge_model.solve.iterate.system import System
from cge_model.solve.iterate.workspace import Workspace, aligned


def padded(values: Array) -> Array:
    """Repeat the last draw until their number is a multiple of sixteen, as in a run."""
    missing = -values.shape[-1] % LANES
    return np.concatenate([values, np.repeat(values[..., -1:], missing, axis=-1)], axis=-1)


class ModelState:
    """Holds every variable, parameter and named expression by name, shaped (member, draw).

    A `core` that was compiled for some `Usage` gives right results under any other too. A draw
    that changes one of its constants is left to the system's own core, and a component that it
    does not write is worked out from the first time that it is read.
    """

    def __init__(self, system: System, count: int, core: Core | None = None) -> None:
        self.system, self.count, self._core = system, count, core or system.core
        self.width = count + -count % LANES
        self.state = aligned((system.layout.size, self.width))
        self.state[:] = system.start[:, None]
        self.points: list[Array] = []
        """The core's unknowns in each year solved by the fast solver, shaped (unknown, draw)."""
        self.steps = 0
        """The number of years solved."""
        self.read: set[str] = set()
        """The components that have been asked for."""
        self._overwritten: dict[str, Array] = {}
        self._is_unusual = np.zeros(self.width, dtype=bool)

    def __contains__(self, name: str) -> bool:
        return name in self.system.layout.rows

    def __getitem__(self, name: str) -> Array:
        """A live view, not to be written to."""
        if name not in self.read:
            self.read.add(name)
            self._work_out({name})
        return self.state[self.system.layout.rows[name]]

    def __setitem__(self, name: str, values: ArrayLike) -> None:
        """Set a component. For free variables, this counts only as the first year's guess."""
        rows = self.system.layout.rows[name]
        if name not in self._overwritten:
            self._overwritten[name] = self.state[rows].copy()
        free = self.system.free[rows, None]
        np.copyto(self.state[rows], values, where=~free if self.steps and free.any() else True)

    def members(self, name: str, draw: int = 0) -> dict[Any, float]:
        """One draw's values of a component, by their index in the Pyomo model."""
        indices = self.system.layout.indices[name]
        return dict(zip(indices, self[name][:, draw].tolist(), strict=True))

    def _unusual_draws(self) -> NDArray[np.bool_]:
        """Mark the draws that have, this year or before, changed a constant of the core."""
        if usage := self._core.usage:
            is_new = np.zeros(len(self.state), dtype=bool)
            if not self.steps:
                is_new[usage.constant] = self.system.start[usage.constant] != usage.values
            for name in self._overwritten:
                is_new[self.system.layout.rows[name]] = True
            some = is_new[usage.constant]
            self._is_unusual |= (usage.values[some] != self.state[usage.constant[some]].T).any(1)
        return self._is_unusual

    def _end_year(self) -> None:
        self._overwritten.clear()
        self.steps += 1
        self._work_out(self.read)

    def _as_before(self, draws: int | slice) -> Array:
        """Some columns without this year's assignments, but with the first year's guess."""
        columns = self.state[:, draws].copy()
        for name, old in self._overwritten.items():
            rows = self.system.layout.rows[name]
            fixed = ~self.system.free[rows]
            columns[rows][fixed] = old[fixed, draws]
        return columns

    def _work_out(self, names: set[str]) -> None:
        """Bring up to date those of some components that the core does not write."""
        if not self.points or not (missing := names & self._core.unwritten):
            return
        for first in range(0, self.width, LANES):
            lanes = slice(first, first + LANES)
            workspace = Workspace(self.system.core, self._as_before(lanes))
            workspace.select(0)
            workspace.point[:] = self.points[-1][:, lanes]
            workspace.finish()
            for name in missing:
                rows = self.system.layout.rows[name]
                is_result = self.system.free[rows, None] | (name not in self._overwritten)
                np.copyto(self.state[rows, lanes], workspace.state[rows], where=is_result)
