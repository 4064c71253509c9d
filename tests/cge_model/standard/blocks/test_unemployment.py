"""Unemployment rates, the wage curve and wage floors."""

import numpy as np
import pytest

from cge_model.errors import InputError
from cge_model.solve.snapshot import Snapshot
from tests.policy_blocks import BOTH, OIL
from tests.small_economy import FAST, assert_same, policies, solve, standard


@pytest.mark.slow
@BOTH
def test_the_wage_curve_and_its_two_limits(data, solver):
    jobless = data | {"unemployment": {"low": 0.25}}
    model = standard(jobless, closure={"factors": {"low": "wage_curve"}}, shocks=OIL)
    found = solve(model, solver)["oil"]
    rate, low = found["factors.unemployment_rate"][:, 0], found["factors.employment"][:, 0]
    assert found["factors.real_wage"][:, 0] == pytest.approx((rate / 0.25) ** -0.1)
    assert low == pytest.approx((1 - rate) * low[0] / 0.75 * 1.015 ** np.arange(4))
    for elasticity, rule in ((0, "fixed_real_wage"), (1e9, "mobile")):
        limit = solve(model, solver, {"elasticities.wage_curve": [elasticity] * 2})["oil"]
        other = standard(jobless, closure={"factors": {"low": rule}}, shocks=OIL)
        assert_same(limit, solve(other, solver)["oil"], 1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("elasticity", [0, 0.001, 0.1])
def test_employment_never_exceeds_the_labour_force(data, elasticity):
    keys = {
        "closure": {"factors": {"low": "wage_curve"}},
        "elasticities": {"wage_curve": elasticity},
    }
    boom = {"boom": {"productivity": {"scale": 1.3, "until": 1}}}
    found = solve(standard(data | {"unemployment": {"low": 0.1}}, 2, shocks=boom, **keys))["boom"]
    rate, low = found["factors.unemployment_rate"][:, 0], found["factors.employment"][:, 0]
    assert 0 <= rate[1] < 0.02 < rate[2]
    assert low[1] <= low[0] / 0.9 * 1.015 * (1 + 1e-9)


@pytest.mark.slow
@pytest.mark.parametrize(
    "rule, result, bound",
    [("mobile", "real_wage", None), ("wage_curve", "factors.real_wage", "at_least")],
)
def test_those_whom_a_wage_floor_puts_out_of_work_are_unemployed(data, rule, result, bound):
    floor = {"result": result, "account": "low", "level": 1.1, "bound": bound}
    shocks = {"floor": {"targets": [floor | {"adjust": "factor_supply", "of": "low"}]}}
    closure = {"factors": {"low": rule}}
    model = standard(data | {"unemployment": 0.25}, 1, shocks=shocks, closure=closure)
    base, found = solve(model).values()
    assert found["factors.employment"][1, 0] < 0.97 * base["factors.employment"][1, 0]
    for table, column in (("macro", np.s_[:]), ("factors", np.s_[:, 0])):
        at_work = 1 - found[f"{table}.unemployment_rate"][column]
        force = found[f"{table}.employment"][column] / at_work
        assert force[1] == pytest.approx(1.015 * force[0], rel=1e-9)
    # `explain` puts the baseline's solution into the policy's equations.
    without, with_floor = (model.snapshot(p, 1, FAST) for p in (None, *policies(model)))
    rate = Snapshot(without.run, with_floor.build).pyomo_model().unemployment_rate["low"]()
    assert rate == pytest.approx(base["factors.unemployment_rate"][1, 0])


def test_employment_beyond_the_labour_force_is_pointed_out(data):
    closure = {"factors": {"low": "fixed_real_wage"}}
    for years, is_told in ((1, False), (6, True)):
        model = standard(data | {"unemployment": {"low": 0.04}}, years, closure=closure)
        message = model.solve(1, {}, [], FAST)[0].message[0]
        assert ("low exceeds its labour force" in message) == is_told


@pytest.mark.parametrize(
    "rates, words",
    [
        ({}, "data.unemployment.low=0.25"),
        ({"unemployment": {"low": 25}}, "data.unemployment: 25 for low is out of range"),
    ],
)
def test_bad_settings_are_refused(data, rates, words):
    with pytest.raises(InputError, match=words):
        standard(data | rates, closure={"factors": {"low": "wage_curve"}})
