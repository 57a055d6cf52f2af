"""Handing the light to a user's element, and applying its loss.

These restate `abcd.width` and `LossElement.propagate`. Python calls them directly. They are compiled because in NumPy
they would take longer than the user's own formula.
"""

import math

import numpy as np

from optocav._physics import Complex, Real
from optocav.engine.kernels.jit import entry_point


@entry_point
def export_beam(parts: Real, wavelength: float, q: Complex, widths: Real) -> None:
    """Fill the complex q and the beam radii, both of shape (planes, samples), from the machine's q in `parts`.

    With q = x + iy, the radius is given by w² = (λ/π)·(x²/y + y).
    """
    for plane in range(len(q)):
        x, y = parts[plane, 0], parts[plane, 1]
        for i in range(len(x)):
            q[plane, i] = complex(x[i], y[i])
        for i in range(len(x)):
            widths[plane, i] = math.sqrt(wavelength / np.pi * (x[i] * x[i] / y[i] + y[i]))


@entry_point
def attenuate(field: Complex, ratio: Real) -> bool:
    """Multiply the field by the root of a power ratio. If any ratio is outside 0 to 1, do nothing and return False."""
    faults = 0
    for i in range(len(field)):
        faults += 0 if (ratio[i] >= 0) & (ratio[i] <= 1) else 1
    for i in range(0 if faults else len(field)):
        factor = math.sqrt(ratio[i])
        field[i] = complex(field[i].real * factor, field[i].imag * factor)
    return not faults
