"""The kernels for mode matrices, spectral filters and FFTs, and for copying a block to the work space and back."""

import numpy as np
import rocket_fft

from optocav._physics import Real
from optocav.engine.kernels.arithmetic import multiply
from optocav.engine.kernels.jit import kernel
from optocav.engine.memory import FAINT
from optocav.wave.kernels.machine import BLOCK, ROW, Filter, Machine, Product, Transform
from optocav.wave.kernels.vectors import WIDTH, Vector, flushed, load, splat, store, unzipped, zipped

_TIME_AXIS = np.array([1])


@kernel
def fetch(m: Machine, start: int, block: Real) -> None:
    """Copy the block of samples from `start` into the work space, with real and imaginary parts apart."""
    for row in range(len(m.field)):
        parts = m.field[row].view(np.float64)
        for half in range(0, BLOCK, WIDTH):
            real, imaginary = unzipped(load(parts, 2 * (start + half)), load(parts, 2 * (start + half) + WIDTH))
            store(block, row * ROW + half, flushed(real, FAINT))
            store(block, row * ROW + half + BLOCK, flushed(imaginary, FAINT))


@kernel
def put_back(m: Machine, start: int, block: Real) -> None:
    """The reverse of `fetch`."""
    for row in range(len(m.field)):
        parts = m.field[row].view(np.float64)
        for half in range(0, BLOCK, WIDTH):
            first, second = zipped(load(block, row * ROW + half), load(block, row * ROW + half + BLOCK))
            store(parts, 2 * (start + half), first)
            store(parts, 2 * (start + half) + WIDTH, second)


@kernel
def product(m: Machine, op: Product, source: Real, target: Real) -> None:
    """Multiply a block by a matrix.

    Two rows of the result are made at a time, which gives the processor eight independent sums.
    """
    entries, stride, zero = m.numbers[op.entries :], op.stride * ROW, splat(0.0)
    for group in range(op.groups):
        base = group * op.step * ROW
        for upper in range(0, op.size, 2):
            lower = min(upper + 1, op.size - 1)
            one = other = (zero, zero, zero, zero)
            for k in range(op.size):
                row = _row(source, base + k * stride)
                one = _gathered(one, row, entries, np.uint64(2 * (upper * op.size + k)))
                other = _gathered(other, row, entries, np.uint64(2 * (lower * op.size + k)))
            for part in range(4):
                store(target, base + upper * stride + part * WIDTH, one[part])
                store(target, base + lower * stride + part * WIDTH, other[part])


@kernel
def _row(block: Real, start: int) -> tuple[Vector, Vector, Vector, Vector]:
    return (
        load(block, start),
        load(block, start + WIDTH),
        load(block, start + BLOCK),
        load(block, start + BLOCK + WIDTH),
    )


@kernel
def _gathered(total: Vector, row: Vector, entries: Real, place: np.uint64) -> tuple[Vector, Vector, Vector, Vector]:
    real, imaginary = splat(entries[place]), splat(entries[place + np.uint64(1)])
    return (
        total[0] + real * row[0] - imaginary * row[2],
        total[1] + real * row[1] - imaginary * row[3],
        total[2] + real * row[2] + imaginary * row[0],
        total[3] + real * row[3] + imaginary * row[1],
    )


@kernel
def transform(m: Machine, stage: Transform) -> None:
    field = m.field[:, : m.samples]
    rocket_fft.c2c(field, field, _TIME_AXIS, stage.forward, 1.0 if stage.forward else 1 / m.samples, 1)


@kernel
def filter_rows(m: Machine, stage: Filter) -> None:
    response = m.numbers[stage.response : stage.response + 2 * m.samples].view(np.complex128)
    for row in range(len(m.field)):
        multiply(m.field[row][: m.samples], response, 1.0)
