"""The one exception of this package, which shares no code with the models or the runner."""

import difflib
from collections.abc import Iterable


class ResultsError(Exception):
    """A results folder cannot be read or written, or does not hold what was asked for."""


def unknown(kind: str, name: object, known: Iterable[object]) -> ResultsError:
    """Word the refusal of a name, offering the nearest ones."""
    names = [str(one) for one in known]
    offered = difflib.get_close_matches(str(name), names) or names[:12]
    hint = f"Try: {', '.join(offered)}." if offered else "They have none."
    return ResultsError(f'The results have no {kind} "{name}". {hint}')
