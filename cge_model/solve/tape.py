"""Turn a graph into tapes: flat lists of operations that the kernel runs on many draws at once."""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cge_model.protocol import Array
from cge_model.solve.graph import Node, Op, reachable


class Code(IntEnum):
    """An instruction. Its operands are slots of the workspace, the first being its result."""

    END = 0
    LOAD = 1  # slot, row of the state
    STORE = 2  # slot, row of the state; takes two numbers, the limits that the value must keep
    SUM = 3  # slot, count, slots; takes a constant and the weights
    PRODUCT = 4
    RECIPROCAL = 5
    EXP = 6
    LOG = 7
    EXPM1 = 8
    LOG1P = 9
    SQRT = 10
    ABS = 11


class Tape(NamedTuple):
    """Runs of one instruction, each as its code, its length and the operands."""

    words: NDArray[np.int32]
    numbers: Array


class Result(NamedTuple):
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
    """Every variable and named expression, and the redundant equations' residuals."""
    slots: int

    @property
    def tapes(self) -> tuple[Tape, Tape, Tape]:
        """The three, in the order in which they run."""
        return self.setup, self.residuals, self.finish


class _Step(NamedTuple):
    code: Code
    target: int
    args: tuple[int, ...] = ()
    row: int = 0
    numbers: tuple[float, ...] = ()


def assemble(
    nodes: list[Node], unknowns: int, residuals: list[int], results: list[Result]
) -> Program:
    """Lay out the three tapes. Residuals beyond the number of unknowns are the redundant ones."""
    moves: list[bool] = []
    slots: dict[int, int] = {}
    for index, node in enumerate(nodes):
        moves.append(node.op is Op.UNKNOWN or any(moves[arg] for arg in node.args))
        if node.op is Op.UNKNOWN:
            slots[index] = node.row
    copies = []
    for position, root in enumerate(residuals):
        slots[len(nodes) + position] = unknowns + position
        copies.append(_Step(Code.SUM, len(nodes) + position, (root,), numbers=(0.0, 1.0)))
    stores = [_Step(Code.STORE, -1, (r.node,), r.row, (r.low, r.high)) for r in results]

    needed = reachable(nodes, residuals[:unknowns])
    iterated = [i for i in needed if moves[i] and i not in slots]
    kept = {arg for i in iterated for arg in nodes[i].args}.union(residuals[:unknowns])
    top = unknowns + len(residuals)
    for index in sorted(kept):
        if not moves[index]:
            slots[index], top = top, top + 1
    final = reachable(nodes, [*residuals[unknowns:], *(r.node for r in results)])
    tapes = [
        _encode(_steps(nodes, (i for i in needed if not moves[i])), slots, top),
        _encode(_steps(nodes, iterated) + copies[:unknowns], slots, top),
        _encode(
            _steps(nodes, (i for i in final if i not in slots)) + stores + copies[unknowns:],
            slots,
            top,
        ),
    ]
    return Program(tapes[0][0], tapes[1][0], tapes[2][0], max(used for _, used in tapes))


def _steps(nodes: list[Node], indices: Iterable[int]) -> list[_Step]:
    steps = []
    for index in indices:
        node = nodes[index]
        if node.op is Op.SYMBOL:
            steps.append(_Step(Code.LOAD, index, row=node.row))
        else:
            numbers = (node.constant, *node.weights) if node.op is Op.SUM else ()
            steps.append(_Step(Code[node.op.name], index, node.args, numbers=numbers))
    return steps


def _schedule(steps: list[_Step]) -> list[_Step]:
    """Bring like steps together, so that the processor can foresee and overlap them."""
    level: dict[int, int] = {}
    keys = []
    for step in steps:
        depth = 1 + max((level.get(arg, 0) for arg in step.args), default=0)
        level[step.target] = depth
        keys.append((depth, step.code, len(step.args)))
    return [steps[i] for i in sorted(range(len(steps)), key=keys.__getitem__)]


def _encode(steps: list[_Step], reserved: dict[int, int], top: int) -> tuple[Tape, int]:
    """Write steps as a tape, reusing each slot once its value is needed no more."""
    steps = _schedule(steps)
    last_use = {arg: position for position, step in enumerate(steps) for arg in step.args}
    slots, spare = dict(reserved), list[int]()
    words: list[int] = []
    numbers: list[float] = []
    for code, group in itertools.groupby(enumerate(steps), key=lambda item: item[1].code):
        run = list(group)
        words += [code, len(run)]
        for position, step in run:
            args = [slots[arg] for arg in step.args]
            ended = {a for a in step.args if last_use[a] == position and a not in reserved}
            spare += [slots[arg] for arg in sorted(ended)]
            if code is not Code.STORE and step.target not in slots:
                slots[step.target], top = (spare.pop(), top) if spare else (top, top + 1)
            words += _operands(step, slots.get(step.target, 0), args)
            numbers += step.numbers
    return Tape(np.array([*words, Code.END], dtype=np.int32), np.array([*numbers, 0.0])), top


def _operands(step: _Step, target: int, args: Sequence[int]) -> list[int]:
    match step.code:
        case Code.LOAD:
            return [target, step.row]
        case Code.STORE:
            return [args[0], step.row]
        case Code.SUM:
            return [target, len(args), *args]
    return [target, *args]
