"""What runs on a node. This module travels by value and imports the package late, so that a node
with another version of it, or none, can be told from one that crashes.
"""

import dataclasses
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

    def join(self, pickled: bytes) -> bool:
        """Take in the job, and say whether its folder is within reach."""
        import pyarrow

        from runners.execute.job import TaskContext

        pyarrow.set_cpu_count(1)
        pyarrow.array([0])  # the first one imports pandas, which no time limit should count
        job, folder, marker = pickle.loads(pickled)
        is_in_reach = not folder.is_local or os.access(folder.path(marker), os.W_OK)
        self._context = TaskContext(job, folder if is_in_reach else None)
        return is_in_reach

    def load(self, pickled: bytes) -> None:
        """Take in a model."""
        self._context = dataclasses.replace(self._context, model=pickle.loads(pickled))

    def perform(self, task: Any, bins: bytes | None) -> Any:
        """Solve a batch of the model last loaded, or do a chore."""
        from runners.execute.batch import Loss, Task, attempt

        context = dataclasses.replace(self._context, bins=bins)
        if isinstance(task, Task):
            return attempt(context, task)
        if context.folder is None:
            return Loss("the folder is out of its reach")
        try:
            return task.perform(context, context.folder)
        except Exception as error:  # the driver does the chore itself, and meets the error there
            return Loss(repr(error))
