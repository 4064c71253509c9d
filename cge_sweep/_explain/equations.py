"""A variable's change between two solutions, split by the terms and variables of its equation.

An equation g(x, y) = 0 holds at both solutions, so along the straight line between them the
integrals of ∂g/∂x·dx and of each ∂g/∂y·dy sum to zero. That gives Δx = Σ weight·Δy exactly, however
nonlinear g is: Aumann and Shapley's rule, which is also that of GEMPACK's subtotals.
"""

import operator
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import casadi
import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import numeric_expr as nodes

from cge_model.errors import InputError, suggest

_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(24)
_OPERATIONS: dict[type, Callable[..., Any]] = {
    nodes.SumExpression: lambda *terms: sum(terms),
    nodes.ProductExpression: operator.mul,
    nodes.DivisionExpression: operator.truediv,
    nodes.PowExpression: operator.pow,
    nodes.NegationExpression: operator.neg,
    nodes.AbsExpression: casadi.fabs,
}

Leaf = Any
"""A member of a Pyomo variable, mutable parameter or named expression."""
Weights = list[tuple[Leaf, float]]
"""What one unit of change in each leaf adds to a result."""


@dataclass
class SolutionPair:
    """One Pyomo model at a policy's solution, and a copy of it at the baseline's."""

    baseline: Any
    policy: Any
    _defining: dict[int, list[Any]] = field(init=False)

    def __post_init__(self) -> None:
        self._defining = defaultdict(list)
        for equation in self._equations():
            self._defining[id(equation.expr.args[0])].append(equation)

    def levels(self, leaf: Leaf) -> tuple[float, float]:
        """A leaf's value in the baseline and under the policy."""
        twin = self.baseline.find_component(leaf.parent_component().name)[leaf.index()]
        return float(pyo.value(twin)), float(pyo.value(leaf))

    def defining(self, variable: Leaf) -> list[Any]:
        """The equations that have a variable alone on their left."""
        return self._defining.get(id(variable), [])

    def equation_of(self, variable: Leaf, name: str | None) -> tuple[Any, list[Any]]:
        """The equation of that name, or else the variable's own, with those that it could be.

        A variable that no equation defines gets the shortest one that it appears in.
        """
        own = [one for one in self.defining(variable) if name in (None, *_names(one))]
        if own:
            return own[0], self.defining(variable)
        holding = [(len(leaves), k, equation) for k, equation, leaves in self._holding(variable)]
        found = [equation for *_, equation in sorted(holding)]
        chosen = [one for one in found if name in (None, *_names(one))]
        if not chosen:
            known = dict.fromkeys(one.parent_component().name for one in found)
            which = f'no equation "{name}". {suggest(name, known)}' if name else "no equation."
            raise InputError(f"{variable.name} appears in {which}")
        return chosen[0], found

    def weights_in(self, expression: Any, opened: Leaf = None) -> Weights:
        """Give an expression's mean slope in each of its leaves, between the two solutions.

        A named expression is a leaf, unless it contains the variable `opened`.
        """
        leaves: dict[int, tuple[Leaf, Any]] = {}
        formula = _symbolic(expression, leaves, opened)
        if not leaves:
            return []
        members, symbols = zip(*leaves.values(), strict=True)
        unknowns = casadi.vertcat(*symbols)
        slopes = casadi.Function("slopes", [unknowns], [casadi.gradient(formula, unknowns)])
        before, after = np.array([self.levels(leaf) for leaf in members]).T
        line = before[:, None] + np.outer(after - before, (_POINTS + 1) / 2)
        return list(zip(members, np.array(slopes(line)) @ _WEIGHTS / 2, strict=True))

    def solved_for(self, variable: Leaf, equation: Any) -> Weights:
        """The weights of an equation's other leaves in a variable's change."""
        left, right = equation.expr.args
        weights = self.weights_in(right - left, opened=variable)
        own = sum(weight for leaf, weight in weights if leaf is variable)
        if not own:
            raise InputError(f"{equation.name} does not determine {variable.name} here.")
        return [(leaf, -weight / own) for leaf, weight in weights if leaf is not variable]

    def traced(
        self, weights: Weights, through: Callable[[Leaf], bool], used: Sequence[Any]
    ) -> Weights:
        """Apply the chain rule: replace each leaf that `through` accepts by its own leaves.

        Equations in `used` are not followed again, so that a loop of them ends.
        """
        merged: dict[int, tuple[Leaf, float]] = {}
        for leaf, weight in weights:
            inner: Weights = [(leaf, 1.0)]
            own = [one for one in self.defining(leaf) if not any(one is other for other in used)]
            if through(leaf) and leaf.is_named_expression_type():
                inner = self.traced(self.weights_in(leaf.expr), through, used)
            elif through(leaf) and len(own) == 1:
                inner = self.traced(self.solved_for(leaf, own[0]), through, [*used, own[0]])
            for part, share in inner:
                merged[id(part)] = part, merged.get(id(part), (part, 0.0))[1] + weight * share
        return list(merged.values())

    def terms(self, expression: Any) -> Iterator[tuple[Sequence[Leaf], float, float]]:
        """Each additive term's leaves, and its values in the baseline and under the policy."""
        for factor, term in _summands(expression, 1.0):
            leaves: dict[int, tuple[Leaf, Any]] = {}
            formula = casadi.SX(_symbolic(term, leaves, None))
            members = [leaf for leaf, _ in leaves.values()]
            symbols = casadi.vertcat(casadi.SX(0, 1), *(symbol for _, symbol in leaves.values()))
            value = casadi.Function("term", [symbols], [formula])
            ends = np.array([self.levels(leaf) for leaf in members]).reshape(-1, 2).T
            yield members, factor * float(value(ends[0])), factor * float(value(ends[1]))

    def _equations(self) -> Iterator[Any]:
        found = self.policy.component_data_objects(pyo.Constraint, active=True)
        return (equation for equation in found if equation.equality and equation.expr.nargs() == 2)

    def _holding(self, variable: Leaf) -> Iterator[tuple[int, Any, list[Leaf]]]:
        for k, equation in enumerate(self._equations()):
            leaves = _variables(equation.expr)
            if any(leaf is variable for leaf in leaves):
                yield k, equation, leaves


def _names(equation: Any) -> tuple[str, str]:
    return equation.name, equation.parent_component().name


def _variables(expression: Any) -> list[Leaf]:
    from pyomo.core.expr.visitor import identify_mutable_parameters, identify_variables

    return [*identify_variables(expression), *identify_mutable_parameters(expression)]


def _is_number(node: Any) -> bool:
    return not hasattr(node, "is_expression_type") or node.is_constant()


def _symbolic(node: Any, leaves: dict[int, tuple[Leaf, Any]], opened: Leaf) -> Any:
    """Translate a Pyomo expression for CasADi, noting a symbol for each leaf."""
    if _is_number(node):
        return float(pyo.value(node))
    is_named = node.is_named_expression_type()
    if is_named and opened is not None and any(v is opened for v in _variables(node.expr)):
        return _symbolic(node.expr, leaves, opened)
    if is_named or not node.is_expression_type():
        return leaves.setdefault(id(node), (node, casadi.SX.sym("leaf")))[1]
    arguments = [_symbolic(argument, leaves, opened) for argument in node.args]
    for kind, operation in _OPERATIONS.items():
        if isinstance(node, kind):
            return operation(*arguments)
    if isinstance(node, nodes.UnaryFunctionExpression):
        return getattr(casadi, node.getname())(*arguments)
    raise InputError(f"An equation with {node.getname()} cannot be split.")


def _summands(node: Any, factor: float) -> Iterator[tuple[float, Any]]:
    """Open nested sums, and multiply constant factors into them."""
    if isinstance(node, nodes.SumExpression):
        for term in node.args:
            yield from _summands(term, factor)
    elif isinstance(node, nodes.NegationExpression):
        yield from _summands(node.args[0], -factor)
    elif isinstance(node, nodes.DivisionExpression) and _is_number(node.args[1]):
        yield from _summands(node.args[0], factor / pyo.value(node.args[1]))
    elif isinstance(node, nodes.ProductExpression) and any(map(_is_number, node.args)):
        number, other = sorted(node.args, key=_is_number, reverse=True)
        yield from _summands(other, factor * pyo.value(number))
    else:
        yield factor, node
