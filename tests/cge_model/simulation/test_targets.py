"""Lists of targets: any result, an instrument for each account, and overlapping instruments."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from cge_sweep._study import load_model
from tests.monash_studies import monash
from tests.small_economy import FAST, assert_same, policies, solve, standard
from tests.studies import refusal, write

pytestmark = pytest.mark.slow

GDP = {"result": "real_gdp", "growth": 0.03, "adjust": "productivity"}
SECTORS = {"result": "output", "account": "a*", "growth": 0.02, "adjust": "productivity"}


def held(data, *targets, **edits):
    return solve(standard(data, shocks={"p": {"targets": list(targets), **edits}})).values()


def growth(path):
    return path[1:] / path[:-1] - 1


def test_a_list_means_what_the_mapping_does(data):
    target, cut = {"adjust": "sales_tax", "by": "add"}, {"tariff": {"scale": 0.5}}
    shocks = {
        "list": cut | {"targets": [target | {"result": "government_revenue"}]},
        "mapping": cut | {"targets": {"government_revenue": target}},
    }
    found = solve(standard(data, shocks=shocks))
    assert found["list"]["macro.sales_tax_for_government_revenue"][-1] > 0
    assert_same(found["list"], found["mapping"], 1e-12)


@pytest.mark.parametrize(
    ("result", "account", "column", "row"),
    [
        ("imports", "cgoods", "commodities.imports", 2),
        ("output", "Making|amak*", "activities.output", 2),
        ("commodities.output", "cgoods", "commodities.output", 2),
        ("composite_price", "cgoods", "commodities.composite_price", 2),
        ("employment", "amake", "activities.employment", 2),
        ("nominal_gdp", None, "macro.nominal_gdp", ...),
        ("activity_price", "amake", "activities.price", 2),
    ],
)
def test_any_column_or_variable_can_be_held(data, result, account, column, row):
    target = {"result": result, "account": account, "scale": 1.002}
    base, policy = held(data, target | {"adjust": "tariff", "by": "add", "of": "cgoods"})
    assert_allclose(
        policy[column][:, row] / base[column][:, row], [1, 1.002, 1.002, 1.002], rtol=1e-8
    )


def test_a_target_can_hold_for_some_years_only(data):
    base, policy = held(data, GDP | {"growth": None, "scale": 1.02, "from": 2, "until": 2})
    assert_allclose(
        (policy["macro.real_gdp"] / base["macro.real_gdp"])[:3], [1, 1, 1.02], rtol=1e-8
    )
    assert_allclose(policy["macro.productivity_for_real_gdp"][[0, 1, 3]], 1, rtol=1e-8)


def test_a_grant_leaves_each_household_no_worse_off(data):
    grant = {"result": "welfare", "account": "*", "adjust": "transfers", "by": "add"}
    tax = {"sales_tax": {"add": 0.1, "of": "cfood"}}
    shocks = {
        "tax": tax,
        "exactly": tax | {"targets": [grant | {"level": {"poor": 0, "rich": 1.5}}]},
        "at_least": tax
        | {"targets": [grant | {"level": {"poor": 0, "rich": -50}, "bound": "at_least"}]},
    }
    found = solve(standard(data, shocks=shocks))
    taxed, exactly, at_least = (
        found[name]["households.equivalent_variation"][1:] for name in shocks
    )
    assert (taxed < -1).all()
    assert_allclose(exactly, [[0, 1.5]] * 3, atol=1e-6)
    assert_allclose(at_least[:, 0], 0, atol=1e-6)
    assert (found["at_least"]["macro.transfers_for_welfare_poor"][1:] > 1).all()
    assert_allclose(found["at_least"]["macro.transfers_for_welfare_rich"], 0, atol=1e-6)


def test_welfare_can_be_held_in_the_monash_model():
    target = {"result": "equivalent_variation", "level": 2, "adjust": "productivity"}
    target["account"] = monash(years=1).description.tables["households"].rows[0][0]
    found = solve(monash(years=1, shocks={"p": {"targets": [target]}}))["p"]
    assert found["households.equivalent_variation"][1, 0] == pytest.approx(2, abs=1e-6)


def test_the_more_specific_target_takes_an_account(data):
    sectors = SECTORS | {"account": None, "growth": {"afarm": 0.01, "amine": 0.04}}
    mining = SECTORS | {"account": "amine", "of": "amine", "growth": -0.02}
    shocks = {"nothing": {"tariff": {"scale": 1}}}
    found = solve(standard(data, baseline={"targets": [GDP, sectors, mining]}, shocks=shocks))
    base = found["baseline"]
    assert_allclose(growth(base["macro.real_gdp"]), 0.03, atol=1e-8)
    assert_allclose(growth(base["activities.output"])[:, :2], [[0.01, -0.02]] * 3, atol=1e-8)
    assert_same(found["nothing"], base, 1e-7)


def test_43_sector_forecasts_and_gdps_are_met_together(tmp_path):
    study = {"data": "south_africa_2000", "years": 2}
    names = [row[0] for row in load_model(study).description.tables["activities"].rows]
    gains = np.random.default_rng(0).uniform(0.98, 1.03, 43)
    edits = {"productivity": {"scale": dict(zip(names, gains.tolist(), strict=True))}}
    edits["foreign_savings"] = {"add": 3000}
    future = solve(load_model(study | {"shocks": {"p": edits}}))["p"]
    rates, total = growth(future["activities.output"]), growth(future["macro.real_gdp"])
    lines = [",".join(map(str, [name, *row])) for name, row in zip(names, rates.T, strict=True)]
    table = write(tmp_path / "forecasts.csv", "\n".join(["sector,2001,2002", *lines]))
    gdp = GDP | {"growth": dict(zip([2001, 2002], total.tolist(), strict=True))}
    targets = [gdp | {"adjust": "foreign_savings", "by": "add"}, SECTORS | {"growth": str(table)}]
    base = solve(load_model(study | {"baseline": {"targets": targets}}))["baseline"]
    assert_allclose(growth(base["activities.output"]), rates, atol=1e-8, rtol=0)
    assert_allclose(growth(base["macro.real_gdp"]), total, atol=1e-8, rtol=0)
    found = [base[f"macro.productivity_for_output_{name}"][-1] for name in names]
    assert_allclose(found, gains, rtol=1e-3)


def test_forecasts_that_cannot_be_met_together_are_refused_with_the_reason(data):
    message = refusal(standard, data, baseline={"targets": [GDP, SECTORS]})
    assert "inconsistent. Every account of productivity is taken by baseline.targets.1" in message
    gdp = GDP | {"growth": 0.2, "adjust": "government_consumption"}
    model = standard(data, baseline={"targets": [gdp, SECTORS]})
    message = refusal(model.prepare, FAST)
    assert "no solution meets them all in 1" in message
    assert "have to change government_consumption by" in message


@pytest.mark.parametrize(
    ("targets", "words"),
    [
        ([{"adjust": "tariff"}], "targets.0.result: name the result"),
        ([GDP | {"result": "real_gpd"}], 'no "real_gpd". Did you mean "real_gdp"?'),
        ([GDP, GDP | {"adjust": "tariff"}], "holds real_gdp too"),
        ([SECTORS | {"account": "afram"}], 'account: no activity matches "afram"'),
        ([SECTORS | {"account": None}], "Name one with `account`"),
        ([SECTORS | {"adjust": "tariff"}], "its own tariff, and there is none for afarm"),
        ([SECTORS | {"growth": {"afarm": {2: 0.1}}}], "no value for afarm, 1"),
        ([GDP | {"growth": {1: 0.02, 22: 0.03}}], "22 is not among the years solved"),
        ([GDP | {"result": "welfare", "account": "poor"}], "a policy's gain over the baseline"),
        (
            [SECTORS | {"result": "exports", "account": "c*", "adjust": "export_tax"}],
            "is 0 for cfood",
        ),
    ],
)
def test_refusals(data, targets, words):
    assert words in refusal(standard, data, shocks={"p": {"targets": targets}})


@pytest.mark.parametrize("year", [None, 1])
def test_a_target_that_takes_its_input_out_of_range_is_pointed_out(data, year):
    def saving(more):
        target = {"result": "government_savings", "adjust": "government_consumption"}
        return {"targets": [target | {"of": "cgoods", "level": savings + more, "year": year}]}

    savings = solve(standard(data, 1))["baseline"]["macro.government_savings"][1]
    model = standard(data, 1, shocks={"some": saving(5), "too_much": saving(20)})
    _, some, too_much = model.solve(1, {}, policies(model), FAST)
    assert not some.message[0]
    assert "government_consumption out of its range, which is at least 0" in too_much.message[0]
