"""Gather problems of input, so that the user sees them all at once."""

from collections.abc import Iterator
from contextlib import contextmanager

from cge_model.errors import InputError

MOST_SHOWN = 30


class Problems:
    """The messages of the `InputError`s met so far, each once."""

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

    def refuse(self) -> None:
        """Raise one error for everything noted, if anything was."""
        hidden = len(self.messages) - MOST_SHOWN
        rest = [f"... and {hidden} more."] if hidden > 0 else []
        if self.messages:
            raise InputError("\n".join(self.messages[:MOST_SHOWN] + rest)) from None
