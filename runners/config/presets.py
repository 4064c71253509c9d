"""The presets under conf/: which exist, and which ones Hydra composes for a set of choices."""

import functools
from dataclasses import dataclass
from pathlib import Path

from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.utils import create_config_search_path
from hydra.errors import HydraException
from hydra.types import RunMode

from cge_model.errors import InputError

CONF = Path(__file__).resolve().parents[2] / "conf"
"""Found by place, not by import, since the user may have a `conf` of their own."""

GROUPS = (
    *("study", "model", "data", "elasticities", "closure", "baseline"),
    *("design", "solver", "runner"),
)

Choices = tuple[tuple[str, str | None], ...]
"""Groups with their presets; `None` switches a group's default off."""


@dataclass(frozen=True)
class Library:
    """The `conf` folders in which presets are sought."""

    first: tuple[Path, ...] = ()
    """The user's, named with --config-dir. Their presets replace bundled ones."""
    last: tuple[Path, ...] = ()
    """The user's, found nearby. They may belong to another program, so they replace nothing."""

    def find(self, group: str, name: str) -> list[Path]:
        """The files of this name, the one that counts first."""
        found = (_presets(group, folder).get(name.removesuffix(".yaml")) for folder in self._all)
        return [path for path in found if path]

    def names(self, group: str) -> list[str]:
        return sorted({name for folder in self._all for name in _presets(group, folder)})

    @property
    def _all(self) -> list[Path]:
        return list(dict.fromkeys([*self.first, CONF, *self.last]))


def _presets(group: str, folder: Path) -> dict[str, Path]:
    return {file.stem: file for file in (folder / group).glob("*.y*ml")}


@functools.cache
def compose_presets(choices: Choices) -> tuple[tuple[str, str], ...]:
    """List the packaged presets that the choices bring in, by group and name, lowest first."""
    # Hydra's public `compose` needs its global state, which the caller's own program may hold.
    loader = ConfigLoaderImpl(create_config_search_path(str(CONF)))
    overrides = [f"{group}={name or '[]'}" for group, name in choices]
    try:
        defaults = loader.compute_defaults_list("config", overrides, RunMode.RUN).defaults
    except HydraException as error:
        raise InputError(str(error).split("\n\n")[0]) from None
    paths = [(default.config_path or "").partition("/") for default in defaults]
    return tuple((group, name) for group, _, name in paths if group in GROUPS)
