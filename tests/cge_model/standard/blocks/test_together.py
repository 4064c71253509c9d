"""With every policy block on, the laws hold under every closure and on both solvers.

The tests cover every pair of options. For all their combinations, which take some minutes, run
`python -m tests.cge_model.standard.blocks.test_together`.
"""

import itertools
import pickle
import tempfile
from pathlib import Path

import numpy as np
import pytest

from cge_model.settings import parse
from cge_model.standard.model import StandardModel
from tests import policy_blocks
from tests.policy_blocks import DEBT, NESTS
from tests.small_economy import (
    FAST,
    IPOPT,
    assert_same,
    check_identities,
    in_prices_of,
    policies,
    solve,
)

FACTOR_RULES = ["mobile", "fixed_real_wage", "upward_sloping", "activity_specific"]
OPTIONS = {
    "low": [*FACTOR_RULES, "wage_curve"],
    "cap": FACTOR_RULES,
    "numeraire": ["cpi", "dpi"],
    "investment": [
        *("savings_driven", "uniform_savings", "scaled_savings"),
        *("balanced_uniform", "balanced_scaled"),
    ],
    "government": ["flexible_savings", "uniform_tax", "scaled_tax"],
    "external": ["flexible_exchange_rate", "fixed_exchange_rate"],
}
EVERY_CLOSURE = list(itertools.product(*OPTIONS.values()))
POLICY = {
    "carbon_price": {"set": 0.05},
    "vat": {"add": 0.02},
    "sales_tax": {"add": 0.03, "user": "industries", "of": "cgoods"},
    "transfers_per_person": {"set": 0.001, "of": "poor"},
    "public_investment": [{"add": 2, "financed_by": way} for way in ("tax", "foreign_debt")],
    "quota_rent": {"add": 0.02, "of": "cfood"},
}


def every_pair(closures):
    """Few of the closures, among which any two options meet."""
    pairs = {closure: set(itertools.combinations(enumerate(closure), 2)) for closure in closures}
    left, chosen = set().union(*pairs.values()), []
    while left:
        chosen.append(max(closures, key=lambda closure: len(pairs[closure] & left)))
        left -= pairs[chosen[-1]]
    return chosen


def settings(data, options):
    closure = dict(zip(OPTIONS, options, strict=True))
    closure |= {"factors": {f: closure.pop(f) for f in ("low", "cap")}, "quota_rent": "firms"}
    nominal = ["numeraire", *["exchange_rate"] * (closure["external"] == "fixed_exchange_rate")]
    vat = {"revenue": 15, "exempt": "aserve"}
    study = {
        "data": data | {"debt": DEBT, "unemployment": {"low": 0.25}, "vat": vat},
        "years": 2,
        "nests": NESTS,
        "closure": closure,
        "shocks": {"doubled": POLICY | {name: {"scale": 2} for name in nominal}, "policy": POLICY},
    }
    return parse(StandardModel.Settings, study)


def check_laws(model):
    """Homogeneity, Walras's law and a balanced SAM on each solver, and the same results on both."""
    results = []
    for solver in (FAST, IPOPT):
        found = solve(model, solver)
        assert_same(found["doubled"], in_prices_of(2, model, found["policy"]), 1e-7)
        assert abs(found["policy"]["macro.walras"]).max() < 1e-9
        check_identities(model, found["policy"])
        *_, runs = model.walk(1, {}, policies(model)[-1:], solver)
        sam = model.accounts(runs[-1]).values
        assert np.allclose(sam.sum(0), sam.sum(1), rtol=0, atol=1e-6)
        results.append(found["policy"])
    assert_same(*results, 1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("options", every_pair(EVERY_CLOSURE), ids="-".join)
def test_the_laws_hold(counted, options):
    check_laws(StandardModel(settings(counted, options)))


def test_the_model_can_be_pickled(counted):
    model = StandardModel(settings(counted, EVERY_CLOSURE[-1]))
    assert pickle.loads(pickle.dumps(model)).description == model.description


def check_every_closure():
    """Closures that differ only in what `StandardModel.under` can switch share a compilation."""
    with tempfile.TemporaryDirectory() as folder:
        data, model, failures = policy_blocks.write(Path(folder)), None, 0
        for options in sorted(EVERY_CLOSURE, key=lambda given: (given[-1], given[1:3], given[0])):
            study = settings(data, options)
            if not (switched := model and model.under(study)):
                model = StandardModel(study)
            try:
                check_laws(switched or model)
            except AssertionError as error:
                failures += 1
                print(*options, error, flush=True)
    print(f"The laws hold under {len(EVERY_CLOSURE) - failures} of {len(EVERY_CLOSURE)} closures.")


if __name__ == "__main__":
    check_every_closure()
