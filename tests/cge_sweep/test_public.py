"""The names that users' programs rest on."""

import subprocess
import sys

import pyomo.environ as pyo
import pytest

import cge_sweep
from cge_sweep._cli import COMMANDS, main
from tests import small_economy

RELEASED = {"run", "solve", "pyomo_model", "solved_sam", "Results", "Model", "ces"}
RELEASED |= {"CgeError", "InputError", "ResultsError"}


@pytest.fixture
def study(tmp_path):
    return {
        "data": small_economy.write(tmp_path),
        "years": 3,
        "elasticities": {"armington": 3.5},
        "shocks": {"cut": {"tariff": {"scale": 0.5}}},
    }


def test_every_released_name_is_there():
    assert set(cge_sweep.__all__) >= RELEASED
    assert all(getattr(cge_sweep, name).__doc__ for name in cge_sweep.__all__)


def worst_gap(model):
    return max(abs(c.slack()) for c in model.component_data_objects(pyo.Constraint, active=True))


def test_the_pyomo_model_holds_the_studys_solution(study):
    model = cge_sweep.pyomo_model(study, shock="cut", year=2)
    assert model.armington["cfood"].value == 3.5
    assert worst_gap(model) < 1e-8
    gdp = cge_sweep.solve(study, shock="cut")["macro"].real_gdp
    assert pyo.value(model.result_macro_real_gdp) == pytest.approx(gdp[2])
    with pytest.raises(cge_sweep.InputError, match="runs from 0 to 3"):
        cge_sweep.pyomo_model(study, year=4)


def test_the_ramsey_model_is_open_too():
    model = cge_sweep.pyomo_model(None, ["model=ramsey", "years=60"])
    assert worst_gap(model) < 1e-8


def test_a_solved_sam_balances_and_shows_the_shock(study):
    sam = cge_sweep.solved_sam(study, shock="cut")
    assert (sam.sum(axis=0) - sam.sum(axis=1)).abs().max() < 1e-6
    assert sam.loc["mtax", "cfood"] / sam.loc["row", "cfood"] == pytest.approx(0.5 * 4 / 20)


@pytest.mark.parametrize("file", ["analysis.py", "conf/__init__.py", "runners/__init__.py"])
def test_a_script_is_told_which_file_hides_a_package(tmp_path, file):
    (tmp_path / file).parent.mkdir(exist_ok=True)
    (tmp_path / file).write_text("raise SystemExit('must not run')")
    script = [sys.executable, "-c", "import cge_sweep; cge_sweep.run"]
    done = subprocess.run(script, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert f"{file.removesuffix('/__init__.py')} hides the package" in done.stderr


@pytest.mark.parametrize("command", [[], *([name] for name in COMMANDS)])
def test_help_has_an_example(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([*command, "--help"])
    assert f"cge {' '.join(command)}" in capsys.readouterr().out.partition("example")[2]
