"""The loop that runs a tape."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from llvmlite import ir

from cge_model.protocol import LANES
from cge_model.solve.compile.tape import Opcode
from cge_model.solve.kernel import elementary
from cge_model.solve.kernel.emit import (
    DOUBLE,
    DOUBLES,
    INTEGER,
    POINTER,
    WORD,
    Function,
    LoopVariable,
    Memory,
    Value,
)

_UNARY: dict[Opcode, Callable[[Value], Value]] = {
    Opcode.RECIPROCAL: lambda x: 1.0 / x,
    Opcode.EXP: elementary.exp,
    Opcode.LOG: elementary.log,
    Opcode.EXPM1: elementary.expm1,
    Opcode.LOG1P: elementary.log1p,
    Opcode.SQRT: lambda x: x.call("sqrt"),
    Opcode.ABS: lambda x: x.call("fabs"),
}


_SHORT = ((1, 0), (2, 0), (0, 1), (1, 1))
"""The commonest numbers of plain terms and of products, which get loops of their own."""
_LONG = 8  # plain terms, from which two running totals are quicker than one


class _Stream:
    """Reads an array from its start onwards."""

    def __init__(self, pointer: Value, kind: ir.Type) -> None:
        self._next, self._kind = LoopVariable(pointer), kind

    @property
    def rest(self) -> Memory:
        return Memory(self._next.value, self._kind)

    def take(self) -> Value:
        memory = self.rest
        self._next.value = memory.shifted(1).pointer
        return memory[0].cast("zext", INTEGER) if self._kind == WORD else memory[0].spread()


def define(module: ir.Module) -> None:
    """Define `run(words, numbers, workspace, state, blocks)`.

    `state` points at one block's first lane in a state that is `blocks` blocks wide. The result has
    a bit for each lane whose stored values all kept their limits. Python evaluates the right of an
    assignment first, so an instruction takes the words that it reads before the one that it writes.
    """
    f = Function(module, "run", POINTER, POINTER, POINTER, POINTER, INTEGER)
    words, numbers = _Stream(f.arguments[0], WORD), _Stream(f.arguments[1], DOUBLE)
    work, state = Memory(f.arguments[2], DOUBLES), Memory(f.arguments[3], DOUBLES)
    blocks = f.arguments[4]
    valid = LoopVariable(f.constant(ir.VectorType(ir.IntType(1), LANES), 1))

    def add_term(total: LoopVariable) -> None:
        total.value = work[words.take()].times_plus(numbers.take(), total.value)

    def add_product(total: LoopVariable) -> None:
        product = work[words.take()] * work[words.take()]
        total.value = product.times_plus(numbers.take(), total.value)

    def operand(plain: Value | int, pairs: Value | int, is_long: bool = False) -> Value:
        total = LoopVariable(numbers.take())
        if is_long and isinstance(plain, Value):
            other = LoopVariable(f.constant(DOUBLES, 0.0))
            with f.loop(plain.emit("lshr", 1)):
                add_term(total)
                add_term(other)
            total.value, plain = total.value + other.value, plain & 1
        f.repeat(plain, lambda: add_term(total))
        f.repeat(pairs, lambda: add_product(total))
        return total.value

    dispatch = f.jump(f.builder.append_basic_block())
    f.builder.position_at_end(dispatch)
    code = words.take()
    with f.builder.if_then(code.compare("==", Opcode.END).ir):
        f.builder.ret(valid.value.bits().ir)
    plain, pairs, count = words.take(), words.take(), words.take()

    @contextmanager
    def case(condition: Value) -> Iterator[Value]:
        """Do the body for each instruction of the run, and then go to the next run."""
        with f.builder.if_then(condition.ir):
            with f.loop(count) as index:
                yield index
            f.jump(dispatch)

    with case(code.compare("==", Opcode.PRODUCT)):
        work[words.take()] = work[words.take()] * work[words.take()]
    with case(code.compare("==", Opcode.LOAD)):
        work[words.take()] = state[words.take() * blocks]
    with case(code.compare("==", Opcode.STORE)):
        state[words.take() * blocks] = value = operand(plain, pairs)
        valid.value &= value.compare(">", numbers.take()) & value.compare("<", numbers.take())

    # The run's operands come first and its function after, in a loop of its own: two short chains
    # of dependent steps overlap better than a long one.
    length = plain + pairs * 2 + 1
    targets, applied = words.rest.shifted(length - 1), f.builder.append_basic_block()

    def operands(is_shape: Value, plain: Value | int, pairs: Value | int, is_long: bool) -> None:
        with f.builder.if_then(is_shape.ir):
            with f.loop(count):
                work[words.take()] = operand(plain, pairs, is_long)
            f.jump(applied)

    for a, b in _SHORT:
        operands(plain.compare("==", a) & pairs.compare("==", b), a, b, is_long=False)
    operands(plain.compare("<", _LONG), plain, pairs, is_long=False)
    operands(plain.compare(">=", _LONG), plain, pairs, is_long=True)
    f.builder.position_at_end(f.jump(applied))
    with f.builder.if_then(code.compare("==", Opcode.SUM).ir):
        f.jump(dispatch)
    for opcode, function in _UNARY.items():
        with case(code.compare("==", opcode)) as index:
            slot = targets[index * length].cast("zext", INTEGER)
            work[slot] = function(work[slot])
    f.jump(dispatch)
