"""A layer of a study: a preset, the study file, a file that it includes, or the command line."""

import functools
import re
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from cge_model.errors import InputError
from runners.config.defaults.search_path import CONF, GROUPS, SearchPath
from runners.config.files import anchor, has_data_suffix, map_text
from runners.config.tree import Keys, Step, Tree, split_key
from runners.config.yaml_text import Document, read_yaml

SELF = "_self_"
GLOBAL = "_global_"
_PACKAGE_HEADER = re.compile(r"^\s*#\s*@package\s+(\S+)", re.M)

Option = str | list[str] | None
"""What is chosen from a group: a name, several names, or nothing."""


@dataclass(frozen=True)
class PresetChoice:
    """An entry of a defaults list that chooses from one of `GROUPS`."""

    group: str
    option: Option
    is_override: bool = False


@dataclass
class Layer:
    """The files that one source includes, and the keys that it sets."""

    folder: Path
    """What its paths are relative to."""
    shown: str = ""
    """What messages call it."""
    group: str | None = None
    """For a preset, its group."""
    is_bundled: bool = False
    package: str | None = GLOBAL
    """Hydra's package header: where its keys go, unless a defaults list says otherwise."""
    defaults: list[Any] = field(default_factory=lambda: [SELF])
    """Its defaults list. Presets appear as `PresetChoice`, and the rest as Hydra writes it."""
    steps: list[Step] = field(default_factory=list)
    places: dict[str, str] = field(default_factory=dict)
    """Where each dotted key was written."""
    deferred: set[str] = field(default_factory=set)
    """Interpolations and names of classes, which are resolved later, relative to `folder`."""
    warnings: list[str] = field(default_factory=list)

    @property
    def choices(self) -> dict[str, Option]:
        """The preset that it chooses for each group."""
        return {e.group: e.option for e in self.defaults if isinstance(e, PresetChoice)}

    def choose(self, group: str, option: Option) -> None:
        """Choose a preset, in place of any earlier choice, beneath the layer's own keys."""
        self.defaults = [e for e in self.defaults if getattr(e, "group", None) != group]
        self.defaults.insert(self.defaults.index(SELF), PresetChoice(group, option))

    def add(self, step: Step, groups: Collection[str] = GROUPS) -> None:
        """Take in one key. A bare name chooses a preset, and a bare file is the block's `path`."""
        key, value = step.keys[0], None if step.action == "delete" else step.value
        if len(step.keys) == 1 and key in groups:
            if key == "data" and isinstance(value, str) and has_data_suffix(value):
                step = Step("assign", ("data", "path"), value)
            elif key == "study" or is_option(value):
                self.choose(key, as_option(value))
                return
        self.steps.append(Step(step.action, step.keys, self.anchored(step.value, step.keys)))

    def anchored(self, value: Any, keys: Keys = ()) -> Any:
        """Make the paths in a value absolute, except those that wait for an interpolation."""

        def change(at: Keys, text: str) -> str:
            if "${" in text or at[-1:] == ("_target_",):
                self.deferred.add(text)
                return text
            return anchor(at, text, self.folder)

        return map_text(value, change, keys)

    def sets(self, block: str, key: str) -> bool:
        """Whether it gives a value to `block.key`."""
        given = (
            step.value if step.keys == (block, key) else step.value.get(key)
            for step in self.steps
            if step.keys == (block, key) or (step.keys == (block,) and isinstance(step.value, dict))
        )
        return any(value not in (None, "???") for value in given)


def is_option(value: Any) -> bool:
    """Whether a value given to a group chooses from it, rather than setting its keys."""
    if isinstance(value, list):
        return all(isinstance(item, str) for item in value)
    return not isinstance(value, dict)


def as_option(value: Any) -> Option:
    """A name may have been read as a number, or written with its suffix."""
    if isinstance(value, list):
        return [str(as_option(item)) for item in value]
    return None if value is None else str(value).removesuffix(".yaml")


def read_layer(path: Path, search: SearchPath, group: str = "", at: str | None = None) -> Layer:
    """Read a study file, or an option of a group.

    `at` is the package that Hydra has found for it: a dotted key, or "" for the top level.
    """
    is_bundled = path.is_relative_to(CONF)
    shown = f"the preset {group}={path.stem}" if is_bundled and group else str(path)
    document = _read_bundled(path, shown) if is_bundled else read_yaml(path, shown)
    given = {} if document.value is None else document.value
    if not isinstance(given, dict):
        raise InputError(
            f'{shown}: a study is made of lines such as "years: 10". `cge init` writes one.'
        )
    header = _PACKAGE_HEADER.search(document.text)
    usual = GLOBAL if group in ("", "study") else group if group in GROUPS else None
    package = header[1] if header else usual
    if at is None:
        at = "" if package == GLOBAL or not group else package or group
    layer = Layer(
        path.absolute().parent,
        shown,
        group if group in GROUPS else None,
        is_bundled,
        package,
        warnings=list(document.warnings),
    )
    if not is_bundled:
        prefix = f"{at}." if at else ""
        layer.places = {prefix + key: f"{shown}, line {n}" for key, n in document.lines.items()}
    return fill_layer(layer, given, search, at, is_in_group=bool(group))


def fill_layer(
    layer: Layer, given: Tree, search: SearchPath, at: str = "", *, is_in_group: bool = False
) -> Layer:
    """Take in a file's defaults list, and its keys, which belong under the dotted key `at`."""
    given = dict(given)
    entries = given.pop("defaults", None) or []
    entries = entries if isinstance(entries, list) else [entries]
    layer.defaults = [e for entry in entries for e in _entries(entry, search, is_in_group)]
    layer.defaults += [SELF] * (SELF not in layer.defaults)
    for key in reversed(at.split(".") if at else []):
        given = {key: given}
    groups = GROUPS if layer.package == GLOBAL or not is_in_group else ()
    for key, value in sorted(given.items(), key=lambda item: "." in item[0]):
        if value is not None:
            action = "assign" if "." in key else "lay"
            layer.add(Step(action, split_key(key) or (key,), value), groups)  # type: ignore[arg-type]
    return layer


def _entries(entry: Any, search: SearchPath, is_in_group: bool) -> list[Any]:
    """Pick the choices of presets out of one item of a defaults list."""
    if not isinstance(entry, dict):
        is_study = not is_in_group and search.find(f"study/{entry}")
        return [PresetChoice("study", as_option(entry)) if is_study else str(entry)]
    found: list[Any] = []
    for key, value in entry.items():
        *keywords, target = key.split() or [""]
        group, option = plain_group(target), as_option(value)
        if group not in GROUPS:
            found.append({key: option})
        elif "optional" not in keywords or search.find(f"{group}/{option}"):
            found.append(PresetChoice(group, option, "override" in keywords))
    return found


def plain_group(key: str) -> str:
    """Shorten `/closure@closure` and the like, which name a group's usual package, to `closure`."""
    group, _, package = key.lstrip("/").partition("@")
    return group if package.removeprefix(f"{GLOBAL}.") in ("", group) else key.lstrip("/")


@functools.cache
def _read_bundled(path: Path, shown: str) -> Document:
    return read_yaml(path, shown)
