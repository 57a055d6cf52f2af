"""The `BlockLoop` stage: copying a block to the work space and back, and applying ray matrices to it there.

The ray matrices restate `abcd.transform`. In the work space the beam is −1/q = a + ib, with b = λ/(πw²).
`gaussian/machine.py` defines the terms and the arrays.
"""

import math
from typing import NamedTuple

from optocav._physics import Complex, Real
from optocav.engine.kernels.arithmetic import SMALL_ANGLE, abs_squared, cos_sin, cos_sin_small
from optocav.engine.kernels.jit import kernel
from optocav.engine.memory import FAINT, Record
from optocav.gaussian.machine import Block, Machine


class BlockLoop(NamedTuple):
    """The stage that runs a list of operations on one block after another.

    Attributes:
        first: The row of its first operation.
        end: The row after its last operation.
        touches_field: Whether the operations need E. If not, the loop only applies a ray matrix to q.
        amplifies: Whether a `GainMedium` is among them, whose gain must be recorded afterwards.
    """

    first: int
    end: int
    touches_field: bool
    amplifies: bool = False


class RayMatrix(NamedTuple):
    """The operation that applies the ABCD law in each plane.

    The change from q to −1/q at the start of a loop, and back at its end, is already part of the stored matrix.

    Attributes:
        entries: The offset of the complex A, B, C and D of the tangential plane, and then of the sagittal plane.
        enters: Whether it is the first operation of its loop, and so fetches q from the machine.
        leaves: Whether it is the last, and so stores q in the machine.
    """

    entries: int
    enters: bool = False
    leaves: bool = False


@kernel
def load_field(work: Record, field: Complex) -> None:
    """Start a block. Operations do not change E itself: they see its power, and collect an amplitude and a phase."""
    for i in range(len(field)):
        power = abs_squared(field[i])
        work.power[i] = 0.0 if power < FAINT else power
        work.amplitude[i], work.phase[i] = 0.0 if power < FAINT else 1.0, 0.0


@kernel
def store_field(work: Record, field: Complex) -> None:
    """End a block: multiply E by the amplitude·exp(i·phase) that the operations collected."""
    large_phases, cos, sin = 0, work.factor, work.mean_b
    for i in range(len(field)):
        large_phases += 0 if abs(work.phase[i]) < SMALL_ANGLE else 1
    # Two short loops are faster than one long one, whose chain of dependent steps outruns the processor.
    if large_phases:
        for i in range(len(field)):
            cos[i], sin[i] = cos_sin(work.phase[i])
    else:
        for i in range(len(field)):
            cos[i], sin[i] = cos_sin_small(work.phase[i])
    for i in range(len(field)):
        field[i] *= complex(work.amplitude[i] * cos[i], work.amplitude[i] * sin[i])


@kernel
def scale_amplitude(work: Record, i: int, factor: float) -> None:
    """Multiply the amplitude of sample i by `factor`, and its power by the square."""
    work.amplitude[i] *= factor
    work.power[i] *= factor * factor


@kernel
def set_mean_b(work: Record, size: int, planes: int) -> None:
    """Set `work.mean_b` to the geometric mean of b over the planes, which is λ/(π·w_t·w_s)."""
    if planes == 1:
        for i in range(size):
            work.mean_b[i] = work.b[0, i]
    else:
        for i in range(size):
            work.mean_b[i] = math.sqrt(work.b[0, i] * work.b[1, i])


@kernel
def apply_matrix(machine: Machine, matrix: RayMatrix, block: Block, work: Record) -> None:
    """Apply a ray matrix to the block's beam in each plane."""
    for plane in range(machine.registers[0].planes):
        real, imaginary = machine.q[plane, 0][block.start :], machine.q[plane, 1][block.start :]
        if matrix.enters:
            _copy(real, work.a[plane], block.size)
            _copy(imaginary, work.b[plane], block.size)
        _moebius(work.a[plane], work.b[plane], block.size, machine.pool[matrix.entries + 8 * plane :])
        if matrix.leaves:
            _copy(work.a[plane], real, block.size)
            _copy(work.b[plane], imaginary, block.size)


@kernel
def _copy(source: Real, target: Real, size: int) -> None:
    for i in range(size):
        target[i] = source[i]


@kernel
def _moebius(real: Real, imaginary: Real, size: int, entries: Real) -> None:
    """Apply the Möbius map z → (Az + B)/(Cz + D) to each z = real + i·imaginary, in place.

    `entries` has the real and imaginary parts of A, B, C and D. For a real matrix, the shorter formula uses
    AD − BC = 1.
    """
    A, A_im, B, B_im = entries[0], entries[1], entries[2], entries[3]
    C, C_im, D, D_im = entries[4], entries[5], entries[6], entries[7]
    if A_im == 0 and B_im == 0 and C_im == 0 and D_im == 0:
        for i in range(size):
            x, y = real[i], imaginary[i]
            bottom_x, bottom_y = C * x + D, C * y
            inverse = 1 / (bottom_x * bottom_x + bottom_y * bottom_y)
            real[i], imaginary[i] = ((A * x + B) * bottom_x + A * y * bottom_y) * inverse, y * inverse
        return
    for i in range(size):
        x, y = real[i], imaginary[i]
        top_x, top_y = A * x - A_im * y + B, A * y + A_im * x + B_im
        bottom_x, bottom_y = C * x - C_im * y + D, C * y + C_im * x + D_im
        inverse = 1 / (bottom_x * bottom_x + bottom_y * bottom_y)
        real[i] = (top_x * bottom_x + top_y * bottom_y) * inverse
        imaginary[i] = (top_y * bottom_x - top_x * bottom_y) * inverse
