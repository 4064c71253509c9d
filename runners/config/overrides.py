"""`KEY=VALUE` on the command line: Hydra's grammar, with paths and names taken literally."""

import itertools
import re
import warnings
from dataclasses import dataclass
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import ChoiceSweep, Glob, QuotedString, RangeSweep
from hydra.errors import HydraException

from cge_model.errors import InputError
from runners.config.defaults.search_path import SearchPath
from runners.config.files import exists, has_data_suffix, is_file, split_sheet
from runners.config.settings.design import Variation
from runners.config.tree import Keys, split_key
from runners.config.yaml_text import parse_yaml

MAX_SWEEP = 100_000
_WORD = re.compile(r"(~|\+{0,2})([^=]*)(=(.*))?", re.S)
_FUNCTION = re.compile(r"\s*(choice|range|interval|glob|sort|shuffle|tag|int|float|str|bool)\s*\(")


@dataclass(frozen=True)
class Override:
    """One word of the command line."""

    keys: Keys
    values: tuple[Any, ...]
    """One value, or those of a sweep."""
    is_sweep: bool = False
    deletes: bool = False
    adds: bool = False
    """Whether it has a `+`, which matters only to a group of the user's."""

    @property
    def key(self) -> str:
        return ".".join(self.keys)


def parse_override(word: str, search: SearchPath) -> Override:
    """Parse one word."""
    found = _WORD.fullmatch(word)
    assert found is not None
    prefix, key, has_value, text = found.groups()
    keys = split_key(key.strip())
    if not keys or not (has_value or prefix == "~"):
        raise InputError(f'"{word}" is not KEY=VALUE. Write no spaces around "=", as in years=10.')
    if re.match(r"hydra\b", key):
        raise InputError(f"{key}: Hydra's own settings are not used. Set `output` or `runner`.")
    values, is_sweep = _values(keys, text, search) if has_value else ([None], False)
    if prefix == "~" and not is_sweep:
        return Override(keys, tuple(values), deletes=True)
    if prefix == "~":
        raise InputError(f"{word}: to delete a key, give one value or none.")
    if not 0 < len(values) <= MAX_SWEEP:
        raise InputError(f"{key}={text}: a sweep needs between 1 and {MAX_SWEEP:,} values.")
    if is_sweep and _takes_a_list(keys) and not search.is_group(key):
        return Override(keys, (values,))
    return Override(keys, tuple(values), is_sweep, adds=prefix == "+")


def literal_override(key: str, value: Any) -> Override:
    """The override that sets a dotted key to a Python value."""
    return Override(split_key(key.lstrip("+")) or (key,), (value,), adds=key.startswith("+"))


def _takes_a_list(keys: Keys) -> bool:
    """Whether `a,b` can only mean a list here, since these keys cannot be swept."""
    if keys[:2] == ("design", "vary"):
        return keys[-1] == "values" or keys[-1] not in Variation.model_fields
    return keys[:2] == ("design", "axes") or keys[0] in ("subtotals", "store", "analysis")


def _values(keys: Keys, text: str, search: SearchPath) -> tuple[list[Any], bool]:
    """Read the text after `=`, and say whether it is a sweep."""
    names_path = keys == ("output",) or is_file(keys, text)
    if names_path and exists(split_sheet(text)[0]):
        return [text], False
    if names_path and text != "null" and not _is_grammar(text):
        parts = text.split(",")
        is_sweep = len(parts) > 1 and all(map(has_data_suffix, parts))
        return (parts, True) if is_sweep else ([text], False)
    try:
        with warnings.catch_warnings(action="ignore"):
            parsed = OverridesParser.create().parse_override(f"key={text}").value()
    except HydraException as error:
        return _beyond_hydra(".".join(keys), text, error)
    if isinstance(parsed, ChoiceSweep):
        return [_plain(value) for value in parsed.list], True
    if isinstance(parsed, RangeSweep):
        return _range(parsed), True
    if isinstance(parsed, Glob):
        return parsed.filter(search.names(keys[0].partition("@")[0])), True
    if hasattr(parsed, "end"):
        raise InputError(
            f"{'.'.join(keys)}={text}: an interval has no values to list. Use range(), or "
            f'"design.vary.{".".join(keys)}={{distribution: uniform, low: ..., high: ...}}".'
        )
    return [_plain(parsed)], False


def _is_grammar(text: str) -> bool:
    """Whether text that might be a path is a quoted string, a list, a mapping or a function."""
    enclosed = text[:1] + text[-1:] in ('""', "''", "[]", "{}")
    return enclosed or (text.endswith(")") and bool(_FUNCTION.match(text)))


def _beyond_hydra(key: str, text: str, error: HydraException) -> tuple[list[Any], bool]:
    """Read what Hydra's grammar has no room for: accents, brackets and quoted keys."""
    if text.lstrip()[:1] in tuple("{['\""):
        return [parse_yaml(text, f"{key}={text}").value], False
    if _FUNCTION.match(text):
        raise InputError(f"{key}={text}: {str(error).splitlines()[0]}")
    parts = [text] if "(" in text else [part.strip() for part in text.split(",")]
    if "" in parts:
        raise InputError(f"{key}={text}: a value is missing. Write no space after a comma.")
    return parts, len(parts) > 1


def _range(sweep: RangeSweep) -> list[Any]:
    """List a range without the rounding errors that repeated addition leaves."""
    if not sweep.step:
        return []
    values = itertools.islice(sweep.range(), MAX_SWEEP + 1)
    rounded = [float(f"{round(v, 14):.12g}") if isinstance(v, float) else v for v in values]
    return [value for value in rounded if value != sweep.stop]


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return value.text if isinstance(value, QuotedString) else value
