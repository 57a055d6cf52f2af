"""A saturable absorber's effect on the field at one point of the beam."""

import math
from typing import NamedTuple

from optocav._physics import Complex, Real
from optocav.elements import SaturableAbsorber
from optocav.engine.kernels.arithmetic import exp
from optocav.engine.kernels.jit import kernel


class Absorber(NamedTuple):
    """The stage of a `SaturableAbsorber`. `slot` indexes its `MEMORY`, and `time` its place in the round trip."""

    slot: int
    time: float
    depth: float
    recovery: float
    fixed_loss: float
    saturation_fluence: float
    two_photon: float


def parameters(absorber: SaturableAbsorber, slot: int, time: float) -> Absorber:
    losses = absorber.modulation_depth, absorber.recovery_time, absorber.non_saturable_loss
    return Absorber(slot, time, *losses, absorber.saturation_fluence, absorber.two_photon)


@kernel
def cut_at(power: Real) -> int:
    """The sample at which the periodic window is taken to begin: half a window from the peak."""
    size, top = len(power), 0
    for i in range(size):
        if power[i] > power[top]:
            top = i
    return (top + size // 2) % size


@kernel
def bleach(
    stage: Absorber, field: Complex, intensity: Real, steps: Complex, level: float, cut: int, dt: float, elapsed: float
) -> float:
    """Attenuate the field at one point of the beam, while the absorber saturates and recovers.

    `level` is the absorption after the last pass, `elapsed` seconds ago, and the new one is returned. `intensity` and
    `steps` are overwritten.
    """
    size, depth, loss = len(field), stage.depth, intensity
    for i in range(size if stage.two_photon else 0):
        factor = exp(-0.5 * stage.two_photon * intensity[i])
        field[i] = complex(field[i].real * factor, field[i].imag * factor)
    for i in range(size):
        x = (intensity[i] / stage.saturation_fluence + 1 / stage.recovery) * dt
        series = 1 - x / 2 * (1 - x / 3 * (1 - x / 4 * (1 - x / 5)))
        steps[i] = complex(x, series if x < 1e-3 else (1 - exp(-x)) / x)

    level = depth + (level - depth) * math.exp(-max(elapsed - size * dt, 0.0) / stage.recovery)
    for k in range(cut, cut + size):
        i = k - size if k >= size else k
        x, share = steps[i].real, steps[i].imag
        target = depth * dt / stage.recovery / x
        loss[i] = target + (level - target) * share
        level = level * (1 - x * share) + target * x * share

    for i in range(size):
        kept = 1 - stage.fixed_loss - loss[i]
        factor = math.sqrt(0.0 if kept < 0 else kept)
        field[i] = complex(field[i].real * factor, field[i].imag * factor)
    return level
