"""The FFT stages, and the order in which they leave a spectrum in memory.

A long window is transformed by the four-step FFT: it is read as a matrix, transformed down the columns, multiplied by
twiddle factors, and transformed along the rows. Those short transforms fit the processor's cache and run on several
threads. The spectrum is left transposed, and filters are stored in the same order.
`gaussian/machine.py` defines the terms and the arrays.
"""

from typing import Any, NamedTuple

import attrs
import numpy as np
import rocket_fft
from numpy.typing import NDArray

from optocav._physics import Complex
from optocav.engine.kernels.jit import kernel
from optocav.engine.memory import BLOCK
from optocav.gaussian.kernels.filters import Filter
from optocav.gaussian.machine import Machine

MIN_FOUR_STEP_SAMPLES = 2**16
"""The fewest samples for which the four-step FFT is used."""

AXES = np.array([0, 1])
"""The FFT library takes its axes as an array. A kernel cannot allocate one, so it passes a slice of this."""


class Transform(NamedTuple):
    """The stage that takes an FFT along one axis of a field.

    Attributes:
        axis: 0 to transform down the columns, or 1 along the rows. It is 0 for a window of one row.
        forward: Whether it goes from time to frequency, with the sign of `np.fft.fft`.
        source: The field to read: 0 for E, or 1 for the spare.
        target: The field to write, which may be the same.
        scale: A factor on the result.
    """

    axis: int
    forward: bool
    source: int = 0
    target: int = 0
    scale: float = 1.0


@attrs.frozen
class Layout:
    """The shape of the matrix as which the time window is transformed. A short window has one row."""

    rows: int
    columns: int

    @classmethod
    def of(cls, samples: int) -> "Layout":
        """The layout for this many samples. A row is a whole number of blocks, and about 2√samples long."""
        widths = [width for width in range(BLOCK, 2**14 + 1, BLOCK) if samples % width == 0]
        if samples < MIN_FOUR_STEP_SAMPLES or not widths:
            return cls(1, samples)
        columns = min(widths, key=lambda width: abs(np.log(width**2 / samples / 4)))
        return cls(samples // columns, columns)

    def to_engine_order(self, spectrum: NDArray[Any]) -> NDArray[Any]:
        """A spectrum in the engine's order, from one in NumPy's order."""
        return spectrum.reshape(self.columns, self.rows).T.ravel()

    def to_numpy_order(self, spectrum: Complex) -> Complex:
        """A copy of a spectrum in NumPy's order, from one in the engine's order."""
        return spectrum.reshape(self.rows, self.columns).T.flatten()

    def twiddle(self) -> Complex:
        """The twiddle factors exp(−2πi·row·column/samples), row after row."""
        turns = np.outer(np.arange(self.rows), np.arange(self.columns)) / (self.rows * self.columns)
        factors: Complex = np.exp(-2j * np.pi * turns).ravel()
        return factors

    def forward(self, twiddle: int) -> list[Transform | Filter]:
        """The stages that turn E into its spectrum, in place. `twiddle` is the offset of the twiddle factors."""
        if self.rows == 1:
            return [Transform(0, True)]
        return [Transform(0, True), Filter(twiddle), Transform(1, True)]

    def inverse(self, twiddle: int, target: int = 0) -> list[Transform | Filter]:
        """The stages that turn the spectrum back into E(t). With a `target` of 1, that goes to the spare field."""
        along = Transform(int(self.rows > 1), False, 0, target, 1 / (self.rows * self.columns))
        if self.rows == 1:
            return [along]
        return [along, Filter(twiddle, conjugate=True, field=target), Transform(0, False, target, target)]


@kernel
def transform(machine: Machine, stage: Transform) -> None:
    """Take the FFT that the stage describes."""
    source, target, axes = machine.fields[stage.source], machine.fields[stage.target], AXES[stage.axis : stage.axis + 1]
    if len(source) == 1:  # a quarter faster than a matrix of one row
        rocket_fft.c2c(source[0], target[0], axes, stage.forward, stage.scale, 1)
    else:
        rocket_fft.c2c(source, target, axes, stage.forward, stage.scale, machine.registers[0].threads)
