"""Find the class that a `_target_` names: a model or a block, in a package or in a user's file."""

import copyreg
import functools
import hashlib
import importlib
import linecache
import re
import sys
import types
from collections.abc import Callable
from pathlib import Path
from typing import Any

from cge_model.blocks.block import Block
from cge_model.cache import source_of
from cge_model.errors import InputError, blame, suggest
from cge_model.protocol import CalibratedModel
from cge_model.settings import Settings
from runners.config.files import exists

_OUR_PACKAGES = ("cge_model", "cge_sweep")
_MEMBERS = ("Settings", "prepare", "solve")


def own_file(target: str, folder: Path) -> Path | None:
    """The file in `folder` that holds a target's module, if one does."""
    parts = target.split(".")[:-1]
    if not parts or parts[0] in _OUR_PACKAGES or not all(parts):
        return None
    path = folder.joinpath(*parts[:-1], f"{parts[-1]}.py")
    return path if exists(path) else None


def model_class(target: str, path: str | None) -> type[CalibratedModel]:
    """Load a model's class, from `path` if it is the user's own."""
    kind = _class_of(target, path, "model", lambda found: hasattr(found, "solve"))
    if lacking := [member for member in _MEMBERS if not hasattr(kind, member)]:
        raise InputError(
            f"model._target_: {target} lacks {', '.join(lacking)}. Derive it from cge_sweep.Model."
        )
    blocks = getattr(kind, "Settings")  # noqa: B009
    if not (isinstance(blocks, type) and issubclass(blocks, Settings)):
        raise InputError(f"model._target_: {kind.__name__}.Settings is not a model's. Remove it.")
    return kind


def with_blocks(
    model: type[CalibratedModel], blocks: Any, folder_of: Callable[[str], Path]
) -> tuple[type[CalibratedModel], Any]:
    """Load a study's `blocks`, which add keys to the model's own.

    Return the model's class with those keys, and the mapping with each block's file filled in.
    `folder_of` gives the folder of the study file in which a `_target_` was written.
    """
    if not isinstance(blocks, dict) or not hasattr(model, "settings_with"):
        return model, blocks
    kinds: dict[str, Any] = {}
    located = {}
    for name, keys in blocks.items():
        if keys is not None:
            kinds[name], located[name] = _block(str(name), keys, folder_of)
    return (_extended(model, tuple(kinds.items())), located) if kinds else (model, None)


def _block(name: str, keys: Any, folder_of: Callable[[str], Path]) -> tuple[type[Block], Any]:
    where = f"blocks.{name}"
    if not re.fullmatch(r"[A-Za-z][\w-]*", name) or hasattr(Settings, name):
        raise InputError(f"{where}: this cannot name a block. Choose another plain word.")
    if not (isinstance(keys, dict) and isinstance(target := keys.get("_target_"), str)):
        raise InputError(f"{where}: name the block's class, as in {{_target_: my_blocks.Levy}}.")
    path = keys.get("path") or own_file(target, folder_of(target))
    kind = _class_of(target, str(path) if path else None, where, _is_block)
    if not _is_block(kind):
        raise InputError(f"{where}._target_: derive {target} from cge_sweep.Block.")
    return kind, keys | ({"path": str(path)} if path else {"sha256": source_of(kind)})


def _is_block(found: Any) -> bool:
    return isinstance(found, type) and issubclass(found, Block)


@functools.cache
def _extended(model: Any, blocks: tuple[tuple[str, Any], ...]) -> Any:
    """A subclass of the model whose Settings have the blocks' keys.

    Its instances are pickled as the model's own class, which workers can import.
    """
    members = {"Settings": model.settings_with(dict(blocks)), "__module__": model.__module__}
    kind = type(model.__name__, (model,), members)
    copyreg.pickle(kind, lambda instance: (object.__new__, (model,), vars(instance)))
    return kind


def _class_of(target: str, path: str | None, where: str, fits: Callable[[Any], bool]) -> Any:
    module_name, _, name = target.rpartition(".")
    if not module_name:
        raise InputError(
            f'{where}._target_: write "{target}" as MODULE.CLASS, such as my_file.MyClass for the '
            "class MyClass in my_file.py."
        )
    module = _import(module_name, where) if path is None else _load_file(Path(path), where)
    kind = getattr(module, name, None)
    if not isinstance(kind, type):
        classes = [key for key, value in vars(module).items() if fits(value)]
        raise InputError(
            f'{where}._target_: {module_name} has no class "{name}". {suggest(name, classes)}'
        )
    return kind


def _import(name: str, where: str) -> types.ModuleType:
    try:
        return importlib.import_module(name)
    except (ModuleNotFoundError, TypeError, ValueError) as error:
        raise InputError(
            f"{where}._target_: there is no {name.replace('.', '/')}.py beside the study, and "
            f"importing it failed: {error}."
        ) from None


def _load_file(path: Path, where: str) -> types.ModuleType:
    try:
        return _module_of(path.read_bytes(), path.name)
    except OSError as error:
        raise InputError(f"{where}.path: cannot read {path} ({error.strerror}).") from None
    except Exception as error:
        hint = ""
        if isinstance(error, ModuleNotFoundError):
            hint = " The file is copied alone, so it can import installed packages only."
        raise InputError(f"{blame(error, path.name, path)}.{hint}") from None


def _module_of(source: bytes, filename: str) -> types.ModuleType:
    """Import a user's file from its source, once, under a name made from its hash.

    Its models and blocks are pickled with that source, so that workers need not have the file.
    """
    name = f"_cge_own_{hashlib.sha256(source).hexdigest()[:16]}"
    if name in sys.modules:
        return sys.modules[name]
    module = sys.modules[name] = types.ModuleType(name)
    lines = source.decode(errors="replace").splitlines(keepends=True)
    linecache.cache[filename] = (len(source), None, lines, filename)
    try:
        exec(compile(source, filename, "exec"), vars(module))
    except BaseException:
        del sys.modules[name]
        raise

    def with_source(model: Any) -> tuple[Any, ...]:
        return _revive, (source, filename, type(model).__name__), model.__getstate__()

    for kind in list(vars(module).values()):
        if isinstance(kind, type) and kind.__module__ == name and _is_sent_to_workers(kind):
            copyreg.pickle(kind, with_source)
    return module


def _is_sent_to_workers(kind: type) -> bool:
    return hasattr(kind, "solve") or _is_block(kind)


def _revive(source: bytes, filename: str, name: str) -> Any:
    """Unpickle a model or a block on a worker that has never seen its file."""
    kind = getattr(_module_of(source, filename), name)
    return kind.__new__(kind)
