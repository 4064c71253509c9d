"""Committing results without keeping workers waiting."""

import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor

from runners.execute.batch import SolvedBatch
from runners.execute.progress import Progress
from runners.store.parquet import PART_BYTES
from runners.store.writer import Writer, put_whole, stage

THREADS = 64
"""An object store takes tens of milliseconds for any request, but many requests at once."""
MOST_WAITING = 4096


class Committer:
    """Commits results in threads. It holds few bytes at a time, so a slow disk slows workers."""

    def __init__(
        self, writer: Writer, progress: Progress, noted: Callable[[SolvedBatch], None]
    ) -> None:
        """`noted` is told of each result once that counts."""
        self._writer = writer
        self._progress = progress
        self._noted = noted
        self._threads = ThreadPoolExecutor(THREADS)
        self._queue: deque[tuple[Future[SolvedBatch], int]] = deque()
        self._held = 0
        self._saving: Future[None] | None = None
        self._has_warned = False

    def add(self, result: SolvedBatch) -> None:
        """Start to commit a result."""
        size = sum(map(len, result.files.values())) + len(result.partial_content or b"")
        self._queue.append((self._threads.submit(self._commit, result), size))
        self._held += size
        while len(self._queue) > MOST_WAITING or self._held > 2 * PART_BYTES:
            self._count_oldest()

    def count(self, *, wait: bool) -> None:
        """Count what has been committed, keep the manifest current, and raise what went wrong."""
        while self._queue and (wait or self._queue[0][0].done()):
            self._count_oldest()
        if self._saving is None and self._writer.is_save_due():
            self._saving = self._threads.submit(self._writer.save)
        if self._saving and (wait or self._saving.done()):
            saving, self._saving = self._saving, None
            saving.result()
            self._threads.submit(self._writer.delete_unwanted)  # the last sweep meets any error

    def close(self) -> None:
        """Let the commits under way end, unless the store is away, and drop the others."""
        self._threads.shutdown(wait=False, cancel_futures=True)
        running = [future for future, _ in self._queue] + list(filter(None, [self._saving]))
        while not all(future.done() for future in running) and not self._writer.folder.is_away:
            time.sleep(0.01)

    def _count_oldest(self) -> None:
        future, size = self._queue[0]
        result = future.result()
        self._queue.popleft()
        self._held -= size
        for part in result.parts:
            self._progress.add(part, result.failure if part is result.parts[0] else "")
        self._noted(result)
        if result.storage_error and not self._has_warned:
            self._has_warned = True
            self._progress.say(
                f"warning: a worker's results went through the driver. {result.storage_error}"
            )

    def _commit(self, result: SolvedBatch) -> SolvedBatch:
        folder = self._writer.folder
        for part in result.parts:
            if result.files and part is result.parts[-1]:
                stage(folder, part, result.files)
            self._writer.commit(part)
        if result.partial:
            if result.partial_content is not None:
                put_whole(folder, result.partial.file, result.partial_content)
            self._writer.replace_partials([], result.partial)
        return result
