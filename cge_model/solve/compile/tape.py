"""Turn a graph into tapes: flat lists of operations that the kernel runs on many draws at once."""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cge_model.protocol import Array
from cge_model.solve.compile.graph import PRODUCT, SUM, SYMBOL, Node, Op, moving, use_counts
from cge_model.solve.compile.regroup import regroup

_WINDOW = 1000  # steps that are sorted together, few enough for their values to stay in the cache


class Opcode(IntEnum):
    """What an instruction does with its operand, `constant + Σ weight · a + Σ weight · b · c`."""

    END = 0
    LOAD = 1  # has no operand: reads a row of the state
    STORE = 2  # writes a row of the state, and checks the value against two limits
    SUM = 3
    PRODUCT = 4  # its operand is a bare b · c
    RECIPROCAL = 5
    EXP = 6
    LOG = 7
    EXPM1 = 8
    LOG1P = 9
    SQRT = 10
    ABS = 11


_OPCODES = {op: Opcode[op.name] for op in Op if op.name in Opcode.__members__}


class Tape(NamedTuple):
    """Runs of instructions with the same code and the same numbers of terms.

    A run's words are its code, those two numbers and its length; then, for each instruction, the
    slots that it reads and the slot or row that it writes.
    """

    words: NDArray[np.int32]
    numbers: Array


class TapeOutput(NamedTuple):
    """A node to be written to a row of the state, and the open interval that it must lie in."""

    node: int
    row: int
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class Program:
    """Three tapes over one workspace, which starts with the unknowns and then the residuals."""

    setup: Tape
    """What depends on exogenous values alone: run once a year."""
    residuals: Tape
    finish: Tape
    """The same residuals to the last bit, the redundant ones, and every variable and expression."""
    slots: int

    @property
    def tapes(self) -> tuple[Tape, Tape, Tape]:
        """The three, in the order in which they run."""
        return self.setup, self.residuals, self.finish


@dataclass(slots=True)
class _Step:
    code: Opcode
    target: int
    """A node; beyond the nodes for a residual, and -1 for a row of the state."""
    shape: tuple[int, int]
    """How many plain terms it has, and how many products after them."""
    args: Sequence[int] = ()
    numbers: Sequence[float] = ()
    row: int = 0


def assemble(
    nodes: list[Node],
    unknowns: int,
    residuals: list[int],
    solved: int,
    results: list[TapeOutput],
    spared: Container[int] = (),
) -> Program:
    """Lay out the three tapes. Only the first `solved` residuals are needed in each iteration.

    The results for the rows in `spared` are left out, which changes no bit of the others.
    """
    nodes, places = regroup(nodes, residuals[:solved])
    residuals = [places[root] for root in residuals]
    results = [TapeOutput(places[node], row, low, high) for node, row, low, high in results]
    writer = _TapeWriter(nodes, residuals[:solved], [*residuals, *(r.node for r in results)])
    slots = {i: node.row for i, node in enumerate(nodes) if node.op is Op.UNKNOWN}
    outputs = []
    for position, root in enumerate(residuals):
        slots[len(nodes) + position] = unknowns + position
        outputs.append(writer.apply(Opcode.SUM, len(nodes) + position, root))
    for result in (result for result in results if result.row not in spared):
        step = writer.apply(Opcode.STORE, -1, result.node)
        step.numbers, step.row = (*step.numbers, result.low, result.high), result.row
        outputs.append(step)

    still = {i for i, moves in enumerate(writer.moves) if not moves}
    iterated = writer.steps(outputs[:solved], still.union(slots))
    kept = list(dict.fromkeys(arg for step in iterated for arg in step.args if arg in still))
    top = unknowns + len(residuals) + len(kept)
    slots |= dict(zip(kept, range(top - len(kept), top), strict=True))
    setup = writer.steps(map(writer.step, kept), set())
    finish = writer.steps(outputs, set(slots))
    count = len(nodes) + len(residuals)
    encoded = (_encode(steps, count, slots, top) for steps in (setup, iterated, finish))
    tapes, used = zip(*encoded, strict=True)
    return Program(tapes[0], tapes[1], tapes[2], max(used))


class _TapeWriter:
    """Makes steps of nodes. A sum or product with one user becomes part of that user's step."""

    def __init__(self, nodes: list[Node], core: list[int], roots: list[int]) -> None:
        self.nodes, self.moves = nodes, moving(nodes)
        self._uses, self._core_uses = use_counts(nodes, roots), use_counts(nodes, core)
        self._is_product = [node.op is PRODUCT for node in nodes]
        self._steps: list[_Step | None] = [None] * len(nodes)

    def step(self, index: int) -> _Step:
        """The step that computes a node."""
        step = self._steps[index] = self._steps[index] or self._step(index)
        return step

    def steps(self, outputs: Iterable[_Step], known: set[int]) -> list[_Step]:
        """The outputs, each soon after the steps that lead to it from the known nodes."""
        done, ordered = set(known), []
        for output in outputs:
            if output.target in done and 0 <= output.target < len(self.nodes):
                continue
            done.add(output.target)
            pending = [(output, iter(output.args))]
            while pending:
                for arg in pending[-1][1]:
                    if arg not in done:
                        done.add(arg)
                        step = self.step(arg)
                        pending.append((step, iter(step.args)))
                        break
                else:
                    ordered.append(pending.pop()[0])
        return ordered

    def apply(self, code: Opcode, target: int, operand: int) -> _Step:
        node = self.nodes[operand]
        if node.op is SUM and self._merges(operand, target):
            return self._sum(code, target, node.args, node.weights, node.constant)
        if node.op is PRODUCT and self._merges(operand, target):
            return _Step(code, target, (0, 1), node.args, (0.0, 1.0))
        return _Step(code, target, (1, 0), (operand,), (0.0, 1.0))

    def _step(self, index: int) -> _Step:
        op, args, weights, constant, row = self.nodes[index]
        if op is SYMBOL:
            return _Step(Opcode.LOAD, index, (0, 0), row=row)
        if op is PRODUCT:
            return _Step(Opcode.PRODUCT, index, (0, 1), args)
        if op is SUM:
            return self._sum(Opcode.SUM, index, args, weights, constant)
        return self.apply(_OPCODES[op], index, args[0])

    def _sum(
        self,
        code: Opcode,
        target: int,
        terms: Sequence[int],
        weights: Sequence[float],
        first: float,
    ) -> _Step:
        nodes, is_product = self.nodes, self._is_product
        plain: list[int] = []
        paired: list[int] = []
        numbers: list[float] = [first]
        of_pairs: list[float] = []
        for arg, weight in zip(terms, weights, strict=True):
            if is_product[arg] and self._merges(arg, target):
                paired += nodes[arg].args
                of_pairs.append(weight)
            else:
                plain.append(arg)
                numbers.append(weight)
        return _Step(code, target, (len(plain), len(of_pairs)), plain + paired, numbers + of_pairs)

    def _merges(self, index: int, user: int) -> bool:
        if not 0 <= user < len(self.nodes):
            return self._uses[index] == 1 and self.moves[index]
        uses = self._core_uses if self._core_uses[user] else self._uses
        return uses[index] == 1 and self.moves[index] == self.moves[user]


def _runs(steps: list[_Step]) -> Iterator[list[_Step]]:
    """Bring like steps together, so that the processor can foresee and overlap them."""
    for first in range(0, len(steps), _WINDOW):
        depths: dict[int, int] = {}
        runs = defaultdict(list)
        for step in steps[first : first + _WINDOW]:
            depth = 0
            for arg in step.args:
                if arg in depths and depths[arg] > depth:
                    depth = depths[arg]
            depths[step.target] = depth + 1
            runs[depth, step.code, step.shape].append(step)
        yield from (runs[key] for key in sorted(runs))


def _encode(steps: list[_Step], count: int, reserved: dict[int, int], top: int) -> tuple[Tape, int]:
    """Write steps as a tape, reusing each slot once its value is needed no more.

    Nodes are numbered below `count`. Slots below `top` are `reserved`, each for one node.
    """
    runs = list(_runs(steps))
    last_user: list[_Step | None] = [None] * count
    for run in runs:
        for step in run:
            for arg in step.args:
                last_user[arg] = step
    slots, spare = [-1] * count, list[int]()
    for node, slot in reserved.items():
        slots[node], last_user[node] = slot, None
    words: list[int] = []
    numbers: list[float] = []
    for run in runs:
        code = run[0].code
        words += [code, *run[0].shape, len(run)]
        is_load, is_store = code is Opcode.LOAD, code is Opcode.STORE
        for step in run:
            if is_load:
                words.append(step.row)
            for arg in step.args:
                words.append(slots[arg])
                if last_user[arg] is step:
                    last_user[arg] = None
                    spare.append(slots[arg])
            if not is_store and slots[step.target] < 0:
                slots[step.target], top = (spare.pop(), top) if spare else (top, top + 1)
            words.append(step.row if is_store else slots[step.target])
            numbers += step.numbers
    words.append(Opcode.END)
    numbers.append(0.0)
    return Tape(np.fromiter(words, np.int32), np.fromiter(numbers, float)), top
