"""Partial summaries: files that sum up some draws, so that the report need not read their rows.

Their content is the analysis's business. The store only knows which scenarios each one counts.
"""

import base64
import zlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from runners.store.folder import Bytes
from runners.store.part import Draws, digest

PARTIALS = "partials"


def pack(draws: Draws) -> str:
    """Write rising draw numbers as text: a few dozen characters if they are evenly spaced."""
    steps = np.diff(draws, prepend=0).astype("<i4")
    return base64.b64encode(zlib.compress(steps.tobytes())).decode()


def unpack(text: str) -> Draws:
    """Undo `pack`."""
    return np.frombuffer(zlib.decompress(base64.b64decode(text)), "<i4").cumsum(dtype=np.int64)


def bins_file(key: str) -> str:
    """Name the file of the histogram bins that all the partial summaries of a key share."""
    return f"{PARTIALS}/{key}.bins"


@dataclass(frozen=True, eq=False)
class StoredBins:
    """What the manifest says of a file of bins."""

    key: str
    shocks: Sequence[str]
    """Those that have their bins in it. There are none while some of the first draws are pending:
    such bins are chosen again, so that summaries do not depend on how a study was run."""
    hash: str


@dataclass(frozen=True, eq=False)
class Partial:
    """What the manifest says of a partial summary."""

    file: str
    key: str
    """A hash of the settings that the summary was made under."""
    count: int
    """The draws that it covers."""
    size: int
    hash: str
    covered: Mapping[str, str]
    """For each shock, the solved draws that it counts, packed."""
    level: int = 0
    """How many rounds of merging made it."""

    @classmethod
    def of(
        cls, content: Bytes, key: str, covered: Mapping[str, Draws], level: int = 0
    ) -> "Partial":
        """Describe a new summary, which counts at least one scenario."""
        packed: dict[str, str] = {}
        distinct: list[tuple[Draws, str]] = []  # as a rule, all the shocks have the same draws
        for shock, some in covered.items():
            same = [text for other, text in distinct if np.array_equal(some, other)]
            packed[shock] = same[0] if same else pack(np.sort(some, kind="stable"))
            distinct += [] if same else [(some, packed[shock])]
        draws = np.sort(np.concatenate([some for some, _ in distinct]), kind="stable")
        count, hashed = 1 + int(np.count_nonzero(draws[1:] != draws[:-1])), digest(content)
        file = f"{PARTIALS}/{key}-{draws[0]:08d}-{hashed}.partial"
        return cls(file, key, count, len(content), hashed, packed, level)

    def draws(self) -> dict[str, Draws]:
        """Unpack `covered`."""
        distinct = {text: unpack(text) for text in set(self.covered.values())}
        return {shock: distinct[text] for shock, text in self.covered.items()}


def coverage(partials: Iterable[Partial]) -> dict[str, Draws]:
    """Gather, for each shock, the draws that some partial summaries count."""
    found: dict[str, list[Draws]] = {}
    for partial in partials:
        for shock, draws in partial.draws().items():
            found.setdefault(shock, []).append(draws)
    return {shock: np.concatenate(some) for shock, some in found.items()}
