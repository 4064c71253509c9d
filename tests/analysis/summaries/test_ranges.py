"""What workers work out for a large study's report, against the exact summaries of its rows."""

import json
import shutil
from collections import Counter

import numpy as np
import pandas as pd
import pytest

from analysis.read import scenarios as reading
from analysis.read import study
from analysis.read.scenarios import Scenarios
from analysis.summaries import ranges
from analysis.summaries.stored import StoredStudy
from analysis.summaries.summariser import Summariser
from tests.analysis.folders import column, written
from tests.runners.harness import run, toy_study
from tests.toy_model import ToyModel

pytestmark = pytest.mark.slow

RISK = {"real_gdp": 1}
AXIS = "closure.investment=savings_driven,balanced_uniform"


def few_first_draws(patch):
    patch.setattr(study, "FIRST_ROWS", 64)
    patch.setattr(study, "LEAST_FIRST_ROWS", 64)
    patch.setattr(ranges, "RANGE_LENGTH", 1)


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    """Saltelli's design, with two policies, two closures and failures, in four ranges."""
    folder = tmp_path_factory.mktemp("ranges")
    keys = toy_study(folder, 56, faults={"fail_above": 2.8}, analysis={"risk": RISK})
    with pytest.MonkeyPatch.context() as patch:
        few_first_draws(patch)
        run(keys, AXIS, "design.method=saltelli", "runner.batch_size=48", summariser=Summariser)
        return folder, StoredStudy(folder).compute()


def test_ranges_add_up_to_the_exact_summaries(solved):
    folder, summaries = solved
    exact = StoredStudy(folder).compute()
    for name in ("comparison", "risk", "sensitivity_within"):
        found, expected = summaries[name].to_pandas(), exact[name].to_pandas()
        assert len(expected) and expected.failed.max() > 0
        binned = [c for c in found if c[1:3].isdigit() or c in ("regret_p95", "quantile_bound")]
        pd.testing.assert_frame_equal(
            found.drop(columns=binned), expected.drop(columns=binned), rtol=1e-9, atol=1e-7
        )
    found, expected = summaries["comparison"].to_pandas(), exact["comparison"].to_pandas()
    assert ((found.p05 - expected.p05).abs() <= found.quantile_bound + 1e-14).all()
    np.testing.assert_allclose(found.regret_p95, expected.regret_p95, rtol=0.02, atol=1e-9)
    for name in ("ranking", "sensitivity"):
        counts = ["solved", "failed", "pending"]
        assert summaries[name].select(counts).equals(exact[name].select(counts))


def test_the_report_does_what_it_finds_undone_and_gets_the_same(solved, tmp_path, monkeypatch):
    few_first_draws(monkeypatch)
    folder = shutil.copytree(solved[0], tmp_path / "copy")
    first, zero, one, two, _ = sorted(folder.glob("partials/*.summary"))
    with monkeypatch.context() as patch:
        patch.setattr(ranges.Ranges, "_summarise", lambda *_, **__: pytest.fail("not stored"))
        assert StoredStudy(folder).compute()["risk"].equals(solved[1]["risk"])
    zero.unlink()
    first.write_bytes(first.read_bytes().swapcase())
    two.write_bytes(one.read_bytes())
    for name, table in StoredStudy(folder).compute().items():
        pd.testing.assert_frame_equal(
            table.to_pandas(), solved[1][name].to_pandas(), rtol=0, atol=0
        )
    record = json.loads((folder / "study.json").read_text())
    record["analysis"]["risk"][0] |= {"side": "above"}
    (folder / "study.json").write_text(json.dumps(record))
    found = StoredStudy(folder).compute()["risk"]["worst_tenth"].to_numpy()
    monkeypatch.undo()
    assert found.tolist() == StoredStudy(folder).compute()["risk"]["worst_tenth"].to_pylist()


def test_the_manifest_tells_the_report_what_the_files_would(tmp_path, monkeypatch):
    few_first_draws(monkeypatch)
    monkeypatch.setattr("runners.store.merge.MOST_SMALL_PARTS", 100)
    solve = ToyModel.solve

    def warning(self, count, *arguments):
        paths = solve(self, count, *arguments)
        paths[0].message[0] = "mind this"
        return paths

    monkeypatch.setattr(ToyModel, "solve", warning)
    run(toy_study(tmp_path, 70, faults={"fail_above": 2.8}), AXIS, "runner.batch_size=48")
    with monkeypatch.context() as patch:
        patch.setattr(Scenarios, "_index_file", None)
        listed = StoredStudy(tmp_path).scenarios
    monkeypatch.setattr(reading.manifest, "listed_parts", lambda _: {})
    opened = StoredStudy(tmp_path).scenarios
    assert (listed.numbers == opened.numbers).all() and not opened.is_solved.all()
    assert (listed.is_solved == opened.is_solved).all()
    assert listed.warnings == opened.warnings == Counter({("baseline", "mind this"): 6})
    assert listed.max_residual == opened.max_residual


def test_bins_are_the_same_however_many_workers_share_them(solved, monkeypatch):
    few_first_draws(monkeypatch)
    folder = solved[0]
    summariser = Summariser(json.loads((folder / "study.json").read_text()), {})
    shares = [summariser.fix_bins(str(folder), None, (k, 3)) for k in range(3)]
    assert summariser.join_bins(shares) == next(folder.glob("partials/*.bins")).read_bytes()
    assert len(set(shares)) == 3


def test_bounds_are_counted_over_all_the_ranges(tmp_path, monkeypatch):
    few_first_draws(monkeypatch)
    binds = (np.arange(200) % 5 == 0)[:, None, None] * [[0], [1]]
    flag = column("none", "A quota binds", "difference")
    columns = {"real_gdp": (column(), 100, 101), "quota_binds": (flag, 0, binds)}
    written(tmp_path, {"macro": ([], columns)})
    assert StoredStudy(tmp_path).compute()["bounds"]["share_binding"].to_pylist() == [0, 0, 0, 0.2]
