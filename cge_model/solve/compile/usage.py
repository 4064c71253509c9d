"""What one study leaves unused of a system, so that a core compiled for it has less to do."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cge_model.protocol import Array
from cge_model.solve.compile.equations import Equations
from cge_model.solve.compile.graph import Graph, Op
from cge_model.solve.compile.tape import TapeOutput


@dataclass(frozen=True, eq=False)
class Usage:
    """How some runs use a system."""

    constant: NDArray[np.intp]
    """The rows of the state that are not free, and have one value in every year and draw."""
    values: Array
    """Those values."""
    read: frozenset[str]
    """The components whose values are wanted."""

    def of_inputs(self, full: Equations) -> "Usage":
        """The same without the constants that are results of the equations."""
        given = ~np.isin(self.constant, [*full.expressions, *(pair.row for pair in full.pairs)])
        return Usage(self.constant[given], self.values[given], self.read)

    def spared(self, full: Equations, graph: Graph, outputs: list[TapeOutput]) -> set[int]:
        """The rows that need not be computed: they are not read, and cannot break their limits."""
        is_wanted = np.zeros(full.layout.size, dtype=bool)
        for name in self.read:
            is_wanted[full.layout.rows[name]] = True
        is_wanted &= full.computed
        return {o.row for o in outputs if not is_wanted[o.row] and _keeps_limits(graph, o)}


def _keeps_limits(graph: Graph, output: TapeOutput) -> bool:
    index, _, low, high = output
    if (node := graph.nodes[index]).op is Op.SUM and not node.args:
        return low < node.constant < high
    return high == math.inf and (low == -math.inf or (low <= 0 and _must_be_positive(graph, index)))


def _must_be_positive(graph: Graph, index: int) -> bool:
    """Whether a node is positive once the variables that it is computed from are."""
    op, args, weights, constant, _ = graph.nodes[index]
    if op is Op.SUM and (constant < 0 or min(weights) <= 0):
        return False
    if op is Op.SUM and len(args) == 1 and not constant:  # the variable itself, in other units
        return _must_be_positive(graph, args[0])
    is_monotone = op in (Op.SUM, Op.PRODUCT, Op.RECIPROCAL)
    return op is Op.EXP or (is_monotone and graph.positive.issuperset(args))
