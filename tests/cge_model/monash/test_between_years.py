import pickle
from dataclasses import replace

import numpy as np
import pytest

from cge_model.data.database import accounting
from cge_model.protocol import Policy
from cge_model.settings import SolverSettings
from cge_sweep._study import load_model
from tests.databases import TINY, current_account, government_saving, load
from tests.monash_studies import STATIC, monash
from tests.small_economy import FAST, assert_same, history, solve

BOOM = {"productivity": {"scale": 1.03}}
NOTHING = {"tariff": {"scale": 1}}
DATABASE = load(TINY)
ACCOUNT = DATABASE.capital_account


@pytest.fixture(scope="module")
def model():
    return monash(shocks={"nothing": NOTHING, "inflation": {"cpi": {"scale": 2}}, "boom": BOOM})


@pytest.fixture(scope="module")
def results(model):
    return solve(model)


def test_the_base_year_is_the_database(results):
    first = {column: values[0] for column, values in results["baseline"].items()}
    spent = accounting.expenditure(DATABASE)
    for column, expected in {
        "real_gdp": accounting.gdp(DATABASE),
        "real_consumption": spent["consumption"],
        "real_investment": spent["investment"],
        "real_exports": spent["exports"],
        "real_imports": -spent["imports"],
        "government_savings": government_saving(DATABASE),
        "foreign_savings": -current_account(DATABASE),
        "public_debt": DATABASE.government_account.debt,
    }.items():
        assert first[f"macro.{column}"] == pytest.approx(expected, rel=1e-9), column
    assert first["activities.capital"] == pytest.approx(ACCOUNT.stock)


def test_without_a_shock_the_policy_run_is_the_forecast(results):
    assert_same(results["nothing"], results["baseline"])
    assert results["baseline"]["macro.real_gdp"][-1] > 1.05 * accounting.gdp(DATABASE)


def test_a_static_baseline_repeats_the_base_year():
    for values in solve(monash(baseline=STATIC))["baseline"].values():
        assert values[-1] == pytest.approx(values[0], rel=1e-9, abs=1e-8)


def test_the_price_level_changes_nothing_real(results):
    for column in ("macro.real_gdp", "macro.real_wage", "macro.foreign_liabilities"):
        assert results["inflation"][column] == pytest.approx(results["baseline"][column], rel=1e-8)


def test_the_stated_identities_hold(model, results):
    for identity in model.description.identities:
        terms = (s * results["boom"][f"{t}.{c}"].reshape(5, -1) for s, t, c in identity.terms)
        assert abs(sum(term.sum(axis=1) for term in terms)).max() < 1e-6, identity.meaning


def test_stocks_accumulate(results):
    path = results["boom"]
    capital, invested = path["activities.capital"], path["activities.investment"]
    assert capital[1:] == pytest.approx((capital * (1 - ACCOUNT.depreciation) + invested)[:-1])
    owed = path["macro.foreign_liabilities"]
    assert np.diff(owed) == pytest.approx(path["macro.foreign_savings"][:-1])
    interest = DATABASE.foreign_account.interest_rate * owed * path["macro.exchange_rate"]
    assert path["macro.gnp"] == pytest.approx(path["macro.nominal_gdp"] - interest)
    public = DATABASE.government_account.investment.sum()
    deficit = public - path["macro.government_savings"][0]
    assert np.diff(path["macro.public_debt"])[0] == pytest.approx(deficit)


def test_capital_follows_the_inverse_logistic_curve():
    """EQ25, EQ26 and EQ31 as the paper prints them, with a shift of one industry's curve."""
    shock = {"required_return": {"add": -0.02, "of": "Works"}}
    model = monash(elasticities={"capital_supply": 1.5}, shocks={"cheap": shock})
    path = solve(model)["cheap"]
    growth = path["activities.investment"] / path["activities.capital"] - ACCOUNT.depreciation
    low, trend = -ACCOUNT.depreciation, ACCOUNT.trend_growth
    high = trend + ACCOUNT.growth_range
    c = 1.5 * (high - low) / ((high - trend) * (trend - low))
    required = np.log((growth - low) / (high - growth) * (high - trend) / (trend - low)) / c
    rental = DATABASE.capital / ACCOUNT.stock * path["activities.gross_return"]
    expected = (rental + 1 - ACCOUNT.depreciation) / (1 + ACCOUNT.real_interest) - 1
    shifts = (expected - required)[1:] - (expected - required)[0]
    assert shifts == pytest.approx(np.tile([0, -0.02, 0, 0, 0], (4, 1)), abs=1e-8)


def test_real_wages_adjust_to_each_occupations_excess_demand():
    """EQ52 and EQ53, with a labour supply that answers to the wage, and a higher tax."""
    speed, response = np.array([0.8, 0.2]), 0.3
    elasticities = {"wage_adjustment": {"skilled": 0.8, "unskilled": 0.2}, "labour_supply": 0.3}
    shock = {**BOOM, "direct_tax": {"set": 0.25, "of": "labour"}}
    policy, base = reversed(solve(monash(elasticities=elasticities, shocks={"p": shock})).values())
    tax = DATABASE.government_account.labour_tax / DATABASE.labour.sum()
    wage, demand = (
        (policy[f"factors.{c}"] / base[f"factors.{c}"])[:, :2] for c in ("real_wage", "employment")
    )
    wage[1:] *= 0.75 / (1 - tax)
    excess = (demand - wage**response)[1:]
    assert np.diff(wage, axis=0) == pytest.approx(speed * excess, abs=1e-9)
    assert abs(excess).max() > 1e-3


def test_employment_returns_to_the_baseline_and_wages_keep_the_gain():
    results = solve(monash(years=40, shocks={"boom": BOOM}))
    jobs, wage = (
        results["boom"][f"macro.{c}"] / results["baseline"][f"macro.{c}"] - 1
        for c in ("employment", "real_wage")
    )
    assert jobs[1] > 0.005 and abs(jobs[-1]) < jobs[1] / 20 and wage[-1] > 0.02


def test_investment_that_overshoots_ever_more_gets_a_warning():
    model, key = monash(years=6), "elasticities.capital_supply"
    sensitivity = np.ones((5, 2))
    sensitivity[4, 1] = 8
    (paths,) = model.solve(2, {key: sensitivity}, [], FAST)
    assert paths.failed_year == (None, None) and paths.message[0] == ""
    assert paths.message[1].startswith("Investment overshoots in OwnerDwel")


def test_an_industry_with_nothing_but_a_little_capital_keeps_its_return_instead():
    wages, rentals = DATABASE.labour.copy(), DATABASE.capital.copy()
    other = np.zeros(5)
    other[1], wages[1], rentals[1] = wages[1].sum() + 150, 0, rentals[1] - 150
    model = monash(replace(DATABASE, labour=wages, capital=rentals, other_costs=other))
    assert model.description.warnings[0].startswith("Works: with no labour")
    path = solve(model)["baseline"]
    assert path["activities.gross_return"][:, 1] == pytest.approx(1)


def test_foreign_owners_bear_a_fall_in_rentals():
    """EQ54 to EQ57, from the year in which the share is set."""
    shock = {
        "required_return": {"add": -0.02, "of": "Works", "from": "base+2"},
        "foreign_ownership": {"set": 0.5, "of": "Works", "from": "base+2"},
    }
    model, names = monash(years=5, shocks={"p": shock}), ("rental", "capital_income")
    base = history(monash(years=5), names)
    rental, before = (
        np.array([year["Works"] for year in run["rental"]]) for run in (history(model, names), base)
    )
    stake = 0.5 * base["capital_income"][2]["Works"] * model.base.size
    expected = -stake * (1 - ACCOUNT.depreciation[1]) ** np.arange(4) * (rental / before - 1)[2:]
    path = solve(model)["p"]
    assert path["macro.ownership_benefit"] == pytest.approx([0, 0, *expected], abs=1e-7)
    assert expected[-1] > 0
    received = DATABASE.foreign_account.transfers * path["macro.exchange_rate"]
    income = path["macro.ownership_benefit"] - path["macro.foreign_interest"] + received
    assert path["macro.current_account"] == pytest.approx(path["macro.trade_balance"] + income)


def test_a_forecast_follows_its_paths_and_policies_keep_what_achieved_them():
    given = {"model": "monash", "closure": "forecast", "data": {"path": str(TINY)}, "years": 3}
    growth = "baseline.targets.real_gdp.growth={2021: 0.01, 2022: 0.03}"
    results = solve(load_model(given | {"shocks": {"nothing": NOTHING, "boom": BOOM}}, [growth]))
    base = results["baseline"]
    for column, rates in (("real_gdp", [1.01, 1.03, 1.025]), ("real_investment", [1.025] * 3)):
        assert base[f"macro.{column}"][1:] / base[f"macro.{column}"][:-1] == pytest.approx(rates)
    assert_same(results["nothing"], base)
    assert (results["boom"]["macro.real_gdp"][1:] > 1.02 * base["macro.real_gdp"][1:]).all()


def test_ipopt_agrees_and_a_draw_does_not_depend_on_its_batch(model):
    key, chosen = "elasticities.armington", [Policy("boom")]
    varied = {key: model.inputs[key].central[..., None] * [0.0, 1.0, 3.0]}
    model.prepare(FAST)
    together = pickle.loads(pickle.dumps(model)).solve(3, varied, chosen, FAST)[1]
    last = {key: varied[key][..., 2:]}
    for solver, tolerance in ((FAST, 0), (SolverSettings(name="ipopt"), 1e-7)):
        alone = model.solve(1, last, chosen, solver)[1]
        for table, columns in alone.tables.items():
            for column, values in columns.items():
                expected = together.tables[table][column][2]
                assert values[0] == pytest.approx(expected, rel=tolerance, abs=10 * tolerance)
    assert together.failed_year == (None,) * 3
