"""Detect a user's file that shadows one of our packages, such as an analysis.py of their own."""

import importlib.util
import sys
from pathlib import Path

_PACKAGES = ("analysis", "cge_model", "conf", "runners")


def check() -> None:
    """Raise an `ImportError` that names any file that Python imports in a package's place."""
    home = Path(__file__).resolve().parents[1]
    for name in _PACKAGES:
        found = _origin(name)
        if found is not None and Path(found).resolve() != home / name / "__init__.py":
            culprit = Path(found).parent if Path(found).name == "__init__.py" else found
            raise ImportError(
                f'{culprit} hides the package "{name}", which cge-sweep needs. Rename it, or start '
                "Python in another folder. The `cge` command is not affected.",
                name=name,
                path=found,
            )


def _origin(name: str) -> str | None:
    if name in sys.modules:
        return getattr(sys.modules[name], "__file__", None)
    spec = importlib.util.find_spec(name)
    return spec.origin if spec else None
