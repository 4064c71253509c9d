"""Inverse Jacobians of a core."""

from dataclasses import dataclass

import numpy as np

from cge_model.protocol import Array
from cge_model.solve.block import Block
from cge_model.solve.system import System


@dataclass
class Inverse:
    matrix: Array

    def solve(self, residuals: Array) -> Array:
        return self.matrix @ residuals


def linearise(system: System, block: Block, point: Array) -> Inverse | None:
    return Inverse(np.linalg.inv(block.jacobian(point)))
