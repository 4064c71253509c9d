"""A part of a study: one file of the same name in each dataset, for some draws and shocks.

The footer of the `scenarios` file lists the sizes and hashes of the others, and the name ends in
the hash of that file. So every stored byte can be checked from the files alone.
"""

import json
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
import xxhash
from numpy.typing import NDArray

from runners.store.folder import Bytes

SCENARIOS = "scenarios"
MACRO = "macro"
FIRST_DRAWS = "first_draws"
"""The folder of the rows that `store.draws` leaves out, but which exact summaries need."""
FOOTER_KEY = b"cge_sweep"
MOST_WARNINGS = 8
"""Of different messages, so many of a part are worth a place in the manifest."""

Draws = NDArray[np.int64]
NO_DRAWS: Draws = np.empty(0, np.int64)


def digest(content: Bytes) -> str:
    """Hash a file's content, to find damage."""
    return xxhash.xxh3_64_hexdigest(content)


def name_for(first_draw: int, scenarios_file: Bytes) -> str:
    """Name a part, so that the central cases sort first and the draws in order."""
    number = "0-central" if first_draw < 0 else f"{first_draw:08d}"
    return f"{number}-{digest(scenarios_file)}"


def file_of(dataset: str, name: str) -> str:
    """Give the path of a part's file in one dataset."""
    return f"{dataset}/{name}.parquet"


def table_of(dataset: str) -> str:
    """Name the table that a dataset holds: `trade` for both `trade` and `first_draws/trade`."""
    return dataset.removeprefix(f"{FIRST_DRAWS}/")


@dataclass(frozen=True, eq=False)
class Part:
    """What a `scenarios` file says of its part, which holds each of `shocks` under each draw."""

    name: str
    study_id: str
    files: Mapping[str, tuple[int, str]]
    """The size and hash of the file in each dataset, with `scenarios` last."""
    replaces: tuple[str, ...]
    """The parts that this one was merged from."""
    draws: Draws
    """In rising order."""
    shocks: tuple[str, ...]
    """The baseline and every policy, or only the policies that were added to a stored study."""
    failed: Mapping[str, Draws]
    """The draws in which a shock failed, for each shock that ever did."""
    diagnostics: Mapping[str, Any] | None = None
    """The solved scenarios' `max_residual` and `warnings`, which spare the report opening the file.

    They are left out unless the rows go by `draws` and then by `shocks`, in just those orders.
    """

    @property
    def size(self) -> int:
        """Bytes in all datasets."""
        return sum(size for size, _ in self.files.values())

    @property
    def failed_draws(self) -> Draws:
        """The draw of each failed scenario."""
        return np.sort(np.concatenate([NO_DRAWS, *self.failed.values()]))

    @property
    def solved(self) -> int:
        """The number of solved scenarios."""
        return len(self.draws) * len(self.shocks) - sum(map(len, self.failed.values()))

    def copy(self) -> "Part":
        """The same, with arrays of its own."""
        failed = {shock: draws.copy() for shock, draws in self.failed.items()}
        return replace(self, draws=self.draws.copy(), failed=failed)

    @classmethod
    def parse(cls, name: str, scenarios_file: Bytes) -> "Part | None":
        """Read a `scenarios` file, or give `None` if it is not what its name vouches for."""
        own_hash = digest(scenarios_file)
        if not name.endswith(own_hash):
            return None
        source = pq.ParquetFile(pa.BufferReader(scenarios_file))
        footer = json.loads(source.metadata.metadata[FOOTER_KEY])
        rows = source.read(
            ["draw", "shock", "status", "message", "max_residual"], use_threads=False
        )
        draws = rows["draw"].to_numpy()
        if name != name_for(draws.min(), scenarios_file):
            return None
        is_failed = ~is_solved(rows)
        failing = rows["shock"].filter(is_failed).to_numpy()
        files = {table: (size, hashed) for table, (size, hashed) in footer["files"].items()}
        distinct, shocks = np.unique(draws), rows["shock"].combine_chunks().dictionary_encode()
        count = len(shocks.dictionary)
        is_regular = np.array_equal(draws, distinct.repeat(count)) and np.array_equal(
            shocks.indices.to_numpy(), np.tile(np.arange(count), len(distinct))
        )
        return cls(
            name=name,
            study_id=footer["study_id"],
            files=files | {SCENARIOS: (len(scenarios_file), own_hash)},
            replaces=tuple(footer["replaces"]),
            draws=distinct,
            shocks=tuple(shocks.dictionary.to_pylist()),
            failed={s: np.sort(draws[is_failed][failing == s]) for s in dict.fromkeys(failing)},
            diagnostics=_diagnostics(rows.filter(~is_failed)) if is_regular else None,
        )


def _diagnostics(solved: pa.Table) -> dict[str, Any] | None:
    warned = solved.filter(pc.not_equal(solved["message"], ""))
    counts = Counter(zip(warned["shock"].to_pylist(), warned["message"].to_pylist(), strict=True))
    if len(counts) > MOST_WARNINGS:
        return None
    return {
        "max_residual": float(np.fmax.reduce(solved["max_residual"].to_numpy(), initial=0)),
        "warnings": [[*key, count] for key, count in counts.items()],
    }


def is_solved(scenarios: pa.Table) -> NDArray[np.bool_]:
    """Mark the rows of `scenarios` that have results."""
    return pc.equal(scenarios["status"], "solved").to_numpy()
