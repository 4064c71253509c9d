"""Share the work of powers whose exponents are numbers.

(a / b)^0.25 for every pair of an activity and a commodity needs one exponential for each pair.
As a^0.25 · b^−0.25 it needs one for each activity and one for each commodity.
"""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import combinations

from cge_model.solve.compile.graph import Node, Op, moving, use_counts

_MOST_FACTORS = 4
_EXPONENTS = 0.01, 10.0  # smaller ones need the precision of expm1, and larger ones may overflow
_PRODUCT_COST = 0.2  # of an exponential's

_Power = tuple[int, float]
"""exp(weight · node)"""


def share_powers(nodes: list[Node], residuals: Sequence[int]) -> tuple[list[Node], list[int]]:
    """Return new nodes, and the new place of each old one.

    The exponential of a short sum becomes a product of exponentials, where others share those.
    Each product then first multiplies the factors that most often occur together.
    """
    uses, moves = use_counts(nodes, residuals), moving(nodes)
    live = [i for i, count in enumerate(uses) if count and moves[i]]
    split = _worth_splitting(nodes, live)
    factors: dict[int, list[int | _Power]] = {i: list(powers) for i, (powers, _) in split.items()}
    for index in (i for i in live if nodes[i].op is Op.PRODUCT):
        factors[index] = []
        for arg in nodes[index].args:
            is_bare = arg not in split or (nodes[arg].op is Op.EXP and not split[arg][1])
            is_own = is_bare and (uses[arg] == 1 or arg in split)
            factors[index] += factors.get(arg, [arg]) if is_own else [arg]
    inner = {arg for i in factors if i not in split for arg in nodes[i].args if uses[arg] == 1}
    pairs = (combinations(some, 2) for i, some in factors.items() if i not in inner)
    together = Counter(frozenset(pair) for some in pairs for pair in some)

    new: dict[Node, int] = {}
    places: list[int] = []

    def emit(
        op: Op, args: tuple[int, ...], weights: tuple[float, ...] = (), constant: float = 0.0
    ) -> int:
        return new.setdefault(Node(op, args, weights, constant), len(new))

    def place(factor: int | _Power) -> int:
        if isinstance(factor, int):
            return places[factor]
        index, weight = factor
        if not _is_free(nodes, factor):
            exponent = places[index] if weight == 1 else emit(Op.SUM, (places[index],), (weight,))
            return emit(Op.EXP, (exponent,))
        base = places[nodes[index].args[0]]
        base = emit(Op.SUM, (base,), (1.0,), 1.0) if nodes[index].op is Op.LOG1P else base
        return base if weight == 1 else emit(Op.RECIPROCAL, (base,))

    def kinship(groups: tuple[tuple[int, list[int | _Power]], ...]) -> float:
        (_, some), (_, others) = groups
        if all(isinstance(factor, int) and not moves[factor] for factor in some + others):
            return math.inf  # their product is made once a year
        return min(together[frozenset((a, b))] for a in some for b in others)

    def product(some: list[int | _Power]) -> int:
        groups = [(place(factor), [factor]) for factor in some]
        while len(groups) > 1:
            a, b = groups if len(groups) == 2 else max(combinations(groups, 2), key=kinship)
            groups.remove(a)
            groups.remove(b)
            groups.append((emit(Op.PRODUCT, (min(a[0], b[0]), max(a[0], b[0]))), a[1] + b[1]))
        return groups[0][0]

    for index, node in enumerate(nodes):
        if index not in factors:
            moved = Node(node.op, tuple(map(places.__getitem__, node.args)), *node[2:])
            places.append(new.setdefault(moved, len(new)))
            continue
        found = product(factors[index])
        if index in split and (split[index][1] or node.op is Op.EXPM1):
            found = emit(Op.SUM, (found,), (math.exp(split[index][1]),), -(node.op is Op.EXPM1))
        places.append(found)
    return list(new), places


def _worth_splitting(nodes: list[Node], live: list[int]) -> dict[int, tuple[list[_Power], float]]:
    """For each such exponential, its factors, and the constant in its exponent."""
    found = {}
    for index in live:
        if nodes[index].op in (Op.EXP, Op.EXPM1):
            terms, constant = _opened(nodes, nodes[index].args[0])
            is_safe = all(_EXPONENTS[0] <= abs(w) <= _EXPONENTS[1] for w in terms.values())
            if 0 < len(terms) <= _MOST_FACTORS and is_safe and abs(constant) < _EXPONENTS[1]:
                found[index] = list(terms.items()), constant
    users = Counter(power for powers, _ in found.values() for power in powers)

    def cost(powers: list[_Power]) -> float:
        shares = (1 / users[power] for power in powers if not _is_free(nodes, power))
        return sum(shares) + _PRODUCT_COST * (len(powers) - 1)

    return {index: entry for index, entry in found.items() if cost(entry[0]) < 1}


def _opened(nodes: list[Node], index: int, depth: int = 4) -> tuple[dict[int, float], float]:
    """A node as weighted terms and a constant, with the short sums within it multiplied out."""
    node = nodes[index]
    if node.op is not Op.SUM or len(node.args) > _MOST_FACTORS or not depth:
        return {index: 1.0}, 0.0
    terms, constant = dict[int, float](), node.constant
    for arg, weight in zip(node.args, node.weights, strict=True):
        inner, shift = _opened(nodes, arg, depth - 1)
        constant += weight * shift
        for term, factor in inner.items():
            terms[term] = terms.get(term, 0.0) + weight * factor
    return {term: weight for term, weight in terms.items() if weight}, constant


def _is_free(nodes: list[Node], power: _Power) -> bool:
    """Whether it only undoes a logarithm."""
    return abs(power[1]) == 1 and nodes[power[0]].op in (Op.LOG, Op.LOG1P)
