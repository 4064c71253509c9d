import csv
from pathlib import Path

import numpy as np
import pytest

from cge_model.data.sam.load import load_dataset
from cge_model.data.sam.sam import Kind
from cge_model.data.sam.structure import gdp
from cge_model.data.settings import DataSettings
from cge_sweep._cli import main
from tests.cge_model.data.economies import economy, load_sam, write

SAM = economy()
AT = {name: i for i, name in enumerate(SAM.accounts)}
WRONG = SAM.values.copy()
WRONG[AT["cagr"], AT["hhd-r"]] += 30


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(tmp_path / "sam.csv", SAM)
    write(tmp_path / "wrong.csv", SAM, WRONG)


def cge(line, **tables):
    for name, text in tables.items():
        Path(f"{name}.csv").write_text(text)
    return main(["sam", *line.split()])


def cells(path):
    return load_sam(DataSettings(path=path)).values


def test_check_shows_kinds_structure_and_changes(capsys):
    assert cge("check sam.csv") == 0
    shown = " ".join(capsys.readouterr().out.split())
    assert "household 2 hhd-r, hhd-u" in shown
    assert f"GDP at market prices {gdp(SAM):.1f} 100.0" in shown
    assert "Split margins" in shown


def test_check_reports_gaps_and_odd_flows_at_once(tmp_path, capsys):
    values = WRONG.copy()
    values[AT["cman"], AT["flab"]] = 4
    write(tmp_path / "both.csv", SAM, values)
    assert cge("check both.csv") == 2
    error = capsys.readouterr().err
    assert "4 of 24 accounts do not balance" in error
    assert "no payment from labour to commodity" in error


def test_a_refusal_leaves_a_table_of_kinds_to_correct_and_overwrites_nothing(tmp_path, capsys):
    sam = economy("no_enterprise")
    names = [{"flab": "z1", "fcap": "z2"}.get(name, name) for name in sam.accounts]
    write(tmp_path / "vague.csv", sam, names=names)
    assert cge("check vague.csv", accounts="mine") == 2
    assert "Wrote vague-accounts.csv" in capsys.readouterr().err
    assert Path("accounts.csv").read_text() == "mine"
    rows = list(csv.DictReader(Path("vague-accounts.csv").read_text().splitlines()))
    assert {row["account"] for row in rows if row["check"]} == {"z1", "z2"}
    assert cge("check vague.csv --accounts vague-accounts.csv") == 0
    assert "warning: These kinds are guesses" in capsys.readouterr().out


def test_messages_name_the_options(tmp_path, capsys):
    write(tmp_path / "turned.csv", SAM, SAM.values.T)
    assert cge("check turned.csv") == 2
    assert "--transposed=true" in capsys.readouterr().err
    assert cge("check turned.csv --transposed=true") == 0


@pytest.mark.parametrize("output", ["new.csv", "new.xlsx"])
def test_balance_writes_a_sam_that_loads_and_lists_the_changes(output):
    original = Path("wrong.csv").read_bytes()
    assert cge(f"balance wrong.csv -o {output}") == 0
    load_dataset(DataSettings(path=output, tolerance=1e-8))
    replayed = WRONG.copy()
    for line in csv.DictReader(Path("new-changes.csv").read_text().splitlines()):
        replayed[AT[line["row"]], AT[line["column"]]] += float(line["change"])
    np.testing.assert_allclose(replayed, cells(output))
    assert Path("wrong.csv").read_bytes() == original


def test_balance_keeps_fixed_cells_and_meets_totals():
    fix, totals = (
        "row,column,value\ngov,*,\nflab,aagr,99\n",
        "row,column,total\nf*,a*,910\nrow,,310",
    )
    assert cge("balance wrong.csv --fix fix.csv --totals totals.csv", fix=fix, totals=totals) == 0
    new = cells("wrong-balanced.csv")
    np.testing.assert_array_equal(new[AT["gov"]], WRONG[AT["gov"]])
    found = new[AT["flab"], 0], new[[AT["flab"], AT["fcap"]]].sum(), new[:, AT["row"]].sum()
    assert found == pytest.approx((99, 910, 310))


def test_gras_holds_each_account_at_its_mean_total():
    assert cge("balance wrong.csv --method gras") == 0
    np.testing.assert_allclose(cells("wrong-balanced.csv").sum(0), (WRONG + WRONG.T).sum(0) / 2)


def test_aggregation_keeps_gdp_and_writes_the_kinds():
    mapping = "account,group\na*,=ALL\natax,atax\ncagr,goods\ncmin,goods\nhhd*,homes\n"
    assert cge("aggregate sam.csv map.csv", map=mapping) == 0
    settings = DataSettings(path="sam-aggregated.csv", accounts="sam-aggregated-accounts.csv")
    sam = load_dataset(settings).sam
    assert sam.names(Kind.ACTIVITY, Kind.HOUSEHOLD) == ("=ALL", "homes")
    assert gdp(sam) == pytest.approx(gdp(SAM))
    assert "aagr,'=ALL," in Path("sam-aggregated-changes.csv").read_text()


@pytest.mark.parametrize(
    ("line", "table", "message"),
    [
        ("balance wrong.csv -o wrong.csv --force", "", "is an input"),
        ("balance wrong.csv -o sam.csv", "", "--force"),
        ("balance wrong.csv -o nowhere/new.csv", "", "cannot be written"),
        ("balance wrong.csv --fix t.csv", "row,column\n*,*", "cannot be met"),
        ("balance wrong.csv --fix t.csv", "row,column,valeu\nflab,aagr,3", 'mean "value"'),
        ("balance wrong.csv --totals t.csv", "account,total\ngovv,3", 'mean "gov"'),
        ("balance wrong.csv --method gras --totals t.csv", "row,total\nf*,900", "whole accounts"),
        ("aggregate sam.csv t.csv", "account,group\naagr,x\ncagr,x", "aagr (activity), cagr"),
        ("aggregate sam.csv t.csv", "aagr,x\namin,x", "header row"),
        ("aggregate sam.csv t.csv", "account,group\naagr,x\naagr,y", "two groups"),
        ("check sam.csv --decimal dot", "", "--decimal"),
        ("check sam.cvs", "", "no such file"),
    ],
)
def test_bad_input_is_explained_and_nothing_is_written(tmp_path, capsys, line, table, message):
    Path("t.csv").write_text(table)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert cge(line) == 2
    assert message in capsys.readouterr().err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
