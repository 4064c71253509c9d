import math
from pathlib import Path

import pyomo.environ as pyo
import pytest

import cge_sweep
from cge_sweep._cli import main
from cge_sweep._explain import explain
from cge_sweep._explain.equations import SolutionPair
from tests import small_economy

pytestmark = pytest.mark.slow

OWN = Path(__file__).parents[3] / "docs" / "own-model" / "study.yaml"
QUIET = {"runner": "serial", "analysis": {"assumptions": False}}


def solved(folder, **blocks):
    shocks = {"cut": {"tariff": {"scale": 0.5}}}
    study = {"data": small_economy.write(folder), "years": 2, "shocks": shocks} | QUIET | blocks
    return cge_sweep.run(study | {"output": str(folder / "out")}, quiet=True)


@pytest.fixture(scope="module")
def standard(tmp_path_factory):
    axes = {"shocks.cut.tariff.scale": [0.5, 0.2]}
    return solved(tmp_path_factory.mktemp("standard"), design={"axes": axes})


def parts(results, table, outcome, account=None, **options):
    """Each split's parts, having checked that they add up to the stored central deviation."""
    found = explain(results.folder, outcome, account, **options)
    assert "Not attributed" not in set(found.part)
    sums = found.groupby(["outcome", "split"]).agg({"contribution": "sum", "total": "first"})
    assert sums.contribution.to_numpy() == pytest.approx(sums.total.to_numpy(), abs=1e-6)
    if table:
        stored = results.deviations(table, found.outcome[0], year=found.year[0])
        for key, value in {"account": account or "", **options.get("setting", {})}.items():
            stored = stored[stored[key] == value]
        assert found.total[0] == pytest.approx(stored.central.iloc[0], rel=1e-5)
    return found.groupby("part").contribution.first()


def test_gdp_from_both_sides_and_the_budget_tax_by_tax(standard):
    gdp = parts(standard, "macro", "gdp")
    assert gdp["Exports"] > 0 > gdp["Imports"] and gdp["Indirect taxes"] < 0
    budget = parts(standard, "macro", "government_savings")
    tariffs = standard.deviations("macro", "tariff_revenue", year=2).central[0]
    assert budget["Tariffs"] == pytest.approx(tariffs, rel=1e-5) == budget.min()


def test_a_sector_loses_to_imports_and_gains_exports(standard):
    setting = {"shocks.cut.tariff.scale": 0.2}
    made = parts(standard, "activities", "output", "amake", setting=setting, year=1)
    assert made["The share of imports"] < 0 < made["Exports"]
    ore = parts(standard, "commodities", "output", "core")  # all of it is exported
    assert ore["The home market"] == ore["The share of imports"] == 0
    assert parts(standard, "commodities", "output", "cserve")["The home market"] != 0


def test_equivalent_variation_has_the_sources_that_the_report_gives(standard):
    poor = parts(standard, "households", "equivalent_variation", "poor")
    stored = standard.welfare_sources().query(
        "account == 'poor' and `shocks.cut.tariff.scale` == 0.5"
    )
    shares = stored.set_index("source").central / stored.central.sum()
    assert (poor / poor.sum())[["Income from labour", "Prices"]].tolist() == pytest.approx(
        shares[["labour_income", "prices"]].tolist(), rel=1e-4
    )
    everyone = explain(standard.folder, "equivalent_variation", year=1)
    expected = standard.incidence(money=True).query("account == 'All households' and year == 1")
    assert everyone.contribution.sum() == pytest.approx(expected.central.iloc[0], rel=1e-5)


def test_prices_split_into_the_prices_of_inputs(standard):
    costs = parts(standard, "activities", "price", "amake")
    assert {"factor_price[low,amake]", "composite_price[cgoods]"} <= set(costs.index)
    paid = parts(standard, "commodities", "composite_price", "cgoods")
    assert paid["tariff[cgoods,world]"] < 0 < paid["exchange_rate"]


@pytest.mark.parametrize(
    ("variable", "account", "equation", "part"),
    [
        ("composite", "cfood", None, "consumption[cfood,poor]"),
        ("employment", "low,amake", None, "factor_price[low,amake]"),
        ("home_sales", "cgoods", "home_demand", "composite[cgoods]"),
        ("exchange_rate", None, "import_cost", "partner_import_price[cfood,world]"),
    ],
)
def test_any_variable(standard, variable, account, equation, part):
    assert parts(standard, None, variable, account, equation=equation)[part] != 0


def test_the_monash_model(tmp_path):
    results = solved(tmp_path, model="monash", closure={"name": "short_run"})
    assert parts(results, "macro", "real_gdp")["Labour"] > 0
    assert parts(results, "commodities", "output", "cgoods")["The share of imports"] < 0
    assert "rental[amake]" in parts(results, "activities", "price", "amake")


def test_the_ramsey_model_in_the_year_asked_for(tmp_path):
    words = {"model": "ramsey", "design": "none", "years": 60, "output": str(tmp_path)}
    results = cge_sweep.run(
        None, words | {"runner": "serial", "analysis.assumptions": False}, quiet=True
    )
    assert parts(results, "activities", "output", "traded", year=2005)["Exports"] > 0


def test_a_model_of_ones_own(tmp_path):
    words = ["~design", "runner=serial", "years=2", f"output={tmp_path}"]
    results = cge_sweep.run(OWN, words, quiet=True)
    assert set(parts(results, "macro", "real_gdp").index) == {"output[farms]", "output[factories]"}
    assert "income" in parts(results, "sector", "output", "farms")


def test_a_nonlinear_equation_is_split_as_aumann_and_shapley_would():
    def solution(x, y):
        m = pyo.ConcreteModel()
        m.x, m.y, m.z = (pyo.Var(initialize=v) for v in (x, y, x * y + math.exp(x)))
        m.rule = pyo.Constraint(expr=m.z == m.x * m.y + pyo.exp(m.x))
        return m

    pair = SolutionPair(solution(1, 2), solution(3, 6))
    found = {v.name: w for v, w in pair.solved_for(pair.policy.z, pair.policy.rule)}
    assert found == pytest.approx({"x": 4 + (math.exp(3) - math.e) / 2, "y": 2})


@pytest.mark.parametrize(
    ("words", "status", "expected"),
    [
        ("government --setting shocks.cut.tariff.scale=0.2", 0, "tariff.scale=0.2"),
        ("output", 2, "needs an account"),
        ("output amak", 2, 'Did you mean "amake"'),
        ("equivalent_variation por", 2, 'Did you mean "poor"'),
        ("exchange_rat", 2, 'Did you mean "exchange_rate"'),
        ("gdp --shock rise", 2, 'no shock "rise"'),
        ("gdp --year 9", 2, "runs from 0 to 2"),
        ("gdp --setting shocks.cut.tariff.scale=0.3", 2, "0.5"),
        ("imports cfood --equation nothing", 2, 'no equation "nothing"'),
    ],
)
def test_the_command(standard, capsys, words, status, expected):
    assert main(["explain", standard.folder, *words.split()]) == status
    assert expected in "".join(capsys.readouterr())
