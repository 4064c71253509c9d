"""Statistical offices' data cubes: JSON-stat and SDMX-CSV, as one observation for each cell."""

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from cge_model.errors import InputError
from cge_model.io import limits
from cge_model.io.grid import Grid
from cge_model.io.matrix import MISSING

_IDENTIFIER = re.compile(r"[A-Z_\d]+|[a-z_\d]+")
_ATTRIBUTES = ("unit_mult", "currency")
"""The columns after OBS_VALUE that are kept, because they state its unit."""

Observation = tuple[dict[str, str], float]
"""A code for each dimension, and the value there."""


@dataclass(frozen=True, eq=False)
class Cube:
    """A data set. The names of its dimensions are in lower case."""

    source: str
    title: str
    labels: Mapping[str, Mapping[str, str]]
    """For each dimension, its codes in the file's order, each with its label or ""."""
    observations: list[Observation]


def read_json_stat(text: str, source: str) -> Cube:
    """Read a data set in JSON-stat 2.0, or the one data set of a bundle in version 1."""
    try:
        data = json.loads(text)
        if "dimension" not in data:
            (data,) = data.values()
        dimensions = data["dimension"]
        names, sizes = ((data if "id" in data else dimensions)[key] for key in ("id", "size"))
        labels = {name.lower(): _categories(dimensions[name]["category"]) for name in names}
        if [len(codes) for codes in labels.values()] != sizes:
            raise ValueError("its sizes are not those of its dimensions")
        observations = list(_observations(data["value"], labels, source))
        return Cube(source, str(data.get("label", "")), labels, observations)
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        reason = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(
            f"{source} is not a JSON-stat data set ({reason}). Download it again as JSON-stat."
        ) from None


def _categories(category: Mapping[str, Any]) -> dict[str, str]:
    labels = category.get("label", {})
    index = category.get("index", list(labels))
    codes = sorted(index, key=index.__getitem__) if isinstance(index, dict) else index
    return {str(code): " ".join(str(labels.get(code, "")).split()) for code in codes}


def _observations(
    values: Any, labels: Mapping[str, Mapping[str, str]], source: str
) -> Iterator[Observation]:
    """Values are listed with the last dimension running fastest, or keyed by that position."""
    limits.check_size(len(values), source)
    entries = values.items() if isinstance(values, dict) else enumerate(values)
    cells = {int(at): float(value) for at, value in entries if value is not None}
    if not np.isfinite(list(cells.values())).all():
        raise ValueError("a value is not a finite number")
    codes = [list(each) for each in labels.values()]
    places = np.unravel_index(np.array(list(cells), int), [len(each) for each in codes])
    for value, *place in zip(cells.values(), *(axis.tolist() for axis in places), strict=True):
        yield {name: each[k] for name, each, k in zip(labels, codes, place, strict=True)}, value


def read_sdmx_csv(grid: Grid) -> Cube | None:
    """Read a sheet with a column OBS_VALUE; None for any other.

    A label may follow its code in the same cell, as in "A01: Crops", or in the next column.
    """
    top = next((i for i, row in enumerate(grid.rows[:20]) if "OBS_VALUE" in map(_code, row)), None)
    if top is None:
        return None
    header = list(map(_code, grid.rows[top]))
    column = header.index("OBS_VALUE")
    dimensions = {
        name.lower(): j
        for j, name in enumerate(header)
        if _IDENTIFIER.fullmatch(name) and (j < column or name.lower() in _ATTRIBUTES)
    }
    labelled = {j for j, after in enumerate(header[1:]) if not _IDENTIFIER.fullmatch(after)}
    labels: dict[str, dict[str, str]] = {name: {} for name in dimensions}
    observations = []
    for i in range(top + 1, len(grid.rows)):
        if (text := grid.text(i, column)) in {"", ":", *MISSING}:
            continue
        if (value := grid.value(i, column)) is None:
            raise InputError(
                f'{grid.source}, row {i + 1}: OBS_VALUE holds "{text}". Write a number there.'
            )
        codes = {}
        for name, j in dimensions.items():
            codes[name], label = _code_and_label(grid.text(i, j))
            labels[name].setdefault(codes[name], grid.text(i, j + 1) if j in labelled else label)
        observations.append((codes, value))
    return Cube(grid.source, "", labels, observations)


def _code_and_label(text: str) -> tuple[str, str]:
    code, _, label = text.partition(":")
    return (text, "") if " " in code else (code, label.strip())


def _code(cell: object) -> str:
    return _code_and_label(str(cell))[0]
