"""Fit a shared inverse Jacobian to each draw, at the cost of a few evaluations.

Other elasticities mostly change how a sector's few equations respond to its own few unknowns. So
`M · J`, for the shared inverse M and the draw's Jacobian J, is close to a matrix of small blocks.
Multiplying each step by the inverses of those blocks saves about half of the steps.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cge_model.protocol import LANES, Array
from cge_model.solve.iterate.jacobians import Inverse, Singles
from cge_model.solve.iterate.workspace import Workspace, aligned
from cge_model.solve.kernel.secant import GROUP

_DIRECTIONS = 8
_STEP = 1e-7
_STRONG = 0.1  # the relative gain from which an unknown counts as one of an equation's own
_FAINT = 1e-3  # the relative gain below which a slope is not worth measuring
_MOST = 10.0  # the largest correction believed

Indices = NDArray[np.intp]


class Correction(NamedTuple):
    """What to add to each unknown's step for a unit step of each of its partners."""

    partners: NDArray[np.int32]
    """Shaped (unknown, partner)."""
    weights: Singles
    """Shaped (unknown, partner, lane)."""

    def without(self, lanes: list[int]) -> "Correction":
        """The same with no correction in some lanes."""
        if not lanes:
            return self
        weights = self.weights.copy()
        weights[..., lanes] = 0
        return Correction(self.partners, weights)


class BlockCorrection:
    """Groups of unknowns, and directions that move many unknowns but few that share an equation."""

    def __init__(self, workspace: Workspace, point: Array, inverse: Inverse) -> None:
        """Choose them from the Jacobian of a workspace of one draw."""
        jacobian, back = workspace.jacobian(point), inverse.solve(np.eye(len(point)))
        sizes, gains = abs(jacobian), abs(jacobian * back.T)
        self._groups = _groups(gains)
        self._is_member = self._groups >= 0
        self._order = np.argsort(self._groups[self._is_member])
        partners = np.repeat(self._groups[:, None], GROUP, axis=1).clip(0)
        self._partners = self._by_unknown(partners).astype(np.int32)
        colours = _colours(gains > _STRONG, sizes)
        self._directions = np.eye(_DIRECTIONS)[colours]

        # An equation's response to a direction is put down to the unknown that dominates it.
        is_dominant = sizes > (sizes @ self._directions)[:, colours] / 2
        is_dominant[len(point) - workspace.core.pairs :] = False
        unknowns, equations = np.nonzero(is_dominant.T)
        weights = back[self._partners[unknowns], equations[:, None]]
        kept = abs(weights).max(axis=1) * sizes[equations, unknowns] > _FAINT
        self._slopes = colours[unknowns[kept]], equations[kept]
        self._weights = weights[kept, :, None]
        self._measured, self._firsts = np.unique(unknowns[kept], return_index=True)
        workspace.point[:] = point[:, None]
        self._central = self._responses(workspace)[:, :1]

    def fit(self, workspace: Workspace) -> Correction:
        """Find the correction for each lane of a workspace that is at its solution."""
        changes = self._weights * (self._responses(workspace) - self._central)[:, None]
        columns = np.zeros((*self._partners.shape, LANES))
        columns[self._measured] = np.add.reduceat(changes, self._firsts)
        is_inside = (self._is_member[:, None] & self._is_member[..., None])[..., None]
        unit = np.eye(GROUP)[..., None]
        found = _inverses(unit + is_inside * columns[self._groups].swapaxes(1, 2)) - unit
        is_believed = abs(found).max(axis=(1, 2), keepdims=True) < _MOST
        weights = aligned(columns.shape, np.float32)
        weights[:] = self._by_unknown(np.where(is_believed, found, 0.0))
        return Correction(self._partners, weights)

    def _by_unknown(self, by_group: NDArray) -> NDArray:
        return by_group[self._is_member][self._order]

    def _responses(self, workspace: Workspace) -> Array:
        centre = workspace.point.copy()
        workspace.evaluate()
        before, moved = workspace.residuals.copy(), np.empty((_DIRECTIONS, *centre.shape))
        for direction, residuals in zip(self._directions.T, moved, strict=True):
            workspace.point[:] = centre + _STEP * direction[:, None]
            workspace.evaluate()
            residuals[:] = workspace.residuals
        workspace.point[:] = centre
        return (moved[self._slopes] - before[self._slopes[1]]) / _STEP


def _inverses(blocks: Array) -> Array:
    """Invert matrices shaped (group, row, column, lane) in place, by Gauss and Jordan's method."""
    for k in range(GROUP):
        factors, pivot = blocks[:, :, k].copy(), blocks[:, k, k].copy()
        blocks[:, :, k], blocks[:, k, k], factors[:, k] = 0, 1, 0
        blocks[:, k] /= pivot[:, None]
        blocks -= factors[:, :, None] * blocks[:, None, k]
    return blocks


def _groups(gains: Array) -> Indices:
    """Join the unknowns that share equations, the most closely first. Gaps are filled with -1."""
    ties: dict[tuple[int, int], float] = {}
    for row in gains:
        own = np.argsort(-row, kind="stable")[:GROUP].tolist()
        for pair in combinations(sorted(j for j in own if row[j] > _FAINT), 2):
            ties[pair] = ties.get(pair, 0.0) + row[pair[0]] * row[pair[1]]
    group_of = [[unknown] for unknown in range(len(gains))]
    for a, b in sorted(ties, key=ties.__getitem__, reverse=True):
        if group_of[a] is not group_of[b] and len(joined := group_of[a] + group_of[b]) <= GROUP:
            for unknown in joined:
                group_of[unknown] = joined
    groups = (group for unknown, group in enumerate(group_of) if group[0] == unknown)
    return np.array([group + [-1] * (GROUP - len(group)) for group in groups])


def _colours(own: NDArray[np.bool_], sizes: Array) -> NDArray[np.intp]:
    """Give each unknown, the most entangled first, the direction in which it disturbs least."""
    sizes = sizes / sizes.max(axis=1, keepdims=True)
    clash = np.array([sizes[rows].sum(axis=0) for rows in own.T])
    clash += clash.T
    colours, load = np.zeros(len(clash), dtype=int), np.zeros((_DIRECTIONS, len(clash)))
    for unknown in np.argsort(-clash.sum(axis=0), kind="stable"):
        colours[unknown] = load[:, unknown].argmin()
        load[colours[unknown]] += clash[unknown]
    return colours
