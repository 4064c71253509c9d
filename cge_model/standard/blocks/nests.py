"""Trees of CES nests within value added: capital with energy, fuels, or skills within labour."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from cge_model.blocks.block import Block, replaces
from cge_model.blocks.declare import parameter, setting, variable
from cge_model.blocks.nests import Nest
from cge_model.errors import InputError, listing
from cge_model.inputs.flows import grouped, totals
from cge_model.inputs.names import require
from cge_model.inputs.values import Values
from cge_model.settings import Names, Settings
from cge_model.standard.benchmark import Benchmark
from cge_model.standard.tables import StandardTables

Tree = dict[str, Any]
"""By name: a nest's own tree, or `None` for a factor or a commodity."""


class NestSettings(Settings):
    """Inputs that substitute for each other more, or less, than for the rest."""

    of: Names
    """Factors, commodities, globs of them, or other nests."""
    elasticity: Values
    """Of substitution among them: a number, a mapping by activity, or a table's path."""
    activities: Names | None = None
    """Where it applies; by default wherever the nest that holds it does, or else everywhere."""


class Nests(Block):
    """A nest that no other holds joins value added, and its commodities leave the intermediates.

    Productivity and the tax on value added still apply to factors alone. The variable
    `value_added` becomes the volume of the whole tree, and its price what the factors cost for each
    unit of that.
    """

    optional = True
    nests = setting(dict[str, NestSettings], "Trees of factors and commodities", key="nests")
    tree_price = variable("trees", "Price of value added together with the inputs nested in it")
    nest_price = variable("branches", "Price of a nest in an activity")
    nested_input = variable("nested", "Use of a commodity that an activity has nested")

    def calibrate(self, base: Benchmark) -> Benchmark:
        """Grow each activity's tree from the inputs that it has."""
        members = {name: self._members(name, base) for name in self.nests}
        self._refuse_circles(members)
        applies = {
            name: {
                base.activities[i]
                for pattern in nest.activities or ["*"]
                for i in require(pattern, base.activities, "activity", f"nests.{name}.activities")
            }
            for name, nest in self.nests.items()
        }
        holders = {name: [n for n, some in members.items() if name in some] for name in members}
        inputs = grouped(base.factor_payments | base.intermediate_use, 1)

        def is_root(name: str, a: str) -> bool:
            """A nest that names an activity applies there, even if those that hold it do not."""
            if self.nests[name].activities is None:
                return not holders[name]
            return not any(is_used(holder, a) for holder in holders[name])

        def is_used(name: str, a: str) -> bool:
            is_held = any(is_used(holder, a) for holder in holders[name])
            return a in applies[name] and (is_held or is_root(name, a))

        def grow(names: list[str], a: str) -> Tree:
            inner = {n: grow(members[n], a) for n in names if n in members and a in applies[n]}
            leaves = (name for name in names if (name, a) in inputs[a])
            return dict.fromkeys(leaves) | {name: tree for name, tree in inner.items() if tree}

        roots = {a: [name for name in members if is_root(name, a)] for a in base.value_added}
        self.trees = {a: tree for a, names in roots.items() if (tree := grow(names, a))}
        self.branches: list[tuple[str, str]] = []
        self.nested: dict[tuple[str, str], float] = {}
        for a, tree in self.trees.items():
            held = dict(_walk(tree, a))
            self.branches += [(name, a) for name, inner in held.items() if inner]
            self.nested |= {
                (c, a): base.intermediate_use[c, a] for c in held if c in base.composite
            }
            tree |= {f: None for f in base.factors if (f, a) in inputs[a] and f not in held}
        for name in self.nests:
            if name not in {branch for branch, _ in self.branches}:
                self.warnings.append(f"nests.{name} does nothing: no activity has its inputs.")
            setattr(self, f"substitution_in_{name}", self._elasticity(name, base))
        bundled = {k: v for k, v in base.bundled_inputs.items() if k not in self.nested}
        return replace(base, bundled_inputs=bundled, intermediates=totals(bundled, 1))

    def fingerprint(self) -> Any:
        """The shape of the trees, and not their elasticities."""
        return self.trees

    def contribute(self, m: Any, base: Benchmark) -> None:
        """Activities buy their nested commodities apart from the bundle."""
        for (c, a), value in self.nested.items():
            m.flows.record_purchase(a, c, value * m.nested_input[c, a], payer=(a,))

    def equations(self, m: Any, base: Benchmark) -> None:
        """Replace the flat nest of factors by the trees."""
        paid, nests = totals(base.factor_payments, 1), dict[tuple[str, str], Nest]()
        hired = [(f, a) for f, a in base.factor_payments if a in self.trees]
        by_activity = grouped({pair: base.factor_payments[pair] for pair in hired}, 1)

        def efficiency(a: str) -> Any:
            return m.flows.productivity(a, m.productivity[a])

        def member(name: str, tree: Tree | None, a: str) -> Any:
            if tree:
                elasticity = m.component(f"substitution_in_{name}")[a]
                nests[name, a] = Nest(members(tree, a), elasticity, price=m.nest_price[name, a])
                return nests[name, a]
            if name not in base.factors:
                return self.nested[name, a], m.flows.price(name, a)
            with_tax = base.factor_payments[name, a] * base.value_added[a] / paid[a]
            net = m.factor_productivity[name, a] * efficiency(a) * m.flows.kept("value_added", a)
            return with_tax, m.factor_price[name, a] / net

        def members(tree: Tree, a: str) -> dict[str, Any]:
            return {name: member(name, inner, a) for name, inner in tree.items()}

        def bundle(a: str) -> dict[str, Any]:
            value = base.intermediates.get(a)
            return {"bundle": (value, m.intermediate_price[a])} if value else {}

        trees = {
            a: Nest(members(tree, a), m.factor_substitution[a], m.value_added[a], m.tree_price[a])
            for a, tree in self.trees.items()
        }
        inputs = {
            a: Nest({"tree": tree, **bundle(a)}, m.top_nest[a], m.output[a], m.unit_cost[a])
            for a, tree in trees.items()
        }

        @m.Constraint(self.branches)
        def cost_of_nest(m: Any, name: str, a: str) -> Any:
            """The members of a nest combine by CES."""
            return m.nest_price[name, a] == nests[name, a].price_index

        @m.Constraint(list(trees))
        def cost_of_tree(m: Any, a: str) -> Any:
            """The nests combine with the remaining factors, by the elasticity of value added."""
            return m.tree_price[a] == trees[a].price_index

        @m.Constraint(list(self.nested))
        def nested_input_demand(m: Any, c: str, a: str) -> Any:
            """An activity uses less of a commodity as it gets dearer, at each level above it."""
            return m.nested_input[c, a] == trees[a].quantity(c)

        @replaces(m.factor_demand, over=hired)
        def nested_factor_demand(m: Any, f: str, a: str) -> Any:
            """A factor is hired as its place in the tree implies."""
            needed = trees[a].quantity(f) / (m.factor_productivity[f, a] * efficiency(a))
            return m.employment[f, a] == needed

        @replaces(m.cost_of_factors, over=trees)
        def factors_per_unit(m: Any, a: str) -> Any:
            """The cost of factors is what they are paid for each unit of the tree."""
            cost = sum(v * m.factor_price[k] * m.employment[k] for k, v in by_activity[a].items())
            return m.factor_cost[a] == cost * efficiency(a) / (paid[a] * m.value_added[a])

        @replaces(m.cost_of_inputs, over=trees)
        def tree_and_bundle(m: Any, a: str) -> Any:
            """The tree combines with the remaining intermediates."""
            return m.unit_cost[a] == inputs[a].price_index

        @replaces(m.value_added_demand, over=trees)
        def tree_demand(m: Any, a: str) -> Any:
            """The tree follows output, and its relative price if the top nest is CES."""
            return m.value_added[a] == inputs[a].quantity("tree")

    def results(self, tables: StandardTables, base: Benchmark) -> None:
        """Store value added as the national accounts do: the tree less its commodities."""
        rules, bought = tables.by_name["activities"].rules, grouped(self.nested, 1)
        of_tree = rules["value_added"]

        def value_added(m: Any, a: str) -> Any:
            inputs = bought.get(a, {}).items()
            saved = sum(v * (m.value_added[a] - m.nested_input[k]) for k, v in inputs)
            return of_tree(m, a) + base.size * saved

        rules["value_added"] = value_added

    def _elasticity(self, name: str, base: Benchmark) -> Any:
        """A nest's parameter. It has no default where an activity has several of its members."""
        choosing = {
            a for a, tree in self.trees.items() if len(dict(_walk(tree, a)).get(name) or ()) > 1
        }
        return parameter(
            "activities",
            f"Substitution within {name}",
            np.array([np.nan if a in choosing else 0.0 for a in base.activities]),
            by="activity",
            key=f"nests.{name}.elasticity",
            low=0,
            typical=0.7,
            given=self.nests[name].elasticity,
        )

    def _members(self, name: str, base: Benchmark) -> list[str]:
        known = (*self.nests, *base.factors, *base.commodities)
        if known.count(name) > 1:
            raise InputError(f"nests.{name}: that is an account's name. Call the nest another.")
        kind, where, found = "factor, commodity or nest", f"nests.{name}.of", []
        for pattern in self.nests[name].of:
            named = [known[i] for i in require(pattern, known, kind, where)]
            found += [n for n in named if n not in self.nests or n == pattern] or named
        return list(dict.fromkeys(found))

    def _refuse_circles(self, members: dict[str, list[str]]) -> None:
        left = set(members)
        while ends := {name for name in left if left.isdisjoint(members[name])}:
            left -= ends
        if left:
            names = sorted(left)
            raise InputError(f"nests.{names[0]}: among {listing(names)}, a nest would hold itself.")


def _walk(tree: Tree, activity: str) -> Iterator[tuple[str, Tree | None]]:
    """Every nest and leaf of a tree, refusing one that it has twice."""
    seen: dict[str, str] = {}
    pending = [("value added", tree)]
    while pending:
        holder, branch = pending.pop(0)
        for name, inner in branch.items():
            if name in seen:
                raise InputError(
                    f"nests.{holder}.of: in {activity}, {name} is in {seen[name]} already. Take it "
                    "out of one of them, or give the two nests different `activities`."
                )
            seen[name] = holder
            pending += [(name, inner)] if inner else []
            yield name, inner
