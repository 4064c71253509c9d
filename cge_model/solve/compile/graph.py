"""Expressions as a graph in which equal subexpressions are one node."""

import functools
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from itertools import repeat
from typing import NamedTuple


class Op(IntEnum):
    """What a node computes."""

    SYMBOL = 0  # a row of the state: a variable or a parameter
    UNKNOWN = 1  # a coordinate of the core
    SUM = 2
    PRODUCT = 3
    RECIPROCAL = 4
    EXP = 5
    LOG = 6
    EXPM1 = 7
    LOG1P = 8
    SQRT = 9
    ABS = 10


class Node(NamedTuple):
    """An operation on earlier nodes. A sum is `constant + Σ weights · args`; a leaf has a `row`."""

    op: Op
    args: tuple[int, ...] = ()
    weights: tuple[float, ...] = ()
    constant: float = 0.0
    row: int = 0


# A large model has millions of nodes and terms. Python is slow to look up the member of an enum,
# and to call a named tuple's constructor, so the loops over them use these instead.
SYMBOL, UNKNOWN, SUM, PRODUCT = Op.SYMBOL, Op.UNKNOWN, Op.SUM, Op.PRODUCT
make_node: Callable[[tuple[object, ...]], Node] = functools.partial(tuple.__new__, Node)


@dataclass(slots=True)
class AffineExpression:
    """A constant plus weighted nodes. It is no node yet, so nested sums and scalings merge."""

    constant: float
    terms: dict[int, float]

    def scaled(self, factor: float) -> "AffineExpression":
        """This expression times a number."""
        terms = {}
        for node, weight in self.terms.items() if factor else ():
            terms[node] = weight * factor
        return AffineExpression(self.constant * factor, terms)


def number(value: float) -> AffineExpression:
    """An expression that is only a constant."""
    return AffineExpression(float(value), {})


def term(node: int, weight: float = 1.0) -> AffineExpression:
    """An expression of one node."""
    return AffineExpression(0.0, {node: weight})


_ONE = number(1)

FUNCTIONS: dict[Op, Callable[[float], float]] = {
    Op.RECIPROCAL: lambda x: 1 / x,
    Op.EXP: math.exp,
    Op.LOG: math.log,
    Op.EXPM1: math.expm1,
    Op.LOG1P: math.log1p,
    Op.SQRT: math.sqrt,
    Op.ABS: abs,
}


class Graph:
    """Builds nodes, simplifying as it goes. A node's arguments always come before it."""

    def __init__(self) -> None:
        self.nodes: list[Node] = []
        self.positive: set[int] = set()
        self._known: dict[Node, int] = {}

    def leaf(self, op: Op, index: int, positive: bool = False) -> AffineExpression:
        """A symbol or an unknown."""
        return term(self._intern(op, (), positive, row=index))

    def add(
        self, forms: Iterable[AffineExpression], weights: Iterable[float] = repeat(1.0)
    ) -> AffineExpression:
        """A weighted sum. A constant too small to survive merging is added in a step of its own."""
        constant = 0.0
        terms: dict[int, float] = {}
        for form, factor in zip(forms, weights, strict=False):
            if shift := form.constant * factor:
                if constant + shift == constant and terms:
                    constant, terms = 0.0, {self.close(AffineExpression(constant, terms)): 1.0}
                constant += shift
            for node, weight in form.terms.items():
                terms[node] = terms.get(node, 0.0) + weight * factor
        if not all(terms.values()):
            terms = {node: weight for node, weight in terms.items() if weight}
        return AffineExpression(constant, terms)

    def multiply(self, left: AffineExpression, right: AffineExpression) -> AffineExpression:
        """A product, with numeric factors kept outside."""
        if not left.terms:
            return right.scaled(left.constant)
        if not right.terms:
            return left.scaled(right.constant)
        a, a_weight = self._factor(left)
        b, b_weight = self._factor(right)
        if a > b:
            a, b = b, a
        if self.nodes[b].args == (a,) and self.nodes[b].op is Op.RECIPROCAL:
            return number(a_weight * b_weight)
        node = self._intern(PRODUCT, (a, b), a in self.positive and b in self.positive)
        return AffineExpression(0.0, {node: a_weight * b_weight})

    def power(self, base: AffineExpression, exponent: AffineExpression) -> AffineExpression:
        """A power, through the base's logarithm so that all its powers share one."""
        if not base.terms and (not exponent.terms or base.constant == 1):
            return number(base.constant**exponent.constant)
        if not exponent.terms and exponent.constant in range(-8, 9):
            result = number(1)
            for _ in range(abs(int(exponent.constant))):
                result = self.multiply(result, base)
            return self.apply(Op.RECIPROCAL, result) if exponent.constant < 0 else result
        return self.apply(Op.EXP, self.multiply(exponent, self.apply(Op.LOG, base)))

    def apply(self, op: Op, form: AffineExpression) -> AffineExpression:
        """A function of one argument."""
        if not form.terms:
            return number(FUNCTIONS[op](form.constant))
        if op is Op.RECIPROCAL:
            node, weight = self._factor(form)
            return term(self._intern(op, (node,), node in self.positive), 1 / weight)
        if op is Op.LOG:
            node, weight = self._factor(form)
            if weight > 0:
                return self.add([number(math.log(weight)), self._log(node)])
        return term(self._intern(op, (self.close(form),), op is Op.EXP))

    def close(self, form: AffineExpression) -> int:
        """The node that holds an expression's value."""
        args = tuple(sorted(form.terms))
        weights = tuple(map(form.terms.__getitem__, args))
        if weights == (1.0,) and not form.constant:
            return args[0]
        positive = form.constant >= 0 and min(weights, default=0) > 0
        positive = positive and self.positive.issuperset(args)
        return self._intern(SUM, args, positive, weights, form.constant)

    def shared(self, form: AffineExpression) -> AffineExpression:
        """The same value as at most one term, so that a sum used in many places is added once."""
        is_simple = not form.terms or (len(form.terms) == 1 and not form.constant)
        return form if is_simple else term(self.close(form))

    def assume_positive(self, form: AffineExpression) -> None:
        """Let logarithms of products be split at this value, which a solution has above zero."""
        if form.terms:
            node, weight = self._factor(form)
            if weight > 0:
                self.positive.add(node)

    def rebuild(self, node: Node, args: list[AffineExpression]) -> AffineExpression:
        """Apply another graph's node to arguments from this one."""
        if node.op is SUM:
            return self.shared(self.add([*args, _ONE], [*node.weights, node.constant]))
        if node.op is PRODUCT:
            return self.multiply(*args)
        return self.shared(self.apply(node.op, args[0]))

    def _factor(self, form: AffineExpression) -> tuple[int, float]:
        if len(form.terms) == 1 and not form.constant:
            (only,) = form.terms.items()
            return only
        return self.close(form), 1.0

    def _log(self, index: int) -> AffineExpression:
        node = self.nodes[index]
        if node.op is Op.EXP:
            return term(node.args[0])
        if self.positive.issuperset(node.args):
            if node.op is Op.PRODUCT:
                return self.add(map(self._log, node.args))
            if node.op is Op.RECIPROCAL:
                return self._log(node.args[0]).scaled(-1)
        return term(self._intern(Op.LOG, (index,), False))

    def _intern(
        self,
        op: Op,
        args: tuple[int, ...],
        positive: bool,
        weights: tuple[float, ...] = (),
        constant: float = 0.0,
        row: int = 0,
    ) -> int:
        node, count = make_node((op, args, weights, constant, row)), len(self.nodes)
        index = self._known.setdefault(node, count)
        if index == count:
            self.nodes.append(node)
        if positive:
            self.positive.add(index)
        return index


def reachable(nodes: list[Node], roots: Iterable[int]) -> list[int]:
    """The nodes that `roots` are computed from, and the roots, in order."""
    found = set(roots)
    pending = list(found)
    for index in pending:
        for arg in nodes[index].args:
            if arg not in found:
                found.add(arg)
                pending.append(arg)
    return sorted(found)


def moving(nodes: list[Node]) -> list[bool]:
    """Mark the nodes that depend on an unknown."""
    moves: list[bool] = []
    for node in nodes:
        moves.append(any(map(moves.__getitem__, node.args)) if node.args else node.op is UNKNOWN)
    return moves


def use_counts(nodes: list[Node], roots: Sequence[int]) -> list[int]:
    """Count how often each node is needed in computing the roots."""
    counts = [0] * len(nodes)
    for root in roots:
        counts[root] += 1
    for index in reversed(range(len(nodes))):
        if counts[index]:
            for arg in nodes[index].args:
                counts[arg] += 1
    return counts
