"""The base class of users' own models. Its documented members are a lasting promise."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, ClassVar

from cge_model.data.balancing.imbalances import without_gaps
from cge_model.data.sam.perturb import perturbed
from cge_model.data.sam.reading import read_sam
from cge_model.errors import InputError
from cge_model.own.adapter import Adapter
from cge_model.own.settings import OwnSettings
from cge_model.protocol import Array, Paths, Policy
from cge_model.settings import SolverSettings
from cge_model.solve.snapshot import Snapshot

if TYPE_CHECKING:
    import pandas as pd


class Model:
    """A Pyomo model of your own. Write `build`, and `next_year` if it has dynamics."""

    results: ClassVar[Sequence[str] | None] = None
    """Variables and expressions to store, most important first; by default all that move."""
    alternatives: ClassVar[Mapping[str, Any]] = {}
    """Other values that every run checks its results against: `{"parameters.sigma": [1, 4]}`."""

    def build(self) -> Any:
        """Return one year's `ConcreteModel`, with as many equations as free variables.

        A study can set, vary and shock its mutable parameters and fixed variables by name.
        """
        raise InputError(f"{type(self).__name__} needs a method build() that returns its model.")

    def next_year(self, m: Any) -> Mapping[str, Any]:
        """Return next year's values of parameters and fixed variables, by name.

        Each is a Pyomo expression in this year's values, or a dictionary of them by index.
        """
        return {}

    @property
    def sam(self) -> "pd.DataFrame":
        """The balanced SAM that `data.path` names: `sam.loc[receiver, payer]`."""
        import pandas as pd

        data = self._data
        if data.path is None:
            raise InputError("data.path: this model reads a SAM. Name its file.")
        if self._sam is None:
            reading = read_sam(data)
            self._sam, rounding = without_gaps(reading.matrix, data.tolerance, data.path)
            if data.cells:
                self._sam = perturbed(self._sam, data.cells)
            self._changes = (*reading.matrix.notes, *rounding)
        accounts = list(self._sam.accounts)
        return pd.DataFrame(self._sam.values, accounts, accounts, copy=True)

    # What follows is for the runner.

    Settings = OwnSettings
    _sam: Any = None
    _changes: tuple[str, ...] = ()

    def __init__(self, settings: OwnSettings) -> None:
        self._data = settings.data
        self._adapter = adapter = Adapter(self, settings)
        self.description = replace(adapter.description, changes=self._changes)
        self.inputs, self.edits = adapter.inputs, adapter.edits

    def prepare(self, solver: SolverSettings) -> None:
        """Compile the model."""
        self._adapter.prepare(solver)
        self.description = replace(self._adapter.description, changes=self._changes)

    def specialised(self, varied: Collection[str]) -> Adapter:
        """Compile the model again, for a sweep that varies these inputs."""
        return self._adapter.specialised(varied)

    def store_variables(self, names: Sequence[str]) -> None:
        """Keep some more of the model's components."""
        self._adapter.store_variables(names)
        self.description = replace(self._adapter.description, changes=self._changes)

    def solve(
        self,
        count: int,
        varied: Mapping[str, Array],
        policies: Sequence[Policy],
        solver: SolverSettings,
    ) -> list[Paths]:
        """Solve a batch of draws."""
        return self._adapter.solve(count, varied, policies, solver)

    def snapshot(self, policy: Policy | None, step: int, solver: SolverSettings) -> Snapshot:
        """Solve the central case up to one year."""
        return self._adapter.snapshot(policy, step, solver)
