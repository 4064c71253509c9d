"""What the tests of the policy blocks add to the small economy."""

import pytest

from tests import small_economy
from tests.small_economy import FAST, IPOPT

BOTH = pytest.mark.parametrize("solver", [FAST, IPOPT], ids=["fast", "ipopt"])
OIL = {"oil": {"world_import_price": {"scale": 1.4, "of": "coil"}}}
EMISSIONS = "commodity,user,emissions\ncoil,,90\ncoil,amine,30\n,amake,20\ncfood,households,6\n"
NESTS = {
    "capital_energy": {"of": ["cap", "energy"], "elasticity": 0.4},
    "energy": {"of": ["coil", "cserve"], "elasticity": 1.5},
}
DEBT = {"government": 200, "foreign": 100, "interest": {"government": 0.08, "foreign": 0.05}}


def write(folder):
    """The small economy's `data`, with its emissions and persons counted."""
    population = "household,population\npoor,3000\nrich,1000\n"
    return small_economy.write(folder, emissions=EMISSIONS, population=population)
