"""Hydra works out which files make up a study, in what order, and under which keys.

Here our shorthands, such as `solver: ipopt`, are restated for it as plain defaults lists, and its
errors are worded with the names of the user's files.
"""

import copy
import filecmp
import hashlib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from hydra.errors import HydraException, MissingConfigException
from omegaconf.errors import OmegaConfBaseException

from cge_model.errors import InputError, listing, suggest
from runners.config.defaults.hydra_source import OURS, ROOT, Outline, compute_defaults_list
from runners.config.defaults.layers import GLOBAL, SELF, Layer, Option, PresetChoice, read_layer
from runners.config.defaults.search_path import CONF, GROUPS, SearchPath

_HYDRAS_ERRORS = (HydraException, OmegaConfBaseException, ValueError, OSError, RecursionError)
_STUDY = f"{OURS}/study"
_NEXT = "^"
"""`closure/thurlow^` is the next file of that name in the search path."""


@dataclass(frozen=True)
class Included:
    """A file of the composed study."""

    config: str
    """Such as `closure/thurlow`."""
    package: str
    """The dotted key under which its keys go, or "" for the top level."""
    parent: str
    """The config that includes it, if the command line does not."""
    layer: Layer


@dataclass(frozen=True)
class DefaultsList:
    """What Hydra has made of a study."""

    files: Sequence[Included]
    """A later one overrides an earlier one."""
    chosen: Mapping[str, str | None]
    """The option in use for each group."""
    folders: Sequence[Path]
    """The search path."""

    def groups_above(self, file: Included) -> set[str]:
        """The group of a file, and those of the files through which it is included."""
        parent = next((other for other in self.files if other.config == file.parent), None)
        return {file.config.rpartition("/")[0], *(self.groups_above(parent) if parent else ())}


@dataclass
class _Discoveries:
    """What we learn only while Hydra reads the files, but need in order to describe them to it.

    So Hydra is asked again until a pass discovers nothing new.
    """

    own_groups: set[str] = field(default_factory=set)
    """The groups whose preset is the user's own."""
    presets: dict[str, str | None] = field(default_factory=dict)
    """The presets that defaults lists refer to, as in `horizon: ${model}`."""


class Catalogue:
    """The configs that one study can include."""

    def __init__(self, search: SearchPath, study: Layer | None) -> None:
        self.search = search
        self.usual_presets = read_layer(CONF / "config.yaml", search).choices
        """Our groups, in order, with the presets that apply where none is chosen."""
        self._discovered = _Discoveries()
        self._study = study
        self._generated: dict[str, list[Any]] = {}
        self._layers: dict[tuple[str, str | None], Layer] = {}
        self._lists: dict[str, DefaultsList] = {}

    def compose(
        self, presets: Mapping[str, Option], others: Mapping[str, Option], added: Sequence[str]
    ) -> DefaultsList:
        """Compose the study with the command line's choices of presets, and from other groups.

        `added` are those of `others` that had a `+`. Any that no defaults list has is added too.
        """
        mark = repr((presets, others, added))
        self._discovered = _Discoveries()
        while mark not in self._lists:
            before = copy.deepcopy(self._discovered)
            self._generated[ROOT] = self._root(presets, others, added)
            try:
                found = self._ask_hydra()
            except _HYDRAS_ERRORS as error:
                unused = re.match(rf"In '{ROOT}': Could not override '([^']*)'", str(error))
                if unused and unused[1] in others and unused[1] not in added:
                    added = [*added, unused[1]]
                elif before == self._discovered:
                    raise InputError(self._explain(error)) from None
            else:
                self._discovered.presets = {
                    g: found.chosen.get(g) for g in self._discovered.presets
                }
                if before == self._discovered:
                    self._lists[mark] = found
        return self._lists[mark]

    def layer(self, config: str, at: str | None = None) -> Layer:
        """Read a config, such as `closure/thurlow`, with its keys under the package `at`."""
        if config == _STUDY and self._study:
            return self._study
        if (config, at) not in self._layers:
            group, _, name = config.rstrip(_NEXT).rpartition("/")
            if not (paths := self._paths(config)):
                raise InputError(self._missing(config))
            layer = self._layers[config, at] = read_layer(paths[0], self.search, group, at)
            layer.warnings += [
                f"{group}={name} is the bundled preset, not your {path}. To use yours, rename "
                f'it or add --config-dir "{path.parents[1]}".'
                for path in paths[1:]
                if layer.is_bundled and not filecmp.cmp(path, paths[0], shallow=False)
            ]
        return self._layers[config, at]

    def outline(self, config: str) -> Outline | None:
        """All that Hydra is told of a config, if there is one."""
        if config in self._generated:
            return GLOBAL, self._generated[config]
        if config != _STUDY and not self._paths(config):
            return None
        layer = self.layer(config)
        if layer.group and not SearchPath().find(config.rstrip(_NEXT)):
            self._discovered.own_groups.add(layer.group)
        entries = [e for entry in layer.defaults for e in self._restated(entry, config, layer)]
        return layer.package, sorted(entries, key=_is_override)

    def _root(
        self, presets: Mapping[str, Option], others: Mapping[str, Option], added: Sequence[str]
    ) -> list[Any]:
        """The primary config: our groups, then the study file, then the command line's choices.

        The user's presets follow the bundled ones, since a preset prevails over those before it.
        """
        usual = self.usual_presets
        order = sorted(
            usual, key=lambda group: (group == "study", group in self._discovered.own_groups)
        )
        replacing = {key: option for key, option in others.items() if key not in added}
        return [
            *({f"/{group}": usual[group]} for group in order),
            *([f"/{_STUDY}@{GLOBAL}"] if self._study else []),
            *({f"/{key}": others[key]} for key in others if key in added),
            *({f"override /{key}": option} for key, option in {**presets, **replacing}.items()),
        ]

    def _restated(self, entry: Any, config: str, layer: Layer) -> list[Any]:
        """An entry of a defaults list, in Hydra's terms."""
        if isinstance(entry, PresetChoice):
            if entry.group == layer.group:  # it builds on another preset of its group
                names = entry.option if isinstance(entry.option, list) else [entry.option]
                return [e for name in names if name for e in self._restated(name, config, layer)]
            if entry.group == "study" and layer.group:  # a model's study is for bare runs alone
                return []
            override = {f"override /{entry.group}@{GLOBAL}.{entry.group}": entry.option}
            if entry.is_override:
                return [override]
            # The root lists every one of our groups, so a second entry has to be an override. In a
            # config of its own, it yields to later entries, such as an experiment, as it should.
            name = f"{OURS}/choice_{hashlib.sha256(repr((config, override)).encode()).hexdigest()}"
            self._generated[name] = [override]
            return [f"/{name}@{GLOBAL}"]
        if isinstance(entry, dict):
            [(key, option)] = entry.items()
            key = re.sub(r"^((?:\w+ +)*)/?", r"\1/", key) if config == _STUDY else key
            return [{key: self._with_presets_named(option)}]
        if entry == SELF:
            return [entry]
        if entry.lstrip("/") == "config" and not self._paths("config"):
            return []  # ours, which is always there
        if config.rstrip(_NEXT).rpartition("/")[2] == entry and config != _STUDY:
            return [f"/{config}{_NEXT}"]
        return [f"/{entry.lstrip('/')}" if config == _STUDY else entry]

    def _with_presets_named(self, option: Option) -> Option:
        """Work out `${model}` and the like, which Hydra settles only after reading the study."""
        for group in (g for g in GROUPS if isinstance(option, str) and f"${{{g}}}" in option):
            name = self._discovered.presets.setdefault(group, None)
            option = name and str(option).replace(f"${{{group}}}", name)
        return option

    def _paths(self, config: str) -> list[Path]:
        paths = self.search.find(config.rstrip(_NEXT))
        if config == "config":  # one that is merely nearby may be another program's
            homes = [*self.search.first, *([self._study.folder.resolve()] if self._study else [])]
            itself = Path(self._study.shown).resolve() if self._study else None
            return [path for path in paths if path.parent in homes and path != itself]
        return paths[len(config) - len(config.rstrip(_NEXT)) :]

    def _ask_hydra(self) -> DefaultsList:
        found = compute_defaults_list(self.outline)
        files = [
            Included(
                self._name(default.config_path),
                default.package,
                self._name(default.parent),
                self.layer(default.config_path, default.package),
            )
            for default in found.defaults
            if default.config_path not in self._generated and not _is_hydras(default.config_path)
        ]
        known = found.overrides.known_choices
        chosen = {key: name for key, name in known.items() if key != OURS and not _is_hydras(key)}
        return DefaultsList(files, chosen, self.search.folders)

    def _name(self, config: str) -> str:
        if config == _STUDY and self._study:
            return self._study.shown
        return "" if config in self._generated else config

    def _explain(self, error: Exception) -> str:
        """Word one of Hydra's errors with the names of the user's files."""
        if isinstance(error, RecursionError):
            return "defaults: a file builds on itself, through the files that it includes."
        text = str(error).partition("\nConfig search path")[0].strip()
        found = re.match(r"In '?([^':]*)'?: (.*)", text, re.S)
        config, text = found.groups() if found else (ROOT, text)
        if isinstance(error, MissingConfigException) and error.missing_cfg_file:
            text = self._missing(error.missing_cfg_file)
        elif needed := re.match(r"You must specify '([^'@]*)([^']*)'", text):
            names = listing(self.search.names(needed[1]), 20)
            text = f"You must specify '{needed[1]}{needed[2]}', as one of: {names}."
        is_file = config not in self._generated and self.outline(config)
        return f"{self.layer(config).shown}: defaults: {text}" if is_file else text

    def _missing(self, config: str) -> str:
        group, _, name = config.rpartition("/")
        if name.endswith(_NEXT):
            return f'{group or "defaults"}: "{name.rstrip(_NEXT)}" builds on itself.'
        if not group:
            known = [*self.search.names(""), *self.search.names("study")]
            return f'there is no file "{name}.yaml" to include. {suggest(name, known)}'
        if not self.search.is_group(group):
            return f'there is no group "{group}". {suggest(group, GROUPS)}'
        return f'{group}: there is no preset "{name}". {suggest(name, self.search.names(group))}'


def _is_override(entry: Any) -> bool:
    return isinstance(entry, dict) and any("override" in key.split()[:-1] for key in entry)


def _is_hydras(config: str) -> bool:
    return config.startswith("hydra/")
