"""One policy's path for a batch of draws, solved a year at a time."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from cge_model.protocol import LANES, Array, Paths
from cge_model.settings import SolverSettings
from cge_model.solve.compile.condensation import TOLERANCE, Core
from cge_model.solve.iterate.central_path import CentralPath
from cge_model.solve.iterate.correction import BlockCorrection, Correction
from cge_model.solve.iterate.fallback import solve_with_fallbacks
from cge_model.solve.iterate.jacobians import Inverse, linearise
from cge_model.solve.iterate.predictor import Predictor
from cge_model.solve.iterate.quasi_newton import QuasiNewton
from cge_model.solve.iterate.state import ModelState
from cge_model.solve.iterate.system import System
from cge_model.solve.iterate.workspace import Workspace

_SURPRISING = 1e-3  # in logarithms, or in units of the base value
_MOST_FOR_OWN_INVERSES = 1000  # unknowns; beyond it, one for each draw might not fit in memory


class Run(ModelState):
    """A state that is solved year after year.

    Assign a year's exogenous values, call `solve`, and read the results. A draw that fails is left
    behind, and the others go on. A `baseline` is another run of the same draws, such as a policy's
    baseline, that is solved first in each year and that this one is expected to stay near.

    Draws share the `central` path's inverse Jacobians. A draw that these do not serve, and every
    draw if there is no central path, makes one of its own and keeps it while it works well.
    """

    def __init__(
        self,
        system: System,
        count: int,
        solver: SolverSettings,
        central: CentralPath | None = None,
        baseline: "Run | None" = None,
        core: Core | None = None,
    ) -> None:
        super().__init__(system, count, core)
        self.baseline = baseline
        self.year = 0
        """Labels failures."""
        self.alive = np.arange(self.width) < count
        self.rehearsal: Sequence[Array] | Array = ()
        """The `points` of an earlier run with much the same inputs, which this one starts from.
        They may stop short, and are NaN for a draw that has none."""
        self._solver, self._central = solver, central or CentralPath(recording=False)
        self._failures: dict[int, tuple[int, str]] = {}
        self._warnings: dict[int, dict[str, None]] = {}
        self._used_ipopt = np.full(self.width, solver.name == "ipopt")
        self._residual = np.zeros(self.width)
        self._own: dict[int, Inverse | None] = {}
        self._predictor, self._revisions = Predictor(), Predictor()
        self._point = np.zeros((system.core.size, self.width))
        self._method = QuasiNewton(Workspace(self._core, self.state))
        self._workspace = self._method.workspace
        self._corrections: dict[int, Correction] = {}
        """By the first lane of each block."""
        self._fitted: dict[BlockCorrection, dict[int, Correction]] = {}

    def fail(self, draws: NDArray[np.bool_], message: str) -> None:
        """Give up the marked draws, in the current year."""
        for draw in np.flatnonzero(draws & self.alive).tolist():
            self._failures[draw], self.alive[draw] = (self.year, message), False

    def warn(self, draws: NDArray[np.bool_], message: str) -> None:
        """Attach a warning to the marked draws. Each gets it once, and only if it is solved."""
        for draw in np.flatnonzero(draws & self.alive).tolist():
            self._warnings.setdefault(draw, {})[message] = None

    def solve(self) -> None:
        """Solve the year for all draws that have not failed."""
        if self.baseline:
            self.fail(~self.baseline.alive, "Its baseline has no solution.")
        with np.errstate(all="ignore"):
            if self._solver.name == "ipopt":
                for draw in np.flatnonzero(self.alive).tolist():
                    self._fall_back(draw, self._as_before(draw))
            elif self.alive.any():
                self._solve_fast()
        self._end_year()

    def paths(self, tables: Mapping[str, Mapping[str, Array]]) -> Paths:
        """The run's outcome, with the tables that were collected from it."""
        failures = [
            self._failures.get(draw) or (None, " ".join(self._warnings.get(draw, ())))
            for draw in range(self.count)
        ]
        solvers = np.where(self._used_ipopt[: self.count], "ipopt", "fast").tolist()
        years, messages = zip(*failures, strict=True)
        return Paths(years, messages, solvers, self._residual[: self.count], tables)

    def _solve_fast(self) -> None:
        core, central = self.system.core, self._central
        if not self.steps:
            self._point = core.coordinates(self.state)
        anchor, earlier = self._anchor(), self._point
        rehearsed = self.rehearsal[self.steps : self.steps + 1]
        self._point, is_known = earlier.copy(), np.zeros(self.width, dtype=bool)
        for known in rehearsed:
            revised = known + self._revisions.guess() if self.steps else known
            is_known[:] = np.isfinite(revised).all(axis=0)
            np.copyto(self._point, revised, where=is_known)
        if self.steps and (others := self.alive & ~is_known).any():
            np.copyto(self._point, anchor + self._predictor.guess(), where=~is_known)
            if core.pairs:
                self._expect_surprise(others)
        guess, shared = self._point.copy(), central.inverses[: self.steps + 1][-1:]
        unsolved = self._iterate(self.alive, *shared)
        if unsolved.any() and core.size and (not shared or core.size <= _MOST_FOR_OWN_INVERSES):
            self._point[:, unsolved] = guess[:, unsolved]
            for draw in np.flatnonzero(unsolved).tolist():
                workspace = Workspace.of_one(core, self.state[:, draw])
                self._own[draw] = linearise(workspace, guess[:, draw])
            unsolved = self._iterate(unsolved)
        for draw in np.flatnonzero(unsolved).tolist():
            self._own.pop(draw, None)
            self._fall_back(draw, self._solution_before(draw, earlier[:, draw]))
            self._point[:, draw] = core.coordinates(self.state[:, draw, None])[:, 0]
        self.points.append(self._point)
        self._predictor.record(self._point - anchor)
        for known in rehearsed:
            self._revisions.record(self._point - known)
        if not self.steps and central.correction:
            self._fit(central.correction)
        if central.recording and self.alive[0]:
            workspace = Workspace.of_one(core, self.state[:, 0])
            central.record(workspace, self._point[:, 0].copy(), guess[:, 0])

    def _expect_surprise(self, wanted: NDArray[np.bool_]) -> None:
        """Where a shock threw the central case off its guess, try the same jump for each draw.

        The central case may have had another policy, so a draw keeps whichever guess is better.
        """
        central, workspace = self._central, self._workspace
        if not self.baseline or self.baseline._central is central:
            return
        for jump in central.surprises[self.steps : self.steps + 1]:
            for lanes in self._blocks(wanted) if abs(jump).max(initial=0) > _SURPRISING else ():
                workspace.evaluate()
                plain = abs(workspace.residuals).max(axis=0)
                workspace.point += jump[:, None]
                workspace.evaluate()
                is_better = (abs(workspace.residuals).max(axis=0) < plain) & wanted[lanes]
                np.copyto(self._point[:, lanes], workspace.point, where=is_better)

    @cached_property
    def _shared_with_baseline(self) -> list[tuple[str, NDArray[np.intp], NDArray[np.intp]]]:
        """The components that hold unknowns, with those unknowns and their places in each."""
        unknowns, found = self.system.core.rows, []
        for name, rows in self.system.layout.rows.items():
            first, end = unknowns.searchsorted([rows.start, rows.stop])
            if first < end and name in (self.baseline or self):
                found.append((name, np.arange(first, end), unknowns[first:end] - rows.start))
        return found

    def _anchor(self) -> Array | float:
        """The path that this one is extrapolated relative to."""
        core, baseline = self.system.core, self.baseline
        if baseline and self.system.has_unknowns_of(baseline.system):
            return baseline._point
        if baseline:
            values = np.repeat(self.system.start[core.rows, None], self.width, axis=1)
            for name, unknowns, members in self._shared_with_baseline:
                values[unknowns] = baseline[name][members]
            return core.coordinates_of(values)
        if self._central.points and not self._central.recording:
            return self._central.points[: self.steps + 1][-1][:, None]
        return core.coordinates(self.system.start[:, None])

    def _iterate(
        self, wanted: NDArray[np.bool_], shared: Inverse | None = None
    ) -> NDArray[np.bool_]:
        """Take quasi-Newton steps for the marked draws, and mark those that need more."""
        unusual, unsolved = self._unusual_draws() & self.alive, np.zeros_like(wanted)
        if not unusual.any():
            for lanes in self._blocks(wanted):
                unsolved[lanes] = self._converge(self._method, lanes, wanted[lanes], shared)
            return unsolved
        for method, own in ((self._method, wanted & ~unusual), (self._general, wanted & unusual)):
            for lanes in self._blocks(own, method.workspace):
                others = self.state[:, lanes].copy()
                unsolved[lanes] |= self._converge(method, lanes, own[lanes], shared)
                np.copyto(self.state[:, lanes], others, where=~own[lanes])
        return unsolved

    @cached_property
    def _general(self) -> QuasiNewton:
        """The method on the system's own core, which takes nothing for granted."""
        return QuasiNewton(Workspace(self.system.core, self.state))

    def _converge(
        self, method: QuasiNewton, lanes: slice, wanted: NDArray[np.bool_], shared: Inverse | None
    ) -> NDArray[np.bool_]:
        """Iterate on the marked lanes of the block that is selected, and mark those unsolved."""
        inverses = [shared if marked else None for marked in wanted.tolist()]
        own = [d - lanes.start for d in self._own if lanes.start <= d < lanes.stop]
        own = [lane for lane in own if wanted[lane]]
        for lane in own:
            inverses[lane] = self._own[lanes.start + lane]
        correction = self._corrections.get(lanes.start)
        signs_hold = method.converge(inverses, correction and correction.without(own))
        for lane in own:
            if method.slow[lane]:
                del self._own[lanes.start + lane]
        residual = method.largest_residuals()
        solved = wanted & signs_hold & (residual < TOLERANCE)
        np.copyto(self._point[:, lanes], method.workspace.point, where=wanted)
        self._residual[lanes] = np.maximum(self._residual[lanes], np.where(solved, residual, 0))
        return wanted & ~solved

    def _fit(self, correction: BlockCorrection) -> None:
        """Find how each draw's Jacobian differs from the central one, unless that is known."""
        baseline = self.baseline or self
        if correction not in baseline._fitted:
            # Policies share the result, so it must not bear the rounding of one policy's core.
            workspace = self._general.workspace if self.baseline else self._workspace
            blocks = self._blocks(baseline.alive, workspace)
            baseline._fitted[correction] = {b.start: correction.fit(workspace) for b in blocks}
        self._corrections = baseline._fitted[correction]

    def _blocks(
        self, wanted: NDArray[np.bool_], workspace: Workspace | None = None
    ) -> Iterator[slice]:
        """Put a workspace on each sixteen columns with a marked draw in turn, at their points."""
        workspace = workspace or self._workspace
        for first in range(0, self.width, LANES):
            lanes = slice(first, first + LANES)
            if wanted[lanes].any():
                workspace.select(first)
                workspace.point[:] = self._point[:, lanes]
                yield lanes

    def _solution_before(self, draw: int, point: Array) -> Array:
        """Last year's solution, which the failed iteration has written over."""
        workspace = Workspace.of_one(self.system.core, self._as_before(draw))
        workspace.point[:] = point[:, None]
        workspace.finish()
        return workspace.state[:, 0]

    def _fall_back(self, draw: int, before: Array) -> None:
        attempt, problem = solve_with_fallbacks(
            self.system, before, self.state[:, draw], self._solver
        )
        self._used_ipopt[draw] |= attempt.solver == "ipopt"
        self._residual[draw] = max(self._residual[draw], min(attempt.residual, 1e300))
        if problem:
            self.fail(np.arange(self.width) == draw, problem)
        else:
            self.state[:, draw] = attempt.column
