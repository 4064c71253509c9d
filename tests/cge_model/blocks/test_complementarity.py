"""Complementarity conditions on both solvers, against equalities and against GAMS."""

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

from cge_model.blocks.complementarity import complements
from cge_model.errors import InputError
from cge_model.settings import SolverSettings
from cge_model.solve.compiler import compile_model
from cge_model.solve.iterate import run as run_module
from cge_model.solve.iterate.central_path import CentralPath
from cge_model.solve.iterate.run import Run
from cge_model.solve.iterate.state import padded
from cge_model.solve.kernel.machine import kernels

FAST, IPOPT = SolverSettings(), SolverSettings(name="ipopt")
BOTH = pytest.mark.parametrize("solver", [FAST, IPOPT], ids=lambda solver: solver.name)
GOODS = range(5)


def markets(limit=complements, volume=1.0, money=1.0, ceiling=1.0):
    """Five substitutes, each with a ceiling on its sales that a premium on its price enforces."""
    m = pyo.ConcreteModel()
    m.price = pyo.Var(GOODS, initialize=1.0, domain=pyo.PositiveReals)
    m.sales = pyo.Var(GOODS, initialize=volume)
    m.premium = pyo.Var(GOODS, initialize=0.0, domain=pyo.NonNegativeReals)
    m.rent = pyo.Var(GOODS, initialize=0.0)
    m.taste = pyo.Param(GOODS, mutable=True, initialize=1.0)
    m.ceiling = pyo.Param(GOODS, mutable=True, initialize=ceiling * volume)
    paid = [m.price[g] + m.premium[g] / money for g in GOODS]
    m.demand = pyo.Constraint(
        GOODS,
        rule=lambda m, g: m.sales[g] == volume * m.taste[g] * sum(paid) / 5 / paid[g] ** (2 + g),
    )
    m.supply = pyo.Constraint(GOODS, rule=lambda m, g: m.price[g] ** 2 == m.sales[g] / volume)
    m.income = pyo.Constraint(GOODS, rule=lambda m, g: m.rent[g] == m.premium[g] * m.sales[g])
    m.quota = pyo.Constraint(
        GOODS, rule=lambda m, g: limit(m.ceiling[g] - m.sales[g], m.premium[g])
    )
    return m


def path(model, solver, *years):
    """Solve the base year, and then each of some years, given as values by name."""
    system, central = compile_model(model), CentralPath()
    Run(system, 1, solver, central).solve()
    central.close()
    run = Run(system, next(iter(years[0].values())).shape[1], solver, central)
    for year in ({}, *years):
        for name, values in year.items():
            run[name] = padded(values)
        run.solve()
    assert run.alive[: run.count].all(), run.paths({}).message
    assert set(run.paths({}).solver) == {solver.name}
    return run


def tastes(low, high, count=2, seed=0):
    return {"taste": np.random.default_rng(seed).uniform(low, high, (5, count))}


@pytest.mark.slow
@BOTH
@pytest.mark.parametrize("volume, money", [(1, 1), (1e9, 1e-8), (1e-8, 1e9), (1e6, 1e6)])
def test_a_slack_limit_changes_nothing_and_a_binding_one_is_an_equality(solver, volume, money):
    for year, equality, binds in (
        (tastes(0.6, 0.8), lambda _, premium: premium == 0, 0),
        (tastes(1.2, 1.5), lambda room, _: room == 0, 1),
    ):
        run = path(markets(volume=volume, money=money), solver, year)
        expected = path(markets(equality), FAST, year)
        for name, unit in (("sales", volume), ("premium", money), ("rent", volume * money)):
            assert abs(run[name] / unit - expected[name])[:, :2].max() < 1e-8
        assert (run["quota"][:, :2] == binds).all()
        assert binds or not run["premium"][:, :2].any()


@BOTH
def test_a_limit_binds_and_lets_go_and_does_not_bind_on_the_kink(solver):
    tight = tastes(1.2, 1.5)
    run = path(markets(), solver, tight, tastes(1, 1))
    assert not run["quota"][:, :2].any()
    assert abs(run["price"][:, :2] - 1).max() < 1e-8
    assert path(markets(), solver, tight, tastes(0.5, 0.7), tight)["quota"][:, :2].all()


@pytest.mark.parametrize("ceiling", [0.9, 1.0, 1.05])
def test_lanes_that_bind_differently_stay_in_the_fast_path_and_apart(monkeypatch, ceiling):
    years = [tastes(0.4, 1.5, 40, seed) for seed in range(3)]
    alone = path(markets(ceiling=ceiling), FAST, *({"taste": y["taste"][:, 21:22]} for y in years))
    slow = []
    original = run_module.solve_with_fallbacks
    monkeypatch.setattr(
        run_module, "solve_with_fallbacks", lambda *args: slow.append(1) or original(*args)
    )
    run = path(markets(ceiling=ceiling), FAST, *years)
    assert len(slow) <= 1  # the central case's base year, which has no inverse yet
    assert len({tuple(binds) for binds in run["quota"].T}) > 10
    assert np.array_equal(run.state[:, 21], alone.state[:, 0])
    room, premium = (run["ceiling"] - run["sales"])[:, :40], run["premium"][:, :40]
    assert abs(np.minimum(room, premium)).max() < 1e-9
    assert np.array_equal(run["quota"][:, :40], premium > 0)


def test_the_model_stays_an_ordinary_pyomo_model():
    m = markets().clone()
    run = path(m, FAST, tastes(0.7, 1.4))
    for name in ("sales", "premium"):
        m.component(name).set_values(run.members(name))
    assert 0 < sum(run.members("quota").values()) < 5
    assert max(abs(quota.slack()) for quota in m.quota.values()) < 1e-8
    m.premium[0].set_value(m.premium[0].value + 0.1)
    m.sales[0].set_value(0.5)
    assert abs(m.quota[0].slack()) > 0.1


@BOTH
def test_limits_that_cannot_be_met_fail(solver):
    m = pyo.ConcreteModel()
    m.x, m.p = pyo.Var(initialize=0.0), pyo.Param(mutable=True, initialize=1.0)
    m.limit = pyo.Constraint(expr=complements(m.p - m.x**2, m.x))
    run = Run(compile_model(m), 1, solver)
    run.solve()
    run["p"] = -1.0
    run.solve()
    assert "limit (off by" in run.paths({}).message[0]


def test_what_is_not_a_number_is_refused():
    m = markets()
    for wrong in (m.sales[0] <= 1, m.sales, "sales"):
        with pytest.raises(InputError, match="two single expressions"):
            complements(wrong, m.premium[0])


def quocge(sam):
    """Hosoe, Gasawa and Hashimoto's model with import quotas, in ratios to the base year."""
    goods, factors, m = ["BRD", "MLK"], ["CAP", "LAB"], pyo.ConcreteModel()
    cell, total = sam.loc, sam.sum()
    for name in ("z", "q", "d", "e", "imports", "pz", "pq", "pd"):
        m.add_component(name, pyo.Var(goods, initialize=1.0, domain=pyo.PositiveReals))
    m.wage = pyo.Var(factors, initialize=1.0, domain=pyo.PositiveReals)
    m.wage["LAB"].fix()
    m.exchange = pyo.Var(initialize=1.0, domain=pyo.PositiveReals)
    m.premium = pyo.Var(goods, initialize=0.0, domain=pyo.NonNegativeReals)
    m.ceiling = pyo.Param(goods, mutable=True, initialize=100.0)
    added = cell[factors, goods].sum()
    cost = added + cell[goods, goods].sum()
    exports, imports, duty = cell[goods, "EXT"], cell["EXT", goods], cell["TRF", goods]
    home = cost + cell["IDT", goods] - exports
    py = {j: pyo.prod(m.wage[f] ** (cell[f, j] / added[j]) for f in factors) for j in goods}
    income = sum(total[f] * m.wage[f] for f in factors)
    income += sum(m.premium[i] * m.exchange * imports[i] * m.imports[i] for i in goods)
    revenue = cell["GOV", "HOH"] / total["HOH"] * income + sum(
        cell["IDT", j] * m.pz[j] * m.z[j] + duty[j] * m.exchange * m.imports[j] for j in goods
    )
    spending = {"HOH": income / total["HOH"], "GOV": revenue / total["GOV"]}
    saved = sum(cell["INV", k] * index for k, index in [*spending.items(), ("EXT", m.exchange)])
    spending["INV"] = saved / total["INV"]
    m.rules = pyo.ConstraintList()
    for i in goods:
        pm = m.exchange * (1 + m.premium[i] * imports[i] / (imports[i] + duty[i]))
        bought = imports[i] + duty[i]
        inputs = sum(cell[k, i] * m.pq[k] for k in goods)
        sales = home[i] * m.pd[i] * m.d[i] + exports[i] * m.exchange * m.e[i]
        final = sum(cell[i, k] * index for k, index in spending.items()) / m.pq[i]
        for rule in (
            cost[i] * m.pz[i] == added[i] * py[i] + inputs,
            (home[i] + exports[i]) * m.pz[i] * m.z[i] == sales,
            m.e[i] == m.z[i] * (m.exchange / m.pz[i]) ** 2,
            m.d[i] == m.z[i] * (m.pd[i] / m.pz[i]) ** 2,
            m.imports[i] == m.q[i] * (m.pq[i] / pm) ** 2,
            m.d[i] == m.q[i] * (m.pq[i] / m.pd[i]) ** 2,
            (home[i] + bought) / m.pq[i] == home[i] / m.pd[i] + bought / pm,
            (home[i] + bought) * m.q[i] == final + sum(cell[i, j] * m.z[j] for j in goods),
        ):
            m.rules.add(rule)
    for f in factors:
        m.rules.add(total[f] * m.wage[f] == sum(cell[f, j] * py[j] * m.z[j] for j in goods))
    trade = sum(imports[i] * m.imports[i] for i in goods)
    m.walras = pyo.Constraint(
        expr=trade == cell["INV", "EXT"] + sum(exports[i] * m.e[i] for i in goods)
    )
    m.walras.deactivate()
    m.quota = pyo.Constraint(
        goods, rule=lambda m, i: complements(m.ceiling[i] - m.imports[i], m.premium[i])
    )
    eaten = cell[goods, "HOH"]
    m.utility = pyo.Expression(
        expr=pyo.prod(
            (eaten[i] * spending["HOH"] / m.pq[i]) ** (eaten[i] / eaten.sum()) for i in goods
        )
    )
    return m


@BOTH
def test_the_utility_under_an_import_quota_is_that_of_gams(solver, shared):
    sam = pd.read_csv(shared / "oracles/hosoe/bread-and-milk.csv", index_col=0).fillna(0.0)
    run = path(quocge(sam), solver, {"ceiling": np.array([[0.9, 1.1], [100, 100]])})
    binding, slack = run["utility"][0, :2]
    assert binding == pytest.approx(25.6834, abs=5e-5)
    assert slack == pytest.approx(20**0.4 * 30**0.6, rel=1e-9)
    assert run["quota"][:, :2].tolist() == [[1, 0], [0, 0]]


def test_a_policy_starts_from_the_jump_that_the_central_case_made(monkeypatch):
    plain, limited = compile_model(markets(lambda _, b: b == 0)), compile_model(markets())
    centrals, steps = (CentralPath(), CentralPath()), []

    def walk(count):
        baseline = Run(plain, count, FAST, centrals[0])
        policy = Run(limited, count, FAST, centrals[1], baseline)
        for ceiling in (1.0, 0.5):
            policy["ceiling"] = ceiling
            baseline.solve()
            policy.solve()
        return policy

    walk(1)
    for central in centrals:
        central.close()
    monkeypatch.setitem(kernels(), "advance", lambda *_: steps.append(1))
    assert walk(3)["sales"][:, :3] == pytest.approx(0.5, rel=1e-9)
    assert not steps
