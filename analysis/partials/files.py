"""Find the bins and partial summaries that a run has stored."""

import hashlib
import json
from dataclasses import dataclass, field

from analysis.errors import ResultsError
from analysis.partials.bundle import FORMAT_VERSION
from analysis.read.manifest import listed_partials
from analysis.read.study import Study, StudyDefinition

_ATTEMPTS = 5


def key_of(study: StudyDefinition) -> str:
    """Hash what the partial summaries of one results folder depend on.

    More draws or policies leave it as it is, and so does `analysis`, except for its groups,
    discount rate, survey and poverty lines.
    """
    tables = {
        name: [table.groups, [(c.name, c.deviation, c.additive) for c in table.columns.values()]]
        for name, table in study.tables.items()
    }
    settings = [FORMAT_VERSION, tables, study.discount_rate, list(study.poverty_lines.items())]
    return hashlib.sha256(json.dumps(settings).encode() + study.survey).hexdigest()[:16]


@dataclass(frozen=True)
class StoredPartials:
    """The content of those files, which are few and compressed."""

    bins: bytes | None = None
    partials: list[bytes] = field(default_factory=list)


def read_partials(study: Study) -> StoredPartials:
    """Read what the manifest lists for the study's present settings.

    Do this before listing the scenarios, so that a running study has committed all that it covers.
    """
    if study.design.rows <= study.design.first_rows:
        return StoredPartials()
    folder, key = study.folder, key_of(study)
    if not folder.has(bins := f"partials/{key}.bins"):
        return StoredPartials()
    for _ in range(_ATTEMPTS):
        files = listed_partials(folder, key)
        try:
            partials = folder.each(folder.read, files)
        except ResultsError:
            if all(map(folder.has, files)):
                raise
        else:  # otherwise they were merged in the meantime, or deleted
            return StoredPartials(folder.read(bins), partials)
    return StoredPartials(folder.read(bins))
