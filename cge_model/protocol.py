"""Where a model meets the runner: what can be varied, how paths are solved, what comes out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal, Protocol

import numpy as np
from numpy.typing import NDArray

from cge_model.settings import Settings, SolverSettings

Array = NDArray[np.float64]
Deviation = Literal["percent", "difference", "none"]

BASELINE = "baseline"
"""The name of the run without a shock."""

LANES = 16
"""Models solve multiples of this many draws most efficiently."""


@dataclass(frozen=True)
class Input:
    """A number, or an array of numbers, that a design may vary without a new compilation."""

    central: Array
    """The study's own values, with one dimension for each axis."""
    axes: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """Labels along each axis. `each: true` draws along the first, unless that is `year`."""
    low: float = -np.inf
    high: float = np.inf
    strict: bool = False
    """Whether `low` and `high` themselves are invalid."""

    def allows(self, values: Array) -> NDArray[np.bool_]:
        """Mark the values that lie in the valid range."""
        if self.strict:
            return (values > self.low) & (values < self.high)
        return (values >= self.low) & (values <= self.high) & np.isfinite(values)

    def describe_range(self) -> str:
        """Put the valid range in words."""
        above, below = ("above", "below") if self.strict else ("at least", "at most")
        ends = [(above, self.low), (below, self.high)]
        return " and ".join(f"{word} {end:g}" for word, end in ends if np.isfinite(end)) or "finite"


@dataclass(frozen=True)
class Column:
    """What a column of results means."""

    unit: str
    meaning: str
    deviation: Deviation = "percent"
    """How a policy is set against its baseline; `none` marks a check such as `walras`."""
    parts: bool = False
    """Whether the rows' differences from the baseline add up to an effect that they explain."""
    additive: bool | None = None
    """Whether it adds up over accounts, as money does and a price does not. Old studies lack it."""


@dataclass(frozen=True)
class Table:
    """A dataset of results. It has `rows` for each scenario and year."""

    keys: tuple[str, ...]
    """Key columns beyond `scenario_id` and `year`, such as `("activity",)`; none for `macro`."""
    rows: tuple[tuple[str, ...], ...]
    """The keys' values, row by row; one empty row for `macro`."""
    columns: Mapping[str, Column]


@dataclass(frozen=True)
class Identity:
    """Columns that, summed over their rows and signed, give zero in every scenario and year."""

    meaning: str
    terms: tuple[tuple[float, str, str], ...]
    """Sign, table and column."""


@dataclass(frozen=True)
class Description:
    """All that storage and analysis know of a model. It is stored in `study.json`."""

    model: str
    data: str
    """The data set's name, for titles."""
    unit: str
    """The unit of money."""
    years: tuple[int, ...]
    """The base year, then the solved years."""
    tables: Mapping[str, Table]
    headline: tuple[str, ...] = ()
    """The columns of `macro` that summaries lead with, most important first."""
    labels: Mapping[str, str] = field(default_factory=dict)
    """Full names of accounts."""
    identities: tuple[Identity, ...] = ()
    spending_parts: Mapping[str, float] = field(default_factory=dict)
    """Columns of `households`, with their signs, that add up to `spending`."""
    notes: tuple[str, ...] = ()
    """Sources, estimates and assumptions that every report states."""
    changes: tuple[str, ...] = ()
    """What was inferred from the user's data, or changed in it, before calibration."""
    warnings: tuple[str, ...] = ()
    """What the user should see before the run, such as a shock that changes nothing."""


@dataclass(frozen=True)
class Policy:
    """One of the study's shocks, whole or in part."""

    shock: str
    edits: tuple[str, ...] | None = None
    """The edits to apply, from `CalibratedModel.edits`; all of them if `None`."""


@dataclass(frozen=True)
class Paths:
    """One policy, or the baseline, solved for each draw of a batch."""

    failed_year: Sequence[int | None]
    """`None` where the whole path solved."""
    message: Sequence[str]
    """Why a path failed; for a solved one, a warning or nothing."""
    solver: Sequence[str]
    """The last resort that each path needed: `fast` or `ipopt`."""
    max_residual: Array
    tables: Mapping[str, Mapping[str, Array]]
    """By table and column, shaped (draw, year, row). The numbers of failed draws mean nothing."""


class CalibratedModel(Protocol):
    """A model calibrated to one data set under one closure. Instances can be pickled.

    It may also name `alternatives` to its assumptions: see `cge_model.inputs.alternatives`. And it
    may have a method `specialised(varied)`, which takes the keys of the inputs that a sweep varies
    and gives a model that takes longer to prepare and solves faster.
    """

    Settings: ClassVar[type[Settings]]
    """The blocks of the study file that belong to the model. Files arrive as absolute paths."""

    def __init__(self, settings: Any) -> None:
        """Read the data and check the settings against it, raising `InputError`."""

    @property
    def description(self) -> Description:
        """The tables that come out."""

    @property
    def inputs(self) -> Mapping[str, Input]:
        """What can be varied, by dotted key, such as `shocks.oil.world_import_price.scale`."""

    @property
    def edits(self) -> Mapping[str, tuple[str, ...]]:
        """The study's shocks, each with the names of its edits."""

    def prepare(self, solver: SolverSettings) -> None:
        """Do the work that all draws share, such as compiling. Called once, before pickling."""

    def solve(
        self,
        count: int,
        varied: Mapping[str, Array],
        policies: Sequence[Policy],
        solver: SolverSettings,
    ) -> list[Paths]:
        """Solve `count` draws, and return the baseline followed by each policy.

        `varied` replaces some inputs' central values, with one more, last dimension for the draw.
        A draw's results do not depend on the other draws of the batch. Batches of a multiple of
        `LANES` draws, and of 64 or more, are the most efficient.
        """
