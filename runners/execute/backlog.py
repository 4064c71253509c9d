"""Which task comes next: a batch's size, isolating a scenario that kills workers, the budget."""

import time
from collections import deque
from collections.abc import Generator, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from cge_model.protocol import BASELINE, LANES
from runners.config.settings.runner import RunnerSettings
from runners.execute.batch import Loss, SolvedBatch, Task, Work
from runners.execute.chores import Chore
from runners.execute.job import Job
from runners.store.part import NO_DRAWS, Draws

MOST_DRAWS = 65_536
SHORTEST_SECONDS, LONGEST_SECONDS = 1.0, 30.0
SPACING_SECONDS, LAST_SPACING_SECONDS = 0.03, 0.005
"""Batches are long enough to come back to the driver this seldom, or at the end this seldom."""
LAST_SECONDS = 0.5
"""No batch is cut shorter than this just so that workers end together."""
FEW_BATCHES, QUICK_SECONDS = 64, 2.0
"""However many workers wait, draws are spread over no more batches, if those would be quick."""
CHORE_SECONDS = 900.0
SAMPLE = 64
"""The most draws on whose evidence the failure budget stops a study."""

CrashIsolation = Generator[Task, SolvedBatch | Loss, None]


@dataclass(eq=False)
class Order:
    """A task handed out."""

    task: Task | Chore
    seconds: float
    """The time limit."""
    isolation: CrashIsolation | None = None
    preemptions: int = 0
    """How often the node that held it went away."""


@dataclass(frozen=True)
class ChoreResult:
    """What a chore gave, or a `Loss` if no worker could do it."""

    chore: Chore
    answer: Any


@dataclass
class _Variant:
    """What has been learnt of one compiled model."""

    seconds_per_draw: float
    largest: int = LANES // 4
    """The largest batch that has come back. The next may be four times as large."""
    finished: int = 0
    """The draws that have come back. The next batch may also be as large as all of them."""
    is_abandoned: bool = False


@dataclass
class _Queue:
    """The draws of one compiled model that lack the same things."""

    variant: int
    work: Work
    waiting: Draws = field(default_factory=NO_DRAWS.copy)
    finished: int = 0
    fruitless: int = 0
    sample: Draws | None = None
    """The draws that will decide whether the failure budget is spent."""
    ahead: deque[Order] = field(default_factory=deque)
    """Second attempts and the sample, which go first."""


class _InFlight:
    """The batches that workers hold, with running totals, since there may be thousands."""

    def __init__(self) -> None:
        self._orders: dict[Order, tuple[int, float]] = {}
        self._draws, self._starts = 0, 0.0

    def add(self, order: Order, draws: int) -> None:
        self._orders[order] = (draws, now := time.monotonic())
        self._draws, self._starts = self._draws + draws, self._starts + now

    def discard(self, order: Order) -> None:
        draws, start = self._orders.pop(order, (0, 0.0))
        self._draws, self._starts = self._draws - draws, self._starts - start

    def draws_left(self, per_second: float) -> float:
        """Estimate how many of their draws are still to be solved."""
        spent = len(self._orders) * time.monotonic() - self._starts
        return max(self._draws - spent * per_second, 0)


class Backlog:
    """Hands out every chore, and every pending draw, until it has a result."""

    def __init__(self, job: Job, settings: RunnerSettings, seconds_per_draw: float) -> None:
        self._job = job
        self._settings = settings
        self._first_guess = seconds_per_draw
        self._variants: dict[int, _Variant] = {}
        self._queues: dict[tuple[int, Work], _Queue] = {}
        self._chores: deque[Order] = deque()
        self._in_flight = _InFlight()
        self._started = time.monotonic()
        self._added = 0
        """The draws that were waiting when some were last added."""
        self.later = 0
        """Draws that will be added once those here are done. Workers are kept for them."""
        self.abandoned: list[str] = []
        """Why the failure budget gave up draws, once for each compiled model."""

    def add(self, variant: int, work: Work, draws: Draws) -> None:
        """Line up draws of one compiled model, unless the budget has given it up."""
        if not self._variants.setdefault(variant, _Variant(self._first_guess)).is_abandoned:
            queue = self._queues.setdefault((variant, work), _Queue(variant, work))
            queue.waiting = np.concatenate([queue.waiting, draws]) if len(queue.waiting) else draws
            self._added = sum(len(q.waiting) for q in self._queues.values())

    def add_chore(self, chore: Chore) -> None:
        """Line up a chore. Chores go before draws."""
        self._chores.append(Order(chore, max(CHORE_SECONDS, self._settings.time_limit)))

    def waiting(self) -> int:
        """Count the draws and chores that could be handed out now."""
        return len(self._chores) + sum(len(q.waiting) + len(q.ahead) for q in self._open())

    def has_draws(self) -> bool:
        """Tell whether any draws wait to be handed out."""
        return any(self._open())

    def seconds_left(self) -> float:
        """Estimate what the waiting and the later draws would take one worker."""
        paces = [variant.seconds_per_draw for variant in self._variants.values()]
        now = sum(len(q.waiting) * self._variants[q.variant].seconds_per_draw for q in self._open())
        return now + self.later * min(paces, default=self._first_guess)

    def take(self, workers: int, *, chores: bool = True) -> Order | None:
        """Give the next chore, or else the next batch, all of one compiled model."""
        if self._chores and chores:
            return self._chores.popleft()
        for queue in self._open():
            if queue.ahead:
                return queue.ahead.popleft()
            size = 1 if queue.waiting[0] < 0 else self._size(queue, workers)
            draws, queue.waiting = queue.waiting[:size], queue.waiting[size:]
            order = self._order(Task(queue.variant, draws, queue.work))
            self._in_flight.add(order, len(draws))
            return order
        return None

    def give_back(self, order: Order) -> None:
        """Take back an order that was never started, or that was lost through no fault of its own.

        A chore may have been half done, so one that has started is settled, not given back.
        """
        self._in_flight.discard(order)
        task = order.task
        line = self._queue(task).ahead if isinstance(task, Task) else self._chores
        line.appendleft(order)

    def settle(self, order: Order, answer: Any) -> SolvedBatch | ChoreResult | None:
        """Learn from an answer, line up whatever must be tried again, and give what is to keep."""
        self._in_flight.discard(order)
        task = order.task
        if not isinstance(task, Task):
            return ChoreResult(task, answer)
        queue = self._queue(task)
        if order.isolation:
            with suppress(StopIteration):
                queue.ahead.appendleft(self._order(order.isolation.send(answer), order.isolation))
        elif isinstance(answer, Loss) and len(task.draws) == 1:
            isolation = self._isolate(task)
            queue.ahead.appendleft(self._order(next(isolation), isolation))
        elif isinstance(answer, Loss):
            queue.ahead.extendleft(self._pieces(queue, task.draws, 8))
        else:
            self._time(self._variants[task.variant], answer)
            if answer.count < len(task.draws):
                queue.ahead.appendleft(self._order(replace(task, draws=task.draws[answer.count :])))
        if isinstance(answer, Loss) or task.trial:
            return None
        self._apply_budget(queue, task.draws[: answer.count], answer.fruitless)
        result: SolvedBatch = answer
        return result

    def _queue(self, task: Task) -> _Queue:
        return self._queues[task.variant, task.work]

    def _open(self) -> Iterator[_Queue]:
        return (q for q in self._queues.values() if q.ahead or len(q.waiting))

    def _pieces(self, queue: _Queue, draws: Draws, most: int) -> list[Order]:
        pieces = np.array_split(draws, min(len(draws), most))
        return [self._order(Task(queue.variant, np.sort(piece), queue.work)) for piece in pieces]

    def _time(self, variant: _Variant, answer: SolvedBatch) -> None:
        measured = answer.seconds / answer.count
        is_mostly_overhead = answer.count < LANES and answer.seconds < SHORTEST_SECONDS
        if measured < variant.seconds_per_draw or not is_mostly_overhead:
            variant.seconds_per_draw = measured
        variant.largest = max(variant.largest, answer.count)
        variant.finished += answer.count

    def _size(self, queue: _Queue, workers: int) -> int:
        """Start small, for quick results, and grow; shrink again so that workers end together."""
        if self._settings.batch_size:
            return self._settings.batch_size
        variant = self._variants[queue.variant]
        per_second = 1 / max(variant.seconds_per_draw, 1e-9)
        elapsed = time.monotonic() - self._started
        seconds = max(elapsed / 2, workers * SPACING_SECONDS, SHORTEST_SECONDS)
        least = LAST_SECONDS * per_second
        grown = max(4 * variant.largest, variant.finished)
        if workers > FEW_BATCHES:
            least = max(least, min(self._added / FEW_BATCHES, QUICK_SECONDS * per_second))
            grown = max(grown, round(least))
        # With its share, a worker would end just when all do. While there is time for another
        # batch, a third is kept back, in case this worker is slower than the others. The last
        # batches are a little larger, so that they leave no crumbs.
        left = sum(len(q.waiting) for q in self._queues.values())
        share = (left + self._in_flight.draws_left(per_second)) / workers
        is_last = workers == 1 or share / 3 < max(
            least, workers * LAST_SPACING_SECONDS * per_second
        )
        share *= 1.04 if is_last else 2 / 3
        size = min(min(seconds, LONGEST_SECONDS) * per_second, max(share, least), grown, MOST_DRAWS)
        return LANES * max(1, round(size / LANES)) if size >= LANES / 4 else max(1, int(size))

    def _order(self, task: Task, isolation: CrashIsolation | None = None) -> Order:
        """Allow each scenario under suspicion its full limit. An overdue batch is only divided."""
        if isolation:
            scenarios = max(1, len(task.work.shocks(self._job)) - len(task.skipped))
            return Order(task, scenarios * self._settings.time_limit, isolation)
        expected = len(task.draws) * self._variants[task.variant].seconds_per_draw
        return Order(task, self._settings.time_limit + 4 * expected)

    def _isolate(self, task: Task) -> CrashIsolation:
        """Try a lost draw's scenarios one by one, then store it without those at fault."""
        shocks = task.work.shocks(self._job)
        faults: dict[str, str] = {}
        for suspect in shocks:
            others = {name: "" for name in shocks[1:] if name != suspect}
            if loss := (yield from _tried(replace(task, skipped=others, trial=True))):
                faults[suspect] = loss.reason
            if BASELINE in faults:
                faults |= dict.fromkeys(shocks[1:], f"its baseline failed: {faults[BASELINE]}")
                break
        while loss := (yield from _tried(replace(task, skipped=faults))):
            faults = dict.fromkeys(shocks, loss.reason) | faults

    def _apply_budget(self, queue: _Queue, draws: Draws, fruitless: Draws) -> None:
        """Give up only if a random sample of the rest fails too: a grid's start is no sample."""
        if queue.sample is not None:
            draws, fruitless = (np.intersect1d(some, queue.sample) for some in (draws, fruitless))
        queue.finished += len(draws)
        queue.fruitless += len(fruitless)
        budget = self._settings.failure_budget
        is_over = queue.fruitless > budget * queue.finished
        is_plain = queue.fruitless == queue.finished >= LANES and budget**queue.finished < 0.05
        if queue.sample is None:
            if is_over and queue.fruitless >= LANES and len(queue.waiting) > SAMPLE:
                places = np.random.default_rng(0).choice(len(queue.waiting), SAMPLE, replace=False)
                queue.sample = queue.waiting[places]
                queue.waiting = np.delete(queue.waiting, places)
                queue.finished = queue.fruitless = 0
                queue.ahead.extend(self._pieces(queue, queue.sample, SAMPLE // LANES))
        elif queue.finished == SAMPLE or is_plain:
            if is_over:
                queue.waiting = queue.waiting[:0]
                queue.ahead.clear()
                self._variants[queue.variant].is_abandoned = True
                what = "no policy could be solved" if self._job.policies else "the baseline failed"
                share = f"{queue.fruitless} of {queue.finished}"
                self.abandoned.append(f"{what} in {share} draws chosen at random")
            queue.sample = None
            queue.finished = queue.fruitless = 0


def _tried(task: Task) -> Generator[Task, SolvedBatch | Loss, Loss | None]:
    """Run a task, once more if it may have been lost by chance."""
    answer = yield task
    if isinstance(answer, Loss) and answer.by_chance:
        answer = yield task
    return answer if isinstance(answer, Loss) else None
