"""A study as format 1 stored it must open, whole, for ever. Never regenerate its files."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import cge_sweep
from cge_sweep._cli import main

STORED = Path(__file__).parent / "data/study-format-1"
ROWS = {"macro": 1, "activities": 4, "commodities": 5, "households": 2, "factors": 4, "trade": 6}


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(STORED, tmp_path / "study")


def test_every_table_and_summary_opens(folder):
    for name, rows in ROWS.items():
        assert len(pd.read_parquet(folder / name)) == 10 * 3 * rows
    results = cge_sweep.Results(folder)
    assert (results.shocks, results.years) == (["cut"], [2020, 2021, 2022])
    scenarios = results.scenarios().query("shock == 'cut' and not central")
    gdp = pd.read_parquet(folder / "macro").query("year == 2022").set_index("scenario_id").real_gdp
    effects = 100 * (gdp[scenarios.scenario_id].values / gdp[scenarios.baseline_id].values - 1)
    for _ in ("from the stored summaries", "from new ones"):
        found = cge_sweep.Results(folder).deviations("macro", "real_gdp", year=2022)
        assert found["mean"].item() == pytest.approx(effects.mean(), rel=1e-5)
        assert main(["report", str(folder)]) == 0


def test_it_verifies_and_its_solutions_are_found_again(folder):
    assert main(["status", str(folder)]) == 0
    assert main(["verify", str(folder), "--sample", "3"]) == 0


def test_it_extends_and_keeps_its_scenarios(folder):
    before = pd.read_parquet(folder / "scenarios")
    results = cge_sweep.run(folder, ["design.draws=8", "runner=serial"], quiet=True)
    after = results.scenarios("solved")
    assert len(after) == 18
    assert len(before.merge(after)) == len(before)
