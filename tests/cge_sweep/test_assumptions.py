"""The check of what a study holds fixed, from the study file to `summary/assumptions`."""

import numpy as np
import pytest
import yaml

import cge_sweep
from cge_model.inputs.alternatives import halved_and_doubled
from cge_model.inputs.values import resolve, within
from runners.plan.planning import make_plan
from tests import small_economy
from tests.studies import TOY, refusal, uniform

OTHERS = {"closure.investment": "balanced_uniform", "elasticities.armington": [1, 4]}


def toy(folder, assumptions=OTHERS, **blocks):
    study = TOY | {"output": str(folder), "analysis": {"assumptions": assumptions}} | blocks
    return cge_sweep.run(study, quiet=True)


def final(results):
    rows = results.assumptions("real_gdp", year=results.years[-1])
    return rows.set_index(["assumption", "alternative"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "blocks", "expected"),
    [
        ("standard", {}, {"closure.investment": 4, "closure.government": 2, "closure.factors": 1}),
        ("monash", {"closure": {"name": "short_run"}}, {"closure.swaps": 2}),
    ],
)
def test_each_row_equals_a_direct_run(tmp_path, model, blocks, expected):
    study = {
        "model": model,
        "data": small_economy.write(tmp_path),
        "years": 2,
        "elasticities": {"armington": {"default": 2, "cfood": 1.3}},
        "shocks": {"cut": {"tariff": {"scale": 0.5}}},
        "runner": "serial",
        "output": str(tmp_path / "out"),
    } | blocks
    rows = cge_sweep.run(study, quiet=True).assumptions()
    tried = rows.groupby("assumption").alternative.nunique()
    assert tried[[*expected, "elasticities.armington"]].tolist() == [*expected.values(), 2]
    assert set(rows.status) == {"solved"}
    for (key, value), found in rows.groupby(["assumption", "alternative"]):
        direct = make_plan(study, [f"{key}={value}"])
        solved = direct.models[0].solve(1, {}, list(direct.policies.values()), direct.solver)
        for outcome, some in found.groupby("outcome"):
            before, after = (paths.tables["macro"][outcome][0, :, 0] for paths in solved)
            change = 100 * (after / before - 1) if some.unit.iloc[0] == "%" else after - before
            assert some.deviation.to_numpy() == pytest.approx(change, abs=2e-6), (key, value)


def test_a_value_by_account_and_year_is_written_as_a_study_would_give_it():
    axes = {"sector": ("a", "b-2"), "kind": ("x", "y"), "year": ("2001", "2002")}
    given = resolve("k", {"a": 1.1, "b-2": {"2001": 3e-5, "2002": 0.7}}, 0.0, axes, within(0))
    half, _ = halved_and_doubled({"k": given}, "k", "it is")
    again = resolve("k", yaml.safe_load(half.text), 0.0, axes, within(0))
    assert again.central == pytest.approx(given.central / 2)
    assert "x" not in half.text


@pytest.mark.slow
def test_a_reversal_comes_second_and_names_the_sweep(tmp_path):
    design = {"vary": {"elasticities.cet": uniform()}, "draws": 32}
    results = toy(tmp_path, design=design)
    assert final(results).deviation.tolist() == pytest.approx([-3, 1.5, 6])
    main, others, *_ = results.findings().finding
    _, second, third, *_ = main.split(". ")
    assert "the sign reverses under 1 of 3 alternatives" in second
    assert third == "It is −3.0% if closure.investment is balanced_uniform"
    assert others.endswith("add closure.investment=savings_driven,balanced_uniform.")
    assert len(results.scenarios()) == 66


def test_each_combination_of_the_axes_is_checked_around_its_own_values(tmp_path):
    axes = {"shocks.cut.tariff.scale": [0.5, 0.0], "closure.investment": ["savings_driven"]}
    others = {"elasticities": {"armington": {"farm": 12}}, "elasticities.armington": 4}
    rows = final(toy(tmp_path, others, design={"axes": axes})).reset_index()
    found = rows.set_index(["shocks.cut.tariff.scale", "alternative"]).deviation.to_dict()
    assert found == pytest.approx({(0.5, "12"): 6, (0.5, "4"): 6, (0, "12"): 12, (0, "4"): 12})


@pytest.mark.slow
def test_an_alternative_without_a_solution_is_listed_and_fails_nothing(tmp_path):
    others = {"elasticities.cet": [1, 9], "elasticities.armington.nobody": 1}
    results = toy(tmp_path, others, faults={"fail_above": 5})
    rows = final(results)
    assert rows.status.tolist() == ["solved", "failed", "refused"]
    assert np.isnan(rows.deviation.iloc[1:]).all() and results.scenarios("failed").empty
    assert "No solution: elasticities.cet=9." in " ".join(results.findings().finding)
    assert "cet is too high" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.slow
def test_it_is_no_part_of_the_identity_and_is_solved_once(tmp_path, monkeypatch):
    plain = toy(tmp_path, False)
    assert plain.assumptions().empty and not (tmp_path / "assumptions").exists()
    ids = plain.scenarios().scenario_id.tolist()
    assert toy(tmp_path).scenarios().scenario_id.tolist() == ids
    kind = type(make_plan(TOY).models[0])
    counts, solve = [], kind.solve
    monkeypatch.setattr(kind, "solve", lambda *args: counts.append(args[1]) or solve(*args))
    assert len(final(toy(tmp_path, OTHERS | {"baseline.growth": 0.1}))) == 4
    assert counts == [1]
    assert toy(tmp_path, False).assumptions().empty


def test_a_damaged_file_is_named_and_a_run_restores_it(tmp_path):
    toy(tmp_path)
    (tmp_path / "assumptions" / "central.parquet").write_bytes(b"half")
    (tmp_path / "summary" / "assumptions.parquet").unlink()
    with pytest.raises(cge_sweep.ResultsError, match=r"central\.parquet.*Run the study again"):
        cge_sweep.Results(tmp_path).assumptions()
    assert len(final(toy(tmp_path))) == 3


def test_a_model_s_own_alternatives_leave_out_what_the_design_varies(monkeypatch):
    named = {"elasticities.cet": 1, "elasticities.armington": 1, "baseline.growth": 0}
    monkeypatch.setattr(type(make_plan(TOY).models[0]), "alternatives", named, raising=False)
    vary = {"elasticities.cet": uniform(), "elasticities.armington.farm": uniform()}
    check = make_plan(TOY | {"design": {"vary": vary}}).assumptions
    assert [one.key for one in check.alternatives()] == list(named)[1:]


@pytest.mark.parametrize(
    ("analysis", "message"),
    [
        ({"assumptions": {"closure.investment": "keynes"}}, '"keynes" is not a choice'),
        ({"assumptions": {"elasticities.cet": [-1]}}, "must be above 0"),
        ({"assumptions": {"elasticities.ce": 1}}, 'Did you mean "cet"'),
        ({"assumptions": {"design.draws": 4}}, "no assumption of the model changes"),
        ({"assumptions": "all"}, "should be true, false or a mapping"),
        ({"year": 2030}, "Choose one from 2021 to 2023"),
        ({"risk": {"gdp": -2}}, "macro has no such result"),
        ({"risk": {"real_gdp": {"measure": "level"}}}, "give a threshold"),
    ],
)
def test_bad_settings_are_refused_before_anything_is_solved(analysis, message):
    assert message in refusal(make_plan, TOY | {"analysis": analysis})
