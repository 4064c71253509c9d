"""The effects of the random model's policies, worked out afresh and not read from summaries."""

import numpy as np

from cge_model.protocol import Policy
from cge_model.settings import parse
from tests.analysis.report.random_model import HOUSEHOLDS, SECTORS, YEARS, RandomModel

COLUMNS = {"real GDP": "real_gdp"}
SHOCKS, DRAWS = ("one", "two", "three"), 32


def sign(values):
    shares = {1: np.mean(values > 0), -1: np.mean(values < 0), 0: np.mean(values == 0)}
    return next((way for way, part in shares.items() if part >= 0.95), None)


class Truth:
    """One policy's effects by draw, from the model itself."""

    def __init__(self, results, world, shock):
        settings = {"world": world, "shocks": dict.fromkeys(SHOCKS, {})}  # noqa: RUF024
        self.model, self.shock = RandomModel(parse(RandomModel.Settings, settings)), shock
        rows = results.scenarios().query("shock == 'baseline' and draw >= 0").sort_values("draw")
        self.inputs = {key: rows[key].to_numpy() for key in ("x.a", "x.b")}
        self.results, self.year, self.solved = results, None, {}

    def levels(self, table, column, inputs=None, shock=None):
        if (key := (str(inputs), shock)) not in self.solved:
            inputs = self.inputs if inputs is None else inputs
            count = len(next(iter(inputs.values()), [0]))
            self.solved[key] = self.model.solve(count, inputs, [Policy(shock or self.shock)], None)
        return [one.tables[table][column] for one in self.solved[key]]

    def effect(self, name="real GDP", year=None, **case):
        step = YEARS.index(int(year or self.year))
        if name in HOUSEHOLDS:
            gain = self.levels("households", "equivalent_variation")[1]
            found = (100 * gain / self.levels("households", "spending")[0])[:, step]
            return found[:, HOUSEHOLDS.index(name)]
        place = ("activities", "output") if name in SECTORS else ("macro", COLUMNS.get(name, name))
        before, after = self.levels(*place, **case)
        return (100 * (after / before - 1))[:, step, SECTORS.index(name) if name in SECTORS else 0]

    def median(self, *cell):
        return np.median(self.effect(*cell))

    def alternatives(self, name="real GDP"):
        values = [("x.held", -2), ("x.held", 2), ("x.rate", 1)]
        return {(k, v): self.effect(name, inputs={k: np.array([v])})[0] for k, v in values}

    def gain(self):
        return self.levels("households", "equivalent_variation")[1].sum(axis=2)
