"""Public investment, and the three ways to pay for it."""

import numpy as np
import pytest

from cge_model.errors import InputError
from tests.policy_blocks import DEBT
from tests.small_economy import assert_same, solve, standard


@pytest.mark.slow
@pytest.mark.parametrize("government", ["flexible_savings", "uniform_tax"])
def test_public_investment_is_paid_for_as_the_study_says(data, government):
    ways = ("tax", "domestic_debt", "foreign_debt")
    shocks = {
        way: {"public_investment": {"add": 8, "until": 1, "financed_by": way}} for way in ways
    }
    shocks["default"] = {"public_investment": {"add": 8, "until": 1}}
    found = solve(
        standard(data | {"debt": DEBT}, 2, closure={"government": government}, shocks=shocks)
    )
    base = found["baseline"]

    def change(way, column, year=1):
        return found[way][f"macro.{column}"][year] - base[f"macro.{column}"][year]

    assert_same(found["default"], found["domestic_debt"])
    borrowed = [[change(way, debt) for debt in ("government_debt", "foreign_debt")] for way in ways]
    assert np.ravel(borrowed) == pytest.approx([0, 0, 8, 0, 8, 8], abs=0.7)
    assert change("tax", "direct_tax_revenue") == pytest.approx(8, abs=0.7)
    assert abs(change("domestic_debt", "real_investment")) < 0.5  # it crowds out the private
    assert change("domestic_debt", "public_capital", 2) == pytest.approx(8)
    assert (
        found["domestic_debt"]["activities.capital"][2].sum()
        < base["activities.capital"][2].sum() - 7
    )
    stock = base["macro.public_capital"][2]
    gain = found["tax"]["macro.productivity"] / base["macro.productivity"]
    assert gain == pytest.approx([1, 1, (1 + 8 / stock) ** 0.1])


def test_a_balanced_closure_lets_public_investment_add_to_private(data):
    shocks = {"roads": {"public_investment": {"add": 10, "financed_by": "foreign_debt"}}}
    model = standard(data, 1, shocks=shocks, closure={"investment": "balanced_uniform"})
    base, found = (results["macro.real_investment"][1] for results in solve(model).values())
    assert found - base == pytest.approx(10, abs=1)


def test_a_foreign_loan_that_free_foreign_savings_offset_is_pointed_out(data):
    shocks = {"roads": {"public_investment": {"add": 10, "financed_by": "foreign_debt"}}}
    model = standard(data, shocks=shocks, closure={"external": "fixed_exchange_rate"})
    assert "foreign_debt acts as domestic_debt" in " ".join(model.description.warnings)


def test_sizes_by_way_of_finance_all_count(data):
    edits = [{"add": 3, "financed_by": "tax"}, {"add": 5}]
    shocks = {
        "listed": {"public_investment": edits},
        "mapped": {"public_investment": {"add": {"tax": 3, "domestic_debt": 5}}},
    }
    model = standard(data, 1, shocks=shocks)
    found = solve(model)
    assert found["mapped"]["macro.public_investment"][1] == pytest.approx(8)
    assert_same(found["mapped"], found["listed"])
    assert "bears no interest" in " ".join(model.description.warnings)


def test_a_target_says_how_its_investment_is_financed(data):
    target = {"result": "real_investment", "scale": 1.05, "adjust": "public_investment"}
    shocks = {"more": {"targets": [target | {"by": "add", "financed_by": "foreign_debt"}]}}
    base, found = solve(standard(data, 1, shocks=shocks)).values()
    lent = found["macro.foreign_savings"] - base["macro.foreign_savings"]
    assert lent[1] == pytest.approx(found["macro.public_investment"][1], rel=0.05)
    assert lent[1] > 1


@pytest.mark.parametrize(
    "shock, words",
    [
        ({"public_investment": {"add": 1, "financed_by": "taxes"}}, '"tax"'),
        ({"tariff": {"add": 1, "financed_by": "tax"}}, "financed_by: unknown key"),
    ],
)
def test_bad_settings_are_refused(data, shock, words):
    with pytest.raises(InputError, match=words):
        standard(data, shocks={"s": shock})


def test_a_target_on_foreign_savings_counts_the_loan_as_the_column_does(data):
    roads = {"public_investment": {"add": 10, "financed_by": "foreign_debt"}}
    roads["targets"] = {"foreign_savings": {"scale": 1, "adjust": "exchange_rate"}}
    model = standard(data, 1, shocks={"roads": roads}, closure={"external": "fixed_exchange_rate"})
    base, found = (results["macro.foreign_savings"] for results in solve(model).values())
    assert found == pytest.approx(base)
