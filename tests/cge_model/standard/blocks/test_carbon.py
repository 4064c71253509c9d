"""Emissions, and a price or a cap on them."""

import numpy as np
import pytest

from cge_model.errors import InputError
from tests import small_economy
from tests.policy_blocks import BOTH, NESTS
from tests.small_economy import assert_same, cell, solve, standard


@pytest.mark.slow
@BOTH
def test_carbon_revenue_is_price_times_emissions_and_a_cap_finds_the_price(counted, solver):
    taxed = solve(
        standard(counted, nests=NESTS, shocks={"tax": {"carbon_price": {"set": 0.1}}}), solver
    )
    emissions = taxed["tax"]["macro.emissions"]
    assert taxed["baseline"]["emissions_by_fuel.emissions"][0] == pytest.approx([6, 120, 20])
    assert taxed["tax"]["macro.carbon_revenue"][1:] == pytest.approx(0.1 * emissions[1:], rel=1e-9)
    assert (emissions[1:] < 0.9 * taxed["baseline"]["macro.emissions"][1:]).all()
    path = {year: emissions[year] for year in (1, 2, 3)}
    cap = {"result": "emissions", "level": path, "adjust": "carbon_price", "by": "add"}
    capped = solve(standard(counted, nests=NESTS, shocks={"cap": {"targets": [cap]}}), solver)[
        "cap"
    ]
    assert capped["macro.carbon_price"][1:] == pytest.approx(0.1, rel=1e-7)
    assert_same(capped, taxed["tax"], 1e-6)


def test_emissions_are_shared_by_purchases_and_users_can_be_exempt(counted):
    edits = [{"set": 0.1}, {"set": 0, "user": ["households", "amine"]}]
    model = standard(counted, 1, shocks={"tax": {"carbon_price": edits}})
    found, users = solve(model)["tax"], model.description.tables["emissions_by_user"].rows
    by_user = [
        dict(zip(np.ravel(users), row, strict=True)) for row in found["emissions_by_user.emissions"]
    ]
    others = sum(cell("coil", user) for user in ("afarm", "amake", "aserve", "poor", "rich"))
    assert by_user[0]["amine"] == pytest.approx(30)
    assert by_user[0]["amake"] == pytest.approx(20 + 90 * cell("coil", "amake") / others)
    covered = sum(by_user[1][user] for user in ("afarm", "amake", "aserve"))
    assert found["macro.carbon_revenue"][1] == pytest.approx(0.1 * covered)


@pytest.mark.parametrize(
    "rows, words",
    [
        ("coyl,,1", 'row 2, column "commodity": .* Did you mean "coil"'),
        ("coil,amyne,1", 'row 2, column "user": .* Did you mean "amine"'),
        ("coil,,1\ncoil,,2", "row 3, .* has a row already"),
        ("cfood,amine,1", "no purchase of cfood by amine"),
        ("coil,,-1", "cannot be negative"),
        ("coil,,1\ncfood,,n/a", 'row 3, column "emissions": expected a number'),
        (",poor,1", 'no activity matches "poor"'),
    ],
)
def test_a_wrong_row_of_emissions_is_refused_with_its_place(tmp_path, rows, words):
    with pytest.raises(InputError, match=words):
        standard(small_economy.write(tmp_path, emissions=f"commodity,user,emissions\n{rows}\n"))


@pytest.mark.parametrize(
    "text",
    [
        "commodity,burnt by,emissions,note\ncoil,amine,30,diesel\n,amake,20,cement\n",
        "commodity,user,activity,emissions\ncoil,amine,,30\n,,amake,20\n",
    ],
)
def test_the_users_of_an_emissions_table_are_found_under_any_heading(tmp_path, text):
    model = standard(small_economy.write(tmp_path, emissions=text))
    (block,) = (b for b in model.assembly.blocks if b.name == "carbon")
    assert block.sources == pytest.approx({("coil", "amine"): 30, ("process", "amake"): 20})


def test_a_user_under_of_is_pointed_to_its_own_key(counted):
    with pytest.raises(InputError, match="Write `user: amake`"):
        standard(counted, shocks={"tax": {"carbon_price": {"set": 1, "of": "amake"}}})


def test_a_price_needs_emissions(data):
    with pytest.raises(InputError, match=r"data\.emissions: carbon_price needs"):
        standard(data, shocks={"s": {"carbon_price": {"set": 1}}})
