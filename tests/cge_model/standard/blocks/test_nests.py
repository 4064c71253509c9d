"""Trees of factors and commodities within value added."""

import numpy as np
import pytest

from cge_model.errors import InputError
from tests.policy_blocks import BOTH, NESTS, OIL
from tests.small_economy import assert_same, cell, history, solve, standard


@pytest.mark.slow
@BOTH
def test_a_tree_of_equal_elasticities_is_the_flat_nest(data, solver):
    nests = {
        "labour": {"of": ["low", "high"], "elasticity": 0.8},
        "mobile": {"of": ["labour", "soil"], "elasticity": 0.8, "activities": "a[fm]*"},
    }
    shocks = {"oil": OIL["oil"] | {"factor_productivity": {"scale": 1.2, "of": "low"}}}
    nested, flat = (standard(data, shocks=shocks, **keys) for keys in ({"nests": nests}, {}))
    assert_same(solve(nested, solver)["oil"], solve(flat, solver)["oil"], 1e-7)


@BOTH
def test_a_tree_of_two_levels_minimises_cost(data, solver):
    """In levels, from the primal functions: inputs make the output, at equal marginal products."""
    names = [
        "employment",
        "factor_price",
        "nested_input",
        "composite_price",
        "output",
        "productivity",
    ]
    v = {
        k: years[-1]
        for k, years in history(standard(data, nests=NESTS, shocks=OIL), names, solver).items()
    }
    a, taxed = (
        "amake",
        1 + cell("vtax", "amake") / sum(cell(f, "amake") for f in ("low", "high", "cap")),
    )
    values = {f: cell(f, a) * taxed for f in ("low", "high", "cap")}
    values |= {c: cell(c, a) for c in ("coil", "cserve")}
    used = np.array([(v["employment"] | v["nested_input"])[name, a] for name in values])
    prices = [v["factor_price"].get((name, a)) or v["composite_price"][name] for name in values]

    def ces(sigma, *members):
        total, rho = sum(value for value, _ in members), 1 - 1 / sigma
        return total, sum(value / total * x**rho for value, x in members) ** (1 / rho)

    def made(x):
        low, high, cap, oil, serve = zip(
            values.values(), x * ([v["productivity"][a]] * 3 + [1, 1]), strict=True
        )
        return ces(0.8, low, high, ces(0.4, cap, ces(1.5, oil, serve)))[1]

    assert made(used) == pytest.approx(v["output"][a], rel=1e-8)
    slopes = [(made(used + step) - made(used - step)) / 2e-5 for step in 1e-5 * np.eye(5)]
    per_unit_spent = np.array(slopes) / prices / list(values.values())
    assert per_unit_spent == pytest.approx(per_unit_spent[0], rel=1e-7)
    assert used[3] < 0.8 * used[4]


def test_a_nest_applies_in_the_activities_that_it_names_whatever_holds_it(data):
    nests = {
        "factor": {"of": ["cap", "skills"], "elasticity": 0.4, "activities": ["amine"]},
        "skills": {"of": ["low", "high"], "elasticity": 2, "activities": ["amine", "amake"]},
    }
    (block,) = (b for b in standard(data, nests=nests).assembly.blocks if b.name == "nests")
    assert sorted(block.branches) == [("factor", "amine"), ("skills", "amake"), ("skills", "amine")]


def test_real_value_added_is_output_less_all_inputs_nested_or_not(data):
    model = standard(data, 1, nests=NESTS, shocks=OIL)
    found, base = solve(model)["oil"], model.base
    used = {k: v[1] for k, v in history(model, ["intermediates", "nested_input"]).items()}
    inputs = base.intermediates["amake"] * used["intermediates"]["amake"] + sum(
        base.intermediate_use[c, "amake"] * used["nested_input"][c, "amake"]
        for c in ("coil", "cserve")
    )
    expected = found["activities.output"][1, 2] - base.size * inputs
    assert found["activities.value_added"][1, 2] == pytest.approx(expected, rel=1e-9)


def nest(*of, **keys):
    return {"of": list(of), "elasticity": 0.5, **keys}


def test_an_elasticity_is_needed_only_where_a_nest_has_a_choice(data):
    model = standard(data, nests={"x": nest("soil", "low", elasticity={"afarm": 2})})
    assert model.inputs["nests.x.elasticity"].central[0] == 2


@pytest.mark.parametrize(
    "nests, words",
    [
        ({"x": nest("coyl")}, 'nests.x.of: .* Did you mean "coil"'),
        ({"x": nest("y"), "y": nest("x", "cap")}, "would hold itself"),
        ({"x": nest("cap", "low"), "y": nest("cap")}, "cap is in x already"),
        ({"cap": nest("low")}, "an account's name"),
        ({"x": nest("low", elasticity=-1)}, "nests.x.elasticity: -1"),
        ({"x": nest("low", "high", elasticity={"afarm": 2})}, "there is no value for amine"),
    ],
)
def test_bad_settings_are_refused(data, nests, words):
    with pytest.raises(InputError, match=words):
        standard(data, nests=nests)
