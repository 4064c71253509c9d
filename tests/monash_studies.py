"""Studies of the MONASH-style model, on the invented database unless they name other data."""

from cge_model.monash.model import MonashModel
from cge_model.settings import parse
from tests.databases import TINY
from tests.small_economy import FAST, policies

STATIC = {
    "capital_accumulation": False,
    **dict.fromkeys(("population_growth", "labour_growth", "productivity_growth"), 0),
    **dict.fromkeys(("government_growth", "transfer_growth"), 0),
}


def monash(database=None, years=4, data=None, **blocks):
    given = {"data": data or {"path": str(TINY)}, "years": years, **blocks}
    return MonashModel(parse(MonashModel.Settings, given), database)


def static(name, swaps=(), database=None, **shock):
    """Comparative statics, with one policy called `policy`."""
    return monash(database, 1, closure={"name": name, "swaps": swaps}, shocks={"policy": shock})


def last_year(model):
    """The baseline's run and each policy's, all solved."""
    *_, runs = model.walk(1, {}, policies(model), FAST)
    assert all(run.alive[0] for run in runs), [run.paths({}).message for run in runs]
    return runs
