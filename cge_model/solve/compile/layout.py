"""Where each variable, parameter and named expression of a model sits in the state."""

from collections.abc import Hashable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike


def label(component: str, index: Hashable) -> str:
    """Write a member of a component as `imports[cpetr]`."""
    if index is None:
        return component
    parts = index if isinstance(index, tuple) else (index,)
    return f"{component}[{', '.join(map(str, parts))}]"


@dataclass
class StateLayout:
    """Each component has consecutive rows, in the order of its index."""

    rows: dict[str, slice] = field(default_factory=dict)
    indices: dict[str, tuple[Hashable, ...]] = field(default_factory=dict)
    size: int = 0

    def append(self, component: str, indices: tuple[Hashable, ...]) -> range:
        """Give a component the next rows."""
        start, self.size = self.size, self.size + len(indices)
        self.rows[component] = slice(start, self.size)
        self.indices[component] = indices
        return range(start, self.size)

    def components(self, rows: ArrayLike) -> frozenset[str]:
        """The components that some rows belong to."""
        ends, names = [own.stop for own in self.rows.values()], list(self.rows)
        return frozenset(names[i] for i in np.unique(np.searchsorted(ends, rows, side="right")))

    def name(self, row: int) -> str:
        """The member that a row holds."""
        (component,) = self.components(row)
        return label(component, self.indices[component][row - self.rows[component].start])
