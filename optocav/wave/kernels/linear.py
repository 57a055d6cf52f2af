"""The kernels for mode matrices, spectral filters and FFTs, and for copying a block to the work space and back.

They are the compiled forms of `apply_matrices` (`wave/mode_basis.py`) and of `SpectralResponse` (`wave/operations.py`).
`wave/kernels/machine.py` defines the terms and the layout of a block.
"""

import numpy as np
import rocket_fft

from optocav._physics import Real
from optocav.engine.kernels.arithmetic import multiply
from optocav.engine.kernels.jit import kernel
from optocav.engine.memory import FAINT
from optocav.wave.kernels.machine import BLOCK, ROW, Filter, Machine, MatrixProduct, Transform
from optocav.wave.kernels.vectors import WIDTH, Vector, broadcast, deinterleave, flush_to_zero, interleave, load, store

_TIME_AXIS = np.array([1])


@kernel
def load_block(machine: Machine, start: int, block: Real) -> None:
    """Copy the block of samples from `start` into the work space, with real and imaginary parts apart.

    A part whose square is below FAINT becomes zero.
    """
    for row in range(len(machine.field)):
        parts = machine.field[row].view(np.float64)
        for half in range(0, BLOCK, WIDTH):
            real, imaginary = deinterleave(load(parts, 2 * (start + half)), load(parts, 2 * (start + half) + WIDTH))
            store(block, row * ROW + half, flush_to_zero(real, FAINT))
            store(block, row * ROW + half + BLOCK, flush_to_zero(imaginary, FAINT))


@kernel
def store_block(machine: Machine, start: int, block: Real) -> None:
    """Copy a block from the work space back into the field: the reverse of `load_block`."""
    for row in range(len(machine.field)):
        parts = machine.field[row].view(np.float64)
        for half in range(0, BLOCK, WIDTH):
            first, second = interleave(load(block, row * ROW + half), load(block, row * ROW + half + BLOCK))
            store(parts, 2 * (start + half), first)
            store(parts, 2 * (start + half) + WIDTH, second)


@kernel
def apply_matrix(machine: Machine, matrix: MatrixProduct, source: Real, target: Real) -> None:
    """Multiply the block `source` by a matrix M, into the block `target`: target[j] = Σ M[j, k]·source[k].

    Two rows of the result are made at a time, which gives the processor eight independent sums.
    """
    entries, stride, zero = machine.pool[matrix.entries :], matrix.stride * ROW, broadcast(0.0)
    for group in range(matrix.groups):
        base = group * matrix.step * ROW
        for first in range(0, matrix.size, 2):
            second = min(first + 1, matrix.size - 1)
            first_sum = second_sum = (zero, zero, zero, zero)
            for k in range(matrix.size):
                row = _load_row(source, base + k * stride)
                first_sum = _multiply_add(first_sum, row, entries, np.uint64(2 * (first * matrix.size + k)))
                second_sum = _multiply_add(second_sum, row, entries, np.uint64(2 * (second * matrix.size + k)))
            for part in range(4):
                store(target, base + first * stride + part * WIDTH, first_sum[part])
                store(target, base + second * stride + part * WIDTH, second_sum[part])


@kernel
def _load_row(block: Real, start: int) -> tuple[Vector, Vector, Vector, Vector]:
    """The row that begins at `start`, as four vectors: two of real parts, and then two of imaginary parts."""
    return (
        load(block, start),
        load(block, start + WIDTH),
        load(block, start + BLOCK),
        load(block, start + BLOCK + WIDTH),
    )


@kernel
def _multiply_add(total: Vector, row: Vector, entries: Real, place: np.uint64) -> tuple[Vector, Vector, Vector, Vector]:
    """total + z·row, where z is the complex matrix entry at `entries[place]`. Rows are as in `_load_row`."""
    real, imaginary = broadcast(entries[place]), broadcast(entries[place + np.uint64(1)])
    return (
        total[0] + real * row[0] - imaginary * row[2],
        total[1] + real * row[1] - imaginary * row[3],
        total[2] + real * row[2] + imaginary * row[0],
        total[3] + real * row[3] + imaginary * row[1],
    )


@kernel
def transform(machine: Machine, stage: Transform) -> None:
    """Take the FFT of every row or its inverse, in place, scaled as in NumPy."""
    field = machine.field[:, : machine.samples]
    rocket_fft.c2c(field, field, _TIME_AXIS, stage.forward, 1.0 if stage.forward else 1 / machine.samples, 1)


@kernel
def filter_rows(machine: Machine, stage: Filter) -> None:
    """Multiply the spectrum of every row by the response."""
    response = machine.pool[stage.response : stage.response + 2 * machine.samples].view(np.complex128)
    for row in range(len(machine.field)):
        multiply(machine.field[row][: machine.samples], response, 1.0)
