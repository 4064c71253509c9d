"""Results folders to analyse: from the toy model, or written from given numbers."""

import json

import numpy as np
import pandas as pd

from analysis.results import Results
from tests.runners.harness import run
from tests.studies import TOY, uniform

CET = {"elasticities.cet": uniform(1, 3)}
ARMINGTON = {"elasticities.armington": uniform(1, 4, each=True)}
BOTH = {"both": {"tariff": {"scale": 0.5}, "world_import_price": {"scale": 1.3}}}


def toy(folder, vary=None, blocks=None, **design):
    """Solve a study of the toy model, whose final year is 2023."""
    design = {"design": {"vary": vary, **design}} if vary or design else {}
    run(TOY | design | {"output": str(folder)} | (blocks or {}))
    return Results(folder)


def column(unit="coins", meaning="A flow", deviation="percent", **more):
    return {"unit": unit, "meaning": meaning, "deviation": deviation, **more}


def written(folder, tables, years=(2020, 2021), model=None, analysis=None, shocks=("cut",)):
    """Store numbers as a random sample. `tables` maps a name to (accounts, columns), and a column
    is (description, baseline, policy), each broadcast to (draw, year, account)."""
    given = [np.shape(v) for _, cs in tables.values() for _, *both in cs.values() for v in both]
    count = max((shape[0] for shape in given if len(shape) == 3), default=1)
    runs = ["baseline", *shocks]
    scenarios = pd.DataFrame(
        {
            "scenario_id": [f"id{i}" for i in range(count * len(runs))],
            "draw": np.repeat(np.arange(count), len(runs)),
            "shock": runs * count,
            "status": "solved",
            "failed_year": pd.array([None] * count * len(runs), "Int64"),
            "message": "",
            "solver": "fast",
            "max_residual": 0.0,
        }
    )
    frames, described = {"scenarios": scenarios}, {}
    for name, (accounts, columns) in tables.items():
        shape = (count, len(years), len(accounts or [""]))
        frames[name] = pd.DataFrame(
            {
                key: np.stack(
                    [np.broadcast_to(v, shape) for v in [base, *[new] * len(shocks)]],
                    1,
                    dtype=float,
                ).ravel()
                for key, (_, base, new) in columns.items()
            }
        )
        frames[name]["year"] = np.tile(np.repeat(years, shape[2]), len(scenarios))
        rows = [a if isinstance(a, tuple) else (a,) for a in accounts] or [()]
        described[name] = {
            "keys": ["account", "partner"][: len(rows[0])],
            "rows": rows,
            "columns": {key: about for key, (about, *_) in columns.items()},
        }
    for name, frame in frames.items():
        (folder / name).mkdir(parents=True)
        frame.to_parquet(folder / name / "part.parquet")
    about = {"model": "given", "data": "Nowhere", "unit": "coins", "years": list(years)}
    design = {"method": "random", "rows": count, "groups": [], "inputs": [], "axes": {}}
    record = {
        "format_version": 1,
        "model": about | {"tables": described} | (model or {}),
        "design": design | {"correlated": False},
        "policies": [{"name": name, "shock": name, "edits": None} for name in shocks],
        "analysis": analysis or {},
    }
    (folder / "study.json").write_text(json.dumps(record))
    return Results(folder)


GDP = {"macro": ([], {"real_gdp": (column(meaning="Real GDP"), 100, [[100], [101]])})}

NASTY = [
    "<script>document.title='hacked'</script>",
    "=1+1",
    "</script><img src=x onerror=\"document.title='hacked'\">",
    "$\\frac{$ [/bold] \x1b[2J é",
    "<r>&</r>",
]


def nasty(folder, policies=3):
    """A study in which every name that a user can choose looks like code."""
    gain = np.random.default_rng(1).normal(size=(20, 2, len(NASTY))) + np.arange(len(NASTY))
    households = {
        "spending": (column(NASTY[0]), 50, 50 + gain),
        "equivalent_variation": (column(NASTY[0], deviation="difference"), 0, gain),
    }
    tables = {
        "macro": ([], {"real_gdp": (column(meaning="Real GDP"), 100, 100 + gain[..., -1:])}),
        "activities": (NASTY, {"output": (column(meaning="Output"), 100, 100 + gain)}),
        "households": (NASTY, households),
    }
    model = {"data": NASTY[0], "notes": NASTY, "changes": NASTY}
    return written(folder, tables, model=model, shocks=NASTY[:policies])
