import shutil

import pandas as pd
import pytest

from cge_sweep._cli import main
from tests.analysis.folders import CET, nasty, toy


def test_everything_is_rebuilt_from_the_tables_alone(tmp_path, capsys):
    toy(tmp_path, {"elasticities.armington": {"values": [1, 2, 3]}})
    shutil.rmtree(tmp_path / "inputs", ignore_errors=True)
    assert main(["report", str(tmp_path), "--excel"]) == 0
    printed = " ".join(capsys.readouterr().out.split())
    assert "Real GDP (%) +3.00 +1.65 +4.35 100% up" in printed
    for name in ("report.html", "summary", "summary.xlsx"):
        assert (tmp_path / name).exists() and str(tmp_path / name) in printed
    first = (tmp_path / "report.html").read_bytes()
    assert main(["report", str(tmp_path)]) == 0
    assert (tmp_path / "report.html").read_bytes() == first


@pytest.mark.parametrize(
    ("blocks", "expected"),
    [
        ({"shocks": {}}, "Real GDP 100.0 106.1 2.000"),
        ({"faults": {"fail_above": 2.5}}, "4 of 16 draws had no solution"),
    ],
)
def test_unusual_studies_are_reported(tmp_path, capsys, blocks, expected):
    toy(tmp_path, CET, blocks, draws=16)
    assert main(["report", str(tmp_path)]) == 0
    assert expected in " ".join(capsys.readouterr().out.split())


def test_a_study_with_nothing_stored_yet(tmp_path, capsys):
    toy(tmp_path, CET, draws=16)
    shutil.rmtree(tmp_path / "scenarios")
    assert main(["report", str(tmp_path), "--excel", "--figures", "svg"]) == 0
    assert "Not yet run: 16 draws" in " ".join(capsys.readouterr().out.split())


def test_warnings_of_solved_scenarios_are_shown(tmp_path, capsys):
    nasty(tmp_path, policies=1)
    file = tmp_path / "scenarios" / "part.parquet"
    scenarios = pd.read_parquet(file)
    scenarios.loc[[0, 2], "message"] = "The horizon is <short>."
    scenarios.to_parquet(file)
    assert main(["report", str(tmp_path)]) == 0
    assert "Warning: The horizon is <short>. (2 scenarios of baseline)" in capsys.readouterr().out
    assert "The horizon is &lt;short&gt;" in (tmp_path / "report.html").read_text("utf-8")


def test_names_are_printed_as_text(tmp_path, capsys):
    nasty(tmp_path, policies=1)
    assert main(["report", str(tmp_path)]) == 0
    printed = capsys.readouterr().out
    assert "[/bold]" in printed and "\x1b" not in printed


def test_a_folder_without_results_is_bad_input(tmp_path, capsys):
    assert main(["report", str(tmp_path / "none")]) == 2
    assert "there is no study.json" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
