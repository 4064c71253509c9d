"""What must hold whatever the data: homogeneity, Walras's law, invariance and continuity."""

import gc
import itertools
import weakref

import numpy as np
import pytest

from cge_model.data.sam.sam import Kind
from cge_model.protocol import Policy
from tests.small_economy import (
    FAST,
    IPOPT,
    KINDS,
    assert_same,
    cells,
    check_identities,
    in_prices_of,
    policies,
    solve,
    standard,
    write,
)

pytestmark = pytest.mark.slow

REFORM = {
    "tariff": {"scale": 0.3},
    "sales_tax": {"add": 0.02, "of": "cgoods"},
    "export_tax": {"add": 0.03},
    "world_import_price": {"scale": 1.25, "of": "coil"},
    "margins": {"scale": 0.9},
    "direct_tax": {"scale": 1.1},
}
ELASTICITIES = {
    "expenditure": {"cfood": 0.6, "cserve": 1.3},
    "top_nest": {"amake": 0.4},
    "frisch": {"poor": -3.0},
}
FACTORS = [
    {},
    {"low": "fixed_real_wage", "high": "upward_sloping"},
    {"cap": "mobile", "soil": "activity_specific", "high": "activity_specific"},
    {"cap": "upward_sloping", "low": "upward_sloping", "high": "fixed_real_wage"},
    {"cap": "fixed_real_wage"},
    {"default": "mobile"},
    {"default": "activity_specific"},
]
MACRO = {
    "investment": [
        *("savings_driven", "uniform_savings", "scaled_savings"),
        *("balanced_uniform", "balanced_scaled"),
    ],
    "government": ["flexible_savings", "uniform_tax", "scaled_tax"],
    "external": ["flexible_exchange_rate", "fixed_exchange_rate"],
    "numeraire": ["cpi", "dpi"],
}
CLOSURES = [
    dict(zip(MACRO, choices, strict=True)) | {"factors": factors}
    for choices, factors in zip(itertools.product(*MACRO.values()), itertools.cycle(FACTORS))
]


def name_of(closure):
    return "-".join(closure[key] for key in MACRO)


@pytest.mark.parametrize("closure", CLOSURES, ids=name_of)
def test_homogeneity_walras_and_gdp_from_both_sides(regional, closure):
    dearer = {"numeraire": {"scale": 1.7}}
    if closure["external"] == "fixed_exchange_rate":
        dearer["exchange_rate"] = {"scale": 1.7}
    shocks = {"reform": REFORM, "dearer": REFORM | dearer}
    model = standard(regional, 2, closure=closure, elasticities=ELASTICITIES, shocks=shocks)
    results = solve(model)
    for scenario in results.values():
        assert abs(scenario["macro.walras"]).max() < 1e-9
        check_identities(model, scenario)
    assert (
        abs(results["reform"]["macro.real_gdp"] - results["baseline"]["macro.real_gdp"])[1] > 0.01
    )
    assert_same(results["dearer"], in_prices_of(1.7, model, results["reform"]), 1e-7)


@pytest.mark.parametrize("closure", CLOSURES[::7], ids=name_of)
def test_both_solvers_agree(regional, closure):
    model = standard(regional, closure=closure, elasticities=ELASTICITIES, shocks={"r": REFORM})
    assert_same(solve(model, FAST)["r"], solve(model, IPOPT)["r"])


def test_the_base_year_is_the_sam_and_needs_no_step(data):
    model = standard(data, years=0, elasticities=ELASTICITIES)
    [[run]] = model.walk(1, {}, [], FAST)
    assert run.paths({}).max_residual[0] < 1e-14
    assert np.allclose(run.state[run.system.free, 0], run.system.start[run.system.free], 1e-13)
    assert np.allclose(model.accounts(run).values, cells(), rtol=0, atol=1e-11)


def test_a_solved_year_is_a_balanced_sam_with_the_same_gdp(regional, tmp_path):
    model = standard(regional, shocks={"reform": REFORM})
    *_, (_, run) = model.walk(1, {}, policies(model), FAST)
    sam = model.accounts(run)
    assert abs(sam.values.sum(axis=0) - sam.values.sum(axis=1)).max() < 1e-6
    kinds = dict(zip(sam.accounts, sam.kinds, strict=True))
    again = solve(standard(write(tmp_path, sam.values, kinds), years=0))["baseline"]
    assert again["macro.real_gdp"][0] == pytest.approx(run["result_macro_nominal_gdp"][0, 0], 1e-8)


def test_a_new_tax_gets_an_account(tmp_path):
    names, sam = list(KINDS), cells()
    tax, other = names.index("vtax"), names.index("atax")
    sam[other] += sam[tax]
    sam[:, other] += sam[:, tax]
    sam[tax] = sam[:, tax] = 0
    model = standard(write(tmp_path, sam), shocks={"vat": {"value_added_tax": {"set": 0.05}}})
    *_, (_, run) = model.walk(1, {}, policies(model), FAST)
    solved = model.accounts(run)
    assert solved.kinds[-1] is Kind.VALUE_ADDED_TAX
    assert abs(solved.values.sum(axis=0) - solved.values.sum(axis=1)).max() < 1e-6


@pytest.mark.parametrize("seed, unit", [(1, 1e-7), (2, 1.0), (3, 2e10)])
def test_neither_the_unit_nor_the_order_of_accounts_matters(data, tmp_path, seed, unit):
    order = np.random.default_rng(seed).permutation(len(KINDS))
    kinds = dict(list(KINDS.items())[i] for i in order)
    study = {"elasticities": ELASTICITIES, "closure": CLOSURES[1], "shocks": {"r": REFORM}}
    models = (
        standard(data, **study),
        standard(write(tmp_path, cells()[np.ix_(order, order)] * unit, kinds), **study),
    )
    first, second = (solve(model) for model in models)
    for name, table in models[0].description.tables.items():
        rows = [models[1].description.tables[name].rows.index(row) for row in table.rows]
        for column, about in table.columns.items():
            ours, theirs = (results["r"][f"{name}.{column}"] for results in (first, second))
            theirs = theirs[:, rows] if table.keys else theirs
            scale = unit if "SAM units" in about.unit else 1
            assert np.allclose(theirs / scale, ours, rtol=1e-8, atol=1e-7), column


@pytest.mark.parametrize(
    "name, limit",
    [
        *[(name, 1.0) for name in ("armington", "value_added", "top_nest", "output_aggregation")],
        ("regional_imports", 1.0),
        *[(name, 0.0) for name in ("armington", "cet", "top_nest", "regional_exports")],
    ],
)
def test_results_are_smooth_through_the_limiting_forms(regional, name, limit):
    shock = {"tariff": {"scale": 0.5}, "world_export_price": {"scale": 1.1, "region": "north"}}
    model = standard(regional, shocks={"r": shock})
    key = f"elasticities.{name}"
    steps = np.array([0, 1e-15, 1e-12, 1e-9, 1e-6, 1e-4] + ([-1e-12, -1e-6] if limit else []))
    values = np.ones_like(model.inputs[key].central)[:, None] * (limit + steps)
    _, paths = model.solve(len(steps), {key: values}, [Policy("r")], FAST)
    assert set(paths.failed_year) == {None}
    output = paths.tables["activities"]["output"][:, -1]
    gaps = abs(output / output[0] - 1).max(axis=1)
    assert np.all(gaps < 1e-9 + 3 * abs(steps))
    assert gaps[5] > 1e-10


def test_cobb_douglas_keeps_value_shares(data):
    model = standard(data, elasticities={"value_added": 1}, shocks={"r": REFORM})
    *_, (_, run) = model.walk(1, {}, policies(model), FAST)
    before, after = (
        sam.block(Kind.LABOUR, Kind.ACTIVITY) for sam in (model.data.sam, model.accounts(run))
    )
    assert np.allclose(after[0] / after[1], before[0] / before[1], rtol=1e-9)
    assert not np.allclose(after, before, rtol=1e-3)


def test_fixed_proportions_among_producers(data):
    model = standard(
        data,
        elasticities={"output_aggregation": {"cserve": 0, "cfood": 0.05}},
        shocks={"r": REFORM},
    )
    *_, (_, run) = model.walk(1, {}, policies(model), FAST)
    marketed = run.members("marketed")
    assert marketed["amake", "cserve"] == pytest.approx(marketed["aserve", "cserve"], 1e-9)


def test_a_draw_does_not_depend_on_its_batch(regional):
    model = standard(regional, years=6, closure=CLOSURES[1], shocks={"r": REFORM})
    random = np.random.default_rng(5)
    varied = {
        key: model.inputs[key].central[:, None] * 4 ** random.uniform(-1, 1, (size, 37))
        for key, size in (("elasticities.armington", 5), ("elasticities.value_added", 4))
    }
    varied["baseline.capital_growth"] = random.uniform(0.01, 0.04, 37)
    _, together = model.solve(37, varied, [Policy("r")], FAST)
    for draw in (0, 17, 36):
        one = {key: values[..., draw : draw + 1] for key, values in varied.items()}
        _, alone = model.solve(1, one, [Policy("r")], FAST)
        for name, table in alone.tables.items():
            for column, values in table.items():
                assert np.array_equal(values[0], together.tables[name][column][draw]), column


def test_south_africa_solves_over_very_wide_draws(shared):
    model = standard(
        {"path": str(shared / "data/sam/SASAM-2015-Data-Resource.xlsx")},
        years=15,
        closure={"factors": {"flab-t": "upward_sloping", "flab-*": "fixed_real_wage"}},
        shocks={"cut": {"tariff": {"scale": 0.5}}},
    )
    random = np.random.default_rng(0)
    varied = {}
    for name in ("armington", "cet", "value_added"):
        central = model.inputs[f"elasticities.{name}"].central[:, None]
        varied[f"elasticities.{name}"] = central * 5 ** random.uniform(-1, 1, (len(central), 256))
    both = model.solve(256, varied, policies(model), FAST)
    solved = sum(year is None for paths in both for year in paths.failed_year)
    print(f"{solved} of 512 scenarios solved")
    assert solved >= 0.995 * 512


def test_a_batch_frees_its_memory_without_the_garbage_collector(data):
    model = standard(data, shocks={"r": REFORM})
    model.prepare(FAST)
    gc.disable()
    try:
        *_, runs = model.walk(16, {}, policies(model), FAST)
        states = [weakref.ref(run.state.base) for run in runs]
        del runs, _
        assert [state() is None for state in states] == [True, True]
    finally:
        gc.enable()
