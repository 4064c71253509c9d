"""The driver: it decides what is to be done, hands that to workers, and records what they did.

It deals in draw numbers, file names and hashes. Whatever touches the results' numbers is a task.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any, TypeVar

import numpy as np

from cge_model.protocol import BASELINE, CalibratedModel
from runners.execute import chores
from runners.execute.backlog import Backlog, ChoreResult
from runners.execute.batch import Loss, SolvedBatch, Task, Work
from runners.execute.chores import Chore
from runners.execute.claim import OutputClaim
from runners.execute.committer import Committer
from runners.execute.job import Job, TaskContext
from runners.execute.pending import outdated, pending
from runners.execute.pool import Pool, SerialPool
from runners.execute.progress import Progress
from runners.execute.schedules import FAN_IN, MOST_PARTIALS, MergeSchedule, RangeSchedule
from runners.store.audit import Damaged, hashes_of, read_checked
from runners.store.merge import small_groups
from runners.store.part import NO_DRAWS, Draws, Part, digest
from runners.store.partials import Partial, StoredBins, bins_file

MOST_BIN_SHARES = 64
"""The most workers that share the choosing of the bins."""
CHORE_BYTES = 2**28
"""About what one chore should read."""
WORTH_WORKERS_BYTES = 2**30
"""Chores that read less than this are no reason to start Ray."""

Stored = TypeVar("Stored", Part, Partial)


class Driver:
    """Brings one locked folder up to date."""

    def __init__(
        self,
        claim: OutputClaim,
        job: Job,
        backlog: Backlog,
        progress: Progress,
        models: Callable[[int], CalibratedModel],
        workers: Callable[[bool], Pool],
    ) -> None:
        """`models` prepares a variant. `workers` gives the pool, and is told if Ray is worth it."""
        self._claim, self._writer, self._plan = claim, claim.writer, claim.plan
        self._job, self._backlog, self._progress = job, backlog, progress
        self._models, self._workers = models, workers
        self._key = job.summariser.key if job.summariser else None
        self._bins: bytes | None = None
        self._committer = Committer(self._writer, progress, self._note_batch)
        self._merges = MergeSchedule(backlog)
        self._ranges: RangeSchedule | None = None
        self.meanwhile: Callable[[], None] | None = None
        """Work of the driver's own, for the next moment in which all workers are busy."""

    def close(self) -> None:
        """Let the commits under way end, and list them in the manifest if that can be done."""
        self._committer.close()
        if not self._claim.folder.is_away:
            with suppress(Exception):  # the error that ended the run, if any, is the one to show
                self._writer.save()

    def check_hashes(self) -> None:
        """Have every stored file read, and give up the parts and summaries that are damaged."""
        parts, partials = [*self._writer.parts], [*self._writer.partials]
        checks = [
            chores.CheckHashes({f: h for p in some for f, h in hashes_of(p).items()}, size)
            for some, size in _portions(parts)
        ] + [
            chores.CheckHashes({partial.file: partial.hash for partial in some}, size)
            for some, size in _portions(partials)
        ]
        if faults := {file: why for found in self._do(checks) for file, why in found.items()}:
            self._claim.tell_repairs(faults)
            self._writer.drop([part for part in parts if faults.keys() & hashes_of(part)])
            self._writer.drop_partials(p for p in partials if p.file in faults)

    def forget_failures(self) -> None:
        """Take the draws with a failed scenario out of their parts, so that they are pending."""
        failing = [part for part in self._writer.parts if part.failed]
        wholly = [part for part in failing if np.isin(part.draws, part.failed_draws).all()]
        self._writer.drop(wholly)
        self._merge_parts([chores.MergeParts([p], p.failed_draws) for p in {*failing} - {*wholly}])

    def keep(self, solved: Sequence[tuple[Task, SolvedBatch]]) -> None:
        """Commit central cases that were solved here, unless another run has stored them since."""
        lacking = self.pending(0)
        for task, result in solved:
            if task.draws[0] in lacking.get(task.work, NO_DRAWS):
                self._committer.add(result)
        self._committer.count(wait=True)

    def pending(self, end: int) -> dict[Work, Draws]:
        """Say what the draws below `end` lack."""
        draws = range(self._plan.draws.start, end)
        return pending(self._job, draws, self._writer.parts, self._partials())

    def complete(self, end: int, later: int = 0) -> None:
        """Store and summarise what the draws below `end` lack. `later` draws are to follow."""
        rereading: list[Chore] = []
        for work, draws in self.pending(end).items():
            if not work.stored:
                draws = self._summarise_again(work, draws, rereading)
            variants = self._plan.variants(draws)
            for variant in np.flatnonzero(np.bincount(variants)).tolist():
                self._models(variant)
                self._backlog.add(variant, work, draws[variants == variant])
        self._backlog.later = later
        self._do(rereading)

    def fix_bins(self) -> None:
        """Find or choose the histogram bins, which every draw beyond the first ones needs."""
        summariser = self._job.summariser
        assert summariser is not None and self._key is not None
        folder, file, shocks = self._claim.folder, bins_file(self._key), list(self._job.shocks)
        known = next((bins for bins in self._writer.bins if bins.key == self._key), None)
        is_whole = not any(work.stored for work in self.pending(self._job.first_draws))
        if known is not None and (known.shocks or not is_whole):
            with suppress(Damaged):
                self._bins = read_checked(folder, file, known.hash).to_pybytes()
        if self._bins is None:
            self._writer.drop_partials(self._partials())
        if self._bins is None or known is None or not set(shocks) <= set(known.shocks):
            self._writer.save()  # so that no worker need open every file of `scenarios`
            count = min(self._workers(False).size, MOST_BIN_SHARES)
            shares = self._do([chores.FixBins(self._bins, (k, count)) for k in range(count)])
            bins = summariser.join_bins(shares)
            folder.write(file, bins)
            self._bins = bins
            self._writer.bins = [one for one in self._writer.bins if one is not known]
            self._writer.bins.append(
                StoredBins(self._key, shocks if is_whole else [], digest(bins))
            )
            self._writer.save()
        self._ranges = RangeSchedule(self._job, self._plan.draws.stop, self._writer, self._backlog)

    def is_precise(self, rows: int, targets: dict[str, float]) -> bool:
        """Tell whether the first rows of the sample meet `design.precision`."""
        return bool(self._do([chores.CheckPrecision(rows, targets)])[0])

    def tidy(self, end: int) -> None:
        """Leave few files, and partial summaries of just what is stored."""
        draws, writer = range(self._plan.draws.start, end), self._writer
        self._backlog.later, self.meanwhile = 0, None
        if stale := outdated(self._job, draws, writer.parts, self._partials()):
            writer.drop_partials(stale)
            self._merges = MergeSchedule(self._backlog)
            self.complete(end)
        if self._key is not None:
            writer.replace_partials(p for p in writer.partials if p.key != self._key)
            writer.bins = [bins for bins in writer.bins if bins.key == self._key]
        self._merges.finish(self._partials())
        groups = small_groups(writer.parts, self._job.first_draws)
        self._merge_parts([chores.MergeParts(group, NO_DRAWS) for group in groups])
        self._merges = MergeSchedule(self._backlog)
        while len(partials := self._partials()) > MOST_PARTIALS:  # a worker was lost in a merge
            self._do([chores.MergePartials(partials[:FAN_IN])])
        writer.save()

    def _partials(self) -> list[Partial]:
        return [partial for partial in self._writer.partials if partial.key == self._key]

    def _summarise_again(self, work: Work, draws: Draws, rereading: list[Chore]) -> Draws:
        """Add chores for the stored draws that have their rows, and give the others."""
        is_wanted = np.zeros(draws[-1] + 1, bool)
        is_wanted[draws] = True
        needed, tables = {BASELINE, *work.shocks(self._job)}, self._job.stored.tables.keys()
        found: dict[Part, Draws] = {}
        for part in self._writer.parts:
            if needed <= set(part.shocks) and tables <= part.files.keys():
                own = part.draws[(part.draws >= 0) & (part.draws < len(is_wanted))]
                if len(own := own[is_wanted[own]]):
                    found[part], is_wanted[own] = own, False
        for some, _ in _portions(list(found), 4 * CHORE_BYTES):
            wanted = np.concatenate([found[part] for part in some])
            rereading.append(chores.SummariseRows(some, wanted, work.summarised))
        if len(rest := np.flatnonzero(is_wanted)):
            self._progress.say(
                f"The summaries lack {len(rest):,} stored draws whose rows are not at hand. "
                "Solving those again."
            )
        return rest

    def _note_batch(self, result: SolvedBatch) -> None:
        """Line up the chores that a committed batch makes possible."""
        if result.partial:
            self._merges.add(result.partial)
        if self._ranges:
            self._ranges.add(result.parts)

    def _merge_parts(self, merges: list[chores.MergeParts]) -> None:
        answers = self._delegate(merges)
        self._note_merges({m: answers[m] for m in merges if not isinstance(answers[m], Loss)})
        if lost := [merge for merge in merges if isinstance(answers[merge], Loss)]:
            self._claim.recover()  # a worker may have died halfway
            names = {part.name for part in self._writer.parts}
            undone = [merge for merge in lost if names >= {part.name for part in merge.parts}]
            self._note_merges({merge: self._do_here(merge) for merge in undone})

    def _note_merges(self, merged: dict[chores.MergeParts, Part]) -> None:
        pieces = {part.name for merge in merged for part in merge.parts}
        self._writer.note_merges(pieces, list(merged.values()))

    def _do(self, some: Sequence[Chore]) -> list[Any]:
        """Empty the backlog and get some chores done: by workers if they can, and else here."""
        answers = self._delegate(some)
        return [self._do_here(c) if isinstance(answers[c], Loss) else answers[c] for c in some]

    def _do_here(self, chore: Chore) -> Any:
        folder = self._claim.folder
        answer = chore.perform(TaskContext(self._job, folder, bins=self._bins), folder)
        self._accept(ChoreResult(chore, answer))
        self._committer.count(wait=True)
        return answer

    def _delegate(self, some: Sequence[Chore]) -> dict[Chore, Any]:
        """Have workers empty the backlog and do some chores. Give what each chore came to."""
        is_worth_ray = self._backlog.has_draws() or sum(c.size for c in some) > WORTH_WORKERS_BYTES
        for chore in some:
            self._backlog.add_chore(chore)
        answers: dict[Chore, Any] = dict.fromkeys(some)
        while self._backlog.waiting():  # the last commits may call for another merge
            pool = self._workers(bool(is_worth_ray))
            for result in pool.work(self._backlog, self._bins):
                if isinstance(result, SolvedBatch):
                    self._committer.add(result)
                elif result:
                    self._accept(result)
                    if result.chore in answers:
                        answers[result.chore] = result.answer
                elif self.meanwhile and pool.is_busy:
                    own_work, self.meanwhile = self.meanwhile, None
                    own_work()
                self._committer.count(wait=isinstance(pool, SerialPool))
            self._committer.count(wait=True)
        return answers

    def _accept(self, result: ChoreResult) -> None:
        chore, answer = result.chore, result.answer
        if isinstance(answer, SolvedBatch):
            self._committer.add(answer)
        elif isinstance(chore, chores.MergePartials) and isinstance(answer, Partial):
            self._writer.replace_partials(chore.partials, answer)
            self._merges.add(answer)


def _portions(items: list[Stored], most: int = CHORE_BYTES) -> Iterator[tuple[list[Stored], int]]:
    """Cut a list into runs of about `most` bytes, and of few enough files to be quick on S3."""
    some: list[Stored] = []
    size = 0
    for item in items:
        some.append(item)
        size += item.size
        if size >= most or len(some) == 64 or item is items[-1]:
            yield some, size
            some, size = [], 0
