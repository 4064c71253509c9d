"""Open a study, from a file or from a results folder, and check its keys."""

import json
import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from cge_model.errors import InputError, Problems, suggest
from cge_model.protocol import CalibratedModel
from cge_model.settings import Settings, parse
from runners.config.compose import Composed, Composer
from runners.config.defaults.layers import Layer, fill_layer, read_layer
from runners.config.defaults.search_path import CONF, GROUPS, SearchPath
from runners.config.files import check_files, exists, has_data_suffix, names_in
from runners.config.overrides import Override, literal_override, parse_override
from runners.config.settings.study import RUNNER_KEYS, StudySettings
from runners.config.tree import Step, Tree
from runners.store import record
from runners.store.folder import Folder

MAX_YEARS = 500

Source = str | os.PathLike[str] | Mapping[str, Any] | None
"""A study file, results in a folder or at a URL, a study's keys, or nothing for the bundled one."""
Overrides = Sequence[str] | Mapping[str, Any]
"""Words as on the command line, or values by dotted key."""


def open_study(source: Source, overrides: Overrides = (), conf: Sequence[Path] = ()) -> Composer:
    """Open a study with its overrides.

    Configs are sought in `conf`, then in the package, then near the study and this folder.
    """
    for folder in conf:
        if not folder.is_dir():
            raise InputError(f"there is no folder {folder} to search for configs.")
    url = source if isinstance(source, str) and "://" in source else None
    source = record.local_copy(Folder(url)) if url else source
    path = None if source is None or isinstance(source, Mapping) else Path(source)
    nearby = [folder / "conf" for folder in ([path.parent] if path else []) + [Path()]]
    nearby += [path.parent] if path and path.is_file() else []
    if path is not None and not exists(path):
        raise InputError(_not_found(path))
    search = SearchPath(*(tuple(folder.resolve() for folder in some) for some in (conf, nearby)))
    parsed = _parse_overrides(overrides, search)
    if isinstance(source, Mapping):
        layer = fill_layer(Layer(Path.cwd(), "the study"), _plain(source), search)
        return Composer(layer, parsed, search)
    if path is None:
        return Composer(None, parsed, search)
    if path.is_dir() or path.name == record.FILE:
        folder = path.absolute() if path.is_dir() else path.absolute().parent
        layer, variants = _stored(folder, url or str(folder))
        return Composer(layer, parsed, search, variants)
    if has_data_suffix(path.name) and path.suffix not in (".txt", ".json"):
        raise InputError(f'{path} holds data, not a study. Run: cge run data.path="{path}"')
    return Composer(read_layer(path, search, at=""), parsed, search)


def find_study(name: str, conf: Sequence[Path], *, nearby: bool = False) -> Path | None:
    """The file that --config-name means, in `conf`, then `nearby`, then among the bundled studies.

    Our own primary config stands for a bare run.
    """
    search = SearchPath(tuple(conf), (Path("conf"), Path()) if nearby else ())
    own = [path for path in search.find(name) if path != CONF / "config.yaml"]
    if found := own or search.find(f"study/{name}"):
        return found[0]
    if nearby and search.find(name):
        return None
    folders = " or ".join(str(folder) for folder in search.folders if folder != CONF)
    known = {*search.names(""), *search.names("study")} - {name}
    raise InputError(
        f'--config-name: there is no "{name}" in {folders}. {suggest(name, sorted(known))}'
    )


def _parse_overrides(overrides: Overrides, search: SearchPath) -> list[Override]:
    if isinstance(overrides, Mapping):
        return [literal_override(key, value) for key, value in _plain(overrides).items()]
    problems = Problems()
    parsed = []
    for word in [overrides] if isinstance(overrides, str) else overrides:
        with problems.noted():
            parsed.append(parse_override(word, search))
    problems.refuse()
    return parsed


def _plain(value: Any) -> Any:
    """Turn what a script may pass, such as paths and arrays, into what YAML would give."""
    if hasattr(value, "items"):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.tolist() if hasattr(value, "tolist") else value


def _not_found(path: Path) -> str:
    if str(path) in SearchPath().names("study"):
        return f"there is no file {path}. For the bundled study, run: cge run study={path}"
    near = suggest(path.name, [name for name in names_in(path.parent) if ".y" in name])
    advice = near if near.startswith("Did") else "A setting is written KEY=VALUE."
    return f"there is no study file {path}. {advice}"


def _stored(folder: Path, output: str) -> tuple[Layer, list[Tree]]:
    """A results folder as a study, with its variants. It writes to itself unless told otherwise."""
    try:
        stored = json.loads((folder / record.FILE).read_bytes())
        config, variants = dict(stored["config"]), list(stored["variants"])
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(
            f"{folder} has no readable {record.FILE}. Name a study file or a folder of results."
        ) from None
    layer = Layer(folder, str(folder))
    layer.choose("model", None)
    layer.choose("data", None)
    for key, value in (config | {"output": output, "runner": {}}).items():
        layer.add(Step("lay", (key,), value), groups=())
    variants = [v | {key: layer.anchored(v[key]) for key in ("when", "blocks")} for v in variants]
    layer.deferred.clear()  # its interpolations were worked out long ago
    return layer, variants


def check_keys(composed: Composed) -> tuple[StudySettings, Settings]:
    """Check the runner's blocks and the model's, and that the files they name are there."""
    problems = Problems()
    with problems.noted():
        blocks = _check_model_keys(composed)
    with problems.noted():
        study = _parse(StudySettings, {k: v for k, v in composed.tree.items() if k in RUNNER_KEYS})
    check_files({key: value for key, value in composed.tree.items() if key != "store"}, problems)
    problems.refuse()
    return study, blocks


def build_model(composed: Composed) -> tuple[CalibratedModel, Settings]:
    """Check a study, then let its model read the data."""
    study, blocks = check_keys(composed)
    return calibrate_model(composed, study, blocks), blocks


def calibrate_model(composed: Composed, study: StudySettings, blocks: Settings) -> CalibratedModel:
    """Make the model of a checked study, with a column for each of `store.variables`."""
    model = composed.model(blocks)
    study.store.add_variables(model)
    return model


def _check_model_keys(composed: Composed) -> Settings:
    problems = Problems()
    known = composed.shape.fields
    for key in sorted(composed.blocks.keys() - known.keys()):
        problems.add(f"{key}: {_unknown(key, composed)}")
    years = composed.tree.get("years")
    if isinstance(years, int | float) and years > MAX_YEARS:
        problems.add(
            f"years: at most {MAX_YEARS:,} years can be solved, not {years:,}. "
            "Give the number of years after the base year, not the last year."
        )
        known = {key: field for key, field in known.items() if key != "years"}
    with problems.noted():
        given = {key: value for key, value in composed.blocks.items() if key in known}
        settings = _parse(composed.model.Settings, given)
    problems.refuse()
    return settings


def _unknown(key: str, composed: Composed) -> str:
    """Say why a top-level key is unknown, and what may have been meant."""
    shape = composed.shape
    if key == "hydra":
        return "Hydra's own settings are not used. Set `output` or `runner`, or add --config-dir."
    if key in GROUPS:
        return f"the model {composed.model.__name__} has no such block."
    if homes := [block for block in shape.fields if key in shape.child(block).fields]:
        return f'unknown key. Did you mean "{homes[0]}.{key}"? In a file, indent it.'
    return f"unknown key. {suggest(key, [*shape.fields, 'study'])}"


def _parse(kind: type[Any], given: Tree) -> Any:
    settings = parse(kind, given)
    problems = Problems()
    for key in _truths_taken_for_numbers(given, settings.model_dump(), ""):
        problems.add(f"{key}: should be a number, not true or false.")
    problems.refuse()
    return settings


def _truths_taken_for_numbers(given: Any, parsed: Any, key: str) -> Iterator[str]:
    """Yield the keys at which pydantic has turned true or false into a number."""
    if isinstance(given, bool) and type(parsed) in (int, float):
        yield key.lstrip(".")
    elif isinstance(given, dict) and isinstance(parsed, dict):
        for name in given.keys() & parsed.keys():
            yield from _truths_taken_for_numbers(given[name], parsed[name], f"{key}.{name}")
