"""A database as a flat set of named arrays, which is how files store it."""

from collections.abc import Mapping
from dataclasses import fields
from operator import attrgetter
from typing import Any

import numpy as np

from cge_model.data.database.database import (
    USERS,
    CapitalAccount,
    Database,
    DatabaseElasticities,
    Flows,
    ForeignAccount,
    GovernmentAccount,
)
from cge_model.protocol import Array

Axes = Mapping[str, tuple[str, ...]]

_PURCHASE = {user: ("commodity", "source") + ("industry",) * (user in USERS[:2]) for user in USERS}
AXES: Axes = {
    **{
        f"{user}.{part}": axes + ("margin",) * (part == "margins")
        for user, axes in _PURCHASE.items()
        for part in ("basic", "tax", "margins")
    },
    "household_shares": ("commodity", "household"),
    "labour": ("industry", "occupation"),
    "capital": ("industry",),
    "land": ("industry",),
    "production_tax": ("industry",),
    "other_costs": ("industry",),
    "make": ("commodity", "industry"),
    "tariffs": ("commodity",),
    "elasticities.armington": ("commodity", "user"),
    "elasticities.value_added": ("industry",),
    "elasticities.occupations": ("industry",),
    "elasticities.transformation": ("industry",),
    "elasticities.export_demand": ("commodity",),
    "elasticities.individual_exports": ("commodity",),
    "elasticities.collective_export_demand": (),
    "elasticities.expenditure": ("commodity", "household"),
    "elasticities.frisch": ("household",),
    "capital_account.stock": ("industry",),
    "capital_account.depreciation": ("industry",),
    "capital_account.trend_growth": ("industry",),
    "capital_account.growth_range": (),
    "capital_account.sensitivity": (),
    "capital_account.real_interest": (),
    "capital_account.inflation": (),
    "government_account.labour_tax": (),
    "government_account.capital_tax": (),
    "government_account.other_revenue": (),
    "government_account.foreign_transfers": (),
    "government_account.benefits": (),
    "government_account.investment": ("industry",),
    "government_account.debt": (),
    "government_account.interest_rate": (),
    "foreign_account.liabilities": (),
    "foreign_account.interest_rate": (),
    "foreign_account.transfers": (),
    "employment": ("industry", "occupation"),
    "population": ("household",),
}
"""Each array's axes. The names are those of the stored format, so they may not change."""
OPTIONAL = ("employment", "population")

_SETS = {
    "commodity": "commodities",
    "industry": "industries",
    "occupation": "occupations",
    "margin": "margins",
    "household": "households",
}
_PARTS: Mapping[str, Any] = {
    **dict.fromkeys(USERS, Flows),
    "elasticities": DatabaseElasticities,
    "capital_account": CapitalAccount,
    "government_account": GovernmentAccount,
    "foreign_account": ForeignAccount,
}


def arrays_of(database: Database) -> dict[str, Array]:
    """A database's arrays, by the names of `AXES`."""
    found = {name: attrgetter(name)(database) for name in AXES}
    return {name: np.asarray(value, float) for name, value in found.items() if value is not None}


def shape_of(name: str, axes: Axes) -> tuple[int, ...]:
    return tuple(len(axes[axis]) for axis in AXES[name])


def assemble(arrays: Mapping[str, Array], axes: Axes, **about: Any) -> Database:
    """Put a database together. An array that is left out is zero, or unknown if optional."""
    whole: dict[str, Any] = {
        name: np.asarray(arrays[name], float) if name in arrays else np.zeros(shape_of(name, axes))
        for name in AXES
        if name in arrays or name not in OPTIONAL
    }
    for part, kind in _PARTS.items():
        values = {f: whole.pop(f"{part}.{f.name}") for f in fields(kind)}
        whole[part] = kind(
            **{f.name: float(v) if f.type is float else v for f, v in values.items()}
        )
    whole |= {name: axes[axis] for axis, name in _SETS.items()}
    return Database(**whole, **about)


def flow_arrays(user: str, flows: Flows) -> dict[str, Array]:
    """One user's purchases under their stored names."""
    return {f"{user}.{part.name}": getattr(flows, part.name) for part in fields(flows)}
