"""What a folder lacks: scenarios that are not stored, and solved ones that no summary counts."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from runners.execute.batch import Work
from runners.execute.job import Job
from runners.store.part import Draws, Part
from runners.store.partials import Partial

Mask = NDArray[np.bool_]


def pending(
    job: Job, draws: range, parts: Sequence[Part], partials: Sequence[Partial] = ()
) -> dict[Work, Draws]:
    """Group the draws that lack something by what they lack."""
    stored, solved = _stored_and_solved(job, draws, parts)
    uncounted = {shock: solved[shock] | ~stored[shock] for shock in job.shocks}
    for marks in uncounted.values():
        marks[: job.first_draws - draws.start if job.summariser else None] = False
    for shock, counted in (item for partial in partials for item in partial.draws().items()):
        if shock in uncounted:
            uncounted[shock][_places(counted, draws)] = False
    groups = [(Work(()), np.arange(len(draws)))]
    for shock in job.shocks:
        groups = [
            (Work(work.stored + (shock,) * to_store, work.summarised + (shock,) * to_count), few)
            for work, places in groups
            for to_store, some in _split(places, ~stored[shock])
            for to_count, few in _split(some, uncounted[shock])
        ]
    return {work: places + draws.start for work, places in groups if any(work)}


def outdated(
    job: Job, draws: range, parts: Sequence[Part], partials: Sequence[Partial]
) -> list[Partial]:
    """Find the partial summaries that count a scenario which is not stored as solved."""
    solved = _stored_and_solved(job, draws, parts)[1] if partials else {}

    def is_true(shock: str, counted: Draws) -> bool:
        found = solved[shock][_places(counted, draws)] if shock in solved else ()
        return np.count_nonzero(found) == len(counted)

    return [p for p in partials if not all(is_true(*item) for item in p.draws().items())]


def _stored_and_solved(
    job: Job, draws: range, parts: Sequence[Part]
) -> tuple[dict[str, Mask], dict[str, Mask]]:
    stored, solved = ({shock: np.zeros(len(draws), bool) for shock in job.shocks} for _ in "12")
    for part in parts:
        places = _places(part.draws, draws)
        for shock in part.shocks:
            stored[shock][places] = solved[shock][places] = True
        for shock, failed in part.failed.items():
            solved[shock][_places(failed, draws)] = False
    return stored, solved


def _places(some: Draws, draws: range) -> Draws | slice:
    """Find rising draws in a range, leaving out the others. A slice is quicker, if one will do."""
    some = some[slice(*some.searchsorted([draws.start, draws.stop]))]
    if len(some) and some[-1] - some[0] == len(some) - 1:
        return slice(some[0] - draws.start, some[-1] + 1 - draws.start)
    return some - draws.start


def _split(places: Draws, mask: Mask) -> Iterator[tuple[bool, Draws]]:
    marked = mask if len(places) == len(mask) else mask[places]
    if not marked.all():
        yield False, places[~marked] if marked.any() else places
    if marked.any():
        yield True, places if marked.all() else places[marked]
