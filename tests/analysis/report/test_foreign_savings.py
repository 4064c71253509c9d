"""A gain in GDP that foreigners pay for is never reported without its price."""

import re

import pytest

import cge_sweep
from analysis.report.assumptions import tornado
from analysis.report.reader import digest_of
from analysis.summaries.stored import StoredStudy
from tests import small_economy

pytestmark = pytest.mark.slow

FIXED = {"closure": {"external": "fixed_exchange_rate"}}


def run(folder, name, *, check=False, data=(), **blocks):
    study = {
        "data": small_economy.write(folder) | dict(data),
        "years": 6,
        "shocks": {"cut": {"tariff": {"scale": 0.5}}},
        "runner": "serial",
        "analysis": {"assumptions": check},
        "output": str(folder / name),
    }
    results = cge_sweep.run(study | blocks, quiet=True)
    return results, results.findings().set_index("topic").finding


def inflow_in(text):
    size, share = re.search(
        r"are \D*([\d,.]+)\D* higher in all, or ([\d.]+)% of that", text
    ).groups()
    return float(size.replace(",", "")), float(share)


def test_a_fixed_exchange_rate_is_told_as_a_gift_and_does_not_lead(tmp_path):
    fixed, told = run(tmp_path, "fixed", **FIXED)
    total = fixed.deviations("macro", "foreign_savings").central.sum()
    gdp = fixed.levels("macro", "real_gdp", form="final_year").query("shock == 'baseline'").central
    expected = pytest.approx((total, 100 * total / gdp.iloc[0]), rel=0.05)
    assert inflow_in(told["Main result"].split(". ")[1]) == expected
    assert "a gift from abroad" in told["Main result"]

    floating, told = run(tmp_path, "floating", check=True)
    assert "foreign savings" not in told["Main result"]
    assert inflow_in(told["Other assumptions"]) == expected
    digest = digest_of(StoredStudy(floating.folder), None, None)
    gain = fixed.deviations("macro", "real_gdp", year=6).central[0]
    [bar] = [bar for bar in tornado(digest, "real_gdp") if bar.label == "External closure"]
    assert bar.low == bar.high and bar.marks[0].value == pytest.approx(gain)
    assert all(path[-1][1] != pytest.approx(gain) for path in digest.alternative_paths)


def test_with_a_debt_it_is_a_loan_and_years_that_are_not_stored_count(tmp_path):
    debt = {"debt": {"government": 50, "foreign": 50, "interest": 0.03}}
    _, every = run(tmp_path, "every", data=debt, **FIXED)
    assert "adds to the foreign debt" in every["Main result"] and "gift" not in every["Main result"]
    _, some = run(tmp_path, "some", data=debt, store={"years": [0, 1, 3, 6]}, **FIXED)
    assert inflow_in(some["Main result"]) == pytest.approx(
        inflow_in(every["Main result"]), rel=0.05
    )
