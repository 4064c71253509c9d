from pathlib import Path

import pytest

from cge_model.errors import CgeError
from cge_sweep._study import load_model, run, solve
from tests.studies import TOY, refusal


def test_run_says_where_the_results_are_and_can_keep_quiet(tmp_path, capsys):
    results = run(TOY, {"output": tmp_path / "out"}, quiet=True)
    assert list(results.scenarios()["status"]) == ["solved"] * 2
    assert Path(results.folder, "report.html").exists()
    assert capsys.readouterr() == ("", "")


def test_solve_gives_one_scenario_as_tables():
    base, policy = solve(TOY), solve(TOY, ["elasticities.armington.fuel=4"], shock="cut")
    assert base["macro"].loc[2021, "real_gdp"] == pytest.approx(102)
    assert policy["activities"].loc[(2021, "fuel"), "output"] == pytest.approx(30 * 1.02 * 1.02)


def test_solve_says_that_it_leaves_a_sweep_out():
    with pytest.warns(UserWarning, match="elasticities.armington is swept"):
        solve(TOY, ["elasticities.armington=1,2"])


def test_solve_never_returns_a_failed_path():
    assert 'Did you mean "cut"' in refusal(solve, TOY, shock="cat")
    with pytest.raises(CgeError, match="no solution in 2023"):
        solve(TOY, {"faults.fail_above": 1}, shock="cut")


def test_load_model_applies_overrides():
    assert load_model(TOY, "years=1").description.years == (2020, 2021)
