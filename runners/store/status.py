"""How far a study has come, read from its folder while a run may be writing to it."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import pyarrow.compute as pc

from runners.store.audit import read_commits, read_unfinished
from runners.store.folder import Folder
from runners.store.lock import lock_for
from runners.store.parquet import read_table
from runners.store.part import SCENARIOS, Part, file_of
from runners.store.record import read_record, scenarios_of

FAILURES_SHOWN = 10


@dataclass(frozen=True)
class Status:
    """A study's scenarios, counted."""

    total: int
    solved: int
    failed: int
    is_running: bool
    damaged: list[str]
    """The `scenarios` files that could not be counted."""
    failed_by_shock: Counter[str]
    failures: list[dict[str, Any]]
    """The first failed rows of `scenarios`."""

    @property
    def pending(self) -> int:
        """The scenarios that are not stored."""
        return self.total - self.solved - self.failed


def status(folder: Folder) -> Status:
    """Count what is committed."""
    study = read_record(folder)
    is_running = lock_for(folder).is_held()
    attempts = 5
    while True:
        try:
            return _count(folder, study, is_running)
        except FileNotFoundError:  # merged away since the listing
            attempts -= 1
            if not attempts:
                raise folder.error("read", SCENARIOS, OSError("its files keep changing")) from None


def _count(folder: Folder, study: dict[str, Any], is_running: bool) -> Status:
    # A merge may begin or end while the commits are read, so look for one before and after.
    before, commits, after = read_unfinished(folder), read_commits(folder), read_unfinished(folder)
    merging = {file: part for file, part in (before | after).items() if part.replaces}
    found = {file: part for file, part in commits.items() if part} | merging
    parts = _disjoint({f: p for f, p in found.items() if p.study_id == study["study_id"]})
    by_shock: Counter[str] = Counter()
    failures: list[dict[str, Any]] = []
    for file in (file for file, part in parts.items() if len(part.failed_draws)):
        wanted = ["scenario_id", "draw", "central", "shock", "status", "failed_year", "message"]
        rows = read_table(folder.read(file), wanted).filter(pc.field("status") == "failed")
        by_shock.update(rows["shock"].to_pylist())
        failures += rows.slice(0, FAILURES_SHOWN - len(failures)).to_pylist()
    counted = {file_of(SCENARIOS, part.name) for part in parts.values()}
    counted |= {file_of(SCENARIOS, name) for part in found.values() for name in part.replaces}
    return Status(
        total=scenarios_of(study),
        solved=sum(part.solved for part in parts.values()),
        failed=by_shock.total(),
        is_running=is_running,
        damaged=sorted(commits.keys() - counted),
        failed_by_shock=by_shock,
        failures=failures,
    )


def _disjoint(parts: dict[str, Part]) -> dict[str, Part]:
    """Count no draw twice, preferring a merged part to its pieces."""
    taken: set[int] = set()
    kept = {}
    for file, part in sorted(parts.items(), key=lambda item: -len(item[1].draws)):
        if taken.isdisjoint(draws := part.draws.tolist()):
            taken.update(draws)
            kept[file] = part
    return dict(sorted(kept.items(), key=lambda item: item[1].name))
