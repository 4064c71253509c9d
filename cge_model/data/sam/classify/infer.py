"""Each account's kind: the reading that best fits all the evidence, and how clearly it does.

Names, headings and payments each put a cost on each possible reading. The cheapest assignment of
roles is found first, and then, in the same way, the cheapest of kinds within the roles.
"""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from cge_model.cache import cached
from cge_model.data.sam.classify.assignment import FORBIDDEN, Assignment, Choice
from cge_model.data.sam.classify.evidence import KIND_ABSENCE, Payments, RoleAssignment, kind_costs
from cge_model.data.sam.classify.names import COLUMN, Names
from cge_model.data.sam.classify.pattern import KINDS, MARKET, Role
from cge_model.data.sam.sam import FACTORS, MARGINS, Kind
from cge_model.io.matrix import Matrix
from cge_model.protocol import Array

_SURE, _SURE_UNNAMED, _SURE_UNNAMED_FACTOR = 2.0, 3.0, 5.0
"""The margins below which a kind is called a guess. Flows hardly tell labour from land."""
_GOOD_FIT = 3.0
"""A reading with no more than this against it leaves no room for a clearly better one."""
_WORTH_CACHING = 150  # accounts, from which the search takes a good part of a second
_SEEDS = 10
"""How many accounts to try as a factor."""
_CHAINS = (
    (Role.SECTOR,),
    (Role.ACTIVITY, Role.COMMODITY),
    (Role.VALUE_ADDED, Role.ACTIVITY, Role.COMMODITY),
)
"""The ways in which sales may reach a factor, traced back from it."""
_SIBLINGS = 1.5
"""What an account gains by having the kind of all its siblings."""


@dataclass(frozen=True)
class KindGuess:
    """A kind that the evidence does not settle, the next best, and how much worse that fits."""

    kind: Kind
    rival: Kind
    margin: float


@dataclass(frozen=True)
class Inference:
    """Every account's kind."""

    kinds: tuple[Kind, ...]
    roles: tuple[Role, ...]
    guessed: Mapping[str, KindGuess]
    contradicted: Mapping[str, Kind]
    """The accounts whose whole name stands for another kind, with that kind."""
    is_nameless: bool
    """Whether no factor, tax or institution has a name that says what it is."""
    gain_if_transposed: float
    """How much better the SAM fits if rows pay and columns receive; negative if it fits worse."""


def infer_kinds(matrix: Matrix, given: Mapping[str, Kind], stated: Mapping[str, Kind]) -> Inference:
    """Work out the kinds that the user has not `given`. Those that the file has `stated` count."""
    if len(matrix.accounts) < _WORTH_CACHING:
        return _infer(matrix, given, stated)
    return cached(("kinds", matrix, given, stated), lambda: _infer(matrix, given, stated))


def _infer(matrix: Matrix, given: Mapping[str, Kind], stated: Mapping[str, Kind]) -> Inference:
    names, flows = Names(matrix, stated), Payments(matrix.values)
    known = [given.get(name) for name in matrix.accounts]
    barred = np.array([[k not in (None, *KINDS[role]) for role in Role] for k in known])
    own = names.roles.max(axis=1, keepdims=True) - names.roles + FORBIDDEN * barred
    # An empty account goes by its name, and is otherwise a commodity.
    roles = (own - 0.1 * (np.arange(len(Role)) == Role.COMMODITY)).argmin(axis=1)
    live = np.flatnonzero(flows.size)
    pairs = np.ix_(live, live)
    evidence = own[live], _SIBLINGS * names.siblings[pairs]
    problem = RoleAssignment(Payments(matrix.values[pairs]), *evidence)
    fit = problem.best(_readings(problem))
    roles[live], gain = fit.choice, 0.0
    if problem.misfits(fit.choice).sum() > _GOOD_FIT:
        turned = RoleAssignment(Payments(matrix.values[pairs].T), *evidence)
        gain = fit.cost - min(turned.costs(turned.unit[each])[1] for each in _readings(turned))

    costs = kind_costs(flows, roles, names.kinds) - names.kinds
    kinds, guessed = _kinds(costs, roles, names, known, live)
    for i, rival, margin in zip(live.tolist(), fit.rival, fit.margin.tolist(), strict=True):
        sure = _SURE if names.roles[i, roles[i]] > 1 else _SURE_UNNAMED
        if margin < (guessed[i].margin if i in guessed else sure):
            guessed[i] = KindGuess(kinds[i], _best_kind(rival, costs[i]), margin)
    # A sector may be called Government, provided that the government has a name of its own.
    is_named = names.roles[range(len(roles)), roles] > 1
    claimed = {kinds[i] for i in live if is_named[i]}
    contradicted = {
        matrix.accounts[i]: kind
        for i, kind in names.plain.items()
        if kind not in claimed and flows.size[i] and names.roles[i, roles[i]] < 3 and not known[i]
    }
    return Inference(
        tuple(kinds),
        tuple(map(Role, roles)),
        {matrix.accounts[i]: guessed[i] for i in sorted(guessed) if not known[i]},
        contradicted,
        is_nameless=claimed <= {kind for role in MARKET for kind in KINDS[role]},
        gain_if_transposed=gain / (1 + len(live) / 100),  # the search misses more in a larger SAM
    )


def _best_kind(role: int, costs: Array) -> Kind:
    return min(KINDS[Role(role)], key=lambda kind: costs[COLUMN[kind]])


def _readings(problem: RoleAssignment) -> Iterator[Choice]:
    """Yield readings from different starts, until one fits well.

    Each is followed by a second try, in which only the accounts that fit keep their roles.
    """
    tried: list[Choice] = []
    for start in _starts(problem):
        assumed = start >= 0
        is_new = not any((start == other)[assumed].all() for other in tried)
        if is_new and problem.own[assumed, start[assumed]].sum() <= 5 * assumed.sum():
            tried.append(start)
            yield (choice := problem.descend(problem.anneal(start))[0])
            if (misfits := problem.misfits(choice)).sum() <= _GOOD_FIT:
                return
            if 0 < (misfits > 1).mean() < 0.3:
                yield problem.descend(problem.anneal(np.where(misfits > 1, -1, choice)))[0]


def _starts(problem: RoleAssignment) -> Iterator[Choice]:
    """Yield starting points for the search: a role for some accounts, and -1 for the rest.

    The first assumes nothing, the second that names are right, and each other that a likely account
    is a factor. A factor is large and has many payers, none of whom it pays.
    """
    flows, names = problem.flows, problem.names
    yield np.full(len(names), -1)
    yield np.where(np.median(names, axis=1) > 3, problem.own.argmin(axis=1), -1)
    two_way = (flows.sources * (flows.uses > 0) + flows.uses * (flows.sources > 0)).sum(axis=1)
    likely = flows.size * np.sqrt((flows.sources > 0).sum(axis=1)) * (1.01 - (two_way > 0.4))
    by_flows = np.argsort(-likely, kind="stable").tolist()
    by_name = [i for i in by_flows if names[i, Role.FACTOR] + 3 < names[i, Role.HOUSEHOLD]]
    for factor, chain in itertools.product(by_name[:2] + by_flows[:_SEEDS], _CHAINS):
        yield _upstream(flows, factor, chain)


def _upstream(flows: Payments, factor: int, chain: tuple[Role, ...]) -> Choice:
    """Give a factor's payers the first role, their payers the second, and so on; -1 to the rest."""
    roles = np.full(len(flows.size), -1)
    roles[factor], is_owner = Role.FACTOR, flows.sources[:, factor] > 0
    for paid, role in itertools.pairwise((Role.FACTOR, *chain)):
        least = 0.0 if paid is Role.FACTOR else 0.3
        roles[(flows.uses @ (roles == paid) > least) & (roles < 0) & ~is_owner] = role
    return roles


def _kinds(
    costs: Array, roles: Choice, names: Names, known: list[Kind | None], live: Choice
) -> tuple[list[Kind], dict[int, KindGuess]]:
    """Choose among the kinds of factor, tax and margin."""
    every = list(Kind)
    allowed = [(k,) if k else KINDS[Role(role)] for k, role in zip(known, roles, strict=True)]
    costs = costs + FORBIDDEN * np.array([[kind not in each for kind in Kind] for each in allowed])
    kinds, guessed = [every[k] for k in costs.argmin(axis=1)], {}
    at = live[np.isin(roles[live], (Role.FACTOR, Role.TAX))]
    if len(at):
        factors = roles[at] == Role.FACTOR
        siblings = names.namesakes[np.ix_(at, at)] * np.outer(factors, factors)
        absence = np.array([KIND_ABSENCE.get(kind, 0.0) for kind in Kind])
        problem = Assignment(costs[at], absence, siblings, np.arange(len(Kind)))
        fit = problem.best([costs[at].argmin(axis=1)])
        for i, k, rival, margin in zip(at.tolist(), fit.choice, fit.rival, fit.margin, strict=True):
            kinds[i] = every[k]
            is_unnamed = every[k] in FACTORS and names.kinds[i, k] < 1
            if margin < (_SURE_UNNAMED_FACTOR if is_unnamed else _SURE):
                guessed[i] = KindGuess(every[k], every[rival], float(margin))
    margins = [i for i in np.flatnonzero(roles == Role.MARGIN).tolist() if not known[i]]
    for i, kind in zip(margins, _margin_kinds(costs[margins]), strict=True):
        kinds[i] = kind
    return kinds, guessed


def _margin_kinds(costs: Array) -> tuple[Kind, ...]:
    """Margins are on home sales, imports and exports only if each account is clearly one."""
    parts = costs[:, [COLUMN[kind] for kind in MARGINS]]
    if len(parts) > 1 and (parts.min(axis=1) < -2).all():
        return tuple(MARGINS[k] for k in parts.argmin(axis=1))
    orders = itertools.permutations(range(3)) if len(parts) == 3 else ()
    fitting = [order for order in orders if (parts[range(3), order] <= 0).all()]
    return (
        tuple(MARGINS[k] for k in fitting[0]) if len(fitting) == 1 else (Kind.MARGIN,) * len(parts)
    )
