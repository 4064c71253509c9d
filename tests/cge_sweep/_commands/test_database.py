import shutil

import pytest
import yaml

from cge_model.data.database import accounting
from cge_model.data.database.assumptions.elasticities import ElasticitySettings, elasticity_inputs
from cge_model.data.database.formats.har_write import to_headers
from cge_model.io.har import har_bytes
from cge_sweep._cli import main
from runners.config.defaults.search_path import CONF
from tests.databases import INVENTED, TINY, load

RECIPE = str(INVENTED / "recipe.yaml")


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_build_is_reproducible_and_logged(tmp_path):
    assert main(["database", "build", RECIPE]) == 0
    assert main(["database", "build", RECIPE, "output=again"]) == 0
    for name in ("database.parquet", "database.har", "build-log.txt"):
        assert (tmp_path / "database" / name).read_bytes() == (
            tmp_path / "again" / name
        ).read_bytes()
    log = (tmp_path / "database/build-log.txt").read_text()
    assert "inventories: -23.00 -> -20.00" in log
    assert log.count("GDP: 1,255.00 spent, 1,255.00 earned") == 13
    assert "supply.csv (sha256:" in log


def test_a_recipe_extends_another_with_paths_of_its_own(tmp_path):
    (tmp_path / "mine").mkdir()
    shutil.copy(INVENTED / "use.csv", tmp_path / "mine/use (1).csv")
    (tmp_path / "mine/recipe.yaml").write_text(
        f"extends: {RECIPE}\ntables: {{use: use (1).csv}}\n"
        "output: out\nelasticities: roos_uniform\n"
    )
    assert main(["database", "build", "mine/recipe.yaml", "elasticities.armington.Goods=3"]) == 0
    database = load(tmp_path / "mine/out/database.parquet")
    assert database.name == "Invented"
    assert database.elasticities.armington[:2, 0].tolist() == [0.94, 3]


def test_a_database_is_converted_with_new_assumptions(tmp_path):
    words = [f"data.path={TINY.with_suffix('.har')}", "government.debt=700"]
    assert main(["database", "build", *words]) == 0
    database = load(tmp_path / "database/database.parquet")
    assert database.government_account.debt == 700
    assert accounting.gdp(database) == pytest.approx(1255)


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        (["south_afrika"], 'Did you mean "south_africa"?'),
        (["south_africa"], "Set tables.path"),
        (["south_africa", "sut.xlsx"], "tables.path=sut.xlsx"),
        (["south_africa", "tables.path=sut.xlsx"], "there is no file"),
        ([RECIPE, "capital.depreciaton=0.1"], 'Did you mean "depreciation"?'),
        ([RECIPE, "capital.depreciation=6"], "write 2% as 0.02"),
        ([RECIPE, "land_share.Agricultur=0.2"], 'Did you mean "Agriculture"?'),
        ([RECIPE, "government.labour_tax=1e6"], "in the tables' unit"),
        ([RECIPE, "targets.inventories=5"], "inventories = 5"),
        ([f"data.path={TINY}", "aggregate=false"], "for supply and use tables only"),
    ],
)
def test_bad_input_writes_nothing(tmp_path, capsys, words, complaint):
    assert main(["database", "build", *words]) == 2
    assert complaint in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_a_users_own_database_is_not_overwritten(tmp_path):
    (tmp_path / "database.har").write_text("mine")
    assert main(["database", "build", RECIPE, "output=."]) == 2
    assert (tmp_path / "database.har").read_text() == "mine"


@pytest.mark.slow
def test_check_shows_sets_and_both_sides_of_gdp(capsys):
    assert main(["database", "check", str(TINY.parent)]) == 0
    shown = capsys.readouterr().out
    assert "commodities 6, industries 5, occupations 2, margins 2, households 1" in shown
    assert shown.count("1,255.00") == 2


def test_check_fails_on_a_gap(tmp_path, capsys):
    database = load(TINY)
    database.government.basic[1, 0] += 3
    (tmp_path / "x.har").write_bytes(har_bytes(to_headers(database)))
    assert main(["database", "check", "x.har"]) == 2
    shown, error = capsys.readouterr()
    assert "zero profits     holds" in shown
    assert "market clearing  FAILS" in shown
    assert "market clearing, Goods" in error


def test_the_literatures_ranges_hold_the_papers_values():
    inputs = elasticity_inputs(ElasticitySettings(), load(TINY))
    ranges = yaml.safe_load((CONF / "design/roos_ranges.yaml").read_text())["vary"]
    for key, given in ranges.items():
        assert given["low"] <= inputs[key].central.min() <= given["high"]
