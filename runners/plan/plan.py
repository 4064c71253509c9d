"""A checked study, ready to run. It makes any batch of draws on demand, and keeps none."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import xxhash
from numpy.typing import NDArray

from cge_model.protocol import Array, CalibratedModel, Description, Policy
from cge_model.settings import SolverSettings
from runners.config.settings.runner import RunnerSettings
from runners.store.part import Draws

if TYPE_CHECKING:
    from runners.design.layout import DrawLayout
    from runners.plan.assumptions import AssumptionCheck


@dataclass(frozen=True, eq=False)
class Batch:
    """Some draws of one variant of the model."""

    variant: int
    """The place of their model in `Plan.models`."""
    draws: Draws
    ids: Mapping[str, Sequence[str]]
    """Each draw's scenario id, for the baseline and for each policy."""
    varied: Mapping[str, Array]
    """What `CalibratedModel.solve` takes."""
    columns: Mapping[str, np.ndarray]
    """The drawn values, as `scenarios` stores them: floats (NaN for none) or text."""


@dataclass(frozen=True, eq=False)
class BatchMaker:
    """The part of a plan that turns draw numbers into inputs and ids. Workers are sent it."""

    layout: "DrawLayout"
    digests: Sequence[Mapping[str, tuple[str, str]]]

    def __call__(self, draws: Sequence[int] | Draws) -> Batch:
        numbers = np.asarray(draws, np.int64)
        variant, varied, columns = self.layout.realise(numbers)
        ids = {shock: _ids(numbers, *digests) for shock, digests in self.digests[variant].items()}
        return Batch(variant, numbers, ids, varied, columns)


@dataclass(frozen=True, eq=False)
class Plan:
    """Everything that a run needs. Making one writes nothing and compiles nothing."""

    models: tuple[CalibratedModel, ...]
    """One variant, not yet prepared, for each closure or other choice that the design makes."""
    stored: Description
    """The tables and years to store, which all variants share."""
    policies: Mapping[str, Policy]
    """By the name stored under `shock`, with the subsets of edits that subtotals need."""
    solver: SolverSettings
    runner: RunnerSettings
    output: str
    """An absolute path, or a URL."""
    record: Mapping[str, Any]
    """The content of study.json. Its `identity` is what a folder's results must share."""
    files: Mapping[str, Path | bytes]
    """What to keep beside the results, by its path within their folder."""
    warnings: tuple[str, ...]
    layout: "DrawLayout"
    digests: Sequence[Mapping[str, tuple[str, str]]]
    """By variant and shock, hashes of what determines a central case, and any other draw."""
    identities: Sequence[dict[str, Any]] = ()
    """Each variant's class and settings, as they enter the study's identity."""
    assumptions: "AssumptionCheck | None" = None
    """The alternatives that each policy's central case is also solved under, unless that is off."""

    @property
    def study_id(self) -> str:
        """A hash of the record's `identity`, which stays as it is when the study is extended."""
        return str(self.record["study_id"])

    @property
    def draws(self) -> range:
        """Every draw's number. The central cases are the negative ones."""
        return self.layout.draws

    @property
    def scenarios(self) -> int:
        """The number of paths to solve."""
        return len(self.draws) * (1 + len(self.policies))

    @property
    def has_users_code(self) -> bool:
        """Whether any variant is a model of the user's own, or has a block of theirs."""
        return any(
            found.get("blocks") or not found["model"]["_target_"].startswith("cge_model.")
            for found in self.identities
        )

    def variants(self, draws: Sequence[int] | Draws) -> NDArray[np.intp]:
        """Give the place of each draw's model in `models`."""
        return self.layout.variants(np.asarray(draws, np.int64))

    def batch(self, draws: Sequence[int] | Draws) -> Batch:
        """Make some draws of one variant, in any order. A draw is the same in every batch."""
        return BatchMaker(self.layout, self.digests)(draws)


def _ids(draws: Draws, central: str, drawn: str) -> list[str]:
    texts = (f"{central if draw < 0 else drawn}:{draw}" for draw in draws.tolist())
    return [xxhash.xxh3_64_hexdigest(text.encode()) for text in texts]
