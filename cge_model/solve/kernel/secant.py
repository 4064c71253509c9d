"""The linear algebra of a quasi-Newton step.

A step only has to point the right way, since the residual decides when to stop. So all of it is in
single precision, which halves the time and the memory.
"""

from llvmlite import ir

from cge_model.protocol import LANES
from cge_model.solve.kernel.emit import (
    DOUBLES,
    INTEGER,
    POINTER,
    WORD,
    Function,
    LoopVariable,
    Memory,
    Value,
)

ROWS = 6
"""A matrix is stored in bands of this many rows, each band column by column. Six rows of sums fill
the registers of AVX2 and of NEON; more would spill to memory."""

GROUP = 4
"""How many partners' steps correct each unknown's."""

_SINGLE = ir.FloatType()
_SINGLES = ir.VectorType(_SINGLE, LANES)
_LONGEST_STEP = 1.0  # in logarithms, or in units of the base value
_INDEPENDENT = 1e-9  # the squared share of a secant that must be new for it to be kept


def define(module: ir.Module) -> None:
    """Define `gauge`, `complement`, `project`, `multiply` and `advance`."""
    _gauge(module)
    _complement(module)
    _project(module)
    _multiply(module)
    _advance(module)


def _gauge(module: ir.Module) -> None:
    """`gauge(n, residuals, limits, rounded)` writes the residuals in single precision.

    It returns a bit for each lane whose largest residual exceeds its first limit, and above those a
    bit for each that exceeds its second. That residual is written after the limits.
    """
    f = Function(module, "gauge", INTEGER, *[POINTER] * 3)
    n, residuals, limits = f.arguments[0], *(Memory(p, DOUBLES) for p in f.arguments[1:3])
    rounded = Memory(f.arguments[3], _SINGLES)
    with f.loop(n) as i:
        rounded[i] = residuals[i].cast("fptrunc", _SINGLES)
    limits[2] = largest = _largest(rounded, n).cast("fpext", DOUBLES)
    first, second = (largest.compare(">", limits[k]).bits() for k in (0, 1))
    f.builder.ret((first + second.emit("shl", LANES)).ir)


def _complement(module: ir.Module) -> None:
    """`complement(n, sweeps, matrix, units, rows, sides, moved, y)` solves a linear problem.

    It seeks y with min(held − y, other / unit − moved − matrix · y) = 0 in each lane, by projected
    Gauss-Seidel. The matrix is stored by rows, and its diagonal is 1. For each pair, `rows` says
    which two of the `sides` are the held one and the other.
    """
    f = Function(module, "complement", INTEGER, INTEGER, *[POINTER] * 6)
    n, sweeps = f.arguments[:2]
    kinds = _SINGLE, _SINGLE, INTEGER, DOUBLES, _SINGLES, _SINGLES
    matrix, units, rows, sides, moved, y = map(Memory, f.arguments[2:], kinds)
    with f.loop(n) as i:
        y[i] = f.constant(_SINGLES, 0.0)
    with f.loop(sweeps), f.loop(n) as i:
        held, other = (sides[rows[i * 2 + k]].cast("fptrunc", _SINGLES) for k in (0, 1))
        total = LoopVariable(other / units[i].spread() - moved[i] + y[i])
        with f.loop(n) as j:
            total.value = y[j].times_plus(-matrix[i * n + j].spread(), total.value)
        y[i] = held.where(held.compare("<", total.value), total.value)
    f.builder.ret(INTEGER(0))


def _project(module: ir.Module) -> None:
    """`project(n, k, last, step, rest, history)` starts step `k`, from the residuals in `rest`.

    The last step and the change in the residuals that it made join the history, orthonormalised.
    The history then gives `step` for the part of the residuals that it spans, leaving `rest`.
    """
    f = Function(module, "project", INTEGER, INTEGER, *[POINTER] * 4)
    n, k = f.arguments[:2]
    last, step, rest, history = (Memory(p, _SINGLES) for p in f.arguments[2:])

    def secant(j: Value) -> tuple[Memory, Memory]:
        return history.shifted(j * n * 2), history.shifted(j * n * 2 + n)

    def eliminate(change: Memory, move: Memory, count: Value) -> None:
        with f.loop(count) as j:
            known_change, known_move = secant(j)
            weight = -_dot(known_change, change, n)
            with f.loop(n) as i:
                change[i] = known_change[i].times_plus(weight, change[i])
                move[i] = known_move[i].times_plus(weight, move[i])

    with f.builder.if_then(k.compare(">", 0).ir):
        change, move = secant(k - 1)
        with f.loop(n) as i:
            change[i], move[i] = rest[i] - last[i], step[i]
        whole = _dot(change, change, n)
        eliminate(change, move, k - 1)
        new = _dot(change, change, n)
        factor = (1.0 / new.call("sqrt")).where(new.compare(">", whole * _INDEPENDENT), 0.0)
        with f.loop(n) as i:
            change[i], move[i] = change[i] * factor, move[i] * factor
    with f.loop(n) as i:
        last[i], step[i] = rest[i], f.constant(_SINGLES, 0.0)
    eliminate(rest, step, k)
    f.builder.ret(INTEGER(0))


def _multiply(module: ir.Module) -> None:
    """`multiply(n, bands, matrix, vectors, product)` applies one matrix to every lane."""
    f = Function(module, "multiply", INTEGER, INTEGER, POINTER, POINTER, POINTER)
    n, bands, matrix = f.arguments[0], f.arguments[1], Memory(f.arguments[2], _SINGLE)
    vectors, product = (Memory(p, _SINGLES) for p in f.arguments[3:])
    with f.loop(bands) as band:
        totals = [LoopVariable(f.constant(_SINGLES, 0.0)) for _ in range(ROWS)]
        with f.loop(n) as j:
            column, vector = matrix.shifted((band * n + j) * ROWS), vectors[j]
            for row, total in enumerate(totals):
                total.value = vector.times_plus(column[row].spread(), total.value)
        for row, total in enumerate(totals):
            product[band * ROWS + row] = total.value
    f.builder.ret(INTEGER(0))


def _advance(module: ir.Module) -> None:
    """`advance(n, lanes, point, step, product, corrected, partners, weights)` takes a step.

    The product completes the step, which only some lanes take. For the first `corrected` unknowns,
    their partners' products are weighted and added.
    """
    f = Function(module, "advance", INTEGER, INTEGER, *[POINTER] * 3, INTEGER, POINTER, POINTER)
    n, point = f.arguments[0], Memory(f.arguments[2], DOUBLES)
    step, product = (Memory(p, _SINGLES) for p in f.arguments[3:5])
    partners, weights = Memory(f.arguments[6], WORD), Memory(f.arguments[7], _SINGLES)
    bits = f.arguments[1].cast("trunc", ir.IntType(LANES))
    chosen = bits.cast("bitcast", ir.VectorType(ir.IntType(1), LANES))
    with f.loop(n) as i:
        step[i] = step[i] - product[i]
    with f.loop(f.arguments[5]) as i:
        total = step[i]
        for place in (i * GROUP + k for k in range(GROUP)):
            partner = product[partners[place].cast("zext", INTEGER)]
            total = partner.times_plus(-weights[place], total)
        step[i] = total
    length = _largest(step, n)
    factor = (_LONGEST_STEP / length).where(length.compare(">", _LONGEST_STEP), 1.0)
    with f.loop(n) as i:
        step[i] = (step[i] * factor).where(chosen, 0.0)
        point[i] = point[i] + step[i].cast("fpext", DOUBLES)
    f.builder.ret(INTEGER(0))


def _dot(a: Memory, b: Memory, n: Value) -> Value:
    total = LoopVariable(n.function.constant(a.kind, 0.0))
    with n.function.loop(n) as i:
        total.value = a[i].times_plus(b[i], total.value)
    return total.value


def _largest(values: Memory, n: Value) -> Value:
    """The largest size in each lane; NaN if any value is not finite."""
    largest, zero = (LoopVariable(n.function.constant(values.kind, 0.0)) for _ in range(2))
    with n.function.loop(n) as i:
        size = values[i].call("fabs")
        largest.value = size.where(size.compare(">", largest.value), largest.value)
        zero.value += size - size
    return largest.value + zero.value
