"""A layer of a study: a preset, the study file or the command line."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from cge_model.errors import InputError, suggest
from runners.config.files import anchor, has_data_suffix, map_text
from runners.config.presets import CONF, GROUPS
from runners.config.tree import Keys, Step, Tree, split_key
from runners.config.yaml_text import read_yaml

_IS_GLOBAL = re.compile(r"^\s*#\s*@package\s+_global_", re.M)


@dataclass
class Layer:
    """The presets that one source chooses, and the keys that it sets."""

    folder: Path
    """What its paths are relative to."""
    choices: dict[str, str | None] = field(default_factory=dict)
    steps: list[Step] = field(default_factory=list)
    places: dict[str, str] = field(default_factory=dict)
    """Where each dotted key was written."""
    deferred: set[str] = field(default_factory=set)
    """Text whose folder matters later: interpolations, and the name of a model's class."""
    warnings: list[str] = field(default_factory=list)

    def add(self, step: Step, groups: Collection[str] = GROUPS) -> None:
        """Take in one key. A bare name chooses a preset, and a bare file is the block's `path`."""
        key, value = step.keys[0], step.value
        if len(step.keys) == 1 and key in groups:
            if step.action == "delete" or value is None:
                self.choices[key] = None
                return
            if key == "data" and isinstance(value, str) and has_data_suffix(value):
                step = Step("assign", ("data", "path"), value)
            elif key == "study" or not isinstance(value, dict | list):
                self.choices[key] = str(value)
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


def read_layer(path: Path, shown: str, group: str = "study") -> Layer:
    """Read a study file, or a preset, which holds its group's keys unless it says otherwise."""
    document = read_yaml(path, shown)
    given = {} if document.value is None else document.value
    if not isinstance(given, dict):
        raise InputError(
            f'{shown}: a study is made of lines such as "years: 10". `cge init` writes one.'
        )
    is_global = group == "study" or bool(_IS_GLOBAL.search(document.text))
    layer = make_layer(given, path.absolute().parent, shown, group, is_global)
    prefix = "" if is_global else f"{group}."
    if not path.is_relative_to(CONF):
        layer.places = {prefix + key: f"{shown}, line {n}" for key, n in document.lines.items()}
    layer.warnings = document.warnings
    return layer


def make_layer(
    given: Tree, folder: Path, shown: str, group: str = "study", is_global: bool = True
) -> Layer:
    """Take in the keys of a study or a preset."""
    layer, given = Layer(folder), dict(given)
    layer.choices = _defaults_list(given.pop("defaults", None) or [], group, shown)
    blocks = given if is_global else {group: given}
    for key, value in sorted(blocks.items(), key=lambda item: "." in item[0]):
        if value is not None:
            layer.add(Step("assign" if "." in key else "lay", split_key(key) or (key,), value))
    return layer


def _defaults_list(entries: Any, own_group: str, shown: str) -> dict[str, str | None]:
    """Read Hydra's `defaults` list as choices of presets."""
    choices: dict[str, str | None] = {}
    for entry in entries if isinstance(entries, list) else [entries]:
        if entry in ("_self_", "config", "/config"):
            continue
        pairs = entry.items() if isinstance(entry, dict) else [(own_group, entry)]
        for key, name in pairs:
            group = key.removeprefix("override ").strip().lstrip("/")
            if group not in GROUPS:
                raise InputError(
                    f'{shown}: defaults: there is no group "{group}". {suggest(group, GROUPS)}'
                )
            choices[group] = None if name is None else str(name)
    return choices
