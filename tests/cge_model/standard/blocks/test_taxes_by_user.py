"""Sales taxes that differ by buyer."""

import pytest

from tests.small_economy import FAST, assert_same, history, policies, solve, standard


def test_a_sales_tax_can_fall_on_some_users(data):
    everyone = {"all": {"sales_tax": {"add": 0.05}}}
    some = {"some": {"sales_tax": {"add": 0.05, "of": "cgoods", "user": "households"}}}
    model = standard(data, 1, shocks=everyone | some)
    assert_same(solve(model)["all"], solve(standard(data, 1, shocks=everyone))["all"])
    m = model.snapshot(policies(model)[1], 1, FAST).pyomo_model()
    rate = m.user_sales_tax["cgoods", "amake"].value
    paid = {user: m.flows.price("cgoods", user)() for user in ("poor", "amake")}
    assert paid["amake"] == pytest.approx(m.supply_price["cgoods"].value)
    assert paid["poor"] == pytest.approx(paid["amake"] * (1 - rate) / (1 - rate - 0.05))


def test_vat_falls_on_each_buyers_own_price(data):
    """A levy on industries must not reach households through the mean rate."""
    levy = {"sales_tax": {"add": 0.2, "of": "coil", "user": "industries"}, "vat": {"add": 0.1}}
    found = history(standard(data, 1, shocks={"levy": levy}), ["supply_price"])["supply_price"]
    paid = solve(standard(data, 1, shocks={"levy": levy}))["levy"]["commodities.household_price"]
    assert paid[1, -1] == pytest.approx(1.1 * found[1]["coil"], rel=1e-9)


def test_only_the_commodities_that_a_study_names_are_split_by_user(data):
    levy = {"levy": {"sales_tax": {"add": 0.2, "of": "coil", "user": "households"}}}
    few = standard(data, 1, shocks=levy)
    every = standard(data, 1, shocks=levy | {"all": {"sales_tax": {"add": 0.05}}})
    assert {c for c, _ in few.build().user_sales_tax} == {"coil"}
    assert_same(solve(few)["levy"], solve(every)["levy"])
