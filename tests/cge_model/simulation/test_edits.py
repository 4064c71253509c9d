"""Sizes by account and year, and the edits that a baseline shares."""

import numpy as np
import pytest

from cge_model.errors import InputError
from tests import small_economy
from tests.monash_studies import monash
from tests.small_economy import assert_same, solve, standard
from tests.studies import refusal, write

YIELDS = {"afarm": {1: 0.8, 2: 0.9, 3: 1.05}, "amine": {1: 1, 2: 0.95, 3: 0.97}}
YEARS = {account: {2020 + i: x for i, x in sizes.items()} for account, sizes in YIELDS.items()}
LAYOUTS = {
    "years across": "activity,2021,2022,2023\nafarm,0.8,0.9,1.05\namine,1,0.95,0.97\n",
    "years down": "Drought\n\nYear;amine;afarm\n2021;1;0,8\n2022;0,95;0,9\n2023;0,97;1,05\n",
    "long": "year\tactivity\tscale\n"
    + "".join(f"{y}\t{a}\t{x}\n" for a, sizes in YEARS.items() for y, x in sizes.items()),
}
KEY = "shocks.p.productivity.scale"


@pytest.fixture
def dated(data):
    return data | {"year": 2020}


def policy(data, **edits):
    return standard(data, shocks={"p": edits})


@pytest.mark.slow
@pytest.mark.parametrize("operation", ["scale", "add", "set"])
def test_a_table_equals_the_same_edits_written_out(dated, tmp_path, operation):
    text = {name: layout.replace("scale", operation) for name, layout in LAYOUTS.items()}
    sizes = {name: str(write(tmp_path / f"{name}.csv", layout)) for name, layout in text.items()}
    sizes["mapping"] = YEARS
    sizes["from the base"] = {a: {f"base+{i}": x for i, x in s.items()} for a, s in YIELDS.items()}
    name = "transfers" if operation == "add" else "productivity"
    if operation == "add":
        sizes = {"mapping": {"poor": YEARS["afarm"], "rich": YEARS["amine"]}}
    shocks = {key: {name: {operation: size}} for key, size in sizes.items()}
    shocks["written"] = {
        name: [
            {operation: x, "of": account, "from": year, "until": year}
            for account, by_year in sizes["mapping"].items()
            for year, x in by_year.items()
        ]
    }
    model = standard(dated, shocks=shocks)
    found = solve(model)
    assert not model.description.warnings
    assert (
        abs(found["written"]["households.income"] - found["baseline"]["households.income"]).max()
        > 0.5
    )
    for key in sizes:
        assert_same(found[key], found["written"], 1e-12)


def test_a_design_moves_only_the_cells_that_a_table_has(dated):
    model = policy(dated, productivity={"scale": {"afarm": {2022: 0.8}, "amine": 0.9}})
    assert model.inputs[KEY].axes == {
        "activity": ("afarm", "amine"),
        "year": ("2021", "2022", "2023"),
    }
    scaled = solve(model, varied={KEY: model.inputs[KEY].central * 0.9})["p"]
    edits = [{"scale": 0.72, "of": "afarm", "from": 2022}, {"scale": 0.81, "of": "amine"}]
    assert_same(scaled, solve(policy(dated, productivity=edits))["p"], 1e-9)


def test_one_number_can_be_varied_by_account_and_year(dated):
    model = policy(dated, productivity={"scale": 1, "of": ["afarm", "amine"]})
    drawn = np.array([list(sizes.values()) for sizes in YEARS.values()])
    expected = solve(policy(dated, productivity={"scale": YEARS}))["p"]
    assert_same(solve(model, varied={KEY: drawn})["p"], expected, 1e-12)


def test_sizes_by_partner(tmp_path):
    data = small_economy.write(tmp_path, trade=small_economy.TRADE)
    table = write(tmp_path / "t.csv", "commodity,north,south\ncgoods,0,0.15\ncfood,0.2,\n")
    edits = [
        {"set": 0, "of": "cgoods", "region": "north"},
        {"set": 0.15, "of": "cgoods", "region": "south"},
        {"set": 0.2, "of": "cfood", "region": "north"},
    ]
    shocks = {"table": {"tariff": {"set": str(table)}}, "written": {"tariff": edits}}
    found = solve(standard(data, years=1, shocks=shocks))
    assert_same(found["table"], found["written"], 1e-12)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("activity,2021\nafarm,0.8\namin,0.9\namake,1", 'row 3, column "activity": no activity'),
        ("year,afarm,amin\n2021,0.8,0.9", 'row 1, column 3: no activity or year matches "amin"'),
        ("year,afram\n2021,0.8\n2022,0.9", 'row 1: no account matches "afram". Did you mean'),
        ("year,wheat\n2021,0.8\n2022,0.9", 'row 1: no account matches "wheat"'),
        ("activity,2021\nafarm,0.8\n,0.9\namine,1", 'row 3, column "activity" is empty'),
        ("year,afarm\n2021,0.8\n2012,0.9", 'row 3, column "year": 2012 is not among the years'),
        ("year,afarm\n2020,0.8\n2021,0.9", 'row 2, column "year": 2020 is not among the years'),
        ("year,afarm\n2021,0.8\n2202,0.9", 'row 3, column "year": 2202 is not among the years'),
        ("year,afarm\n2021,0.8\n2O22,0.9", 'row 3, column "year": no year matches "2O22"'),
        ("activity,2021,2032\nafarm,0.8,1", "row 1, column 3: 2032 is not among the years"),
        ("year,afarm\n2021,0.8\n2022,dry", 'row 3, column "afarm": expected a number, not "dry"'),
        ("year,afarm,amine\n2021,0.8,dry", 'row 2, column "amine": expected a number, not "dry"'),
        ("year,afarm\n2021,0.8\n2022,-0.2", 'row 3, column "afarm": -0.2 is out of range'),
        ("year,afarm\n2021,0.8\n2021,0.9", 'row 3, column "afarm": 2021 has a value already'),
    ],
)
def test_a_slip_in_a_table_is_refused_with_its_place(dated, tmp_path, table, words):
    edit = {"scale": str(write(tmp_path / "yields.csv", table))}
    assert f"yields.csv, {words}" in refusal(policy, dated, productivity=edit)


@pytest.mark.parametrize(
    ("table", "more", "words"),
    [
        ("2021,0.8\n2022,0.9", {}, "0.9 also holds in 2023"),
        ("2021,0.8\n2022,0.9", {"until": 2022}, None),
        ("2020,1\n2021,0.8\n2022,1", {}, None),
        ("2022,0.8\n2023,0.8\n2024,0.8\n2025,1", {}, "goes on to 2025, but the study ends in 2023"),
    ],
)
def test_a_table_that_does_not_end_with_the_study_is_pointed_out(
    dated, tmp_path, table, more, words
):
    edit = {"scale": str(write(tmp_path / "yields.csv", f"year,afarm\n{table}")), **more}
    warnings = policy(dated, productivity=edit).description.warnings
    assert [words in text for text in warnings] == [True] * bool(words)


def test_naming_an_account_in_a_table_is_like_naming_it_with_of(data):
    edit = {"factor_supply": {"scale": {"low": 1.1, "high": 1.1}}}
    closure = {"factors": {"low": "fixed_real_wage"}}
    assert "supply of low is free" in refusal(standard, data, closure=closure, shocks={"p": edit})
    taxed = solve(policy(data, direct_tax={"add": {"soil": 0.1}}))["p"]
    assert_same(taxed, solve(policy(data, direct_tax={"add": 0.1, "of": "soil"}))["p"], 1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("is_standard", [True, False])
def test_the_baseline_and_every_policy_share_the_baselines_edits(data, is_standard):
    def model(**blocks):
        return standard(data, **blocks) if is_standard else monash(**blocks)

    reform, cut = {"scale": 0.8, "from": "base+2"}, {"add": -0.01}
    shocks = {"cut": {"tariff": cut}, "nothing": {"tariff": {"scale": 1}}}
    shared = solve(model(baseline={"shocks": {"tariff": reform}}, shocks=shocks))
    apart = solve(model(shocks={"reform": {"tariff": reform}, "both": {"tariff": [reform, cut]}}))
    assert_same(shared["nothing"], shared["baseline"], 1e-7)
    rise = shared["baseline"]["macro.real_imports"] / apart["baseline"]["macro.real_imports"] - 1
    assert abs(rise[1]) < 1e-8 and rise[2] > 1e-4
    if is_standard:  # the other model's policies have a closure of their own
        for ours, theirs in (("baseline", "reform"), ("cut", "both")):
            del apart[theirs]["households.equivalent_variation"]
            assert_same(shared[ours], apart[theirs], 1e-7)


def test_a_baselines_shocks_are_edits_alone(data):
    shocks = {"targets": {"real_gdp": {"adjust": "productivity"}}}
    assert "baseline.targets" in refusal(standard, data, baseline={"shocks": shocks})


def test_an_entry_that_no_account_takes_is_pointed_out(data):
    model = policy(data, productivity={"scale": {"af*": 0.8, "afarm": 0.9}})
    assert '"af*" is not used' in model.description.warnings[0]


def test_an_empty_way_of_finance_is_passed_over_as_stored_studies_have_it(data):
    edit = {"scale": 0.5, "financed_by": None}
    assert standard(data, shocks={"cut": {"tariff": edit}}).edits == {"cut": ("tariff",)}
    with pytest.raises(InputError, match="financed_by: unknown key"):
        standard(data, shocks={"cut": {"tariff": edit | {"financed_by": "tax"}}})
