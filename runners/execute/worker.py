"""What runs on a node. This module travels by value and imports the package late, so that a node
with another version of it, or none, can be told from one that crashes.
"""

import os
import pickle
import sys
from collections.abc import Mapping, Sequence
from typing import Any


class Worker:
    """One core's process. It holds one model at a time."""

    def __init__(self, environment: Mapping[str, str | None], path: Sequence[str]) -> None:
        """`path` is the folder of the driver's copy of the package, then others to search last."""
        for name, value in environment.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value
        sys.path[:0] = [folder for folder in path[:1] if folder not in sys.path]
        sys.path.extend(folder for folder in path if folder not in sys.path)

    def node(self) -> str:
        """Say where this worker is."""
        import ray

        return str(ray.get_runtime_context().get_node_id())

    def load(self, pickled: bytes) -> None:
        """Take in the job and a model. Results go to the driver if the folder is out of reach."""
        import pyarrow

        pyarrow.set_cpu_count(1)
        pyarrow.array([0])  # the first one imports pandas, which no time limit should count
        self._job, self._model, folder, marker = pickle.loads(pickled)
        is_in_reach = not folder.is_local or os.access(folder.path(marker), os.W_OK)
        self._folder = folder if is_in_reach else None

    def solve(self, task: Any) -> Any:
        """Solve a batch of the model last loaded."""
        from runners.execute.batch import attempt

        return attempt(self._job, self._model, task, self._folder)
