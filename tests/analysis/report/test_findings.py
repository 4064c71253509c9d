import json
from collections import Counter

import numpy as np
import pytest

import cge_sweep
from analysis.read.inputs import in_words
from analysis.report.findings.draws import _largest, _variance
from analysis.report.page.case import case_data
from analysis.report.reader import digests
from analysis.summaries.stored import StoredStudy
from tests.analysis.folders import CET, GDP, column, toy, written
from tests.analysis.report.claims import CLAIMS, survives
from tests.analysis.report.random_model import YEARS
from tests.analysis.report.truth import DRAWS, SHOCKS, Truth, sign
from tests.studies import uniform

WORLDS = 6


def random_study(folder, world, **analysis):
    return cge_sweep.run(
        {
            "model": {"_target_": "tests.analysis.report.random_model.RandomModel"},
            "world": world,
            "shocks": {name: {} for name in SHOCKS},
            "design": {"vary": {"x.a": uniform(-1, 1), "x.b": uniform(-1, 1)}, "draws": DRAWS},
            "analysis": analysis,
            "runner": "serial",
            "output": str(folder),
        },
        quiet=True,
    )


@pytest.mark.slow
def test_every_sentence_is_true_of_the_numbers(tmp_path):
    met = Counter()
    for world in range(WORLDS):
        year = YEARS[3] if world % 4 == 3 else None
        results = random_study(tmp_path / str(world), world, year=year, risk={"real_gdp": -0.25})
        for shock, rows in results.findings().groupby("shock"):
            truth = Truth(results, world, shock)
            for truth.topic, text in zip(rows.topic, rows.finding, strict=True):
                for sentence in text.removesuffix(".").split(". "):
                    fitting = [(m, c) for p, c in CLAIMS.items() if (m := p.fullmatch(sentence))]
                    assert len(fitting) == 1, sentence
                    [(match, check)] = fitting
                    assert check(truth, *match.groups()), (world, shock, sentence)
                    met[check.__name__] += 1
            sizes = [abs(truth.median("real GDP", one)) for one in YEARS]
            faded = YEARS[np.argmax(sizes)] if sizes[-1] < 0.2 * max(sizes) else YEARS[-1]
            assert int(truth.year) == (year or faded)
            if (
                sign(truth.effect())
                and not survives(truth)
                and min(v * truth.median() for v in truth.alternatives().values()) < 0
            ):
                assert "the sign reverses" in rows.finding.iloc[0].split(". ")[1]
    assert {check.__name__ for check in CLAIMS.values()} - set(met) <= {"vague", "index", "rough"}


@pytest.mark.slow
def test_policies_that_lead_with_other_years_stay_in_the_table_of_regrets(tmp_path):
    results = random_study(tmp_path, 1, assumptions=False)
    cases = [case_data(digest) for digest in digests(StoredStudy(tmp_path))]
    years = {case["year"] for case in cases}
    assert len(years) > 1
    for year in years:
        stored = results.comparison("real_gdp", year=year).groupby("shock").regret.first()
        shown = {case["shock"]: case["regrets"]["real_gdp"][year][1] for case in cases}
        assert shown == pytest.approx(stored.to_dict(), rel=1e-3)


def test_an_index_above_one_is_not_given_as_a_share(tmp_path):
    toy(tmp_path, CET, draws=16)
    row = {"input": "elasticities.cet", "first_order": 1.09, "first_order_conf": 0.71}
    text = " ".join(_variance(StoredStudy(tmp_path).study, _largest([row]), "the effect"))
    assert "1.09 ± 0.71" in text and "%" not in text


@pytest.mark.parametrize(
    ("edit", "path", "opening"),
    [
        (
            {"scale": 0.9, "until": 2021},
            [-4.3, -3, -2],
            "In 2021 the policy lowers real GDP by 4.3%",
        ),
        ({"scale": 1.1, "until": 2021}, [2, 3, 2.9], "In 2023 the policy raises real GDP by 2.9%"),
        ({"scale": "yields.csv", "until": None}, [0, -4, -0.1], "In 2022 the policy lowers"),
        (
            {"scale": 0.9, "until": None},
            [3, 1.5, 0.1],
            "In 2023 the policy raises real GDP by 0.10%",
        ),
    ],
)
def test_only_a_shock_that_passes_leads_with_its_peak(tmp_path, edit, path, opening):
    gdp = column(meaning="Real GDP"), 100, 100 + np.array([0, *path])[:, None]
    written(tmp_path, {"macro": ([], {"real_gdp": gdp})}, range(2020, 2024))
    record = json.loads((tmp_path / "study.json").read_text())
    record["config"] = {"shocks": {"cut": {"productivity": edit}}}
    (tmp_path / "study.json").write_text(json.dumps(record))
    assert cge_sweep.Results(tmp_path).findings().finding[0].startswith(opening)


def test_where_a_bound_binds(tmp_path):
    binds = np.zeros((4, 5, 1))
    binds[0, 1:3] = binds[1, 4] = 1
    about = column("1 where the bound binds", "Whether the wage is at its floor", "difference")
    macro = {"gdp": (column(), 100, 101), "wage_binds": (about, 0, binds)}
    found = written(tmp_path, {"macro": ([], macro)}, range(2020, 2025)).findings()
    assert found.set_index("topic").finding["Bounds"] == (
        "In 50% of draws, the wage is at its floor at some time. "
        "That happens in 3 of the years from 2021 to 2024, in 25% of draws a year."
    )


@pytest.mark.parametrize(
    ("key", "phrase"),
    [
        ("blocks.payroll.flexibility", "payroll block's flexibility"),
        ("nests.capital_energy.elasticity", "elasticity of the capital_energy nest"),
        ("data.debt.interest", "interest rate on debt"),
        ("elasticities.wage_curve", "wage curve elasticity"),
    ],
)
def test_keys_in_words(tmp_path, key, phrase):
    written(tmp_path, GDP)
    assert in_words(StoredStudy(tmp_path).study, key) == phrase


def test_the_kind_of_account_is_not_repeated_in_each_label(tmp_path):
    output = {"output": (column(meaning="Output"), 100, [110, 90])}
    labels = {"a": "Activities - Maize", "b": "Activities - Mining - gold,"}
    results = written(
        tmp_path, GDP | {"activities": (["a", "b"], output)}, model={"labels": labels}
    )
    told = results.findings().set_index("topic").finding["Winners and losers"]
    assert "Gaining most: Maize (+10%). Losing most: Mining - gold (−10%)." in told
    assert results.deviations("activities").label[0] == labels["a"]


def test_the_main_result_gives_what_the_policy_is_for(tmp_path):
    macro = GDP["macro"][1] | {"emissions": (column(meaning="Emissions"), 50, [[50], [44]])}
    found = written(tmp_path, {"macro": ([], macro)}).findings().finding[0]
    assert found.endswith("In 2021 the effect on emissions is −12%.")
