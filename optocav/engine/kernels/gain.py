"""The test for a pass that saturates the gain. Kernels count it as a fault, which leaves its round trip to NumPy."""

import numpy as np

from optocav._noise import CENTER, MIX_1, MIX_2, SCALE
from optocav._physics import Real
from optocav.elements.rates import between_bins
from optocav.elements.saturation import ONSET
from optocav.engine.kernels.arithmetic import exp
from optocav.engine.kernels.jit import kernel


@kernel
def is_strong(chance: float, exponent: float) -> bool:
    """Whether `saturation.depletion` is past the onset."""
    return chance * max(1.0, 3 * abs(exp(exponent) - 1)) > ONSET


_HALF = 2**31 - CENTER


@kernel
def draw(counter: np.uint64) -> complex:
    """One number of `_noise.draw`."""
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
    """As `Rates.heights_met`, from the signed bin number of the mean frequency."""
    center = center if abs(center) < len(line) else 0.0  # a field that has run away is caught elsewhere
    height = _between_bins(line, center)
    return height, _between_bins(absorption, center) / height


@kernel
def drained(ions: Real, transparent: Real, exposure: Real, chance: float, balance: float, photons: float) -> int:
    """`Nodes.drained` in place, with `chance` = σ·fluence per unit of exposure. Counts the overdrawn nodes."""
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
