"""The search path: the folders that hold presets and the user's other config groups."""

from dataclasses import dataclass
from pathlib import Path

from runners.config.files import exists, names_in

CONF = Path(__file__).resolve().parents[3] / "conf"
"""Found by place, not by import, since the user may have a `conf` of their own."""

GROUPS = (
    *("study", "model", "data", "elasticities", "closure", "baseline"),
    *("design", "solver", "runner"),
)
"""The groups that every study has. A file in one of these is a preset."""

_SUFFIXES = (".yaml", ".yml")
_TAKE_TEXT = ("output", "subtotals")
"""Keys whose value is a name, and which a folder called the same must not turn into a group."""


@dataclass(frozen=True)
class SearchPath:
    """The folders in which a config such as `closure/thurlow` is sought."""

    first: tuple[Path, ...] = ()
    """Named with --config-path or --config-dir. Their presets replace bundled ones."""
    last: tuple[Path, ...] = ()
    """Found nearby. They may belong to another program, so they replace nothing."""

    @property
    def folders(self) -> list[Path]:
        """All of them, in the order of the search."""
        return list(dict.fromkeys([*self.first, CONF, *self.last]))

    def find(self, config: str) -> list[Path]:
        """The files of a config, the one that counts first."""
        names = [config] if config.endswith(_SUFFIXES) else [config + s for s in _SUFFIXES]
        return [f / name for f in self.folders for name in names if exists(f / name)]

    def names(self, group: str) -> list[str]:
        """The options of a group."""
        files = (Path(name) for folder in self.folders for name in names_in(folder / group))
        return sorted({file.stem for file in files if file.suffix in _SUFFIXES})

    def is_group(self, key: str) -> bool:
        """Whether a key, such as `experiment` or `shocks@shocks.oil`, names a group."""
        group = key.partition("@")[0]
        is_name = bool(group) and "." not in group and group not in _TAKE_TEXT
        return group in GROUPS or (is_name and bool(self.names(group)))
