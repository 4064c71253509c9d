"""Ray's workers: one actor on each core, with one task in flight."""

import math
import os
import secrets
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

import ray
from ray import cloudpickle

from cge_model.errors import CgeError
from cge_model.protocol import CalibratedModel
from runners.config.settings.runner import RunnerSettings
from runners.execute import worker
from runners.execute.backlog import Backlog, Order
from runners.execute.batch import Loss, SolvedBatch, Task
from runners.execute.head import HOME, ONE_THREAD
from runners.execute.job import Job
from runners.execute.nodes import Nodes
from runners.execute.pool import Result
from runners.store.folder import Folder, hidden
from runners.store.part import SCENARIOS

TICK_SECONDS = 0.25
WORTH_A_CORE_SECONDS = 60.0
"""An autoscaler is asked for no core that would have less work than this."""
MOST_FALSE_STARTS = 8
"""Workers that may be lost in a row, beyond the number of cores, before they have a model."""
LOADING_SECONDS = 60.0
"""A worker has this long to start or to load a model, or `runner.time_limit` if that is more."""
MOST_PREEMPTIONS = 5
"""A batch whose node is lost more often than this may be what brings nodes down."""
WAITING_SECONDS = 60.0
STARTED_AT_ONCE = 64
"""So many workers are started before the driver looks after those that it has."""

cloudpickle.register_pickle_by_value(worker)


@dataclass(eq=False)
class _Actor:
    handle: Any
    doing: Literal["starting", "joining", "loading", "working", "nothing"] = "starting"
    call: ray.ObjectRef | None = None
    node: str | None = None
    reaches_folder: bool | None = None
    """`None` until it has the job."""
    variant: int | None = None
    order: Order | None = None
    time_left: float = math.inf
    """Seconds until its call is overdue or, if it does nothing, until it may be dismissed."""


class ActorPool:
    """Keeps every core busy, replacing the workers that die or overrun their time."""

    def __init__(
        self,
        job: Job,
        models: Sequence[CalibratedModel],
        folder: Folder,
        settings: RunnerSettings,
        nodes: Nodes,
        say: Callable[[str], None],
    ) -> None:
        is_local = settings.address is None
        self._models = models
        self._folder = folder
        self._marker = hidden(f"{SCENARIOS}/{secrets.token_hex(8)}")
        """A worker that sees this file shares the driver's disk."""
        self._settings = settings
        self._nodes = nodes
        self._say = say
        # A local worker gets back the user's home, where credentials and caches are.
        home = {name: os.environ.get(name) for name in HOME} if is_local else {}
        path = [str(Path(__file__).parents[2]), *filter(None, sys.path)] if is_local else []
        self._arguments = (ONE_THREAD | home, path)
        self._kind: Any = ray.remote(num_cpus=1)(worker.Worker)
        self._actors: dict[_Actor, None] = {}
        self._busy: dict[ray.ObjectRef, _Actor] = {}
        self._idle: dict[_Actor, None] = {}
        self._job = job
        self._parcels: dict[int | None, ray.ObjectRef] = {}
        self._last_variant: int | None = None
        self._bins: tuple[bytes | None, ray.ObjectRef | None] = (None, None)
        self._crashed: list[tuple[Order, Loss, ray.ObjectRef]] = []
        """Orders whose worker died, each with a call that tells whether its node did too."""
        self._results: list[Result] = []
        self._held = 0
        """The orders that are out of the backlog."""
        self._false_starts = 0
        self._clock = time.monotonic()
        self._waited = 0.0
        self._wanted = 0

    @property
    def size(self) -> int:
        """How many tasks it can carry out at once."""
        return max(min(self._nodes.cores, self._settings.workers or self._nodes.cores), 1)

    @property
    def is_busy(self) -> bool:
        """Whether every worker has a task, so that none needs the driver just now."""
        return sum(actor.doing == "working" for actor in self._actors) >= self.size

    def warm_up(self) -> None:
        """Set the first workers starting, without waiting for them."""
        self._wanted = self.size
        self._start_some()
        self._wanted = 0

    def work(self, backlog: Backlog, bins: bytes | None) -> Iterator[Result]:
        """Empty the backlog, yielding each result, or `None` after a quiet moment."""
        if self._folder.is_local and not self._folder.has(self._marker):
            self._folder.put(self._marker, b"")
        if bins is not self._bins[0]:
            self._bins = (bins, ray.put(bins))
        while self._held or backlog.waiting():
            if time.monotonic() - self._clock > TICK_SECONDS or not self._actors:
                self._tick(backlog)
            self._start_some()
            self._hand_out(backlog)
            for call in self._answered():
                self._receive(self._busy.pop(call), backlog)
            self._hand_out(backlog)
            results, self._results = self._results, []
            yield from results or [None]

    def close(self) -> None:
        """End the workers."""
        for actor in list(self._actors):
            self._dismiss(actor)
        if self._folder.is_local:
            self._folder.remove(self._marker)

    def _answered(self) -> list[ray.ObjectRef]:
        """Wait a moment for an answer, and give all that have come."""
        if not self._busy:
            time.sleep(TICK_SECONDS)
            return []
        patience = TICK_SECONDS if len(self._actors) >= self._wanted else 0
        ready, rest = ray.wait(list(self._busy), timeout=patience)
        if ready and len(rest) > 1:
            ready += ray.wait(rest, num_returns=len(rest), timeout=0)[0]
        return list(ready)

    def _tick(self, backlog: Backlog) -> None:
        """Enforce time limits, and match the workers to the cluster and the work."""
        now = time.monotonic()
        # Time spent asleep does not count, nor does time that workers spend waiting for the store.
        passed = 0 if self._folder.is_away else min(now - self._clock, 8 * TICK_SECONDS)
        self._clock = now
        self._nodes.update()
        for actor in list(self._actors):
            actor.time_left -= passed
            if actor.node in self._nodes.refused or actor.node in self._nodes.lost:
                self._dismiss(actor)
                if actor.order:
                    self._preempt(actor.order, backlog)
            elif actor.call and actor.time_left < 0 and not ray.wait([actor.call], timeout=0)[0]:
                limit = f"runner.time_limit, {self._settings.time_limit:g} s"
                self._lose(actor, backlog, Loss(f"it ran past the time limit ({limit})"))
        self._judge_crashes(backlog)
        self._staff(backlog)
        self._waited = 0 if self._held else self._waited + passed
        if self._waited > WAITING_SECONDS:
            self._waited = 0
            self._say("Waiting for a free core. Is a node up, and is another job using them all?")

    def _staff(self, backlog: Backlog) -> None:
        """Workers beyond the cores wait in Ray's queue, which makes an autoscaler add nodes."""
        wanted = max(self._nodes.cores, 1)
        if self._settings.address:
            worth = int(backlog.seconds_left() / WORTH_A_CORE_SECONDS)
            wanted = max(wanted, min(worth, 2 * wanted + 64))
        tasks = self._held + backlog.waiting() + backlog.later
        self._wanted = wanted = min(wanted, self._settings.workers or wanted, tasks)
        if (surplus := len(self._actors) - wanted - 1) > 0:
            is_queueing = len(self._actors) > self._nodes.cores
            spare = [a for a in self._actors if a.node is None and is_queueing]
            spare += [a for a in self._idle if a.time_left < 0]
            for actor in spare[:surplus]:
                self._dismiss(actor)

    def _start_some(self) -> None:
        refused = ",".join(self._nodes.refused)
        where = {"ray.io/node-id": f"!in({refused})"} if refused else None
        for _ in range(min(self._wanted - len(self._actors), STARTED_AT_ONCE)):
            actor = _Actor(self._kind.options(label_selector=where).remote(*self._arguments))
            self._actors[actor] = None
            # On a cluster it may rightly wait for a core for ever.
            limit = math.inf if self._settings.address else self._loading_limit()
            self._call(actor, "starting", actor.handle.node.remote(), limit)

    def _hand_out(self, backlog: Backlog) -> None:
        any_reaches = bool(self._idle) and any(a.reaches_folder for a in self._actors)
        workers, is_empty = min(max(len(self._actors), self._wanted), self._nodes.cores), False
        for actor in list(self._idle):
            if actor.node not in self._nodes.accepted:
                continue
            if actor.reaches_folder is None:
                call = actor.handle.join.remote(self._parcel(None))
                self._call(actor, "joining", call, self._loading_limit())
                continue
            if actor.order is None and not is_empty:
                takes_chores = actor.reaches_folder or not any_reaches
                actor.order = backlog.take(workers, chores=takes_chores)
                self._held += actor.order is not None
                is_empty = actor.order is None and takes_chores
            self._set_to_work(actor, is_more_to_come=backlog.later > 0)

    def _set_to_work(self, actor: _Actor, *, is_more_to_come: bool) -> None:
        """Start an actor's order, after its model. One without an order gets ready for the next."""
        task, variant = actor.order and actor.order.task, actor.variant
        if isinstance(task, Task):
            variant = self._last_variant = task.variant
        elif task is None and variant is None and is_more_to_come:
            variant = self._last_variant
        if variant != actor.variant:
            actor.variant = variant
            call = actor.handle.load.remote(self._parcel(variant))
            self._call(actor, "loading", call, self._loading_limit())
        elif actor.order:
            call = actor.handle.perform.remote(task, self._bins[1])
            self._call(actor, "working", call, actor.order.seconds)

    def _call(self, actor: _Actor, doing: Any, call: ray.ObjectRef, limit: float) -> None:
        actor.doing, actor.call, actor.time_left = doing, call, limit
        self._busy[call] = actor
        self._idle.pop(actor, None)

    def _loading_limit(self) -> float:
        return max(LOADING_SECONDS, self._settings.time_limit)

    def _parcel(self, variant: int | None) -> ray.ObjectRef:
        """Put a model, or for `None` the job, in the object store, once."""
        if variant not in self._parcels:
            job = (self._job, self._folder, self._marker)
            try:
                content = cloudpickle.dumps(job if variant is None else self._models[variant])
            except (TypeError, cloudpickle.pickle.PicklingError) as error:
                raise CgeError(
                    f"The model cannot be sent to workers: {error}. Add runner=serial."
                ) from None
            self._parcels[variant] = ray.put(content)
        return self._parcels[variant]

    def _receive(self, actor: _Actor, backlog: Backlog) -> None:
        assert actor.call is not None
        try:
            answer = ray.get(actor.call, timeout=WAITING_SECONDS)
        except ray.exceptions.RayError as error:
            cause = getattr(error, "cause", None)
            if isinstance(error, ray.exceptions.RayTaskError) and not isinstance(
                cause, ray.exceptions.RayError
            ):
                raise CgeError(f"A worker could not go on: {cause!r}") from None
            is_memory = isinstance(error, ray.exceptions.OutOfMemoryError)
            reason = "its worker ran out of memory" if is_memory else "it crashed its worker"
            self._lose(actor, backlog, Loss(reason, by_chance=True))
            return
        done, actor.doing = actor.doing, "nothing"
        actor.call, actor.time_left = None, WAITING_SECONDS
        self._idle[actor] = None
        if done == "starting":
            actor.node = answer
        elif done == "joining":
            actor.reaches_folder = answer
        elif done == "loading":
            self._false_starts = 0
        elif actor.order:
            order, actor.order = actor.order, None
            # What is kept is copied, since its arrays would pin the answer in the object store.
            if isinstance(answer, SolvedBatch):
                answer = replace(answer, parts=[part.copy() for part in answer.parts])
            self._settle(order, answer, backlog)

    def _settle(self, order: Order, answer: Any, backlog: Backlog) -> None:
        self._held -= 1
        self._results.append(backlog.settle(order, answer))

    def _preempt(self, order: Order, backlog: Backlog) -> None:
        """Hand a batch out again as it is: that its node went away says nothing of its draws."""
        order.preemptions += 1
        if isinstance(order.task, Task) and order.preemptions <= MOST_PREEMPTIONS:
            self._held -= 1
            backlog.give_back(order)
        else:
            self._settle(order, Loss("its node was lost, time after time"), backlog)

    def _lose(self, actor: _Actor, backlog: Backlog, loss: Loss) -> None:
        self._dismiss(actor)
        if actor.order and actor.doing == "working":
            if loss.by_chance and self._settings.address and actor.node:
                self._crashed.append((actor.order, loss, self._nodes.ping(actor.node)))
            else:
                self._settle(actor.order, loss, backlog)
            return
        if actor.order:
            self._held -= 1
            backlog.give_back(actor.order)
        self._false_starts += 1
        if self._false_starts > len(self._actors) + self._nodes.cores + MOST_FALSE_STARTS:
            what, advice = "dying", "Is memory or the temporary folder's disk short?"
            if not loss.by_chance:
                what, advice = "stalling", "If that is just slow, raise runner.time_limit."
            raise CgeError(
                f"Workers keep {what} before they have loaded the model. {advice} Add "
                "runner.log=true to see their messages, or lower runner.workers."
            )

    def _judge_crashes(self, backlog: Backlog) -> None:
        """A worker's death counts against its batch only if its node still answers."""
        for crash in [crash for crash in self._crashed if ray.wait([crash[2]], timeout=0)[0]]:
            self._crashed.remove(crash)
            order, loss, ping = crash
            try:
                ray.get(ping)
            except ray.exceptions.RayError:
                self._preempt(order, backlog)
            else:
                self._settle(order, loss, backlog)

    def _dismiss(self, actor: _Actor) -> None:
        """Dropping the handle ends an idle worker, but only a kill ends a busy one."""
        del self._actors[actor]
        self._idle.pop(actor, None)
        if actor.call is not None:
            self._busy.pop(actor.call, None)
            ray.kill(actor.handle)
