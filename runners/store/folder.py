"""A results folder on a disk or in an object store, whose files appear whole or not at all."""

import errno
import math
import os
import random
import re
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Any, TypeAlias, TypeVar
from urllib.parse import urlsplit

import pyarrow as pa
import pyarrow.fs
import pyarrow.parquet as pq

from cge_model.errors import CgeError, InputError

Bytes: TypeAlias = bytes | pa.Buffer
T = TypeVar("T")
R = TypeVar("R")

OUTAGE_SECONDS = 240.0
"""How long an object store may stay away before its error counts."""
LATE_WRITE_SECONDS = 30.0
IN_USE_SECONDS = 10.0
"""How long to wait for a sync client or a virus scanner to let go of a file."""
_PASSING = re.compile(
    r"NETWORK_CONNECTION|SLOW_DOWN|SERVICE_UNAVAILABLE|INTERNAL_FAILURE|REQUEST_TIMEOUT|THROTTLING"
    r"|HTTP status (5\d\d|408|429)"
)
"""How pyarrow words the errors of S3 that waiting may cure."""
_answered: set[str] = set()
"""The folders that have answered this process."""


class StorageError(CgeError):
    """The results could not be read or written."""


class DiskFull(StorageError):
    """There is no room for the results."""


def hidden(file: str) -> str:
    """Name the unfinished form of a file, which readers of Parquet datasets pass over."""
    path = PurePosixPath(file)
    return str(path.with_name(f".{path.name}.tmp"))


def without_secrets(location: str) -> str:
    """Remove the credentials that a URL may hold."""
    return re.sub(r"^(\w+://)[^?]*@", r"\1", location)


def in_threads(function: Callable[[T], R], items: Iterable[T], most: int = 8) -> list[R]:
    """Make several requests at once: an object store is slow to answer, but answers many."""
    threads = ThreadPoolExecutor(most)
    try:
        return list(threads.map(function, items))
    finally:
        threads.shutdown(cancel_futures=True)


def _tuned(url: str) -> str:
    """Have S3 take a small file in one request rather than three."""
    if not url.startswith("s3://"):
        return url
    return f"{url}{'&' if '?' in url else '?'}allow_delayed_open=true"


class Folder:
    """Files named by their paths below one root. Instances can be sent to workers."""

    def __init__(self, location: str | Path) -> None:
        self.location = location = str(location)
        self.label = without_secrets(location)
        if "://" in location:
            try:
                self.system, self.root = pyarrow.fs.FileSystem.from_uri(_tuned(location))
            except (OSError, ValueError) as error:
                reason = str(error).replace(_tuned(location), self.label)
                raise InputError(
                    f'"{self.label}" cannot be opened: {reason}\n'
                    "Give a folder, or a URL such as s3://bucket/study."
                ) from None
            self.root = self.root.rstrip("/")
            self.label = urlsplit(self.label)._replace(query="").geturl()
        else:
            self.system = pyarrow.fs.LocalFileSystem()
            self.root = Path(location).expanduser().resolve().as_posix()
        self.is_local = self.system.type_name == "local"
        self.is_away = False
        """Whether an object store has stopped answering, and is being waited for."""
        self.say: Callable[[str], None] | None = None
        """Told when that begins."""
        self.is_patient = True
        """Set to false to end that wait, in every thread."""
        self._has_answered = self.label in _answered
        self._returned = -math.inf

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"say": None, "is_away": False}

    def path(self, file: str) -> str:
        """Give a file's full path within the file system."""
        return f"{self.root}/{file}" if file else self.root

    def shown(self, file: str) -> str:
        """Name a file for the user: on a disk, with the system's own separators."""
        if "://" in self.label:
            return f"{self.label}/{file}" if file else self.label
        return str(Path(self.label, file))

    def names(self) -> set[str]:
        """List the files and folders at the top."""
        return {entry.base_name for entry in self._entries("")}

    def has(self, name: str) -> bool:
        """Tell whether a file or a subfolder exists."""
        found = self.patiently("list", name, lambda: self.system.get_file_info(self.path(name)))
        return bool(found.type != pyarrow.fs.FileType.NotFound)

    def sizes(self, folder: str) -> dict[str, int]:
        """List the files of a subfolder, with their sizes."""
        return {f"{folder}/{e.base_name}": e.size for e in self._entries(folder) if e.is_file}

    def _entries(self, folder: str) -> list[pyarrow.fs.FileInfo]:
        wanted = pyarrow.fs.FileSelector(self.path(folder), allow_not_found=True)
        return self.patiently("list", folder, lambda: self.system.get_file_info(wanted))

    def read(self, file: str) -> pa.Buffer:
        """Read a file, or raise `FileNotFoundError`."""

        def whole() -> pa.Buffer:
            with self.system.open_input_file(self.path(file)) as source:
                return source.read_buffer()

        return self.patiently("read", file, whole)

    def read_columns(self, file: str, columns: Sequence[str]) -> pa.Table:
        """Read some columns of a Parquet file, leaving the others where they are."""

        def some() -> pa.Table:
            with self.system.open_input_file(self.path(file)) as source:
                return pq.ParquetFile(source).read(columns, use_threads=False)

        return self.patiently("read", file, some)

    def write(self, file: str, content: Bytes) -> None:
        """Replace a file in one step. If that fails, the former file stays as it was."""
        if self.is_local:
            self.put(hidden(file), content)
            self.move(hidden(file), file)
            self.sync(str(PurePosixPath(file).parent))
        else:
            self.put(file, content)

    def put(self, file: str, content: Bytes) -> None:
        """Write a file where it is. On a disk, unlike an object store, it is seen to grow."""

        def upload() -> None:
            with self.system.open_output_stream(self.path(file), compression=None) as sink:
                sink.write(content)

        if not self.is_local:
            return self.patiently("write", file, upload)
        path = Path(self.path(file))
        try:
            return self.patiently("write", file, lambda: _put_on_disk(path, content))
        except BaseException:
            with suppress(OSError):
                path.unlink()
            raise

    def move(self, file: str, to: str) -> None:
        """Rename a file, replacing any other of that name."""

        def rename() -> None:
            Path(self.path(to)).parent.mkdir(exist_ok=True)
            Path(self.path(file)).replace(self.path(to))

        if self.is_local:
            self.patiently("rename", file, rename)
        else:
            self.copy(file, to)
            self.remove(file)

    def copy(self, file: str, to: str) -> None:
        """Copy a file within an object store, which does so in one request."""
        self.patiently("copy", file, lambda: self.system.copy_file(self.path(file), self.path(to)))

    def remove(self, file: str) -> None:
        """Delete a file if it is there."""
        delete = os.unlink if self.is_local else self.system.delete_file
        with suppress(FileNotFoundError):
            self.patiently("delete", file, lambda: delete(self.path(file)))

    def remove_all(self, files: Iterable[str]) -> None:
        """Delete files, many at a time in an object store, where each takes three requests."""
        in_threads(self.remove, files, 1 if self.is_local else 128)

    def sync(self, folder: str) -> None:
        """Make the names in a subfolder outlive a power cut, as `put` does a file's content."""
        if self.is_local and os.name == "posix":
            with suppress(OSError):  # some network file systems cannot
                descriptor = os.open(self.path(folder), os.O_RDONLY)
                try:
                    os.fsync(descriptor)
                finally:
                    os.close(descriptor)

    def patiently(self, action: str, file: str, request: Callable[[], R]) -> R:
        """Make a request, again after ever longer pauses while its error may pass."""
        started, pauses = time.monotonic(), _pauses()
        while True:
            try:
                answer = request()
            except OSError as error:
                is_absent = isinstance(error, FileNotFoundError | NotADirectoryError)
                if is_absent and action in ("read", "delete"):
                    self._note_answer()
                    raise FileNotFoundError(self.path(file)) from None
                if time.monotonic() - started >= self._patience(action, error):
                    raise self.error(action, file, error) from None
                if not self.is_local and not self.is_away:
                    self.is_away = True
                    if self.say:
                        self.say(
                            f"{self.label} is not answering. Trying again for up to "
                            f"{OUTAGE_SECONDS / 60:g} minutes."
                        )
                time.sleep(next(pauses))
            else:
                self._note_answer()
                return answer

    def wait_for_late_writes(self) -> None:
        """Soon after an outage, a store may yet carry out a request that was given up on."""
        time.sleep(max(self._returned + LATE_WRITE_SECONDS - time.monotonic(), 0))

    def _note_answer(self) -> None:
        if self.is_away:
            self._returned = time.monotonic()
        self._has_answered, self.is_away = True, False
        _answered.add(self.label)

    def _patience(self, action: str, error: OSError) -> float:
        """A store that has never answered gets none, since its address is probably wrong."""
        if self.is_local:
            is_refused = isinstance(error, PermissionError) or error.errno == errno.EBUSY
            may_be_in_use = os.name == "nt" or action in ("rename", "delete")
            return IN_USE_SECONDS if is_refused and may_be_in_use else 0
        may_pass = isinstance(error, ConnectionError) or _PASSING.search(str(error))
        return OUTAGE_SECONDS if may_pass and self._has_answered and self.is_patient else 0

    def error(self, action: str, file: str, cause: OSError) -> StorageError:
        """Say what could not be done, and why."""
        reason = os.strerror(cause.errno) if cause.errno else str(cause)
        place = self.shown(file)
        if cause.errno in (errno.ENOSPC, errno.EDQUOT):
            return DiskFull(
                f"Cannot {action} {place}: the disk is full. Free some space, or move the folder "
                "and name its new place as the output."
            )
        return StorageError(f"Cannot {action} {place}: {reason.rstrip('.')}.")


def _pauses() -> Iterator[float]:
    """Double up to five seconds, with jitter so that workers do not all return at once."""
    longest = 0.05
    while True:
        yield random.uniform(longest / 2, longest)
        longest = min(2 * longest, 5.0)


def _put_on_disk(path: Path, content: Bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as sink:
        sink.write(content)
        sink.flush()
        try:
            os.fsync(sink.fileno())
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.ENOTSUP, errno.ENOSYS):
                raise
