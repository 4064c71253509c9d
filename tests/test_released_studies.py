"""Studies of all four models, as commit efb507d stored them. Never regenerate these files."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cge_sweep
from cge_sweep._cli import main

pytestmark = pytest.mark.slow

RELEASE = Path(__file__).parent / "data" / "release-efb507d"
MODELS = ("standard", "monash", "ramsey", "own")


@pytest.fixture(params=MODELS)
def folder(tmp_path, request):
    return shutil.copytree(RELEASE / request.param, tmp_path / request.param)


def record(folder):
    return json.loads((folder / "study.json").read_text(encoding="utf-8"))


def test_it_solves_again_to_the_same_ids_and_numbers(folder, tmp_path):
    again = tmp_path / "again"
    cge_sweep.run(folder, [f"output={again}", "runner=serial"], quiet=True)
    assert record(again)["study_id"] == record(folder)["study_id"]
    for name, table in record(folder)["model"]["tables"].items():
        keys = ["scenario_id", "year", *table["keys"]]
        old, new = (pd.read_parquet(f / name).set_index(keys).sort_index() for f in (folder, again))
        assert old.index.equals(new.index)
        for column in old:
            # A balance or a change in welfare is a small difference of the table's large numbers.
            is_level = table["columns"][column]["deviation"] == "percent"
            size = old[column].abs().max() if is_level else old.abs().max().max()
            if table["columns"][column]["unit"] == "percentage points of GDP":
                size = 100  # a difference of two runs' GDP, whose table does not hold GDP itself
            np.testing.assert_allclose(
                new[column], old[column], rtol=1e-9, atol=1e-9 * size, err_msg=f"{name}.{column}"
            )


def test_it_verifies_and_extends(folder):
    before = pd.read_parquet(folder / "scenarios")
    assert main(["verify", str(folder), "--sample", "1"]) == 0
    results = cge_sweep.run(folder, ["design.draws=4", "runner=serial"], quiet=True)
    after = results.scenarios("solved")
    assert len(after) == 10
    assert len(before.merge(after)) == len(before)
    assert main(["verify", str(folder), "--sample", "0"]) == 0


def test_its_pyomo_model_keeps_every_component(folder):
    released = json.loads((RELEASE / "components.json").read_text(encoding="utf-8"))[folder.name]
    model = cge_sweep.pyomo_model(folder)
    assert [name for name in released if model.component(name) is None] == []
