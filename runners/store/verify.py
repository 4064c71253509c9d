"""Checking a folder's files by their hashes, and its numbers by the model's identities."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cge_model.protocol import Description
from runners.store.audit import audit, read_files
from runners.store.folder import Folder
from runners.store.parquet import decode
from runners.store.part import SCENARIOS, Part, file_of, is_solved
from runners.store.record import Record, description_of, scenarios_of

IDENTITY_TOLERANCE = 1e-6
"""As a share of the sum of the terms' sizes."""


@dataclass(frozen=True)
class Findings:
    """What a check of every stored byte found."""

    parts: list[Part]
    """The sound parts."""
    faults: dict[str, str]
    """What is wrong, by file. A resume repairs these."""
    breaches: list[str]
    """Identities that do not hold in sound files."""
    missing: int
    """Scenarios that no sound part holds."""
    has_inputs: bool
    """Whether the copies of the inputs are sound."""


def check_folder(folder: Folder, study: Record) -> Findings:
    """Check the inputs, the files and the identities. Nothing is changed."""
    stored = description_of(study)
    found = audit(folder, study["study_id"], stored.tables, hashes=True)
    inputs = dict(_damaged_inputs(folder, study))
    held = sum(part.solved + len(part.failed_draws) for part in found.parts)
    return Findings(
        parts=found.parts,
        faults=inputs | found.faults,
        breaches=[text for part in found.parts for text in _breaches(folder, stored, part)],
        missing=scenarios_of(study) - held,
        has_inputs=not inputs,
    )


def _damaged_inputs(folder: Folder, study: Record) -> Iterator[tuple[str, str]]:
    for file, expected in study["inputs"].items():
        try:
            if hashlib.sha256(folder.read(file)).hexdigest() != expected:
                yield file, "altered: its hash is not the one recorded"
        except FileNotFoundError:
            yield file, "missing"


def _breaches(folder: Folder, stored: Description, part: Part) -> Iterator[str]:
    if not (stored.identities and part.solved):
        return
    scenarios, values = decode(stored, read_files(folder, part))
    ids = scenarios["scenario_id"].filter(is_solved(scenarios))
    for identity in stored.identities:
        terms = [sign * values[table][column] for sign, table, column in identity.terms]
        gap = np.abs(np.sum([term.sum(axis=2) for term in terms], axis=0))
        size = np.sum([np.abs(term).sum(axis=2) for term in terms], axis=0)
        share = gap / np.maximum(size, np.finfo(float).tiny)
        if (broken := ~(share <= IDENTITY_TOLERANCE)).any():
            row, step = np.unravel_index(share.argmax(), share.shape)
            yield (
                f'{file_of(SCENARIOS, part.name)}: "{identity.meaning}" fails in '
                f"{broken.any(axis=1).sum():,} scenarios, most in {ids[int(row)]}, "
                f"{stored.years[step]}, by {share[row, step]:.2g} of the sum of its terms"
            )
