import pytest

from analysis.report.page.definition import definition

FLOOR = {"result": "real_wage", "account": "low", "level": 1.08, "bound": "at_least"}


@pytest.mark.parametrize(
    ("block", "axes", "expected"),
    [
        (
            {"carbon_price": {"set": 60.0, "ramp": 5, "of": None}},
            {"shocks.p.carbon_price.set": 120, "shocks.other.carbon_price.ramp": 2},
            "carbon price: set 120, ramp 5",
        ),
        (
            {"vat": [{"add": 0.02, "ramp": 1}, {"set": 0.0, "of": ["a", "b"]}]},
            {"shocks.p.vat.0.add": 0.03},
            "VAT: add 0.03 and set 0, of a and b",
        ),
        (
            {"tariff": {"scale": {"2016": 0.8, "base+3": 0.5}}},
            {},
            "tariff: scale: 0.8 from 2016, 0.5 from base+3",
        ),
        (
            {"targets": [FLOOR | {"adjust": "factor_supply", "of": ["low"], "until": 2020}]},
            {},
            "factor supply of low adjusts to hold real wage of low at or above 1.08 until 2020",
        ),
        (
            {"targets": {"government_savings": {"adjust": "sales_tax", "result": None}}},
            {},
            "sales tax adjusts to hold government savings at the baseline's",
        ),
    ],
)
def test_a_policy_is_written_with_the_values_of_its_own_case(block, axes, expected):
    assert definition(block, "shocks.p", axes) == expected
