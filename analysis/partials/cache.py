"""Work of the report that a run has had done in advance, by its workers.

Each file is an `ArrayBundle` with a stamp of all that it was computed from. The report does the
work itself for any file that is missing, damaged or out of date, and gets the same numbers.
"""

import hashlib
import json
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from analysis.errors import ResultsError
from analysis.partials.bins import StudyBins
from analysis.partials.bundle import FORMAT_VERSION, ArrayBundle
from analysis.partials.files import key_of
from analysis.read.scenarios import Scenarios

_STAMP = "stamp"


@dataclass(frozen=True)
class CachedSummary:
    """A file in `partials/`, and how to compute its content."""

    name: str
    bins: StudyBins
    sources: Sequence[Scenarios]
    """All the scenarios that it depends on."""
    compute: Callable[[], ArrayBundle]

    def read(self) -> ArrayBundle | None:
        """Give the stored content, if that is up to date."""
        with suppress(ResultsError):
            bundle = ArrayBundle(self.sources[0].study.folder.read(self._file))
            if _STAMP in bundle and np.array_equal(bundle[_STAMP][0], self._stamp()):
                return bundle
        return None

    def get(self) -> ArrayBundle:
        """Give the content, stored or not. Nothing is written."""
        return self.read() or self.compute()

    def store(self) -> None:
        """Bring the file up to date."""
        if self.read() is None:
            bundle = self.compute()
            bundle[_STAMP] = [self._stamp()]
            self.sources[0].study.folder.write(self._file, bundle.to_bytes())

    @property
    def _file(self) -> str:
        return f"partials/{self.name}.summary"

    def _stamp(self) -> np.ndarray:
        """More draws leave it as it is, and so does a merge of files."""
        study = self.sources[0].study
        record = study.record
        settings = [
            [FORMAT_VERSION, _source_code(), self.name, key_of(study), self.bins.checksum],
            [record.get("study_id"), record["model"], record["policies"]],
            {key: v for key, v in record["design"].items() if key not in ("rows", "precise")},
            (record.get("analysis") or {}).get("risk"),
        ]
        found = hashlib.sha256(json.dumps(settings, sort_keys=True).encode())
        for scenarios in self.sources:
            found.update(repr(scenarios.numbers.shape).encode())
            found.update(np.packbits([scenarios.numbers >= 0, scenarios.is_solved]).tobytes())
        return np.frombuffer(found.digest(), np.uint8)


@cache
def _source_code() -> str:
    """Hash the analysis, so that a release which corrects it never shows an earlier one's work."""
    files = sorted(Path(__file__).parents[1].glob("*/*.py"))
    texts = (file.read_bytes() for file in files if file.parent.name != "report")
    return hashlib.sha256(b"".join(texts)).hexdigest()
