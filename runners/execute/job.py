"""What every worker of a run is given once, so that a task need only name its draws."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

import pyarrow as pa

from cge_model.protocol import BASELINE, CalibratedModel, Description, Policy
from cge_model.settings import SolverSettings
from runners.store.folder import Folder
from runners.store.part import FIRST_DRAWS, MACRO

if TYPE_CHECKING:
    from runners.plan.plan import BatchMaker, Plan

LISTED_DESIGNS = ("grid", "table", "stroud")
"""Their first draws are no sample of the rest, so all their draws are summarised from rows."""


PLAIN_DRAWS = 128
"""For each variant, the draws that are solved before it is specialised, which fewer never repay."""


class BatchAccumulator(Protocol):
    """Sums up the results of some draws."""

    def add(
        self, scenarios: pa.Table, values: Mapping[str, dict[str, Any]], known: Collection[str] = ()
    ) -> None:
        """Count whole draws. The shocks in `known` are there to compare with, not to count."""

    def to_bytes(self) -> bytes:
        """Give the partial summary."""


class BatchSummariser(Protocol):
    """The analysis, as the runner sees it. It can be pickled, and its bytes are opaque."""

    @property
    def key(self) -> str:
        """A hash of the settings that partial summaries depend on."""

    @property
    def first_draws(self) -> int:
        """The draws below this number are summarised from their rows, and fix the bins."""

    @property
    def range_draws(self) -> int:
        """The length of each range after the first draws, or 0 if the analysis needs none."""

    def fix_bins(self, location: str, earlier: bytes | None, share: tuple[int, int]) -> bytes:
        """Choose histogram bins from the stored first draws, keeping the `earlier` ones.

        With a `share` of (k, n), this does the kth of n pieces of that work.
        """

    def join_bins(self, shares: Iterable[bytes]) -> bytes:
        """Put those pieces together."""

    def summarise_range(self, location: str, bins: bytes, start: int, files: Sequence[str]) -> None:
        """Do the report's work on the first draws, or a later range, once it is all stored.

        `files` names those of `scenarios` that hold it, the first draws and the central cases.
        """

    def start(self, bins: bytes) -> BatchAccumulator:
        """Begin a partial summary."""

    def merge(self, partials: Iterable[bytes]) -> bytes:
        """Join partial summaries. Their order does not matter."""

    def is_precise(self, location: str, rows: int, targets: Mapping[str, float]) -> bool:
        """Tell whether the first `rows` of the sample meet `design.precision`."""


@dataclass(frozen=True)
class Job:
    """What all the batches of a run share."""

    study_id: str
    stored: Description
    policies: Mapping[str, Policy]
    solver: SolverSettings
    batch: "BatchMaker"
    kept_draws: int | None = None
    """From this draw on, the large tables get no rows."""
    summariser: BatchSummariser | None = None

    @classmethod
    def of(cls, plan: "Plan", summariser: BatchSummariser | None = None) -> "Job":
        """Take from a plan what workers need."""
        from runners.plan.plan import BatchMaker

        rows = plan.record["identity"]["store"].get("draws")
        kept = None if rows is None else rows * plan.layout.combinations
        batch = BatchMaker(plan.layout, plan.digests)
        return cls(plan.study_id, plan.stored, plan.policies, plan.solver, batch, kept, summariser)

    @property
    def shocks(self) -> tuple[str, ...]:
        """The scenarios of one draw."""
        return (BASELINE, *self.policies)

    @property
    def first_draws(self) -> int:
        """The draws below this number keep all their rows, in the datasets or beside them."""
        return self.summariser.first_draws if self.summariser else 0

    @property
    def plain_draws(self) -> int:
        """The draws from this number on are solved with specialised models."""
        return PLAIN_DRAWS * len(self.batch.layout.models)

    def model_for(
        self, model: CalibratedModel, draw: int, varied: Collection[str]
    ) -> CalibratedModel:
        """Give the form of a model that solves a draw. It depends on nothing but the draw."""
        is_worth_it = draw >= self.plain_draws and self.solver.name == "fast"
        specialised = getattr(model, "specialised", None)
        return specialised(varied) if specialised and is_worth_it else model

    def datasets(self, draw: int) -> tuple[str, ...]:
        """Say where a draw's results go."""
        tables = self.stored.tables
        if self.kept_draws is None or draw < self.kept_draws:
            return tuple(tables)
        if draw < self.first_draws:
            return tuple(name if name == MACRO else f"{FIRST_DRAWS}/{name}" for name in tables)
        return tuple(name for name in tables if name == MACRO)


@dataclass(frozen=True)
class TaskContext:
    """What a process has to hand when it carries out a task."""

    job: Job
    folder: Folder | None = None
    """`None` if the output is out of its reach, so that results must go back to the driver."""
    model: CalibratedModel | None = None
    bins: bytes | None = None
