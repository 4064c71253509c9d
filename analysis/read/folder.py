"""A results folder, on a disk or in an object store."""

import os
import posixpath
import re
import time
import uuid
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import urlsplit

import pyarrow as pa
import pyarrow.fs
import pyarrow.parquet as pq

from analysis.errors import ResultsError

OUTAGE_SECONDS = 240.0
"""How long an object store may stay away before its error counts."""
REQUESTS_AT_ONCE = 16
"""An object store is slow to answer, but answers many."""
IN_USE_SECONDS = 10.0
"""How long to wait for a sync client or a virus scanner to let go of a file."""
_PASSING = re.compile(
    r"NETWORK_CONNECTION|SLOW_DOWN|SERVICE_UNAVAILABLE|INTERNAL_FAILURE|REQUEST_TIMEOUT|THROTTLING"
    r"|HTTP status (5\d\d|408|429)"
)

T = TypeVar("T")
R = TypeVar("R")


class ResultsFolder:
    """Files by their relative names. Every failure becomes a `ResultsError` that names the file."""

    def __init__(self, location: str | os.PathLike[str]) -> None:
        location = os.fspath(location)
        if "://" in location:
            url = urlsplit(location)  # its user name and query may hold credentials
            self.name = f"{url.scheme}://{url.netloc.rpartition('@')[2]}{url.path}".rstrip("/")
            try:
                self._files, self._root = pyarrow.fs.FileSystem.from_uri(location)
            except (OSError, pa.ArrowException) as error:
                reason = str(error).replace(location, self.name)
                raise ResultsError(f"{self.name}: cannot open it: {reason}") from None
        else:
            self.name = str(Path(location))
            self._files = pyarrow.fs.LocalFileSystem()
            self._root = Path(location).expanduser().resolve().as_posix()
        self.is_local = isinstance(self._files, pyarrow.fs.LocalFileSystem)
        self._has_answered = False

    def show(self, name: str) -> str:
        """Name a file for the user."""
        return f"{self.name}/{name}" if "://" in self.name else str(Path(self.name, name))

    def each(self, request: Callable[[T], R], items: Iterable[T]) -> list[R]:
        """Make a request for each item: in turn on a disk, and many at once in an object store."""
        if self.is_local:
            return list(map(request, items))
        with ThreadPoolExecutor(REQUESTS_AT_ONCE) as pool:
            return list(pool.map(request, items))

    def has(self, name: str) -> bool:
        """Tell whether a file exists."""
        return bool(self._request("read", name, self._files.get_file_info).is_file)

    def names(self, directory: str, suffix: str) -> list[str]:
        """List the finished files of a directory."""

        def listing(path: str) -> Any:
            return self._files.get_file_info(pyarrow.fs.FileSelector(path, allow_not_found=True))

        names = (f.base_name for f in self._request("list", directory, listing) if f.is_file)
        return sorted(n for n in names if n.endswith(suffix) and not n.startswith((".", "_")))

    def read(self, name: str) -> bytes:
        """Read a whole file."""
        return self._with_file(name, lambda file: bytes(file.read()))

    def read_parquet(self, name: str, columns: Sequence[str] | None = None) -> pa.Table:
        """Read some columns of a Parquet file, on the calling thread."""
        return self.with_parquet(name, lambda file: file.read(columns, use_threads=False))

    def with_parquet(self, name: str, use: Callable[[pq.ParquetFile], T]) -> T:
        """Call a function on an open Parquet file, and again if the store fails in between."""
        return self._with_file(name, lambda f: use(pq.ParquetFile(f, pre_buffer=not self.is_local)))

    def _with_file(self, name: str, use: Callable[[pa.NativeFile], T]) -> T:
        def opened(path: str) -> T:
            with self._files.open_input_file(path) as file:
                return use(file)

        return self._request("read", name, opened)

    def write(self, name: str, content: bytes | pa.Buffer) -> None:
        """Replace a file, whole or not at all."""

        def put(path: str) -> None:
            with self._files.open_output_stream(path, compression=None) as file:
                file.write(content)

        def put_and_rename(path: str) -> None:
            directory = posixpath.dirname(path)
            self._files.create_dir(directory)
            unfinished = f"{directory}/.{uuid.uuid4().hex}.tmp"
            try:
                put(unfinished)
                self._request("rename", name, partial(os.replace, unfinished))
            finally:
                Path(unfinished).unlink(missing_ok=True)

        # An object appears only when it is complete.
        self._request("write", name, put_and_rename if self.is_local else put)

    def _request(self, action: str, name: str, request: Callable[[str], T]) -> T:
        """Make a request about a file's path, again and again while its error may pass."""
        started, pause = time.monotonic(), 0.05
        while True:
            try:
                answer = request(posixpath.join(self._root, name))
            except (OSError, pa.ArrowException) as error:
                if time.monotonic() - started >= self._patience(action, error):
                    raise self._error(action, name, error) from None
                time.sleep(pause)
                pause = min(2 * pause, 5)
            else:
                self._has_answered = True
                return answer

    def _patience(self, action: str, error: Exception) -> float:
        """A store that has never answered gets none, since its address is probably wrong."""
        if self.is_local:
            return IN_USE_SECONDS * (action == "rename" and isinstance(error, PermissionError))
        return OUTAGE_SECONDS if self._has_answered and _PASSING.search(str(error)) else 0

    def _error(self, action: str, name: str, error: Exception) -> ResultsError:
        if action in ("read", "list"):
            advice = "Run `cge verify` on the folder."
        else:
            action = "write"
            advice = "Close any program that has it open, and check the disk and its permissions."
        return ResultsError(f"{self.show(name)}: cannot {action} it: {error}\n{advice}")
