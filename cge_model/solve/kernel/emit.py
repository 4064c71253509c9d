"""A thin layer over llvmlite, so that vector code reads like arithmetic."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from llvmlite import ir

from cge_model.protocol import LANES

INTEGER, WORD, DOUBLE, POINTER = ir.IntType(64), ir.IntType(32), ir.DoubleType(), ir.PointerType()
DOUBLES = ir.VectorType(DOUBLE, LANES)
BITS = ir.VectorType(INTEGER, LANES)


class Value:
    """A number or a vector of numbers in the generated code. Operators emit instructions."""

    def __init__(self, function: "Function", value: ir.Value) -> None:
        self.function, self.ir = function, value

    def like(self, other: "Value | float") -> ir.Value:
        """Another value, or a Python number as a constant of this value's type."""
        return other.ir if isinstance(other, Value) else ir.Constant(self.ir.type, other)

    def emit(self, instruction: str, *others: "Value | float") -> "Value":
        """Apply one of the builder's instructions, by name."""
        build = getattr(self.function.builder, instruction)
        return Value(self.function, build(self.ir, *map(self.like, others)))

    def cast(self, instruction: str, to: ir.Type) -> "Value":
        """Convert to another type."""
        return Value(self.function, getattr(self.function.builder, instruction)(self.ir, to))

    def call(self, intrinsic: str, *others: "Value | float") -> "Value":
        """Apply one of LLVM's floating-point intrinsics."""
        kind, module = self.ir.type, self.function.builder.module
        name = f"llvm.{intrinsic}.v{kind.count}{kind.element.intrinsic_name}"
        signature = ir.FunctionType(kind, [kind] * (1 + len(others)))
        callee = module.globals.get(name) or ir.Function(module, signature, name)
        args = [self.ir, *map(self.like, others)]
        return Value(self.function, self.function.builder.call(callee, args))

    def times_plus(self, factor: "Value | float", addend: "Value | float") -> "Value":
        """`self · factor + addend`, fused where the processor can."""
        return self.call("fmuladd", factor, addend)

    def compare(self, relation: str, other: "Value | float") -> "Value":
        """A comparison, which is false where either side is NaN."""
        builder = self.function.builder
        build = builder.fcmp_ordered if self._real else builder.icmp_signed
        return Value(self.function, build(relation, self.ir, self.like(other)))

    def where(self, condition: "Value", otherwise: "Value | float") -> "Value":
        """This value where the condition holds, and another elsewhere."""
        chosen = self.function.builder.select(condition.ir, self.ir, self.like(otherwise))
        return Value(self.function, chosen)

    def spread(self) -> "Value":
        """A scalar, repeated in every lane."""
        builder, kind = self.function.builder, ir.VectorType(self.ir.type, LANES)
        first = builder.insert_element(ir.Constant(kind, ir.Undefined), self.ir, WORD(0))
        zeros = ir.Constant(ir.VectorType(WORD, LANES), 0)
        return Value(self.function, builder.shuffle_vector(first, first, zeros))

    def bits(self) -> "Value":
        """A condition as an integer, with one bit for each lane."""
        return self.cast("bitcast", ir.IntType(LANES)).cast("zext", INTEGER)

    @property
    def _real(self) -> bool:
        return not isinstance(getattr(self.ir.type, "element", self.ir.type), ir.IntType)

    def __add__(self, other: "Value | float") -> "Value":
        return self.emit("fadd" if self._real else "add", other)

    def __sub__(self, other: "Value | float") -> "Value":
        return self.emit("fsub" if self._real else "sub", other)

    def __mul__(self, other: "Value | float") -> "Value":
        return self.emit("fmul" if self._real else "mul", other)

    def __truediv__(self, other: "Value | float") -> "Value":
        return self.emit("fdiv", other)

    def __rtruediv__(self, other: float) -> "Value":
        return Value(self.function, self.like(other)) / self

    def __and__(self, other: "Value | float") -> "Value":
        return self.emit("and_", other)

    def __neg__(self) -> "Value":
        return self.emit("fneg")


class Memory:
    """An array of one type, behind a pointer."""

    def __init__(self, pointer: Value, kind: ir.Type) -> None:
        self.pointer, self.kind = pointer, kind

    def shifted(self, index: Value | int) -> "Memory":
        """The array that starts at an element of this one."""
        function = self.pointer.function
        offset = index.ir if isinstance(index, Value) else INTEGER(index)
        address = function.builder.gep(self.pointer.ir, [offset], source_etype=self.kind)
        return Memory(Value(function, address), self.kind)

    def __getitem__(self, index: Value | int) -> Value:
        function = self.pointer.function
        loaded = function.builder.load(self.shifted(index).pointer.ir, align=4, typ=self.kind)
        return Value(function, loaded)

    def __setitem__(self, index: Value | int, value: Value) -> None:
        self.pointer.function.builder.store(value.ir, self.shifted(index).pointer.ir, align=4)


class LoopVariable:
    """A value that changes as a loop goes round."""

    def __init__(self, first: Value) -> None:
        self._function = first.function
        with self._function.builder.goto_entry_block():
            self._place = self._function.builder.alloca(first.ir.type)
        self.value = first

    @property
    def value(self) -> Value:
        """The current value."""
        return Value(self._function, self._function.builder.load(self._place))

    @value.setter
    def value(self, new: Value) -> None:
        self._function.builder.store(new.ir, self._place)


class Function:
    """A function being written. It takes pointers and integers, and returns an integer."""

    def __init__(self, module: ir.Module, name: str, *arguments: ir.Type) -> None:
        function = ir.Function(module, ir.FunctionType(INTEGER, arguments), name)
        self.builder = ir.IRBuilder(function.append_basic_block())
        self.arguments = [Value(self, argument) for argument in function.args]
        self.builder.position_at_end(self.jump(self.builder.append_basic_block()))

    def constant(self, kind: ir.Type, value: float) -> Value:
        """A constant, in every lane if `kind` is a vector."""
        return Value(self, ir.Constant(kind, value))

    def jump(self, block: ir.Block) -> ir.Block:
        """End the current block by going to another."""
        self.builder.branch(block)
        return block

    @contextmanager
    def loop(self, count: Value) -> Iterator[Value]:
        """Repeat the body for each index below `count`."""
        index = LoopVariable(self.constant(count.ir.type, 0))
        test, body, after = (self.builder.append_basic_block() for _ in range(3))
        self.builder.position_at_end(self.jump(test))
        self.builder.cbranch(index.value.compare("<", count).ir, body, after)
        self.builder.position_at_end(body)
        yield index.value
        index.value += 1
        self.jump(test)
        self.builder.position_at_end(after)

    def repeat(self, count: Value | int, body: Callable[[], None]) -> None:
        """Do something `count` times: written out if that is known now, and else in a loop."""
        if isinstance(count, Value):
            with self.loop(count):
                body()
        for _ in range(count if isinstance(count, int) else 0):
            body()
