import re

import duckdb
import numpy as np
import pyarrow as pa
from hypothesis import given, settings
from hypothesis import strategies as st

from cge_model.protocol import Column, Description, Table
from runners.store.parquet import Encoder, decode, read_table
from tests.runners.harness import ROOT, run, scenarios, toy_study


@settings(max_examples=30, deadline=None, derandomize=True)
@given(
    rows=st.lists(st.tuples(st.text(max_size=5), st.text(max_size=5)), max_size=40, unique=True),
    chunks=st.lists(st.integers(1, 200), min_size=1, max_size=3),
    share_solved=st.sampled_from([0, 0.5, 1]),
    keys=st.sampled_from([("good",), ("good", "region")]),
)
def test_numbers_and_their_keys_come_back_as_they_went_in(rows, chunks, share_solved, keys):
    rows = list(dict.fromkeys(row[: len(keys)] for row in rows))
    table = Table(keys, tuple(rows), {"x": Column("coins", "Anything")})
    stored = Description("toy", "Toyland", "coins", (2000, 2005), {"trade": table})
    random = np.random.default_rng(0)
    solved = random.random(sum(chunks)) < share_solved
    numbers = random.normal(size=(len(solved), 2, len(rows)))
    encoder = Encoder(stored, "study", count=1)  # too low, so that its buffers must grow
    for draws in np.split(np.arange(len(solved)), np.cumsum(chunks)[:-1]):
        status = np.where(solved[draws], "solved", "failed")
        cases = {"scenario_id": draws.astype(str), "draw": draws, "status": status}
        same = {"shock": "baseline", "message": "", "max_residual": 0.0}
        cases = pa.table(cases | {key: pa.repeat(v, len(draws)) for key, v in same.items()})
        encoder.add(cases, {"trade": {"x": numbers[draws[solved[draws]]]}})
    part, files = encoder.finish()

    assert part.failed_draws.tolist() == np.flatnonzero(~solved).tolist()
    np.testing.assert_array_equal(decode(stored, files)[1]["trade"]["x"], numbers[solved])
    expected = [
        (str(draw), year, *row, numbers[draw, step, k])
        for draw in np.flatnonzero(solved)
        for step, year in enumerate(stored.years)
        for k, row in enumerate(rows)
    ]
    if len(keys) > 1:
        expected.sort(key=lambda row: row[1])
    assert list(zip(*read_table(files["trade"]).to_pydict().values(), strict=True)) == expected


def test_the_manuals_examples_run_and_agree(tmp_path, monkeypatch):
    run(toy_study(tmp_path / "results/oil"))
    monkeypatch.chdir(tmp_path)
    page, names = (ROOT / "docs/results.md").read_text(), {}
    for code in re.findall(r"```python\n(.*?)```", page, re.S):
        exec(code, names)
    [query] = re.findall(r"```sql\n(.*?)```", page, re.S)
    by_sql = [change for _, _, change in duckdb.sql(query).fetchall()]
    np.testing.assert_allclose(names["pairs"].groupby(["shock", "year"]).change.median(), by_sql)
    cet = scenarios("results/oil").query("not central")["elasticities.cet"].median()
    np.testing.assert_allclose(by_sql[-1], -3 * 0.3 * cet)
    assert all(f"| `{name}` |" in page for name in scenarios("results/oil") if "." not in name)
