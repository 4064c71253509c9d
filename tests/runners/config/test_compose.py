from pathlib import Path

import pytest

from runners.config.defaults.search_path import SearchPath
from runners.plan.planning import make_plan
from tests.studies import config, refusal, uniform, write

OWN = "data: {path: sam.csv}\n"


@pytest.fixture(autouse=True)
def sam(in_an_empty_folder):
    return write(Path("sam.csv").absolute(), "")


def of_file(text, *words):
    return config(write(Path("study.yaml"), text), *words)


@pytest.mark.slow
def test_a_bare_run_is_the_bundled_study_and_a_file_starts_from_nothing():
    bare, empty = config(), of_file("")
    assert bare == config(None, "study=tariff_cut")
    assert (list(bare["shocks"]), len(bare["design"]["vary"])) == (["half_tariffs"], 3)
    assert (empty["shocks"], empty["design"]["vary"]) == ({}, {})
    assert empty["data"] == bare["data"]


@pytest.mark.slow
@pytest.mark.parametrize("group", ["study", "model", "solver", "runner"])
def test_every_preset_of_these_groups_stands_on_its_own(group):
    names = SearchPath().names(group)
    assert len({str(config(None, f"{group}={name}")) for name in names}) == len(names)


def test_naming_a_file_switches_off_all_that_belongs_to_the_bundled_data(sam):
    neutral = config({"data": {"path": "sam.csv"}})
    assert (neutral["data"]["year"], neutral["data"]["accounts"]) == (0, None)
    assert (neutral["elasticities"]["cet"], neutral["closure"]["factors"]) == (2, {})
    assert neutral["baseline"]["wage_link"] is None
    for found in (
        config(None, "data.path=sam.csv"),
        config(None, "data=sam.csv"),
        of_file("data: south_africa_2000", "data.path=sam.csv"),
        of_file("data: sam.csv"),
        of_file("data.path: sam.csv"),
    ):
        assert all(found[key] == neutral[key] for key in ("data", "elasticities", "closure"))
        assert found["baseline"] == neutral["baseline"]
    assert config(None, "data.path=sam.csv")["shocks"] == config()["shocks"]


def test_naming_a_file_keeps_the_users_keys_and_a_preset_that_waits_for_one():
    kept = of_file("data: {path: other.csv, year: 1999}", "data.path=sam.csv")
    assert kept["data"]["year"] == 1999
    assert of_file("data: south_africa_2015", "data.path=sam.csv")["data"]["year"] == 2015
    assert "wider.unu.edu" in refusal(config, None, "data=south_africa_2015")


def test_paths_are_relative_to_where_they_are_written(sam):
    beside = write(Path("inner/sam.csv").absolute(), "")
    study = write(Path("inner/study.yaml"), OWN + "output: out")
    assert config(study)["data"]["path"] == str(beside)
    assert config(study)["output"] == str(beside.with_name("out"))
    assert config(study, "data.path=sam.csv")["data"]["path"] == str(sam)
    assert config(study, "output=out")["output"] == str(sam.with_name("out"))


@pytest.mark.parametrize(
    "name", ["SAM (1).xlsx", "matriz año.csv", "a,b.csv", "[x] 50%=y.csv", "it's #1.csv", "2019"]
)
def test_a_path_is_taken_literally(name):
    path = write(Path(name).absolute(), "")
    assert config(None, f"data.path={name}")["data"]["path"] == str(path)
    assert config(None, f"output=out/{name}")["output"] == str(path.parent / "out" / name)


def test_windows_separators_are_understood():
    path = write(Path("my data/sam.csv").absolute(), "")
    assert of_file("data: {path: my data\\sam.csv}")["data"]["path"] == str(path)


@pytest.mark.parametrize("prefix", ["", "+", "++"])
def test_plus_is_optional(prefix):
    assert of_file(OWN, f"{prefix}shocks.a.tariff.scale=0")["shocks"]["a"]["tariff"]["scale"] == 0


@pytest.mark.parametrize(
    ("text", "word", "expected"),
    [
        ("", ".cx=1", {"default": 2, "cx": 1}),
        ("armington: 3", ".cx=1", {"default": 3, "cx": 1}),
        ("armington: {default: 3, cy: 4}", ".cx=1", {"default": 3, "cy": 4, "cx": 1}),
        ("armington: 3", "={cx: 1}", {"default": 3, "cx": 1}),
        ("armington: 3", ".c*=1", {"default": 3, "c*": 1}),
        ("armington: 3", ".café=1", {"default": 3, "café": 1}),
        ("armington: 3", '."S01.A"=1', {"default": 3, "S01.A": 1}),
        ("armington: {cy: 4}", "=5", 5),
    ],
)
def test_overriding_one_account_keeps_the_former_number(text, word, expected):
    found = of_file(f"{OWN}elasticities: {{{text}}}", f"elasticities.armington{word}")
    assert found["elasticities"]["armington"] == expected


def test_a_studys_mapping_replaces_a_presets_but_other_keys_stay():
    found = of_file("closure: {factors: {fcap: mobile}}\nelasticities: {armington: 1}")
    assert found["closure"]["factors"] == {"fcap": "mobile"}
    assert found["elasticities"]["cet"] == config()["elasticities"]["cet"] != 2


def test_a_group_on_the_command_line_replaces_the_files_block():
    text = OWN + "baseline: {labour_growth: 0.5, depreciation: 0.5}"
    for words in (["baseline=static", "baseline.labour_growth=0.1"], ["baseline=static"]):
        for order in (words, words[::-1]):
            found = of_file(text, *order)["baseline"]
            assert found["labour_growth"] == (0.1 if len(words) > 1 else 0)
            assert found["depreciation"] == 0.05


def test_a_bare_name_or_a_defaults_list_chooses_a_group():
    found = of_file("solver: ipopt\nrunner: serial\ndefaults: [baseline: static, _self_]")
    assert (found["solver"]["name"], found["runner"]["name"]) == ("ipopt", "serial")
    assert found["baseline"]["labour_growth"] == 0
    assert of_file("solver: ipopt", "solver=fast")["solver"]["name"] == "fast"


def test_choosing_a_method_keeps_what_is_varied():
    assert config(None, "design=morris")["design"]["vary"] == config()["design"]["vary"]
    assert config(None, "design=none")["design"]["vary"] == {}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("word", "expected"),
    [
        ("design.vary.elasticities.cet.high=9", uniform(1, 9, each=True)),
        ("design.vary.elasticities.cet={high: 9}", uniform(1, 9, each=True)),
        ("design.vary.elasticities.cet={distribution: uniform, low: 4, high: 5}", uniform(4, 5)),
        ("design.vary={elasticities: {cet: {values: [1, 2]}}}", {"values": [1, 2]}),
        ("design.vary.elasticities.cet=1,2", {"values": [1, 2]}),
        ("design.vary.elasticities.cet.values=[1,2]", {"values": [1, 2], "each": True}),
        ("~design.vary.elasticities.cet", None),
        ("design.vary.elasticities.cet=null", None),
        ("~design.vary", None),
        ("~design", None),
    ],
)
def test_an_entry_of_vary_can_be_changed_however_it_was_written(word, expected):
    entry = uniform(each=True)
    for vary in ({"elasticities.cet": entry}, {"elasticities": {"cet": entry}}):
        found = config({"design": {"vary": vary}}, word)["design"]["vary"]
        full = {"elasticities.cet": {"apply": "set", "each": False, **expected}} if expected else {}
        assert found == full


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("1,2.5", [1, 2.5]),
        ("choice(3,1)", [3, 1]),
        ("range(1,4)", [1, 2, 3]),
        ("range(0.1,0.4,0.1)", [0.1, 0.2, 0.3]),
        ("sort(3,1,2)", [1, 2, 3]),
    ],
)
def test_a_sweep_becomes_an_axis(text, values):
    found = config(None, f"elasticities.cet={text}")
    assert found["design"]["axes"] == {"elasticities.cet": values}
    assert found["elasticities"]["cet"] == values[0]
    assert config(None, f"elasticities.cet={text}", "elasticities.cet=1")["design"]["axes"] == {}


def test_presets_and_files_can_be_swept():
    axes = config(None, "baseline=glob(stat*)", "closure=thurlow,null")["design"]["axes"]
    assert axes == {"baseline": ["static"], "closure": ["thurlow", None]}
    other = write(Path("sam (2).csv").absolute(), "")
    assert config(None, "data.path=sam.csv,sam (2).csv")["design"]["axes"]["data.path"][1] == str(
        other
    )


def test_deleting_a_key_restores_its_default():
    assert of_file(OWN + "years: 3", "~years")["years"] == 15
    assert config(None, "~shocks.half_tariffs")["shocks"] == {}
    assert 'Did you mean "half_tariffs"' in refusal(config, None, "~shocks.half_tarifs")


def test_interpolations_reach_defaults_and_the_environment(monkeypatch, sam):
    monkeypatch.setenv("MY_SAM", "sam.csv")
    text = "data:\n  path: ${oc.env:MY_SAM}\nelasticities:\n  cet: ${elasticities.value_added}"
    found = of_file(text, "output=out/${years}")
    assert (found["data"]["path"], found["elasticities"]["cet"]) == (str(sam), 0.8)
    assert Path(found["output"]).name == "15"


@pytest.mark.slow
def test_the_users_presets_add_to_the_bundled_ones_and_replace_them_only_if_asked():
    write(Path("conf/closure/mine.yaml"), "numeraire: dpi")
    write(Path("conf/baseline/static.yaml"), "labour_growth: 0.3")
    write(Path("conf/config.yaml"), "this: [is another program's")
    assert config(None, "closure=mine")["closure"]["numeraire"] == "dpi"
    assert config(None, "baseline=static")["baseline"]["labour_growth"] == 0
    assert "not your" in make_plan({"data": "ghana_2019"}, ["baseline=static"]).warnings[0]
    asked = config(None, "baseline=static", conf=[Path("conf")])
    assert asked["baseline"]["labour_growth"] == 0.3


def test_a_model_preset_brings_its_own_data_and_study():
    model = "# @package _global_\nmodel: {_target_: tests.toy_model.ToyModel}\n"
    write(Path("conf/model/toy.yaml"), model + "defaults: [override /study: few, /data: land]")
    write(Path("conf/data/land.yaml"), "year: 1066")
    write(Path("conf/study/few.yaml"), "years: 2")
    bare, neutral = config(None, "model=toy"), of_file("model: toy")
    assert (bare["years"], bare["data"]["year"], bare["shocks"]) == (2, 1066, {})
    assert (neutral["years"], neutral["data"]["year"]) == (3, 1066)


@pytest.mark.parametrize(
    ("word", "message"),
    [
        ("yaers=3", 'yaers: unknown key. Did you mean "years"'),
        ("armington=3", 'Did you mean "elasticities.armington"'),
        ("elasticities.armingtn=3", 'Did you mean "armington"'),
        ("closure.investment=saving_driven", 'Did you mean "savings_driven"'),
        ("shocks.a.tarif.scale=1", 'Did you mean "tariff"'),
        ("baseline=statik", 'Did you mean "static"'),
        ("data.path=sma.csv", 'Did you mean "sam.csv"'),
        ("years=2030", "not the last year"),
        ("years=-1", "years:"),
        ("years=true", "years:"),
        ("years.x=1", "takes one value"),
        ("elasticities.cet=nan", "elasticities.cet:"),
        ("elasticities.cet=interval(1,2)", "Use range()"),
        ("elasticities.cet=range(1,1)", "a sweep needs"),
        ("elasticities.cet=1,", "a value is missing"),
        ("elasticities.cet=${nowhere}", "cannot work out"),
        ("hydra.run.dir=x", "Set `output`"),
        ("design=[1]", "design:"),
        ("design.vary=3", "design.vary"),
        ("model._target_=nothing.Here", "no nothing.py"),
    ],
)
def test_a_mistake_is_named(word, message):
    assert message in refusal(config, None, word)


def test_all_mistakes_are_reported_at_once_with_their_lines():
    study = write(Path("study.yaml"), "yaers: 1\nclosure:\n  numeraire: x\ndesign: {seed: a}")
    lines = refusal(make_plan, study, ["runner.workrs=2"]).splitlines()
    assert [line.split(": ")[0] for line in lines] == [
        *(f"study.yaml, line {number}" for number in (1, 3, 4)),
        "runner.workrs",
    ]


@pytest.mark.parametrize("word", ["data=nope", "shocks.cut.tariff.set=0"])
def test_the_file_is_not_blamed_for_the_command_line(word):
    study = write(Path("study.yaml"), "data: ghana_2019\nshocks: {cut: {tariff: {scale: 0.5}}}")
    assert "study.yaml" not in refusal(make_plan, study, [word])


def test_a_quoted_number_is_a_number_only_where_one_is_meant():
    text = """
data: {path: sam.csv, sheet: Q2019Q, year: Q2019Q}
elasticities: {armington: {default: Q2.5Q, Q01Q: Q1e-1Q}, cet: Q3Q}
shocks: {cut: {tariff: [{scale: Q0.5Q, of: [Q12Q]}]}}
design: {vary: {elasticities.frisch: [Q-2Q, Q-3Q]}, axes: {baseline.depreciation: [Q0.1Q, Q0.2Q]}}
"""
    quoted = of_file(text.replace("Q", '"'))
    assert (quoted["data"]["sheet"], quoted["elasticities"]["armington"]["01"]) == ("2019", 0.1)
    assert quoted == of_file(text.replace("Q", ""))
