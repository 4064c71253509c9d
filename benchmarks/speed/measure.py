"""Clocks for whole commands and for calls."""

import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cge_model.protocol import Array, Model

CGE = shutil.which("cge", path=Path(sys.executable).parent) or "cge"
DRAWN = [f"elasticities.{name}" for name in ("armington", "cet", "value_added")]


class Cost(NamedTuple):
    seconds: float
    mebibytes: float


def command(*words: str) -> Cost:
    """The wall time and peak memory of a `cge` command, which must succeed."""
    started = time.perf_counter()
    process = subprocess.Popen([CGE, *words], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"cge {' '.join(words)} ended with {os.waitstatus_to_exitcode(status)}")
    peak = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Cost(time.perf_counter() - started, peak)


def serial_run(words: Sequence[str], draws: int, folder: Path) -> Cost:
    """A whole `cge run` into a new folder: solving, Parquet, summaries and report."""
    output = folder / "results"
    design = f"design.draws={draws}" if draws else "design=none"
    try:
        return command("run", *words, design, "runner=serial", f"output={output}")
    finally:
        shutil.rmtree(output, ignore_errors=True)


def one_more_path(words: Sequence[str], few: int, many: int, folder: Path) -> tuple[float, Cost]:
    """The seconds that each further path adds to a command, and the cost of the larger one."""
    small, large = (serial_run(words, draws, folder) for draws in (few, many))
    return (large.seconds - small.seconds) / (2 * (many - few)), large


def seconds(call: Callable[[], object]) -> float:
    started = time.perf_counter()
    call()
    return time.perf_counter() - started


def draws(model: Model, count: int) -> dict[str, Array]:
    """Each trade and value-added elasticity between half and double its value."""
    random, central = np.random.default_rng(1), {key: model.inputs[key].central for key in DRAWN}
    return {k: c[:, None] * 2 ** random.uniform(-1, 1, (len(c), count)) for k, c in central.items()}
