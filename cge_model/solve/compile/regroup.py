"""Rearrange the sums of a core, so that each iteration has less to do."""

from collections import Counter
from collections.abc import Iterable, Sequence

from cge_model.solve.compile.graph import PRODUCT, SUM, Node, make_node, moving, use_counts

_Terms = list[tuple[int, float]]
_WORTH_FACTORING = 3  # terms


def regroup(nodes: list[Node], residuals: Sequence[int]) -> tuple[list[Node], list[int]]:
    """Return new nodes, and the new place of each old one.

    A sum that the residuals need takes in the sums that only it uses. Its terms that do not move
    are then added up beforehand, and a factor that several others share is taken out of them.
    """
    work = _Regrouping(nodes, residuals)
    places, place_of = work.places, work.places.__getitem__
    for index, (op, args, weights, constant, row) in enumerate(nodes):
        if op is SUM and work.moves[index] and work.uses[index]:
            places.append(work.add_up(zip(args, weights, strict=True), constant))
        else:
            places.append(work.emit((op, tuple(map(place_of, args)), weights, constant, row)))
    return list(work.new), places


class _Regrouping:
    def __init__(self, nodes: list[Node], residuals: Sequence[int]) -> None:
        self.old, self.moves, self.uses = nodes, moving(nodes), use_counts(nodes, residuals)
        self.new: dict[Node, int] = {}
        self.places: list[int] = []
        self._is_own = [
            moves and uses == 1 and (node.op is SUM or node.op is PRODUCT)
            for node, moves, uses in zip(nodes, self.moves, self.uses, strict=True)
        ]
        """Marks the sums and products that move and have one user, which may take them apart."""

    def emit(self, fields: tuple[object, ...]) -> int:
        return self.new.setdefault(make_node(fields), len(self.new))

    def add_up(self, given: Iterable[tuple[int, float]], constant: float = 0.0) -> int:
        """Make the new node for a weighted sum of old ones."""
        still, plain, products = _Terms(), _Terms(), _Terms()
        places, moves, is_own, pending = self.places, self.moves, self._is_own, list(given)
        while pending:
            index, weight = pending.pop()
            if not is_own[index]:
                (plain if moves[index] else still).append((places[index], weight))
            elif (node := self.old[index]).op is SUM:
                constant += weight * node.constant
                pending += [(a, weight * w) for a, w in zip(node.args, node.weights, strict=True)]
            else:
                products.append((index, weight))
        if len(still) > 1:
            still, constant = [(self._sum(still, constant), 1.0)], 0.0
        return self._sum(still + plain + self._factored(products), constant)

    def _factored(self, products: _Terms) -> _Terms:
        if len(products) < 2:
            return [(self.places[index], weight) for index, weight in products]
        counts = Counter(factor for index, _ in products for factor in self.old[index].args)
        result: _Terms = []
        groups: dict[int, _Terms] = {}
        for index, weight in products:
            other, common = sorted(self.old[index].args, key=counts.__getitem__)
            if counts[common] >= _WORTH_FACTORING:
                groups.setdefault(common, []).append((other, weight))
            else:
                result.append((self.places[index], weight))
        for common, others in groups.items():
            product = Node(PRODUCT, (self.places[common], self.add_up(others)))
            result.append((self.emit(product), 1.0))
        return result

    def _sum(self, terms: _Terms, constant: float) -> int:
        terms.sort()
        merged = dict(terms)
        if len(merged) < len(terms):
            merged = dict.fromkeys(merged, 0.0)
            for place, weight in terms:
                merged[place] += weight
        return self.emit((SUM, tuple(merged), tuple(merged.values()), constant, 0))
