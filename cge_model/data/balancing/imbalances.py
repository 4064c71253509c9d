"""Gaps between what accounts receive and pay: removing those of rounding, explaining the rest."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cge_model.errors import InputError, lines_of
from cge_model.io.matrix import Matrix
from cge_model.io.numbers import amount
from cge_model.protocol import Array

_OF_ACCOUNT = 5e-5
"""Rounding to five significant digits can leave this share of an account's total."""
_OF_ALL = 5e-7
"""A gap below this share of the sum of all cells, a few millionths of GDP, is always removed."""
_DUST = 1e-12
"""A cell below this share of the largest is a placeholder, put there only to avoid a zero."""


def gaps_of(values: Array) -> Array:
    """Receipts less payments, by account."""
    return np.asarray(values.sum(axis=1) - values.sum(axis=0))


def _sizes(values: Array) -> Array:
    cells = np.abs(values)
    return np.maximum(cells.sum(axis=0), cells.sum(axis=1)) - np.diag(cells)


def rounding_step(values: Array) -> float:
    """The largest usual step of which every cell is a multiple; 0 if there is none."""
    cells = np.unique(np.abs(values[values != 0]))
    smallest = float(cells[0])
    power = 10.0 ** np.floor(np.log10(smallest * (1 + 1e-9)))
    for step in (smallest, *(power / 10**k for k in range(10))):
        counts = cells / step
        if counts[-1] < 1e11 and (np.abs(counts - np.round(counts)) < 1e-4).all():
            return float(step)
    return 0.0


def _steps_of_digits(values: Array) -> Array:
    """Each cell's last place, if all are rounded to three to eight significant digits; else 0."""
    sizes = np.abs(values[values != 0])
    decades = 10.0 ** np.floor(np.log10(sizes * (1 + 1e-12)))
    steps = np.zeros_like(values)
    for digits in range(2, 9):
        counts = sizes / decades * 10 ** (digits - 1)
        if (np.abs(counts - np.round(counts)) < 1e-5).all():
            steps[values != 0] = decades / 10 ** (digits - 1) * (digits > 2)
            break
    return steps


def unbalanced(matrix: Matrix, tolerance: float | None = None) -> list[int]:
    """The accounts whose gap is more than rounding explains, the largest gap first."""
    values = matrix.values
    gaps, sizes = np.abs(gaps_of(values)), _sizes(values)
    if tolerance is not None:
        allowed = max(tolerance, 1e-12) * sizes
    else:
        step = rounding_step(values)
        # Each cell is off by up to half its step. Of the zeros, some were small numbers.
        steps = np.maximum(_steps_of_digits(values), step)
        variance = np.where(values != 0, 1.0, 0.25 * matrix.written) * steps**2 / 12
        # Rounding leaves gaps all over a SAM. In one that otherwise adds up, a gap is a mistake.
        if np.count_nonzero(gaps > step / 2) <= max(2, np.count_nonzero(sizes) / 8):
            rounding = step * (1.01 if step < 1e-3 * sizes.max() else 0.0)
        else:
            rounding = np.maximum(4.5 * np.sqrt((variance + variance.T).sum(axis=0)), 1.01 * step)
        allowed = np.maximum(np.maximum(rounding, _OF_ACCOUNT * sizes), _OF_ALL * sizes.sum())
    return [int(i) for i in np.argsort(-gaps, kind="stable") if gaps[i] > allowed[i]]


def without_gaps(matrix: Matrix, tolerance: float | None, path: str) -> tuple[Matrix, list[str]]:
    """Return the matrix balanced to machine precision, and what that took."""
    if wrong := unbalanced(matrix, tolerance):
        raise InputError(diagnosis(matrix, wrong, path))
    values, changes = matrix.values, []
    dust = (values != 0) & (np.abs(values) < _DUST * np.abs(values).max())
    if dust.any():
        changes.append(f"Zeroed {dust.sum()} cells of at most {np.abs(values[dust]).max():.2g}.")
    balanced = nearest_balanced(values * ~dust)
    gaps = np.abs(gaps_of(values))
    if (gaps > 1e-12 * _sizes(values)).any():
        changes.append(
            f"Removed rounding gaps; the largest, of {matrix.accounts[gaps.argmax()]}, was "
            f"{amount(gaps.max())}. No cell moved by more than "
            f"{amount(np.abs(balanced - values).max())}."
        )
    return replace(matrix, values=balanced), changes


def nearest_balanced(values: Array) -> Array:
    """Least squares, weighted by size: a cell moves by |cell| x (payer's - receiver's factor).

    The factors solve a graph Laplacian. A cell that would lose its sign is emptied instead.
    """
    values = values.copy()
    while True:
        weights = np.abs(values)
        np.fill_diagonal(weights, 0.0)
        links = weights + weights.T
        degree = links.sum(axis=1)
        root = np.sqrt(np.where(degree, degree, 1.0))
        # The ridge fixes the factors' level, which is otherwise free; repeating undoes its bias.
        inverse = np.linalg.inv((1 + 1e-10) * np.eye(len(root)) - links / root / root[:, None])
        moved = values.copy()
        for _ in range(3):
            factors = inverse @ (gaps_of(moved) / root) / root
            moved += weights * (factors - factors[:, None])
        lost = (weights > 0) & (moved * np.sign(values) < 1e-6 * weights)
        if not lost.any():
            return moved
        values[lost] = 0.0


def diagnosis(matrix: Matrix, wrong: list[int], path: str) -> str:
    """Say which accounts do not balance, by how much, and where the mistake may be."""
    received, paid = matrix.values.sum(axis=1), matrix.values.sum(axis=0)
    width, gaps = max(len(matrix.accounts[i]) for i in wrong[:12]), []
    for i in wrong:
        share = abs(received[i] - paid[i]) / max(abs(received[i]), abs(paid[i]))
        per_cent = float(f"{100 * share:.2g}")
        gaps.append(
            f"{matrix.accounts[i]:{width}}  receives {amount(received[i])}  pays "
            f"{amount(paid[i])}  (gap {amount(received[i] - paid[i])}, {per_cent:g}%)"
        )
    heading = f"{matrix.source}: {len(wrong)} of {len(paid)} accounts do not balance."
    lines = [heading + lines_of(gaps), *_likeliest_cells(matrix, wrong), *matrix.notes]
    lines.append(f"Correct the cells, or run: cge sam balance {quoted(path)}")
    return "\n".join(lines)


def quoted(path: str) -> str:
    """A path as one word of a command, in Windows' shells too."""
    return path if re.fullmatch(r"[\w./:-]+", path) else f'"{path}"'


def _likeliest_cells(matrix: Matrix, wrong: list[int]) -> Iterator[str]:
    """Name the cells that would explain two gaps of the same size and opposite signs."""
    gaps, names = gaps_of(matrix.values), matrix.accounts
    short = [j for j in wrong if gaps[j] < 0]
    for i in [i for i in wrong if gaps[i] > 0][:4]:
        j = min(short, key=lambda j: abs(gaps[i] + gaps[j]), default=None)
        if j is None or abs(gaps[i] + gaps[j]) > 0.05 * gaps[i]:
            continue
        short.remove(j)
        gap = (gaps[i] - gaps[j]) / 2
        options = [(i, j, matrix.values[i, j], -gap), (j, i, matrix.values[j, i], gap)]
        options.sort(key=lambda option: _oddness(*option[2:]))
        first, second = (
            f"{matrix.cell(names[row], names[column])} would explain {both}: it is "
            f"{amount(now)}, and would be {amount(now + change)}."
            for (row, column, now, change), both in zip(
                options,
                ("both" if len(wrong) == 2 else f"{names[i]} and {names[j]}", "them too"),
                strict=True,
            )
        )
        yield f"The cell in {first}"
        if _oddness(*options[1][2:]) < 3:
            yield f"The cell in {second}"


def _oddness(now: float, change: float) -> int:
    """How unlikely a correction is, from 0 to 3.

    A slipped decimal mark or sign is likeliest, then a wrong number, a missing one, and last a cell
    that would become negative.
    """
    then = now + change
    if now and np.isclose(abs(then / now), 10.0 ** np.arange(-3, 4), rtol=1e-3).any():
        return 0
    if now and then / now > -1e-3:
        return 1
    return 2 if then > 0 else 3
