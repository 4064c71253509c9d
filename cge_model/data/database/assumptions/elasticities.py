"""The elasticities of a database, as a recipe or a study sets them (Roos, section 4)."""

from dataclasses import replace

import numpy as np

from cge_model.data.database.arrays import AXES
from cge_model.data.database.database import Database
from cge_model.inputs.values import Values, resolve, within
from cge_model.protocol import Input
from cge_model.settings import Settings

DEFAULTS = {
    "armington": 0.94,  # the average of De Wet's estimates; the paper's own go by commodity
    "value_added": 0.4,
    "occupations": 0.35,
    "transformation": 0.5,
    "export_demand": 5.0,
    "individual_exports": 1.0,
    "collective_export_demand": 5.0,
    "expenditure": 1.0,  # the paper prints none
    "frisch": -2.8,
}


class ElasticitySettings(Settings):
    """Each is a number, a mapping by account or glob, or a table's path; else the database's."""

    armington: Values | None = None
    """Substitution between imports and home goods, by commodity and by user: intermediate,
    investment or consumption."""
    value_added: Values | None = None
    """Substitution among labour, capital and land, by industry."""
    occupations: Values | None = None
    """Substitution among occupations, by industry."""
    transformation: Values | None = None
    """Transformation among an industry's outputs, by industry."""
    export_demand: Values | None = None
    """The size of the price elasticity of foreign demand, by commodity."""
    expenditure: Values | None = None
    """Expenditure elasticities, by commodity, by household, or by both."""
    frisch: Values | None = None
    """Minus the ratio of spending to spending above subsistence, by household."""


def elasticity_inputs(
    settings: ElasticitySettings, database: Database, warnings: list[str] | None = None
) -> dict[str, Input]:
    """Lay the settings over the database's values, and return them by dotted key."""
    inputs = {}
    for name in ElasticitySettings.model_fields:
        key, given = f"elasticities.{name}", getattr(settings, name)
        inputs[key] = resolve(
            key,
            {} if given is None else given,
            getattr(database.elasticities, name),
            {axis: database.axes[axis] for axis in AXES[key]},
            within(high=0, strict=True) if name == "frisch" else within(0),
            warnings,
        )
    return inputs


def with_elasticities(database: Database, settings: ElasticitySettings) -> Database:
    """The database with the settings' elasticities in place of its own."""
    inputs = elasticity_inputs(settings, database)
    values = {key.partition(".")[2]: np.asarray(found.central) for key, found in inputs.items()}
    return replace(database, elasticities=replace(database.elasticities, **values))
