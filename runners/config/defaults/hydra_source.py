"""Our side of Hydra's public interface: a `ConfigSource` plugin, and the call that composes.

Hydra's own source would read the files as YAML 1.1 in UTF-8, with no line numbers, and forget
which folder a path was written in. Ours shows it each file's package header and defaults list.
"""

import contextvars
import functools
from collections import deque
from collections.abc import Callable
from typing import Any

import hydra
from hydra.core.config_loader import ConfigLoader
from hydra.core.global_hydra import GlobalHydra
from hydra.core.object_type import ObjectType
from hydra.core.plugins import Plugins
from hydra.core.utils import JobRuntime
from hydra.plugins.config_source import ConfigResult, ConfigSource
from hydra.types import RunMode
from omegaconf import OmegaConf

OURS = "_cge_"
"""The group of the configs that we generate, which have no file."""
ROOT = f"{OURS}/root"
"""The config from which composing starts."""

Outline = tuple[str | None, list[Any]]
"""A config's package header and defaults list."""
Outlines = Callable[[str], Outline | None]
"""Gives the outline of a config, such as `closure/thurlow`, if there is one."""

_UNUSED = ("output", "launcher", "sweeper", "help", "hydra_help", "hydra_logging", "job_logging")
"""Hydra's own groups, which would take longer to load than a study does."""
_OUTLINES: contextvars.ContextVar[Outlines] = contextvars.ContextVar("outlines")
"""Hydra makes its sources itself, so this is how ours learns of the study."""
_RECENT: deque[tuple[dict[str, Outline | None], Any]] = deque(maxlen=100)
"""What Hydra was told in earlier calls, with its answers. One takes it some 50 ms."""


def compute_defaults_list(outlines: Outlines) -> Any:
    """Have Hydra expand `ROOT` into its final defaults list, raising Hydra's own errors."""
    for told, answer in tuple(_RECENT):
        if all(outlines(config) == outline for config, outline in told.items()):
            return answer
    told = {}
    words = ["hydra.searchpath=['cge://']", f"+{OURS}=root"]
    words += [f"hydra/{group}=[]" for group in _UNUSED]
    token = _OUTLINES.set(lambda config: told.setdefault(config, outlines(config)))
    try:
        answer = _loader().compute_defaults_list(None, words, RunMode.RUN)
    finally:
        _OUTLINES.reset(token)
    _RECENT.appendleft((told, answer))
    return answer


class StudySource(ConfigSource):
    """The configs of the study that is being composed."""

    @staticmethod
    def scheme() -> str:
        return "cge"

    def available(self) -> bool:
        return True

    def is_group(self, config_path: str) -> bool:
        return config_path == OURS  # the only group that an override names

    def is_config(self, config_path: str) -> bool:
        return _OUTLINES.get()(config_path) is not None

    def load_config(self, config_path: str) -> ConfigResult:
        package, defaults = _OUTLINES.get()(config_path) or (None, [])
        config = OmegaConf.create({"defaults": defaults})
        return ConfigResult(self.provider, self.full_path(), config, {"package": package})

    def list(self, config_path: str, results_filter: ObjectType | None) -> list[str]:
        return ["root"]


@functools.cache
def _loader() -> ConfigLoader:
    """Get a loader from Hydra, and leave its global state to the caller's own Hydra program."""
    Plugins.instance().register(StudySource)
    theirs, base = GlobalHydra.instance().hydra, hydra.version.getbase()
    job = JobRuntime().get("name") if theirs else None
    GlobalHydra.instance().clear()
    try:
        hydra.initialize(config_path=None, job_name=job or "cge", version_base="1.3")
        return GlobalHydra.instance().config_loader()
    finally:
        GlobalHydra.instance().hydra = theirs
        if theirs and base:
            hydra.version.VersionBase.instance().setbase(base)
