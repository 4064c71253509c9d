"""Compose a study's tree of keys from its presets, its file and the command line."""

import dataclasses
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hydra.core.utils import setup_globals
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from cge_model.errors import InputError, Problems
from cge_model.protocol import CalibratedModel
from cge_model.settings import Settings, parse
from runners.config.defaults.defaults_list import Catalogue, DefaultsList
from runners.config.defaults.layers import Layer, as_option, is_option, plain_group
from runners.config.defaults.search_path import CONF, GROUPS, SearchPath
from runners.config.defaults.stack import CommandLine, stack_layers
from runners.config.files import anchor, map_text
from runners.config.models import model_class, own_file, with_blocks
from runners.config.overrides import Override
from runners.config.settings.study import RUNNER_KEYS, ModelChoice, StudySettings
from runners.config.shapes import Shape
from runners.config.shorthands import add_varied_edits, with_numbers_unquoted
from runners.config.tree import Keys, Step, Tree, apply, laid_over, look_up, mappings_in, split_key
from runners.store.folder import without_secrets

_PROBE = 0.123456789
"""A value that no study has, given to a key to see whether other keys change with it."""


@dataclass(frozen=True)
class Composed:
    """A study with every preset, override and interpolation worked in, not yet checked."""

    tree: Tree
    """What was set. Files are absolute paths."""
    model: type[CalibratedModel]
    chosen: Mapping[str, str | None]
    """The preset in use for each group."""
    warnings: tuple[str, ...]

    @property
    def shape(self) -> Shape:
        return _shape(self.model)

    @property
    def blocks(self) -> Tree:
        """The part of the tree that belongs to the model."""
        return {key: value for key, value in self.tree.items() if key not in RUNNER_KEYS}

    def in_full(self, settings: StudySettings, blocks: Settings) -> Tree:
        """Every key, from its checked blocks, defaults included and credentials left out."""
        own = settings.model_dump(mode="json", exclude={"model"})
        own["output"] = without_secrets(settings.output)
        return {"model": self.tree["model"], **blocks.model_dump(mode="json"), **own}


class Composer:
    """Composes one study: its central case, and a variant for each choice that its design makes."""

    def __init__(
        self,
        study: Layer | None,
        overrides: Sequence[Override],
        search: SearchPath,
        stored_variants: Sequence[Tree] | None = None,
    ) -> None:
        """`stored_variants` come from a results folder, and stand in for its presets."""
        self._study = study
        self._search = search
        self._catalogue = Catalogue(search, study)
        self._stored = stored_variants
        self._places: dict[str, str] = dict(study.places) if study else {}
        self._overrides = _without_superseded_sweeps(overrides)
        self._first: Tree = {}
        self._interpolates = False
        self._central: Composed | None = None

    @property
    def fixed_keys(self) -> list[str]:
        """The keys to which the command line gives one value."""
        return [o.key for o in self._overrides if not (o.is_sweep or o.deletes)]

    @property
    def is_bare(self) -> bool:
        """Whether the user has named neither a study nor a policy."""
        return not (self._study or any(o.keys[0] in ("study", "shocks") for o in self._overrides))

    def overridden(self, *more: Override) -> "Composer":
        """The same study with more words on its command line. Each replaces any for its key."""
        new = {override.keys: override for override in more}
        words = [
            dataclasses.replace(new.pop(o.keys), adds=o.adds) if o.keys in new else o
            for o in self._overrides
        ]
        return Composer(self._study, [*words, *new.values()], self._search, self._stored)

    def separate_sweeps(self) -> dict[str, list[Any]]:
        """The axes each of whose values needs a study of its own.

        The tables and summaries of one study share a horizon, and an option of one of the user's
        own groups, such as an experiment, may change any key.
        """
        tree = self.central().tree
        axes = look_up(tree, ("design", "axes"))
        stores_alike = look_up(tree, ("store", "years")) is not None
        return {
            key: values
            for key, values in (axes.items() if isinstance(axes, dict) else ())
            if isinstance(values, list) and values and all(map(is_option, values))
            if (key == "years" and values[1:] and not stores_alike)
            or (key not in GROUPS and self._search.is_group(key))
        }

    def central(self) -> Composed:
        """The study itself, at the first value of each axis. Call this first."""
        if self._central is None:
            composed = self.compose({})
            axes = look_up(composed.tree, ("design", "axes"))
            self._first = {
                key: values[0]
                for key, values in (axes.items() if isinstance(axes, dict) else ())
                if values and isinstance(values, list) and key.partition(".")[0] not in RUNNER_KEYS
                if self._stored is None
            }
            self._central = self.compose({}) if self._first else composed
        return self._central

    def compose(self, choices: Mapping[str, Any]) -> Composed:
        """Compose the study with some dotted keys, or groups, set to the design's values."""
        stored = next((v for v in self._stored or () if v["when"] == choices), {})
        command = self._command_line({**self._first, **({} if stored else choices)})
        layers, defaults = stack_layers(self._catalogue, self._study, command)
        if stored:
            layers = [_with_blocks(layer, stored["blocks"], self._study) for layer in layers]
        for layer in layers:
            self._places |= layer.places
        folders = {text: layer.folder for layer in layers for text in layer.deferred}
        self._interpolates |= any("${" in text for text in folders)
        model, tree = _model_and_tree(layers, folders)
        warnings = [text for layer in layers for text in layer.warnings]
        if "${now:" in str(tree.get("output")):
            warnings.append(
                "output: ${now:...} names a new folder on every run, so the same command will not "
                "resume this study. To resume it, run: cge run FOLDER"
            )
        tree = _resolve(tree, _shape(model), folders)
        if self._stored is None:  # a stored study must keep the very values of its identity
            tree = with_numbers_unquoted(tree, _shape(model))
        add_varied_edits(tree, _shape(model))
        chosen = {**defaults.chosen, **stored.get("presets", {})}
        return Composed(tree, model, chosen, tuple(dict.fromkeys(warnings)))

    def defaults_list(self) -> DefaultsList:
        """The files that make up the study, whether or not their keys are right."""
        return stack_layers(self._catalogue, self._study, self._command_line({}))[1]

    def others_follow(self, key: str) -> bool:
        """Whether setting a key changes more than that key, through an interpolation."""
        if any(key in variant["when"] for variant in self._stored or ()):
            return True
        if not self._interpolates:
            return False
        try:
            alone = self.compose({})
            apply(alone.tree, Step("assign", split_key(key), _PROBE), alone.shape)
            return self.compose({key: _PROBE}).blocks != alone.blocks
        except InputError:
            return False

    def locate(self, message: str) -> str:
        """Put the file and line before each line of a message that starts with a key."""

        def with_place(found: re.Match[str]) -> str:
            if any(f"{word.key}.".startswith(f"{found[1]}.") for word in self._overrides):
                return found[0]  # the command line has a hand in it
            parts = found[1].split(".")
            keys = (".".join(parts[:end]) for end in range(len(parts), 0, -1))
            place = next((self._places[key] for key in keys if key in self._places), None)
            return f"{place}: {found[0]}" if place else found[0]

        return re.sub(r"^([^\s:][^:\n]*): ", with_place, message, flags=re.M)

    def _command_line(self, choices: Mapping[str, Any]) -> CommandLine:
        """The command line as a layer, with the design's `choices` in place of its sweeps."""
        command = CommandLine(Layer(Path.cwd()))
        layer, left = command.layer, dict(choices)
        for override in self._overrides:
            value, axis = override.values[0], ("design", "axes", override.key)
            if override.is_sweep:
                layer.add(Step("assign", axis, list(override.values)))
                value = left.pop(override.key, value)
            elif override.keys[0] not in RUNNER_KEYS:
                layer.add(Step("assign", axis, None))
            if not (override.is_sweep and override.keys[0] in RUNNER_KEYS):
                step = Step("delete" if override.deletes else "assign", override.keys, value)
                self._take(step, command, override.adds)
            layer.places[override.key] = ""
        for key, value in left.items():
            self._take(Step("assign", split_key(key), value), command)
        return command

    def _take(self, step: Step, command: CommandLine, adds: bool = False) -> None:
        """Add one override to the command line, as a key to set or as a choice from a group."""
        key, value = (
            plain_group(".".join(step.keys)),
            None if step.action == "delete" else step.value,
        )
        if key in GROUPS:
            command.layer.add(dataclasses.replace(step, keys=(key,)))
        elif self._search.is_group(key) and is_option(value):
            command.others[key] = as_option(value)
            command.added += [key] * adds
            if value is None:  # `~shocks` deletes the block too
                command.layer.add(Step("assign", (key,), None))
        elif "@" in step.keys[0][1:]:
            raise InputError(f'{key}: there is no group "{key.partition("@")[0]}" to choose from.')
        else:
            command.layer.add(step)


def _with_blocks(layer: Layer, blocks: Tree, study: Layer | None) -> Layer:
    """Give a stored study the blocks of one of its variants."""
    if study is None or layer.defaults is not study.defaults:
        return layer
    steps = [step for step in layer.steps if step.keys[0] not in blocks]
    steps += [Step("lay", (key,), block) for key, block in blocks.items()]
    return dataclasses.replace(layer, steps=steps)


def _without_superseded_sweeps(overrides: Sequence[Override]) -> list[Override]:
    """Drop each sweep whose key is given again later: as in Hydra, the last one counts."""
    last = {override.keys: override for override in overrides}
    return [o for o in overrides if not o.is_sweep or last[o.keys] is o]


def _shape(model: type[CalibratedModel]) -> Shape:
    return Shape((model.Settings, StudySettings))


def _model_and_tree(
    layers: Sequence[Layer], folders: Mapping[str, Path]
) -> tuple[type[CalibratedModel], Tree]:
    """Merge the layers. The model and its blocks come first, as their types guide the merging."""
    choice = _model_choice(layers, folders)
    model = model_class(choice.target, choice.path)
    blocks = _build(layers, _shape(model), only="blocks").get("blocks")
    model, located = with_blocks(model, blocks, lambda target: folders.get(target, CONF))
    tree = _build(layers, _shape(model)) | {"model": choice.model_dump(exclude_none=True)}
    if located is not blocks:  # each block now has its file, or the hash of its source
        merged = tree.pop("blocks")
        if located:
            tree["blocks"] = {name: merged[name] | _source(keys) for name, keys in located.items()}
    return model, tree


def _source(block: Tree) -> Tree:
    return {key: block[key] for key in ("path", "sha256") if key in block}


def _model_choice(layers: Sequence[Layer], folders: Mapping[str, Path]) -> ModelChoice:
    tree = _build(layers, Shape((StudySettings,)), only="model")
    choice = parse(ModelChoice, tree.get("model", {}), "model")
    if choice.path is None and (path := own_file(choice.target, folders.get(choice.target, CONF))):
        return choice.model_copy(update={"path": str(path)})
    return choice


def _build(layers: Sequence[Layer], shape: Shape, only: str | None = None) -> Tree:
    """Merge the layers' keys, or `only` those under one top-level key."""
    tree: Tree = {}
    problems = Problems()
    own: set[Keys] = set()
    for layer in layers:
        for step in (step for step in layer.steps if only in (None, step.keys[0])):
            with problems.noted():
                apply(tree, step, shape, own)
                own.update(() if layer.group else mappings_in(step))
    problems.refuse()
    return {key: value for key, value in tree.items() if value is not None}


def _resolve(tree: Tree, shape: Shape, folders: Mapping[str, Path]) -> Tree:
    """Work out interpolations, which may refer to defaults too, and refuse what is missing."""
    problems = Problems()
    config = None

    def resolve(keys: Keys, text: str) -> Any:
        nonlocal config
        if text == "???":
            key, notes = ".".join(keys), look_up(tree, (*keys[:-1], "notes"))
            source = notes[:1] if isinstance(notes, list) else []
            problems.add(" ".join(map(str, [f"{key}: this needs a value. Add {key}=...", *source])))
        if text not in folders or "${" not in text:
            return text
        try:
            if config is None:
                setup_globals()
                config = OmegaConf.create(laid_over(shape.defaults(), tree, shape))
            node: Any = config
            for key in keys:
                node = node[int(key) if OmegaConf.is_list(node) else key]
            is_block = OmegaConf.is_config(node)
            value = OmegaConf.to_container(node, resolve=True) if is_block else node
        except OmegaConfBaseException as error:
            problems.add(f"{'.'.join(keys)}: cannot work out {text}: {str(error).splitlines()[0]}")
            return text
        return map_text(value, lambda at, found: anchor(at, found, folders[text]), keys)

    resolved = map_text(tree, resolve)
    problems.refuse()
    return dict(resolved)
