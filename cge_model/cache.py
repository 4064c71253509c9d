"""What is slow to work out, such as compiled models, kept on disk and private to the user."""

import contextlib
import dataclasses
import functools
import gc
import hashlib
import inspect
import os
import pickle
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import platformdirs

_KEEP = 200  # files; the least recently used go first
_DIGEST_SIZE = hashlib.sha256().digest_size

T = TypeVar("T")


def cached(data: Any, make: Callable[[], T]) -> T:
    """Load what `make` would give for `data`, or make and store it.

    The key also covers the source of this package. A file that is damaged, or a folder that cannot
    be used, only costs the time to make it again.
    """
    name = digest((_package_source(), sys.version, np.__version__, data))
    folder = _private_folder()
    with without_collection():
        if folder and (found := _read(folder / name)):
            return found
        made = make()
    if folder:
        with contextlib.suppress(OSError):
            _write(folder / name, made)
    return made


def is_new(data: Any) -> bool:
    """Whether this is the first time that the cache is asked this of some data."""
    token = os.urandom(16)
    return cached(("seen", data), lambda: token) == token


def digest(data: Any) -> str:
    """A hash of some data that is the same in every process."""
    return hashlib.sha256(repr(_plain(data)).encode()).hexdigest()[:32]


@contextlib.contextmanager
def without_collection() -> Iterator[None]:
    """Pause Python's search for cycles, which would walk a growing model again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _private_folder() -> Path | None:
    """Loading a pickle runs code, so use only a folder that nobody else can write to."""
    root = os.environ.get("CGE_CACHE_DIR") or platformdirs.user_cache_dir("cge-sweep")
    folder = Path(root) / "models"
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        status = folder.stat()
    except OSError:
        return None
    is_shared = hasattr(os, "getuid") and (status.st_uid != os.getuid() or status.st_mode & 0o022)
    return None if is_shared else folder


def _read(path: Path) -> Any:
    try:
        content = path.read_bytes()
        os.utime(path)
    except OSError:
        return None
    seal, payload = content[:_DIGEST_SIZE], content[_DIGEST_SIZE:]
    return pickle.loads(payload) if _seal(path, payload) == seal else None


def _write(path: Path, content: Any) -> None:
    payload = pickle.dumps(content, pickle.HIGHEST_PROTOCOL)
    handle, unfinished = tempfile.mkstemp(dir=path.parent, suffix=".tmp")
    try:
        with os.fdopen(handle, "wb") as file:
            file.write(_seal(path, payload) + payload)
        Path(unfinished).replace(path)
    finally:
        Path(unfinished).unlink(missing_ok=True)
    for old in sorted(path.parent.iterdir(), key=lambda file: file.stat().st_mtime)[:-_KEEP]:
        old.unlink(missing_ok=True)


def _seal(path: Path, payload: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + payload).digest()


@functools.cache
def _package_source() -> str:
    files = sorted(Path(__file__).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


@functools.cache
def source_of(owner: type) -> str:
    try:
        return hashlib.sha256(Path(inspect.getfile(owner)).read_bytes()).hexdigest()
    except (OSError, TypeError):  # defined in a notebook: nothing tells whether it has changed
        return os.urandom(16).hex()


def _plain(data: Any) -> Any:
    """The same data in types whose `repr` is complete and the same in every process."""
    if isinstance(data, float | int | str | None):
        return data
    if isinstance(data, np.ndarray):
        return data.shape, str(data.dtype), hashlib.sha256(data.tobytes()).hexdigest()
    if dataclasses.is_dataclass(data):
        return [_plain(getattr(data, field.name)) for field in dataclasses.fields(data)]
    if isinstance(data, Mapping):
        values = list(data.values())
        if set(map(type, values)) == {float} and set(map(type, data)) == {tuple}:  # a SAM's cells
            with contextlib.suppress(TypeError):
                return _plain(np.array(values)), digest("\0".join(map("\1".join, data)))
        return list(data), list(map(_plain, values))
    if isinstance(data, set | frozenset):
        return sorted(map(repr, map(_plain, data)))
    return [_plain(item) for item in data] if isinstance(data, list | tuple) else data
