"""When chores fall due in a sweep: merges of partial summaries, and the summaries of ranges."""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from runners.execute import chores
from runners.execute.backlog import Backlog
from runners.execute.job import Job
from runners.store.part import Part
from runners.store.partials import Partial
from runners.store.writer import Writer

FAN_IN, LAST_FAN_IN = 8, 4
"""How many partial summaries are merged at once: during the sweep, and when workers are idle."""
MOST_PARTIALS = 4
"""A finished study may keep this many. Its report adds them up sooner than a worker would."""


class MergeSchedule:
    """Has partial summaries merged as they come, so that a report has few to read.

    During the sweep like is merged with like, which is the least work. Once the last batch is
    handed out, nothing is merged until `finish`. Then whatever is ready is, which is quickest.
    """

    def __init__(self, backlog: Backlog) -> None:
        self._backlog = backlog
        self._ready: list[Partial] = []
        self._surplus: int | None = None
        """After `finish`, how many too many there will be when the merges under way are done."""

    def add(self, partial: Partial) -> None:
        """Take note of a partial summary that a batch or a merge has made."""
        self._ready.append(partial)
        if self._surplus is None:
            group = [one for one in self._ready if one.level == partial.level]
            if len(group) < FAN_IN or not (self._backlog.has_draws() or self._backlog.later):
                return
        else:
            group = self._ready
            if self._surplus <= 0 or len(group) < min(LAST_FAN_IN, self._surplus + 1):
                return
            self._surplus -= len(group) - 1
        self._ready = [one for one in self._ready if one not in group]
        self._backlog.add_chore(chores.MergePartials(group))

    def finish(self, partials: list[Partial]) -> None:
        """Start to merge all of a study's partial summaries down to `MOST_PARTIALS`."""
        self._ready, self._surplus = [], len(partials) - MOST_PARTIALS
        for partial in partials:
            self.add(partial)


class RangeSchedule:
    """Has the first draws, and each later range, summarised as soon as all of it is stored.

    Nothing depends on the outcome, since the report does whatever it finds undone.
    """

    def __init__(self, job: Job, end: int, writer: Writer, backlog: Backlog) -> None:
        """`end` is one more than the study's last draw. The bins must be fixed by now."""
        assert job.summariser is not None
        self._first, self._length, self._end = job.first_draws, job.summariser.range_draws, end
        self._shocks, self._writer, self._backlog = len(job.shocks), writer, backlog
        self._stored: Counter[int] = Counter()
        """The scenarios that are stored in each range, by its first draw."""
        self.add(writer.parts)

    def add(self, parts: Iterable[Part]) -> None:
        """Take note of parts that have been committed."""
        for part in parts:
            first, later = np.split(part.draws, part.draws.searchsorted([0, self._first]))[1:]
            counts = {0: len(first)} if len(first) else {}
            if self._length:
                starts = later - (later - self._first) % self._length
                counts |= zip(*np.array(np.unique_counts(starts)).tolist(), strict=True)
            for start, count in counts.items():
                self._stored[start] += count * len(part.shocks)
                stop = min(start + self._length, self._end) if start else self._first
                if self._stored[start] == (stop - start) * self._shocks:
                    self._backlog.add_chore(chores.SummariseRange(start, self._files(start, stop)))

    def _files(self, start: int, stop: int) -> list[str]:
        return [
            f"{part.name}.parquet"
            for part in self._writer.parts
            if part.draws[0] < self._first or (part.draws[0] < stop and part.draws[-1] >= start)
        ]
