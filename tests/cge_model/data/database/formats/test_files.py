"""Stored databases: HAR and Parquet."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from numpy.testing import assert_allclose

from cge_model.data.database import accounting
from cge_model.data.database.arrays import arrays_of
from cge_model.data.database.formats.har_write import to_headers
from cge_model.data.database.formats.parquet import parquet_bytes
from cge_model.data.database.load import read_database
from cge_model.data.settings import DataSettings
from cge_model.errors import InputError
from cge_model.io.har import Dimension, har_bytes, read_har
from tests.databases import TINY, built, load, write_orani_har


def assert_same(found, expected, rtol):
    assert found.axes == expected.axes
    assert arrays_of(found).keys() == arrays_of(expected).keys()
    for name, values in arrays_of(expected).items():
        assert_allclose(arrays_of(found)[name], values, rtol=rtol, err_msg=name)
    for name in ("year", "name", "unit", "labels", "notes"):
        assert getattr(found, name) == getattr(expected, name)


@pytest.fixture
def headers():
    return {header.name: header for header in to_headers(load(TINY))}


def saved(headers, folder):
    (folder / "x.har").write_bytes(har_bytes(headers.values()))
    return folder / "x.har"


@pytest.mark.parametrize("suffix", [".parquet", ".har"])
def test_format_1_still_opens(suffix):
    """These files are never written again: they stand for those that users have kept."""
    database = load(TINY.with_suffix(suffix))
    assert (database.name, database.year, database.margins) == (
        "Invented",
        2020,
        ("Trade", "Transport"),
    )
    assert accounting.gdp(database) == pytest.approx(1255)
    assert_allclose(database.consumption.tax[1], [44, 16])
    assert_allclose(database.labour[0], [7, 41], rtol=1e-6)
    assert database.capital_account.stock.sum() == pytest.approx(200 / 0.072)
    assert database.elasticities.frisch[0] == pytest.approx(-2.8)
    assert database.government_account.interest_rate == pytest.approx(47_368 / 460_199)


def test_round_trips_keep_everything(tmp_path):
    shares = np.outer(np.linspace(0.1, 0.6, 6), [1, -1]) + np.array([0, 1])
    shares[2] = 0.5  # nobody buys trade
    database = built().database
    database = replace(
        database,
        households=("Ménages ruraux 1 & 2", "Ménages ruraux 3 家"),
        household_shares=shares,
        elasticities=replace(
            database.elasticities, expenditure=shares, frisch=np.array([-2.0, -3])
        ),
        population=np.array([10.0, 20]),
        notes=("A long note, & so on. " * 20,),
    )
    (tmp_path / "x.parquet").write_bytes(parquet_bytes(database))
    assert_same(load(tmp_path / "x.parquet"), database, rtol=0)
    path = saved({header.name: header for header in to_headers(database)}, tmp_path)
    assert_same(load(path), database, rtol=1e-6)
    assert read_har(path)["HOU"].values.tolist() == ["Menages_rura", "Menages_ru_2"]


def test_pandas_opens_the_parquet_file():
    make = pd.read_parquet(TINY).query("array == 'make'").set_index(["commodity", "industry"])
    assert make.value["Goods", "Services"] == pytest.approx(9)


def test_a_newer_format_and_a_damaged_file_are_refused(tmp_path):
    table = pq.read_table(TINY)
    about = json.loads(table.schema.metadata[b"cge_sweep.database"]) | {"format_version": 2}
    pq.write_table(
        table.replace_schema_metadata({"cge_sweep.database": json.dumps(about)}), tmp_path / "new"
    )
    with pytest.raises(InputError, match="format 2"):
        load(tmp_path / "new")
    (tmp_path / "cut").write_bytes(TINY.read_bytes()[:5000])
    with pytest.raises(InputError, match="cut is damaged"):
        load(tmp_path / "cut")


def test_single_precision_is_balanced_exactly_and_openly():
    path = TINY.with_suffix(".har")
    stored, database = read_database(DataSettings(path=str(path))).database, load(path)
    assert accounting.problems(stored)
    assert not accounting.problems(database, 1e-14)
    assert accounting.gdp(database) == accounting.gdp(stored)
    assert database.changes[-1].startswith("Closed gaps")


def test_a_real_gap_is_refused_unless_allowed(headers, tmp_path):
    headers["1CAP"].values[1] += 2
    with pytest.raises(InputError, match=r"zero profits, Works: costs 642.*output 640, a gap of 2"):
        load(saved(headers, tmp_path))
    assert not accounting.problems(load(saved(headers, tmp_path), tolerance=0.01), 1e-14)


def test_a_negative_flow_is_named(headers, tmp_path):
    headers["1CAP"].values[1] -= 201
    headers["1OCT"].values[1] += 201
    with pytest.raises(InputError, match=r"capital \(Works\) is -1: it must not be negative"):
        load(saved(headers, tmp_path))


def test_headers_are_aligned_by_their_labels(headers, tmp_path):
    for name in ("3BAS", "MAKE"):
        old = headers[name]
        sets = tuple(
            Dimension(d.name, tuple(x.upper() for x in d.labels[::-1])) for d in old.dimensions
        )
        headers[name] = replace(old, values=old.values[::-1, ::-1], dimensions=sets)
    assert_same(load(saved(headers, tmp_path)), load(TINY), rtol=1e-6)


def test_consumption_may_have_a_household_dimension(headers, tmp_path):
    for name in ("3PUR", "HOU", "XPLH", "P21H", "CGES"):
        del headers[name]
    for name in ("3BAS", "3TAX", "3MAR"):
        old = headers[name]
        sets = (*old.dimensions[:2], Dimension("HOU", ("poor", "rich")), *old.dimensions[2:])
        values = np.stack([0.25 * old.values, 0.75 * old.values], axis=2)
        headers[name] = replace(old, values=values, dimensions=sets)
    database = load(saved(headers, tmp_path))
    assert database.households == ("poor", "rich")
    assert_allclose(database.budgets.sum(axis=0), [250, 750])
    assert_allclose(database.elasticities.frisch, [-2.8, -2.8])


def test_missing_and_misshapen_headers_are_named(headers, tmp_path):
    headers["1LND"] = replace(headers["1LND"], values=np.ones(3), dimensions=None)
    with pytest.raises(InputError, match=r"1LND is shaped \(3,\), not IND \(5,\)"):
        load(saved(headers, tmp_path))
    del headers["MAKE"]
    with pytest.raises(InputError, match="lacks the headers MAKE"):
        load(saved(headers, tmp_path))


def test_a_sams_settings_do_not_apply():
    with pytest.raises(InputError, match=r"data\.sheet is for SAMs only"):
        load(TINY, sheet="SAM")


def test_finlands_aggregates_match_gempacks(shared):
    path = shared / "data/har/finland-oranig.har"
    database = read_database(DataSettings(path=str(path))).database
    summary = read_har(shared / "data/har/finland-oranig-summary.har")
    spent, earned = accounting.expenditure(database), accounting.income(database)
    bought = database.intermediate
    taxes = [flows.tax.sum() for flows in list(database.flows.values())[:5]]
    others = [earned[name] for name in ("other_costs", "production_tax", "tariffs")]
    order = ("consumption", "investment", "government", "inventories", "exports", "imports")
    ours = {
        "EMAC": [spent[name] for name in order],
        "IMAC": [earned["land"], earned["labour"], earned["capital"], sum(taxes + others)],
        "TMAC": taxes + others,
        "1TOT": accounting.costs(database),
        "OCOM": accounting.sales(database),
        "VLAD": accounting.factor_costs(database),
        "0CIF": accounting.imports(database),
        "1PUR": bought.purchases.sum(axis=(1, 2)),
        "2TOT": database.investment.purchases.sum(axis=(0, 1)),
        "3PUR": database.budgets[:, 0],
        "4PUR": database.exports.purchases.sum(axis=1),
    }
    for name, values in ours.items():
        # GEMPACK sums in single precision, and adds 1e-12 to what may be zero.
        assert_allclose(values, summary[name].values, rtol=2e-6, atol=2e-12, err_msg=name)
    assert database.elasticities.individual_exports.sum() == len(summary["TEXP"].values)
    assert "the capital account" in database.notes[0]


def test_ten_households_and_stray_margins(shared, tmp_path):
    path = write_orani_har(shared, tmp_path / "base.har")
    database, headers = load(path), read_har(path)
    assert_allclose(database.budgets, headers["3PUR"].values, rtol=1e-6)
    assert database.intermediate.margins.sum() == pytest.approx(
        headers["1MAR"].values.sum(dtype=float)
    )
    assert any("10 purchases with no basic value" in change for change in database.changes)


def test_a_header_that_omits_an_axis_of_one_element_is_still_read_by_its_labels(headers, tmp_path):
    wages = headers["1LAB"].values.sum(axis=1)
    industries = headers["1LAB"].dimensions[0]
    backwards = (Dimension(industries.name, industries.labels[::-1]),)
    headers["1LAB"] = replace(headers["1LAB"], values=wages[::-1], dimensions=backwards)
    del headers["OCC"]
    read = read_database(DataSettings(path=str(saved(headers, tmp_path)))).database
    assert_allclose(read.labour[:, 0], wages, rtol=1e-6)
