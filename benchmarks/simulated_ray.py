"""A stand-in for Ray and its nodes, on which the real driver can run a thousand workers.

A worker is no process. When it is called, a function says how long the call takes and what it
answers, and the answer becomes ready that much later by `time.monotonic`.
"""

import itertools
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from types import SimpleNamespace
from typing import Any
from unittest import mock

from runners.execute import workers

Behaviour = Callable[[str, str, tuple[Any, ...]], tuple[float, Any]]
"""From a worker's node, a method and its arguments, to the seconds and the answer or exception."""


@dataclass(eq=False)
class Call:
    due: float
    answer: Any


@dataclass
class SimulatedCluster:
    """Plays both the `ray` module and `Nodes`. Each node has one core."""

    size: int
    behaviour: Behaviour
    call_seconds: float = 0.0
    """The driver's own time to start a worker or to call one, which it spends waiting."""
    lost: set[str] = field(default_factory=set)

    def __post_init__(self) -> None:
        node = SimpleNamespace(address="simulated", cores=1)
        self.accepted = {f"node {number}": node for number in range(self.size)}
        self.refused: dict[str, str] = {}
        self._free = list(self.accepted)
        self._spares = (f"spare {number}" for number in itertools.count())

    @contextmanager
    def installed(self) -> Iterator[None]:
        """Have runs with `runner.address` use this cluster. Nothing is contacted."""
        from runners.execute import actors, nodes

        self.exceptions = actors.ray.exceptions
        with (
            mock.patch.object(workers, "connected", lambda *_, **__: nullcontext("a simulation")),
            mock.patch.object(nodes, "Nodes", lambda *_, **__: self),
            mock.patch.object(actors, "ray", self),
        ):
            yield

    def replace_node(self, node: str) -> None:
        """Take a node away, as a cloud does, and bring up another."""
        self._free.append(spare := next(self._spares))
        self.accepted[spare] = self.accepted.pop(node)
        self.lost.add(node)

    # What the driver asks of `Nodes`.

    @property
    def cores(self) -> int:
        return len(self.accepted)

    def ping(self, node: str) -> Call:
        return Call(0, self.exceptions.RayError() if node in self.lost else None)

    def update(self) -> None:
        pass

    check_versions = close = update

    # What it asks of `ray`.

    def remote(self, **_: object) -> Callable[[type], Any]:
        return lambda _: SimpleNamespace(options=lambda **_: SimpleNamespace(remote=self._actor))

    def put(self, value: Any) -> Any:
        return value

    def kill(self, actor: SimpleNamespace) -> None:
        if actor.place in self.accepted:
            self._free.append(actor.place)

    def wait(
        self, calls: list[Call], timeout: float, num_returns: int = 1
    ) -> tuple[list[Call], list[Call]]:
        time.sleep(min(max(min(call.due for call in calls) - time.monotonic(), 0), timeout))
        now = time.monotonic()
        ready = [call for call in calls if call.due <= now][:num_returns]
        taken = set(ready)
        return ready, [call for call in calls if call not in taken]

    def get(self, call: Call, timeout: float = 0) -> Any:
        if isinstance(call.answer, Exception):
            raise call.answer
        return call.answer

    def _actor(self, *_: object) -> SimpleNamespace:
        """One for which no core is free waits for ever, as in Ray's queue."""
        time.sleep(self.call_seconds)
        node = self._free.pop() if self._free else None

        def method(name: str) -> SimpleNamespace:
            def call(*arguments: Any) -> Call:
                time.sleep(self.call_seconds)
                if node is None:
                    return Call(float("inf"), None)
                seconds, answer = self.behaviour(node, name, arguments)
                return Call(time.monotonic() + seconds, node if name == "node" else answer)

            return SimpleNamespace(remote=call)

        names = ("node", "join", "load", "perform")
        return SimpleNamespace(place=node, **{name: method(name) for name in names})
