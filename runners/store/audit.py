"""Reading what a folder holds: the parts that count, and the files that should not be there."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import TypeVar

import pyarrow as pa

from runners.store.folder import Folder, StorageError, hidden
from runners.store.part import SCENARIOS, Part, digest, file_of

T = TypeVar("T")
R = TypeVar("R")


@dataclass(frozen=True)
class Audit:
    """The state of a folder's datasets."""

    parts: list[Part]
    """The sound parts. No draw is in two of them."""
    faults: dict[str, str]
    """What is wrong, by file."""
    surplus: list[str]
    """The files that belong to no sound part, `scenarios` files first."""


def audit(folder: Folder, study_id: str, tables: Iterable[str], *, hashes: bool) -> Audit:
    """Check every file against its part's account of it, by size and perhaps by hash."""
    commits = read_commits(folder)
    sizes = {file: n for name in [SCENARIOS, *tables] for file, n in folder.sizes(name).items()}
    faults = {
        file: "truncated, altered, or a copy under another name"
        for file, part in commits.items()
        if part is None
    }
    found = sorted(filter(None, commits.values()), key=lambda part: (-len(part.draws), part.name))

    def check(part: Part) -> dict[str, str]:
        if part.study_id != study_id:
            return {file_of(SCENARIOS, part.name): "belongs to another study"}
        return _damage(folder, part, sizes, hashes)

    sound = []
    taken: set[int] = set()
    for part, damage in zip(found, _in_threads(check, found), strict=True):
        draws = part.draws.tolist()
        if damage:
            faults |= damage
        elif not taken.isdisjoint(draws):
            faults[file_of(SCENARIOS, part.name)] = "duplicates the draws of another file"
        else:
            taken.update(draws)
            sound.append(part)

    wanted = {file_of(dataset, part.name) for part in sound for dataset in part.files}
    surplus = [f for f in sizes if f not in wanted and (_is_visible(f) or f.endswith(".tmp"))]
    for file in filter(_is_visible, surplus):
        if file_of(SCENARIOS, PurePosixPath(file).stem) not in commits:
            faults[file] = "a duplicate or a leftover: its scenarios file is missing"
    return Audit(sorted(sound, key=lambda part: part.name), dict(sorted(faults.items())), surplus)


def read_commits(folder: Folder) -> dict[str, Part | None]:
    """Read each `scenarios` file, with `None` for a damaged one. A run may be going on."""

    def read(file: str) -> Part | None:
        return Part.parse(PurePosixPath(file).stem, folder.read(file))

    for _ in range(20):
        files = [f for f in folder.sizes(SCENARIOS) if _is_visible(f) and f.endswith(".parquet")]
        try:
            return dict(zip(files, _in_threads(read, files), strict=True))
        except FileNotFoundError:
            continue  # merged away since the listing
    raise StorageError(f"The files in {folder.label}/{SCENARIOS} keep vanishing. Try again.")


def read_unfinished(folder: Folder) -> dict[str, Part]:
    """Read the hidden `scenarios` files that are whole: their parts lack only the renaming."""
    found = {}
    for file in folder.sizes(SCENARIOS):
        name = PurePosixPath(file).name[1:].removesuffix(".parquet.tmp")
        if file == hidden(file_of(SCENARIOS, name)) and (
            part := Part.parse(name, folder.read(file))
        ):
            found[file] = part
    return found


def read_files(folder: Folder, part: Part) -> dict[str, pa.Buffer]:
    """Read a part's files, refusing a damaged one."""
    files = {}
    for dataset, (_, expected) in part.files.items():
        file = file_of(dataset, part.name)
        try:
            files[dataset] = folder.read(file)
        except FileNotFoundError:
            raise StorageError(f"{folder.label}/{file} is missing. Resume to repair.") from None
        if digest(files[dataset]) != expected:
            raise StorageError(f"{folder.label}/{file} is damaged. Resume to repair.")
    return files


def _damage(folder: Folder, part: Part, sizes: dict[str, int], hashes: bool) -> dict[str, str]:
    damage = {}
    for dataset, (size, expected) in part.files.items():
        file = file_of(dataset, part.name)
        if file not in sizes:
            damage[file] = "missing"
        elif sizes[file] != size:
            what = "truncated or altered" if sizes[file] < size else "altered"
            damage[file] = f"{what}: {sizes[file]:,} bytes, where {size:,} were written"
        elif hashes and dataset != SCENARIOS:
            try:
                if digest(folder.read(file)) != expected:
                    damage[file] = "altered: its hash is not the one recorded"
            except FileNotFoundError:
                damage[file] = "missing"
    return damage


def _is_visible(file: str) -> bool:
    return not PurePosixPath(file).name.startswith((".", "_"))


def _in_threads(function: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
    threads = ThreadPoolExecutor(4)
    try:
        yield from threads.map(function, items)
    finally:
        threads.shutdown(cancel_futures=True)
