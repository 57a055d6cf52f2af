"""The compiled form of `AbsorbingBoundary`."""

import math
from typing import NamedTuple

import numpy as np

from optocav.engine.kernels.arithmetic import norm
from optocav.engine.kernels.jit import kernel
from optocav.wave.absorbing_boundary import ONSET
from optocav.wave.kernels.machine import Machine, Program


class Boundary(NamedTuple):
    """`cosines` and `sines` are those of each sample's place in the window, as an angle."""

    cosines: int
    sines: int
    onset: float


def lower(program: Program) -> None:
    angles = np.linspace(0, 2 * np.pi, program.state.grid.samples, endpoint=False)
    program.add_barrier(Boundary(program.keep(np.cos(angles)), program.keep(np.sin(angles)), ONSET))


@kernel
def absorb(m: Machine, stage: Boundary) -> None:
    size, curve, cosines, sines = m.samples, m.curves[0], m.numbers[stage.cosines :], m.numbers[stage.sines :]
    for i in range(size):
        curve[i] = 0.0
    for row in range(len(m.field)):
        for i in range(size):
            curve[i] += norm(m.field[row, i])
    x = y = 0.0
    for i in range(size):
        x, y = x + curve[i] ** 2 * cosines[i], y + curve[i] ** 2 * sines[i]
    center = math.atan2(y, x)
    x, y = math.cos(center), math.sin(center)
    for i in range(size):
        curve[i] = 1 - (max(stage.onset - x * cosines[i] - y * sines[i], 0.0) / (1 + stage.onset)) ** 2
    for row in range(len(m.field)):
        for i in range(size):
            m.field[row, i] *= curve[i]
