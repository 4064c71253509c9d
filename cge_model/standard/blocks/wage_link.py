"""Fixed real wages that follow another factor's from year to year."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from cge_model.blocks.block import Block
from cge_model.blocks.declare import assumption, setting
from cge_model.data.sam.sam import Kind
from cge_model.errors import InputError
from cge_model.inputs.names import require
from cge_model.inputs.values import Values
from cge_model.protocol import Array
from cge_model.settings import Settings
from cge_model.standard.benchmark import Benchmark

_KEY = "baseline.wage_link"


class WageLink(Settings):
    """Fixed real wages follow last year's change in another factor's real wage."""

    leader: str
    """The factor whose real wage the others follow."""
    convergence: Values = 0.0
    """Yearly growth on top of the leader's, by factor and year."""


class WageLinks(Block):
    """Each kind of labour under `fixed_real_wage` gets the leader's last rise, and some more."""

    optional = True
    link = setting(WageLink, "Lets fixed real wages follow another factor's", key=_KEY)

    def calibrate(self, base: Benchmark) -> None:
        """Find the leader and its followers."""
        names = list(base.factors)
        self._leader, *others = require(self.link.leader, names, "factor", f"{_KEY}.leader")
        if others:
            raise InputError(f"{_KEY}.leader: name one factor, not a glob for several.")
        self._followers = [
            i
            for i, (f, kind) in enumerate(base.factors.items())
            if kind is Kind.LABOUR
            and self.closure.factors[f] == "fixed_real_wage"
            and i != self._leader
        ]
        if not self._followers:
            self.warnings.append(f"{_KEY} does nothing: no labour has a fixed real wage.")
        self.convergence = assumption(
            ("factor", "year"), "", 0.0, key=f"{_KEY}.convergence", given=self.link.convergence
        )

    def fingerprint(self) -> None:
        """Nothing, since this block writes no equation."""

    def path(
        self, run: Any, values: Mapping[str, Array], planned: dict[str, Array]
    ) -> Iterator[Mapping[str, Array]]:
        """Raise the followers' real wages."""
        wages, before = planned["real_wage"], np.ones(run.width)
        while True:
            yield {}
            leader = run["real_wage"][self._leader].copy()
            extra = values[f"{_KEY}.convergence"][self._followers, run.steps - 1]
            wages[self._followers] *= leader / before * (1 + extra)
            before = leader
