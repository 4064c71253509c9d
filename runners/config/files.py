"""The files that a study names: finding them, hashing them, and naming their copies."""

import hashlib
import os
import re
import unicodedata
from collections.abc import Callable
from pathlib import Path
from typing import Any

import cge_model
from cge_model.errors import InputError, Problems, suggest
from cge_model.io import grid
from runners.config.tree import Keys

BUNDLED = "bundled:"
INPUTS = "inputs"
_BUNDLED_FOLDER = Path(cge_model.__file__).parent / "data" / "bundled"
_FILE_KEYS = ("path", "accounts", "table", "resample")
_TEXT_KEYS = ("name", "notes", "unit", "sheet", "group", "_target_")
_SUFFIX = re.compile(
    r"\.(xlsx|xlsm|xlsb|xls|ods|csv|tsv|txt|dat|gms|inc|parquet|har|gdx|json)(#|$)", re.I
)


def has_data_suffix(text: str) -> bool:
    return bool(_SUFFIX.search(text))


def is_file(keys: Keys, text: str) -> bool:
    """Whether the text under these keys names a file."""
    named = [key for key in keys if key != "values" and not key.isdecimal()] or [""]
    key = named[-1].rpartition(".")[2]
    if keys[:1] == ("output",) or key in _TEXT_KEYS or not text:
        return False
    return has_data_suffix(text) or (key in _FILE_KEYS and "groups" not in keys)


def map_text(value: Any, change: Callable[[Keys, str], Any], keys: Keys = ()) -> Any:
    """Copy a tree, passing each string through `change` with the keys that lead to it."""
    if isinstance(value, dict):
        return {key: map_text(item, change, (*keys, str(key))) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [map_text(item, change, (*keys, str(i))) for i, item in enumerate(value)]
    return change(keys, value) if isinstance(value, str) else value


def map_files(value: Any, change: Callable[[str], str], keys: Keys = ()) -> Any:
    """Copy a tree, passing each file's name through `change`."""
    return map_text(value, lambda at, text: change(text) if is_file(at, text) else text, keys)


def anchor(keys: Keys, text: str, folder: Path) -> str:
    """Make a path absolute, and leave any other text as it is."""
    if keys == ("output",) and text and "://" not in text:
        return _absolute(folder, text.replace("\\", "/"))
    if not is_file(keys, text) or text == "???" or "://" in text:
        return text
    if text.startswith(BUNDLED):
        return _absolute(_BUNDLED_FOLDER, text.removeprefix(BUNDLED))
    # A study written on another system may differ in its separators and its accents' encoding.
    forms = [text, *(unicodedata.normalize(f, text.replace("\\", "/")) for f in ("NFC", "NFD"))]
    paths = [_absolute(folder, form) for form in forms]
    return next((path for path in paths if exists(split_sheet(path)[0])), paths[0])


def as_written(path: str) -> str:
    """Name a bundled file as a study would, whatever the installation."""
    if not Path(path).is_relative_to(_BUNDLED_FOLDER):
        return path
    return BUNDLED + Path(path).relative_to(_BUNDLED_FOLDER).as_posix()


def exists(path: str | Path) -> bool:
    """Unlike `Path.exists`, this also says no to a name that the system cannot hold."""
    return os.path.exists(path)  # noqa: PTH110


def split_sheet(text: str) -> tuple[Path, str]:
    """Split `book.xlsx#Sheet` into the file and `#Sheet`."""
    try:
        path, sheet = grid.split_sheet(text)
    except OSError:  # no file can have so long a name
        return Path(text), ""
    return path, f"#{sheet}" if sheet else ""


def check_files(tree: dict[str, Any], problems: Problems) -> None:
    """Note each named file that is absent, with the nearest name in its folder."""

    def check(keys: Keys, text: str) -> None:
        path = split_sheet(text)[0]
        if not is_file(keys, text) or exists(path):
            return
        problem = f"{'.'.join(keys)}: there is no file {path}."
        if "://" in text:
            problem = f"{'.'.join(keys)}: download {text}, and give the path of the copy."
        elif (near := suggest(path.name, names_in(path.parent))).startswith("Did"):
            problem += f" {near}"
        else:
            problem += " A path is relative to its study file or, typed here, to this folder."
        problems.add(problem)

    map_text(tree, check)


def names_in(folder: Path) -> list[str]:
    try:
        return [path.name for path in folder.iterdir()]
    except (OSError, ValueError):
        return []


def _absolute(folder: Path, text: str) -> str:
    path = folder / os.path.expanduser(text)  # noqa: PTH111  (leaves "~$book.xlsx" alone)
    return os.path.realpath(path) if ".." in path.parts else str(path)


class InputFiles:
    """The files met so far, each with a name of its own under `inputs/`."""

    def __init__(self) -> None:
        self._names: dict[Path, str] = {}
        self._hashes: dict[Path, str] = {}

    def copies(self) -> dict[str, Path]:
        """Every file, a folder's too, by the path of its copy in the results."""
        return {
            f"{INPUTS}/{name}{inner}": file
            for path, name in self._names.items()
            for inner, file in _members(path).items()
        }

    def portable(self, text: str) -> str:
        """The path of a file's copy in the results folder, such as `inputs/sam.xlsx#SAM`."""
        path, sheet = split_sheet(text)
        if path not in self._names:
            taken = {name.lower() for name in self._names.values()}
            numbered = (f"{path.stem}-{n}{path.suffix}" for n in range(2, len(taken) + 3))
            name = next(name for name in (path.name, *numbered) if name.lower() not in taken)
            self._names[path] = name
        return f"{INPUTS}/{self._names[path]}{sheet}"

    def fingerprint(self, text: str) -> str:
        """The hash of a file's or folder's contents, which stands for it in a study's identity."""
        path, sheet = split_sheet(text)
        hashes = [inner + self.hash(file) for inner, file in _members(path).items()]
        whole = hashlib.sha256("".join(hashes).encode()).hexdigest() if path.is_dir() else hashes[0]
        return f"sha256:{whole}{sheet}"

    def hash(self, path: Path) -> str:
        """The SHA-256 of one file."""
        if path not in self._hashes:
            try:
                with path.open("rb") as file:
                    self._hashes[path] = hashlib.file_digest(file, "sha256").hexdigest()
            except OSError as error:
                raise InputError(f"{path}: cannot read it ({error.strerror}).") from None
        return self._hashes[path]


def _members(path: Path) -> dict[str, Path]:
    """A file itself, or the visible files of a folder, by what follows the path in their names."""
    if not path.is_dir():
        return {"": path}
    inside = {f"/{file.relative_to(path).as_posix()}": file for file in path.rglob("*")}
    return {name: f for name, f in sorted(inside.items()) if f.is_file() and "/." not in name}
