"""Cross-entropy estimation, and its two usual cases: balancing a SAM, and generalised RAS."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from cge_model.data.balancing.newton import minimise
from cge_model.data.balancing.totals import EntropyProblem, Total, stack
from cge_model.errors import InputError, lines_of, listing
from cge_model.protocol import Array

Names = Sequence[Sequence[str]]
"""For each axis of a table, the name of each position along it."""

_TOLERANCE = 1e-9
"""The largest miss accepted, as a share of a total's size: totals may disagree by this much."""
_REMEDY = "Correct or widen a total, free a fixed cell, or give an empty cell a prior value."


def cross_entropy(
    prior: ArrayLike,
    totals: Sequence[Total],
    *,
    fixed: ArrayLike | None = None,
    names: Names | None = None,
) -> Array:
    """Return the table nearest to the prior that meets the totals.

    Nearest means the least sum(|prior| * (z log z - z + 1)), where z = cell / prior. Zeros stay
    zero, signs are kept, and the cells marked in `fixed` keep the prior's value. A cell is emptied
    only where a total of zero over cells of one sign asks for it.
    """
    table = np.array(prior, float, order="C")
    cells = table.reshape(-1)
    if not np.isfinite(cells).all():
        places = _name_cells(np.flatnonzero(~np.isfinite(cells)), table.shape, names)
        raise InputError(f"The prior is not a number in {places}.")
    free = (cells != 0) & ~np.broadcast_to(np.asarray(fixed, bool), table.shape).ravel()
    weights = stack(totals, table.shape)
    leeway = _TOLERANCE * (abs(weights) @ abs(cells * ~free))
    given = weights @ (cells * ~free)
    low = np.array([total.low for total in totals]) - given
    high = np.array([total.high for total in totals]) - given

    may_empty = np.array([not isinstance(total, _Balance) for total in totals], bool)
    while (emptied := _emptied(weights, cells * free, low, high, leeway, may_empty)).any():
        cells[emptied], free[emptied] = 0, False
    movable = abs(weights) @ free > 0
    if stuck := [
        f"  {totals[i]}, but its cells are all empty or fixed, and give {given[i]:,.12g}"
        for i in np.flatnonzero(~movable & ((low > leeway) | (high < -leeway))).tolist()
    ]:
        raise InputError("\n".join(["These totals cannot be met:", *stuck, _REMEDY]))

    rows = np.flatnonzero(movable & (np.isfinite(low) | np.isfinite(high)))
    if not len(rows):
        return table
    system = EntropyProblem(cells[free], weights[rows][:, free], low[rows], high[rows])
    with np.errstate(all="ignore"):
        ratios, settled = minimise(system)
        estimate = system.prior * ratios
        met = system.misses(estimate) <= _TOLERANCE * system.sizes(estimate) + leeway[rows]
        vanishing = np.flatnonzero(free)[ratios < 1e-7 * min(ratios.max(), 1)]
    if not met.all() or (len(vanishing) and not settled):
        lost = _name_cells(vanishing, table.shape, names)
        raise InputError(_explain(system, [totals[i] for i in rows.tolist()], met, lost))
    cells[free] = estimate
    return table


def balance(
    prior: ArrayLike,
    accounts: Sequence[str],
    totals: Sequence[Total] = (),
    *,
    fixed: ArrayLike | None = None,
) -> Array:
    """Return the nearest SAM in which every account pays what it receives and the totals hold."""
    return cross_entropy(
        prior, [*balances(accounts), *totals], fixed=fixed, names=(accounts, accounts)
    )


def balances(accounts: Sequence[str]) -> Iterator[Total]:
    """The totals which say that each account of a SAM pays what it receives."""
    for name, own in zip(accounts, np.eye(len(accounts), dtype=np.int8), strict=True):
        yield _Balance.exact(f'receipts less payments of "{name}"', own[:, None] - own, 0.0)


def gras(
    prior: ArrayLike,
    row_totals: ArrayLike,
    column_totals: ArrayLike,
    *,
    fixed: ArrayLike | None = None,
    names: Names | None = None,
) -> Array:
    """Scale rows and columns to their totals: generalised RAS. A total of NaN is left free.

    Positive cells are multiplied by a factor for the row and one for the column, and negative
    cells are divided by them. Without negative cells this is RAS.
    """
    shape = np.shape(prior)
    down, across = np.asarray(row_totals, float), np.asarray(column_totals, float)
    if shape != down.shape + across.shape:
        raise InputError(
            f"A table shaped {shape} cannot take {down.size} row and {across.size} column totals."
        )
    if abs(down.sum() - across.sum()) > _TOLERANCE * abs(down).sum():
        raise InputError(
            f"The row totals add up to {down.sum():,.12g} and the column totals to "
            f"{across.sum():,.12g}. They must agree."
        )
    axes: Sequence[NDArray[np.int_]] = np.indices(shape, sparse=True)
    totals = [
        Total.exact(_name_line(axis, i, names), np.broadcast_to(position == i, shape), target)
        for axis, position in enumerate(axes)
        for i, target in enumerate((down, across)[axis])
        if not np.isnan(target)
    ]
    return cross_entropy(prior, totals, fixed=fixed, names=names)


class _Balance(Total):
    """The total which says that an account's receipts less its payments are zero.

    Unlike a zero that the user gives, it may not be met by emptying the account's cells.
    """


def _emptied(
    weights: sparse.csr_array,
    free: Array,
    low: Array,
    high: Array,
    leeway: Array,
    allowed: NDArray[np.bool_],
) -> NDArray[np.bool_]:
    """Mark the cells of totals that leave no room for terms of the one sign that they have."""
    terms = weights @ sparse.diags_array(np.sign(free))
    adds, subtracts = (terms > 0).sum(axis=1) > 0, (terms < 0).sum(axis=1) > 0
    no_room = (~subtracts & (abs(high) <= leeway)) | (~adds & (abs(low) <= leeway))
    return abs(terms).T @ (no_room & allowed) > 0


def _explain(system: EntropyProblem, totals: list[Total], met: NDArray[np.bool_], lost: str) -> str:
    from cge_model.data.balancing.conflict import conflict

    if culprits := conflict(system):
        heading = "No table with the prior's signs and zeros meets all of these:"
    else:
        culprits = np.flatnonzero(~met).tolist()
        heading = (
            f"The totals can be met only by emptying {lost}."
            if lost
            else "No estimate was found. These totals were still missed:"
        )
    return f"{heading}{lines_of([str(totals[i]) for i in culprits], 20)}\n{_REMEDY}"


def _name_line(axis: int, position: int, names: Names | None) -> str:
    word = ("row", "column")[axis] if axis < 2 else "layer"
    return f'{word} "{names[axis][position]}"' if names else f"{word} {position + 1}"


def _name_cells(places: NDArray[np.intp], shape: tuple[int, ...], names: Names | None) -> str:
    return listing(
        [
            f"({', '.join(_name_line(axis, i, names) for axis, i in enumerate(place))})"
            for place in np.transpose(np.unravel_index(places, shape))
        ]
    )
