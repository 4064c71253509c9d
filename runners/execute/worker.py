"""What runs on a node. This module travels by value and imports the package late, so that a node
with another version of it, or none, can still say so.
"""

import hashlib
import importlib.metadata
import importlib.util
import os
import pickle
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

LIBRARIES = ("cge-sweep", "numpy", "scipy", "casadi", "llvmlite", "pyarrow", "pydantic")


def software() -> dict[str, str]:
    """Give the versions that must be the same on every node, and a hash of the package's code."""
    found = {}
    for name in LIBRARIES:
        try:
            found[name] = importlib.metadata.version(name)
        except importlib.metadata.PackageNotFoundError:
            found[name] = "absent"
    code = hashlib.sha256()
    for package in ("cge_model", "runners"):
        spec = importlib.util.find_spec(package)
        for folder in (spec and spec.submodule_search_locations) or ():
            for file in sorted(Path(folder).rglob("*.py")):
                code.update(file.read_bytes())
    return found | {"cge-sweep's code": code.hexdigest()[:12]}


class Worker:
    """One core's process. It holds one model at a time."""

    def __init__(self, environment: Mapping[str, str | None], path: Sequence[str]) -> None:
        for name, value in environment.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value
        sys.path.extend(folder for folder in path if folder not in sys.path)

    def node(self) -> str:
        """Say where this worker is."""
        import ray

        return str(ray.get_runtime_context().get_node_id())

    def load(self, pickled: bytes) -> None:
        """Take in the job, a model and, if this worker is to write to it, the results folder."""
        import pyarrow

        pyarrow.set_cpu_count(1)
        self._job, self._model, self._folder = pickle.loads(pickled)

    def solve(self, task: Any) -> Any:
        """Solve a batch of the model last loaded."""
        from runners.execute.batch import attempt

        return attempt(self._job, self._model, task, self._folder)
