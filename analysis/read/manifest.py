"""What `manifest.json` says of the stored files, so that a large study's need not all be opened."""

import base64
import json
import zlib
from typing import Any

import numpy as np
import xxhash

from analysis.read.folder import ResultsFolder
from analysis.read.study import Indices

FILE = "manifest.json"
_CHECKSUM = b',\n"checksum": "'


def listed_partials(folder: ResultsFolder, key: str) -> list[str]:
    """List the partial summaries that were made under some settings."""
    try:
        entries = json.loads(_content(folder)).get("partials", [])
        names = [entry["file"].rpartition("/")[2] for entry in entries if entry["key"] == key]
    except (ValueError, KeyError, TypeError, AttributeError):
        return []  # the next run writes it anew
    return [f"partials/{name}" for name in names]


def listed_parts(folder: ResultsFolder) -> dict[str, dict[str, Any]]:
    """Give the entry of each `scenarios` file that it describes in full, by the file's name.

    Such a file holds its `draws` in rising order, and under each draw all its `shocks` in order.
    """
    content = _content(folder)
    body, _, rest = content.rpartition(_CHECKSUM)
    if rest != xxhash.xxh3_64_hexdigest(body).encode() + b'"}\n':
        return {}
    found = json.loads(content)
    parts = found["parts"] if found["format_version"] == 2 else []
    return {f"{part['name']}.parquet": part for part in parts if part["diagnostics"]}


def unpack(text: str) -> Indices:
    """Read a list of draws, which is stored as the compressed steps between them."""
    return np.frombuffer(zlib.decompress(base64.b64decode(text)), "<i4").cumsum(dtype=np.int32)


def _content(folder: ResultsFolder) -> bytes:
    return folder.read(FILE) if folder.has(FILE) else b"{}"
