"""Turn numbers by scenario into numbers by cell, in tiles that fit the processor's registers."""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numpy.typing import NDArray

from analysis.loops.jit import DOUBLE, INTEGER, Array, Code, require, run
from analysis.study import Floats, Indices

_SIDE = 8
_DOUBLES = ir.VectorType(DOUBLE, _SIDE)
_TOO_LOW = 2


def place(values: Floats, rows: Indices, columns: Indices, out: Floats) -> None:
    """Do `out[np.ix_(rows, columns)] = values.T`."""
    require(values.shape == (*columns.shape, *rows.shape) and values.ndim == out.ndim == 2)
    values = values.astype(float, copy=False)
    if len(rows):
        rows, values = _widened(rows), _widened(values)
        require(run(_place, out, *out.shape, rows, len(rows), columns, len(columns), values))


def _place(code: Code) -> None:
    width, values = code.arguments[4], code.arguments[7]
    _in_tiles(code, lambda i, j: values.row(i, width).several(j, _SIDE))


def place_changes(
    values: Floats,
    sides: tuple[Indices, Indices],
    floors: Floats,
    rows: Indices,
    columns: Indices,
    out: Floats,
) -> bool:
    """Place `values[new] - values[base]`, in per cent of the latter where a floor is not NaN.

    Give up, and return False, on meeting a base that is not above its floor.
    """
    new, base = sides
    require(values.shape[1:] == floors.shape == rows.shape and values.ndim == out.ndim == 2)
    require(new.shape == base.shape == columns.shape == (len(new),) and rows.size > 0)
    values, floors = values.astype(float, copy=False), floors.astype(float, copy=False)
    rows, given = _widened(rows), (_widened(values), len(values), new, base, _widened(floors))
    ending = run(_place_changes, out, *out.shape, rows, len(rows), columns, len(columns), *given)
    require(ending)
    return ending != _TOO_LOW


def _place_changes(code: Code) -> None:
    width, _, count, values, height, new, base, floors = code.arguments[4:]
    with code.loop(count) as i:
        code.stop_unless_below(new[i], height)
        code.stop_unless_below(base[i], height)

    def changes(i: ir.Value, j: ir.Value) -> ir.Value:
        after, before = (values.row(side[i], width).several(j, _SIDE) for side in (new, base))
        floor = floors.several(j, _SIDE)
        lows = code.bitcast(code.fcmp_ordered("<=", before, floor), ir.IntType(_SIDE))
        with code.if_then(code.icmp_unsigned("!=", lows, lows.type(0)), likely=False):
            code.ret(INTEGER(_TOO_LOW))
        per_cent = code.fmul(before, _DOUBLES(0.01))
        unit = code.select(code.fcmp_ordered("==", floor, floor), per_cent, _DOUBLES(1.0))
        return code.fdiv(code.fsub(after, before), unit)

    _in_tiles(code, changes)


def _widened(values: NDArray[Any]) -> NDArray[Any]:
    """Repeat the last cell until there are enough for a tile."""
    width = values.shape[-1]
    return values if width >= _SIDE else values[..., np.minimum(np.arange(_SIDE), width - 1)]


def _in_tiles(code: Code, cells_of: Callable[[ir.Value, ir.Value], ir.Value]) -> None:
    """Write out `cells_of(pair, first cell)`. Tiles at the edges repeat some of the work."""
    out, height, room, rows, width, columns, count = code.arguments[:7]
    for places, size, end in (rows, width, height), (columns, count, room):
        with code.loop(size) as k:
            code.stop_unless_below(places[k], end)
    steps = [INTEGER(k) for k in range(_SIDE)]
    with code.loop(width, _SIDE) as start:
        j = code.least(start, code.sub(width, INTEGER(_SIDE)))
        targets: list[Array] = [out.row(rows[code.add(j, k)], room) for k in steps]
        with code.loop(count, _SIDE) as first:
            pairs = [code.least(code.add(first, k), code.sub(count, INTEGER(1))) for k in steps]
            tile = _transposed(code, [out.narrowed(cells_of(i, j)) for i in pairs])
            places, in_a_run = [columns[i] for i in pairs], ir.IntType(1)(1)
            for at, k in zip(places, steps, strict=True):
                in_a_run = code.and_(in_a_run, code.icmp_signed("==", code.sub(at, k), places[0]))
            with code.if_else(in_a_run) as (together, apart):
                with together:
                    for target, numbers in zip(targets, tile, strict=True):
                        target[places[0]] = numbers
                with apart:
                    for target, numbers in zip(targets, tile, strict=True):
                        for at, k in zip(places, steps, strict=True):
                            target[at] = code.extract_element(numbers, k)


def _transposed(code: Code, tile: list[ir.Value]) -> list[ir.Value]:
    """Riffling the two halves of a square, once for each halving of its side, transposes it."""
    half, order = _SIDE // 2, ir.VectorType(ir.IntType(32), _SIDE)
    riffle = [k + side for k in range(_SIDE) for side in (0, _SIDE)]
    for _ in range(half.bit_length()):
        tile = [
            code.shuffle_vector(tile[k], tile[k + half], order(picks))
            for k in range(half)
            for picks in (riffle[:_SIDE], riffle[_SIDE:])
        ]
    return tile
