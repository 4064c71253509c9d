"""The presets of the bundled economies, and the studies that come with them."""

import re

import pytest

from cge_model.errors import InputError
from cge_model.protocol import Policy
from cge_model.settings import SolverSettings
from runners.config.study import build_model, open_study
from tools.south_africa.sources import FOLDER

GHANA = FOLDER.parent / "ghana_2019" / "sam.csv"
WORKBOOK = "data/sam/SASAM-2015-Data-Resource.xlsx"


def built(*words):
    return build_model(open_study(None, words).central())


def solved(*words):
    """The model, and the central baseline's and policy's tables."""
    model, solver = built(*words)[0], SolverSettings()
    model.prepare(solver)
    paths = model.solve(1, {}, [Policy(shock) for shock in model.edits], solver)
    assert [path.failed_year[0] for path in paths] == [None, None]
    return model, *(path.tables for path in paths)


def series(model, tables, table, column, *row):
    return tables[table][column][0, :, model.description.tables[table].rows.index(row)]


def central(model, key):
    given = model.inputs[key]
    return dict(zip(next(iter(given.axes.values())), given.central, strict=True))


def test_the_default_is_the_papers_example_under_its_closures_and_elasticities():
    model, settings = built()
    assert settings.shocks["half_tariffs"].tariff.scale == 0.5
    assert model.rules.factors == {
        "fcap": "activity_specific",
        "flab-lo": "fixed_real_wage",
        "flab-sk": "fixed_real_wage",
        "flab-hi": "upward_sloping",
    }
    assert central(model, "elasticities.armington")["cvehi"] == 4.26
    assert central(model, "elasticities.regional_imports")["ctreq"] == 10.4
    assert central(model, "elasticities.regional_exports")["cpapr"] == 3.6
    assert set(central(model, "elasticities.cet").values()) == {3}
    assert model.description.warnings == ()
    assert 2 * open_study(None, []).central().tree["design"]["draws"] >= 1000


@pytest.mark.slow
@pytest.mark.parametrize(("year", "gdp", "leeway"), [(2000, 931_620, 1e-4), (1993, 443_893, 1)])
def test_each_year_solves_from_the_papers_gdp_and_says_what_is_estimated(year, gdp, leeway):
    model, baseline, policy = solved(f"data=south_africa_{year}")
    assert baseline["macro"]["real_gdp"][0, 0, 0] == pytest.approx(gdp, abs=leeway)
    assert policy["macro"]["real_imports"][0, 1, 0] > baseline["macro"]["real_imports"][0, 1, 0]
    assert ("trade" in baseline) == (year == 2000)
    starts = [note.split()[0] for note in model.description.notes]
    assert {"Published:", "Estimated,"} <= set(starts)


def test_the_baseline_links_wages_and_winds_gold_down():
    model, baseline, _ = solved()
    gold = series(model, baseline, "activities", "capital", "agold")
    assert gold[15] / gold[0] == pytest.approx(0.97**15)
    low, high = (series(model, baseline, "factors", "real_wage", f) for f in ("flab-lo", "flab-hi"))
    assert low[15] == pytest.approx(high[14] * 1.018**15)


@pytest.mark.parametrize("word", ["data=ghana_2019", f"data.path={GHANA}"])
def test_other_data_leaves_everything_south_african_behind(word):
    model, settings = built(word)
    assert settings.elasticities.cet == 2
    assert settings.closure.factors == {}
    assert settings.baseline.wage_link is None
    assert settings.data.trade is None
    assert "Thurlow" not in " ".join(model.description.notes)


def test_the_agreement_raises_the_unions_share_of_vehicle_imports():
    model, baseline, policy = solved("study=trade_agreement")

    def against_japan(tables):
        eu, japan = (series(model, tables, "trade", "imports", "cvehi", r) for r in ("eu", "japan"))
        return (eu / japan)[-1]

    # Only the tariff of 5.3% differs between them, and margins dilute it.
    assert 1.04**5.6 < against_japan(policy) / against_japan(baseline) < 1.0535**5.6


def test_dearer_oil_raises_the_price_of_fuel_and_lowers_consumption():
    model, *both = solved("study=oil_price")
    before, after = (series(model, t, "commodities", "composite_price", "cpetr") for t in both)
    assert after[2] > 1.05 * before[2]
    before, after = (series(model, t, "macro", "real_consumption") for t in both)
    assert after[2] < before[2]


@pytest.mark.slow
def test_the_vat_rise_is_saved_under_one_closure_and_handed_back_under_another():
    savings = {}
    for closure in ("flexible_savings", "scaled_tax"):
        words = "study=vat_rise", "years=1", "~design", f"closure.government={closure}"
        model, *both = solved(*words)
        before, after = (series(model, t, "macro", "government_savings")[1] for t in both)
        savings[closure] = after - before
    assert 0.5 < savings["flexible_savings"] / (71_623 / 14) < 1
    assert savings["scaled_tax"] == pytest.approx(0, abs=1e-4)


@pytest.mark.parametrize(
    "name", ["carbon_tax", "vat_reform", "public_investment", "unemployment", "drought_risk"]
)
def test_a_study_with_assumed_data_tells_the_reader_and_keeps_the_sams_notes(name):
    tree = open_study(None, [f"study={name}"]).central().tree
    assert "not observations" in tree["analysis"]["notes"][0]
    assert re.search("Thurlow|Ghana Statistical", tree["data"]["notes"][0])


def test_the_2015_preset_says_where_to_download_the_workbook():
    with pytest.raises(InputError, match=r"data\.path(.|\n)*wider\.unu\.edu"):
        built("data=south_africa_2015")


@pytest.mark.slow
def test_the_2015_preset_reads_the_whole_workbook(shared):
    model, _ = built("data=south_africa_2015", f"data.path={shared / WORKBOOK}")
    assert model.description.years[0] == 2015
    assert len(model.data.population) == 14
    assert {f for f, _ in model.data.factor_use} == {"flab-p", "flab-m", "flab-s", "flab-t"}
    assert "petroleum" in model.description.labels["apetr"].lower()
    assert model.rules.factors["flab-t"] == "upward_sloping"
    assert model.rules.factors["flab-p"] == "fixed_real_wage"
