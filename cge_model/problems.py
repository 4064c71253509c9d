"""Gather problems of input, so that the user sees them all at once."""

from collections.abc import Iterator
from contextlib import contextmanager

from cge_model.errors import InputError, capped

_MOST_SHOWN = 30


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

    def refuse(self, between: str = "\n") -> None:
        """Raise one error for everything noted, if anything was."""
        if self.messages:
            raise InputError(between.join(capped(self.messages, _MOST_SHOWN))) from None
