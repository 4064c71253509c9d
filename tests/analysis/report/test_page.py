import html
import json
import os
import re
import shutil
import subprocess

import numpy as np
import pytest

import cge_sweep
from analysis.report import page, summary, words
from analysis.report.page.debt import debt_to_gdp
from analysis.report.page.size import MOST_ROWS
from analysis.summaries.stored import StoredStudy
from tests.analysis.folders import ARMINGTON, BOTH, CET, GDP, NASTY, column, nasty, toy, written
from tests.studies import uniform

pytestmark = pytest.mark.slow

# Plays the reader: makes each choice in turn, and notes what is then on the screen.
READER = """<script>
const seen = [];
const shown = (query) =>
  [...document.querySelectorAll(query)].filter((node) => node.checkVisibility());
function look() {
  seen.push({
    title: document.title,
    heading: shown("h1").map((node) => node.textContent),
    text: document.body.innerText,
    sections: shown("#charts section").map((node) => node.id),
    captions: shown("figcaption h3").map((node) => node.textContent),
    labels: shown("svg text").map((node) => node.textContent),
    markup: [...document.querySelectorAll("svg")].map((node) => node.outerHTML).join(),
    foreign: document.querySelectorAll("img, main script").length,
    requests: performance.getEntriesByType("resource").length,
  });
}
look();
for (const [id, index] of CHOICES) {
  document.getElementById(id).selectedIndex = index;
  document.getElementById(id).dispatchEvent(new Event("change"));
  look();
}
document.body.textContent = JSON.stringify({ seen, errors });
</script>"""
LISTENER = "<script>const errors = []; onerror = (message) => errors.push(message);</script>"


@pytest.fixture
def browse(tmp_path_factory):
    """Open a folder's report in Chromium, which may reach no host, and make some choices."""
    browser = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if browser is None:
        pytest.skip("Chromium is not installed")

    def browse(folder, *choices):
        summary.write(folder)
        text = (folder / "report.html").read_text("utf-8").replace("<body>", f"<body>{LISTENER}")
        scratch = tmp_path_factory.mktemp("browser")
        (scratch / "page.html").write_text(
            text + READER.replace("CHOICES", json.dumps(choices)), "utf-8"
        )
        flags = [
            "headless",
            "disable-gpu",
            "disable-quic",
            "no-first-run",
            "disable-sync",
            "dump-dom",
        ]
        flags += ["disable-background-networking", "disable-component-update"]
        flags += ["host-resolver-rules=MAP * ~NOTFOUND", f"user-data-dir={scratch / 'profile'}"]
        flags += ["no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
        command = [browser, *(f"--{flag}" for flag in flags), (scratch / "page.html").as_uri()]
        dom = subprocess.run(
            command, capture_output=True, encoding="utf-8", timeout=300, check=True
        )
        found = json.loads(html.unescape(re.search("<body>(.*)</body>", dom.stdout, re.S)[1]))
        assert found["errors"] == []
        for view in found["seen"]:
            assert (view["foreign"], view["requests"]) == (0, 0)
            assert not re.search(
                r"NaN|undefined|Infinity|\bnull\b|\bNone\b(?! of)", view["text"] + view["markup"]
            )
        return found["seen"]

    return browse


def test_the_reader_can_switch_policy_setting_and_outcome(tmp_path, browse):
    blocks = {
        "shocks": BOTH | {"cut": {"tariff": {"scale": 0.5}}},
        "subtotals": ["both"],
        "faults": {"fail_above": 2.75},
    }
    axes = {"closure.investment": ["savings_driven", "balanced_uniform"]}
    results = toy(tmp_path, CET | ARMINGTON, blocks, draws=64, axes=axes)
    choices = [("policy", 1), ("setting", 1), ("households-outcome", 0)]
    both, cut, balanced, spending = browse(tmp_path, *choices)
    sections = ["economy", "why", "sectors", "households", "parts", "drivers", "baseline", "levels"]
    assert [name for name in both["sections"] if name != "rivals"] == sections
    assert (both["heading"], cut["heading"]) == (["Both"], ["Cut"])
    assert "policy raises real GDP" in cut["text"] and "policy lowers" not in cut["text"]
    assert "policy lowers real GDP" in balanced["text"]
    median = results.deviations(year=2023).query("shock == 'cut'").p50.iloc[0]
    assert f"{median:+.2f}" in cut["labels"] and "Farming" in cut["labels"]
    assert "Spending in 2023" in spending["captions"]
    assert "Where the CET elasticity is above 2.7" in both["text"]


def test_names_stay_text(tmp_path, browse):
    nasty(tmp_path)
    views = browse(tmp_path, ("policy", 1), ("policy", 2))
    assert [view["heading"] for view in views] == [[name] for name in NASTY[:3]]
    assert all(view["title"].startswith(NASTY[0]) for view in views)
    assert {NASTY[0], NASTY[1]} <= set(views[0]["labels"])
    assert NASTY[2] in views[0]["text"]


def test_a_long_macro_model_with_its_own_parts(tmp_path, browse):
    path = np.linspace(0, 1, 201)[:, None]
    macro = {
        "output": (column(meaning="Output"), 100, 100 + path),
        "wage": (column(meaning="Wage"), 1, 1 - path / 10),
    }
    parts = {"part": (column("points", "Sources of output", parts=True), 0, path * [2, -1])}
    written(tmp_path, {"macro": ([], macro), "sources": (["labour", "tax"], parts)}, range(201))
    first, wage = browse(tmp_path, ("outcome", 1))
    assert first["sections"] == ["economy", "parts", "levels"]
    assert (first["captions"][0], wage["captions"][0]) == ("Output", "Wage")
    assert "−10.0" in wage["labels"] and "Sources of output" in first["captions"]


@pytest.mark.parametrize(
    ("method", "expected"),
    [("stroud", "standard deviation"), ("morris", "Morris's screening"), (None, "central case")],
)
def test_other_designs(tmp_path, browse, method, expected):
    toy(tmp_path, *([CET | ARMINGTON] if method else []), **({"method": method} if method else {}))
    [view] = browse(tmp_path)
    assert expected in view["text"]
    assert ("90% of" in view["text"]) == (method == "morris")


def test_a_huge_study_stays_small_and_says_what_it_leaves_out(tmp_path, monkeypatch):
    """The limit is lowered a hundredfold, and so is the study."""
    monkeypatch.setattr(page, "MOST_BYTES", page.MOST_BYTES // 100)
    output = {"output": (column(), 100, 100 + np.random.default_rng(0).normal(size=(2, 2, 1000)))}
    tables = {"macro": ([], {"gdp": (column(), 1, 2)}), "big": ([*map(str, range(1000))], output)}
    written(tmp_path, tables, shocks=[f"policy {i}" for i in range(20)])
    text = page.render(StoredStudy(tmp_path))
    data = re.search('type="application/json">(.*)</script>', text)[1]
    cases = json.loads(data)["cases"]
    assert len(data) < 1.05 * page.MOST_BYTES and len(text) - len(data) < 60_000
    assert f"{20 - len(cases)} of the study's cases are left out" in text
    assert len(cases[0]["tables"]["big"]["output"]["rows"]) == MOST_ROWS


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (words.amount(-1234.5, "R million, current prices", True), "−R 1,234 million"),
        (words.amount(0.0996, "%", True), "+0.10%"),
        (words.amount(12.3, "persons"), "12 persons"),
        (words.share(0.9999), "over 99%"),
        (words.share(0.0001), "under 1%"),
        (words.lower("GDP at factor cost"), "GDP at factor cost"),
    ],
)
def test_wording(text, expected):
    assert text == expected


def test_the_page_says_what_is_built_into_the_baseline(tmp_path):
    written(tmp_path, GDP)
    record = json.loads((tmp_path / "study.json").read_text())
    target = {"result": "real_gdp", "adjust": "productivity", "growth": 0.03}
    record["config"] = {"baseline": {"targets": [target], "depreciation": 0.05}}
    (tmp_path / "study.json").write_text(json.dumps(record))
    expected = "baseline: productivity adjusts to hold real GDP at yearly growth of 0.03."
    assert expected in page.render(StoredStudy(tmp_path))


def test_debt_to_gdp_has_the_band_of_the_ratio(tmp_path):
    gdp = np.linspace(100, 200, 21)[:, None, None]
    macro = {"nominal_gdp": (column(), gdp, gdp), "government_debt": (column(), gdp / 2, 90)}
    written(tmp_path, {"macro": ([], macro)})
    found = debt_to_gdp(StoredStudy(tmp_path).scenarios, 0, "cut")
    assert found["baseline"][-1] == (2021, None, 50, 50, 50)
    assert found["policy"][-1][2:] == pytest.approx([9000 / 195, 60, 9000 / 105])


def test_alternatives_rivals_emissions_and_debt_are_drawn(tmp_path, browse):
    axes = {"shocks.tax.carbon_price": [10, 20]}
    study = {
        "model": {"_target_": "tests.analysis.report.random_model.PolicyModel"},
        "shocks": {"tax": {"carbon_price": 10}},
        "design": {"axes": axes, "vary": {"x.a": uniform(-1, 1)}, "draws": 16},
        "analysis": {"notes": ["The emissions are invented."]},
    }
    cge_sweep.run(study | {"runner": "serial", "output": str(tmp_path)}, quiet=True)
    [view] = browse(tmp_path)
    assert {"alternatives", "rivals", "why", "emissions", "debt"} <= set(view["sections"])
    assert "The abatement cost curve in 2026" in view["captions"]
    assert "carbon_price=20\t−20.0" in view["text"] and "X held" in view["labels"]
    assert "The emissions are invented." in view["text"]
    assert "with the 1 that gave no result" in view["text"]
