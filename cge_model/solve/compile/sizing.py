"""The size of each equation, which makes its residual a relative error."""

import math

from cge_model.protocol import Array
from cge_model.solve.compile.graph import FUNCTIONS, PRODUCT, SUM, SYMBOL, Node, Op

_NOISE = 1e-13  # of a unit; a starting value under this is taken for a rounded zero
_ZERO_AT_ONE = Op.LOG, Op.LOG1P, Op.EXPM1  # functions whose zero stands for a ratio of 1


def node_sizes(nodes: list[Node], start: Array, least: Array) -> list[float]:
    """How large each node would be at the start if no terms cancelled, at any depth of its sums.

    Exports less imports is thus as large as exports, even where trade is balanced. Each row of the
    state counts as at least its entry in `least`.
    """
    values: list[float] = []
    sizes: list[float] = []
    starts, floors = start.tolist(), least.tolist()
    for op, args, weights, constant, row in nodes:
        if op is SYMBOL:
            value = starts[row]
            size = max(abs(value) if abs(value) > _NOISE else 0.0, floors[row])
        elif op is SUM:
            value, size = constant, abs(constant) if abs(constant) > _NOISE else 0.0
            for arg, weight in zip(args, weights, strict=True):
                value += weight * values[arg]
                if (part := abs(weight) * sizes[arg]) > size:
                    size = part
        elif op is PRODUCT:
            value, size = values[args[0]] * values[args[1]], sizes[args[0]] * sizes[args[1]]
        else:
            try:
                value = float(FUNCTIONS[op](values[args[0]]))
            except (ValueError, ArithmeticError):
                value = math.nan
            floor = sizes[args[0]] if op is Op.ABS else float(op in _ZERO_AT_ONE)
            size = max(abs(value), floor)
        values.append(value)
        sizes.append(size if math.isfinite(size) else 0.0)
    return sizes
