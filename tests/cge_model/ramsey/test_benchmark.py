from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import cge_model
from cge_model.data.sam.load import load_dataset
from cge_model.data.sam.sam import FACTORS, Kind
from cge_model.data.settings import DataSettings
from cge_model.errors import InputError
from cge_model.ramsey.benchmark import two_sectors
from cge_model.ramsey.mapping import sectors_of
from cge_sweep._study import solve

GHANA = Path(cge_model.__file__).parent / "data/bundled/ghana_2019/sam.csv"
SERVICES = {"a*": "traded", "a?srv": "nontraded", "acons": "nontraded", "atrad": "nontraded"}


@pytest.fixture(scope="module")
def ghana():
    return load_dataset(DataSettings(path=str(GHANA)))


def assert_keeps_the_accounts(e, sam):
    assert e.output("nontraded") == pytest.approx(e.composite("nontraded"), rel=1e-12)
    assert e.home_sales + e.imports + e.tariff == pytest.approx(e.composite("traded"), rel=1e-12)
    taxes = (Kind.ACTIVITY_TAX, Kind.VALUE_ADDED_TAX, Kind.SALES_TAX, Kind.TARIFF, Kind.EXPORT_TAX)
    gdp = sam.block((*FACTORS, *taxes), (Kind.ACTIVITY, Kind.COMMODITY)).sum()
    assert e.gdp * e.size == pytest.approx(gdp, rel=1e-12)
    invested = sam.block(Kind.COMMODITY, Kind.SAVINGS_INVESTMENT).sum()
    assert e.total_investment * e.size == pytest.approx(invested, rel=1e-12)


@pytest.mark.parametrize("seed", range(5))
def test_any_mapping_keeps_gdp_and_each_sectors_value_added(ghana, seed):
    activities = ghana.sam.names(Kind.ACTIVITY)
    traded = np.random.default_rng(seed).random(len(activities)) < 0.5
    mapping = {a: "traded" if t else "nontraded" for a, t in zip(activities, traded, strict=True)}
    e = two_sectors(ghana, mapping, None, [])
    assert_keeps_the_accounts(e, ghana.sam)
    paid = ghana.sam.block(FACTORS, Kind.ACTIVITY)[:, traded].sum()
    assert e.value_added("traded") * e.size == pytest.approx(paid)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "skilled"),
    [("SASAM-2015-Data-Resource.xlsx", {"flab-t": "skilled"}), ("MON_SAM08.dat", {})],
)
def test_other_published_sams_add_up(shared, file, skilled):
    data = load_dataset(DataSettings(path=str(shared / "data/sam" / file)))
    assert_keeps_the_accounts(two_sectors(data, skilled, None, []), data.sam)


def test_what_is_inferred_is_listed(ghana):
    changes = []
    two_sectors(ghana, {"cmine": "nontraded"}, None, changes)
    sectors, skills = changes
    nontraded, traded = sectors.split("Traded:")
    assert "acons" in nontraded
    assert "acoff" in traded
    assert "amine" not in sectors, "it follows its product"
    assert "Skilled: flab-s. Unskilled: flab-n, flab-p." in skills


def test_a_table_maps_as_a_mapping_does(ghana, tmp_path):
    rows = [f"{name},{group.replace('non', 'Non-')}" for name, group in SERVICES.items()]
    (tmp_path / "map.csv").write_text("\n".join(["Account,Sector", *rows, "flab-n,unskilled"]))
    given = SERVICES | {"flab-[ps]": "skilled"}
    assert two_sectors(ghana, str(tmp_path / "map.csv"), None, []) == two_sectors(
        ghana, given, None, []
    )
    (tmp_path / "map.csv").write_text(
        "account,group\nacons,services\namine,traded\namine,nontraded"
    )
    with pytest.raises(InputError, match=r"(?s)row 2.*not a group.*row 4.*traded already"):
        two_sectors(ghana, str(tmp_path / "map.csv"), None, [])


def test_persons_set_the_skill_share(ghana):
    persons = {("flab-n", "amaiz"): 5.0, ("flab-p", "amaiz"): 3.0, ("flab-s", "amaiz"): 2.0}
    e = two_sectors(replace(ghana, factor_use=persons), {}, None, [])
    assert (e.skill_share, e.workers) == (0.2, 10)


def test_one_kind_of_labour_is_split_by_the_skill_share(ghana):
    sam = ghana.sam
    kinds = tuple(
        Kind.CAPITAL if name in ("flab-n", "flab-p") else kind
        for name, kind in zip(sam.accounts, sam.kinds, strict=True)
    )
    data = replace(ghana, sam=replace(sam, kinds=kinds))
    with pytest.raises(InputError, match="skill_share: the SAM has one kind of labour"):
        two_sectors(data, {}, None, [])
    e = two_sectors(data, {}, 0.25, [])
    assert e.factor_income("unskilled") == pytest.approx(3 * e.factor_income("skilled"))


@pytest.mark.parametrize(
    ("mapping", "message"),
    [
        ({"default": "traded"}, "no activity is nontraded"),
        ({"flab-*": "skilled"}, "needs skilled and unskilled"),
        ({"aconz": "nontraded"}, 'Did you mean "acons"'),
        ({"acons": "skilled"}, "no kind of labour matches"),
    ],
)
def test_bad_mappings_are_refused(ghana, mapping, message):
    with pytest.raises(InputError, match=message):
        two_sectors(ghana, mapping, None, [])


@pytest.mark.slow
def test_another_sam_is_a_steady_state_too():
    study = {"model": "ramsey", "data": "ghana_2019", "years": 8, "mapping": SERVICES}
    study["shocks"] = {"nothing": {"tariff": {"scale": 1}}, "cut": {"tariff": {"scale": 0.5}}}
    usual = solve(study, shock="nothing")["macro"]
    with pytest.warns(UserWarning, match="horizon is too short"):
        cut = solve(study, shock="cut")["macro"]
    assert usual["real_gdp"].pct_change().dropna().tolist() == pytest.approx([0.02] * 8)
    assert (cut["real_imports"] > usual["real_imports"]).loc[2020:].all()


@pytest.mark.parametrize("rest", ["default", "*"])
def test_a_products_sector_prevails_over_the_default(ghana, rest):
    sectors = sectors_of(ghana.sam, {"amaiz": "traded", "crice": "traded", rest: "nontraded"}, [])
    pairs = zip(ghana.sam.names(Kind.ACTIVITY), sectors, strict=True)
    assert [name for name, sector in pairs if sector == "traded"] == ["amaiz", "arice"]
