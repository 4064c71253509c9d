"""A study's axes: which combination of them a user means, and how to write one."""

from collections.abc import Mapping
from typing import Any

from analysis.errors import ResultsError, unknown
from analysis.read.inputs import in_words, spaced
from analysis.read.study import Study
from analysis.report.words import short_label

Axes = dict[str, Any]
"""A value for each of some axes, by key."""


def find_case(
    study: Study, shock: str | None, setting: Mapping[str, Any] | None
) -> tuple[int, str]:
    """Give the first combination with the values in `setting`, and `shock` or the first policy."""
    if not study.shocks:
        raise ResultsError(f"{study.folder.name}: the study has no policy.")
    if shock not in (None, *study.shocks):
        raise unknown("shock", shock, study.shocks)
    fitting = list(enumerate(study.design.combinations))
    for key, value in (setting or {}).items():
        if key not in study.design.axes:
            raise unknown("axis", key, study.design.axes)
        known = dict.fromkeys(axes[key] for _, axes in fitting)
        fitting = [(k, axes) for k, axes in fitting if _is_same(axes[key], value)]
        if not fitting:
            raise unknown(f"{key} of", value, known)
    return fitting[0][0], shock or study.shocks[0]


def _is_same(stored: Any, given: Any) -> bool:
    """Compare an axis's value with one that may have been typed."""
    try:
        return float(stored) == float(given)
    except (TypeError, ValueError):
        return str(stored) == str(given)


def bearing_on(study: Study, axes: Axes, shock: str) -> Axes:
    """Leave out the axes inside other policies, unless this policy builds on another."""
    block = (study.record.get("config", {}).get("shocks") or {}).get(shock)
    if isinstance(block, dict) and block.get("builds_on"):
        return axes
    others = tuple(f"shocks.{name}." for name in study.shocks if name != shock)
    return {key: value for key, value in axes.items() if not f"{key}.".startswith(others)}


def as_keys(axes: Axes) -> str:
    """Write some axes' values in short, as "investment=savings_driven, tariff.scale=0.5"."""

    def short(key: str) -> str:
        block, *rest = key.split(".")
        return ".".join(rest[block == "shocks" :]) or key

    keys = [short(key) for key in axes]
    keys = keys if len(set(keys)) == len(keys) else list(axes)
    return ", ".join(f"{key}={value}" for key, value in zip(keys, axes.values(), strict=True))


def as_words(study: Study, axes: Axes) -> str:
    """Write some axes' values for a sentence, as "investment closure: savings driven"."""
    return "; ".join(f"{input_name(study, key)}: {spaced(value)}" for key, value in axes.items())


def input_name(study: Study, key: str) -> str:
    """Name an axis or a sampled input, as "Armington elasticity of Rice"."""
    return short_label(in_words(study, key))
