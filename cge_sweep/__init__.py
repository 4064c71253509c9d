"""Large sensitivity studies of computable general equilibrium models.

The names in `__all__` are the public interface. Everything else that is installed is private.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from analysis.errors import ResultsError
    from analysis.results import Results
    from cge_model.blocks.block import Block, replaces
    from cge_model.blocks.complementarity import complements
    from cge_model.blocks.declare import exogenous, parameter, setting, tax, variable
    from cge_model.blocks.nests import Nest, ces
    from cge_model.errors import CgeError, InputError
    from cge_model.own.model import Model
    from cge_sweep._explain import explain
    from cge_sweep._study import pyomo_model, run, solve, solved_sam

# Each name is imported when it is first used, so that the command starts quickly.
_HOMES = {
    **dict.fromkeys(("run", "solve", "pyomo_model", "solved_sam"), "cge_sweep._study"),
    **dict.fromkeys(("CgeError", "InputError"), "cge_model.errors"),
    "explain": "cge_sweep._explain",
    "Results": "analysis.results",
    "ResultsError": "analysis.errors",
    "Model": "cge_model.own.model",
    **dict.fromkeys(("ces", "Nest"), "cge_model.blocks.nests"),
    **dict.fromkeys(("Block", "replaces"), "cge_model.blocks.block"),
    **dict.fromkeys(
        ("variable", "exogenous", "parameter", "setting", "tax"), "cge_model.blocks.declare"
    ),
    "complements": "cge_model.blocks.complementarity",
}

__all__ = [
    "Block",
    "CgeError",
    "InputError",
    "Model",
    "Nest",
    "Results",
    "ResultsError",
    "ces",
    "complements",
    "exogenous",
    "explain",
    "parameter",
    "pyomo_model",
    "replaces",
    "run",
    "setting",
    "solve",
    "solved_sam",
    "tax",
    "variable",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    importlib.import_module("cge_sweep._shadowing").check()
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
