from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from cge_model.data.database import accounting
from cge_model.data.database.from_sam import from_dataset
from cge_model.data.sam.dataset import Dataset
from cge_model.data.sam.load import load_dataset
from cge_model.data.sam.sam import Kind, Sam
from cge_model.data.settings import DataSettings
from tests.databases import current_account, government_saving

KINDS = {
    "works": Kind.ACTIVITY,
    "shops": Kind.ACTIVITY,
    "goods": Kind.COMMODITY,
    "trade": Kind.COMMODITY,
    "margin": Kind.MARGIN_DOMESTIC,
    "workers": Kind.LABOUR,
    "capital": Kind.CAPITAL,
    "people": Kind.HOUSEHOLD,
    "state": Kind.GOVERNMENT,
    "vat": Kind.SALES_TAX,
    "saving": Kind.SAVINGS_INVESTMENT,
    "world": Kind.REST_OF_WORLD,
}


def economy(trade_imports):
    """Trade is bought only as a margin, bears a tax of 4, and may be imported."""
    made = 16 - trade_imports
    cells = {
        ("works", "goods"): 100, ("shops", "trade"): made, ("world", "goods"): 30,
        ("world", "trade"): trade_imports, ("margin", "goods"): 20, ("trade", "margin"): 20,
        ("vat", "goods"): 12, ("vat", "trade"): 4, ("state", "vat"): 16, ("goods", "state"): 16,
        ("goods", "works"): 40, ("workers", "works"): 40, ("capital", "works"): 20,
        ("workers", "shops"): made, ("people", "workers"): 40 + made, ("people", "capital"): 20,
        ("goods", "people"): 66, ("saving", "people"): made - 6, ("goods", "saving"): 30,
        ("goods", "world"): 10, ("saving", "world"): 20 + trade_imports,
    }  # fmt: skip
    values = np.array([[cells.get((row, column), 0.0) for column in KINDS] for row in KINDS])
    assert_allclose(values.sum(axis=0), values.sum(axis=1))
    return Dataset(Sam(tuple(KINDS), tuple(KINDS.values()), values))


def assert_faithful(dataset):
    database, sam = from_dataset(dataset), dataset.sam
    assert not accounting.problems(database, 1e-11)
    spent, goods = accounting.expenditure(database), (Kind.COMMODITY, Kind.ACTIVITY)
    assert_allclose(database.budgets.sum(axis=0), sam.block(goods, Kind.HOUSEHOLD).sum(axis=0))
    found = {
        (Kind.COMMODITY, Kind.GOVERNMENT): spent["government"],
        (Kind.COMMODITY, Kind.REST_OF_WORLD): spent["exports"],
        (Kind.REST_OF_WORLD, Kind.COMMODITY): -spent["imports"],
        (Kind.COMMODITY, (Kind.SAVINGS_INVESTMENT, Kind.STOCK_CHANGE)): spent["investment"]
        + spent["inventories"],
        (Kind.SAVINGS_INVESTMENT, Kind.GOVERNMENT): government_saving(database),
        (Kind.SAVINGS_INVESTMENT, Kind.REST_OF_WORLD): -current_account(database),
    }
    for block, value in found.items():
        assert value == pytest.approx(sam.block(*block).sum(), abs=1e-9 * spent["consumption"])
    return database


def test_a_tax_on_margins_becomes_a_tax_on_the_goods():
    database = assert_faithful(economy(0))
    bought, part = database.consumption, 66 / 152
    assert_allclose(bought.basic[0], [90 * part, 30 * part])
    assert_allclose(bought.margins[0, :, 0], [16 * part, 0])
    assert bought.tax.sum() == pytest.approx((12 + 4) * part)


def test_imported_margins_are_bought_by_the_industry_that_provides_them():
    database = assert_faithful(economy(6))
    assert database.intermediate.basic[1, 1, 1] == pytest.approx(6)
    assert database.make[1, 1] == pytest.approx(16)
    assert "trade has too few direct buyers" in database.changes[0]


@pytest.mark.slow
@pytest.mark.parametrize(
    "path",
    [
        "oracles/ifpri-gams/sam.csv",
        "data/sam/IFPRI_SAM_GHA_2019_SAM.csv",
        "data/sam/002_IFPRI_SAM_KEN_2019_SAM.csv",
        "data/sam/MON_SAM08.dat",
        "data/sam/SASAM-2015-Data-Resource.xlsx",
        "data/sam/south-africa-2019-long.csv",
    ],
)
def test_real_sams_keep_their_accounts(shared, path):
    assert_faithful(load_dataset(DataSettings(path=str(shared / path))))


def test_capital_stocks_that_the_database_cannot_use_are_warned_of():
    assert not from_dataset(economy(0)).warnings
    (warning,) = from_dataset(replace(economy(0), factor_use={("capital", "works"): 9.0})).warnings
    assert warning.startswith("data.capital is not used")
