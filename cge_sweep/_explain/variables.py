"""Explain any variable or stored column of one solved year, from the Pyomo model."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import pyomo.environ as pyo

from analysis.summaries.accounting import Breakdown, Contribution
from cge_model.errors import InputError, listing, suggest
from cge_sweep._explain import sectors
from cge_sweep._explain.equations import Leaf, SolutionPair, Weights

_NOISE = 1e-8
"""The share of a result's size within which a part is the solver's noise."""
_MODEL_UNITS = "the model's units"


@dataclass
class Explainer:
    """Splits results of one year. `notes` gathers what the reader should know of the splits."""

    solutions: SolutionPair
    model: str
    benchmark: Any
    period: tuple[int, ...] = ()
    """For a model that holds all years at once, the year's place, which leads every index."""
    notes: list[str] = field(default_factory=list)

    def member(self, name: str, account: str | None) -> Leaf:
        """Find a variable, parameter or named expression. Commas separate several accounts."""
        found = self.solutions.policy.component_objects([pyo.Var, pyo.Param, pyo.Expression])
        known = {one.name: one for one in found if getattr(one, "mutable", True)}
        if name not in known:
            names = [other for other in known if not other.startswith("result_")]
            raise InputError(
                f'The model has no result or variable "{name}". {suggest(name, names)}'
            )
        members = {}
        for index, member in known[name].items():
            keys = index if isinstance(index, tuple) else () if index is None else (index,)
            if keys[: len(self.period)] == self.period:
                members[",".join(map(str, keys[len(self.period) :]))] = member
        wanted = ",".join(part.strip() for part in (account or "").replace(" / ", ",").split(","))
        for key in (account, wanted):
            if key in members:
                return members[key]
        if "" in members:
            raise InputError(f"{name} has no accounts. Leave {account} out.")
        problem = f'has no account "{account}"' if account else "needs an account"
        raise InputError(f"{name} {problem}. {suggest(wanted, members)}")

    def explain(
        self,
        target: Leaf,
        outcome: str,
        unit: str | None,
        in_percent: bool | None,
        equation: str | None,
    ) -> list[Breakdown]:
        """Split a result in each way that suits it. Without a unit, it is in the model's own."""
        pair, scale = self.solutions, 1.0
        before, after = pair.levels(target)
        while target.is_named_expression_type():  # a column may be no more than a variable, scaled
            weights = pair.weights_in(target.expr)
            if len(weights) != 1:
                break
            target, scale = weights[0][0], scale * weights[0][1]
        if unit and not equation:
            target = self._whole_nest(target)
        if in_percent is None:
            in_percent = target.is_variable_type() and target.lb is not None and target.lb >= 0
        splits = self._splits(target, equation)
        found = []
        for title, parts in splits.items():
            scaled = [_scaled(part, scale) for part in parts]
            noise = _NOISE * max(abs(before), abs(after), *(abs(p.change) for p in scaled), 1e-3)
            if abs(rest := after - before - sum(part.change for part in scaled)) > noise:
                scaled.append(Contribution("Not attributed", None, None, rest))
            is_percent = in_percent and before > 0
            found.append(
                Breakdown(outcome, title, unit or _MODEL_UNITS, before, after, scaled, is_percent)
            )
        return found

    def _whole_nest(self, target: Leaf) -> Leaf:
        """Pass from a nest's only member, such as the one trading partner, to the nest."""
        pair = self.solutions
        name = target.parent_component().name.removeprefix("partner_")
        nest = pair.policy.component(name) if name != target.parent_component().name else None
        if nest is None or _keys(target)[0] not in nest:
            return target
        whole = nest[_keys(target)[0]]
        pairs = zip(pair.levels(whole), pair.levels(target), strict=True)
        return whole if all(math.isclose(*both, rel_tol=_NOISE) for both in pairs) else target

    def _splits(self, target: Leaf, wanted: str | None) -> dict[str, list["_Part"]]:
        """Choose the splits, by title: by sales, by costs, or by the `wanted` or own equation."""
        pair, name = self.solutions, target.parent_component().name
        if target.is_named_expression_type():
            return self._of_formula("its formula", target.expr, pair.weights_in(target.expr))
        is_given = not target.is_variable_type() or target.fixed
        if is_given:
            self.notes.append(f"{self._label(target)} is given: no equation determines it.")
            if not (wanted or pair.defining(target)):
                old, new = pair.levels(target)
                label = "The shock, or the dynamics between years"
                return {"As given": [_Part(label, None, None, new - old)]}
        accounts = sectors.ACCOUNTS.get(self.model) if wanted is None else None
        if (
            accounts
            and name in ("output", "commodity_output")
            and (sales := self._sales(accounts, target))
        ):
            return {"By where it is sold": sales}
        if accounts and name in accounts.costs and (costs := self._costs(accounts, target)):
            return {"By its costs": costs}
        equation, others = pair.equation_of(target, wanted)
        left, right = equation.expr.args
        if left is not target and not wanted:
            self.notes.append(
                f"No equation defines {self._label(target)}: the whole system determines it. This "
                "is the shortest equation that holds it, solved for it."
            )
        names = dict.fromkeys(one.parent_component().name for one in others)
        if rest := [other for other in names if other != equation.parent_component().name]:
            self.notes.append(f"Other equations to split it by (--equation): {listing(rest, 8)}.")
        weights = pair.solved_for(target, equation)
        return self._of_formula(self._label(equation), right if left is target else None, weights)

    def _of_formula(self, where: str, formula: Any, weights: Weights) -> dict[str, list["_Part"]]:
        """Give the terms of a sum, and the variables unless each term has one of its own."""
        terms = [] if formula is None else list(self.solutions.terms(formula))
        found = {}
        if len(terms) > 1:
            found[f"By the terms of {where}"] = [
                _Part(self._term(leaves), old, new, new - old, is_term=True)
                for leaves, old, new in terms
                if old or new
            ]
        if not found or any(len(leaves) > 1 for leaves, *_ in terms):
            found[f"By the variables of {where}"] = self._parts(weights)
        return found

    def _parts(self, weights: Weights) -> list["_Part"]:
        """Turn weights into parts, leaving out the parameters that do not change."""
        levels = [(leaf, weight, *self.solutions.levels(leaf)) for leaf, weight in weights]
        return [
            _Part(self._label(leaf), old, new, weight * (new - old))
            for leaf, weight, old, new in levels
            if weight and (old != new or not leaf.is_fixed())
        ]

    def _sales(self, accounts: sectors.SectorAccounts, target: Leaf) -> list["_Part"]:
        """An activity takes the parts of its products, weighted by their base-year values."""
        account, (old, new) = _keys(target)[-1], self.solutions.levels(target)
        is_commodity = target.parent_component().name == "commodity_output"
        products = {account: 1.0} if is_commodity else accounts.products(self.benchmark, account)
        if not products or min(old, new) <= 0:
            return []
        logs: dict[str, float] = defaultdict(float)
        for commodity, weight in products.items():
            sales = [
                accounts.sales(self.benchmark, self._values(model), commodity)
                for model in (self.solutions.baseline, self.solutions.policy)
            ]
            for label, part in sectors.fan_decomposition(*sales).items():
                logs[label] += part * weight / sum(products.values())
        if not is_commodity and abs(rest := math.log(new / old) - sum(logs.values())) > _NOISE / 2:
            logs[sectors.OWN_SHARE] = rest
        mean = sectors.logarithmic_mean(old, new)
        return [_Part(label, None, None, mean * part) for label, part in logs.items()]

    def _costs(self, accounts: sectors.SectorAccounts, target: Leaf) -> list["_Part"]:
        """Follow a price through its own sector's bundles, down to the prices of their inputs."""
        pair, account = self.solutions, _keys(target)[-1]
        equations = pair.policy.component(accounts.costs[target.parent_component().name])
        index = next((k for k in (target.index(), *self.period) if k in (equations or ())), None)
        if index is None or (index != target.index() and account != "traded"):
            return []

        def is_bundle(leaf: Leaf) -> bool:
            is_own = account in _keys(leaf) or _keys(leaf) == self.period != ()
            is_input = leaf.parent_component().name in accounts.inputs
            return is_own and not is_input and not leaf.is_fixed()

        weights = pair.solved_for(target, equations[index])
        return self._parts(pair.traced(weights, is_bundle, [equations[index]]))

    def _values(self, model: Any) -> sectors.Value:
        def value(name: str, *accounts: str) -> float:
            keys, variable = (*self.period, *accounts), model.component(name)
            index = keys if len(keys) > 1 else keys[0]
            return float(variable[index].value) if index in variable else 1.0

        return value

    def _label(self, member: Any) -> str:
        """Name a member as Pyomo does, but with its year as a lead or a lag."""
        keys = list(_keys(member))
        if self.period and keys and isinstance(keys[0], int):
            keys[:1] = [f"t{keys[0] - self.period[0]:+d}"] * (keys[0] != self.period[0])
        return str(member.parent_component().name) + f"[{','.join(map(str, keys))}]" * bool(keys)

    def _term(self, leaves: Any) -> str:
        names = [self._label(leaf) for leaf in leaves]
        more = [f"{len(names) - 3} more"] * (len(names) > 3)
        return " · ".join(names[:3] + more) or "A constant"


@dataclass(frozen=True)
class _Part(Contribution):
    is_term: bool = False
    """Whether its levels are in the result's unit too, rather than a variable's own."""


def _scaled(part: _Part, scale: float) -> Contribution:
    levels = [
        v if v is None or not part.is_term else v * scale for v in (part.baseline, part.policy)
    ]
    return Contribution(part.label, levels[0], levels[1], part.change * scale)


def _keys(member: Any) -> tuple[Any, ...]:
    index = member.index()
    return index if isinstance(index, tuple) else () if index is None else (index,)
