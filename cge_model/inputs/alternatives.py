"""Other values for what a study holds fixed, which every run tries one at a time.

A model lists its own in an optional attribute `alternatives`: either `Alternative` objects, or a
mapping from dotted keys to their other values, as in `analysis.assumptions`.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import yaml

from cge_model.protocol import Array, Input

_DIGITS = 12


@dataclass(frozen=True, eq=False)
class Alternative:
    """One key of the study, with another value."""

    key: str
    value: Any
    """As a study file would give it."""
    words: str = ""
    """A clause that can follow "if", such as "the exchange rate is fixed"."""
    numbers: Array | None = None
    """The value as one of the model's inputs, if it is one. It then needs no model of its own."""

    @property
    def text(self) -> str:
        """The value as it follows `key=` on the command line."""
        return as_text(self.value)


def as_text(value: Any) -> str:
    """Write a value on one line, in a form that both YAML and the command line accept."""
    if isinstance(value, str):
        return value
    text = yaml.safe_dump([value], default_flow_style=True, width=np.inf, allow_unicode=True)
    return text.strip()[1:-1]


def alternatives_of(model: Any) -> list[Alternative]:
    """The alternatives that a model names for itself."""
    named = getattr(model, "alternatives", ())
    return list(from_mapping(named) if isinstance(named, Mapping) else named)


def from_mapping(given: Mapping[str, Any], prefix: str = "") -> Iterator[Alternative]:
    """Read keys, dotted or nested, that each have one value or a list of values."""
    for key, values in given.items():
        if isinstance(values, Mapping):
            yield from from_mapping(values, f"{prefix}{key}.")
        else:
            for value in values if isinstance(values, list | tuple) else [values]:
                yield Alternative(f"{prefix}{key}", value)


def halved_and_doubled(inputs: Mapping[str, Input], key: str, noun: str) -> Iterator[Alternative]:
    """An input at half and at twice its value. `noun` ends in its verb, "is" or "are"."""
    for factor, change in ((0.5, "halved"), (2, "doubled")) if key in inputs else ():
        yield from changed(inputs, key, factor * inputs[key].central, f"{noun} {change}")


def lower_and_higher(
    inputs: Mapping[str, Input], key: str, noun: str, step: float = 0.005
) -> Iterator[Alternative]:
    """A yearly rate, `step` below and above its value. `noun` ends in its verb."""
    size = f"{100 * step:g} point{'s' * (step > 0.01)}"
    for shift, change in ((-step, "lower"), (step, "higher")) if key in inputs else ():
        yield from changed(inputs, key, inputs[key].central + shift, f"{noun} {size} {change}")


def changed(
    inputs: Mapping[str, Input], key: str, numbers: Array, words: str
) -> Iterator[Alternative]:
    """An input with other numbers; nothing if they are its own, or out of its range."""
    given = inputs[key]
    if not given.central.size or np.allclose(numbers, given.central, rtol=1e-12, atol=0):
        return
    distinct, places = np.unique(np.round(numbers, 15), return_inverse=True)
    rounded = np.array([float(f"{v:.{_DIGITS}g}") for v in distinct])[places]
    rounded = np.reshape(rounded, given.central.shape)
    if given.allows(rounded).all():
        yield Alternative(key, _as_setting(rounded, list(given.axes.values())), words, rounded)


def _as_setting(numbers: Array, labels: list[tuple[str, ...]]) -> Any:
    """One number if all are alike, else a mapping by each axis along which they differ."""
    if (numbers == numbers.flat[0]).all():
        return float(numbers.flat[0])
    if (numbers == numbers[:1]).all():
        return _as_setting(numbers[0], labels[1:])
    return {name: _as_setting(numbers[i], labels[1:]) for i, name in enumerate(labels[0])}
