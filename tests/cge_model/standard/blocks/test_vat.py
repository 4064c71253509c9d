"""The invoice VAT."""

import pytest

from cge_model.errors import InputError
from tests import small_economy
from tests.policy_blocks import BOTH
from tests.small_economy import cell, history, solve, standard


@pytest.mark.slow
@BOTH
def test_a_uniform_vat_that_is_handed_back_changes_nothing_real(tmp_path, solver):
    names, sam = list(small_economy.KINDS), small_economy.cells()
    poor, rich, farm, food = map(names.index, ("poor", "rich", "afarm", "cfood"))
    sam[rich] += sam[poor]
    sam[:, rich] += sam[:, poor]
    sam[poor], sam[:, poor], sam[rich, rich] = 0, 0, 0
    sam[[farm, food], [food, rich]] += sam[farm, rich]  # no home goods, which VAT cannot reach
    sam[farm, rich] = 0
    closure = {"investment": "uniform_savings", "government": "uniform_tax", "numeraire": "dpi"}
    shocks = {"vat": {"vat": {"add": 0.1}}}
    found = solve(
        standard(small_economy.write(tmp_path, sam), closure=closure, shocks=shocks), solver
    )
    for column in ("activities.output", "commodities.imports", "households.real_consumption"):
        assert found["vat"][column] == pytest.approx(found["baseline"][column], rel=1e-8)
    spent = found["baseline"]["macro.nominal_consumption"]
    assert found["vat"]["macro.vat_revenue"][1:] == pytest.approx(0.1 * spent[1:], rel=1e-8)


def test_zero_rating_spares_a_good_and_exemption_taxes_the_inputs(data):
    vat = {"revenue": 20, "zero_rated": "cfood", "exempt": "aserve"}
    model = standard(data | {"vat": vat}, 1, shocks={"up": {"vat": {"add": 0.05}}})
    found, plain = solve(model), solve(standard(data, 1))["baseline"]
    assert found["baseline"]["macro.vat_revenue"][0] == pytest.approx(20)
    for column in ("macro.real_gdp", "macro.indirect_taxes", "households.spending"):
        assert found["baseline"][column][0] == pytest.approx(plain[column][0])
    before, after = history(model, ["vat_paid"])["vat_paid"]
    assert {user for _, user in after} == {"poor", "rich", "aserve"}
    assert (
        after["cfood", "poor"] == 0 and after["cgoods", "aserve"] > before["cgoods", "aserve"] > 0
    )
    rate = {
        c: before[c, "rich"] / (cell(c, "rich") / model.base.size - before[c, "rich"])
        for c in ("cgoods", "coil", "cserve")
    }
    assert rate["coil"] == pytest.approx(rate["cgoods"])
    assert rate["cserve"] == pytest.approx(
        rate["cgoods"] * 46 / 316
    )  # what others than aserve make


def test_the_price_to_households_has_the_vat(data):
    found = solve(standard(data, 1, shocks={"rise": {"vat": {"add": 0.1, "of": "coil"}}}))["rise"]
    markup = found["commodities.household_price"][1] / found["commodities.composite_price"][1]
    assert markup == pytest.approx([1, 1, 1, 1, 1.1])


def test_a_shock_to_the_tax_on_value_added_says_that_it_is_not_vat(data):
    model = standard(data, shocks={"s": {"value_added_tax": {"add": 0.01}}})
    assert any("not VAT" in warning for warning in model.description.warnings)


@pytest.mark.parametrize(
    "vat, words",
    [
        ({"revenue": 1000}, "more than all the SAM's sales tax, 35"),
        ({"exempt": "cserve"}, 'data.vat.exempt: .* Did you mean "aserve"'),
    ],
)
def test_bad_settings_are_refused(data, vat, words):
    with pytest.raises(InputError, match=words):
        standard(data | {"vat": vat})
