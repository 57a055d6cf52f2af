"""The `Pass` stage: copying a block to the work space and back, and applying ray matrices to it there."""

import math
from typing import NamedTuple

from optocav._physics import Complex, Real
from optocav.engine.kernels.arithmetic import SMALL_ANGLE, cos_sin, cos_sin_small, norm
from optocav.engine.kernels.jit import kernel
from optocav.engine.memory import FAINT, Record
from optocav.gaussian.machine import Block, Machine


class Pass(NamedTuple):
    """The stage that runs operations `first` to `end` on each block. With `amplifies`, a `GainMedium` is among them."""

    first: int
    end: int
    touches_field: bool
    amplifies: bool = False


class Matrix(NamedTuple):
    """The ABCD law for both planes, as 8 complex numbers from the offset `entries`.

    The first one of a pass `enters`: it fetches q from the machine. The last one `leaves`, and puts q back.
    """

    entries: int
    enters: bool = False
    leaves: bool = False


@kernel
def load(w: Record, field: Complex) -> None:
    """Start a pass. Operations see only the power, and gather a factor on the amplitude and a phase."""
    for i in range(len(field)):
        power = norm(field[i])
        w.power[i] = 0.0 if power < FAINT else power
        w.amplitude[i], w.phase[i] = 0.0 if power < FAINT else 1.0, 0.0


@kernel
def store(w: Record, field: Complex) -> None:
    """End a pass: multiply the field by the amplitude and the phase that the operations gathered."""
    large, cos, sin = 0, w.factor, w.mean_b
    for i in range(len(field)):
        large += 0 if abs(w.phase[i]) < SMALL_ANGLE else 1
    # Two short loops are faster than one long one, whose chain of dependent steps outruns the processor.
    if large:
        for i in range(len(field)):
            cos[i], sin[i] = cos_sin(w.phase[i])
    else:
        for i in range(len(field)):
            cos[i], sin[i] = cos_sin_small(w.phase[i])
    for i in range(len(field)):
        field[i] *= complex(w.amplitude[i] * cos[i], w.amplitude[i] * sin[i])


@kernel
def scale(w: Record, i: int, factor: float) -> None:
    """Multiply one sample's amplitude."""
    w.amplitude[i] *= factor
    w.power[i] *= factor * factor


@kernel
def average(w: Record, n: int, planes: int) -> None:
    """Set `mean_b` to the geometric mean of the planes."""
    if planes == 1:
        for i in range(n):
            w.mean_b[i] = w.b[0, i]
    else:
        for i in range(n):
            w.mean_b[i] = math.sqrt(w.b[0, i] * w.b[1, i])


@kernel
def transform(m: Machine, op: Matrix, block: Block, w: Record) -> None:
    for plane in range(m.registers[0].planes):
        real, imaginary = m.q[plane, 0][block.start :], m.q[plane, 1][block.start :]
        if op.enters:
            _copy(real, w.a[plane], block.size)
            _copy(imaginary, w.b[plane], block.size)
        _moebius(w.a[plane], w.b[plane], block.size, m.numbers[op.entries + 8 * plane :])
        if op.leaves:
            _copy(w.a[plane], real, block.size)
            _copy(w.b[plane], imaginary, block.size)


@kernel
def _copy(source: Real, target: Real, n: int) -> None:
    for i in range(n):
        target[i] = source[i]


@kernel
def _moebius(real: Real, imaginary: Real, n: int, m: Real) -> None:
    """z → (Az + B)/(Cz + D), with the real and imaginary parts of A, B, C and D in `m`."""
    a, ai, b, bi, c, ci, d, di = m[0], m[1], m[2], m[3], m[4], m[5], m[6], m[7]
    if ai == 0 and bi == 0 and ci == 0 and di == 0:
        for i in range(n):
            x, y = real[i], imaginary[i]
            low_x, low_y = c * x + d, c * y
            scale = 1 / (low_x * low_x + low_y * low_y)
            real[i], imaginary[i] = ((a * x + b) * low_x + a * y * low_y) * scale, y * scale
        return
    for i in range(n):
        x, y = real[i], imaginary[i]
        top_x, top_y = a * x - ai * y + b, a * y + ai * x + bi
        low_x, low_y = c * x - ci * y + d, c * y + ci * x + di
        scale = 1 / (low_x * low_x + low_y * low_y)
        real[i], imaginary[i] = (top_x * low_x + top_y * low_y) * scale, (top_y * low_x - top_x * low_y) * scale
