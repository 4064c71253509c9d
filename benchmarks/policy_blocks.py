"""With every policy block on: the share of wide draws that solve, and the speed against Ipopt.

python -m benchmarks.policy_blocks [DRAWS]

Times are CPU seconds of `solve` on one core, for a baseline and a policy over 15 years.
"""

import sys
import time

import numpy as np
from threadpoolctl import threadpool_limits

from cge_model.protocol import Policy
from cge_model.settings import SolverSettings
from cge_sweep._study import load_model
from runners.execute.memory import keep_freed_memory

STUDY = {
    "defaults": [{"data": "south_africa_2000"}],
    "data": {
        "emissions": "bundled:south_africa/assumed/emissions.csv",
        "vat": {"revenue": 52000, "zero_rated": ["cagri"], "exempt": ["afins"]},
        "debt": {"government": 400000, "foreign": 250000, "interest": 0.03},
        "unemployment": {"flab-lo": 0.35, "flab-sk": 0.2},
    },
    "nests": {
        "capital_energy": {"of": ["fcap", "energy"], "elasticity": 0.4},
        "energy": {"of": ["celec", "ccoal", "cpetr"], "elasticity": 0.7},
    },
    "closure": {"factors": {"flab-hi": "upward_sloping", "flab-*": "wage_curve"}},
    "baseline": {"wage_link": None, "reference_wage_growth": 0.015},
    "shocks": {
        "package": {
            "carbon_price": {"set": 40, "ramp": 5},
            "vat": {"add": 0.01},
            "sales_tax": {"add": 0.02, "of": "cpetr", "user": "households"},
            "transfers_per_person": {"set": 0.0001},
            "public_investment": {"add": 10000, "until": "base+5", "financed_by": "foreign_debt"},
        }
    },
}
VARIED = (
    *("elasticities.armington", "elasticities.cet", "elasticities.value_added"),
    *("elasticities.wage_curve", "elasticities.public_capital"),
    *("nests.energy.elasticity", "nests.capital_energy.elasticity"),
)
BATCH = 208
"""As many draws as the runner gives this model at a time."""


def main(draws: int) -> None:
    model, policies = load_model(STUDY, []), [Policy("package")]
    random, fast, ipopt = np.random.default_rng(1), SolverSettings(), SolverSettings(name="ipopt")
    varied = {}
    for key in VARIED:  # each account's own value, between a fifth and five times the study's
        central = model.inputs[key].central
        varied[key] = central[..., None] * 5 ** random.uniform(-1, 1, (*central.shape, draws))

    def timed(first: int, count: int, solver: SolverSettings) -> tuple[float, int]:
        some = {key: values[..., first : first + count] for key, values in varied.items()}
        start = time.process_time()
        _, paths = model.solve(count, some, policies, solver)
        return time.process_time() - start, paths.failed_year.count(None)

    keep_freed_memory()  # as the runner does
    model = model.specialised(VARIED)
    batches = [timed(first, min(BATCH, draws - first), fast) for first in range(0, draws, BATCH)]
    seconds, solved = np.sum(batches, axis=0)
    model.snapshot(None, 0, ipopt)  # sets Ipopt up, which is not timed
    reference = timed(0, 2, ipopt)[0] / 2
    print(f"{solved:.0f} of {draws} draws solved, at {1000 * seconds / draws:.1f} ms a draw")
    print(f"Ipopt takes {reference:.2f} s a draw: {reference * draws / seconds:.0f} times as long")


if __name__ == "__main__":
    with threadpool_limits(1):
        main(int(sys.argv[1]) if sys.argv[1:] else 512)
