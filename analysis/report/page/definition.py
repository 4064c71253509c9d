"""A block of the study file, such as a policy or a closure, as one line of text."""

import re
from typing import Any

from analysis.read.inputs import spaced
from analysis.report.axes import Axes
from analysis.report.page.size import cut
from analysis.report.words import listing

_BOUNDS = {None: "at", "at_least": "at or above", "at_most": "at or below"}
_PATHS = {"level": "{}", "growth": "yearly growth of {}", "scale": "{} times the baseline's"}


def definition(block: Any, key: str, axes: Axes) -> str:
    """Write the block at `key`, with the values that a case's `axes` give it."""
    return cut(_line(_with_axes(block, key, axes)), 400)


def _with_axes(given: Any, key: str, axes: Axes) -> Any:
    if key in axes:
        return axes[key]
    if isinstance(given, dict):
        return {name: _with_axes(value, f"{key}.{name}", axes) for name, value in given.items()}
    if isinstance(given, list):
        return [_with_axes(value, f"{key}.{k}", axes) for k, value in enumerate(given)]
    return given


def _line(given: Any) -> str:
    if isinstance(given, dict):
        used = {
            key: value
            for key, value in given.items()
            if value is not False and value not in (None, [], {}) and (key, value) != ("ramp", 1)
        }
        separator = "; " if any(map(_is_block, used.values())) else ", "
        return separator.join(_entry(key, value) for key, value in used.items())
    if isinstance(given, list):
        return (
            " and ".join(map(_line, given)) if _is_block(given) else listing([*map(_line, given)])
        )
    if isinstance(given, float):
        return f"{given:.12g}"
    return "" if given is None or given is True else str(given)


def _is_block(value: Any) -> bool:
    return isinstance(value, dict) or (isinstance(value, list) and any(map(_is_block, value)))


def _entry(key: str, value: Any) -> str:
    if re.fullmatch(r"\d{4}|base\+\d+", key) and isinstance(value, int | float):
        return f"{_line(value)} from {key}"  # a year's value holds until the next one given
    if key == "targets" and _is_block(value):
        targets = [*value.items()] if isinstance(value, dict) else [("", one) for one in value]
        if all(isinstance(one, dict) and "adjust" in one for _, one in targets):
            return "; ".join(_target(name, one) for name, one in targets)
    return f"{spaced(key)}{':' * _is_block(value)} {_line(value)}".strip()


def _target(name: str, target: dict[str, Any]) -> str:
    """Write, for example, "tariff of cvehi adjusts to hold imports at or below 100"."""

    def after(word: str, key: str) -> str:
        return "" if target.get(key) is None else f" {word} {_line(target[key])}"

    paths = (
        text.format(_line(target[key]))
        for key, text in _PATHS.items()
        if target.get(key) is not None
    )
    path = next(paths, "the baseline's")
    instrument = (
        spaced(target["adjust"]) + after("of", "of") + after("in", "region") + after("for", "user")
    )
    result = spaced(target.get("result") or name) + after("of", "account")
    when = after("in", "year") + after("from", "from") + after("until", "until")
    return f"{instrument} adjusts to hold {result} {_BOUNDS[target.get('bound')]} {path}{when}"
