import numpy as np
import pytest
import xlsxwriter

from cge_model.data.sam.accounts import accounts_csv
from cge_model.data.sam.classify.vocabulary import SETS
from cge_model.data.sam.load import load_dataset
from cge_model.data.sam.reading import read_sam
from cge_model.data.sam.sam import FACTORS, Kind
from cge_model.data.sam.structure import gdp
from cge_model.data.settings import DataSettings
from cge_model.errors import InputError
from tests.cge_model.data.economies import STYLES, Economy, economy, load_sam, no_government, write


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("style", STYLES)
def test_kinds_are_inferred_in_any_order(tmp_path, style, seed):
    sam = economy(style, seed)
    order = np.random.default_rng(seed).permutation(len(sam.accounts))
    names = [sam.accounts[i] for i in order]
    path = write(tmp_path / "sam.csv", sam, sam.values[np.ix_(order, order)], names)
    assert load_sam(DataSettings(path=path)).kinds == tuple(sam.kinds[i] for i in order)


@pytest.mark.slow
@pytest.mark.parametrize(
    "style",
    ["ifpri", "closed", "no_government", "partners", "unusual_payers", "national_accounts"],
)
def test_flows_alone_give_the_kinds(tmp_path, style):
    sam = economy(style)
    path = write(tmp_path / "sam.csv", sam, names=[f"z{i}" for i in range(len(sam.accounts))])
    assert load_sam(DataSettings(path=path)).kinds == sam.kinds


def test_flows_outweigh_misleading_names(tmp_path):
    sam = economy()
    misleading = {"apub": "government", "cser": "households", "flab": "clerks", "hhd-r": "arid"}
    path = write(tmp_path / "sam.csv", sam, names=[misleading.get(n, n) for n in sam.accounts])
    assert load_sam(DataSettings(path=path)).kinds == sam.kinds


def test_a_toss_up_that_would_change_the_results_is_refused_with_the_guesses(tmp_path):
    sam = economy("no_enterprise")
    names = [f"z{i}" if k in FACTORS else sam.accounts[i] for i, k in enumerate(sam.kinds)]
    with pytest.raises(InputError, match=r"(?s)reading of z10, z11 fits.*z10,\w+,,or (labour|cap)"):
        load_dataset(DataSettings(path=write(tmp_path / "sam.csv", sam, names=names)))


def test_a_factor_that_might_be_land_is_called_a_guess(tmp_path):
    sam = economy()
    names = ["tanah" if name == "flab" else name for name in sam.accounts]
    data = load_dataset(DataSettings(path=write(tmp_path / "sam.csv", sam, names=names)))
    assert any("check them" in line and "tanah as labour (or" in line for line in data.warnings)


@pytest.mark.parametrize(
    ("kind", "payers", "receivers"),
    [
        ("capital", ["amin"], ["gov"]),
        ("government", ["gov"], ["s-i", "hhd-r"]),
        ("enterprise", ["gov", "hhd-u"], ["row"]),
    ],
)
def test_an_account_whose_flows_suit_two_kinds_is_a_guess(tmp_path, kind, payers, receivers):
    e = Economy()
    STYLES["ifpri"](e)
    extra = e.open(kind, "z9")
    e.pay(payers, extra, 20), e.pay(extra, receivers, 20)
    data = load_dataset(DataSettings(path=write(tmp_path / "sam.csv", e.sam())))
    assert any("check them" in line and "z9 as" in line for line in data.warnings)


def test_an_indirect_tax_that_only_households_pay_is_on_their_purchases(tmp_path):
    e = Economy()
    STYLES["ifpri"](e)
    tax = e.open("sales_tax", "Indirect tax on imported food")
    e.pay(["hhd-u"], tax, 5), e.pay(tax, ["gov"], 5)
    sam = e.sam()
    assert load_sam(DataSettings(path=write(tmp_path / "sam.csv", sam))).kinds == sam.kinds


def test_a_subsidy_to_activities_is_no_commodity(tmp_path):
    e = Economy()
    STYLES["ifpri"](e)
    subsidy = e.open("activity_tax", "Subsidies")
    e.pay(["gov"], subsidy, 15), e.pay(subsidy, ["aagr", "aman"], 15)
    sam = e.sam()
    assert load_sam(DataSettings(path=write(tmp_path / "sam.csv", sam))).kinds == sam.kinds


def test_what_households_pay_to_the_only_tax_account_is_no_part_of_gdp(tmp_path):
    e = Economy()
    no_government(e)
    government, taxes = e.open("government", "gov"), e.open("direct_tax", "Taxes")
    e.pay(["cagr", "cmin", "cman"], taxes, 90), e.pay(["hhd-u"], taxes, 30)
    e.pay(taxes, government, 120), e.pay(government, ["cpub", "s-i"], 120)
    sam = e.sam()
    data = load_dataset(DataSettings(path=write(tmp_path / "sam.csv", sam)))
    earned = sam.block((*FACTORS, Kind.DIRECT_TAX), (Kind.ACTIVITY, Kind.COMMODITY))
    assert gdp(data.sam) == pytest.approx(earned.sum())
    assert any("Taxes as direct_tax" in line for line in data.warnings)


@pytest.mark.slow
@pytest.mark.parametrize("style", STYLES)
def test_a_transposed_matrix_is_noticed(tmp_path, style):
    sam = economy(style)
    path = write(tmp_path / "sam.csv", sam, sam.values.T)
    with pytest.raises(InputError, match=r"data\.transposed=true"):
        load_sam(DataSettings(path=path))
    turned = load_sam(DataSettings(path=path, transposed=True))
    np.testing.assert_array_equal(turned.values, sam.values)


def test_a_table_of_accounts_overrides_some_kinds(tmp_path):
    (tmp_path / "a.csv").write_text("Account;Kind;Label\nFCAP;Land;Soil\nhhd*;household;\n")
    path = write(tmp_path / "sam.csv", economy())
    sam = load_sam(DataSettings(path=path, accounts=str(tmp_path / "a.csv")))
    assert (sam.names(Kind.LAND), sam.labels["fcap"]) == (("fcap",), "Soil")


def test_every_fault_in_a_table_of_accounts_is_named(tmp_path):
    (tmp_path / "a.csv").write_text("account,kind\nfcapp,capital\nflab,labur\n")
    path = write(tmp_path / "sam.csv", economy())
    with pytest.raises(InputError, match=r'(?s)row 2.*mean "fcap".*row 3.*mean "labour"'):
        load_sam(DataSettings(path=path, accounts=str(tmp_path / "a.csv")))


def with_factor(name, payers):
    e = Economy()
    STYLES["no_enterprise"](e)
    e.pay(payers, e.open("land", name), 30), e.pay([name], ["hhd-r", "hhd-u"], 30)
    return e.sam()


@pytest.mark.parametrize("name", ["Resource rent", "NatRes", "fmin", "z9"])
def test_a_rent_in_one_activity_is_not_labour(tmp_path, name):
    sam = with_factor(name, ["amin"])
    assert load_sam(DataSettings(path=write(tmp_path / "sam.csv", sam))).kinds == sam.kinds


def test_an_unknown_tax_on_one_traded_product_is_a_sales_tax(tmp_path):
    e = Economy()
    STYLES["ifpri"](e)
    e.pay(["cman"], e.open("sales_tax", "z9"), 9), e.pay(["z9"], ["gov"], 9)
    sam = e.sam()
    assert load_sam(DataSettings(path=write(tmp_path / "sam.csv", sam))).kinds == sam.kinds


def nameless_rows(sam, beside):
    names = [f"z{i}" for i in range(len(sam.accounts))]
    rows = zip(beside, names, sam.values.tolist(), strict=True)
    return names, [["", "", *names], *([text, name, *row] for text, name, row in rows)]


@pytest.mark.parametrize("source", ["kinds", "groups", "sets"])
def test_the_file_settles_what_neither_names_nor_flows_do(tmp_path, source):
    sam = with_factor("flnd", ["aagr", "amin", "aman", "aser"])
    groups = {"aagr": "Sectors", "cagr": "Goods", "flab": "Wages", "fcap": "Profits"}
    groups |= {"hhd-r": "Households", "s-i": "Others", "flnd": "Farmland"}
    beside = {
        "kinds": [kind.value for kind in sam.kinds],
        "groups": [groups.get(name, "") for name in sam.accounts],
        "sets": [""] * len(sam.kinds),
    }
    names, rows = nameless_rows(sam, beside[source])
    with xlsxwriter.Workbook(tmp_path / "sam.xlsx") as book:
        sheet = book.add_worksheet("SAM")
        for i, row in enumerate(rows):
            sheet.write_row(i, 0, row)
        sets = book.add_worksheet("Sets")
        for j, (title, kind) in enumerate(SETS.items() if source == "sets" else ()):
            sets.write_column(5, j, [title, *(names[i] for i in sam.positions(kind))])
    data = load_dataset(DataSettings(path=str(tmp_path / "sam.xlsx")))
    assert data.sam.kinds == sam.kinds


def test_a_sam_without_a_telling_name_says_so(tmp_path):
    sam = economy()
    path = write(tmp_path / "sam.csv", sam, names=[f"z{i}" for i in range(len(sam.accounts))])
    assert "flows alone" in load_dataset(DataSettings(path=path)).warnings[-1]


def test_a_plain_name_that_the_flows_contradict_is_refused(tmp_path):
    sam = economy("no_government")
    names = ["Government" if name == "apub" else name for name in sam.accounts]
    with pytest.raises(InputError, match="Government would be activity, but its name says gov"):
        load_dataset(DataSettings(path=write(tmp_path / "sam.csv", sam, names=names)))


def test_a_sector_may_share_its_name_with_an_institution(tmp_path):
    sam = economy("textbook")
    names = [{"SRV": "Government", "OIL": "Water"}.get(name, name) for name in sam.accounts]
    given = DataSettings(path=write(tmp_path / "sam.csv", sam, names=names))
    assert load_sam(given).kinds == sam.kinds
    assert len(load_dataset(given).sam.names(Kind.ACTIVITY)) == 4


def test_savings_that_earn_wages_are_refused(tmp_path):
    e = Economy()
    STYLES["ifpri"](e)
    fund = e.open("household", "Savings")
    e.pay(["flab"], fund, 40), e.pay(fund, ["s-i"], 40)
    with pytest.raises(InputError, match=r"Savings would be .* from flab \(labour\)"):
        load_dataset(DataSettings(path=write(tmp_path / "sam.csv", e.sam())))


def test_a_guess_stays_a_warning_until_its_mark_is_cleared(tmp_path):
    path, table = write(tmp_path / "sam.csv", with_factor("z9", ["amin"])), tmp_path / "a.csv"
    reading = read_sam(DataSettings(path=path))
    given = DataSettings(path=path, accounts=str(table))
    table.write_text(accounts_csv(reading.sam, reading.doubts))
    assert "z9 as land (or " in load_dataset(given).warnings[0]
    table.write_text(accounts_csv(reading.sam))
    assert load_dataset(given).warnings == ()


def test_a_lone_factor_is_labour_and_the_warning_says_what_follows(tmp_path):
    data = load_dataset(DataSettings(path=write(tmp_path / "sam.csv", economy("one_value_added"))))
    assert data.sam.names(Kind.LABOUR) == ("VA",)
    assert "VA is the only factor, and is treated as labour" in data.warnings[-1]
