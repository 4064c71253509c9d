"""Transfers for each person."""

import pytest

from cge_model.errors import InputError
from tests.small_economy import solve, standard


def test_a_grant_is_paid_to_each_person(counted):
    found = solve(standard(counted, shocks={"grant": {"transfers_per_person": {"set": 0.002}}}))
    paid = (
        found["grant"]["households.government_transfers"]
        - found["baseline"]["households.government_transfers"]
    )
    assert paid[1:] == pytest.approx(0.002 * found["grant"]["households.population"][1:])


def test_a_grant_needs_persons(data):
    with pytest.raises(InputError, match=r"data\.population"):
        standard(data, shocks={"s": {"transfers_per_person": {"set": 1}}})
