"""Inverse Jacobians of a core, applied to sixteen draws at once."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import ThreadpoolController

from cge_model.protocol import LANES, Array
from cge_model.solve.compile.tape import Opcode, Tape
from cge_model.solve.iterate.pairs import weighted
from cge_model.solve.iterate.workspace import Workspace, addresses, aligned
from cge_model.solve.kernel.machine import kernels
from cge_model.solve.kernel.secant import ROWS

Singles = NDArray[np.float32]

ALWAYS_DENSE = 300
"""Up to this many unknowns, a dense inverse is the quickest to make and to apply."""
NEVER_DENSE = 4000
"""Beyond this, the Jacobian loses its small entries if it must, to be sparse."""
_SPARSE = 0.05  # the share of nonzero entries below which factors beat a dense inverse
_SINGLE_BEYOND = 2000  # unknowns, from which inverting in single precision repays importing SciPy
_STALE = 0.1  # the relative error of an inverse at which it is made anew; draws differ by more
_SWEEPS = 3  # of Gauss-Seidel; the secants make up for what these leave
_WEAKEST = 1e-6  # the least response of one side of a pair to the other that is believed
_SMALL = 1e-3  # of a column's largest entry


class Inverse(ABC):
    """Something close to the inverse of a Jacobian."""

    size: int
    pairs: "PairModel | None" = None

    @abstractmethod
    def bind(self, residuals: Singles, product: Singles) -> Callable[[], object]:
        """Give a function that multiplies each lane, into a buffer from `product_buffer`."""

    def solve(self, residuals: Array) -> Array:
        """Multiply one vector, or any number of columns."""
        given, product = aligned((self.size, LANES), np.float32), product_buffer(self.size)
        columns, multiply = residuals.reshape(self.size, -1), self.bind(given, product)
        result = np.empty(columns.shape)
        for first in range(0, columns.shape[1], LANES):
            count = min(LANES, columns.shape[1] - first)
            given[:, :count] = columns[:, first : first + count]
            multiply()
            result[:, first : first + count] = product[: self.size, :count]
        return result.reshape(residuals.shape)


def product_buffer(size: int) -> Singles:
    """Room for a product, which is written in whole bands."""
    return aligned((size + -size % ROWS, LANES), np.float32)


def linearise(workspace: Workspace, point: Array) -> Inverse | None:
    """Invert the Jacobian in a workspace of one draw; `None` if it is singular or undefined."""
    if not workspace.core.pairs:
        return invert(workspace.slopes(point), len(point))
    first, groups = workspace.binding(point), list(workspace.slopes(point))
    inverse = invert((weighted(some, first, 1 - first) for some in groups), len(point))
    if inverse:
        others = np.hstack([weighted(some, 1 - first, first)[-len(first) :] for some in groups])
        with _thread_pools().limit(limits=1):
            inverse.pairs = PairModel(first > 0, others @ inverse.solve(np.eye(len(point))))
    return inverse


def invert(column_groups: Iterator[Array], size: int) -> Inverse | None:
    """Invert a square matrix in the way that suits its size and its share of zeros."""
    if size > NEVER_DENSE:
        return _Factors.of(map(_thinned, column_groups))
    jacobian = np.hstack([np.zeros((size, 0)), *column_groups])
    if size > ALWAYS_DENSE and np.count_nonzero(jacobian) < _SPARSE * size**2:
        return _Factors.of(iter([jacobian]))
    try:
        inverse = _dense_inverse(jacobian)
    except np.linalg.LinAlgError:
        return None
    return _Dense(inverse) if np.isfinite(inverse).all() else None


def still_serves(inverse: Inverse, workspace: Workspace, point: Array) -> bool:
    """Whether a large inverse fits a workspace of one draw well enough to save making another."""
    if inverse.size <= ALWAYS_DENSE or isinstance(inverse, _Factors):  # these cost little
        return False
    wanted = np.sin(np.arange(inverse.size * LANES) ** 2.0).reshape(-1, LANES)
    first, here = workspace.binding(point), workspace.at(point[:, None])
    moved = (workspace.at(point[:, None] + 1e-8 * inverse.solve(wanted)) - here) / 1e-8
    errors = weighted(moved, first, 1 - first) - wanted
    return bool(np.mean(errors**2) < _STALE**2 * np.mean(wanted**2))


def _dense_inverse(matrix: Array) -> Singles:
    """Invert on one thread, since more would change the last bits."""
    if len(matrix) <= _SINGLE_BEYOND:
        with _thread_pools().limit(limits=1):
            return np.linalg.inv(matrix).astype(np.float32)
    from scipy.linalg import lapack

    with ThreadpoolController().limit(limits=1):  # anew, to find the library that SciPy loads
        factors, pivots, _ = lapack.sgetrf(matrix)
        inverse, singular = lapack.sgetri(factors, pivots, 64 * len(matrix), overwrite_lu=True)
    if singular:
        raise np.linalg.LinAlgError
    return inverse


_thread_pools = functools.cache(ThreadpoolController)


def _thinned(columns: Array) -> Array:
    if np.count_nonzero(columns) < _SPARSE * columns.size:
        return columns
    return np.where(abs(columns) < _SMALL * abs(columns).max(axis=0), 0.0, columns)


class _Dense(Inverse):
    def __init__(self, matrix: Singles) -> None:
        self.size, self._bands = len(matrix), _banded(matrix)

    def bind(self, residuals: Singles, product: Singles) -> Callable[[], object]:
        return _multiplier(self._bands, residuals, product)


def _banded(matrix: NDArray) -> Singles:
    whole = np.pad(matrix, ((0, -len(matrix) % ROWS), (0, 0)))
    bands = whole.reshape(len(whole) // ROWS, ROWS, matrix.shape[1])
    return np.ascontiguousarray(bands.transpose(0, 2, 1), dtype=np.float32)


def _multiplier(bands: Singles, vectors: Singles, product: Singles) -> Callable[[], object]:
    places = addresses(bands, vectors, product)
    return functools.partial(kernels()["multiply"], bands.shape[1], len(bands), *places)


class PairModel:
    """Lets one inverse serve lanes in which other complementarity pairs bind.

    The inverse was made with one side of each pair held at zero. `response` says how the other
    sides move with each residual that a step removes. From it, each lane solves the linearised
    complementarity problem for how much of each held side to remove, and takes that as the pair's
    residual. The step is then Josephy's: it lands on whichever side binds in that lane.
    """

    def __init__(self, holds_first: NDArray[np.bool_], response: Array) -> None:
        count = len(holds_first)
        which_side = np.column_stack([~holds_first, holds_first])
        self._rows = (which_side * count + np.arange(count)[:, None]).astype(np.int64)
        own = np.maximum(abs(response[:, -count:].diagonal()), _WEAKEST)[:, None]
        self._units, self._to_equations = (
            own.astype(np.float32),
            _banded(response[:, :-count] / own),
        )
        self._to_pairs = np.ascontiguousarray(response[:, -count:] / own, dtype=np.float32)

    def bind(self, sides: Array, residuals: Singles, result: Singles) -> Callable[[], object]:
        """Give a function that finds the pairs' residuals from their sides and the others'."""
        count, complement = len(self._units), kernels()["complement"]
        moved = product_buffer(count)
        multiply = _multiplier(self._to_equations, residuals, moved)
        places = addresses(self._to_pairs, self._units, self._rows, sides, moved, result)

        def rewrite(_kept_alive: Singles = moved) -> None:  # kernels hold only its address
            multiply()
            complement(count, _SWEEPS, *places)

        return rewrite


class _Factors(Inverse):
    """Sparse LU factors. Their two substitutions are a tape, like any other list of sums."""

    def __init__(self, factors: Any) -> None:
        self.size = factors.shape[0]
        self._into, self._out_of = factors.perm_r.copy(), factors.perm_c.copy()
        words: list[int] = []
        numbers: list[float] = []
        order = range(self.size)
        for triangle, rows in ((factors.L.tocsr(), order), (factors.U.tocsr(), order[::-1])):
            for row, pivot in zip(rows, triangle.diagonal()[rows], strict=True):
                entries = slice(triangle.indptr[row], triangle.indptr[row + 1])
                columns = triangle.indices[entries]
                weights = np.where(columns == row, 1.0, -triangle.data[entries]) / pivot
                words += [Opcode.SUM, len(columns), 0, 1, *columns.tolist(), row]
                numbers += [0.0, *weights.tolist()]
        self._tape = Tape(np.array([*words, Opcode.END], dtype=np.int32), np.array(numbers))

    @classmethod
    def of(cls, column_groups: Iterator[Array]) -> "_Factors | None":
        from scipy import sparse
        from scipy.sparse.linalg import splu

        jacobian = sparse.hstack([sparse.csc_array(some) for some in column_groups], format="csc")
        try:
            return cls(splu(jacobian)) if np.isfinite(jacobian.data).all() else None
        except RuntimeError:
            return None

    def bind(self, residuals: Singles, product: Singles) -> Callable[[], object]:
        work = aligned((self.size, LANES))
        places = addresses(*self._tape, work)

        def substitute() -> None:
            work[self._into] = residuals
            kernels()["run"](*places, 0, 0)
            product[: self.size] = work[self._out_of]

        return substitute
