"""What a run needs of its workers, and the simplest answer: this process."""

import gc
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Protocol

from cge_model.protocol import CalibratedModel
from runners.execute.backlog import Backlog, ChoreResult
from runners.execute.batch import SolvedBatch, Task, attempt
from runners.execute.job import Job, TaskContext
from runners.store.folder import Folder

Result = SolvedBatch | ChoreResult | None


class Pool(Protocol):
    """Something that carries out tasks."""

    @property
    def size(self) -> int:
        """How many tasks it can carry out at once."""

    @property
    def is_busy(self) -> bool:
        """Whether every worker has a task, so that none needs the driver just now."""

    def warm_up(self) -> None:
        """Set the first workers starting, without waiting for them."""

    def work(self, backlog: Backlog, bins: bytes | None) -> Iterator[Result]:
        """Empty the backlog, yielding each result, or `None` after a quiet moment."""


class SerialPool:
    """Solves in this process, so it outlives an exception in the model but no crash or hang."""

    size, is_busy = 1, False

    def __init__(self, job: Job, models: Sequence[CalibratedModel], folder: Folder) -> None:
        self._job = job
        self._models = models
        self._folder = folder

    def warm_up(self) -> None:
        """There is nothing to start."""

    def work(self, backlog: Backlog, bins: bytes | None) -> Iterator[Result]:
        """Empty the backlog, yielding each result."""
        context = TaskContext(self._job, self._folder, bins=bins)
        while order := backlog.take(workers=1):
            task = order.task
            if isinstance(task, Task):
                answer = attempt(replace(context, model=self._models[task.variant]), task)
            else:
                answer = task.perform(context, self._folder)
            gc.collect(1)  # the command seldom does, and a model may leave large arrays in cycles
            yield backlog.settle(order, answer)
