"""The loops that touch every stored number, compiled.

NumPy would need several passes and temporary arrays for each, and then wait on memory. These make
one pass, and leave the interpreter to other threads.
"""

import contextlib
import functools
from collections.abc import Iterator

import numpy as np
from llvmlite import ir
from numpy.typing import NDArray

from analysis.jit import DOUBLE, INTEGER, Code, run
from analysis.study import Floats, Indices

_REACH, _TERMS = 0.2, 23
"""The series for a root is summed within this reach, where its next term is below rounding."""


def _require(is_sound: bool) -> None:
    if not is_sound:
        raise ValueError("the arrays' shapes or places do not agree")


def moments(values: Floats, centre: Floats, slots: Indices, count: int) -> Floats:
    """Sum `values[i] - centre` and its square in `slots[i]`, if that is one of `count` slots."""
    _require(values.shape == (*slots.shape, *centre.shape) and slots.ndim == 1)
    sums = np.zeros((count, 2, *centre.shape))
    run(_moments, sums, values, centre, slots, len(slots), centre.size, count)
    return sums


def _moments(code: Code) -> None:
    sums, values, centre, slots, count, width, room = code.arguments
    with code.loop(count) as i, code.if_then(code.icmp_unsigned("<", slots[i], room)):
        row, first = values.row(i, width), sums.row(slots[i], code.add(width, width))
        second = first.row(INTEGER(1), width)
        with code.loop(width) as j:
            away = code.fsub(row[j], centre[j])
            first[j] = code.fadd(first[j], away)
            second[j] = code.fadd(second[j], code.fmul(away, away))


def changes(values: Floats, new: Indices, base: Indices, percent: NDArray[np.bool_]) -> Floats:
    """Give `values[new] - values[base]`, in per cent of the latter in the columns so marked."""
    _require(values.shape[1:] == percent.shape and new.shape == base.shape == (len(new),))
    out = np.empty((len(new), *percent.shape))
    _require(run(_changes, out, values, new, base, percent, len(new), percent.size, len(values)))
    return out


def _changes(code: Code) -> None:
    out, values, new, base, percent, count, width, height = code.arguments
    with code.loop(count) as i:
        code.stop_unless_below(new[i], height)
        code.stop_unless_below(base[i], height)
        row, after, before = (
            out.row(i, width),
            values.row(new[i], width),
            values.row(base[i], width),
        )
        with code.loop(width) as j:
            is_percent = code.trunc(percent[j], ir.IntType(1))
            unit = code.select(is_percent, code.fmul(before[j], DOUBLE(0.01)), DOUBLE(1))
            row[j] = code.fdiv(code.fsub(after[j], before[j]), unit)


def place(values: Floats, rows: Indices, columns: Indices, out: Floats) -> None:
    """Do `out[np.ix_(rows, columns)] = values.T`."""
    _require(values.shape == (*columns.shape, *rows.shape) and values.ndim == out.ndim == 2)
    _require(run(_place, out, values, rows, columns, *values.shape, *out.shape))


def _place(code: Code) -> None:
    out, values, rows, columns, count, width, height, room = code.arguments
    with code.loop(count) as i:
        code.stop_unless_below(columns[i], room)
    with code.loop(width) as j:
        code.stop_unless_below(rows[j], height)
        row = out.row(rows[j], room)
        with code.loop(count) as i:
            row[columns[i]] = values.row(i, width)[j]


def growth(levels: Floats, years: int, least: float, usual: Floats) -> Floats:
    """Give the last of (scenario, year, row) over the first, and its root of order `years`.

    Both are NaN unless the first is above `least` and the last is not negative. A root is fastest
    near its row's `usual` ratio: there it is a series in `z = (ratio - usual) / (ratio + usual)`.
    """
    _require(levels.ndim == 3 and levels.shape[2:] == usual.shape and levels.shape[1] * years > 0)
    out = np.empty((len(levels), 2, usual.size))
    usual = np.where(usual > 0, usual, 1.0)
    given = levels, np.array([least]), usual, usual ** (1 / years), _series(years)
    run(_growth, out, *given, *levels.shape)
    if (is_far := out[:, 1] < 0).any():
        out[:, 1][is_far] = out[:, 0][is_far] ** (1 / years)
    return out


@functools.cache
def _series(order: int) -> Floats:
    """Expand `f = ((1 + z) / (1 - z)) ** (1 / order)`, from `(1 - z**2) f' = 2 f / order`."""
    terms = [1.0, 2 / order]
    for k in range(1, _TERMS - 1):
        terms.append((2 / order * terms[k] + (k - 1) * terms[k - 1]) / (k + 1))
    return np.array(terms)


def _growth(code: Code) -> None:
    """A root that is out of the series' reach is left as -1."""
    out, levels, least, usual, usual_root, series, count, steps, width = code.arguments
    least, terms = least[INTEGER(0)], [series[INTEGER(k)] for k in range(_TERMS)]
    with code.loop(count) as i:
        ratios = out.row(i, code.add(width, width))
        roots = ratios.row(INTEGER(1), width)
        first = levels.row(i, code.mul(steps, width))
        last = first.row(code.sub(steps, INTEGER(1)), width)
        with code.loop(width) as j:
            start, end = first[j], last[j]
            is_defined = code.and_(
                code.fcmp_ordered(">", start, least), code.fcmp_ordered(">=", end, DOUBLE(0))
            )
            ratios[j] = ratio = code.select(is_defined, code.fdiv(end, start), DOUBLE(np.nan))
            z = code.fdiv(code.fsub(ratio, usual[j]), code.fadd(ratio, usual[j]))
            sums, power = terms, z
            while len(sums) > 1:  # Estrin's scheme, whose steps do not wait on one another
                pairs = zip(sums[::2], sums[1::2], strict=False)
                joined = [code.fadd(low, code.fmul(high, power)) for low, high in pairs]
                sums, power = joined + sums[2 * len(joined) :], code.fmul(power, power)
            is_far = code.fcmp_ordered(">", code.fmul(z, z), DOUBLE(_REACH**2))
            roots[j] = code.select(is_far, DOUBLE(-1), code.fmul(sums[0], usual_root[j]))


def histogram(values: Floats, least: Floats, scale: Floats, bins: int) -> Indices:
    """Count each row's values by bin: `(value - least) * scale`, rounded down and kept in range."""
    _require(values.ndim == 2 and least.shape == scale.shape == (len(values),) and bins > 0)
    sizes = np.zeros((len(values), bins), np.int64)
    run(_histogram, sizes, values, least, scale, *values.shape, bins)
    return sizes


def _histogram(code: Code) -> None:
    sizes, bins = code.arguments[0], code.arguments[6]
    with code.loop(code.arguments[4]) as i, _each_value(code, i) as (_, found):
        row = sizes.row(i, bins)
        row[found] = code.add(row[found], INTEGER(1))


def members(
    values: Floats, least: Floats, scale: Floats, wanted: NDArray[np.bool_], room: int
) -> Floats:
    """Pick each row's values in the `wanted` bins of `histogram`, and fill up with infinity."""
    _require(values.ndim == wanted.ndim == 2 and wanted.shape[1] > 0)
    _require(least.shape == scale.shape == wanted.shape[:1] == (len(values),))
    out = np.full((len(values), room), np.inf, values.dtype)
    _require(run(_members, out, values, least, scale, *values.shape, wanted.shape[1], wanted, room))
    return out


def _members(code: Code) -> None:
    out, *_, count, _, bins, wanted, room = code.arguments
    taken = code.alloca(INTEGER)
    with code.loop(count) as i:
        code.store(INTEGER(0), taken)
        with (
            _each_value(code, i) as (value, found),
            code.if_then(code.trunc(wanted.row(i, bins)[found], ir.IntType(1)), likely=False),
        ):
            code.stop_unless_below(slot := code.load(taken), room)
            out.row(i, room)[slot] = value
            code.store(code.add(slot, INTEGER(1)), taken)


@contextlib.contextmanager
def _each_value(code: Code, row: ir.Value) -> Iterator[tuple[ir.Value, ir.Value]]:
    """Loop over a row's values and their bins. NaN goes to the first."""
    values, least, scale, _, width, bins = code.arguments[1:7]
    least, scale, top = least[row], scale[row], code.sitofp(code.sub(bins, INTEGER(1)), DOUBLE)
    with code.loop(width) as j:
        value = values.row(row, width)[j]
        found = code.fmul(code.fsub(value, least), scale)
        found = code.select(code.fcmp_ordered(">", found, DOUBLE(0)), found, DOUBLE(0))
        found = code.select(code.fcmp_ordered("<", found, top), found, top)
        yield value, code.fptosi(found, INTEGER)
