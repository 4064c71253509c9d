"""Government and foreign debt, and their interest."""

import numpy as np
import pytest

from cge_model.errors import InputError
from tests.policy_blocks import BOTH, DEBT, OIL
from tests.small_economy import assert_same, solve, standard


@pytest.mark.slow
@BOTH
def test_debt_is_the_sum_of_deficits_and_a_loan_is_worth_less_than_a_gift(data, solver):
    shocks = {"inflow": {"foreign_savings": {"add": 10, "until": 2}}}
    loan, gift = (standard(d, 5, shocks=shocks) for d in (data | {"debt": DEBT}, data))
    assert ["gift" in " ".join(m.description.warnings) for m in (loan, gift)] == [False, True]
    lent, given = solve(loan, solver)["inflow"], solve(gift, solver)["inflow"]
    debt, foreign = lent["macro.government_debt"], lent["macro.foreign_debt"]
    assert (debt[0], foreign[0]) == pytest.approx((200, 100))
    assert np.diff(debt) == pytest.approx(-lent["macro.government_savings"][1:])
    assert np.diff(foreign) == pytest.approx(lent["macro.foreign_savings"][1:])
    assert lent["macro.interest"][1:] == pytest.approx(0.08 * (debt[:-1] - 200), abs=1e-9)
    assert lent["macro.interest_abroad"][1:] == pytest.approx(0.05 * (foreign[:-1] - 100), abs=1e-9)
    gains = [found["households.equivalent_variation"][3:].sum(1) for found in (lent, given)]
    assert (gains[0] < gains[1]).all()


def test_drawn_debts_and_unemployment_rates_equal_those_written_out(data):
    def model(debt, rate):
        given = {"debt": DEBT | {"government": debt}, "unemployment": {"low": rate}}
        return standard(data | given, 2, shocks=OIL, closure={"factors": {"low": "wage_curve"}})

    drawn = {"data.debt.government": 350, "data.unemployment": [0.35]}
    found = solve(model(200, 0.2), varied=drawn)["oil"]
    assert_same(found, solve(model(350, 0.35))["oil"])
    assert found["macro.government_debt"][0] == pytest.approx(350)
    assert found["factors.unemployment_rate"][0, 0] == pytest.approx(0.35)


def test_interest_in_per_cent_is_refused(data):
    with pytest.raises(InputError, match=r"data\.debt\.interest: 8 is out of range"):
        standard(data | {"debt": {"government": 1, "interest": 8}})
