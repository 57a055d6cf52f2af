"""The compiled parts of a `PumpedGain` that both engines use: its recovery, depletion, noise and line shape.

Each function names its NumPy form. Those are in `elements/saturation.py`, `elements/rates.py`,
`elements/inversion_grid.py` and `_noise.py`. `optocav.engine` defines the terms of the compiled engines.
"""

import math
from typing import Any

import numpy as np

from optocav._noise import CENTER, MIX_1, MIX_2, SCALE
from optocav._physics import Real
from optocav.elements.rates import between_bins
from optocav.elements.saturation import ONSET
from optocav.engine.kernels.arithmetic import exp
from optocav.engine.kernels.jit import kernel


@kernel
def recovered_fraction(machine: Any, slot: int, time: float, lifetime: float) -> float:
    """The fraction 1 − exp(−Δt/τ) of the way to its unsaturated value that the inversion has recovered.

    Δt is the time from the last pass to this one, which is `time` seconds into the round trip. See `Rates.refilled`.
    `machine` is that of either engine.
    """
    memory = machine.memory[slot]
    return -math.expm1((memory.clock - (machine.registers[0].clock + time)) / lifetime) if memory.passes else 0.0


@kernel
def is_strong_pass(probability: float, exponent: float) -> bool:
    """Whether one pass depletes the gain so much that NumPy must compute it. See `saturation.depletion`.

    `probability` is the highest σ·fluence/hν in the pass, and `exponent` is the mean gain exponent.
    """
    return probability * max(1.0, 3 * abs(exp(exponent) - 1)) > ONSET


_HALF = 2**31 - CENTER
"""What to add to a signed 32-bit integer so that its mean is zero."""


@kernel
def random_complex(counter: np.uint64) -> complex:
    """The random number at this `counter`, with mean 0 and mean square 1: the compiled form of `_noise.draw`."""
    x = (counter ^ (counter >> np.uint64(30))) * MIX_1
    x = (x ^ (x >> np.uint64(27))) * MIX_2
    x ^= x >> np.uint64(31)
    # AVX2 converts only signed 32-bit integers to floats, so flip the sign bit instead of subtracting.
    sign_bit = np.uint64(2**31)
    real, imaginary = np.float64(np.int32((x >> np.uint64(32)) ^ sign_bit)), np.float64(np.int32(x ^ sign_bit))
    return complex(SCALE * (real + _HALF), SCALE * (imaginary + _HALF))


_between_bins = kernel(between_bins)


@kernel
def line_shapes_at(line: Real, absorption: Real, center: float) -> tuple[float, float]:
    """Return `line` and the ratio `absorption`/`line` at one frequency: the compiled form of `Rates.heights_met`.

    Both curves are in the order of an FFT's bins. `center` is the light's mean frequency, as a signed bin number.
    """
    center = center if abs(center) < len(line) else 0.0  # a field that has run away is caught elsewhere
    height = _between_bins(line, center)
    return height, _between_bins(absorption, center) / height


@kernel
def deplete_points(
    ions: Real, transparent: Real, exposure: Real, per_exposure: float, balance: float, photons: float
) -> int:
    """Take from the excited ions the `photons` that a pass added: the compiled form of `InversionGrid.drained`.

    Point k gives up p·(N − balance·transparent) of its N ions, where p = per_exposure·exposure[k] is the probability
    σ·fluence/hν that an ion emits. What is still missing from `photons` is shared among the points in proportion to
    their rate of emission plus absorption. Returns the number of points that gave more ions than they had.

    Args:
        ions: N at each point. It is changed in place.
        transparent: The N at which each point neither amplifies nor absorbs.
        exposure: A number proportional to the fluence at each point.
        per_exposure: σ·fluence/hν per unit of `exposure`.
        balance: The second result of `line_shapes_at`.
        photons: The number of photons that the pass added to the beam.
    """
    given = activity = 0.0
    for k in range(len(ions)):
        given += per_exposure * exposure[k] * (ions[k] - balance * transparent[k])
        activity += per_exposure * exposure[k] * (ions[k] + balance * transparent[k])
    correction, overdrawn = (photons - given) / activity if activity else 0.0, 0
    for k in range(len(ions)):
        at_transparency = balance * transparent[k]
        ions[k] -= per_exposure * exposure[k] * (ions[k] - at_transparency + correction * (ions[k] + at_transparency))
        overdrawn += ions[k] < -1
    return overdrawn
