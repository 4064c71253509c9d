"""First results, and time and memory against the numbers of accounts and years.

python -m benchmarks.speed.growth [PARTS ...]
"""

import os
import shutil
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.speed.measure import FAST, Solving, command, serial_run
from cge_model.data.balancing import gras
from cge_model.data.sam.sam import Kind, Sam
from cge_sweep._study import load_model

PARTS = (1, 6, 14, 23)
"""Into how many parts each sector is split. The last gives 2,000 accounts."""


def split(sam: Sam, parts: int, folder: Path) -> list[str]:
    """Write the SAM with each sector in unequal parts that differ in costs and customers."""
    random, sectors = np.random.default_rng(parts), (Kind.ACTIVITY, Kind.COMMODITY)
    parent = np.repeat(range(len(sam.kinds)), [parts if k in sectors else 1 for k in sam.kinds])
    part = np.arange(len(parent)) - np.searchsorted(parent, parent)
    kinds = np.array(sam.kinds)[parent]
    sizes = random.permutation(np.geomspace(1, 6, parts))
    share = np.where(np.isin(kinds, sectors), sizes[part] / sizes.sum(), 1.0)
    cells = sam.values[np.ix_(parent, parent)] * np.outer(share, share)
    make = np.ix_(kinds == Kind.ACTIVITY, kinds == Kind.COMMODITY)
    cells[make] *= (np.equal.outer(part, part) / share)[make]  # each part makes its own commodity
    noise = random.lognormal(0, 0.3, cells.shape)
    noise[kinds != Kind.COMMODITY] = 1
    noise[:, ~np.isin(kinds, (Kind.ACTIVITY, Kind.HOUSEHOLD))] = 1
    cells = gras(
        cells * noise, cells.sum(axis=1), cells.sum(axis=0), fixed=(noise == 1) & (cells != 0)
    )
    names = [
        f"{sam.accounts[i]}{n}" if kind in sectors else sam.accounts[i]
        for i, n, kind in zip(parent, part, kinds, strict=True)
    ]
    pd.DataFrame(cells, names, names).to_csv(folder / "sam.csv")
    pd.DataFrame({"account": names, "kind": kinds}).to_csv(folder / "kinds.csv", index=False)
    files = [f"data.path={folder / 'sam.csv'}", f"data.accounts={folder / 'kinds.csv'}"]
    return [*files, "closure=thurlow"]


def _empty_cache(folder: Path) -> None:
    shutil.rmtree(folder / "empty-cache", ignore_errors=True)
    os.environ["CGE_CACHE_DIR"] = str(folder / "empty-cache")


def _wall_seconds(words: Sequence[str], folder: Path) -> float:
    """How long a user waits for `cge run`, which may use every core."""
    started = time.monotonic()
    command("run", *words, f"output={folder / 'results'}")
    elapsed = time.monotonic() - started
    shutil.rmtree(folder / "results")
    return elapsed


def report(folder: Path, sizes_in_parts: Sequence[int] = PARTS) -> None:
    _empty_cache(folder)
    cold, warm = (_wall_seconds([], folder) for _ in range(2))
    print(f"The bare cge run, in wall time: {cold:.1f} s cold, {warm:.1f} s warm")
    sam = load_model().data.sam
    print(
        "| Accounts | Filled cells | Equations | Core | First run, CPU s | Peak, MiB "
        "| With the check of assumptions, wall s | A path, ms |"
    )
    for parts in sizes_in_parts:
        words = split(sam, parts, folder)
        _empty_cache(folder)
        checked = _wall_seconds([*words, "design=none"], folder)
        _empty_cache(folder)
        first = serial_run([*words, "analysis.assumptions=false"], 0, folder)
        solving = Solving(words)
        data, system = solving.model.data, next(solving.model.walk(1, {}, [], FAST))[0].system
        sizes = len(data.sam.accounts), np.count_nonzero(data.sam.values), system.free.sum()
        print(
            *(f"| {size:,}" for size in (*sizes, system.core.size)),
            f"| {first.seconds:.1f} | {first.mebibytes:,.0f} | {checked:.1f} "
            f"| {solving.path_seconds(64 if parts == 1 else 16) * 1e3:.1f} |",
        )
    print("| Years | A path, ms |")
    for years in (15, 30, 60):
        solving = Solving([*split(sam, 1, folder), f"years={years}"])
        print(f"| {years} | {min(solving.path_seconds(64) for _ in range(2)) * 1e3:.1f} |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        report(Path(name), list(map(int, sys.argv[1:])) or PARTS)
