"""Work on stored files, which workers do so that the numbers never pass through the driver.

Each chore has a `size`, the bytes that it reads, and `perform`, which needs the folder in reach.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from threadpoolctl import threadpool_limits

from runners.execute.batch import PartialBuilder, SolvedBatch
from runners.execute.job import BatchSummariser, TaskContext
from runners.store.audit import read_checked, read_files, wrong_hashes
from runners.store.folder import Folder, in_threads
from runners.store.merge import merge
from runners.store.parquet import decode, select
from runners.store.part import Draws, Part
from runners.store.partials import Partial, coverage
from runners.store.writer import put_whole


class Chore(Protocol):
    """A task that needs no model."""

    @property
    def size(self) -> int:
        """Roughly the bytes that it reads."""

    def perform(self, context: TaskContext, folder: Folder) -> Any:
        """Do it."""


@dataclass(frozen=True, eq=False)
class CheckHashes:
    """Say what is wrong with any of some files."""

    expected: Mapping[str, str]
    size: int

    def perform(self, context: TaskContext, folder: Folder) -> dict[str, str]:
        return wrong_hashes(folder, self.expected)


@dataclass(frozen=True, eq=False)
class MergeParts:
    """Replace some parts by one, which leaves some draws out."""

    parts: Sequence[Part]
    without: Draws

    @property
    def size(self) -> int:
        return sum(part.size for part in self.parts)

    def perform(self, context: TaskContext, folder: Folder) -> Part:
        return merge(folder, context.job.stored, context.job.study_id, self.parts, self.without)


@dataclass(frozen=True, eq=False)
class SummariseRows:
    """Make a partial summary of some shocks and draws, from the rows of parts that hold them."""

    parts: Sequence[Part]
    draws: Draws
    shocks: Sequence[str]

    @property
    def size(self) -> int:
        return sum(part.size for part in self.parts)

    def perform(self, context: TaskContext, folder: Folder) -> SolvedBatch:
        builder, result = PartialBuilder(context, self.shocks), SolvedBatch()
        with threadpool_limits(1):
            for part in self.parts:
                scenarios, values = decode(context.job.stored, read_files(folder, part))
                is_wanted = np.isin(scenarios["draw"].to_numpy(), self.draws)
                builder.add(*select(scenarios, values, is_wanted))
            builder.finish(result)
        return result


@dataclass(frozen=True, eq=False)
class MergePartials:
    """Write one partial summary that counts what several do. The driver then deletes those."""

    partials: Sequence[Partial]

    @property
    def size(self) -> int:
        return sum(partial.size for partial in self.partials)

    def perform(self, context: TaskContext, folder: Folder) -> Partial:
        summariser = _summariser(context)
        pieces = in_threads(lambda one: read_checked(folder, one.file, one.hash), self.partials)
        content = summariser.merge(piece.to_pybytes() for piece in pieces)
        level = 1 + max(partial.level for partial in self.partials)
        merged = Partial.of(content, summariser.key, coverage(self.partials), level)
        put_whole(folder, merged.file, content)
        return merged


@dataclass(frozen=True, eq=False)
class FixBins:
    """Choose some of the histogram bins from the first draws: the kth of n shares."""

    earlier: bytes | None
    share: tuple[int, int]
    size: int = 0

    def perform(self, context: TaskContext, folder: Folder) -> bytes:
        return _summariser(context).fix_bins(folder.location, self.earlier, self.share)


@dataclass(frozen=True, eq=False)
class SummariseRange:
    """Do the report's work on the rows of some draws, while other draws are being solved."""

    start: int
    files: Sequence[str]
    size: int = 0

    def perform(self, context: TaskContext, folder: Folder) -> None:
        assert context.bins is not None
        _summariser(context).summarise_range(folder.location, context.bins, self.start, self.files)


@dataclass(frozen=True, eq=False)
class CheckPrecision:
    """Tell whether the first rows of the sample meet `design.precision`."""

    rows: int
    targets: Mapping[str, float]
    size: int = 0

    def perform(self, context: TaskContext, folder: Folder) -> bool:
        return _summariser(context).is_precise(folder.location, self.rows, self.targets)


def _summariser(context: TaskContext) -> BatchSummariser:
    assert context.job.summariser is not None
    return context.job.summariser
