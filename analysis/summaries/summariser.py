"""The analysis as the runner sees it: what its workers call to summarise draws as they solve them.

    bins = summariser.fix_bins(output)      # when the first draws are stored
    totals = summariser.start(bins)         # on each worker
    totals.add(scenarios, values)           # for each batch of later draws
    summariser.merge([totals.to_bytes(), ...])

The runner stores these bytes under `partials/`, where the report finds them. So that the report
has no rows to read, workers also `summarise_range` for the first draws and for each later range.
"""

import json
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from analysis.partials import accumulator
from analysis.partials.bins import StudyBins, fix_bins
from analysis.partials.bundle import ArrayBundle
from analysis.partials.files import key_of
from analysis.read.folder import ResultsFolder
from analysis.read.scenarios import Scenarios
from analysis.read.study import SURVEY, Study, define_study, open_study
from analysis.statistics import precision
from analysis.summaries.first_draws import first_draws_summary
from analysis.summaries.ranges import Ranges, range_rows


class Summariser:
    """It is small and can be pickled. Its methods raise `ResultsError`."""

    def __init__(self, record: Mapping[str, Any], files: Mapping[str, Path | bytes]) -> None:
        """Take the content of study.json, and of the files that are stored beside it."""
        survey = files.get(SURVEY, b"")
        content = survey.read_bytes() if isinstance(survey, Path) else survey
        self._study = define_study(json.loads(json.dumps(record)), partial(bytes, content))

    @cached_property
    def key(self) -> str:
        """Bins and partial summaries with another key were made for other `analysis` settings."""
        return key_of(self._study)

    @cached_property
    def first_draws(self) -> int:
        """Draws numbered below this are summarised from their rows, and fix the bins."""
        design = self._study.design
        return design.first_rows * len(design.combinations)

    @cached_property
    def range_draws(self) -> int:
        """The length of each range after the first draws, or 0 if the study needs none."""
        return range_rows(self._study) * len(self._study.design.combinations)

    def _scenarios(self, location: str) -> Scenarios:
        return Scenarios(Study(**vars(self._study), folder=ResultsFolder(location)))

    def fix_bins(
        self, location: str, earlier: bytes | None = None, share: tuple[int, int] = (0, 1)
    ) -> bytes:
        """Place the bins from a folder's first draws. After adding a policy, pass the old ones.

        With a `share` of (k, n), this is the kth of n pieces, for `join_bins`.
        """
        first = self._scenarios(location).first(self._study.design.first_rows)
        with threadpool_limits(1):
            return fix_bins(first, earlier, share).to_bytes()

    def join_bins(self, shares: Iterable[bytes]) -> bytes:
        """Put the pieces of the bins together."""
        bundle = ArrayBundle()
        for share in shares:
            bundle.update(ArrayBundle(share))
        return bundle.to_bytes()

    def summarise_range(self, location: str, bins: bytes, start: int, files: Sequence[str]) -> None:
        """Store what the report needs from the rows of the range that starts at draw `start`.

        `files` names those of `scenarios` that hold it, the first draws and the central cases.
        """
        study = open_study(ResultsFolder(location))  # as the report will see it
        scenarios, fixed = Scenarios(study, files), StudyBins(study, ArrayBundle(bins))
        with threadpool_limits(1):
            if fixed.example and self.range_draws:
                Ranges(scenarios, fixed).summary(start // len(study.design.combinations)).store()
            if fixed.example and not start:
                first_draws_summary(scenarios.first(study.design.first_rows), fixed).store()

    def start(self, bins: bytes) -> accumulator.Accumulator:
        """Start a partial summary."""
        return accumulator.Accumulator(StudyBins(self._study, ArrayBundle(bins)))

    def merge(self, partials: Iterable[bytes]) -> bytes:
        """Add up partial summaries of different draws, or of different policies."""
        return accumulator.merge(partials)

    def check_precision(self, targets: Mapping[str, float]) -> None:
        """Refuse a `design.precision` that cannot be judged."""
        precision.check(self._study, targets)

    def is_precise(self, location: str, rows: int, targets: Mapping[str, float]) -> bool:
        """Tell whether the first rows of the sample, all stored, meet `design.precision`."""
        errors = precision.median_errors(self._scenarios(location).first(rows), list(targets))
        return all(errors[outcome] <= target for outcome, target in targets.items())
