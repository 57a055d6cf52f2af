"""Handing the state to a user's element, and applying its loss.

Both are compiled, because in NumPy they would take longer than the user's own formula.
"""

import math

import numpy as np

from optocav._physics import Complex, Real
from optocav.engine.kernels.jit import entry_point


@entry_point
def export(parts: Real, wavelength: float, q: Complex, widths: Real) -> None:
    """Fill q and the beam radii, of shape (planes, samples), from the machine's q."""
    for plane in range(len(q)):
        x, y = parts[plane, 0], parts[plane, 1]
        for i in range(len(x)):
            q[plane, i] = complex(x[i], y[i])
        for i in range(len(x)):
            widths[plane, i] = math.sqrt(wavelength / np.pi * (x[i] * x[i] / y[i] + y[i]))


@entry_point
def attenuate(field: Complex, ratio: Real) -> bool:
    """Apply a power ratio, unless some of it lies outside 0 to 1."""
    faults = 0
    for i in range(len(field)):
        faults += 0 if (ratio[i] >= 0) & (ratio[i] <= 1) else 1
    for i in range(0 if faults else len(field)):
        factor = math.sqrt(ratio[i])
        field[i] = complex(field[i].real * factor, field[i].imag * factor)
    return not faults
