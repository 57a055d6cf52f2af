"""The compiled parts of a pumped gain that both engines use: its depletion, its noise and its spectrum."""

import numpy as np

from optocav._noise import CENTER, MIX_1, MIX_2, SCALE
from optocav._physics import Real
from optocav.elements.rates import between_bins
from optocav.elements.saturation import ONSET
from optocav.engine.kernels.arithmetic import exp
from optocav.engine.kernels.jit import kernel


@kernel
def is_strong(chance: float, exponent: float) -> bool:
    """Whether one pass depletes the gain so much that NumPy must make it. See `saturation.depletion`."""
    return chance * max(1.0, 3 * abs(exp(exponent) - 1)) > ONSET


_HALF = 2**31 - CENTER


@kernel
def draw(counter: np.uint64) -> complex:
    """One complex random number: the compiled form of `_noise.draw`."""
    x = (counter ^ (counter >> np.uint64(30))) * MIX_1
    x = (x ^ (x >> np.uint64(27))) * MIX_2
    x ^= x >> np.uint64(31)
    # AVX2 converts only signed 32-bit integers to floats, so flip the sign bit instead of subtracting.
    top = np.uint64(2**31)
    real, imaginary = np.float64(np.int32((x >> np.uint64(32)) ^ top)), np.float64(np.int32(x ^ top))
    return complex(SCALE * (real + _HALF), SCALE * (imaginary + _HALF))


_between_bins = kernel(between_bins)


@kernel
def heights_at(line: Real, absorption: Real, center: float) -> tuple[float, float]:
    """The compiled form of `Rates.heights_met`. `center` is the mean frequency, as a signed FFT bin number."""
    center = center if abs(center) < len(line) else 0.0  # a field that has run away is caught elsewhere
    height = _between_bins(line, center)
    return height, _between_bins(absorption, center) / height


@kernel
def drained(ions: Real, transparent: Real, exposure: Real, chance: float, balance: float, photons: float) -> int:
    """The compiled form of `InversionGrid.drained`, in place. `chance` is σ·fluence/hν per unit of exposure.

    Returns the number of points that gave more ions than they had.
    """
    given = activity = 0.0
    for k in range(len(ions)):
        given += chance * exposure[k] * (ions[k] - balance * transparent[k])
        activity += chance * exposure[k] * (ions[k] + balance * transparent[k])
    rest, overdrawn = (photons - given) / activity if activity else 0.0, 0
    for k in range(len(ions)):
        level = balance * transparent[k]
        ions[k] -= chance * exposure[k] * (ions[k] - level + rest * (ions[k] + level))
        overdrawn += ions[k] < -1
    return overdrawn
