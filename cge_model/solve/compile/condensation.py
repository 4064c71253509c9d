"""Substitute every `x == f(others)` out of a system, leaving a small core to iterate on."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cge_model.protocol import Array
from cge_model.solve.compile.equations import Equation, Equations, Pair
from cge_model.solve.compile.graph import SYMBOL, AffineExpression, Graph, Op, number, reachable
from cge_model.solve.compile.powers import share_powers
from cge_model.solve.compile.tape import Program, TapeOutput, assemble
from cge_model.solve.compile.tearing import substitution_order
from cge_model.solve.compile.usage import Usage

TOLERANCE = 1e-9
"""A year is solved when every scaled residual, the redundant equations' too, is under this."""

_ROUNDING = 1e-12  # how far a value may stray beyond a bound that it is allowed to touch


@dataclass(frozen=True, eq=False)
class Core:
    """The unknowns and equations that remain.

    A positive unknown is iterated on as its logarithm, and an equation for a positive variable is
    the logarithm of the ratio of its sides. CES systems are then nearly linear, and a sector that
    shrinks a thousandfold is solved as precisely as any other.
    """

    rows: NDArray[np.intp]
    logarithmic: NDArray[np.bool_]
    scale: Array
    names: list[str]
    """The core's equations, then its complementarity pairs, then the redundant equations."""
    pair_rows: NDArray[np.intp]
    """For each pair, the row of the state that records whether its first side binds."""
    bare_sides: NDArray[np.intp]
    """The unknowns that are a side of a pair by themselves."""
    program: Program
    usage: Usage | None = None
    """What it takes for granted, if it was compiled for one study."""
    unwritten: frozenset[str] = frozenset()
    """The variables and expressions that it then does not write in full."""

    @property
    def size(self) -> int:
        """The number of unknowns."""
        return len(self.rows)

    @property
    def pairs(self) -> int:
        """The number of complementarity pairs."""
        return len(self.pair_rows)

    def coordinates(self, state: Array) -> Array:
        """The unknowns, as the solver sees them, in each column of a state."""
        return self.coordinates_of(state[self.rows])

    def coordinates_of(self, values: Array) -> Array:
        """The same from the unknowns' own rows."""
        point = values / self.scale[:, None]
        with np.errstate(all="ignore"):
            return np.log(point, out=point, where=self.logarithmic[:, None])


def condense(full: Equations, usage: Usage | None = None) -> Core:
    """Find a square system's core, and compile it. Its unknowns do not depend on `usage`."""
    definitions: dict[int, Equation] = {}
    for equation in full.active:
        left = full.nodes[equation.left]
        if left.op is Op.SYMBOL and full.free[left.row]:
            definitions.setdefault(left.row, equation)
    free = free_rows(full, *(equation.right for equation in definitions.values()))
    order = substitution_order(dict(zip(definitions, free, strict=True)))
    rows = np.setdiff1d(np.flatnonzero(full.free), order)
    scale = full.sizes(rows)

    new = _Substitution(full)
    if usage:
        usage = usage.of_inputs(full)
        new.values |= zip(usage.constant.tolist(), map(number, usage.values), strict=True)
    for position, row in enumerate(rows):
        unknown = new.graph.leaf(Op.UNKNOWN, position)
        value = new.graph.apply(Op.EXP, unknown) if full.positive[row] else unknown
        new.values[row] = value.scaled(float(scale[position]))
    for row in order:
        new.values[row] = new.form(definitions[row].right)
        if full.positive[row]:
            new.graph.assume_positive(new.values[row])
    used = {definitions[row] for row in order}
    kept = [equation for equation in full.active if equation not in used]
    # The tapes give both sides of each pair, which are smooth, and leave room for the lesser.
    solved = [new.side(pair, side) for side in (0, 1) for pair in full.pairs]
    solved += map(new.residual, kept)
    checked = [new.graph.close(number(0))] * len(full.pairs) + [*map(new.residual, full.redundant)]
    results, nodes, residuals = new.results(), new.graph.nodes, solved + checked
    spared = usage.spared(full, new.graph, results) if usage else set()
    if usage:
        nodes, places = share_powers(nodes, solved)
        residuals = [places[root] for root in residuals]
        results = [result._replace(node=places[result.node]) for result in results]
    program = assemble(nodes, len(rows), residuals, len(solved), results, spared)
    names = full.names(kept)
    pair_rows = np.array([pair.row for pair in full.pairs], dtype=np.intp)
    bare = np.flatnonzero(np.isin(rows, bare_sides(full)))
    unwritten = full.layout.components(np.intersect1d(list(spared), np.flatnonzero(full.computed)))
    return Core(rows, full.positive[rows], scale, names, pair_rows, bare, program, usage, unwritten)


def bare_sides(full: Equations) -> NDArray[np.intp]:
    """The rows of the free variables that are a side of a pair by themselves, and can be zero."""
    sides = (full.nodes[side] for pair in full.pairs for side in pair.sides)
    rows = np.array([node.row for node in sides if node.op is Op.SYMBOL], dtype=np.intp)
    return rows[full.free[rows] & ~full.positive[rows]]


def free_rows(full: Equations, *roots: int) -> Iterator[set[int]]:
    """For each of some nodes, the rows of the free variables that it depends on."""
    nodes, free = full.nodes, full.free.tolist()
    rows = {i: node.row for i, node in enumerate(nodes) if node.op is SYMBOL and free[node.row]}
    for root in roots:
        yield {rows[index] for index in reachable(nodes, [root]) if index in rows}


def is_relative(full: Equations, equation: Equation) -> bool:
    """Whether an equation's residual is the logarithm of the ratio of its sides."""
    left = full.nodes[equation.left]
    return left.op is Op.SYMBOL and bool(full.positive[left.row])


def limits(full: Equations) -> tuple[Array, Array]:
    """The open interval in which each row of a solution must lie."""
    # At a corner, variables rest on their bounds, and are only as exact as the solution.
    stray = TOLERANCE * full.sizes(np.arange(full.layout.size)) if full.pairs else _ROUNDING
    low = np.where(full.positive & (full.lower <= 0), 0.0, full.lower - stray)
    return low, full.upper + stray


class _Substitution:
    """Rebuilds the full system's nodes in a new graph, as functions of the core's unknowns."""

    def __init__(self, full: Equations) -> None:
        self.full = full
        self.graph = Graph()
        self.values: dict[int, AffineExpression] = {}
        self._forms: list[AffineExpression | None] = [None] * len(full.nodes)

    def value(self, row: int) -> AffineExpression:
        if row not in self.values:
            self.values[row] = self.graph.leaf(Op.SYMBOL, row, self.full.positive[row])
        return self.values[row]

    def form(self, index: int) -> AffineExpression:
        form = self._forms[index]
        if form is None:
            node = self.full.nodes[index]
            if node.op is SYMBOL:
                form = self.value(node.row)
            else:
                known = self._forms
                form = self.graph.rebuild(node, [known[a] or self.form(a) for a in node.args])
            self._forms[index] = form
        return form

    def residual(self, equation: Equation) -> int:
        left, right = self.form(equation.left), self.form(equation.right)
        scale = equation.scale
        if is_relative(self.full, equation):
            left, right = self.graph.apply(Op.LOG, left), self.graph.apply(Op.LOG, right)
            scale = 1.0
        return self.graph.close(self.graph.add([left, right], [1, -1]).scaled(1 / scale))

    def side(self, pair: Pair, side: int) -> int:
        return self.graph.close(self.form(pair.sides[side]).scaled(1 / (pair.scales[side] or 1.0)))

    def results(self) -> list[TapeOutput]:
        """Every free variable and named expression, and the fixed variables that have bounds."""
        full, (low, high) = self.full, limits(self.full)
        rows = np.flatnonzero(full.free | np.isfinite(full.lower) | np.isfinite(full.upper))
        forms = {row: self.value(row) for row in rows.tolist()}
        forms |= {row: self.form(node) for row, node in full.expressions.items()}
        lows, highs, close = low.tolist(), high.tolist(), self.graph.close
        return [TapeOutput(close(form), row, lows[row], highs[row]) for row, form in forms.items()]
