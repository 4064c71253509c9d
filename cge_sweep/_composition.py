"""What `cge run --cfg` and `--info` print: a study's keys, and the files that they come from."""

import io
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from cge_model.errors import InputError, suggest
from runners.config.defaults.defaults_list import DefaultsList, Included
from runners.config.files import as_written, map_files
from runners.config.study import Overrides, Source, check_keys
from runners.config.tree import split_key
from runners.config.yaml_text import write_yaml
from runners.plan.planning import opened

_EXECUTION = ("solver", "runner", "output")


def config(
    source: Source, overrides: Overrides, conf: Sequence[Path], key: str | None, execution: bool
) -> None:
    """Print a study with every preset and default worked in, as a study file."""
    with opened(source, overrides, conf) as composer:
        composed = composer.central()
        settings, blocks = check_keys(composed)
    shown: Any = composed.in_full(settings, blocks)
    shown = map_files({k: shown[k] for k in _EXECUTION} if execution else shown, as_written)
    for part in split_key(key or ""):
        if not isinstance(shown, dict) or part not in shown:
            hint = suggest(part, shown if isinstance(shown, dict) else ())
            raise InputError(f'--package: there is no key "{key}". {hint}')
        shown = shown[part]
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8")  # a code page would lose some names
    print(write_yaml(shown), end="")


def info(source: Source, overrides: Overrides, conf: Sequence[Path], view: str) -> None:
    """Print one of Hydra's views of a study. Only `config` and `all` need its keys to be right."""
    with opened(source, overrides, conf) as composer:
        defaults = composer.defaults_list()
    sections = {
        "plugins": (
            "Installed Hydra plugins",
            ["None is used: cge has its own launcher and sweeps."],
        ),
        "searchpath": ("Config search path", [str(f) for f in defaults.folders if f.is_dir()]),
        "defaults-tree": ("Defaults Tree", _tree(defaults.files)),
        "defaults": ("Defaults List", _table(defaults)),
        "config": ("Config", []),
    }
    for name, (title, lines) in sections.items():
        if view in (name, "all"):
            print(title, "*" * len(title), *lines, sep="\n", end="\n\n" if lines else "\n")
    if view in ("config", "all"):
        config(source, overrides, conf, None, execution=False)


def _table(defaults: DefaultsList) -> list[str]:
    rows = [("Config path", "Package", "Parent", "File")] + [
        (
            file.config,
            file.package,
            file.parent,
            "bundled" if file.layer.is_bundled else file.layer.shown,
        )
        for file in defaults.files
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def _tree(files: Sequence[Included], parent: str = "", depth: int = 0) -> list[str]:
    """Each file, above those that its defaults list includes."""

    def branch(file: Included) -> Iterator[str]:
        if file.config == parent:
            yield "  " * depth + "_self_"
        elif any(other.parent == file.config for other in files):
            yield from ["  " * depth + f"{file.config}:", *_tree(files, file.config, depth + 1)]
        else:
            yield "  " * depth + file.config

    return [line for f in files if parent in (f.parent, f.config) for line in branch(f)]
