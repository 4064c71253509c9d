"""What a user of Hydra expects of groups, defaults lists and packages."""

from pathlib import Path

import hydra
import pytest
from hydra.core.global_hydra import GlobalHydra
from omegaconf import OmegaConf

from runners.config.defaults import hydra_source
from runners.config.study import find_study, open_study
from tests.studies import config, refusal, write

pytestmark = pytest.mark.slow

GLOBAL = "# @package _global_\n"
FILES = {
    "main": "defaults: [model: toy, shocks: cut, closure: a, _self_]\nyears: 4",
    "late": "defaults: [model: toy, _self_, closure: a, horizon: long]\nyears: 4\nclosure: {p: 0}",
    "chosen": "defaults: [model: toy, closure: a, _self_, experiment: big, optional local: mine]",
    "child": "defaults: [main, _self_]\nshocks: {more: {tariff: {add: 1}}}",
    "twice": "defaults: [model: toy, policy@shocks.x: deep, policy@shocks.y: mild]",
    "linked": "defaults: [model: toy, closure: a, horizon: '${closure}']",
    "model/toy": GLOBAL + "model: {_target_: tests.toy_model.ToyModel}",
    "closure/a": "p: 1\nq: 1",
    "closure/b": "defaults: [a, labour: rigid, _self_]\nq: 2",
    "closure/labour/rigid": "wage: fixed",
    "closure/labour/loose": "wage: free",
    "shocks/cut": "cut: {tariff: {scale: 0.5, ramp: 2}}",
    "shocks/oil": "oil: {tariff: {add: 0.1}}",
    "policy/deep": "tariff: {scale: 0.1}",
    "policy/mild": "tariff: {scale: 0.9}",
    "horizon/long": GLOBAL + "years: 30",
    "horizon/a": GLOBAL + "years: 7",
    "experiment/big": GLOBAL
    + "defaults: [override /closure: b]\nyears: 9\nshocks: {cut: {tariff: {scale: 0.2}}}",
    "header/rate": "# @package shocks.cut.tariff\nscale: 0.3",
}


@pytest.fixture(autouse=True)
def conf(in_an_empty_folder):
    for name, text in FILES.items():
        write(Path(f"my conf/{name}.yaml"), text)
    return Path("my conf").absolute()


def composed(conf, name, *words):
    tree = open_study(find_study(name, [conf]), words, [conf]).central().tree
    return {key: block for key, block in tree.items() if key != "design"}


@pytest.mark.parametrize(
    "words",
    [
        "main",
        "main shocks=oil closure=b",
        "main shocks=[cut,oil]",
        "main ~shocks",
        "main closure=b closure/labour=loose",
        "main +experiment=big",
        "main +experiment=big closure=a years=2",
        "main +horizon=long +experiment=big",
        "main +experiment=big +horizon=long",
        "main +policy@shocks.new=deep",
        "main +header=rate",
        "late",
        "chosen",
        "chosen ~experiment",
        "child shocks=oil",
        "twice policy@shocks.x=mild",
        "linked",
    ],
)
def test_plain_hydra_folders_compose_as_hydra_itself_composes_them(conf, words):
    name, *overrides = words.split()
    with hydra.initialize_config_dir(str(conf), version_base="1.3"):
        theirs = OmegaConf.to_container(hydra.compose(name, overrides))
    assert composed(conf, name, *overrides) == theirs


def test_the_plus_before_a_group_is_optional(conf):
    assert composed(conf, "main", "experiment=big") == composed(conf, "main", "+experiment=big")


def test_an_experiment_changes_a_study_file_or_a_bare_run():
    write(Path("conf/experiment/sub/x.csv"), "")
    text = "defaults: [override /design: none]\nrunner: serial\nelasticities.cet: sub/x.csv"
    write(Path("conf/experiment/quick.yaml"), GLOBAL + text)
    for study in (None, write(Path("study.yaml"), "study: tariff_cut")):
        found = config(study, "+experiment=quick")
        assert (list(found["shocks"]), found["design"]["vary"]) == (["half_tariffs"], {})
        assert found["runner"]["name"] == "serial"
        assert found["elasticities"]["cet"] == str(Path("conf/experiment/sub/x.csv").absolute())


def test_the_users_preset_prevails_over_the_bundled_economys_and_may_choose_others():
    write(Path("conf/closure/mine.yaml"), GLOBAL + "baseline: {government_growth: 0.07}")
    write(
        Path("conf/elasticities/mine.yaml"), "defaults: [south_africa, /baseline: static]\ncet: 9"
    )
    assert config(None, "closure=mine")["baseline"]["government_growth"] == 0.07
    found = config(None, "elasticities=mine")
    assert (found["elasticities"]["cet"], found["baseline"]["labour_growth"]) == (9, 0)
    assert found["elasticities"]["armington"] == config()["elasticities"]["armington"]


def test_a_preset_may_build_on_the_bundled_one_of_its_own_name():
    write(Path("conf/baseline/static.yaml"), "defaults: [static]\nlabour_growth: 0.3")
    found = config(None, "baseline=static", conf=[Path("conf")])["baseline"]
    assert (found["labour_growth"], found["population_growth"]) == (0.3, 0)


@pytest.mark.parametrize(
    ("text", "word", "message"),
    [
        ("", "+experiment=bog", 'experiment: there is no preset "bog". Did you mean "big"'),
        ("", "+polcy@shocks.x=deep", 'there is no group "polcy"'),
        ("defaults: [closur: a]", "years=1", 's.yaml: defaults: there is no group "closur". Did'),
        ("defaults: [mian]", "years=1", 'Did you mean "main"'),
        ("defaults: [shocks: '???']", "years=1", "You must specify 'shocks'"),
        ("defaults: [s]", "years=1", "builds on itself"),
        ("hydra: {run: {dir: x}}", "years=1", "Set `output`"),
    ],
)
def test_a_mistake_in_composing_is_named(conf, text, word, message):
    assert message in refusal(config, write(conf / "s.yaml", text), word)


def test_a_program_that_uses_hydra_itself_keeps_its_state(conf):
    hydra_source._loader.cache_clear()
    hydra_source._RECENT.clear()
    with hydra.initialize_config_dir(str(conf), job_name="theirs", version_base="1.2"):
        assert config()["years"] == 15
        found = hydra.compose("main", return_hydra_config=True)
        assert (found.years, found.hydra.job.name) == (4, "theirs")
        assert str(hydra.version.getbase()) == "1.2"
    assert not GlobalHydra.instance().is_initialized()


def test_a_time_in_the_output_gets_a_warning():
    [warning] = open_study({"output": "out/${now:%Y}"}).central().warnings
    assert "resume" in warning
