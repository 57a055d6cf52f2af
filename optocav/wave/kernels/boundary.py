"""The compiled form of `AbsorbingBoundary` (`wave/absorbing_boundary.py`), a loss at times far from the pulse.

`wave/kernels/machine.py` defines the terms and the layout of a block.
"""

import math
from typing import NamedTuple

import numpy as np

from optocav.engine.kernels.arithmetic import abs_squared
from optocav.engine.kernels.jit import kernel
from optocav.wave.absorbing_boundary import ONSET
from optocav.wave.kernels.machine import Machine, Program


class Boundary(NamedTuple):
    """The stage for an `AbsorbingBoundary`. A sample's place in the periodic time window is an angle θ, from 0 to 2π.

    Attributes:
        cosines: The offset of cos θ at each sample.
        sines: The offset of sin θ at each sample.
        onset: The cosine of the angle from the pulse at which the loss begins.
    """

    cosines: int
    sines: int
    onset: float


def translate(program: Program) -> None:
    angles = np.linspace(0, 2 * np.pi, program.state.grid.samples, endpoint=False)
    program.add_barrier(Boundary(program.store_array(np.cos(angles)), program.store_array(np.sin(angles)), ONSET))


@kernel
def absorb(machine: Machine, stage: Boundary) -> None:
    """Multiply the field by 1 − d², where d = max(onset − cos(θ − θ₀), 0)/(1 + onset).

    The pulse's position θ₀ is the angle of Σ P²·exp(iθ). `curve` first holds the power P, and then the factor.
    """
    samples, curve = machine.samples, machine.curves[0]
    cosines, sines = machine.pool[stage.cosines :], machine.pool[stage.sines :]
    for i in range(samples):
        curve[i] = 0.0
    for row in range(len(machine.field)):
        for i in range(samples):
            curve[i] += abs_squared(machine.field[row, i])
    x = y = 0.0
    for i in range(samples):
        x, y = x + curve[i] ** 2 * cosines[i], y + curve[i] ** 2 * sines[i]
    center = math.atan2(y, x)
    x, y = math.cos(center), math.sin(center)
    for i in range(samples):
        curve[i] = 1 - (max(stage.onset - x * cosines[i] - y * sines[i], 0.0) / (1 + stage.onset)) ** 2
    for row in range(len(machine.field)):
        for i in range(samples):
            machine.field[row, i] *= curve[i]
