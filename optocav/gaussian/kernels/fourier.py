"""The FFT stages, and the order in which they leave a spectrum in memory.

A long window is transformed by the four-step FFT: it is read as a matrix, transformed down the columns, multiplied by
twiddle factors, and transformed along the rows. Those short transforms fit the processor's cache and run on several
threads. The spectrum is left transposed, and filters are stored in the same order.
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

LONG = 2**16
AXES = np.array([0, 1])


class Transform(NamedTuple):
    """An FFT along one axis, from one of the machine's two fields into either."""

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
        widths = [width for width in range(BLOCK, 2**14 + 1, BLOCK) if samples % width == 0]
        if samples < LONG or not widths:
            return cls(1, samples)
        columns = min(widths, key=lambda width: abs(np.log(width**2 / samples / 4)))
        return cls(samples // columns, columns)

    def stored(self, spectrum: NDArray[Any]) -> NDArray[Any]:
        """From NumPy's order to the engine's."""
        return spectrum.reshape(self.columns, self.rows).T.ravel()

    def natural(self, spectrum: Complex) -> Complex:
        """From the engine's order to NumPy's, as a copy."""
        return spectrum.reshape(self.rows, self.columns).T.flatten()

    def twiddle(self) -> Complex:
        turns = np.outer(np.arange(self.rows), np.arange(self.columns)) / (self.rows * self.columns)
        factors: Complex = np.exp(-2j * np.pi * turns).ravel()
        return factors

    def forward(self, twiddle: int) -> list[Transform | Filter]:
        if self.rows == 1:
            return [Transform(0, True)]
        return [Transform(0, True), Filter(twiddle), Transform(1, True)]

    def inverse(self, twiddle: int, target: int = 0) -> list[Transform | Filter]:
        along = Transform(int(self.rows > 1), False, 0, target, 1 / (self.rows * self.columns))
        if self.rows == 1:
            return [along]
        return [along, Filter(twiddle, conjugate=True, field=target), Transform(0, False, target, target)]


@kernel
def conclude(m: Machine, stage: Transform) -> None:
    source, target, axes = m.fields[stage.source], m.fields[stage.target], AXES[stage.axis : stage.axis + 1]
    if len(source) == 1:  # a quarter faster than a matrix of one row
        rocket_fft.c2c(source[0], target[0], axes, stage.forward, stage.scale, 1)
    else:
        rocket_fft.c2c(source, target, axes, stage.forward, stage.scale, m.registers[0].threads)
