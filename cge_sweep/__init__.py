"""Large sensitivity studies of computable general equilibrium models."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cge_model.own.model import Model
    from cge_model.solve.nests import ces

# Each name is imported when it is first used, so that the command starts quickly.
_HOMES = {
    "Model": "cge_model.own.model",
    "ces": "cge_model.solve.nests",
}

__all__ = ["Model", "ces"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
