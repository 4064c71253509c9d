"""A part of a study: one file of the same name in each dataset, holding some whole draws.

The footer of the `scenarios` file lists the sizes and hashes of the others, and the name ends in
the hash of that file. So every stored byte can be checked, with no index that could go stale.
"""

import json
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
import xxhash
from numpy.typing import NDArray

from runners.store.folder import Bytes

SCENARIOS = "scenarios"
FOOTER_KEY = b"cge_sweep"

Draws = NDArray[np.int64]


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


@dataclass(frozen=True, eq=False)
class Part:
    """What a `scenarios` file says of its part."""

    name: str
    study_id: str
    files: Mapping[str, tuple[int, str]]
    """The size and hash of the file in each dataset, with `scenarios` last."""
    replaces: tuple[str, ...]
    """The parts that this one was merged from."""
    draws: Draws
    failed_draws: Draws
    """The draw of each failed scenario."""
    solved: int

    @property
    def size(self) -> int:
        """Bytes in all datasets."""
        return sum(size for size, _ in self.files.values())

    @classmethod
    def parse(cls, name: str, scenarios_file: Bytes) -> "Part | None":
        """Read a `scenarios` file, or give `None` if it is not what its name vouches for."""
        own_hash = digest(scenarios_file)
        if not name.endswith(own_hash):
            return None
        source = pq.ParquetFile(pa.BufferReader(scenarios_file))
        footer = json.loads(source.metadata.metadata[FOOTER_KEY])
        rows = source.read(["draw", "status"], use_threads=False)
        draws = rows["draw"].to_numpy()
        if name != name_for(draws.min(), scenarios_file):
            return None
        solved = is_solved(rows)
        files = {table: (size, hashed) for table, (size, hashed) in footer["files"].items()}
        return cls(
            name=name,
            study_id=footer["study_id"],
            files=files | {SCENARIOS: (len(scenarios_file), own_hash)},
            replaces=tuple(footer["replaces"]),
            draws=np.unique(draws),
            failed_draws=draws[~solved],
            solved=int(solved.sum()),
        )


def is_solved(scenarios: pa.Table) -> NDArray[np.bool_]:
    """Mark the rows of `scenarios` that have results."""
    return pc.equal(scenarios["status"], "solved").to_numpy()
