"""Checking a folder's files by their hashes, and its numbers by the model's identities."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cge_model.protocol import Description
from runners.store.audit import ALTERED, audit, hashes_of, read_files, wrong_hashes
from runners.store.folder import Folder
from runners.store.manifest import read_manifest
from runners.store.parquet import decode
from runners.store.part import SCENARIOS, Part, file_of, is_solved
from runners.store.partials import bins_file
from runners.store.record import Record, description_of, ids_of, scenarios_of

IDENTITY_TOLERANCE = 1e-6
"""As a share of the sum of the terms' sizes."""


@dataclass(frozen=True)
class FolderCheck:
    """What a check of every stored byte found."""

    parts: list[Part]
    """The sound parts."""
    faults: dict[str, str]
    """What is wrong, by file. A resume repairs these."""
    breaches: list[str]
    """Identities that do not hold in sound files."""
    whole: int
    """Solved scenarios that have their rows in every table, as `store.draws` may not allow."""
    missing: int
    """Scenarios that no sound part holds."""
    has_inputs: bool
    """Whether the copies of the inputs are sound."""


def check_folder(folder: Folder, study: Record) -> FolderCheck:
    """Check the inputs, the files and the identities. Nothing is changed."""
    stored = description_of(study)
    found = audit(folder, ids_of(study), stored.tables)
    inputs = dict(_damaged_inputs(folder, study))
    faults, parts = inputs | found.faults, []
    breaches: list[str] = []
    for part in found.parts:
        if wrong := wrong_hashes(folder, hashes_of(part)):
            faults |= wrong
        else:
            parts.append(part)
            breaches += _breaches(folder, stored, part)
    listed = read_manifest(folder)
    faults |= wrong_hashes(folder, {partial.file: partial.hash for partial in listed.partials})
    faults |= wrong_hashes(folder, {bins_file(bins.key): bins.hash for bins in listed.bins})
    held = sum(len(part.draws) * len(part.shocks) for part in parts)
    return FolderCheck(
        parts=parts,
        faults=faults,
        breaches=breaches,
        whole=sum(part.solved for part in parts if len(part.files) > len(stored.tables)),
        missing=scenarios_of(study) - held,
        has_inputs=not inputs,
    )


def _damaged_inputs(folder: Folder, study: Record) -> Iterator[tuple[str, str]]:
    for file, expected in study["inputs"].items():
        try:
            if hashlib.sha256(folder.read(file)).hexdigest() != expected:
                yield file, ALTERED
        except FileNotFoundError:
            yield file, "missing"


def _breaches(folder: Folder, stored: Description, part: Part) -> Iterator[str]:
    if not (stored.identities and part.solved):
        return
    scenarios, values = decode(stored, read_files(folder, part))
    ids = scenarios["scenario_id"].filter(is_solved(scenarios))
    for identity in stored.identities:
        if any(table not in values for _, table, _ in identity.terms):
            continue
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
