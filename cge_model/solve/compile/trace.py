"""Read a Pyomo model into an expression graph."""

import math
from collections.abc import Callable, Iterable, Iterator
from numbers import Real
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import numeric_expr as kinds
from pyomo.core.expr.relational_expr import EqualityExpression

from cge_model.errors import InputError
from cge_model.solve.compile.equations import Equation, Equations, Pair
from cge_model.solve.compile.graph import AffineExpression, Graph, Op, number
from cge_model.solve.compile.layout import StateLayout, label

_NUMBERS = int, float, np.number
_DIRECT = {"exp": Op.EXP, "log": Op.LOG, "sqrt": Op.SQRT, "abs": Op.ABS}


def trace(model: pyo.ConcreteModel) -> Equations:
    """Take a model's equations, with its current values as the start."""
    layout, components = StateLayout(), list(_components(model))
    for component in components:
        layout.append(component.name, tuple(component.keys()))
    families = list(model.component_objects(pyo.Constraint))
    for family in filter(has_pairs, families):
        layout.append(family.name, tuple(family.keys()))
    reader, named = _PyomoReader(), dict[int, Any]()
    start, free, positive = np.zeros(layout.size), *np.zeros((2, layout.size), dtype=bool)
    lower, upper = np.full(layout.size, -np.inf), np.full(layout.size, np.inf)
    for component in components:
        members = enumerate(component.values(), layout.rows[component.name].start)
        if component.ctype is pyo.Expression:
            named.update(members)
            continue
        is_variable = component.ctype is pyo.Var
        for row, member in members:
            start[row] = _start_value(member)
            domain = (member if is_variable else component).domain
            positive[row] = is_positive = domain is pyo.PositiveReals
            if is_variable:
                free[row] = not member.fixed
                low, high = member.bounds
                lower[row] = -np.inf if low is None else low
                upper[row] = np.inf if high is None else high
            reader.declare(member, row, is_positive)
    active, pairs, redundant = list[Equation](), list[Pair](), list[Equation]()
    for family in families:
        title = family.name
        for place, (index, constraint) in enumerate(family.items()):
            name = label(title, index)
            if title in layout.rows and constraint.active and (sides := _sides(constraint.expr)):
                first, second = map(reader.node, sides)
                pairs.append(Pair(name, (first, second), layout.rows[title].start + place))
            else:
                equation = reader.equation(name, constraint)
                (active if constraint.active else redundant).append(equation)
    expressions = {row: reader.node(member) for row, member in named.items()}
    nodes, units = reader.graph.nodes, np.zeros(layout.size)
    domains = free, lower, upper, positive
    full = Equations(nodes, layout, start, *domains, active, pairs, redundant, expressions, units)
    return full.sized(units)


def pair_equation(a: Any, b: Any) -> Any:
    """Write min(a, b) = 0 as `a + b == abs(a - b)`, in the one shape that `trace` knows again."""
    for side in (a, b):
        if not isinstance(side, Real) and not _is_number(side):
            raise InputError(
                f"complements takes two single expressions, not {side}. Write `x >= y` as `x - y`, "
                "and index a variable that has members."
            )
    difference = kinds.SumExpression([a, kinds.NegationExpression((b,))])
    return EqualityExpression((kinds.SumExpression([a, b]), kinds.AbsExpression((difference,))))


def has_pairs(family: Any) -> bool:
    """Whether some active member of a Pyomo constraint is a complementarity condition."""
    return any(member.active and _sides(member.expr) for member in family.values())


def _is_number(side: Any) -> bool:
    return isinstance(side, pyo.NumericValue) and not side.is_indexed()


def _sides(relation: Any) -> tuple[Any, Any] | None:
    """The two sides of an equation that `pair_equation` wrote."""
    if not isinstance(relation, EqualityExpression) or not _is_call(relation.args[1], "abs"):
        return None
    sums = relation.args[0], relation.args[1].args[0]
    if not all(isinstance(found, kinds.SumExpression) and found.nargs() == 2 for found in sums):
        return None
    (a, b), (same, negated) = (found.args for found in sums)
    is_pair = same is a and isinstance(negated, kinds.NegationExpression) and negated.args[0] is b
    return (a, b) if is_pair else None


def _components(model: pyo.ConcreteModel) -> Iterator[Any]:
    for component in model.component_objects([pyo.Var, pyo.Param, pyo.Expression]):
        if component.ctype is not pyo.Param or component.mutable:
            yield component


def _start_value(member: Any) -> float:
    value = member(exception=False)
    if value is None or not math.isfinite(value):
        raise InputError(f"{member.name} has no starting value. Give it one with `initialize`.")
    return value


class _PyomoReader:
    """Walks Pyomo expressions, reading each shared one once."""

    def __init__(self) -> None:
        self.graph = Graph()
        self._known: dict[int, AffineExpression] = {}
        self._symbols: dict[int, int] = {}
        """The node of each variable and parameter, by its `id`."""
        self._methods: dict[type, Callable[[Any], AffineExpression]] = {}

    def declare(self, member: Any, row: int, is_positive: bool) -> None:
        """Give a variable or a parameter its row of the state."""
        self._known[id(member)] = self.graph.leaf(Op.SYMBOL, row, is_positive)
        self._symbols[id(member)] = len(self.graph.nodes) - 1

    def equation(self, name: str, constraint: Any) -> Equation:
        if not constraint.equality or constraint.expr.nargs() != 2:
            raise InputError(f"{name} is not an equation. Write every constraint as `a == b`.")
        return Equation(name, *map(self.node, constraint.expr.args))

    def node(self, expression: Any) -> int:
        return self.graph.close(self.read(expression))

    def read(self, expression: Any) -> AffineExpression:
        if form := self._known.get(id(expression)):
            return form
        kind = type(expression)
        if kind not in self._methods:
            self._methods[kind] = self._method_for(expression)
        return self._methods[kind](expression)

    def _method_for(self, expression: Any) -> Callable[[Any], AffineExpression]:
        if isinstance(expression, _NUMBERS):
            return number
        if not expression.is_expression_type():
            return lambda constant: number(pyo.value(constant))
        if expression.is_named_expression_type():
            return self._named
        methods: dict[type, Callable[[Any], AffineExpression]] = {
            kinds.SumExpression: self._sum,
            kinds.ProductExpression: self._product,
            kinds.DivisionExpression: self._quotient,
            kinds.NegationExpression: lambda negation: self.read(negation.args[0]).scaled(-1),
            kinds.PowExpression: lambda power: self.graph.power(*map(self.read, power.args)),
            kinds.UnaryFunctionExpression: lambda call: self._function(call.getname(), *call.args),
        }
        for kind, method in methods.items():
            if isinstance(expression, kind):
                return method
        raise _unsupported(expression.getname())

    def _named(self, expression: Any) -> AffineExpression:
        form = self._known[id(expression)] = self.graph.shared(self.read(expression.expr))
        return form

    def _sum(self, expression: Any) -> AffineExpression:
        return self.graph.add(self._summands(expression.args))

    def _summands(self, args: Iterable[Any]) -> Iterator[AffineExpression]:
        """Each run of numbers times variables, as input-output sums are, comes as one."""
        run: dict[int, float] = {}
        symbols, monomial = self._symbols, kinds.MonomialTermExpression
        for arg in args:
            if type(arg) is monomial:
                weight, variable = arg.args
                node = symbols.get(id(variable))
                if type(weight) is float and weight and node is not None and node not in run:
                    run[node] = weight
                    continue
            if run:
                yield AffineExpression(0.0, run)
                run = {}
            yield self.read(arg)
        if run:
            yield AffineExpression(0.0, run)

    def _product(self, expression: Any) -> AffineExpression:
        left, right = expression.args
        if isinstance(left, float):
            return self.read(right).scaled(float(left))
        if _is_call(left, "sinh") and _is_call(right, "exp", left.args[0]):
            # sinh(x) · exp(x) = expm1(2x) / 2, which Pyomo has no function for
            return self.graph.apply(Op.EXPM1, self.read(left.args[0]).scaled(2)).scaled(0.5)
        return self.graph.multiply(self.read(left), self.read(right))

    def _quotient(self, expression: Any) -> AffineExpression:
        top, bottom = expression.args
        divisor = self.graph.apply(Op.RECIPROCAL, self.read(bottom))
        return self.graph.multiply(self.read(top), divisor)

    def _function(self, name: str, argument: Any) -> AffineExpression:
        graph = self.graph
        if name == "atanh" and isinstance(argument, kinds.DivisionExpression):
            top, bottom = map(self.read, argument.args)
            if graph.add([top, number(2)]) == bottom:  # atanh(y / (y + 2)) = log1p(y) / 2
                return graph.apply(Op.LOG1P, top).scaled(0.5)
        if name == "log10":
            return graph.apply(Op.LOG, self.read(argument)).scaled(1 / math.log(10))
        if name not in _DIRECT:
            raise _unsupported(name)
        return graph.apply(_DIRECT[name], self.read(argument))


def _is_call(expression: Any, name: str, argument: Any = None) -> bool:
    return (
        isinstance(expression, kinds.UnaryFunctionExpression)
        and expression.getname() == name
        and (argument is None or expression.args[0] is argument)
    )


def _unsupported(name: str) -> InputError:
    return InputError(
        f'The model uses "{name}", which the solvers do not take. '
        "Write its equations with + - * / **, exp, log, log10, sqrt and abs."
    )
