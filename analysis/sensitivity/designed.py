"""Estimators for samples that were designed for them: Saltelli's and Morris's."""

from dataclasses import dataclass

import numpy as np

from analysis.measures.stream import blocks
from analysis.read.inputs import InputSample
from analysis.read.study import Design, Floats, Indices
from analysis.statistics.distribution import Z95

MOST_TRAJECTORIES = 1024


def whole_blocks(design: Design, rows: Indices) -> Indices:
    """Keep the blocks in which every draw solved: the estimators compare draws within a block."""
    block = rows // design.block
    return rows[np.bincount(block)[block] == design.block]


@dataclass(frozen=True)
class SobolSums:
    """All that Saltelli's and Jansen's estimators need of some blocks. Those of two sets add up.

    A block is A, then A with each group from B, then B. With a, ab and b as their values less a
    fixed centre, and d = ab - a, the terms are 1, b d, d, d² / 2, (a² + b²) / 2 and a + b.
    """

    draws: Indices
    least: Floats
    most: Floats
    total: Floats
    """The sum of the values less the centre. This and the above have an entry for each cell."""
    products: Floats
    """The sums over blocks of the products of two terms, as (cell, group, term, term)."""

    @staticmethod
    def centre_of(values: Floats) -> Floats:
        """A typical value of each cell. Sums are taken around it, to keep their digits."""
        return np.nan_to_num(values.sum(axis=1) / max(values.shape[1], 1), posinf=0, neginf=0)

    @classmethod
    def of(cls, values: Floats, block: int, centre: Floats) -> "SobolSums":
        """Sum up whole blocks, given as (cell, draw)."""
        cells, draws = values.shape
        products, total = np.empty((cells, block - 2, 6, 6)), np.empty(cells)
        for run in blocks(cells, 6 * draws):
            away = np.subtract(values[run], centre[run, None], order="C")
            rows = away.reshape(len(away), draws // block, block).swapaxes(1, 2)
            a, b = rows[:, :1], rows[:, -1:]
            d = rows[:, 1:-1] - a
            terms = np.broadcast_arrays(1.0, b * d, d, d * d / 2, (a * a + b * b) / 2, a + b)
            stacked = np.stack(terms, axis=2)
            products[run], total[run] = stacked @ stacked.swapaxes(2, 3), away.sum(axis=1)
        least, most = values.min(axis=1, initial=np.inf), values.max(axis=1, initial=-np.inf)
        return cls(np.full(cells, draws), least, most, total, products)

    def arrays(self) -> list[np.ndarray]:
        """Its state, as the constructor takes it."""
        return list(vars(self).values())

    def __add__(self, other: "SobolSums") -> "SobolSums":
        least, most = np.minimum(self.least, other.least), np.maximum(self.most, other.most)
        total, products = self.total + other.total, self.products + other.products
        return SobolSums(self.draws + other.draws, least, most, total, products)

    def select(self, cells: slice | Indices) -> "SobolSums":
        """Keep some cells."""
        return SobolSums(*(array[cells] for array in self.arrays()))

    def indices(self) -> dict[str, Floats]:
        """Estimate each (cell, group). Intervals are by the delta method: a bootstrap's limit."""
        count = self.products[..., 0, 0]
        moments = self.products / count[..., None, None]
        means, mean = moments[..., 0, :], (self.total / self.draws)[:, None]
        covariances = moments - means[..., None] * means[..., None, :]
        _, bd, d, dd, squares, both = np.moveaxis(means, -1, 0)
        variance = squares - (both / 2) ** 2
        variance = np.where(variance > 1e-14 * squares, variance, np.inf)
        found = {"first_order": (bd - mean * d) / variance, "total": dd / variance}
        for name, own in (("first_order", (1, -mean, 0)), ("total", (0, 0, 1))):
            index = found[name]
            influence = np.stack(np.broadcast_arrays(0, *own, -index, index * both / 2), axis=-1)
            spread = np.einsum("...i,...ij,...j", influence, covariances, influence)
            found[f"{name}_conf"] = Z95 * np.sqrt(np.maximum(spread, 0) / (count - 1)) / variance
        return found


class Morris:
    """Elementary effects, by SALib. A group or a choice has no direction, so only mu_star."""

    method = "morris"

    def __init__(self, design: Design, sample: InputSample) -> None:
        self._levels = design.levels
        paths = sample.values.reshape(len(sample.values), -1, design.block)
        steps = np.sign(np.diff(paths, prepend=paths[..., :1]))
        members = [sample.members[group] for group in design.groups]
        self._is_single = np.array([len(i) == 1 and i[0] not in sample.choices for i in members])
        moves = [steps[i[0]] if len(i) == 1 else np.abs(steps[i]).max(axis=0) for i in members]
        self._positions = np.cumsum(moves, axis=-1).reshape(len(members), -1).T

    def __call__(self, values: Floats) -> dict[str, Floats]:
        """Estimate each cell."""
        from SALib.analyze.morris import analyze

        count = len(self._is_single)
        problem = {"num_vars": count, "names": [f"x{i}" for i in range(count)]}
        found = [
            analyze(problem, self._positions, cell, num_levels=self._levels, seed=1)
            for cell in values
        ]
        figures = {
            name: np.array([one[name] for one in found], dtype=float)
            for name in ("mu_star", "mu_star_conf", "mu", "sigma")
        }
        for name in ("mu", "sigma"):
            figures[name][:, ~self._is_single] = np.nan
        return figures
