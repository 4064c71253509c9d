"""An invented economy with every feature of the standard model, and short ways to solve it."""

import csv

import numpy as np

from cge_model.protocol import Policy
from cge_model.settings import SolverSettings, parse
from cge_model.standard.model import StandardModel

FAST, IPOPT = SolverSettings(), SolverSettings(name="ipopt")

KINDS = {
    **dict.fromkeys(["afarm", "amine", "amake", "aserve"], "activity"),
    **dict.fromkeys(["cfood", "core", "cgoods", "cserve", "coil"], "commodity"),
    **{"low": "labour", "high": "labour", "cap": "capital", "soil": "land"},
    **{"firms": "enterprise", "poor": "household", "rich": "household"},
    **{"md": "margin_domestic", "mm": "margin_import", "me": "margin_export"},
    **{"dtax": "direct_tax", "atax": "activity_tax", "vtax": "value_added_tax"},
    **{"stax": "sales_tax", "mtax": "tariff", "etax": "export_tax"},
    **{"gov": "government", "row": "rest_of_world"},
    **{"si": "savings_investment", "stocks": "stock_change"},
}

# What each account pays. The cells of `_RESIDUALS` then balance the accounts one after the other.
_PAYMENTS = {
    "afarm": {"cfood": 10, "cgoods": 12, "coil": 3, "low": 30, "high": 4, "soil": 15, "atax": -2},
    "amine": {"cgoods": 9, "cserve": 6, "coil": 5, "low": 12, "high": 8, "atax": 3, "vtax": 2},
    "amake": {
        "cfood": 25,
        "cgoods": 50,
        "cserve": 20,
        "coil": 14,
        "low": 30,
        "high": 25,
        "vtax": 6,
    },
    "aserve": {"cgoods": 28, "cserve": 40, "coil": 6, "low": 35, "high": 80, "atax": 4, "vtax": 9},
    "cfood": {"afarm": 70, "amake": 18, "row": 20, "md": 9, "mm": 2, "me": 2, "mtax": 4, "stax": 3},
    "core": {"amine": 35, "me": 5, "etax": 4},
    "cgoods": {"amake": 200, "row": 110, "md": 16, "mm": 8, "me": 3, "mtax": 15, "stax": 18},
    "cserve": {"aserve": 270, "amake": 6, "amine": 40, "stax": 8},
    "coil": {"row": 35, "mm": 3, "mtax": 2, "stax": 6},
    "md": {"cserve": 25},
    "mm": {"cserve": 11, "coil": 2},
    "me": {"cserve": 10},
    "low": {"poor": 80},
    "high": {"poor": 15, "dtax": 3, "row": 2},
    "cap": {"rich": 25, "gov": 6, "row": 9, "dtax": 5},
    "soil": {"poor": 9},
    "firms": {"poor": 6, "rich": 50, "dtax": 20},
    "poor": {"afarm": 14, "cfood": 45, "cgoods": 38, "cserve": 25, "coil": 4, "dtax": 3},
    "rich": {
        "afarm": 2,
        "cfood": 30,
        "cgoods": 70,
        "cserve": 55,
        "coil": 10,
        "poor": 5,
        "dtax": 30,
    },
    "gov": {"cgoods": 12, "cserve": 85, "poor": 18, "rich": 4},
    "row": {"cfood": 16, "core": 44, "cgoods": 55, "poor": 3, "gov": 2},
    "stocks": {"cgoods": 4},
}
_RESIDUALS = [
    *[(activity, "cap") for activity in ("afarm", "amine", "amake", "aserve")],
    *[("low", "rich"), ("high", "rich"), ("cap", "firms"), ("soil", "rich")],
    *[(tax, "gov") for tax in ("dtax", "atax", "vtax", "stax", "mtax", "etax")],
    *[(saver, "si") for saver in ("firms", "poor", "rich", "gov", "row")],
]
_LEFT_OVER = {"cfood": "stocks", "coil": "stocks", "cgoods": "si", "cserve": "si", "stocks": "si"}

TRADE = """commodity,region,imports,exports,tariff
cgoods,north,70,15,0.1
cgoods,south,40,40,0.2
cfood,north,5,16,0.3
cfood,south,15,0,0.1
"""


def cells():
    """The SAM, in the order of `KINDS`."""
    at = {name: i for i, name in enumerate(KINDS)}
    sam = np.zeros((len(at), len(at)))
    for payer, payments in _PAYMENTS.items():
        sam[[at[name] for name in payments], at[payer]] = list(payments.values())
    for payer, receiver in _RESIDUALS:
        sam[at[receiver], at[payer]] += sam[at[payer]].sum() - sam[:, at[payer]].sum()
    for receiver, payer in _LEFT_OVER.items():
        sam[at[receiver], at[payer]] += sam[:, at[receiver]].sum() - sam[at[receiver]].sum()
    return sam


def cell(receiver, payer):
    names = list(KINDS)
    return cells()[names.index(receiver), names.index(payer)]


def write(folder, sam=None, kinds=KINDS, **tables):
    """Write a SAM and any side tables, and return the `data` block."""
    folder.mkdir(exist_ok=True)
    sam = cells() if sam is None else sam
    with (folder / "sam.csv").open("w", newline="") as file:
        rows = [[name, *row] for name, row in zip(kinds, sam.tolist(), strict=True)]
        csv.writer(file).writerows([["", *kinds], *rows])
    tables["accounts"] = "account,kind\n" + "".join(f"{a},{kind}\n" for a, kind in kinds.items())
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(text)
    return {"path": str(folder / "sam.csv")} | {key: str(folder / f"{key}.csv") for key in tables}


def standard(data, years=3, **blocks):
    return StandardModel(parse(StandardModel.Settings, {"data": data, "years": years, **blocks}))


def policies(model):
    return [Policy(name) for name in model.edits]


def solve(model, solver=FAST, varied=None):
    """Solve every policy, and index the results by shock and `table.column`, as (year, row)."""
    varied = {key: np.asarray(values, float)[..., None] for key, values in (varied or {}).items()}
    results = {}
    solved = model.solve(1, varied, policies(model), solver)
    for name, paths in zip(["baseline", *model.edits], solved, strict=True):
        assert paths.failed_year[0] is None, f"{name}: {paths.message[0]}"
        results[name] = {
            f"{table}.{column}": values[0, :, 0] if table == "macro" else values[0]
            for table, columns in paths.tables.items()
            for column, values in columns.items()
        }
    return results


def history(model, names, solver=FAST):
    """Some of the last policy's variables, as a list by year of their members."""
    years = {name: [] for name in names}
    for runs in model.walk(1, {}, policies(model), solver):
        assert runs[-1].alive[0]
        for name in names:
            years[name].append(runs[-1].members(name))
    return years


def assert_same(found, expected, tolerance=1e-8):
    """Compare two scenarios' columns, relative to each value or to 1 where that is smaller."""
    for column in expected.keys() & found.keys():
        gap = abs(found[column] - expected[column]) / np.maximum(abs(expected[column]), 1)
        assert gap.max() < tolerance, column


def check_identities(model, results):
    for identity in model.description.identities:
        terms = [sign * results[f"{table}.{column}"] for sign, table, column in identity.terms]
        total = sum(term.reshape(len(term), -1).sum(axis=1) for term in terms)
        assert abs(total).max() < 1e-8 * model.base.size, identity.meaning


def in_prices_of(numeraire, model, results):
    """A scenario's columns as they must be if the numeraire has that value after the base year."""
    scaled = {}
    for key, values in results.items():
        table, column = key.split(".")
        unit = model.description.tables[table].columns[column].unit
        is_price = column.endswith(("price", "cpi", "dpi", "exchange_rate"))
        is_nominal = is_price or ("current prices" in unit and column != "equivalent_variation")
        scaled[key] = np.concatenate([values[:1], values[1:] * (numeraire if is_nominal else 1)])
    return scaled
