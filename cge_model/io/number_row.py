"""Long lines of plain numbers, kept as text until all of a line's numbers are wanted at once.

A dense SAM of 3,000 accounts has nine million cells. Making a Python string of each, and then a
float, takes most of the time of reading it.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

_HEAD = 10
"""Cells at the start of a line that may be headings."""
_SHORTEST = 400
"""Characters. A shorter line gains nothing."""


def split_numbers(line: str, separator: str) -> tuple[str, bytes | None]:
    """A line's first cells, and the rest if that is long and holds only unquoted numbers."""
    if len(line) < _SHORTEST:
        return line, None
    cut = line.rfind('"')
    for _ in range(_HEAD):
        if (cut := line.find(separator, cut + 1)) < 0:
            return line, None
    tail = line[cut + 1 :].encode()
    if not separator.isascii() or tail.translate(None, b"0123456789+-.,eE" + separator.encode()):
        return line, None
    return line[:cut], tail


class NumberRow(Sequence[Any]):
    """A row of cells, of which those after `head` are still one run of delimited text."""

    def __init__(self, head: Sequence[Any], tail: bytes, separator: str) -> None:
        self.head, self._tail, self._separator = head, tail, separator

    @cached_property
    def _edges(self) -> NDArray[np.int32]:
        """Where the separators stand, with one imagined at each end."""
        inner = np.flatnonzero(np.frombuffer(self._tail, np.uint8) == ord(self._separator))
        return np.concatenate([[-1], inner, [len(self._tail)]]).astype(np.int32)

    def __len__(self) -> int:
        return len(self.head) + len(self._edges) - 1

    def __iter__(self) -> Iterator[Any]:
        yield from self.head
        yield from self._tail.decode().split(self._separator)

    def __getitem__(self, at: Any) -> Any:
        if isinstance(at, slice):
            is_in_head = not at.start and 0 < (at.stop or 0) <= len(self.head)
            return list(self.head if is_in_head else self)[at]
        j = (at if at >= 0 else range(len(self))[at]) - len(self.head)
        if j < 0:
            return self.head[j]
        return self._tail[self._edges[j] + 1 : self._edges[j + 1]].decode()

    def sample(self) -> list[Any]:
        """A few cells that show the decimal mark: the head, and the first and last with a mark."""
        marks = [mark.encode() for mark in ".," if mark != self._separator]
        found = {at for mark in marks for at in (self._tail.find(mark), self._tail.rfind(mark))}
        cells = np.searchsorted(self._edges, sorted(found - {-1})) - 1 + len(self.head)
        return [*self.head, *(self[j] for j in cells.tolist())]

    def numbers(self, mark: str) -> NDArray[np.float64] | None:
        """The cells after the head, NaN for an empty one; None if any is not a plain number."""
        import pyarrow as pa

        digits = self._tail.translate(None, self._separator.encode())
        if mark == ",":
            if b"." in digits:
                return None
            digits = digits.replace(b",", b".")
        filled = np.diff(self._edges) > 1
        starts = self._edges - np.arange(-1, len(filled), dtype=np.int32)
        offsets = pa.py_buffer(starts[np.append(filled, True)])
        texts = pa.StringArray.from_buffers(int(filled.sum()), offsets, pa.py_buffer(digits))
        values = np.full(len(filled), np.nan)
        try:
            values[filled] = np.frombuffer(
                texts.cast(pa.float64()).buffers()[1] or b"", count=len(texts)
            )
        except pa.ArrowInvalid:
            return None
        return None if np.isinf(values).any() else values
