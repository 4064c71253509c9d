"""Which nodes of a cluster may be given work."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import psutil
import ray
from ray import cloudpickle
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from cge_model.errors import CgeError, InputError
from runners import software
from runners.execute.head import WATCH_SECONDS

SILENCE_SECONDS = 45.0
"""After 60 seconds without its head, Ray ends the driver with no word of how to resume."""
VERSION_CHECK_SECONDS = 60.0

cloudpickle.register_pickle_by_value(software)


@dataclass(frozen=True)
class ClusterNode:
    """A machine with cores to offer."""

    address: str
    cores: int


class Nodes:
    """Follows the nodes as they come and go, and checks each one's software."""

    def __init__(self, say: Callable[[str], None], *, is_local: bool) -> None:
        self.accepted: dict[str, ClusterNode] = {}
        self.refused: dict[str, str] = {}
        """Why, by the node's id."""
        self.lost: set[str] = set()
        self.has_stopped = False
        """Set once Ray is known to have ended on this machine."""
        self._say = say
        self._is_local = is_local
        self._ours = {} if is_local else software.versions()
        self._probe = ray.remote(num_cpus=0, max_retries=0)(software.versions)
        self._probes: dict[str, ray.ObjectRef] = {}
        self._alive = _alive()
        self._silence = 0.0
        self._looked = time.monotonic()
        self._closed = threading.Event()
        self._watcher = threading.Thread(target=self._watch, daemon=True)
        self._watcher.start()
        if not is_local and (raylet := _own_raylet()):
            threading.Thread(target=self._watch_raylet, args=(raylet,), daemon=True).start()

    @property
    def cores(self) -> int:
        """The cores of the accepted nodes."""
        return sum(node.cores for node in self.accepted.values())

    def check_versions(self) -> None:
        """Wait for the nodes that are there at the start, and refuse a cluster that is mixed."""
        deadline = time.monotonic() + VERSION_CHECK_SECONDS
        self._review()
        while self._probes and time.monotonic() < deadline:
            ray.wait(list(self._probes.values()), timeout=0.5)
            self._review()
        if self.refused:
            raise InputError(
                "runner.address: every node needs the same software as this one.\n"
                + "".join(f"  {reason}\n" for reason in sorted(self.refused.values()))
                + "Install the same release there, with the same constraints."
            )

    def update(self) -> None:
        """Note the nodes that have joined or left. One that differs is left idle."""
        if self.has_stopped:
            raise CgeError("Ray stopped before the study was finished.")
        if self._silence > SILENCE_SECONDS:
            raise CgeError(
                "Ray's head has stopped answering. What was solved is kept. Start the cluster "
                "again if it is your own, and run the same command to resume."
            )
        for news in self._review():
            self._say(news)

    def ping(self, node: str) -> ray.ObjectRef:
        """Make a call that succeeds if a node is alive, and fails once it is known to be lost."""
        there = NodeAffinitySchedulingStrategy(node, soft=False)
        call: ray.ObjectRef = self._probe.options(scheduling_strategy=there).remote()
        return call

    def stopped(self, problem: str) -> None:
        """Advise the user at once, since Ray may now end this process at any moment."""
        if self._is_local:
            advice = "Run the same command again to resume, perhaps with fewer runner.workers."
        else:
            advice = "Start Ray on this node again, and run the same command to resume."
        self._say(f"Ray has stopped: {problem}. Is memory short? What was solved is kept. {advice}")
        self.has_stopped = True

    def close(self) -> None:
        """Stop watching."""
        self._closed.set()
        self._watcher.join(1)

    def _review(self) -> list[str]:
        """Bring `accepted`, `refused` and `lost` up to date, and describe each change."""
        alive, news = self._alive, []
        now = time.monotonic()
        self._silence += min(now - self._looked, 1)  # time spent asleep does not count
        self._looked = now
        for key in self.accepted.keys() - alive.keys():
            self.lost.add(key)
            news.append(f"Lost node {self.accepted.pop(key).address}.")
        self._probes = {key: probe for key, probe in self._probes.items() if key in alive}
        for key in alive.keys() - self.accepted.keys() - self.refused.keys():
            node, theirs = alive[key], self._software_of(key)
            if theirs == self._ours:
                self.accepted[key] = node
                news.append(f"Node {node.address} joined, with {counted(node.cores, 'core')}.")
            elif theirs is not None:
                differing = [n for n in self._ours if theirs[n] != self._ours[n]]
                words = "; ".join(f"{n} is {theirs[n]}, not {self._ours[n]}" for n in differing)
                self.refused[key] = f"node {node.address}: {words}"
                news.append(f"warning: no work goes to {self.refused[key]}.")
        return news

    def _software_of(self, key: str) -> dict[str, str] | None:
        """Ask a node, without waiting for its answer."""
        if self._is_local:
            return self._ours
        if key not in self._probes:
            self._probes[key] = self.ping(key)
        elif ray.wait([self._probes[key]], timeout=0)[0]:
            with suppress(ray.exceptions.RayError):
                return dict(ray.get(self._probes.pop(key)))
        return None

    def _watch(self) -> None:
        """Ask the head in a thread, since the call does not return while the head is down."""
        while not self._closed.wait(1):
            with suppress(ray.exceptions.RayError):
                self._alive = _alive()
                self._silence = 0.0

    def _watch_raylet(self, raylet: psutil.Process) -> None:
        """The driver cannot outlive the raylet, which is Ray's server on its own node."""
        with suppress(psutil.NoSuchProcess):
            while raylet.is_running() and raylet.status() != psutil.STATUS_ZOMBIE:
                if self._closed.wait(WATCH_SECONDS):
                    return
        self.stopped("the raylet of this node ended")


def _own_raylet() -> psutil.Process | None:
    flag = f"--node_id={ray.get_runtime_context().get_node_id()}"
    found = psutil.process_iter(["name", "cmdline"], ad_value="")
    return next(
        (p for p in found if p.info["name"].startswith("raylet") and flag in p.info["cmdline"]),
        None,
    )


def counted(number: int, noun: str) -> str:
    """Put a number before a noun."""
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _alive() -> dict[str, ClusterNode]:
    return {
        node["NodeID"]: ClusterNode(node["NodeManagerAddress"], int(node["Resources"]["CPU"]))
        for node in ray.nodes()
        if node["Alive"] and node["Resources"].get("CPU", 0) >= 1
    }
