"""The two loops that touch every stored number, compiled by LLVM.

NumPy needs eight passes and four temporary arrays for them, and then waits on memory. These read a
row group while it is still in the processor's cache, and leave the interpreter to other threads.
"""

import contextlib
import ctypes
import functools
import math
import threading
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from llvmlite import binding, ir

from analysis.study import Floats, Indices

_INTEGER, _DOUBLE = ir.IntType(64), ir.DoubleType()
_TYPES = {"l": _INTEGER, "q": _INTEGER, "d": _DOUBLE, "f": ir.FloatType()}
_COMPILING = threading.Lock()


def add_moments(values: Floats, centre: Floats, slots: Indices, sums: Floats) -> None:
    """Count each of the values into its slot, unless there is no such slot.

    With `away = values[i] - centre`, this is `sums[slots[i]] += away, away**2`.
    """
    if values.shape != (len(slots), *centre.shape) or sums.shape[1:] != (2, *centre.shape):
        raise ValueError("the shapes do not agree")
    given = _plain(values, np.float64), _plain(centre, np.float64), _plain(slots, np.int64)
    _run(_add_moments, sums, *given, len(slots), centre.size, len(sums))


def _add_moments(code: "_Code") -> None:
    sums, values, centre, slots, count, width, room = code.arguments
    with code.loop(count) as i, code.if_then(code.icmp_unsigned("<", slots[i], room)):
        row, first = values.row(i, width), sums.row(slots[i], code.add(width, width))
        second = first.row(_INTEGER(1), width)
        with code.loop(width) as j:
            away = code.fsub(row[j], centre[j])
            first[j] = code.fadd(first[j], away)
            second[j] = code.fadd(second[j], code.fmul(away, away))


def compare(values: Floats, cells: Indices, pairs: Indices, out: Floats) -> float:
    """Write the changes of (scenario, cell) to (cell, pair), and give the least base of a per cent.

    A row of `cells` is a cell's place in `values`, its place in `out`, and whether its change is
    in per cent rather than a difference. A row of `pairs` is a policy, its baseline, and the pair's
    place in `out`.
    """
    (count, width), (height, room) = values.shape, out.shape
    cells, pairs = _plain(cells, np.int64), _plain(pairs, np.int64)
    if cells.shape[1:] != (3,) or pairs.shape[1:] != (3,):
        raise ValueError("the shapes do not agree")
    sizes = len(cells), len(pairs), count, width, height, room
    least = _run(_compare, out, _plain(values, np.float64), cells, pairs, *sizes)
    if math.isnan(least):
        raise IndexError("a cell or a pair lies outside its array")
    return least


def _compare(code: "_Code") -> None:
    out, values, cells, pairs, cell_count, pair_count, count, width, height, room = code.arguments
    code.refuse_beyond(cells, cell_count, (width, height, _INTEGER(2)))
    code.refuse_beyond(pairs, pair_count, (count, count, room))
    with code.loop(cell_count) as j:
        source, target, percent = cells.triple(j)
        row, is_percent = out.row(target, room), code.trunc(percent, ir.IntType(1))
        with code.loop(pair_count) as i:
            policy, baseline, pair = pairs.triple(i)
            new, base = values.row(policy, width)[source], values.row(baseline, width)[source]
            change = code.fsub(new, base)
            with code.if_else(is_percent) as (relative, absolute):
                with relative:
                    row[pair] = code.fdiv(change, code.fmul(base, _DOUBLE(0.01)))
                    code.keep_least(base)
                with absolute:
                    row[pair] = change


def _plain(values: Any, kind: type) -> Any:
    """Give an array as the loops expect it, which is seldom a copy."""
    values = np.ascontiguousarray(values, kind)
    return values if values.flags.aligned else values.copy()


def _run(define: Callable[["_Code"], None], out: Floats, *given: Any) -> float:
    """Call a loop, compiled for its arrays' types. It writes to `out` alone."""
    if not out.flags.carray or out.dtype not in (np.float32, np.float64):
        raise ValueError("the result's array must be of floats, contiguous and writable")
    arguments = (out, *given)
    kinds = tuple(one.dtype.char if isinstance(one, np.ndarray) else "" for one in arguments)
    with _COMPILING:
        function = _compiled(define, kinds)
    return function(*(one.ctypes.data if isinstance(one, np.ndarray) else one for one in arguments))


class _Array:
    """An array in the generated code. Numbers are rounded to its type as they are stored."""

    def __init__(self, code: "_Code", start: ir.Value, kind: ir.Type) -> None:
        self._code, self._start, self._kind = code, start, kind

    def _at(self, index: ir.Value) -> ir.Value:
        return self._code.gep(self._start, [index], inbounds=True, source_etype=self._kind)

    def row(self, index: ir.Value, width: ir.Value) -> "_Array":
        return _Array(self._code, self._at(self._code.mul(index, width)), self._kind)

    def triple(self, index: ir.Value) -> list[ir.Value]:
        return [self.row(index, _INTEGER(3))[_INTEGER(k)] for k in range(3)]

    def __getitem__(self, index: ir.Value) -> ir.Value:
        return self._code.load(self._at(index), typ=self._kind)

    def __setitem__(self, index: ir.Value, value: ir.Value) -> None:
        self._code.store(self._code.fptrunc(value, self._kind), self._at(index))


class _Code(ir.IRBuilder):
    """A function being written. Each argument is an array of some type, or else an integer."""

    def __init__(self, kinds: tuple[str, ...]) -> None:
        types = [ir.PointerType() if kind else _INTEGER for kind in kinds]
        function = ir.Function(ir.Module(), ir.FunctionType(_DOUBLE, types), "loop")
        super().__init__(function.append_basic_block())
        function.args[0].add_attribute("noalias")
        self.arguments: list[Any] = [
            _Array(self, argument, _TYPES[kind]) if kind else argument
            for argument, kind in zip(function.args, kinds, strict=True)
        ]
        self.least = self.alloca(_DOUBLE)
        self.store(_DOUBLE(math.inf), self.least)

    def keep_least(self, value: ir.Value) -> None:
        """Lower the number that the function returns."""
        least = self.load(self.least)
        self.store(self.select(self.fcmp_ordered("<", value, least), value, least), self.least)

    def refuse_beyond(self, triples: _Array, count: ir.Value, ends: tuple[ir.Value, ...]) -> None:
        """Return NaN if a place is negative or past its end."""
        with self.loop(count) as i:
            for place, end in zip(triples.triple(i), ends, strict=True):
                with self.if_then(self.icmp_unsigned(">=", place, end)):
                    self.ret(_DOUBLE(math.nan))

    @contextlib.contextmanager
    def loop(self, count: ir.Value) -> Iterator[ir.Value]:
        before, test = self.block, self.append_basic_block()
        body, after = self.append_basic_block(), self.append_basic_block()
        self.branch(test)
        self.position_at_end(test)
        index = self.phi(_INTEGER)
        index.add_incoming(_INTEGER(0), before)
        self.cbranch(self.icmp_signed("<", index, count), body, after)
        self.position_at_end(body)
        yield index
        index.add_incoming(self.add(index, _INTEGER(1)), self.block)
        self.branch(test)
        self.position_at_end(after)


@functools.cache
def _compiled(define: Callable[[_Code], None], kinds: tuple[str, ...]) -> Callable[..., float]:
    """Compile for the plainest processor of this family: memory sets the pace, not arithmetic."""
    code = _Code(kinds)
    define(code)
    code.ret(code.load(code.least))
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    machine = binding.Target.from_triple(binding.get_process_triple()).create_target_machine(
        opt=2, jit=True
    )
    module = binding.parse_assembly(str(code.module))
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    passes = binding.create_pass_builder(machine, binding.PipelineTuningOptions(2))
    passes.getModulePassManager().run(module, passes)
    engine = binding.create_mcjit_compiler(module, machine)
    engine.finalize_object()
    types = [ctypes.c_void_p if kind else ctypes.c_int64 for kind in kinds]
    function: Any = ctypes.CFUNCTYPE(ctypes.c_double, *types)(engine.get_function_address("loop"))
    function.engine = engine  # the code lives as long as its engine
    return function
