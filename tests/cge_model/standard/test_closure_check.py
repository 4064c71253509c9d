"""Other closures, solved on one compiled system, against models compiled for each."""

import numpy as np
import pytest

from cge_model.errors import InputError
from cge_model.protocol import Policy
from cge_model.settings import SolverSettings, parse
from cge_model.standard.model import StandardModel
from tests.small_economy import assert_same, solve

STUDY = {
    "years": 3,
    "closure": {"factors": {"low": "fixed_real_wage", "high": "upward_sloping"}},
    "baseline": {"wage_link": {"leader": "high", "convergence": 0.01}},
    "shocks": {"cut": {"tariff": {"scale": 0.5}, "world_import_price": {"scale": 1.1}}},
}


def settings(data, closure=None, **keys):
    study = STUDY | {"data": data, **keys}
    return parse(StandardModel.Settings, study | {"closure": study["closure"] | (closure or {})})


@pytest.mark.slow
def test_every_closure_equals_a_direct_run_after_one_compilation(data):
    model = StandardModel(settings(data))
    changes = [a for a in model.alternatives if a.key.startswith("closure.")]
    assert len(changes) == 9
    for one in changes:
        other = settings(data, {one.key.removeprefix("closure."): one.value})
        found, expected = solve(model.under(other)), solve(StandardModel(other))
        for shock in expected:
            assert_same(found[shock], expected[shock])
    assert len(model.closures.systems) == 1


def test_closures_with_one_batch_key_can_be_the_draws_of_one_batch(data):
    model = StandardModel(settings(data))
    changes = [a for a in model.alternatives if a.key.startswith("closure.")]
    models = [model.under(settings(data, {a.key.split(".")[1]: a.value})) for a in changes]
    alike = [one for one in models if one.batch_key == models[0].batch_key]
    assert len(alike) == 7  # the two others change factors' rules, which the wage link follows
    varied = {k: np.stack([one.as_draw[k] for one in alike], -1) for k in alike[0].as_draw}
    together = alike[0].solve(7, varied, [Policy("cut")], SolverSettings())[1].tables["macro"]
    for draw, one in enumerate(alike):
        alone = one.solve(1, {}, [Policy("cut")], SolverSettings())[1].tables["macro"]
        for column, values in alone.items():
            assert together[column][draw] == pytest.approx(values[0], rel=1e-7, abs=1e-6)
    assert len(np.unique(together["real_gdp"][:, -1])) == 7


def test_shocks_to_what_the_closure_fixes_are_followed_or_refused(data):
    edits = {"foreign_savings": {"scale": 1.2}, "real_wage": {"scale": 1.03, "of": "low"}}
    keys = {"shocks": {"both": edits}, "baseline": {"foreign_savings_growth": 0.05}}
    model, other = StandardModel(settings(data, **keys)), {"government": "uniform_tax"}
    found = solve(model.under(settings(data, other, **keys)))
    assert_same(found["both"], solve(StandardModel(settings(data, other, **keys)))["both"])
    with pytest.raises(InputError, match="leaves foreign savings free"):
        model.under(settings(data, {"external": "fixed_exchange_rate"}, **keys))


def test_a_closure_that_holds_what_a_target_holds_is_refused(data):
    neutral = {"tariff": {"scale": 0.5}, "targets": {"government_savings": {"adjust": "sales_tax"}}}
    keys = {"shocks": {"cut": neutral}}
    model, other = StandardModel(settings(data, **keys)), {"investment": "balanced_uniform"}
    found = solve(model.under(settings(data, other, **keys)))
    expected = solve(StandardModel(settings(data, other, **keys)))
    assert_same(found["cut"], expected["cut"], 1e-7)  # welfare is a small difference of large sums
    with pytest.raises(InputError, match="singular"):
        solve(model.under(settings(data, {"government": "uniform_tax"}, **keys)))


def test_other_changes_need_a_model_of_their_own(data):
    model = StandardModel(settings(data))
    assert model.under(settings(data, {"numeraire": "dpi"})) is None
    assert model.under(settings(data, {"factors": "mobile"})) is None
