"""Adding parts to a folder. Any process may stage one; only the lock's holder commits it."""

import secrets
import threading
import time
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from pathlib import PurePosixPath

from runners.store import manifest
from runners.store.audit import audit, list_datasets
from runners.store.folder import Bytes, Folder, hidden, in_threads
from runners.store.manifest import Manifest, read_manifest
from runners.store.merge import delete, finish_merges, reveal
from runners.store.part import SCENARIOS, Part, file_of
from runners.store.partials import PARTIALS, Partial, StoredBins, bins_file

SET_ASIDE = "set_aside"
MANIFEST_SECONDS = 1.0
MANIFEST_BYTES_A_SECOND = 200_000
"""A long manifest is written less often, so that its cost stays the same."""


def stage(folder: Folder, part: Part, files: Mapping[str, Bytes]) -> None:
    """Write a part's files, which do not count until `Writer.commit`.

    An object store cannot rename, but shows no half-written object either, so only the `scenarios`
    file is hidden there.
    """

    def put(dataset: str) -> None:
        file = file_of(dataset, part.name)
        is_hidden = folder.is_local or dataset == SCENARIOS
        put_whole(folder, hidden(file) if is_hidden else file, files[dataset])

    in_threads(put, files)


def put_whole(folder: Folder, file: str, content: Bytes) -> None:
    """Write a file that a worker given up for lost may be writing too, with the same content."""
    if folder.is_local:
        attempt = hidden(f"{PurePosixPath(file).parent}/{secrets.token_hex(8)}")
        folder.put(attempt, content)
        folder.move(attempt, file)
    else:
        folder.put(file, content)


class Writer:
    """The driver's account of the parts and partial summaries. It must own the folder's lock."""

    def __init__(
        self, folder: Folder, tables: Iterable[str], confirm_lock: Callable[[], None]
    ) -> None:
        self.folder = folder
        self.parts: list[Part] = []
        self.partials: list[Partial] = []
        self.bins: list[StoredBins] = []
        self._tables = list(tables)
        self._confirm_lock = confirm_lock
        self._saving = threading.Lock()
        self._saved = b""
        self._next_save = 0.0
        self._is_changed = False
        self._superseded: list[str] = []
        """Files to delete once the stored manifest no longer names them."""
        self._unwanted: list[str] = []
        """Files to delete at leisure."""

    def load(self) -> None:
        """Take up the stored manifest. `recover` then checks it against the files."""
        found = read_manifest(self.folder)
        self.parts, self.partials, self.bins = [*found.parts], [*found.partials], [*found.bins]
        self._saved = found.encode()

    def recover(self, study_ids: Collection[str]) -> dict[str, str]:
        """Find the parts whose files are all there, and clear away the rest. Give the faults."""
        self._confirm_lock()
        finish_merges(self.folder, study_ids, self._tables)
        found = audit(self.folder, study_ids, self._tables, self.parts)
        self.parts = found.parts
        self._clear(found.surplus)
        sizes = self.folder.sizes(PARTIALS)
        lost = [partial for partial in self.partials if sizes.get(partial.file) != partial.size]
        self.drop_partials(lost)
        return found.faults | {partial.file: "missing or truncated" for partial in lost}

    def sweep(self) -> None:
        """Clear away all that no longer counts, or that was never committed."""
        self.save()
        wanted = {file_of(dataset, part.name) for part in self.parts for dataset in part.files}
        wanted |= {partial.file for partial in self.partials}
        wanted |= {bins_file(bins.key) for bins in self.bins}
        files = [*list_datasets(self.folder, self._tables), *self.folder.sizes(PARTIALS)]
        ours = (".parquet", ".tmp", ".partial", ".bins")
        self.folder.remove_all([f for f in files if f.endswith(ours) and f not in wanted])

    def commit(self, part: Part) -> None:
        """Make a staged part count."""
        self._confirm_lock()
        file = file_of(SCENARIOS, part.name)
        if self.folder.is_local:
            reveal(self.folder, part.name, [d for d in part.files if d != SCENARIOS], hidden(file))
        else:
            self.folder.copy(hidden(file), file)
            with self._saving:
                self._unwanted.append(hidden(file))
        self.parts.append(part)
        self._is_changed = True

    def drop(self, parts: Collection[Part]) -> None:
        """Delete parts, so that their scenarios are pending again."""
        self._confirm_lock()
        datasets = {dataset for part in parts for dataset in part.files}
        delete(self.folder, [part.name for part in parts], datasets)
        self.note_merges({part.name for part in parts}, [])

    def note_merges(self, pieces: Collection[str], merged: Sequence[Part]) -> None:
        """Take note that parts have been replaced."""
        self.parts = [*(part for part in self.parts if part.name not in pieces), *merged]
        self._is_changed = True

    def replace_partials(self, old: Iterable[Partial], new: Partial | None = None) -> None:
        """Stop counting some partial summaries, and count another, whose file is written."""
        gone = set(old)
        with self._saving:
            if gone:
                self.partials = [partial for partial in self.partials if partial not in gone]
                self._superseded += [partial.file for partial in gone]
            self.partials += filter(None, [new])
            self._is_changed = True

    def drop_partials(self, old: Iterable[Partial]) -> None:
        """Delete partial summaries now, since one that is made again may get the same name."""
        if gone := list(old):
            self.replace_partials(gone)
            self.save()
            self.delete_unwanted()

    def is_save_due(self) -> bool:
        """Tell whether the stored manifest has lagged for long enough. It says so only once."""
        is_due = self._is_changed and time.monotonic() >= self._next_save
        if is_due:
            pause = max(MANIFEST_SECONDS, len(self._saved) / MANIFEST_BYTES_A_SECOND)
            self._next_save = time.monotonic() + pause
        return is_due

    def save(self) -> None:
        """Bring the stored manifest up to date. One thread at a time may do this."""
        self._confirm_lock()
        with self._saving:
            self._is_changed = False
            now = Manifest([*self.parts], [*self.partials], [*self.bins])
            superseded, self._superseded = self._superseded, []
        if (content := now.encode()) != self._saved:
            self.folder.write(manifest.FILE, content)
            self._saved = content
        with self._saving:
            self._unwanted += superseded

    def delete_unwanted(self) -> None:
        """Delete what commits and merges have left behind. Nothing need wait for this."""
        with self._saving:
            files, self._unwanted = set(self._unwanted), []
            files -= {partial.file for partial in self.partials}
        self.folder.remove_all(files)

    def _clear(self, files: Sequence[str]) -> None:
        ours = [file for file in files if file.endswith((".parquet", ".tmp"))]
        commits = [file for file in ours if file.startswith(f"{SCENARIOS}/")]
        self.folder.remove_all(commits)
        self.folder.remove_all(set(ours) - set(commits))
        for file in set(files) - set(ours):  # not ours, but it would trip a reader of the dataset
            self.folder.move(file, f"{SET_ASIDE}/{file.replace('/', '-')}")
