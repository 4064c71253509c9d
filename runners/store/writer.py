"""Changing a folder's datasets, in an order that a kill at any moment cannot spoil."""

import secrets
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import PurePosixPath

import numpy as np
import pyarrow as pa

from cge_model.protocol import Description
from runners.store.audit import audit, read_files, read_unfinished
from runners.store.folder import Bytes, Folder, hidden
from runners.store.parquet import PART_BYTES, Encoder, decode
from runners.store.part import SCENARIOS, Draws, Part, file_of, is_solved

SMALL_BYTES = PART_BYTES // 8
MERGED_BYTES = PART_BYTES // 4
"""The driver holds a merged part in memory, twice over."""
MOST_SMALL_PARTS = 4
"""A finished study may keep this many small parts before they are merged."""
SET_ASIDE = "set_aside"


def stage(folder: Folder, part: Part, files: Mapping[str, Bytes]) -> None:
    """Write a part's results, which do not count until `Writer.commit`. Any process may do this.

    An object store cannot rename, but shows no half-written object either. On a disk, each attempt
    writes under its own name, since a worker given up for lost may be writing the same part.
    """
    for dataset in (dataset for dataset in files if dataset != SCENARIOS):
        file = file_of(dataset, part.name)
        if folder.is_local:
            attempt = hidden(f"{dataset}/{secrets.token_hex(8)}")
            folder.put(attempt, files[dataset])
            folder.move(attempt, hidden(file))
        else:
            folder.put(file, files[dataset])


class Writer:
    """The driver's hold on the datasets. It must own the folder's lock."""

    def __init__(
        self, folder: Folder, stored: Description, study_id: str, confirm_lock: Callable[[], None]
    ) -> None:
        self.folder = folder
        self.parts: list[Part] = []
        self._stored = stored
        self._study_id = study_id
        self._confirm_lock = confirm_lock

    def recover(self, *, hashes: bool) -> dict[str, str]:
        """Find the sound parts and clear away the rest. Return what was wrong, by file."""
        self._confirm_lock()
        self._finish_merges()
        found = audit(self.folder, self._study_id, self._stored.tables, hashes=hashes)
        self.parts = found.parts
        self._clear(found.surplus)
        return found.faults

    def sweep(self) -> None:
        """Clear away what workers wrote for batches that were never committed."""
        self._confirm_lock()
        names = {part.name for part in self.parts}
        for dataset in self._stored.tables:
            files = [f for f in self.folder.sizes(dataset) if f.endswith((".parquet", ".tmp"))]
            self._clear([file for file in files if PurePosixPath(file).stem not in names])

    def _clear(self, files: Sequence[str]) -> None:
        for file in files:
            if file.endswith((".parquet", ".tmp")):
                self.folder.remove(file)
            else:  # not ours, but it would trip a reader of the dataset
                self.folder.move(file, f"{SET_ASIDE}/{file.replace('/', '-')}")

    def commit(self, part: Part, scenarios_file: Bytes) -> None:
        """Make a staged part count."""
        self._confirm_lock()
        file = file_of(SCENARIOS, part.name)
        if self.folder.is_local:
            self.folder.put(hidden(file), scenarios_file)
            self._reveal(part, list(part.files))
        else:
            self.folder.put(file, scenarios_file)
        self.parts.append(part)

    def forget(self, draws: Draws) -> None:
        """Remove some draws, so that they are pending again."""
        for part in [part for part in self.parts if np.isin(part.draws, draws).any()]:
            if np.isin(part.draws, draws).all():
                self._delete([part.name])
                self.parts.remove(part)
            else:
                self._merge([part], without=draws)

    def compact(self) -> None:
        """Merge the small parts into large ones, and leave the others as they are."""
        small = sorted((p for p in self.parts if p.size < SMALL_BYTES), key=lambda p: p.name)
        if len(small) > MOST_SMALL_PARTS:
            for group in _groups(small):
                if len(group) > 1:
                    self._merge(group, without=np.empty(0, np.int64))
                    pa.default_memory_pool().release_unused()

    def _merge(self, parts: Sequence[Part], without: Draws) -> None:
        """Replace parts by one. It is written out of sight, and shown only once they are gone."""
        encoder = Encoder(self._stored, self._study_id, sum(part.solved for part in parts))
        for part in parts:
            scenarios, values = decode(self._stored, read_files(self.folder, part))
            keep = ~np.isin(scenarios["draw"].to_numpy(), without)
            if not keep.all():
                rows = keep[is_solved(scenarios)]
                values = {t: {c: v[rows] for c, v in table.items()} for t, table in values.items()}
            encoder.add(scenarios.filter(keep), values)
        merged, files = encoder.finish(replaces=[part.name for part in parts])
        self._confirm_lock()
        for dataset, content in files.items():
            self.folder.put(hidden(file_of(dataset, merged.name)), content, sync=True)
        self._delete(merged.replaces)
        self._reveal(merged, list(merged.files))
        self.parts = [part for part in self.parts if part.name not in merged.replaces] + [merged]

    def _finish_merges(self) -> None:
        """Carry through what was cut short once its hidden `scenarios` file was whole."""
        for part in read_unfinished(self.folder).values():
            if part.study_id == self._study_id:
                self._delete(part.replaces)
                files = {dataset: hidden(file_of(dataset, part.name)) for dataset in part.files}
                self._reveal(part, [d for d, file in files.items() if file in self.folder.sizes(d)])

    def _delete(self, names: Sequence[str]) -> None:
        for dataset in [SCENARIOS, *self._stored.tables]:
            for name in names:
                self.folder.remove(file_of(dataset, name))

    def _reveal(self, part: Part, datasets: Sequence[str]) -> None:
        for dataset in datasets:
            file = file_of(dataset, part.name)
            self.folder.move(hidden(file), file)


def _groups(parts: Sequence[Part]) -> Iterator[list[Part]]:
    group: list[Part] = []
    size = 0
    for part in parts:
        if size + part.size > MERGED_BYTES:
            yield group
            group, size = [], 0
        group.append(part)
        size += part.size
    yield group
