"""The arrays that the full wave's kernels work on, and the program that tells them what to do.

`optocav.engine` defines stage, operation, block, work space, registers, pool, offset, slot and fault.

The field has one *row* of time samples for each transverse mode. Within a crystal or an absorber, it has one for each
quadrature point instead. Either way, the squared magnitude of a value is a power in watts.

In the work space a block is a flat array of floats, and each row takes ROW of them: the real parts of BLOCK samples,
and then their imaginary parts. So sample i of row r has its real part at r·ROW + i, and its imaginary part BLOCK
further on. Kernels load and store WIDTH floats at once, as one SIMD vector (see `vectors.py`).
"""

import math
from typing import Any, NamedTuple

import numpy as np

from optocav._physics import Complex, Real
from optocav.engine.memory import ArrayPool, Records
from optocav.wave.kernels.vectors import WIDTH
from optocav.wave.mode_basis import Matrices, compose
from optocav.wave.state import WaveState

BLOCK, ROW = 2 * WIDTH, 4 * WIDTH
"""The number of time samples in a block, and the number of floats in one row of a block."""

SPILL = ("last_spill", "worst_spill", "total_spill")
"""The registers that hold the three numbers of a state's `Spill`, the truncation error of the finite basis."""

REGISTERS = np.dtype([(name, float) for name in ("dt", "clock", "gain", "faults", "spill", *SPILL)])
"""The single numbers that the kernels share, besides those of SPILL.

- `dt`: the time step, in seconds.
- `clock`: the time at the start of this round trip, in seconds.
- `gain`: the power gain of the gain elements so far in this round trip.
- `faults`: the number of faults found so far.
- `spill`: the fraction of the energy that the finite basis has lost so far in this round trip.
"""


class Machine(NamedTuple):
    """All that a kernel reads and writes: the program, the field, and scratch space.

    Attributes:
        stages: The table of the stages, one in each row.
        operations: The table of the operations of all `BlockLoop`s.
        pool: The arrays that instructions refer to by their offset.
        field: The field in time or in frequency, of shape (rows, samples and padding).
        samples: The number of time samples, without the padding.
        work: The work space. It has two blocks, since a matrix reads one and writes the other.
        curves: Scratch space of shape (4, twice the padded samples), for values that a stage needs at each sample.
        registers: One record of `REGISTERS`.
        memory: One record of `MEMORY` for each slot.
    """

    stages: Real
    operations: Real
    pool: Real
    field: Complex
    samples: int
    work: Real
    curves: Real
    registers: Records
    memory: Records


class BlockLoop(NamedTuple):
    """The stage that runs the operations from row `first` up to row `end` on one block after another."""

    first: int
    end: int


class MatrixProduct(NamedTuple):
    """The operation that multiplies the rows by a complex square matrix.

    A round beam has one matrix, which mixes all rows. An astigmatic beam has one for x and one for y, and each of those
    mixes several sets of rows separately.

    Attributes:
        entries: The offset of the matrix, stored row by row.
        size: The number of its rows, and of the field's rows in one set.
        stride: The distance between two rows of one set, in rows.
        groups: The number of sets.
        step: The distance between the starts of two sets, in rows.
    """

    entries: int
    size: int
    stride: int
    groups: int
    step: int


class Transform(NamedTuple):
    """The stage that takes the FFT of every row if `forward`, or else its inverse."""

    forward: bool


class Filter(NamedTuple):
    """The stage that multiplies every row's spectrum by the array at the offset `response`."""

    response: int


class Program:
    """Collects the stages and operations of a round trip, and merges the linear ones.

    Mode matrices that follow each other are multiplied into one, and so are spectral filters. The two kinds commute, so
    each stays *pending* until a nonlinear operation needs the field.

    Attributes:
        state: The light that the run starts with.
        time: When light enters the element that is being translated, in seconds from the start of the round trip.
        pool: The arrays that the instructions refer to.
        store_array: Puts an array in the pool, and returns its offset.
        rows: The number of modes, which is also the number of quadrature points.
        stages: The stages so far.
        operations: The operations of all `BlockLoop`s so far.
        slots: The memories of the gains and absorbers, by their key in `state.memory`.
    """

    def __init__(self, state: WaveState) -> None:
        self.state, self.time, self.pool = state, 0.0, ArrayPool()
        self.store_array, self.rows = self.pool.store, math.prod(state.mode_basis.shape)
        self.stages: list[Any] = []
        self.operations: list[Any] = []
        self.slots: dict[str, Any] = {}
        self._matrices: Matrices | None = None
        self._lossy, self._spectral, self._loop_start = False, False, 0
        self._response: Any = 1.0

    def add_matrices(self, matrices: Matrices, lossy: bool = False) -> None:
        """Add a linear map of the rows, which stays pending. It is `lossy` if it changes the energy."""
        self._matrices = matrices if self._matrices is None else compose(matrices, self._matrices)
        self._lossy |= lossy

    def add_response(self, response: Complex | Real | float) -> None:
        """Add a factor on the field's spectrum, which stays pending. It is one number, or one for each frequency."""
        self._response = self._response * response

    def add_operation(self, operation: Any, keeps_energy: bool = False) -> None:
        """Add an operation after all that is pending, or with None only apply that.

        If the operation needs only the energy (`keeps_energy`), lossless matrices stay pending.
        """
        if isinstance(self._response, np.ndarray):
            self.add_stage(Filter(self.store_array(self._response + 0j)), spectral=True)
        elif self._response != 1:
            first, *others = self.state.mode_basis.identity
            self.add_matrices((self._response * first, *others), lossy=True)
        self._response = 1.0
        if self._matrices is not None and (self._lossy or not keeps_energy):
            self.operations += self._products(self._matrices)
            self._matrices, self._lossy = None, False
        if operation is not None:
            self.operations.append(operation)

    def _products(self, matrices: Matrices) -> list[MatrixProduct]:
        """The operations that apply these matrices: one for a round beam, or one each for x and y."""
        entries = [self.store_array(matrix + 0j) for matrix in matrices]
        if len(matrices) == 1:
            return [MatrixProduct(entries[0], self.rows, 1, 1, 0)]
        x, y = self.state.mode_basis.shape
        return [MatrixProduct(entries[0], x, y, y, 1), MatrixProduct(entries[1], y, 1, x, y)]

    def add_stage(self, stage: Any, spectral: bool = False) -> None:
        """End the open `BlockLoop`, and add a stage in the time domain or the `spectral` one.

        Pending matrices and filters stay pending.
        """
        if self._loop_start < len(self.operations):
            self._change_domain(spectral=False)
            self.stages.append(BlockLoop(self._loop_start, len(self.operations)))
            self._loop_start = len(self.operations)
        self._change_domain(spectral)
        self.stages.append(stage)

    def add_barrier(self, stage: Any) -> None:
        """Add a stage that needs the field up to date."""
        self.add_operation(None)
        self.add_stage(stage)

    def _change_domain(self, spectral: bool) -> None:
        """Add an FFT if the field is not yet in the wanted domain."""
        if spectral != self._spectral:
            self.stages.append(Transform(spectral))
            self._spectral = spectral
