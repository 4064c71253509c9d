"""Read a recipe for `cge database build`: a file or a shipped one, with KEY=VALUE on top."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from cge_model.data.database.build.recipe import Recipe
from cge_model.errors import InputError, Problems, suggest
from cge_model.settings import parse
from runners.config import files
from runners.config.defaults.search_path import CONF
from runners.config.yaml_text import parse_yaml, read_yaml

_PATH_KEYS = ("path", "supply", "use", "import_use", "basic_use", "output")


def read_recipe(name: str | None, overrides: Sequence[str] = ()) -> Recipe:
    """Paths in a file are relative to it, and those in overrides to the current folder."""
    tree = _file(name, Path(), ()) if name else {}
    for word in overrides:
        key, equals, text = word.lstrip("+").partition("=")
        if not (key and equals):
            raise InputError(f'"{word}" is not KEY=VALUE. Give tables as tables.path={word}')
        *parents, last = keys = tuple(key.split("."))
        is_path = last in _PATH_KEYS or (files.has_data_suffix(text) and text[0] not in "{[")
        value = text if is_path and text != "null" else parse_yaml(text, word).value
        branch = tree
        for parent in parents:
            if not isinstance(branch.get(parent), dict):
                number = isinstance(branch.get(parent), int | float)
                branch[parent] = {"default": branch[parent]} if number else {}
            branch = branch[parent]
        branch[last] = _resolved(value, keys, Path())
    problems = Problems()
    files.check_files(tree, problems)
    problems.refuse()
    try:
        return parse(Recipe, tree)
    except InputError as error:
        raise InputError(f"{name or 'recipe'}: {error}") from None


def _file(name: str, folder: Path, extending: tuple[Path, ...]) -> dict[str, Any]:
    """A recipe's keys, laid over those of the one that it `extends`."""
    path = folder / name
    if not (files.exists(path) and path.is_file()):
        path = _preset("database", name, f'There is no recipe file or shipped recipe "{name}".')
    if path.resolve() in extending:
        raise InputError(f"{name} extends itself.")
    tree = read_yaml(path, name).value
    if not isinstance(tree, dict):
        raise InputError(f"{name}: expected keys and values, such as `tables: {{path: sut.xlsx}}`.")
    base = tree.pop("extends", None)
    merged = {} if base is None else _file(str(base), path.parent, (*extending, path.resolve()))
    for key, given in tree.items():
        value = _resolved(given, (key,), path.parent)
        is_block = isinstance(value, dict) and isinstance(merged.get(key), dict)
        merged[key] = merged[key] | value if is_block and key != "land_share" else value
    return merged


def _preset(group: str, name: str, complaint: str) -> Path:
    shipped = {path.stem: path for path in sorted((CONF / group).glob("*.yaml"))}
    if (stem := name.removesuffix(".yaml")) not in shipped:
        raise InputError(f"{complaint} {suggest(stem, shipped)}")
    return shipped[stem]


def _resolved(value: Any, keys: tuple[str, ...], folder: Path) -> Any:
    """Make paths absolute, and replace a bare name under `elasticities` by its preset."""
    if keys == ("elasticities",) and isinstance(value, str):
        path = _preset("elasticities", value, f'elasticities: there is no preset "{value}".')
        value, folder = read_yaml(path, value).value, path.parent
    return files.map_text(value, lambda at, text: files.anchor(at, text, folder.absolute()), keys)


def provenance(recipe: Recipe) -> str:
    """The recipe in full, and a hash of each file that it names."""
    inputs = files.InputFiles()

    def named(text: str) -> str:
        return f"{Path(text).name} ({inputs.fingerprint(text)})"

    tree = files.map_files(recipe.model_dump(exclude={"output"}, exclude_none=True), named)
    return f"The recipe, with its defaults\n{json.dumps(tree, indent=2, ensure_ascii=False)}\n"
