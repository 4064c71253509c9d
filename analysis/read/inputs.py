"""The sampled inputs of some draws, as numbers, and their names for a reader."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pyarrow as pa

from analysis.read.scenarios import Scenarios
from analysis.read.study import Floats, Indices, Study

_NAMES = ("Armington", "Frisch", "CET", "CPI", "EU", "FTA", "GDP", "USA", "VAT")
_PHRASES = {
    "closure.factors": "closure of factor markets",
    "closure.swaps": "choice of swaps",
    "data.cells": "error in the SAM's cells",
    "data.debt.interest": "interest rate on debt",
}
_SIZES = ("add", "set")
_PROPER = {name.lower(): name for name in _NAMES}


@dataclass(frozen=True, eq=False)
class InputSample:
    """Some rows of the sample."""

    inputs: list[dict[str, Any]]
    values: Floats
    """Shaped (input, draw). A choice among names is the place of its name."""
    choices: dict[int, list[Any]]
    """Those names, for each input that has them."""

    @cached_property
    def members(self) -> dict[str, Indices]:
        """The inputs of each group."""
        groups = np.array([one["group"] for one in self.inputs], dtype=object)
        return {name: np.flatnonzero(groups == name) for name in dict.fromkeys(groups)}


class InputSamples:
    """Reads the sample back from `scenarios`. A row is the same under every combination."""

    def __init__(self, scenarios: Scenarios) -> None:
        self._scenarios, self._inputs = scenarios, scenarios.study.design.inputs
        self._cached = lru_cache(maxsize=4)(self._read)

    def of(self, rows: Indices) -> InputSample:
        """Give the inputs in these rows."""
        return self._cached(rows.astype(np.intp).tobytes())

    def _read(self, key: bytes) -> InputSample:
        rows = np.frombuffer(key, np.intp)
        names = [one["column"] for one in self._inputs]
        values, choices = np.empty((len(names), len(rows))), {}
        if values.size:
            numbers = self._scenarios.numbers[:, :, 1 + rows].max(axis=(0, 1))
            table = self._scenarios.take(numbers, names)
            for i, name in enumerate(names):
                column = table[name].combine_chunks()
                if not (pa.types.is_floating(column.type) or pa.types.is_integer(column.type)):
                    coded = column.dictionary_encode(null_encoding="encode")
                    column, choices[i] = coded.indices, coded.dictionary.to_pylist()
                values[i] = column.to_numpy(zero_copy_only=False)
        return InputSample(self._inputs, values, choices)


def spaced(name: object) -> str:
    """Turn a name such as `higher_vat` into "higher VAT"."""
    return " ".join(_PROPER.get(word, word) for word in str(name).split("_"))


def in_words(study: Study, name: str) -> str:
    """Turn a key of the study file, or a column of `scenarios`, into a phrase."""
    labels = study.model.get("labels", {})
    key = next((one["key"] for one in study.design.inputs if one["column"] == name), name)
    account = name.removeprefix(key).strip(".[]")
    block, *rest = [labels.get(part) or spaced(part) for part in key.split(".")]
    if key in _PHRASES:
        phrase = _PHRASES[key]
    elif block == "nests" and len(rest) > 1:
        phrase = " for ".join([f"{rest[1]} of the {key.split('.')[1]} nest", *rest[2:]])
    elif block == "blocks" and len(rest) > 1:
        phrase = " of ".join([f"{rest[0]} block's {rest[1]}", *rest[2:]])
    elif block in ("elasticities", "closure") and rest:
        noun = "closure" if block == "closure" else "elasticity"
        phrase = " of ".join([f"{rest[0]} {noun}", *rest[1:]])
    elif block == "baseline" and rest[:1] == ["shocks"] and len(rest) > 2:
        phrase = f"baseline's {' '.join(rest[1:-1])} shock"
    elif block == "shocks" and len(rest) > 2:
        phrase = f"{' '.join(rest[1:-1])} shock's {'size' if rest[-1] in _SIZES else rest[-1]}"
        phrase += f" in {rest[0]}" * (len(study.shocks) > 1)
    else:
        phrase = " ".join([block, *rest])
    return f"{phrase} of {labels.get(account) or account}" if account else phrase
