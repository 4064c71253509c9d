"""A results folder on a disk or in an object store, whose files appear whole or not at all."""

import errno
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath
from typing import TypeAlias
from urllib.parse import urlsplit

import pyarrow as pa
import pyarrow.fs

from cge_model.errors import CgeError, InputError

Bytes: TypeAlias = bytes | pa.Buffer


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


def _tuned(url: str) -> str:
    """Have S3 take a small file in one request rather than three."""
    if not url.startswith("s3://"):
        return url
    return f"{url}{'&' if '?' in url else '?'}allow_delayed_open=true"


class Folder:
    """Files named by their paths below one root. Instances can be sent to workers."""

    def __init__(self, location: str | Path) -> None:
        location = str(location)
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

    def path(self, file: str) -> str:
        """Give a file's full path within the file system."""
        return f"{self.root}/{file}" if file else self.root

    def names(self) -> set[str]:
        """List the files and folders at the top."""
        return {entry.base_name for entry in self._entries("")}

    def has(self, name: str) -> bool:
        """Tell whether a file or a subfolder exists."""
        with self._explaining("list", name):
            return self.system.get_file_info(self.path(name)).type != pyarrow.fs.FileType.NotFound

    def sizes(self, folder: str) -> dict[str, int]:
        """List the files of a subfolder, with their sizes."""
        return {f"{folder}/{e.base_name}": e.size for e in self._entries(folder) if e.is_file}

    def _entries(self, folder: str) -> list[pyarrow.fs.FileInfo]:
        wanted = pyarrow.fs.FileSelector(self.path(folder), allow_not_found=True)
        with self._explaining("list", folder):
            return self.system.get_file_info(wanted)

    def read(self, file: str) -> pa.Buffer:
        """Read a file, or raise `FileNotFoundError`."""
        with self._explaining("read", file), self.system.open_input_file(self.path(file)) as source:
            return source.read_buffer()

    def write(self, file: str, content: Bytes, *, sync: bool = False) -> None:
        """Write a file in one step. With `sync` it also outlives a power cut."""
        if self.is_local:
            self.put(hidden(file), content, sync=sync)
            self.move(hidden(file), file)
        else:
            self.put(file, content)

    def put(self, file: str, content: Bytes, *, sync: bool = False) -> None:
        """Write a file where it is. On a disk, unlike an object store, it is seen to grow."""
        with self._explaining("write", file):
            try:
                if self.is_local:
                    _put_on_disk(Path(self.path(file)), content, sync)
                else:
                    with self.system.open_output_stream(self.path(file), compression=None) as sink:
                        sink.write(content)
            except BaseException:
                with suppress(OSError):
                    self.system.delete_file(self.path(file))
                raise

    def move(self, file: str, to: str) -> None:
        """Rename a file, replacing any other of that name."""
        with self._explaining("rename", file):
            if self.is_local:
                Path(self.path(to)).parent.mkdir(exist_ok=True)
            self.system.move(self.path(file), self.path(to))

    def remove(self, file: str) -> None:
        """Delete a file if it is there."""
        with suppress(FileNotFoundError), self._explaining("delete", file):
            self.system.delete_file(self.path(file))

    @contextmanager
    def _explaining(self, action: str, file: str) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            is_absent = isinstance(error, FileNotFoundError | NotADirectoryError)
            if is_absent and action in ("read", "delete"):
                raise FileNotFoundError(self.path(file)) from None
            raise self.error(action, file, error) from None

    def error(self, action: str, file: str, cause: OSError) -> StorageError:
        """Say what could not be done, and why."""
        reason = os.strerror(cause.errno) if cause.errno else str(cause)
        place = f"{self.label}/{file}" if file else self.label
        if cause.errno in (errno.ENOSPC, errno.EDQUOT):
            return DiskFull(
                f"Cannot {action} {place}: the disk is full. Free some space, or move the folder "
                "and name its new place as the output."
            )
        return StorageError(f"Cannot {action} {place}: {reason.rstrip('.')}.")


def _put_on_disk(path: Path, content: Bytes, sync: bool) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as sink:
        sink.write(content)
        if sync:
            sink.flush()
            os.fsync(sink.fileno())
