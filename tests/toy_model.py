"""A model with a closed form, for tests of everything around the economics.

Name it in a study as `model: {_target_: tests.toy_model.ToyModel}`. In year t after the base,

    output[a] = size[a] * (1 + growth)^t * (1 + t * effect[a] / 100)
    effect[a] = sign * armington[a] * (1 - tariff) * (2 - price) - cet * (price - 1)
                + ishigami(x) * (1 - tariff)

where `tariff` and `price` are the scales of a shock's edits (1 in the baseline), and `sign` is
1 under `savings_driven` and -1 under `balanced_uniform`. `faults` makes draws misbehave.
"""

import os
import time
from pathlib import Path
from typing import Literal

import numpy as np

from cge_model.errors import InputError, suggest
from cge_model.protocol import Column, Description, Identity, Input, Paths, Table
from cge_model.settings import Settings

ACTIVITIES = ("farm", "factory", "fuel")
HOUSEHOLDS = ("poor", "rich")
SHARES = np.array([0.25, 0.75])


class Data(Settings):
    path: str | None = None
    """A text file with the three activities' sizes."""
    year: int = 2020


class Elasticities(Settings):
    armington: float | dict[str, float] = 2.0
    cet: float = 2.0


class Closure(Settings):
    investment: Literal["savings_driven", "balanced_uniform"] = "savings_driven"


class Baseline(Settings):
    growth: float = 0.02


class Ishigami(Settings):
    x1: float = 0.0
    x2: float = 0.0
    x3: float = 0.0
    unused: float = 0.0


class Edit(Settings):
    scale: float


class Faults(Settings):
    """Each threshold applies to the draw's `elasticities.cet`."""

    fail_above: float = 1e9
    """Policies fail in the last year; the baseline solves."""
    raise_above: float = 1e9
    crash_above: float = 1e9
    hang_above: float = 1e9
    seconds_per_draw: float = 0.0


class ToySettings(Settings):
    data: Data = Data()
    years: int = 3
    elasticities: Elasticities = Elasticities()
    closure: Closure = Closure()
    baseline: Baseline = Baseline()
    ishigami: Ishigami = Ishigami()
    shocks: dict[str, dict[Literal["tariff", "world_import_price"], Edit]] = {}  # noqa: RUF012
    faults: Faults = Faults()


class ToyModel:
    Settings = ToySettings

    def __init__(self, settings):
        self.settings = settings
        text = Path(settings.data.path).read_text() if settings.data.path else "20 50 30"
        self.sizes = np.array(text.split(), dtype=float)
        self.edits = {name: tuple(edits) for name, edits in settings.shocks.items()}
        self.inputs = {
            "elasticities.armington": Input(
                _by_activity(settings.elasticities.armington), {"activity": ACTIVITIES}, low=0
            ),
            "elasticities.cet": Input(np.array(settings.elasticities.cet), low=0, strict=True),
            "baseline.growth": Input(np.array(settings.baseline.growth), low=-1, strict=True),
            **{f"ishigami.{name}": Input(np.array(x)) for name, x in settings.ishigami},
            **{
                f"shocks.{name}.{target}.scale": Input(np.array(edit.scale), low=0)
                for name, edits in settings.shocks.items()
                for target, edit in edits.items()
            },
        }
        self.description = _describe(settings)

    def prepare(self, solver):
        """There is nothing to compile."""

    def solve(self, count, varied, policies, solver):
        values = {
            key: varied.get(key, np.repeat(given.central[..., None], count, axis=-1))
            for key, given in self.inputs.items()
        }
        self._misbehave(values["elasticities.cet"])
        base = self._output(values, {})
        paths = [self._paths(base, base, np.zeros(count, bool), solver)]
        failed = values["elasticities.cet"] > self.settings.faults.fail_above
        for policy in policies:
            edits = self.edits[policy.shock] if policy.edits is None else policy.edits
            scales = {edit: values[f"shocks.{policy.shock}.{edit}.scale"] for edit in edits}
            paths.append(self._paths(self._output(values, scales), base, failed, solver))
        return paths

    def _misbehave(self, cet):
        faults = self.settings.faults
        if (cet > faults.crash_above).any():
            os._exit(1)
        if (cet > faults.raise_above).any():
            raise RuntimeError("the toy model was told to raise")
        hangs = (cet > faults.hang_above).any()
        time.sleep(3600 if hangs else faults.seconds_per_draw * len(cet))

    def _output(self, values, scales):
        """Output by draw, year and activity."""
        tariff, price = scales.get("tariff", 1.0), scales.get("world_import_price", 1.0)
        x1, x2, x3 = (values[f"ishigami.x{i}"] for i in (1, 2, 3))
        ishigami = np.sin(x1) + 7 * np.sin(x2) ** 2 + 0.1 * x3**4 * np.sin(x1)
        sign = 1 if self.settings.closure.investment == "savings_driven" else -1
        effect = (
            sign * values["elasticities.armington"] * (1 - tariff) * (2 - price)
            - values["elasticities.cet"] * (price - 1)
            + ishigami * (1 - tariff)
        )
        t = np.arange(self.settings.years + 1)[None, :, None]
        trend = (1 + values["baseline.growth"])[:, None, None] ** t
        return self.sizes * trend * (1 + t * effect.T[:, None, :] / 100)

    def _paths(self, output, base, failed, solver):
        gdp, base_gdp = (x[..., :1] + x[..., 1:2] + x[..., 2:] for x in (output, base))
        spending = gdp * SHARES
        last = self.description.years[-1]
        return Paths(
            failed_year=[last if bad else None for bad in failed],
            message=["no solution: cet is too high" if bad else "" for bad in failed],
            solver=[solver.name] * len(failed),
            max_residual=np.where(failed, 1.0, 0.0),
            tables={
                "macro": {"real_gdp": gdp, "walras": np.zeros_like(gdp)},
                "activities": {"output": output},
                "households": {
                    "spending": spending,
                    "equivalent_variation": spending - base_gdp * SHARES,
                },
            },
        )


def _by_activity(given):
    given = given if isinstance(given, dict) else {"default": given}
    for name in given.keys() - {"default", *ACTIVITIES}:
        problem = f"no such activity. {suggest(name, ACTIVITIES)}"
        raise InputError(f"elasticities.armington.{name}: {problem}")
    return np.array([given.get(name, given.get("default", 2.0)) for name in ACTIVITIES])


def _describe(settings):
    macro = {
        "real_gdp": Column("coins", "Real GDP"),
        "walras": Column("share", "Walras residual", "none"),
    }
    households = {
        "spending": Column("coins", "Spending"),
        "equivalent_variation": Column("coins", "Equivalent variation", "difference"),
    }
    output = {"output": Column("coins", "Output")}
    adds_up = ((1.0, "macro", "real_gdp"), (-1.0, "activities", "output"))
    return Description(
        model="toy",
        data="Toyland",
        unit="coins",
        years=tuple(range(settings.data.year, settings.data.year + settings.years + 1)),
        tables={
            "macro": Table((), ((),), macro),
            "activities": Table(("activity",), tuple((a,) for a in ACTIVITIES), output),
            "households": Table(("household",), tuple((h,) for h in HOUSEHOLDS), households),
        },
        headline=("real_gdp",),
        labels={"farm": "Farming"},
        identities=(Identity("GDP is the sum of output", adds_up),),
    )
