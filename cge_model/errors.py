"""The one tree of exceptions, and help with wording them."""

import difflib
import traceback
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

_MOST_SHOWN = 30


class CgeError(Exception):
    """Something that the user can put right. The command prints it without a traceback."""

    exit_status = 1


class InputError(CgeError):
    """Bad input. The message says what, where, how much, and what to do."""

    exit_status = 2


class Problems:
    """Gathers `InputError`s, so that the user sees all of them at once."""

    def __init__(self) -> None:
        self.messages: list[str] = []

    def add(self, message: str) -> None:
        if message not in self.messages:
            self.messages.append(message)

    @contextmanager
    def noted(self) -> Iterator[None]:
        """Carry on after a block that fails on bad input."""
        try:
            yield
        except InputError as error:
            self.add(str(error))

    def refuse(self, between: str = "\n") -> None:
        """Raise one error for everything noted, if anything was."""
        if self.messages:
            raise InputError(between.join(capped(self.messages, _MOST_SHOWN))) from None


def suggest(name: str, known: Iterable[str]) -> str:
    """Return a sentence that offers the known name nearest to a wrong one, or lists the names."""
    by_lower = {str(k).lower(): str(k) for k in known}
    close = difflib.get_close_matches(str(name).lower(), by_lower, n=1)
    if close:
        return f'Did you mean "{by_lower[close[0]]}"?'
    return f"Choose from: {listing(list(by_lower.values()), 20)}." if by_lower else "There is none."


def listing(names: Sequence[str], most: int = 6) -> str:
    """Join names with commas, counting those beyond `most`."""
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def capped(lines: Sequence[str], most: int = 12) -> list[str]:
    """The first lines, and one that counts those beyond `most`."""
    rest = len(lines) - most
    return [*lines[:most], f"... and {rest:,} more"] if rest > 0 else list(lines)


def lines_of(items: Sequence[str], most: int = 12) -> str:
    """Put items on indented lines of their own, counting those beyond `most`."""
    return "".join(f"\n  {item}" for item in capped(items, most))


def blame(error: Exception, filename: str, shown: object) -> str:
    """Describe an exception, placed at the last line of a user's file in its traceback."""
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if frame.filename == filename]
    place = f"{shown}, line {lines[-1]}" if lines else shown
    return f"{place}: {type(error).__name__}: {error}"
