"""The compiled forms of the elements that only remove power: hard and Gaussian apertures, and the modulator."""

import math
from typing import NamedTuple

import numpy as np

from optocav._physics import PLANES
from optocav.elements import AmplitudeModulator, GaussianAperture, HardAperture
from optocav.elements.apertures import IRIS_WEIGHTS
from optocav.engine.kernels.arithmetic import exp
from optocav.engine.kernels.jit import kernel
from optocav.engine.memory import Record
from optocav.gaussian.kernels import access, passes
from optocav.gaussian.machine import Block, Machine
from optocav.gaussian.program import Program


class Iris(NamedTuple):
    edge_b: float


class Slit(NamedTuple):
    edge_b: float
    plane: int


class Gaussian(NamedTuple):
    tangential_b: float
    sagittal_b: float


class Modulation(NamedTuple):
    amplitudes: int


def lower_hard(program: Program, aperture: HardAperture) -> None:
    edge = program.as_b(aperture.radius)
    program.add_operation(Iris(edge) if aperture.shape == "iris" else Slit(edge, PLANES.index(aperture.plane)))


def lower_gaussian(program: Program, aperture: GaussianAperture) -> None:
    matrix = aperture.ray_matrix(program.wavelength)
    program.add_operation(Gaussian(*-matrix[:, 1, 0].imag))
    program.add_matrix(matrix)


def lower_modulator(program: Program, modulator: AmplitudeModulator) -> None:
    program.add_operation(Modulation(program.keep(np.sqrt(modulator.transmission(program.state)))))


@kernel
def iris(op: Iris, n: int, planes: int, w: Record) -> None:
    points, clipped = 1 if planes == 1 else len(IRIS_WEIGHTS), w.factor
    for i in range(n):
        clipped[i] = 0.0
    for k in range(points):
        c = IRIS_WEIGHTS[k]
        for i in range(n):
            b = w.b[0, i] if planes == 1 else 1 / (c / w.b[0, i] + (1 - c) / w.b[1, i])
            clipped[i] += exp(-2 * b / op.edge_b)
    for i in range(n):
        kept = 1 - clipped[i] / points
        passes.scale(w, i, math.sqrt(0.0 if kept < 0 else kept))


@kernel
def slit(op: Slit, n: int, planes: int, w: Record) -> None:
    b = w.b[min(op.plane, planes - 1)]
    for i in range(n):
        passes.scale(w, i, math.sqrt(math.erf(math.sqrt(2 * b[i] / op.edge_b))))


@kernel
def gaussian(op: Gaussian, n: int, planes: int, w: Record) -> None:
    passes.average(w, n, planes)
    for i in range(n):
        narrowed = math.sqrt((w.b[0, i] + op.tangential_b) * (w.b[planes - 1, i] + op.sagittal_b))
        passes.scale(w, i, math.sqrt(w.mean_b[i] / narrowed))


@kernel
def modulate(m: Machine, op: Modulation, block: Block, w: Record) -> None:
    amplitudes = access.curve(m, block, op.amplitudes)
    for i in range(block.size):
        passes.scale(w, i, amplitudes[i])
