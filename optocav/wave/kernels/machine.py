"""The arrays that the full wave's kernels work on, and the program that tells them what to do.

A round trip is a list of *stages*, each of which works through the whole time window once. A `Pass` stage runs a list
of *operations* on one block of time samples after another, so that a block stays in the processor's cache. Within a
block, each mode or quadrature point is a *row*: two SIMD vectors of real parts, then two of imaginary parts.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from optocav._physics import Complex, Real
from optocav.engine.memory import Numbers, Records
from optocav.wave.kernels.vectors import WIDTH
from optocav.wave.mode_basis import Matrices, compose
from optocav.wave.state import WaveState

BLOCK, ROW = 2 * WIDTH, 4 * WIDTH

SPILL = ("last_spill", "worst_spill", "total_spill")
REGISTERS = np.dtype([(name, float) for name in ("dt", "clock", "gain", "faults", "spill", *SPILL)])


class Machine(NamedTuple):
    """All that a kernel reads and writes: the program, the field, and scratch space."""

    stages: Real
    operations: Real
    numbers: Real
    """The arrays that instructions refer to by their offset."""
    field: Complex
    """Shape (rows, samples and padding)."""
    samples: int
    work: Real
    """Two blocks, since a matrix reads one and writes the other."""
    curves: Real
    """Scratch space of shape (4, twice the padded samples), for values that a stage needs at each sample."""
    registers: Records
    memory: Records


class Pass(NamedTuple):
    """The stage that runs operations `first` to `end` on each block."""

    first: int
    end: int


class Product(NamedTuple):
    """The operation that multiplies by a square matrix of `size` rows, stored from the offset `entries`.

    It acts on `groups` sets of rows. The rows of a set are `stride` apart, and each set starts `step` after the last.
    """

    entries: int
    size: int
    stride: int
    groups: int
    step: int


class Transform(NamedTuple):
    """The stage that takes the FFT of every row, or its inverse."""

    forward: bool


class Filter(NamedTuple):
    """The stage that multiplies every row's spectrum by the array at the offset `response`."""

    response: int


class Program:
    """Collects the stages and operations of a round trip, and merges the linear ones.

    Mode matrices that follow each other are multiplied into one, and so are spectral filters. The two kinds commute, so
    each stays pending until a nonlinear operation needs the field.
    """

    def __init__(self, state: WaveState) -> None:
        self.state, self.time, self.numbers = state, 0.0, Numbers()
        self.keep, self.rows = self.numbers.keep, math.prod(state.mode_basis.shape)
        self.stages: list[Any] = []
        self.operations: list[Any] = []
        self.slots: dict[str, Any] = {}
        self._matrices: Matrices | None = None
        self._lossy, self._spectral, self._first = False, False, 0
        self._response: Any = 1.0

    def add_matrices(self, matrices: Matrices, lossy: bool = False) -> None:
        self._matrices = matrices if self._matrices is None else compose(matrices, self._matrices)
        self._lossy |= lossy

    def add_response(self, response: Complex | Real | float) -> None:
        self._response = self._response * response

    def add_operation(self, operation: Any, keeps_energy: bool = False) -> None:
        """Add an operation after all that is pending, or with None only apply that.

        If the operation needs only the energy (`keeps_energy`), lossless matrices stay pending.
        """
        if isinstance(self._response, np.ndarray):
            self.add_stage(Filter(self.keep(self._response + 0j)), spectral=True)
        elif self._response != 1:
            first, *others = self.state.mode_basis.identity
            self.add_matrices((self._response * first, *others), lossy=True)
        self._response = 1.0
        if self._matrices is not None and (self._lossy or not keeps_energy):
            self.operations += self._products(self._matrices)
            self._matrices, self._lossy = None, False
        if operation is not None:
            self.operations.append(operation)

    def _products(self, matrices: Matrices) -> list[Product]:
        entries = [self.keep(matrix + 0j) for matrix in matrices]
        if len(matrices) == 1:
            return [Product(entries[0], self.rows, 1, 1, 0)]
        x, y = self.state.mode_basis.shape
        return [Product(entries[0], x, y, y, 1), Product(entries[1], y, 1, x, y)]

    def add_stage(self, stage: Any, spectral: bool = False) -> None:
        """End the open `Pass`, and add a stage in the time domain or the `spectral` one. What is pending stays so."""
        if self._first < len(self.operations):
            self._enter(spectral=False)
            self.stages.append(Pass(self._first, len(self.operations)))
            self._first = len(self.operations)
        self._enter(spectral)
        self.stages.append(stage)

    def add_barrier(self, stage: Any) -> None:
        """Add a stage that needs the field up to date."""
        self.add_operation(None)
        self.add_stage(stage)

    def _enter(self, spectral: bool) -> None:
        if spectral != self._spectral:
            self.stages.append(Transform(spectral))
            self._spectral = spectral
