"""`manifest.json`: a line on each part, so that status, resume and report need not open them all.

For the parts it is only a cache. A `scenarios` file that it does not list is read, and a line
whose file is gone is passed over, so it may lag behind a run or be deleted. It is the only list of
the partial summaries, which are made again if it is lost.
"""

import dataclasses
import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

from runners.store.folder import Folder
from runners.store.part import Part, digest
from runners.store.partials import Partial, StoredBins, pack, unpack

FILE = "manifest.json"
FORMAT_VERSION = 2
"""Version 1 has no `diagnostics`. The analysis reads the file too."""
_CHECKSUM = b',\n"checksum": "'

_lines: WeakKeyDictionary[Part | Partial, str] = WeakKeyDictionary()
"""A run writes its manifest many times, but words each line once."""


@dataclass(frozen=True)
class Manifest:
    """What a folder held when the manifest was written."""

    parts: Sequence[Part] = ()
    partials: Sequence[Partial] = ()
    bins: Sequence[StoredBins] = ()

    def encode(self) -> bytes:
        """Give the file's content, which ends in a hash of the rest."""
        lists = {
            "parts": sorted(map(_line, self.parts)),
            "partials": sorted(map(_line, self.partials)),
            "bins": sorted(json.dumps(dataclasses.asdict(bins)) for bins in self.bins),
        }
        blocks = [f'"{name}": [\n' + ",\n".join(lines) + "\n]" for name, lines in lists.items()]
        body = ",\n".join([f'{{"format_version": {FORMAT_VERSION}', *blocks]).encode()
        return body + _CHECKSUM + digest(body).encode() + b'"}\n'


def read_manifest(folder: Folder) -> Manifest:
    """Read a folder's manifest. One that is missing, damaged or of another format is empty."""
    try:
        content = folder.read(FILE).to_pybytes()
    except FileNotFoundError:
        return Manifest()
    body, _, rest = content.rpartition(_CHECKSUM)
    if rest != digest(body).encode() + b'"}\n':
        return Manifest()
    found = json.loads(content)
    if found["format_version"] not in range(1, FORMAT_VERSION + 1):
        return Manifest()
    return Manifest(
        [_part(line) for line in found["parts"]],
        [Partial(**line) for line in found["partials"]],
        [StoredBins(**line) for line in found["bins"]],
    )


def _line(item: Part | Partial) -> str:
    if item not in _lines:
        fields = dict(vars(item))
        if isinstance(item, Part):
            fields["draws"] = pack(item.draws)
            fields["failed"] = {shock: pack(draws) for shock, draws in item.failed.items()}
            del fields["replaces"]
        _lines[item] = json.dumps(fields, separators=(",", ":"))
    return _lines[item]


def _part(line: dict[str, Any]) -> Part:
    return Part(
        name=line["name"],
        study_id=line["study_id"],
        files={dataset: (size, hashed) for dataset, (size, hashed) in line["files"].items()},
        replaces=(),
        draws=unpack(line["draws"]),
        shocks=tuple(line["shocks"]),
        failed={shock: unpack(packed) for shock, packed in line["failed"].items()},
        diagnostics=line.get("diagnostics"),
    )
