"""The compiled forms of `HardAperture`, `GaussianAperture` and `AmplitudeModulator`, which only remove power.

Their NumPy forms are in `elements/apertures.py` and `elements/modulators.py`. The beam's radius w enters as
b = λ/(πw²), and an aperture's radius r as λ/(πr²), so the ratio of the two is r²/w². `gaussian/machine.py` defines the
terms and the arrays.
"""

import math
from typing import NamedTuple

import numpy as np

from optocav._physics import PLANES
from optocav.elements import AmplitudeModulator, GaussianAperture, HardAperture
from optocav.elements.apertures import IRIS_WEIGHTS
from optocav.engine.kernels.arithmetic import exp
from optocav.engine.kernels.jit import kernel
from optocav.engine.memory import Record
from optocav.gaussian.kernels import access, block_loop
from optocav.gaussian.machine import Block, Machine
from optocav.gaussian.program import Program


class Iris(NamedTuple):
    """The operation for a round `HardAperture` of radius r. `edge_b` is λ/(πr²)."""

    edge_b: float


class Slit(NamedTuple):
    """The operation for a slit of half-width r. `edge_b` is λ/(πr²), and `plane` is 0 (tangential) or 1 (sagittal)."""

    edge_b: float
    plane: int


class GaussianLoss(NamedTuple):
    """The operation for the power that a `GaussianAperture` removes. Its fields are λ/(πr²) for each plane."""

    tangential_b: float
    sagittal_b: float


class Modulation(NamedTuple):
    """The operation for an `AmplitudeModulator`. `amplitudes` is the offset of √transmission at each sample."""

    amplitudes: int


def translate_hard_aperture(program: Program, aperture: HardAperture) -> None:
    edge = program.as_b(aperture.radius)
    program.add_operation(Iris(edge) if aperture.shape == "iris" else Slit(edge, PLANES.index(aperture.plane)))


def translate_gaussian_aperture(program: Program, aperture: GaussianAperture) -> None:
    """Add the aperture's loss, and then the complex ray matrix with which it narrows the beam."""
    matrix = aperture.ray_matrix(program.wavelength)
    program.add_operation(GaussianLoss(*-matrix[:, 1, 0].imag))
    program.add_matrix(matrix)


def translate_modulator(program: Program, modulator: AmplitudeModulator) -> None:
    program.add_operation(Modulation(program.store_array(np.sqrt(modulator.transmission(program.state)))))


@kernel
def apply_iris(aperture: Iris, size: int, planes: int, work: Record) -> None:
    """Transmit the fraction 1 − exp(−2r²/w²) of the power.

    For an elliptical beam it is averaged over the azimuth φ, with w² = w_t²·cos²φ + w_s²·sin²φ.
    """
    azimuths, clipped = 1 if planes == 1 else len(IRIS_WEIGHTS), work.factor
    for i in range(size):
        clipped[i] = 0.0
    for k in range(azimuths):
        cos_squared = IRIS_WEIGHTS[k]
        for i in range(size):
            b = work.b[0, i] if planes == 1 else 1 / (cos_squared / work.b[0, i] + (1 - cos_squared) / work.b[1, i])
            clipped[i] += exp(-2 * b / aperture.edge_b)
    for i in range(size):
        transmission = 1 - clipped[i] / azimuths
        block_loop.scale_amplitude(work, i, math.sqrt(0.0 if transmission < 0 else transmission))


@kernel
def apply_slit(aperture: Slit, size: int, planes: int, work: Record) -> None:
    """Transmit the fraction erf(√2·r/w) of the power, where w is the beam's radius across the slit."""
    b = work.b[min(aperture.plane, planes - 1)]
    for i in range(size):
        block_loop.scale_amplitude(work, i, math.sqrt(math.erf(math.sqrt(2 * b[i] / aperture.edge_b))))


@kernel
def apply_gaussian_loss(aperture: GaussianLoss, size: int, planes: int, work: Record) -> None:
    """Transmit the fraction w_out/w_in of the power in each plane, where the aperture adds λ/(πr²) to b."""
    block_loop.set_mean_b(work, size, planes)
    for i in range(size):
        narrowed_b = math.sqrt((work.b[0, i] + aperture.tangential_b) * (work.b[planes - 1, i] + aperture.sagittal_b))
        block_loop.scale_amplitude(work, i, math.sqrt(work.mean_b[i] / narrowed_b))


@kernel
def modulate(machine: Machine, modulation: Modulation, block: Block, work: Record) -> None:
    """Multiply each sample by the modulator's amplitude transmission at its time."""
    amplitudes = access.real_array(machine, block, modulation.amplitudes)
    for i in range(block.size):
        block_loop.scale_amplitude(work, i, amplitudes[i])
