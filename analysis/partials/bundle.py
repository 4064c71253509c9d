"""Named lists of arrays in one file, each compressed alone so that few are in memory at once."""

import io
import math
import re
import zlib
from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa

from analysis.errors import ResultsError

FORMAT_VERSION = 1
"""Of bins and partial summaries. It is part of their key, so another version's are made again."""

_SCHEMA = pa.schema(
    {"name": pa.string(), "size": pa.int64(), "crc": pa.int64(), "content": pa.large_binary()},
    metadata={"format_version": str(FORMAT_VERSION)},
)

_HEADER = re.compile(rb"'descr': '(.*?)', 'fortran_order': False, 'shape': \((.*?)\)")


def _crc(name: str, size: int, content: bytes) -> int:
    return zlib.crc32(content, zlib.crc32(f"{name} {size}".encode()))


def _arrays(content: bytes) -> Iterator[np.ndarray]:
    """Read arrays as `np.load` does, but as views, and without its slow parsing of each header."""
    start = 0
    while start < len(content):
        end = start + 10 + int.from_bytes(content[start + 8 : start + 10], "little")
        [(kind, sizes)] = _HEADER.findall(content[start:end])
        shape = [int(size) for size in sizes.replace(b",", b" ").split()]
        array = np.frombuffer(content, kind.decode(), math.prod(shape), end).reshape(shape)
        start = end + array.nbytes
        yield array if array.flags.aligned else array.copy()


class ArrayBundle:
    """An Arrow file with a row for each name. A row holds arrays in NumPy's format, in zstd."""

    def __init__(self, content: bytes | None = None) -> None:
        """Open a file's content, or start an empty bundle."""
        self._entries: dict[str, tuple[int, int, bytes]] = {}
        if content is None:
            return
        try:
            table = pa.ipc.open_file(pa.BufferReader(content)).read_all()
            table.validate(full=True)
            is_sound = table.schema.equals(_SCHEMA, check_metadata=True)
        except (OSError, pa.ArrowException):
            is_sound = False
        for row in table.to_pylist() if is_sound else ():
            is_sound &= _crc(row["name"], row["size"], row["content"]) == row["crc"]
            self._entries[row["name"]] = (row["size"], row["crc"], row["content"])
        if not is_sound:
            raise ResultsError(
                "a file in partials/ is damaged. Delete that folder and run the study again, "
                "which makes the summaries anew."
            )

    @property
    def names(self) -> list[str]:
        """The entries, sorted."""
        return sorted(self._entries)

    def __contains__(self, name: str) -> bool:
        return name in self._entries

    def __getitem__(self, name: str) -> list[np.ndarray]:
        size, _, content = self._entries[name]
        return list(_arrays(pa.decompress(content, size, "zstd", asbytes=True)))

    def __setitem__(self, name: str, arrays: Sequence[np.ndarray]) -> None:
        sink = io.BytesIO()
        for array in arrays:
            np.save(sink, np.asarray(array, order="C"), allow_pickle=False)
        content = pa.compress(sink.getbuffer(), "zstd", asbytes=True)
        self._entries[name] = (sink.tell(), _crc(name, sink.tell(), content), content)

    def update(self, other: "ArrayBundle") -> None:
        """Take in all the entries of another."""
        self._entries |= other._entries

    def checksum(self, prefixes: tuple[str, ...]) -> int:
        """Hash the entries whose names start in one of these ways."""
        sums = [self._entries[name][1] for name in self.names if name.startswith(prefixes)]
        return zlib.crc32(repr(sums).encode())

    def to_bytes(self) -> bytes:
        """Give the file's content."""
        rows = [dict(zip(_SCHEMA.names, (n, *self._entries[n]), strict=True)) for n in self.names]
        sink = pa.BufferOutputStream()
        with pa.ipc.new_file(sink, _SCHEMA) as writer:
            writer.write_table(pa.Table.from_pylist(rows, _SCHEMA))
        return bytes(sink.getvalue())
