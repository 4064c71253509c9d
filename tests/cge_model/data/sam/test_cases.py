"""Small invented SAMs, each with a feature that is met in published ones."""

from pathlib import Path

import numpy as np
import pytest

from cge_model.data.sam.classify.plausibility import oddities
from cge_model.data.sam.load import load_dataset
from cge_model.data.sam.sam import FACTORS, MARGINS, Kind, Sam
from cge_model.data.sam.structure import gdp
from cge_model.data.settings import DataSettings
from cge_model.standard.calibration import calibrate
from tests.cge_model.data.economies import load_sam


def settings(name):
    return DataSettings(path=str(Path(__file__).with_name("cases") / f"{name}.csv"))


def prepared(name):
    data = load_dataset(settings(name))
    calibrate(data)
    return data


@pytest.mark.parametrize(
    ("case", "kind", "accounts"),
    [
        ("region_codes", "household", "hh_Nor_poor hh_Nor_rich hh_Acc_poor hh_Acc_rich"),
        ("livestock_capital", "capital", "fcap-l fcap-n"),
        ("excise", "sales_tax", "IVA Imp_Especifico"),
        ("vat_as_tariff", "sales_tax", "indvat"),
        ("vat_as_tariff", "tariff", ""),
        ("margin_on_activities", "margin", "Margin"),
    ],
)
def test_kinds_are_right_and_in_no_doubt(case, kind, accounts):
    assert load_sam(settings(case)).names(Kind(kind)) == tuple(accounts.split())
    assert prepared(case).warnings == ()


def test_a_chain_of_supply_keeps_its_stages():
    sam = prepared("supply_chain").sam
    assert len(sam.names(Kind.ACTIVITY)) == 7
    assert sam.names(*FACTORS, Kind.HOUSEHOLD) == ("LABOUR", "CAPITAL", "HOUSEHOLDS")
    assert gdp(sam) == pytest.approx(59.8)


def test_three_blocks_become_activities_and_commodities():
    sam = prepared("three_blocks").sam
    assert len(sam.names(Kind.ACTIVITY)) == len(sam.names(Kind.COMMODITY)) == 6
    assert (sam.names(Kind.HOUSEHOLD), sam.names(*MARGINS)) == (("HH",), ())
    assert gdp(sam) == pytest.approx(814)
    assert (sam.names(Kind.COMMODITY)[0], sam.labels["RICE.3"]) == ("RICE.3", "RICE")
    buyers = (Kind.HOUSEHOLD, Kind.GOVERNMENT, Kind.SAVINGS_INVESTMENT, Kind.REST_OF_WORLD)
    assert [sam.block(Kind.COMMODITY, b).sum() for b in buyers] == pytest.approx(
        [618, 54, 119, 128]
    )


def test_missing_wages_and_huge_taxes_are_warned_of():
    warnings = " ".join(prepared("wages_missing").warnings)
    assert "No wages are paid" in warnings
    assert "Indirect taxes are 59% of GDP" in warnings


def test_activities_buy_the_services_behind_their_margins():
    bought = prepared("margin_on_activities").sam.block(Kind.COMMODITY, Kind.ACTIVITY)
    assert bought[2] == pytest.approx([5.4, 8.2, 9.5])


def test_four_significant_digits_are_rounding():
    data = prepared("four_digits")
    assert any("Removed rounding gaps" in line for line in data.changes)
    assert gdp(data.sam) == pytest.approx(3044 + 3100, abs=1)


def test_the_tax_on_a_mostly_exported_good_is_shared_by_its_sales():
    sam = prepared("pep_taxed_export").sam
    gold = sam.names(Kind.COMMODITY).index("I.gold")
    taxes = [sam.paid(Kind.COMMODITY, to=kind)[gold] for kind in (Kind.EXPORT_TAX, Kind.SALES_TAX)]
    assert len(sam.names(Kind.ACTIVITY)) == 4
    assert taxes == pytest.approx([1.5 * 30 / 30.2, 1.5 * 0.2 / 30.2])


def test_a_tax_that_exceeds_its_base_is_warned_of():
    kinds = (Kind.ACTIVITY, Kind.COMMODITY, Kind.LABOUR, Kind.SALES_TAX, Kind.REST_OF_WORLD)
    values = np.zeros((5, 5))
    values[2, 0], values[:, 1], values[1, 4] = 50, [50, 0, 0, 90, 20], 10
    sam = Sam(("yard", "ships", "labour", "stax", "row"), kinds, values)
    assert "before tax: sales tax on ships 150%." in list(oddities(sam))[-1]
    values[3, 1] = 59
    assert "before tax" not in " ".join(oddities(sam))
