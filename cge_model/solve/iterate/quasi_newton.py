"""Quasi-Newton steps for sixteen draws at once, from approximate inverse Jacobians."""

import functools
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from cge_model.protocol import LANES, Array
from cge_model.solve.iterate.correction import Correction
from cge_model.solve.iterate.jacobians import Inverse, Singles, product_buffer
from cge_model.solve.iterate.workspace import Workspace, addresses, aligned, bits_of, lanes_of
from cge_model.solve.kernel.machine import kernels

_GOAL = 1e-10  # a tenth of what counts as solved, which leaves room for Walras's residual
_ONE_STEP_AWAY = 4 * _GOAL
_MEMORY = 25  # secants; older ones mislead more than they help
_MOST_STEPS = 100
_PATIENCE = 16  # steps in which a lane must halve its residual; one that needs them all is slow

Action = Callable[[], object]


class QuasiNewton:
    """Anderson's multisecant method: each draw corrects an inverse Jacobian by its own steps.

    A draw stops moving once it has converged, so its result does not depend on its neighbours.
    """

    def __init__(self, workspace: Workspace) -> None:
        self.workspace, size = workspace, workspace.core.size
        vectors = aligned((3 + 2 * _MEMORY, size, LANES), np.float32)
        _, step, self._rest = vectors[:3]
        self.slow = np.zeros(LANES, dtype=bool)
        """Marks the lanes that last took so many steps that a fresh Jacobian would repay."""
        self._product = product_buffer(size)
        self._limits = np.repeat([[_GOAL], [_ONE_STEP_AWAY], [0]], LANES, axis=1)
        self._largest = self._limits[2]
        """Each lane's largest residual, as the gauge last found it."""
        gauged = addresses(workspace.residuals, self._limits, self._rest)
        self._gauge = functools.partial(kernels()["gauge"], size, *gauged)
        self._secants = addresses(*vectors[:4])
        self._step = addresses(workspace.point, step, self._product)
        self._expects_steps = False
        self._bound: tuple[list[Inverse | None], Action | None, Action] | None = None

    def converge(
        self, inverses: list[Inverse | None], correction: Correction | None = None
    ) -> NDArray[np.bool_]:
        """Iterate on the lanes that have an inverse, and write all lanes to the state.

        Return marks for the lanes whose variables are all within their domains.
        """
        workspace, size, code = self.workspace, self.workspace.core.size, kernels()
        self.slow[:] = False
        lanes = sum(1 << lane for lane, found in enumerate(inverses) if found)
        workspace.snap()
        if not self._bound or self._bound[0] != inverses:
            self._bound = inverses, *self._bind(inverses)
        _, rewrite, multiply = self._bound
        corrected = (size, *addresses(*correction)) if correction else (0, 0, 0)
        valid = self._evaluate(is_last=not self._expects_steps)
        earlier = np.full(LANES, np.inf)
        for count in range(_MOST_STEPS + 1):
            beyond = self._gauge()
            lanes &= beyond if count < _MOST_STEPS else 0
            if rewrite and not count:  # on many kinks, steps would only spoil so good a guess
                lanes &= beyond >> LANES
            if count and not count % _PATIENCE:
                self.slow |= lanes_of(lanes)
                largest = self._largest.copy()
                lanes, earlier = lanes & bits_of(largest < earlier / 2), largest
            if not lanes:
                break
            is_last = not lanes & beyond >> LANES
            if rewrite:
                rewrite()
            code["project"](size, count % _MEMORY, *self._secants)
            multiply()
            code["advance"](size, lanes, *self._step, *corrected)
            if rewrite:
                workspace.snap()
            valid = self._evaluate(is_last)
        self._expects_steps = count > 0
        return workspace.finish() if valid is None else valid

    def largest_residuals(self) -> Array:
        """After `converge`, each lane's largest residual, with the redundant equations'."""
        redundant = self.workspace.all_residuals[self.workspace.core.size :]
        return np.maximum(self._largest, abs(redundant).max(axis=0, initial=0))

    def _evaluate(self, is_last: bool) -> NDArray[np.bool_] | None:
        """Finishing gives the residuals too, so it replaces what is likely the last evaluation."""
        if is_last:
            return self.workspace.finish()
        self.workspace.evaluate()
        return None

    def _bind(self, inverses: Sequence[Inverse | None]) -> tuple[Action | None, Action]:
        """The functions that rewrite the pairs' residuals, and that multiply by the inverses."""
        rest, sides = self._rest, self.workspace.sides
        distinct = [found for found in dict.fromkeys(inverses) if found]
        users = [np.flatnonzero([given is found for given in inverses]) for found in distinct]
        multiply = _by_lane(
            users, self._product, lambda i, product: distinct[i].bind(rest, product)
        )
        models = [found.pairs for found in distinct if found.pairs]
        if not models:
            return None, multiply
        pairs = rest[-self.workspace.core.pairs :]
        return _by_lane(users, pairs, lambda i, out: models[i].bind(sides, rest, out)), multiply


def _by_lane(
    users: list[NDArray[np.intp]], result: Singles, bind: Callable[[int, Singles], Action]
) -> Action:
    """Combine functions that each write all lanes, so that each lane gets that of its own group."""
    if len(users) == 1:
        return bind(0, result)
    scratch = aligned(result.shape, np.float32)
    actions = [bind(i, scratch) for i in range(len(users))]

    def each() -> None:
        for lanes, action in zip(users, actions, strict=True):
            action()
            result[:, lanes] = scratch[:, lanes]

    return each
