"""A compiled model: all that solving needs, with no trace of Pyomo."""

import pickle
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from cge_model.cache import without_collection
from cge_model.protocol import Array
from cge_model.solve.compile.condensation import Core
from cge_model.solve.compile.equations import Equations
from cge_model.solve.compile.layout import StateLayout

if TYPE_CHECKING:
    from cge_model.solve.iterate.ipopt import Ipopt


@dataclass(frozen=True, eq=False)
class System:
    """A square model, ready for both solvers."""

    layout: StateLayout
    start: Array
    free: NDArray[np.bool_]
    core: Core
    packed: bytes
    """The full equations, pickled: most runs never need them, and they are slow to load."""

    @cached_property
    def equations(self) -> Equations:
        """The full system."""
        with without_collection():
            return pickle.loads(self.packed)

    @cached_property
    def _ipopts(self) -> dict[bool, "Ipopt"]:
        return {}

    def ipopt(self, log: bool = False) -> "Ipopt":
        """Ipopt, set up for the full system once in each process."""
        from cge_model.solve.iterate.ipopt import Ipopt

        if log not in self._ipopts:
            self._ipopts[log] = Ipopt(self.equations, log)
        return self._ipopts[log]

    def has_unknowns_of(self, other: "System") -> bool:
        """Whether a point of the other's core means the same in this one's."""
        return self is other or self._unknowns == other._unknowns

    @cached_property
    def _unknowns(self) -> tuple[object, ...]:
        core = self.core
        return self.layout.rows, *(a.tobytes() for a in (core.rows, core.scale, core.logarithmic))

    def __reduce__(self) -> tuple[Any, ...]:
        return System, (self.layout, self.start, self.free, self.core, self.packed)
