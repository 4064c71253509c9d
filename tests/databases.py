"""Databases for tests: an invented one, and the one that GEMPACK's reference results start from."""

import csv
from pathlib import Path

import numpy as np

from cge_model.data.database import accounting
from cge_model.data.database.build.pipeline import STEPS, build
from cge_model.data.database.build.published.read import read_tables
from cge_model.data.database.load import load_database
from cge_model.data.settings import DataSettings
from cge_model.io.har import Header, har_bytes, read_har
from cge_sweep._recipe import read_recipe

TINY = Path(__file__).parent / "cge_model/data/database/format-1/database.parquet"
INVENTED = TINY.parents[1] / "invented"


def load(path, **settings):
    return load_database(DataSettings(path=str(path), **settings))


def write_orani_har(shared, path):
    """Write the base data of oracles/orani-gempack, which comes as a list of cells, to a file."""
    folder = shared / "oracles/orani-gempack"
    like = read_har(folder / "updated.har")
    like["LCOM"] = like["ITEX"]
    values = {name: np.zeros(h.values.shape) for name, h in like.items() if not h.is_text}
    with (folder / "basedata.csv").open(newline="") as file:
        for name, *labels, value in list(csv.reader(file))[1:]:
            sets = like[name].dimensions
            at = tuple(s.labels.index(label) for s, label in zip(sets, labels, strict=False))
            values[name][at] = float(value)
    path.write_bytes(
        har_bytes(Header(name, v, "", "", like[name].dimensions) for name, v in values.items())
    )
    return path


def built(*overrides, recipe=INVENTED / "recipe.yaml"):
    return build(read_recipe(str(recipe), overrides))


def after(step, *overrides):
    """The invented tables after one of the twelve steps."""
    recipe = read_recipe(str(INVENTED / "recipe.yaml"), overrides)
    state = read_tables(recipe.tables).tables
    for run in list(STEPS.values())[:step]:
        state = run(state, recipe, [])
    return state


def government_saving(database):
    """Revenue less current spending. Less government investment, it is the budget's surplus."""
    account, earned = database.government_account, accounting.income(database)
    indirect = earned["production_tax"] + earned["sales_tax"] + earned["tariffs"]
    direct = account.labour_tax + account.capital_tax
    revenue = indirect + direct + account.other_revenue + account.foreign_transfers
    transfers = account.benefits + account.interest_rate * account.debt
    return revenue - accounting.expenditure(database)["government"] - transfers


def current_account(database):
    """The surplus on trade, interest and transfers."""
    account, spent = database.foreign_account, accounting.expenditure(database)
    interest = account.interest_rate * account.liabilities
    return spent["exports"] + spent["imports"] + account.transfers - interest
