from pathlib import Path

import pandas as pd
import pytest

from tests.studies import drawn, refusal, toy, uniform, write

ROWS = """\
name,elasticities.cet,elasticities.armington.fuel,closure.investment
low,0.5,1.25,savings_driven
high,4,1500,balanced_uniform
again,4,3,savings_driven
"""
EXPECTED = [[0.5, 1.25, "savings_driven"], [4, 1500, "balanced_uniform"], [4, 3, "savings_driven"]]
KEYS = ["elasticities.cet", "elasticities.armington.fuel", "closure.investment"]


def from_text(text, vary=None):
    return toy(vary, table=str(write(Path("rows.csv"), text)))


def test_each_row_is_a_draw():
    plan = from_text(ROWS)
    assert drawn(plan)[KEYS].to_numpy().tolist() == EXPECTED
    batch = plan.batch([1])
    assert batch.varied["elasticities.armington"].ravel().tolist() == [2, 2, 1500]
    assert plan.models[batch.variant].settings.closure.investment == "balanced_uniform"


def test_the_way_a_table_is_saved_changes_nothing():
    plain = from_text(ROWS)
    frame = pd.read_csv("rows.csv")
    frame.to_excel("rows.xlsx")
    frame.iloc[:, ::-1].to_csv("excel.csv", sep=";", decimal=",", encoding="utf-16", index=False)
    frame.assign(remarks="x").rename(columns=str.title).to_csv("titles.csv")
    assert (
        drawn(toy(table="titles.csv")).to_numpy()[:, :3].tolist()
        == drawn(plain).to_numpy()[:, :3].tolist()
    )
    for name in ("rows.xlsx", "rows.xlsx#Sheet1", "excel.csv"):
        plan = toy(table=name)
        assert plan.study_id == plain.study_id
        assert drawn(plan).equals(drawn(plain))
    assert from_text(ROWS.replace("1.25", "1.26")).study_id != plain.study_id


def test_a_column_scales_only_if_an_entry_says_just_that():
    text = "elasticities.cet\n3\n"
    scaled = from_text(text, {"elasticities.cet": {"apply": "scale"}})
    left_over = from_text(text, {"elasticities.cet": uniform(apply="scale")})
    assert [plan.batch([0]).varied["elasticities.cet"][0] for plan in (scaled, left_over)] == [6, 3]
    assert "design.vary is not used" in left_over.warnings[0]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.5", "half", 'row 2, column "elasticities.cet": expected a number'),
        ("0.5", "", "not an empty cell"),
        ("balanced_uniform", "", 'row 3, column "closure.investment": the cell is empty'),
        ("again", "Total", "every row is a draw"),
        ("1500", "-1", "row 2 below the header gives -1"),
        ("elasticities.cet", "elasticities.cett", 'Did you mean "cet"'),
        ("elasticities.cet", "", "no key above"),
        (".fuel", ".feul", 'Did you mean "fuel"'),
        ("balanced_uniform", "balanced_unifrom", 'Did you mean "balanced_uniform"'),
    ],
)
def test_a_wrong_cell_or_heading_is_named(old, new, message):
    assert message in refusal(from_text, ROWS.replace(old, new))
