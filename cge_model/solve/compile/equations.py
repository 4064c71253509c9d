"""A model's equations, free of Pyomo: what both solvers are derived from."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cge_model.protocol import Array
from cge_model.solve.compile.graph import Node, make_node
from cge_model.solve.compile.layout import StateLayout
from cge_model.solve.compile.sizing import node_sizes


class Equation(NamedTuple):
    """`left == right`, as two nodes. `scale` is the size of its largest term at the start."""

    name: str
    left: int
    right: int
    scale: float = 1.0


class Pair(NamedTuple):
    """A complementarity condition: two nodes that are not negative, and of which one is zero."""

    name: str
    sides: tuple[int, int]
    row: int
    """The row of the state that records whether the first side binds."""
    scales: tuple[float, float] = (0.0, 0.0)
    """The size of each side; 0 if all its terms are zero at the start."""


@dataclass(frozen=True, eq=False)
class Equations:
    """The full system. Arrays have one entry for each row of the layout."""

    nodes: list[Node]
    layout: StateLayout
    start: Array
    free: NDArray[np.bool_]
    lower: Array
    upper: Array
    positive: NDArray[np.bool_]
    """Whether a value must lie strictly above zero."""
    active: list[Equation]
    pairs: list[Pair]
    redundant: list[Equation]
    """Deactivated constraints, such as the one that Walras's law implies: checked, not solved."""
    expressions: dict[int, int]
    """The node of each row that holds a named expression."""
    units: Array
    """The measured size of a variable whose starting value does not tell it; otherwise 0."""

    @property
    def computed(self) -> NDArray[np.bool_]:
        """Marks the rows of the free variables and the named expressions."""
        return self.free | np.isin(np.arange(self.layout.size), list(self.expressions))

    def sizes(self, rows: NDArray[np.intp]) -> Array:
        """What to divide unknowns by: the starting value of one that is positive or large."""
        start, units = abs(self.start[rows]), self.units[rows]
        return np.where(units > 0, units, np.where(self.positive[rows] | (start > 1), start, 1.0))

    def names(self, equations: list[Equation]) -> list[str]:
        """The names of some equations, then of the pairs and of the redundant equations."""
        pairs, redundant = [p.name for p in self.pairs], [e.name for e in self.redundant]
        return [e.name for e in equations] + pairs + redundant

    def sized(self, units: Array) -> "Equations":
        """The same system with these units, and the scale of every equation worked out."""
        sizes = node_sizes(self.nodes, self.start, units)

        def scaled(equation: Equation, least: float) -> Equation:
            size = max(sizes[equation.left], sizes[equation.right], least)
            return Equation(equation.name, equation.left, equation.right, size or 1.0)

        return replace(
            self,
            units=units,
            active=[scaled(equation, 0.0) for equation in self.active],
            pairs=[p._replace(scales=(sizes[p.sides[0]], sizes[p.sides[1]])) for p in self.pairs],
            redundant=[scaled(equation, 1.0) for equation in self.redundant],
        )

    def __getstate__(self) -> dict[str, Any]:
        """Plain tuples are pickled several times as fast as named ones."""
        return vars(self) | {"nodes": list(map(tuple, self.nodes))}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, nodes=list(map(make_node, state["nodes"])))
