import numpy as np
import pytest

from cge_model.protocol import Policy
from cge_model.settings import SolverSettings
from cge_model.solve.iterate.state import padded
from cge_sweep._study import load_model

FAST = SolverSettings()
GAP = "baseline.relative_productivity"


@pytest.fixture(scope="module")
def model():
    brief = {"tariff": {"scale": 0.5, "until": 2003}}
    return load_model({"model": "ramsey", "shocks": {"brief": brief}})


def roots(model, count, varied, solver=FAST):
    steady = model.steady_state({key: padded(values) for key, values in varied.items()})
    return model.slowest_root(count, steady, solver)[:count]


def test_the_root_is_the_rate_at_which_a_temporary_shock_fades_or_grows(model):
    varied = {GAP: np.tile([0.3, 0.5, 0.8, 0.9], (2, 1))}
    baseline, policy = model.solve(4, varied, [Policy("brief")], FAST)
    assert ["unstable" in message for message in policy.message] == [True, True, False, False]
    assert not any(baseline.message)
    states = (("activities", "productivity"), ("macro", "capital"), ("macro", "tobins_q"))
    gaps = np.dstack([np.log(policy.tables[t][c] / baseline.tables[t][c]) for t, c in states])
    # Fit the map from one year's changes to the next year's, on the solved paths alone.
    maps = [np.linalg.lstsq(some[:-1], some[1:])[0] for some in np.diff(gaps, axis=1)[:, 60:140]]
    fitted = np.sort(abs(np.linalg.eigvals(maps)))[:, -2]
    assert roots(model, 4, varied) == pytest.approx(fitted, abs=1e-4)


def test_the_default_is_stable_over_the_bundled_studys_ranges(model):
    names = ("armington", "cet", "trade_spillover", "domestic_spillover")
    keys = [f"elasticities.{name}" for name in names]
    factors = 2 ** np.random.default_rng(1).uniform(-1, 1, (4, 64))
    varied = {key: model.inputs[key].central * f for key, f in zip(keys, factors, strict=True)}
    assert (roots(model, 64, varied) < 1).all()


def test_both_solvers_find_the_same_root(model):
    exact = roots(model, 1, {}, SolverSettings(name="ipopt"))
    assert roots(model, 1, {}) == pytest.approx(exact, abs=1e-5)


def test_a_sector_that_a_mapping_leaves_out_keeps_the_value_that_stored_studies_used():
    given = {"model": "ramsey", "baseline": {"relative_productivity": {"traded": 0.7}}}
    assert load_model(given).inputs[GAP].central.tolist() == [0.7, 0.5]
