"""Mistakes in a user's own code, reported as bad input with their file and line."""

import contextlib
import inspect
import logging
import sys
from collections.abc import Callable, Iterator
from types import CodeType
from typing import Any

from cge_model.errors import CgeError, InputError, blame, suggest


def place_of(function: Callable[..., Any]) -> str:
    """The file and line at which a function is defined."""
    return _place(function.__code__, function.__code__.co_firstlineno)


def place_of_caller(module: str) -> str:
    """The file and line from which the running code of a module was called."""
    frame: Any = sys._getframe(1)
    while frame.f_globals.get("__name__") == module:
        frame = frame.f_back
    return _place(frame.f_code, frame.f_lineno)


def _place(code: CodeType, line: int) -> str:
    return f"{code.co_filename}, line {line}"


@contextlib.contextmanager
def blaming(place: str) -> Iterator[None]:
    """Turn any exception into an `InputError` that names a line of the user's code.

    `place` is "FILE, line N". It stands in where the exception never passed through that file.
    """
    file = place.rpartition(", line ")[0]
    pyomo = logging.getLogger("pyomo.core")  # it would print the same error first, less clearly
    was_disabled, pyomo.disabled = pyomo.disabled, True
    try:
        yield
    except Exception as error:
        if str(error).startswith(f"{file}, line "):
            raise
        text = blame(error, file, file)
        text = text if text.startswith(f"{file}, line ") else place + text.removeprefix(file)
        if isinstance(error, CgeError):
            text = text.replace(f" {type(error).__name__}:", "", 1)
        raise InputError(text + _hint(error)) from None
    finally:
        pyomo.disabled = was_disabled


def _hint(error: Exception) -> str:
    if not isinstance(error, AttributeError) or not error.name or inspect.ismodule(error.obj):
        return ""
    known = [name for name in dir(error.obj) if not name.startswith("_")]
    near = suggest(error.name, known)
    return f". {near}" if near.startswith("Did") else ""
