"""The toy model, which a test can watch and hold in mid-study through the folder $GATE.

Each batch leaves a file under `batches`. While `hold` exists, batches beyond the number that it
holds wait, and leave their process's id under `held`.
"""

import json
import os
import time
import uuid
from contextlib import suppress
from pathlib import Path

from threadpoolctl import threadpool_info

from tests.toy_model import ToyModel


class GatedModel(ToyModel):
    def solve(self, count, varied, policies, solver):
        if gate := os.environ.get("GATE"):
            _pass(Path(gate), count)
        return super().solve(count, varied, policies, solver)


def _pass(gate, count):
    threads = max(pool["num_threads"] for pool in threadpool_info())
    note = {"pid": os.getpid(), "count": count, "threads": threads, "home": str(Path.home())}
    place = len(list((gate / "batches").iterdir()))
    (gate / "batches" / uuid.uuid4().hex).write_text(json.dumps(note))
    with suppress(FileNotFoundError):
        while place >= int((gate / "hold").read_text()):
            (gate / "held" / str(os.getpid())).touch()
            time.sleep(0.05)
