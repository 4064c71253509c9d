"""Both solvers on Pyomo models that are no CGE model."""

import pickle

import numpy as np
import pyomo.environ as pyo
import pytest

from cge_model.errors import InputError
from cge_model.settings import SolverSettings
from cge_model.solve.compiler import compile_model
from cge_model.solve.iterate import jacobians
from cge_model.solve.iterate import run as run_module
from cge_model.solve.iterate.central_path import CentralPath
from cge_model.solve.iterate.run import Run
from cge_model.solve.iterate.workspace import Workspace
from cge_model.solve.kernel.machine import kernels

FAST, IPOPT = SolverSettings(), SolverSettings(name="ipopt")


def random_model(seed):
    """A contraction in eight variables, with shared and nested terms of every kind."""
    random, m = np.random.default_rng(seed), pyo.ConcreteModel()
    m.x = pyo.Var(range(8), initialize=1.0, domain=pyo.PositiveReals)
    m.p = pyo.Param(range(4), mutable=True, initialize=1.0)
    pool = [*m.x.values(), *m.p.values()]
    for _ in range(40):
        a, b, c, d = (pool[i] for i in random.integers(len(pool), size=4))
        p = m.p[random.integers(4)]
        forms = [
            (a + b + p) / 3,
            (a * b + a * c + a * d + p * p) / 4,
            a / (0.5 * b + 0.5),
            a ** (p / 3),
            pyo.sqrt(a * abs(b)),
            pyo.exp((a - b) / 9),
            1 + pyo.log(a) ** 2,
        ]
        pool.append(forms[random.integers(len(forms))])
    m.rule = pyo.Constraint(range(8), rule=lambda m, i: m.x[i] == 0.9 + 0.1 * pool[-1 - i])
    m.total = pyo.Expression(expr=sum(pool))
    return m


def solved(system, solver, name, values):
    central = CentralPath()
    Run(system, 1, solver, central).solve()
    central.close()
    run = Run(system, 1, solver, pickle.loads(pickle.dumps(central)))
    run[name] = np.asarray(values)[:, None]
    run.solve()
    assert run.alive[0], run.paths({}).message
    assert run.paths({}).solver == [solver.name]
    return run


@pytest.mark.slow
@pytest.mark.parametrize("solver", [FAST, IPOPT], ids=lambda solver: solver.name)
@pytest.mark.parametrize("seed", range(12))
def test_a_solution_satisfies_pyomos_own_equations(seed, solver):
    m, values = random_model(seed), np.random.default_rng(seed).uniform(0.8, 1.2, 4)
    run = solved(compile_model(m), solver, "p", values)
    m.p.store_values(dict(enumerate(values)))
    m.x.set_values(run.members("x"))
    assert max(abs(rule.slack()) for rule in m.rule.values()) < 1e-9
    assert run.members("total")[None] == pytest.approx(pyo.value(m.total), rel=1e-12)


@pytest.mark.parametrize("seed", range(12))
def test_finishing_gives_the_same_residuals_to_the_last_bit(seed):
    system = compile_model(random_model(seed))
    workspace = Workspace.of_one(system.core, system.start)
    workspace.point[:] = np.random.default_rng(seed).normal(0, 0.1, workspace.point.shape)
    workspace.evaluate()
    evaluated = workspace.residuals.copy()
    workspace.finish()
    assert np.array_equal(evaluated, workspace.residuals)


@pytest.mark.slow
@pytest.mark.parametrize("never_dense", [4000, 100])
def test_a_long_banded_core_gets_sparse_factors(monkeypatch, never_dense):
    monkeypatch.setattr(jacobians, "NEVER_DENSE", never_dense)
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(400), initialize=0.0)
    m.force = pyo.Param(range(400), mutable=True, initialize=0.0)

    @m.Constraint(range(400))
    def chain(m, i):
        neighbours = sum(m.x[j] for j in (i - 1, i + 1) if 0 <= j < 400)
        return 3 * m.x[i] + m.x[i] ** 3 - neighbours == m.force[i]

    system, force = compile_model(m), np.sin(np.arange(400))
    workspace = Workspace.of_one(system.core, system.start)
    inverse = jacobians.linearise(workspace, np.zeros(400))
    assert len(pickle.dumps(inverse)) < 400**2
    assert np.allclose(workspace.jacobian(np.zeros(400)) @ inverse.solve(force), force, atol=1e-5)
    fast, ipopt = (solved(system, solver, "force", force)["x"][:, 0] for solver in (FAST, IPOPT))
    assert abs(fast - ipopt).max() < 1e-9


def market():
    m = pyo.ConcreteModel()
    m.price, m.volume = pyo.Var(initialize=1.0), pyo.Var(initialize=1.0)
    m.income = pyo.Param(mutable=True, initialize=1.0)
    m.demand = pyo.Constraint(expr=m.volume == m.income / m.price)
    m.supply = pyo.Constraint(expr=m.volume == m.price**2)
    return m


def test_a_model_that_is_not_square_names_the_culprits():
    m = market()
    m.price.fix()
    with pytest.raises(InputError, match=r"1 free variables but 2 equations.*supply"):
        compile_model(m)
    m = market()
    m.spare = pyo.Var(initialize=0)
    with pytest.raises(InputError, match="Too few equations determine spare"):
        compile_model(m)


def test_what_the_solvers_cannot_take_is_refused():
    m = market()
    m.supply.set_value(m.volume <= m.price)
    with pytest.raises(InputError, match="supply is not an equation"):
        compile_model(m)
    m.supply.set_value(m.volume == pyo.cos(m.price))
    with pytest.raises(InputError, match='"cos"'):
        compile_model(m)


@pytest.mark.parametrize("solver", [FAST, IPOPT], ids=lambda solver: solver.name)
def test_a_redundant_equation_that_does_not_hold_fails_the_year(solver):
    m = market()
    m.check = pyo.Constraint(expr=m.price * m.volume == 1)
    m.check.deactivate()
    run = Run(compile_model(m), 1, solver)
    run.solve()
    assert run.alive[0]
    run["income"] = 1.1
    run.solve()
    assert "check (off by 0.1)" in run.paths({}).message[0]


def test_a_model_with_nothing_left_to_iterate_on():
    m = market()
    m.supply.set_value(m.price == 2 * m.income)
    system = compile_model(m)
    assert system.core.size == 0
    assert solved(system, FAST, "income", [3.0]).members("price") == {None: 6.0}


@pytest.mark.parametrize("solver", [FAST, IPOPT], ids=lambda solver: solver.name)
@pytest.mark.parametrize("unit", [1e-6, 1.0, 1e9])
def test_an_equation_whose_terms_cancel_is_sized_by_those_terms(solver, unit):
    m = market()
    m.gap = pyo.Param(mutable=True, initialize=0.1 * unit + 0.2 * unit - 0.3 * unit)
    balance = unit * (0.1 * m.volume + 0.2 * m.volume - 0.3 * m.price**2)
    m.supply.set_value(m.price * balance == m.income * m.gap)
    system = compile_model(m)
    assert system.equations.active[1].scale == pytest.approx(0.3 * unit)
    assert solved(system, solver, "income", [8.0])["price"][0, 0] == pytest.approx(2, rel=1e-9)


@pytest.mark.parametrize("has_central_path", [False, True])
def test_lanes_with_different_closures_keep_jacobians_of_their_own(monkeypatch, has_central_path):
    m = market()
    m.fixed_price = pyo.Param(mutable=True, initialize=0.0)
    curve = m.volume - m.price**2
    m.supply.set_value(m.fixed_price * (m.price - 1) + (1 - m.fixed_price) * curve == 0)
    system, central, made = compile_model(m), CentralPath(), []
    Run(system, 1, FAST, central).solve()
    central.close()
    monkeypatch.setattr(run_module, "solve_with_fallbacks", None)
    monkeypatch.setattr(
        run_module, "linearise", lambda *args: made.append(1) or jacobians.linearise(*args)
    )
    runs = [Run(system, n, FAST, central if has_central_path else None) for n in (16, 2)]
    for run in runs:
        run["fixed_price"] = np.arange(16) % 2
        for year in range(10):
            run["income"] = 1.02**year
            run.solve()
    assert runs[0]["price"][0] == pytest.approx(np.tile([1.02**3, 1], 8), rel=1e-9)
    assert np.array_equal(runs[0].state[:, :2], runs[1].state[:, :2])
    assert len(made) <= 18


def test_a_rehearsed_run_only_confirms_the_years_that_it_knows(monkeypatch):
    system, steps, advance = compile_model(market()), [], kernels()["advance"]
    monkeypatch.setitem(kernels(), "advance", lambda *args: steps.append(1) or advance(*args))
    first, again = Run(system, 2, FAST), Run(system, 2, FAST)
    for run in (first, again):
        steps.clear()
        run.rehearsal = list(first.points)
        for year in range(3):
            run["income"] = 1 + year * np.arange(16) / 10
            run.solve()
        assert bool(steps) == (run is first)
    assert np.array_equal(first.state[:, :2], again.state[:, :2])


def test_a_warning_reaches_the_draws_that_are_solved():
    run = Run(compile_model(market()), 3, FAST)
    for message in ("Dear.", "Scarce.", "Dear."):
        run.warn(np.arange(run.width) > 0, message)
    run.fail(np.arange(run.width) == 2, "Gone.")
    paths = run.paths({})
    assert paths.message == ("", "Dear. Scarce.", "Gone.")
    assert paths.failed_year == (None, None, 0)
