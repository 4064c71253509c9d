"""A model that is specialised for one study agrees with the plain one, whatever it is asked."""

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

import cge_sweep
from cge_model.protocol import Policy
from cge_model.solve.compile.tape import Opcode
from cge_model.solve.compiler import compile_model
from cge_model.solve.iterate.run import Run
from cge_model.solve.specialise import Observer
from runners.execute.job import PLAIN_DRAWS
from tests import policy_blocks
from tests.cge_model.solve.test_any_model import random_model
from tests.small_economy import FAST, policies, standard

ARMINGTON, CET = "elasticities.armington", "elasticities.cet"
SHOCKS = policy_blocks.OIL | {
    "carbon": {"carbon_price": {"set": 0.05}, "vat": {"add": 0.02}},
    "sized": {"targets": {"real_gdp": {"scale": 1.01, "year": "base+2", "adjust": "productivity"}}},
}


def core_for(system, read=(), **values):
    """The core for a run that sets `values` and reads `read`."""
    run, observer = Run(system, 2, FAST), Observer()
    for name, given in values.items():
        run[name] = given
    run.solve()
    observer.see("pilot", run)
    assert all(run[name].size for name in read)
    return observer.cores()["pilot"]


def count_of(opcode, tape):
    words, total = tape.words.tolist(), 0
    while words[0]:
        code, plain, pairs, length = words[:4]
        total += length * (code == opcode)
        del words[: 4 + length * (2 if code == Opcode.LOAD else plain + 2 * pairs + 1)]
    return total


@pytest.mark.parametrize("seed", range(8))
def test_draws_that_break_its_constants_and_results_that_it_skips_are_right(seed):
    system = compile_model(random_model(seed))
    usual = np.repeat([[1.2], [0.9], [1.0], [1.1]], 16, axis=1)
    usual[0] += np.arange(16) / 100
    core = core_for(system, p=usual)
    assert len(core.usage.constant) == 3
    assert core.unwritten == {"total"}
    plain, special, alone = (Run(system, 16, FAST, core=c) for c in (None, core, core))
    for year in range(3):
        given = usual.copy()
        given[0] *= 1 + year / 20
        alone["p"] = given
        given[1, 5] += year / 10
        plain["p"] = special["p"] = given
        if year == 2:  # first asked for when the next year's inputs are already in
            assert special["total"] == pytest.approx(plain["total"], rel=1e-9)
        for run in (plain, special, alone):
            run.solve()
        assert special["x"] == pytest.approx(plain["x"], rel=1e-9)
        assert np.array_equal(special["x"][:, :5], alone["x"][:, :5])
    assert special["total"] == pytest.approx(plain["total"], rel=1e-9)


def test_powers_of_ratios_are_shared():
    m, size = pyo.ConcreteModel(), 12
    m.x = pyo.Var(range(size), initialize=1.0, domain=pyo.PositiveReals)
    m.power = pyo.Param(mutable=True, initialize=0.25)
    m.pull = pyo.Param(range(size), mutable=True, initialize=1.0)

    @m.Constraint(range(size))
    def rule(m, i):
        return m.x[i] == m.pull[i] * sum((x / m.x[i]) ** m.power for x in m.x.values()) / size

    system, pull = compile_model(m), np.random.default_rng(0).uniform(0.8, 1.2, (size, 16))
    core = core_for(system, pull=pull)
    assert count_of(Opcode.EXP, system.core.program.residuals) >= size * (size - 1)
    assert count_of(Opcode.EXP, core.program.residuals) <= 2 * size
    run = Run(system, 16, FAST, core=core)
    run["pull"] = pull
    run.solve()
    x = run["x"]
    assert x == pytest.approx(pull * ((x[None] / x[:, None]) ** 0.25).mean(axis=1), rel=1e-9)


def test_a_variable_that_is_not_read_must_still_keep_its_sign():
    m = pyo.ConcreteModel()
    m.income, m.saving, m.wealth = (pyo.Var(initialize=1, domain=pyo.PositiveReals) for _ in "abc")
    m.pay = pyo.Param(mutable=True, initialize=1.0)
    m.earn = pyo.Constraint(expr=m.income**2 == m.pay)
    m.save = pyo.Constraint(expr=m.saving == 2 * m.income - 1)
    m.hold = pyo.Constraint(expr=m.wealth == m.saving * m.income)
    system, pay = compile_model(m), np.resize([1, 1.1, 0.2], 16)
    run = Run(system, 3, FAST, core=(core := core_for(system, pay=pay)))
    run["pay"] = pay
    run.solve()
    assert core.unwritten == {"wealth"}
    assert run.alive[:3].tolist() == [True, True, False]


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    given = policy_blocks.write(tmp_path_factory.mktemp("economy"))
    return given | {"debt": policy_blocks.DEBT, "vat": {"revenue": 15, "exempt": "aserve"}}


def drawn(model, keys, count=20):
    random = np.random.default_rng(0)
    central = {key: model.inputs[key].central[..., None] for key in keys}
    return {k: c * 2 ** random.uniform(-1, 1, (*c.shape[:-1], count)) for k, c in central.items()}


def numbers(solved):
    assert all(year is None for paths in solved for year in paths.failed_year)
    columns = (c for paths in solved for table in paths.tables.values() for c in table.values())
    return np.hstack([column.reshape(len(column), -1) for column in columns])


@pytest.mark.parametrize("value_added", [0.8, 1.0])
def test_a_specialised_economy_agrees_with_the_plain_one(data, value_added):
    elasticities = {"value_added": value_added}
    model = standard(data, shocks=SHOCKS, nests=policy_blocks.NESTS, elasticities=elasticities)
    special = model.specialised([ARMINGTON])
    assert all(core.usage for core in special._cores.values())
    for keys in ([ARMINGTON], [ARMINGTON, CET, "baseline.productivity_growth"]):
        given = 20, drawn(model, keys), policies(model), FAST
        expected = numbers(model.solve(*given))
        assert numbers(special.solve(*given)) == pytest.approx(expected, rel=1e-7, abs=1e-6)


def test_its_results_depend_on_neither_the_batch_nor_the_other_policies(data):
    model, fewer = (
        standard(data, shocks=shocks).specialised([ARMINGTON])
        for shocks in (SHOCKS, policy_blocks.OIL)
    )
    varied = drawn(model, [ARMINGTON, CET])
    varied[CET][:, ::2] = model.inputs[CET].central[:, None]  # these draws alone are as foreseen
    together = model.solve(20, varied, policies(model), FAST)
    for draw in (2, 17):
        one = {key: values[..., draw : draw + 1] for key, values in varied.items()}
        alone = model.solve(1, one, policies(model), FAST)
        assert np.array_equal(numbers(alone)[0], numbers(together)[draw])
    for paths, same in zip(fewer.solve(20, varied, [Policy("oil")], FAST), together, strict=False):
        for column, values in paths.tables["activities"].items():
            assert np.array_equal(values, same.tables["activities"][column])


@pytest.mark.slow
def test_a_sweep_changes_to_it_at_the_same_draw_however_it_is_cut(data, tmp_path, monkeypatch):
    vary = {ARMINGTON: {"distribution": "loguniform", "low": 0.5, "high": 2, "apply": "scale"}}
    study = {"data": data, "years": 2, "shocks": policy_blocks.OIL, "runner": "serial"}
    study |= {"design": {"method": "sobol", "draws": 2 * PLAIN_DRAWS, "vary": vary}}

    def gdp(name, *words):
        words = [f"output={tmp_path / name}", "analysis.assumptions=false", *words]
        cge_sweep.run(study, words, quiet=True)
        macro = pd.read_parquet(tmp_path / name / "macro")
        macro = macro.merge(pd.read_parquet(tmp_path / name / "scenarios"))
        return macro.sort_values(["draw", "shock", "year"]).set_index("draw")["real_gdp"]

    whole = gdp("whole")
    assert whole.equals(gdp("cut", "runner.batch_size=50"))
    monkeypatch.setattr("runners.execute.job.PLAIN_DRAWS", 10**6)
    plain = gdp("plain")
    assert whole.loc[: PLAIN_DRAWS - 1].equals(plain.loc[: PLAIN_DRAWS - 1])
    assert not whole.equals(plain)
    assert whole.to_numpy() == pytest.approx(plain.to_numpy(), rel=1e-9)
