"""A clock that skips waiting and nothing else, so that minutes of a simulation take seconds.

It reads the processor time of this process, over all its threads, plus the waits that were skipped.
So the driver is charged in full for its own work, as if it had one core, and other programs on the
machine do not count. When no thread has anything to do, the clock jumps to the next wake-up. If a
thread was only waiting for a core, such a jump is charged to the driver too.
"""

import heapq
import itertools
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from unittest import mock

_real_sleep = time.sleep
_GLANCE = 1e-4
"""The process counts as idle if it uses next to no processor time for this long."""


class SkippingClock:
    """Stands in for `time.monotonic` and `time.sleep`. It reads 0 at the start of the process."""

    def __init__(self) -> None:
        self.skipped = 0.0
        self._uncounted = self._latest = 0.0
        self._sleepers: list[tuple[float, int, threading.Lock]] = []
        self._waking: set[threading.Lock] = set()
        self._numbers = itertools.count()
        self._is_running = True

    def now(self) -> float:
        self._latest = max(time.process_time() - self._uncounted + self.skipped, self._latest)
        return self._latest

    def sleep(self, seconds: float) -> None:
        if seconds > 0:
            (alarm := threading.Lock()).acquire()
            heapq.heappush(self._sleepers, (self.now() + seconds, next(self._numbers), alarm))
            alarm.acquire()
            self._waking.discard(alarm)

    @contextmanager
    def not_counting(self) -> Iterator[None]:
        """Leave out this thread's work, which stands for some other machine's."""
        started = time.thread_time()
        yield
        self._uncounted += time.thread_time() - started

    @contextmanager
    def installed(self) -> Iterator[None]:
        if hasattr(os, "sched_setaffinity"):  # then a thread with work runs during each glance
            os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
        threading.Thread(target=self._keep_time, daemon=True).start()
        with mock.patch("time.monotonic", self.now), mock.patch("time.sleep", self.sleep):
            try:
                yield
            finally:
                self._is_running = False

    def _keep_time(self) -> None:
        counted = time.thread_time()
        while self._is_running or self._sleepers:
            others = time.process_time() - time.thread_time()
            _real_sleep(_GLANCE)
            is_idle = time.process_time() - time.thread_time() - others < _GLANCE / 20
            self._uncounted += (spent := time.thread_time() - counted)
            counted += spent
            if is_idle and self._sleepers and not self._waking:
                self.skipped += max(self._sleepers[0][0] - self.now(), 0)
            while self._sleepers and self._sleepers[0][0] <= self.now():
                self._waking.add(alarm := heapq.heappop(self._sleepers)[2])
                alarm.release()
