"""The layers of a study in Hydra's order, with the two rules that we add to Hydra's.

Some keys imply a choice of presets: the user's own SAM switches off the bundled economy, for one.
And a preset that is chosen replaces its group's block in the layers beneath the choice.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from runners.config.defaults.defaults_list import Catalogue, DefaultsList
from runners.config.defaults.layers import SELF, Layer, Option, PresetChoice
from runners.config.defaults.search_path import GROUPS
from runners.config.tree import Step

_WHAT_IS_VARIED = ("vary", "axes", "correlations", "seed")
_MOST_ROUNDS = 5


@dataclass
class CommandLine:
    """The top layer, and its choices from groups other than ours."""

    layer: Layer
    others: dict[str, Option] = field(default_factory=dict)
    """By group, or by `group@package`."""
    added: list[str] = field(default_factory=list)
    """Those of `others` that were written with a `+`."""


def stack_layers(
    catalogue: Catalogue, study: Layer | None, command: CommandLine
) -> tuple[list[Layer], DefaultsList]:
    """List the layers, lowest first. Without a `study` file, the model's bundled study applies."""
    top = command.layer
    layers = [study, top] if study else [top]
    model = (catalogue.usual_presets | _choices(layers))["model"]
    implied = _implied_choices(catalogue, layers, model, is_bare=study is None)
    for _ in range(_MOST_ROUNDS):  # the files that Hydra brings in may imply other choices
        found = catalogue.compose(top.choices | implied, command.others, command.added)
        layers, model = [*(file.layer for file in found.files), top], found.chosen.get("model")
        before, implied = implied, _implied_choices(catalogue, layers, model, study is None)
        if implied == before:
            break

    chosen = [set(layer.choices) for layer in layers]
    if (named := _layer_that_displaces_data(catalogue, layers)) is not None:
        chosen[named].add("data")
    whole = {*GROUPS, *(key.partition("@")[0] for key in command.others)} - {"study"}
    for i, file in enumerate(found.files):
        layer, replaced = file.layer, set()
        if layer is study or layer.group == "study":  # by any choice above it
            replaced = set().union(*chosen[i + 1 :])
        elif layer.is_bundled:  # what it sets for other groups, by any choice
            replaced = {*_choices(layers), *implied} - {layer.group}
        elif layer.group is None and not whole & found.groups_above(file):
            # A file that the study includes, by the command line alone.
            replaced = chosen[-1]
        steps = [left for step in layer.steps for left in _left_of(step, replaced, layers)]
        layers[i] = replace(layer, steps=steps)
    return _with_presets_that_follow_self(layers), found


def _choices(layers: Sequence[Layer]) -> dict[str, Option]:
    """The presets that are chosen, rather than brought along by a bundled model or economy."""
    choosers = (layer for layer in layers if layer.group in (None, "study") or not layer.is_bundled)
    return {group: option for layer in choosers for group, option in layer.choices.items()}


def _implied_choices(
    catalogue: Catalogue, layers: Sequence[Layer], model: Option, is_bare: bool
) -> dict[str, Option]:
    """The presets that follow from other keys.

    A run with no study takes its model's bundled one. The user's own model switches off the bundled
    model and data, and the user's own SAM the bundled data.
    """
    implied: dict[str, Option] = {}
    choices, written = _choices(layers), [layer for layer in layers if layer.group is None]
    is_own_model = any(layer.sets("model", "_target_") for layer in written)
    if is_bare and "study" not in _choices(written) and isinstance(model, str) and not is_own_model:
        implied["study"] = catalogue.layer(f"model/{model}").choices.get("study")
    if any(layer.sets("model", "_target_") for layer in layers if not layer.is_bundled):
        if not choices.get("model"):
            implied["model"] = None
        is_ours = any(layer.group == "model" and layer.is_bundled for layer in layers)
        if "data" not in choices and ("model" in implied or not is_ours):
            implied["data"] = None
    named, chose = _last_to_name_and_to_choose_data(layers)
    has_no_preset = chose < 0 or layers[chose].choices["data"] is None
    if named > chose and (has_no_preset or _layer_that_displaces_data(catalogue, layers)):
        implied["data"] = None
    return implied


def _last_to_name_and_to_choose_data(layers: Sequence[Layer]) -> tuple[int, int]:
    """The places of the last layers that set `data.path`, and that choose a preset; or -1."""
    studies = [(i, layer) for i, layer in enumerate(layers) if layer.group in (None, "study")]
    return (
        max((i for i, layer in studies if layer.sets("data", "path")), default=-1),
        max((i for i, layer in studies if "data" in layer.choices), default=-1),
    )


def _layer_that_displaces_data(catalogue: Catalogue, layers: Sequence[Layer]) -> int | None:
    """The place of a layer that names a SAM, where one beneath it chose a preset that has one."""
    named, chose = _last_to_name_and_to_choose_data(layers)
    name = layers[chose].choices["data"] if 0 <= chose < named else None
    has_sam = isinstance(name, str) and catalogue.layer(f"data/{name}").sets("data", "path")
    return named if has_sam else None


def _left_of(step: Step, replaced: set[str], layers: Sequence[Layer]) -> list[Step]:
    """What is left of a step once chosen presets have `replaced` some blocks.

    A design preset that names only a method keeps what the study varies.
    """
    if step.keys[0] not in replaced:
        return [step]
    designs = [layer for layer in layers if layer.group == "design"]
    if step.keys[0] != "design" or not designs or designs[-1].sets("design", "vary"):
        return []
    if step.keys[1:]:
        return [step] if step.keys[1] in _WHAT_IS_VARIED else []
    block = step.value if isinstance(step.value, dict) else {}
    left = {key: block[key] for key in _WHAT_IS_VARIED if key in block}
    return [replace(step, value=left)] if left else []


def _with_presets_that_follow_self(layers: Sequence[Layer]) -> list[Layer]:
    """As in Hydra, a preset that a defaults list names after `_self_` overrides that file."""
    ordered: list[Layer] = []
    for layer in layers:
        later = layer.defaults[layer.defaults.index(SELF) :]
        groups = [e.group for e in later if isinstance(e, PresetChoice) and not e.is_override]
        ordered += [layer, *(preset for preset in ordered if preset.group in groups)]
    return ordered
