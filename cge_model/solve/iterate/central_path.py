"""The central case's solutions and inverse Jacobians, from which every draw starts."""

from dataclasses import dataclass, field

from cge_model.protocol import Array
from cge_model.solve.iterate.correction import BlockCorrection
from cge_model.solve.iterate.jacobians import NEVER_DENSE, Inverse, linearise, still_serves
from cge_model.solve.iterate.workspace import Workspace

_REPAYS_CORRECTION = 4  # years


@dataclass
class CentralPath:
    """The central path of a system, with its inverse Jacobian in each year.

    It records the run that it is first given to. Once closed, it is where all draws start from,
    which keeps each draw's result independent of the others that it is solved with.
    """

    points: list[Array] = field(default_factory=list)
    surprises: list[Array] = field(default_factory=list)
    """How far each year's solution was from its guess."""
    inverses: list[Inverse] = field(default_factory=list)
    correction: BlockCorrection | None = None
    recording: bool = True
    _base_year: Workspace | None = None

    def close(self) -> None:
        """Stop recording."""
        if self._base_year and len(self.points) >= _REPAYS_CORRECTION:
            self.correction = BlockCorrection(self._base_year, self.points[0], self.inverses[0])
        self.recording, self._base_year = False, None

    def record(self, workspace: Workspace, point: Array, guess: Array) -> None:
        """Add a year's solution, given with a workspace of that one draw."""
        is_kept = self.inverses and still_serves(self.inverses[-1], workspace, point)
        found = None if is_kept else linearise(workspace, point)
        if found and not self.points and 0 < len(point) <= NEVER_DENSE:
            self._base_year = workspace
        self.points.append(point)
        self.surprises.append(point - guess)
        self.inverses += [found] if found else self.inverses[-1:]
